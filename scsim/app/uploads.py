"""Files that were dropped on the page, and the networks that were imported from them."""

import json
import re
import secrets
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from optimizer.model.errors import InputError
from scsim.app.workspace import Workspace, write_whole
from scsim.files.tables.limits import MOST_FILE_BYTES

MOST_FILES = 100  # in one import; the format has some twenty tables
_ID = re.compile(r"import-[0-9a-f]{12}")
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f\x7f\\/:*?"<>|]|^[. ]|[. ]$')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_LONGEST_NAME = 200  # bytes


@dataclass(frozen=True)
class Upload:
    """One import's folder. The page knows its files by their names alone."""

    folder: Path

    @classmethod
    def new(cls, workspace: Workspace) -> "Upload":
        upload = cls(workspace.root / "imports" / f"import-{secrets.token_hex(6)}")
        upload.originals.mkdir(parents=True)
        return upload

    @classmethod
    def find(cls, workspace: Workspace, id_: str) -> "Upload | None":
        folder = workspace.root / "imports" / id_
        return cls(folder) if _ID.fullmatch(id_) and folder.is_dir() else None

    @classmethod
    def finished(cls, workspace: Workspace) -> list["Upload"]:
        """Those that gave a network, the latest first."""
        cards = workspace.root.glob("imports/*/card.json")
        return [cls(card.parent) for card in sorted(cards, key=lambda c: -c.stat().st_mtime)]

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def originals(self) -> Path:
        return self.folder / "files"

    @property
    def tables(self) -> Path:
        return self.folder / "imported"

    def files(self) -> dict[str, Path]:
        return {path.name: path for path in sorted(self.originals.iterdir())}

    def card(self) -> dict[str, Any] | None:
        """The name and size of its network, if it gave one."""
        with suppress(OSError, ValueError):
            return json.loads((self.folder / "card.json").read_bytes())
        return None

    def set_card(self, card: dict[str, Any] | None) -> None:
        if card is None:
            (self.folder / "card.json").unlink(missing_ok=True)
        else:
            write_whole(self.folder / "card.json", json.dumps(card).encode())

    def add(self, name: str, content: IO[bytes], size: int) -> None:
        """Keep a file under its own name, which is a clue to what it holds."""
        too_long = len(name.encode(errors="replace")) > _LONGEST_NAME
        if not name or too_long or _NOT_IN_A_NAME.search(name) or _WINDOWS_DEVICE.fullmatch(name):
            raise InputError(f"{name!r} cannot be the name of a file here; rename it")
        if size > MOST_FILE_BYTES:
            raise InputError(f"{name} is over the limit of {MOST_FILE_BYTES / 1e6:,.0f} MB a file")
        if len({*self.files(), name}) > MOST_FILES:
            raise InputError(f"an import takes at most {MOST_FILES} files")
        draft = self.folder / f".{secrets.token_hex(8)}.tmp"
        try:
            with draft.open("wb") as file:
                shutil.copyfileobj(content, file)
            draft.replace(self.originals / name)
        finally:
            draft.unlink(missing_ok=True)

    def remove(self, name: str) -> None:
        if path := self.files().get(name):
            path.unlink()
