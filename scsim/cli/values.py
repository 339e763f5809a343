"""How the words of a command line are read. An option's metavar says which way applies."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer

from optimizer.model.errors import InputError
from optimizer.model.options import Option


def _number(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def _share(text: str) -> float:
    try:
        return _number(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a share; write it like 0.05 or 5%") from None


def _rate(text: str) -> float:
    """A share that may pass 1, but then only with its sign: a bare 20 is a slip for 20%."""
    if (rate := _share(text)) > 1 and not text.endswith("%"):
        raise typer.BadParameter(f"{text} would be {rate:.0%}; write it like {text}% or 0.2")
    return rate


def _count(text: str) -> int:
    """A whole number, also as scsim prints one: 590,000."""
    if not re.fullmatch(r"[-+]?\d{1,100}|\d{1,3}(,\d{3}){1,5}", text):
        raise typer.BadParameter(f"{text!r} is not a whole number; write it like 20000 or 20,000")
    return int(text.replace(",", ""))


def _money(text: str) -> float:
    """An amount, also as scsim prints one: 15,000,000."""
    try:
        grouped = re.fullmatch(r"\d{1,3}(,\d{3})+(\.\d*)?", text)
        return float(text.replace(",", "") if grouped else text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not an amount; write it like 15000000") from None


def _days_down(text: str) -> float | tuple[float, float]:
    """Days, and perhaps a severity: 60@50%."""
    days, at, severity = text.partition("@")
    return (_number(days), _number(severity)) if at else _number(days)


#: By metavar: the type of a value, and what reads it if Python's own way will not do.
#: Any other value is text.
TYPES: dict[str, tuple[type, Callable[[str], Any] | None]] = {
    "": (bool, None),
    "N": (int, _count),
    "K": (int, _count),
    "X": (float, None),
    "DAYS": (float, None),
    "SECONDS": (float, None),
    "SHARE": (float, _share),
    "RATE": (float, _rate),
    "MONEY": (float, _money),
    **dict.fromkeys(("FILE", "DIR", "FOLDER", "PATH", "HISTORY"), (Path, None)),
}
#: By metavar, the options that make a mapping: what reads the part after "=", and an example.
_ASSIGNMENTS: dict[str, tuple[Callable[[str], Any], str]] = {
    "SOURCE=P": (_number, "dc:BJ=0.2"),
    "NAME=FACTOR": (_number, "probabilities=2"),
    "SOURCE=DAYS": (_days_down, "dc:BJ=60 or dc:BJ=60@50%"),
}


def for_library(option: Option, given: Any) -> Any:
    """What the library takes for an option, from what Typer has read."""
    if option.metavar not in _ASSIGNMENTS:
        return given
    read, example = _ASSIGNMENTS[option.metavar]
    values: dict[str, Any] = {}
    for text in given:
        name, _, number = text.rpartition("=")  # at the last "=", so a name may hold any character
        try:
            value = read(number)
        except ValueError:
            name = ""
        if not name:
            raise InputError(
                f"{option.spelling} {text!r} is not a name and a number; write it like {example}"
            )
        if name in values:
            raise InputError(f"{option.spelling} names {name!r} twice; give it once")
        values[name] = value
    return values
