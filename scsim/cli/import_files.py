"""The `scsim import` command. Its --out is its own folder of tables, and no saved result."""

from typing import Any

import scsim
from optimizer.model.options import Option
from scsim.cli.job import Job
from scsim.cli.options import JSON, POSITIONAL
from scsim.cli.terminal import print_result

HELP = (
    "Turn your own files into a network, a log of outages and today's shipments.\n\n"
    "It drafts a mapping of which file and column is which, for you to correct and to use again."
)
OPTIONS = [
    Option(
        "files",
        "FILE",
        "CSV files, workbooks or folders of them. They are only read.",
        POSITIONAL,
        repeats=True,
    ),
    Option("folder", "FOLDER", "Where the tables and mapping.toml go.", "--out", required=True),
    Option("mapping", "FILE", "A mapping to follow, with no guessing. Default: draft one."),
    JSON,
]


def study(job: Job, arguments: dict[str, Any]) -> "scsim.Result":
    """After errors the mapping is shown all the same, since a guess in it may be their cause."""
    from scsim.commands.import_files.result import ImportFailed
    from scsim.commands.import_files.study import import_files

    try:
        return import_files(arguments.get("files"), arguments["folder"], arguments.get("mapping"))
    except ImportFailed as failure:
        print_result(failure.result)
        job.caveats.extend(failure.result.warnings)
        raise
