"""Every table that is saved with a result: its own, and a file for each of its designs."""

import pandas as pd

from optimizer.model.design import Design
from scsim.commands.result import Result
from scsim.commands.run.result import RunResult
from scsim.files import file_stem

_MOST_DESIGN_FILES = 50  # past this a whole front was studied, and its ids are left out


def saved_tables(result: Result) -> dict[str, pd.DataFrame]:
    """By the names that they are saved under. Several studies get a folder each."""
    folders = {"": result.designs}
    if isinstance(result, RunResult):
        folders = {result.folder(study): study.saved_designs for study in result.studies}
    tables = dict(result.tables())
    for folder, designs in folders.items():
        tables |= {folder + name: table for name, table in _design_tables(designs).items()}
    return tables


def design_table_name(design: str) -> str:
    return f"designs/{file_stem(design)}"


def _design_tables(designs: tuple[Design, ...]) -> dict[str, pd.DataFrame]:
    if len(designs) > _MOST_DESIGN_FILES:
        designs = tuple(design for design in designs if not design.name.isdecimal())
    return {design_table_name(design.name): design.to_frame() for design in designs}
