"""The short tables that the terminal and the pages show."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

Cell = str  # how a column reads: "money", "percent", "count", "days", "number" or "text"


@dataclass(frozen=True, eq=False)
class ShortTable:
    """A table for people. `columns` maps a frame's column to its heading and `Cell`."""

    title: str
    frame: pd.DataFrame
    columns: Mapping[str, tuple[str, Cell]]
