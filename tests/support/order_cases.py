"""The small networks of the order model, whose answers are known exactly or by hand."""

from pathlib import Path

import pandas as pd

import scsim

CASES = Path(__file__).parents[1] / "cases" / "orders"


def case(name, **changes):
    """A case's network. `stock={"level": 19}` sets a column of a table."""
    tables = {path.stem: pd.read_csv(path) for path in (CASES / name).glob("*.csv")}
    return scsim.load(tables | {key: tables[key].assign(**new) for key, new in changes.items()})
