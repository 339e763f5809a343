"""What the app keeps between visits, apart from the user's own files, which it only reads.

networks/NAME-DIGEST/   for each network: study.json, and the designs, tables and downloads
imports/ID/             for each import: the dropped files, and the network made of them
"""

import hashlib
import json
import os
import pickle
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock
from platformdirs import user_data_path

from optimizer.model.errors import InputError
from scsim.files import NetworkLike, file_stem, load, table_bytes
from scsim.files.network.loading import examples

if TYPE_CHECKING:
    from scsim.commands.designs import DesignLike

_LOCK_SECONDS = 10


@dataclass(frozen=True)
class Project:
    """A network that the app can open, and the folder for what is kept of it."""

    origin: str  # as a command names it; empty if it was held in memory
    folder: Path
    #: The network as it was read at the start, so that all the workers have the same one.
    snapshot: Path | None = None
    design: str | None = None  # the user's choice for the baseline, as `--design` takes it

    def study(self) -> dict[str, Any]:
        """The page's state: the `working` changes, the `alternatives` that are kept, and the
        names of those in the network's own table that are `hidden`."""
        empty: dict[str, Any] = {"working": None, "alternatives": [], "hidden": []}
        path = self.folder / "study.json"
        try:
            found = json.loads(path.read_bytes())
            if isinstance(found["alternatives"], list) and isinstance(found["hidden"], list):
                return empty | found
        except FileNotFoundError:
            return empty
        except (ValueError, TypeError, KeyError):
            pass
        aside = path.replace(self.folder / f"study-damaged-{secrets.token_hex(4)}.json")
        return empty | {"damaged": str(aside)}

    @contextmanager
    def changing_study(self) -> Iterator[dict[str, Any]]:
        """Read, change and write it under a lock, since other tabs and apps may do so too."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / "study.lock", timeout=_LOCK_SECONDS):
            study = self.study()
            study.pop("damaged", None)
            yield study
            write_whole(self.folder / "study.json", json.dumps(study, indent=1).encode())

    def keep(self, kind: str, name: str, content: bytes, suffix: str = ".csv") -> Path:
        """Write a file under a name that follows from its content, so that a command which
        names it gives the same result for good."""
        path = self.folder / kind / f"{short_stem(name)}-{digest(content)}{suffix}"
        if not path.exists():
            write_whole(path, content)
        return path


@dataclass(frozen=True)
class Workspace:
    """The folder for all that the app keeps."""

    root: Path

    @classmethod
    def at(cls, folder: str | os.PathLike[str] | None) -> "Workspace":
        root = user_data_path("scsim", appauthor=False) if folder is None else Path(folder)
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            (root / "networks").mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{root} cannot hold the app's alternatives ({error.strerror}); give another "
                "folder with --workspace"
            ) from None
        return cls(root.resolve())

    def project(self, origin: str) -> Project:
        """For an example's name or an absolute path."""
        return Project(origin, self._folder(Path(origin).stem, origin))

    def project_for(
        self, given: NetworkLike, design: "DesignLike | None", scratch: Path
    ) -> Project:
        """For the network that the app is started with. Bad input is refused here and now."""
        from scsim.commands.designs import choose_designs, needs_solving

        network = load(given)
        origin, files = network.about.origin, network.about.input_files
        example = examples().get(origin)
        if origin and not (example and files and files[0].parent == example.resolve()):
            origin = str(Path(origin).resolve())
        if origin:
            folder = self.project(origin).folder
        else:
            folder = self._folder(network.about.name, network.about.input_hash)
        snapshot = scratch / "network.pickle"
        snapshot.write_bytes(pickle.dumps(network))
        if design is not None and not needs_solving(design):
            (own,) = choose_designs(network, design, several=False).designs
            if isinstance(design, str | os.PathLike):
                design = os.path.abspath(design)  # noqa: PTH100 (it may end in #SCENARIO)
            else:
                content = table_bytes(own.to_frame())
                design = Project(origin, folder).keep("designs", own.name, content)
        return Project(origin, folder, snapshot, None if design is None else str(design))

    def _folder(self, name: str, identity: str) -> Path:
        return self.root / "networks" / f"{short_stem(name)}-{digest(identity)}"


def digest(content: object) -> str:
    """Of bytes, or of anything that JSON can hold."""
    data = content if isinstance(content, bytes) else json.dumps(content).encode()
    return hashlib.sha256(data).hexdigest()[:12]


def short_stem(name: str) -> str:
    """The start of a file's name that no shell needs quoted."""
    return file_stem(re.sub(r"\W+", "-", name)[:30].strip("-_") or "unnamed")


def write_whole(path: Path, content: bytes) -> None:
    """Write a file so that no reader ever sees a part of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
