"""Several designs in one table."""

from collections.abc import Mapping

import pandas as pd


def stacked(tables: Mapping[str, pd.DataFrame], key: str) -> pd.DataFrame:
    """Tables with the same columns as one, with each one's name in a first column, `key`."""
    filled = [table for table in tables.values() if len(table)]  # empty ones would blur the types
    whole = pd.concat(filled or list(tables.values()), ignore_index=True)
    whole.insert(0, key, [name for name, table in tables.items() for _ in range(len(table))])
    return whole.astype({key: str})
