"""A network that is written reads back the same, and hashes tell different networks apart."""

from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

from scsim.files import network_files, network_tables
from scsim.files.network.fingerprint import input_hash, problem_hash
from tests.support.networks import small_networks
from tests.support.tables import RICH, SMALL, quiet_load, write_folder

CASES = sorted((Path(__file__).parent / "cases").iterdir())


def assert_same(first, second, at="network"):
    if is_dataclass(first):
        for field in fields(first):
            if field.name not in ("about", "warnings", "assumptions", "provenance"):
                values = (getattr(each, field.name) for each in (first, second))
                assert_same(*values, f"{at}.{field.name}")
    else:
        np.testing.assert_array_equal(first, second, err_msg=at)


def rewritten(network, folder):
    files = {Path(name).name: content for name, content in network_files(network).items()}
    again = quiet_load(write_folder(folder, files))
    assert_same(network, again)
    assert input_hash(again) == input_hash(network)
    return again


def test_every_table_of_format_2(rich, tmp_path):
    again = rewritten(rich, tmp_path)
    assert (again.assumptions, again.about.name) == (rich.assumptions, "=Rich")
    assert_same(rich, quiet_load(network_tables(rich)))
    assert "format,2" in (tmp_path / "settings.csv").read_text()


@pytest.mark.parametrize("source", ["china", "us", *CASES], ids=lambda source: Path(source).name)
def test_examples_and_cases_come_back_with_no_new_warning(source, tmp_path):
    network = quiet_load(source)
    assert len(rewritten(network, tmp_path).warnings) <= len(network.warnings)


@pytest.mark.parametrize(
    "changes", [{"dcs": None}, {"plants": None, "products": None}, {"lanes": "from,to\nP,X\nP,Y\n"}]
)
def test_networks_that_lack_tables(changes, tmp_path):
    rewritten(quiet_load(write_folder(tmp_path / "a", SMALL | changes)), tmp_path / "b")


@settings(max_examples=5)
@given(small_networks(capacities=True))
def test_networks_that_were_never_files(network):
    assert_same(network, quiet_load(network_tables(network)))


def test_format_1_stays_format_1_with_its_rates_and_what_was_adjusted(clean):
    tables = network_tables(clean.adjust(probabilities={"dc:SH": 0.3}, stock_days=4))
    assert tables["settings"].set_index("key")["value"]["format"] == 1
    assert tables["products"]["outbound_rate"].tolist() == [2, 3]
    assert list(tables["outbound"]) == ["dc", "zone", "distance"]
    assert tables["dcs"]["disruption_probability"].tolist() == [0.041, 0.3]
    assert tables["zones"]["stock_days"].tolist() == [4, 4, 4]


@pytest.mark.parametrize(
    ("table", "old", "new", "same_problem"),
    [
        ("settings", "split", "single-zone", False),
        ("settings", "900", "300", False),
        ("settings", "900", "800", True),
        ("settings", "20%", "10%", False),
        ("plants", "required", "existing", False),
        ("plants", ",30,", ",31,", False),
        ("plants", ",0.5,", ",0.6,", False),
        ("production", "500", "400", False),
        ("production", "Q,b", "Q,a", False),
        ("dcs", ",4,30,", ",5,30,", False),
        ("dcs", ",4,30,", ",4,31,", True),
        ("sizes", "150", "160", False),
        ("lanes", "800", "700", False),
        ("lanes", "400", "300", False),
        ("lanes", "333,1", "333,2", False),
        ("lanes", ",9,", ",8,", False),
        ("suppliers", "0.2,flood", "0.2,", False),
        ("suppliers", "Steel", "Iron", True),
        ("parts", "33%,1,", "33%,0.5,", False),
        ("parts", ",12,", ",13,", False),
        ("measures", "30,existing", "31,existing", False),
        ("measures", ",9,", ",8,", True),
    ],
)
def test_the_hashes_cover_format_2(rich, tmp_path, table, old, new, same_problem):
    other = quiet_load(write_folder(tmp_path, RICH | {table: RICH[table].replace(old, new)}))
    assert other.about.input_hash != rich.about.input_hash
    assert (problem_hash(other) == problem_hash(rich)) == same_problem
