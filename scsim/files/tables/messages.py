"""Errors and warnings, gathered while reading so that a user sees them all at once."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from optimizer.model.errors import InputError
from scsim.files.tables.grid import Grid

MOST_ALIKE = 20  # errors of one kind in one column; the rest are counted

OFFER_IMPORT = (
    "also, `scsim import FILE... --out FOLDER` takes files as they are: it drafts which file and "
    "column is which, for you to correct"
)

Item = TypeVar("Item")


class InputWarning(UserWarning):
    """The input was read, but in a way that its author should check."""


@dataclass
class Messages:
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    clues: list[str] = field(default_factory=list)
    #: By table's label and heading: what each column was read as, which is empty if it was not.
    read_as: dict[tuple[str, str], str] = field(default_factory=dict)
    #: The first cells of each unread column of which nothing has been said yet.
    unread: dict[tuple[str, str], np.ndarray] = field(default_factory=dict)
    #: By label, a look at each other sheet of a workbook that stands for one table.
    other_sheets: dict[str, Callable[[], list[Grid]]] = field(default_factory=dict)
    #: By kind, such as "zone", the ids whose own table marks them as excluded.
    excluded: dict[str, set[str]] = field(default_factory=dict)

    def error(self, text: str) -> None:
        self.errors.append(text)

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def clue(self, text: str) -> None:
        """A warning that is also listed with any errors, since it may be their cause."""
        self.warnings.append(text)
        self.clues.append(f"also, {text.removesuffix('.')}")

    def error_each(self, label: str, items: Sequence[Item], text: Callable[[Item], str]) -> None:
        """An error for each of the first items, and one that counts the rest."""
        self.errors += map(text, items[:MOST_ALIKE])
        if len(items) > MOST_ALIKE:
            self.error(f"{label}: {len(items) - MOST_ALIKE:,} more like the last")

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the problems of a step that cannot go on, and carry on with the next."""
        try:
            yield
        except InputError as error:
            self.errors += error.problems

    def finish(self) -> tuple[str, ...]:
        """Raise every error together, or return the warnings."""
        if self.errors:
            problems = dict.fromkeys(self.errors + self.clues)
            raise InputError(*sorted(problems, key=lambda text: text == OFFER_IMPORT))
        return tuple(dict.fromkeys(self.warnings))


def quoted(value: object) -> str:
    """A user's value in a message, cut short if it is long."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")
