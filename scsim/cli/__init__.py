"""The `scsim` command: arguments, progress and terminal tables over the library."""

import io
import sys


def main() -> None:
    try:
        # Worker processes import this module again, and have no use for the commands.
        from scsim.cli.commands import app
    except KeyboardInterrupt:  # the commands, which handle Ctrl-C later, are not there yet
        sys.exit(130)

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name may not fit the terminal's encoding
            stream.reconfigure(errors="replace")
    app(prog_name="scsim")
