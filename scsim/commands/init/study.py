"""`scsim init`: an example to edit into a network of your own."""

import os

from scsim.commands.init.result import InitResult
from scsim.files import load
from scsim.files.results.template import write_template
from scsim.files.tables.sheets import as_path


def init(path: str | os.PathLike[str], example: str = "china") -> InitResult:
    """Write a bundled example as an editable network. Nothing is overwritten.

    Args:
        path: A folder for CSV files, or a workbook if it ends in .xlsx.
        example: "china", "us", "europe" or "importer", which is simulated day by day.
    """
    place = as_path(path, "a new network is a folder or an .xlsx workbook")
    files = write_template(place, example)
    return InitResult(
        network=load(place), options={"example": example}, path=place, files=tuple(files)
    )
