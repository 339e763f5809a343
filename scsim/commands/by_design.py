"""Several designs in one table."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd


def stacked(tables: Mapping[str, pd.DataFrame], key: str) -> pd.DataFrame:
    """Tables with the same columns as one, with each one's name in a first column, `key`."""
    filled = [table for table in tables.values() if len(table)]  # empty ones would blur the types
    whole = pd.concat(filled or list(tables.values()), ignore_index=True)
    whole.insert(0, key, [name for name, table in tables.items() for _ in range(len(table))])
    return whole.astype({key: str})


def for_each(by_design: Mapping[str, Any], table_of: Callable[..., pd.DataFrame]) -> pd.DataFrame:
    """The table of each design's own figures, stacked under a first column `design`."""
    return stacked({name: table_of(each) for name, each in by_design.items()}, "design")
