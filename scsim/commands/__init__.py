"""A folder for each command: its steps, its result, its text and its figures."""

from pathlib import Path

#: Where the command line saves `run` and `paper`, unless it is told otherwise.
DEFAULT_RESULTS = Path("scsim-results")
