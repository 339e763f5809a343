"""The `scsim` command: arguments, progress and terminal tables over the library."""

import io
import sys


def main() -> None:
    # Worker processes import this module again, and have no use for the commands.
    from scsim.cli.commands import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name may not fit the terminal's encoding
            stream.reconfigure(errors="replace")
    app(prog_name="scsim")
