"""The seal by which a workbook of results is known to be ours, and unedited."""

import hashlib
import io
import zipfile
from pathlib import Path

from scsim.files.tables.limits import MOST_UNPACKED_BYTES

_PROPERTIES = "docProps/core.xml"


def _seal(archive: zipfile.ZipFile) -> bytes:
    """A hash of every part but the properties, where it is kept. Any save elsewhere breaks it."""
    digest = hashlib.sha256()
    for name in sorted(set(archive.namelist()) - {_PROPERTIES}):
        digest.update(name.encode() + archive.read(name))
    return b"scsim results " + digest.hexdigest().encode()


def sealed(workbook: bytes) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(buffer, "w") as new:
        for part in old.infolist():
            content = old.read(part)
            if part.filename == _PROPERTIES:
                content = content.replace(b">openpyxl<", b">" + _seal(old) + b"<")  # the author
            new.writestr(part, content)
    return buffer.getvalue()


def is_sealed(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            small = sum(part.file_size for part in archive.infolist()) <= 4 * MOST_UNPACKED_BYTES
            properties = archive.read(_PROPERTIES) if small else b""
            return b"scsim results " in properties and _seal(archive) in properties
    except Exception:  # whatever cannot be unpacked is not ours
        return False
