"""Files that a spreadsheet program has open, which Windows will not let us replace."""

import os
from collections.abc import Iterable
from pathlib import Path

from optimizer.model.errors import InputError


def require_closed(paths: Iterable[Path]) -> None:
    if problems := [problem for path in paths if (problem := _in_use(path))]:
        raise InputError(*problems)


def _in_use(path: Path) -> str | None:
    remedy = "close it, or save the results elsewhere"
    for program, name in (("Excel", f"~${path.name}"), ("LibreOffice", f".~lock.{path.name}#")):
        if os.path.lexists(path.with_name(name)):
            return f"{path} is open in {program}; {remedy}. If it is not open, delete {name}"
    try:
        path.open("r+b").close()  # Excel leaves no mark beside a CSV file, but holds it
    except PermissionError:
        if os.access(path, os.W_OK):
            return f"{path} is open in another program, such as Excel; {remedy}"
    return None
