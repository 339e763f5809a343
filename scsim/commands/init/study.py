"""`scsim init`: an example to edit into a network of your own."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from scsim.commands.result import Result
from scsim.files import load
from scsim.files.results.template import guide, write_template
from scsim.files.tables.sheets import as_path
from scsim.formats import listing
from scsim.report.words.commands import command_line
from scsim.report.words.table import ShortTable


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class InitResult(Result):
    """Where the new network is. Its table is the guide to every column."""

    command: ClassVar[str] = "init"

    path: Path
    files: tuple[Path, ...]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"guide": guide()}

    def findings(self) -> tuple[str, ...]:
        path = self.path
        check, run = (command_line([command, str(path)]) for command in ("check", "run"))
        explained = "guide.csv explains" if self.path.is_dir() else "Its first sheet explains"
        extras = [
            file.name for file in self.files if file.stem.endswith(("shipments", "incidents"))
        ]
        beside = f" With it come {listing(extras)}." if extras else ""
        if folders := {
            file.parent for file in self.files if file.parent.name.endswith("exports")
        } - {path, path.parent}:
            beside += (
                f" {min(folders)} holds the same company's own exports, to try `scsim import` on."
            )
        return (
            f"Wrote the {self.options['example']} example to {path}. {explained} every column."
            + beside,
            "Put in your own rows, and your own name, note and currency in settings.",
            f"Then run `{check}` and `{run}`.",
        )

    def assumed(self) -> list[str]:
        return []

    def exhibits(self) -> tuple[ShortTable, ...]:
        return ()

    def _json(self) -> dict[str, Any]:
        return {"path": self.path, "files": self.files}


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
