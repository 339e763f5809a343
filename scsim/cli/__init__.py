"""The `scsim` command: arguments, progress and terminal tables over the library."""

import gc
import os
import sys

from scsim.cli.streams import guard_streams


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # see optimizer.model.threads
    # Figures go to files. Jupyter exports a backend of its own, without which matplotlib would
    # refuse to be imported.
    os.environ["MPLBACKEND"] = "agg"
    try:
        from scsim.cli.commands import app
        from scsim.cli.job import BAD_INPUT
        from scsim.parallel.worker import GARBAGE_THRESHOLD
    except KeyboardInterrupt:  # the commands, which handle Ctrl-C later, are not there yet
        sys.exit(130)

    gc.set_threshold(GARBAGE_THRESHOLD)
    output = guard_streams()
    try:
        # On Windows typer would otherwise take the * in "dc:*.status=..." for a file name.
        app(prog_name="scsim", windows_expand_args=False)
    except SystemExit as end:
        gc.freeze()  # or Python would spend most of a second on garbage as it leaves
        output.flush()
        if output.lost is None:
            raise
        print(f"Error: the output could not be written ({output.lost.strerror})", file=sys.stderr)
        sys.exit(end.code or BAD_INPUT)
