"""The record of saved results: what made them, from which inputs, and which files they are."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from optimizer.model.errors import InputError
from scsim.files.tables.limits import read_file, unreadable
from scsim.version import __version__

FRONT = "front.json"
RESULTS_FORMAT = 2  # the latest, which only a front of routes needs


def stamp(results_format: int = 1) -> dict[str, Any]:
    """The keys with which every saved JSON file begins."""
    return {"written_by": "scsim", "format": results_format, "version": __version__}


def full_record(record: Mapping[str, Any], inputs: Iterable[Path]) -> dict[str, Any]:
    """A run's record, with the version, the seed and a hash of each input file."""
    files = [file for path in inputs for file in (fronts_in(path) if path.is_dir() else [path])]
    return {
        **stamp(),
        "seed": record.get("options", {}).get("seed"),
        **record,
        "inputs": [
            {"file": file.name, "sha256": file_hash(file)}
            for file in dict.fromkeys(files)
            if file.is_file()
        ],
    }


def read_stamped(path: Path) -> dict[str, Any] | None:
    """The content of a JSON file that scsim wrote, or None if it is anything else."""
    content = read_file(path) if path.is_file() else b""
    try:
        saved = json.loads(content)
    except (ValueError, RecursionError):
        return None
    if not isinstance(saved, dict) or saved.get("written_by") != "scsim":
        return None
    version = saved.get("format")
    if not isinstance(version, int | float) or not version >= 1:
        return None
    if version > RESULTS_FORMAT:
        raise InputError(
            f"{path} has the results format {version}, which is newer than format "
            f"{RESULTS_FORMAT}, the latest that this scsim reads; upgrade scsim"
        )
    return saved


def fronts_in(folder: Path) -> list[Path]:
    """A result folder's own saved front, and then that of each study in it."""
    return [*folder.glob(FRONT), *sorted(folder.glob(f"*/{FRONT}"))]


def file_hash(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise unreadable(path, error) from None
