"""The folder of an import. Only what an earlier import wrote, and nobody changed, is replaced."""

import hashlib
import json
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from optimizer.model.errors import InputError
from scsim.files.results.atomic import change_files
from scsim.files.tables.messages import Messages
from scsim.files.tables.sheets import Sheet, folder_sheets
from scsim.formats import listing

MAPPING = "mapping.toml"
_RECORD = ".scsim-import.json"  # the digest of each file as it was written


class ImportFolder:
    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file; give a folder for the tables")
        if path.suffix.lower() in (".xlsx", ".csv"):
            raise InputError(f"{path}: import writes a folder of CSV files, so give a folder")
        self.path = path
        self._written: dict[str, str] = {}
        with suppress(OSError, ValueError, AttributeError):
            record = json.loads((path / _RECORD).read_bytes())
            self._written = {
                name: digest for name, digest in record.items() if Path(name).name == name
            }

    def is_users(self, name: str) -> bool:
        """Whether the folder has such a file, and it is not as an import left it."""
        file = self.path / name
        return file.exists() and not (
            file.is_file() and _digest(file.read_bytes()) == self._written.get(name)
        )

    def require_apart_from(self, files: Sequence[Path]) -> None:
        if inside := [file.name for file in files if file.resolve().parent == self.path.resolve()]:
            raise InputError(
                f"{self.path} holds {listing(inside)}, and the originals are never touched; give "
                "another folder for the tables"
            )

    def own_tables(self, messages: Messages) -> dict[str, Sheet]:
        """The tables that the user has filled in or added."""
        sheets = folder_sheets(self.path, messages) if self.path.is_dir() else []
        return {
            sheet.table: sheet for sheet in sheets if sheet.table and self.is_users(sheet.label)
        }

    def write(self, files: Mapping[str, bytes], whole: bool, kept: Collection[str] = ()) -> None:
        """Write these files together, or none.

        Args:
            files: By name. A mapping of the user's that it would replace is kept beside it.
            whole: Whether they are all the tables, so that an earlier import's others must go.
            kept: Names that stay as they are, whoever wrote them.
        """
        files = dict(files)
        if changed := [name for name in files if name != MAPPING and self.is_users(name)]:
            raise InputError(
                f"{listing([str(self.path / name) for name in changed])} would be replaced, but is "
                "not as an import left it; move or delete it, or give another folder"
            )
        ours = {
            name: digest for name, digest in self._written.items() if (self.path / name).exists()
        }
        stale = [n for n in ours if whole and n not in (*files, *kept) and not self.is_users(n)]
        record = {name: digest for name, digest in ours.items() if name not in stale}
        record |= {name: _digest(content) for name, content in files.items()}
        if MAPPING in files and self.is_users(MAPPING):
            spare = next(
                n for k in range(1, 10_000) if not (self.path / (n := f"mapping-{k}.toml")).exists()
            )
            files[spare] = (self.path / MAPPING).read_bytes()
        change_files(self.path, files | {_RECORD: json.dumps(record, indent=1).encode()}, stale)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
