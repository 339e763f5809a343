"""Small networks that were once misread or refused. The costs are worked by hand."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import scsim
from scsim.files import load_example
from tests.support.tables import problems, quiet_load, says

CASES = Path(__file__).parent / "cases"


def case(name):
    return quiet_load(CASES / name)


def operating_cost(network, design):
    return scsim.evaluate(network, design).to_frame()["operating_cost"][0]


@pytest.mark.parametrize(
    ("name", "design", "cost"),
    [
        ("cost-matrix-read-as-distance", "efficient", 6000 + 3 * 1000 + 2000),
        ("inclusion-type-ignored", "efficient", 5000 + 1000 + 4 * 2000),
        ("big-number-for-no-lane", "robust", 5000 + 6000 + 1000 + 3 * 2000),
        ("id-and-name", "efficient", 6000 + 3 * 1000 + 2000),
        ("inf-and-dash-refused", "efficient", 5000 + 6000 + 1000 + 2000),
        ("unit-columns-ignored", "efficient", 6000 + (1860 + 1240) * 1.609344),
    ],
)
def test_costs(name, design, cost):
    assert operating_cost(case(name), design) == pytest.approx(cost)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("square-cost-matrix", ("gives distances", "no rate", "'dc: unit_cost'")),
        ("cogs", ("'COGS'", "production_cost")),
        ("unknown-tables-silent", ("'supply'", "capacity")),
        ("unknown-tables-silent", ("'Cost/unit'", "variable_cost")),
        ("unknown-tables-silent", ("suppliers.csv", "stops nothing")),
        ("plant-blank-cost-is-free", ("row 2", "production_cost:gadget", "production table")),
        ("big-number-for-no-lane", ("'999999'", "no such lane")),
        ("rate-per-mile", ("outbound_rate", "converted", "per mile")),
        ("unit-columns-ignored", ("row 2", "fixed_cost", "7,300")),
        ("null-island", ("zones.csv row 3", "0, 0")),
        ("years-summed", ("3 years", "divided by 3", "3,000 units a year")),
        ("month-columns", ("'Total' is left out",)),
        ("yearly-probability-as-time-share", ("yearly-chance", "18.2 days", "0.72 days")),
        ("hidden-rows.xlsx", ("sheet dcs", "1 hidden row")),
    ],
)
def test_warnings(name, words):
    assert says(case(name).warnings, *words)


def test_a_corner_can_say_both_what_the_rows_are_and_what_the_cells_hold(tmp_path):
    folder = shutil.copytree(CASES / "square-cost-matrix", tmp_path / "both")
    rows = (folder / "outbound.csv").read_text()
    for corner in ("dc: unit_cost", "DC \\ Zone (freight cost)", "Cost per unit by DC"):
        (folder / "outbound.csv").write_text(rows.replace("dc", corner))
        assert operating_cost(quiet_load(folder), "efficient") == 5000 + 2 * 2000


def test_values():
    assert case("years-summed").zone_units.tolist() == [1000, 2000]
    assert case("month-columns").zones.demand[:2].tolist() == [[46800, 11700], [30720, 768]]
    assert case("cost-hinted-as-probability").inbound.freight.ravel().tolist() == [0.5, 0.2]
    assert case("unknown-tables-silent").outbound.freight.ravel().tolist() == [1, 4, 3, 1]
    assert case("status-include").dcs.status == ("candidate",) * 3 + ("excluded",)
    assert np.isinf(case("capacity-unit-column").dcs.capacity).all()
    assert case("compass-points").dcs.longitude[0] == -75.49
    assert case("id-and-name").zones.names == ("Shop one", "Shop two")
    freight = case("rate-per-mile").outbound.freight[0, 0, 0]
    assert freight == pytest.approx(480 / 1.609344 * 0.007 + 0.8)


def test_two_outages_a_year_are_offered_a_frequency():
    assert says(problems(case, "twice-a-year"), "2%", "frequency")


@pytest.mark.parametrize(
    ("name", "ids"), [("turkish", ("Diyarbakır", "Şanlıurfa")), ("korean", ("광주", "대전"))]
)
def test_code_pages(name, ids):
    assert case(name).dcs.ids[:2] == ids


@pytest.mark.parametrize("name", ["strict-open-xml", "broken-print-title", "padded-number-format"])
def test_workbooks_of_the_china_network(name):
    network = case(f"{name}.xlsx")
    assert network.about.input_hash == load_example("china").about.input_hash
    assert network.warnings == ()
