"""The `scsim` command: arguments, progress and terminal tables over the library."""

import os
import sys

from scsim.cli.streams import guard_streams


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # see optimizer.model.threads
    try:
        # Worker processes import this module again, and have no use for the commands.
        from scsim.cli.commands import app
        from scsim.cli.job import BAD_INPUT
    except KeyboardInterrupt:  # the commands, which handle Ctrl-C later, are not there yet
        sys.exit(130)

    output = guard_streams()
    try:
        app(prog_name="scsim")
    except SystemExit as end:
        output.flush()
        if output.lost is None:
            raise
        print(f"Error: the output could not be written ({output.lost.strerror})", file=sys.stderr)
        sys.exit(end.code or BAD_INPUT)
