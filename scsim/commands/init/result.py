"""The result of `scsim init`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from scsim.commands.result import Result
from scsim.files.results.template import guide
from scsim.formats import listing
from scsim.report.words.commands import command_line
from scsim.report.words.table import ShortTable

_DAY_BY_DAY = "To simulate day by day, give lead_days, seasons or a demand_cv, as `importer` does."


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
        for folder in {file.parent for file in self.files} - {path, path.parent}:
            beside += f" {folder} holds the same company's own exports, to try `scsim import` on."
        return (
            f"Wrote the {self.options['example']} example to {path}. {explained} every column."
            + beside,
            "Put in your own rows, and your own name, note and currency in settings.",
            *([_DAY_BY_DAY] if self.network.model == "flow" else []),
            f"Then run `{check}` and `{run}`.",
        )

    def assumed(self) -> list[str]:
        return []

    def exhibits(self) -> tuple[ShortTable, ...]:
        return ()

    def _json(self) -> dict[str, Any]:
        return {"path": self.path, "files": self.files}
