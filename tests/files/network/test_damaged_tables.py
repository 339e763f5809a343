"""A table that has lost its rows or its first columns loads, or gets a clear error."""

import pandas as pd
import pytest

import scsim
from tests.support.processes import ROOT

TABLES = {
    path.stem: pd.read_csv(path)
    for path in (ROOT / "data" / "importer").glob("*.csv")
    if path.stem != "shipments"
} | {"stock": pd.DataFrame({"site": ["ONT"], "product": "fan", "level": 900})}


@pytest.mark.filterwarnings("ignore::scsim.InputWarning")
@pytest.mark.parametrize("name", sorted(TABLES))
def test_no_damage_to_one_table_of_format_3_gives_a_traceback(name):
    whole, refused = TABLES[name], 0
    for damaged in (whole[:0], whole.iloc[:, 1:], whole.assign(**{whole.columns[1]: None})):
        try:
            scsim.load(TABLES | {name: damaged})
        except scsim.InputError:
            refused += 1
    assert refused, "every table needs its rows or its first column"
