"""What an import gave: the mapping, an account of every column and row, and any network."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.model.network_data import About
from scsim.commands.import_files import text as words
from scsim.commands.result import Result, plain
from scsim.files.importing.account import ExportAccount, Problem, TableAccount
from scsim.files.importing.mapping import mapping_data
from scsim.files.tables.recognition.peers import Peer
from scsim.report.words.answer import Decision
from scsim.report.words.table import ShortTable
from scsim.version import __version__

_ROWS_LISTED = 20


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ImportResult(Result):
    """`network` is None until the tables make a whole network with no blank to fill in."""

    command: ClassVar[str] = "import"

    network: Network | None  # type: ignore[assignment]
    folder: Path | None
    #: Whether the mapping was guessed.
    drafted: bool
    #: One for each section of the mapping: its file, columns, samples, totals and doubts.
    sections: tuple[TableAccount, ...]
    #: Each file and sheet, with its headings and first rows.
    exports: tuple[ExportAccount, ...]
    #: The tool whose export this is, if it is known.
    peer: Peer | None
    written: tuple[Path, ...]
    #: The tables in the folder that are the user's own, and stay as they are.
    kept: tuple[str, ...]
    problems: tuple[Problem, ...]
    #: Why `check` would refuse the network although its tables are sound.
    obstacles: tuple[str, ...]

    @property
    def mapping(self) -> dict[str, Any]:
        """The mapping as a dict, to change and to give to `import_files` again."""
        return mapping_data([section.mapping for section in self.sections])

    @property
    def unused(self) -> list[ExportAccount]:
        """The files and sheets that gave no table."""
        return [export for export in self.exports if not export.used]

    @property
    def about(self) -> About:
        name = self.folder.resolve().name if self.folder else "import"
        return self.network.about if self.network else About(name=name)

    def tables(self) -> dict[str, pd.DataFrame]:
        columns = [
            (
                each.mapping.table,
                each.label,
                column.name,
                "|".join(column.headings),
                "|".join(column.samples),
                column.summary,
                column.total,
            )
            for each in self.sections
            for column in each.columns
        ]
        left_out = [
            (each.mapping.table, each.label, rows.reason, len(rows.rows), rows.rows[0])
            for each in self.sections
            for rows in each.left_out
        ]
        doubts = [
            (each.mapping.table, each.label, doubt.key, doubt.text, "|".join(doubt.alternatives))
            for each in self.sections
            for doubt in each.doubts
        ]
        return {
            "columns": pd.DataFrame(
                columns,
                columns=["table", "file", "column", "headings", "samples", "summary", "total"],
            ),
            "left_out": pd.DataFrame(
                left_out, columns=["table", "file", "reason", "rows", "first_row"]
            ),
            "doubts": pd.DataFrame(
                doubts, columns=["table", "file", "key", "doubt", "alternatives"]
            ),
        }

    def findings(self) -> tuple[str, ...]:
        return (
            *words.files_read(self.sections, self.unused, self.peer, self.kept),
            *words.doubts(self.sections),
            *words.outcome(
                self.sections,
                self.network,
                self.obstacles,
                self.folder,
                self.written,
                bool(self.problems),
            ),
        )

    def exhibits(self) -> tuple[ShortTable, ...]:
        return words.short_tables(self.sections, self.drafted)

    def assumed(self) -> list[str]:
        return []

    def all_warnings(self) -> tuple[str, ...]:
        return self.warnings

    def in_brief(self) -> tuple[Decision | ShortTable | tuple[str, ...], ...]:
        """Every table, since they hold the guesses that the user must check."""
        return self.for_terminal()

    def _json(self) -> dict[str, Any]:
        def section(each: TableAccount) -> dict[str, Any]:
            own = {
                key: getattr(each, key)
                for key in ("label", "headings", "rows_read", "rows_used", "unread", "to_fill")
            }
            return own | {
                "table": each.mapping.table,
                "file": each.mapping.file,
                "sheet": each.mapping.sheet,
                "columns": list(map(asdict, each.columns)),
                "doubts": list(map(asdict, each.doubts)),
                "left_out": [
                    {
                        "reason": rows.reason,
                        "rows": len(rows.rows),
                        "first_rows": rows.rows[:_ROWS_LISTED],
                    }
                    for rows in each.left_out
                ],
            }

        return {
            "mapping": self.mapping,
            "drafted": self.drafted,
            "sections": list(map(section, self.sections)),
            "unused": [export.label for export in self.unused],
            "exports": list(map(asdict, self.exports)),
            "export_of": self.peer and self.peer.name,
            "files": self.written,
            "checked": self.network is not None and not self.obstacles,
            "problems": list(map(asdict, self.problems)),
        }

    def to_dict(self) -> dict[str, Any]:
        if self.network:
            return super().to_dict()
        start = {"command": self.command, "version": __version__, "network": self.about.name}
        end = {"cut_short": False, "findings": self.findings(), "warnings": self.warnings}
        return plain({**start, "model": None, "options": self.options, **self._json(), **end})


class ImportFailed(InputError):
    """The files have errors under this mapping. `result` shows how far the import came."""

    def __init__(self, result: ImportResult) -> None:
        super().__init__(
            *(problem.text for problem in result.problems), *words.remedy(result.folder)
        )
        self.result = result

    def __reduce__(self) -> tuple[type, tuple[str, ...]]:
        return InputError, self.problems
