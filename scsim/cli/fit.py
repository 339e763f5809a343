"""The `scsim fit` command."""

from pathlib import Path
from typing import Annotated

import typer

import scsim
from scsim.cli import options as opt
from scsim.cli.job import Job, perform
from scsim.cli.options import OutputOptions

_HISTORY = "A table of source, start, and end or days, and perhaps severity."


def fit(
    *,
    network: opt.NetworkName,
    history: Annotated[Path, typer.Argument(metavar="HISTORY", help=_HISTORY)],
    start: Annotated[str, opt.option("--from", "DATE", "The first day observed: 2021-01-01.")],
    end: Annotated[str, opt.option("--to", "DATE", "The last day observed.")],
    pool: Annotated[
        str,
        opt.option("--pool", "HOW", "kind (default) lets like sources borrow data; off does not."),
    ] = "kind",
    design: Annotated[
        str | None,
        opt.option(
            "--design", "DESIGN", "The design that ran. Sources off it count as not watched."
        ),
    ] = None,
    day_first: Annotated[
        bool | None,
        opt.option(
            "--day-first/--month-first", "", "How to read 01/02/2024, if the log does not show."
        ),
    ] = None,
    output: OutputOptions,
) -> None:
    """Estimate probabilities and durations from a log of past outages."""

    def study(job: Job) -> "scsim.Result":
        job.check_out(history)
        given = job.network(network, None)
        return scsim.fit(given, history, start, end, pool=pool, design=design, day_first=day_first)

    perform("fit", study, output)
