"""Columns that several tables share the reading of: one of a few words, or a spread."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from optimizer.model.arrays import Floats
from optimizer.model.errors import suggest
from scsim.files.tables.grid import distinct, text_of
from scsim.files.tables.messages import quoted
from scsim.files.tables.placeholders import means_nothing
from scsim.files.tables.schema import spelling
from scsim.files.tables.table import Table

_MOST_CV = 10  # a larger one is far more likely a percentage that has lost its sign


def read_choices(
    table: Table, name: str, choices: Sequence[str], other_names: Mapping[str, str]
) -> NDArray[np.str_]:
    """Each row's choice, however it is spelt, and "" for a blank. Any other word is an error."""
    known = {spelling(word): word for word in choices} | dict(other_names)
    codes, cells = distinct(table.column(name))
    chosen = np.array([known.get(spelling(text_of(cell)), "") for cell in cells], dtype=str)
    given = np.array([cell != "" and not means_nothing(cell) for cell in cells], dtype=bool)

    def problem(row: int) -> str:
        typed = text_of(cells[codes[row]])
        listed = f"{', '.join(choices[:-1])} or {choices[-1]}"
        return f"{name} is {quoted(typed)}, but must be {listed}{suggest(typed[:50], choices)}"

    table.refuse((given & (chosen == ""))[codes], problem)
    return chosen[codes]


def read_spread(table: Table, name: str) -> Floats:
    """Each row's coefficient of variation, or NaN."""
    cv = table.numbers(name)
    wrong = (cv < 0) | (cv > _MOST_CV)
    remedy = f"write the standard deviation over the mean, from 0 to {_MOST_CV}, as 0.4 or 40%"
    table.refuse_cells(name, wrong, remedy)
    return np.where(wrong, np.nan, cv)
