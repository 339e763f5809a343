"""How the file format describes a table and its columns. `schema` lists them all."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from scsim.files.tables.limits import LARGEST_NUMBER


@lru_cache(maxsize=10_000)
def spelling(name: str) -> str:
    """A table's or column's name without letter case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


@dataclass(frozen=True)
class Column:
    name: str
    meaning: str
    unit: str = ""  # as the guide shows it; text has none
    synonyms: str = ""  # separated by commas
    fallbacks: str = ""  # vaguer names, which count only when no better one is there
    stems: str = ""  # an unknown column that holds one of these may have been meant as this
    measure: str = ""  # which units may be typed with it: money, distance, days, units, ...
    required: bool = False
    blank: str = ""  # what an empty cell means
    low: float = 0.0
    high: float = LARGEST_NUMBER
    bulk: bool = False  # often in the thousands, and seldom given to three decimals
    by_product: bool = False  # also accepted as `name:product`
    since: int = 1  # the format that added it to its table


@dataclass(frozen=True)
class TableLayout:
    """A table. `keys` name the columns that tell its rows apart."""

    name: str
    meaning: str
    keys: tuple[str, ...]
    columns: tuple[Column, ...]
    synonyms: str = ""
    required: bool = False
    matrix_of: str = ""  # the column that the cells of a matrix hold, if it may be one
    since: int = 1

    def __hash__(self) -> int:  # the default would hash every column, for each heading read
        return hash(self.name)

    def column(self, name: str) -> Column:
        """The column with this name, which may end in `:product`."""
        return next(column for column in self.columns if column.name == name.partition(":")[0])

    def has(self, name: str) -> bool:
        return any(column.name == name for column in self.columns)

    def without_need_of(self, *names: str) -> "TableLayout":
        """The same table, in which these columns may be blank or left out."""

        def optional(column: Column) -> Column:
            words = f"{column.name}, {column.synonyms}".split(", ") if not column.unit else []
            ids = [f"{word} {end}" for word in words for end in ("id", "code")]
            return replace(column, required=False, synonyms=", ".join([column.synonyms, *ids]))

        columns = [optional(column) if column.name in names else column for column in self.columns]
        keys = tuple(key for key in self.keys if key not in names)
        return replace(self, columns=tuple(columns), keys=keys)

    def without(self, *names: str) -> "TableLayout":
        """The same table, in which these columns have no meaning."""
        kept = tuple(column for column in self.columns if column.name not in names)
        return self if len(kept) == len(self.columns) else replace(self, columns=kept)
