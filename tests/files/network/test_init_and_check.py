import openpyxl
import pandas as pd
import pytest

import scsim
from scsim.files.tables.schema import NETWORK
from tests.support.tables import SMALL, problems, quiet_load, says, write_folder


@pytest.mark.parametrize("example", ["china", "us"])
@pytest.mark.parametrize("name", ["mine", "deep/mine.XLSX"])
def test_init_writes_the_example(tmp_path, example, name):
    scsim.init(tmp_path / name, example)
    network = scsim.load(tmp_path / name)
    assert network.about.input_hash == scsim.load(example).about.input_hash
    assert network.warnings == ()


def test_the_workbook_explains_each_column_and_its_unit(tmp_path):
    book = openpyxl.load_workbook(scsim.init(tmp_path / "mine.xlsx").path)
    guide = {row[:2]: row for row in book["guide"].values}
    assert guide["dcs", "fixed_cost"][2:4] == ("yes", "money a year")
    assert "units a year" in book["demand"]["C1"].comment.text
    assert guide["parts", "max_share"][5] == "its share"
    assert "warehouse" in guide["dcs", "dc"][6]
    assert {row[0] for row in guide} >= set(NETWORK)
    for table in set(NETWORK) - {"lanes"}:
        for heading in book[table][1]:
            assert guide[table, heading.value][4] in heading.comment.text


@pytest.mark.parametrize(
    ("existing", "target"),
    [
        ("a.xlsx", "a.xlsx"),
        ("a", "a"),
        ("a/dcs.csv", "a"),
        ("a/Depots.txt", "a"),
        ("a/README.md", "a"),
    ],
)
def test_init_overwrites_nothing(tmp_path, existing, target):
    (tmp_path / existing).parent.mkdir(exist_ok=True)
    (tmp_path / existing).write_text("mine")
    assert says(problems(scsim.init, tmp_path / target), "overwrites nothing")
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]


def test_init_refuses_what_it_cannot_write(tmp_path):
    assert says(problems(scsim.init, tmp_path / "a", "mars"), "china, europe, importer and us")
    assert says(problems(scsim.init, tmp_path / "a.xls"), ".xlsx")
    assert list(tmp_path.iterdir()) == []


def test_check_summarises(clean):
    summary = scsim.check(clean).to_dict()
    counts = {"products": 2, "plants": 2, "dcs": 2, "zones": 3, "outbound_lanes": 6}
    assert summary.items() >= counts.items()
    assert summary["total_demand"] == 12_726 + 451
    assert summary["total_margin"] == 12_726 * 200 + 451 * 1300
    assert [row["can_fail"] for row in summary["risks"]] == [2, 0, 2, 0, 0]
    assert summary["warnings"] == []


def test_check_says_where_each_input_is_highest(clean):
    places = scsim.check(clean).tables()["ranges"].set_index("input")["highest_at"]
    assert list(places[["zone demand", "margin", "outbound distance"]]) == ["SH", "new", "BJ to SH"]


@pytest.mark.parametrize(
    ("last", "warning"),
    [
        ((39.7, -75.2), None),
        ((21.3, -157.9), None),  # far away, but by no slip
        ((-75.2, 39.7), "swapped"),
        ((39.7, 75.2), "longitude has the wrong sign"),
        ((-39.7, -75.2), "latitude has the wrong sign"),
    ],
)
@pytest.mark.filterwarnings("ignore::scsim.InputWarning")
def test_a_slip_in_coordinates_is_noticed(last, warning):
    places = [(40.7, -74), (42.4, -71), (38.9, -77), (40.4, -80), (43, -76), (37.5, -77), last]
    zones = pd.DataFrame(places, columns=["latitude", "longitude"]).assign(zone=list("ABCDEFG"))
    network = scsim.load(
        {
            "products": pd.DataFrame({"product": ["unit"], "margin": [1]}),
            "plants": pd.DataFrame({"plant": ["P"]}),
            "dcs": pd.DataFrame({"dc": ["D"], "fixed_cost": [1]}),
            "zones": zones,
            "demand": zones[["zone"]].assign(quantity=1),
        }
    )
    assert says(network.warnings, "row 8", warning) if warning else not network.warnings


def test_check_warns_of_a_network_without_risk(clean):
    assert says(scsim.check(clean.adjust(risk="hazard")).warnings, "no design loses anything")


def test_check_finds_capacity_that_cannot_do(read):
    def capacities(first, second):
        return read(dcs=f"dc,fixed_cost,capacity\nBJ,1,{first}\nSH,1,{second}\n")

    assert says(problems(scsim.check, capacities(9000, 9000)), "zone 'SH'", "10,832", "9,000")
    assert says(problems(scsim.check, capacities(11_000, 2000)), "13,177", "DCs", "13,000")
    enough = capacities(10_832, 2345)
    assert scsim.check(enough).warnings == ()
    assert says(
        problems(scsim.check, enough.adjust(max_dcs=1)), "max_dcs at 1", "2,345 units short"
    )
    plants = read(plants="plant,capacity\nBJ,11000\nSH,0\n")
    assert says(problems(scsim.check, plants), "the plants", "11,000")


def test_check_summarises_format_2(rich):
    result = scsim.check(rich)
    summary = result.to_dict()
    counts = {"inbound_lanes": 4, "transfer_lanes": 2, "outbound_lanes": 4, "direct_lanes": 1}
    assert summary.items() >= (counts | {"sizes": 3, "parts": 3, "measures": 2}).items()
    risks = {row["kind"]: (row["can_fail"], row["partial"]) for row in summary["risks"]}
    assert (risks["plant"], risks["transfer"], risks["supplier"]) == ((2, 1), (1, 0), (3, 0))
    ranges = result.tables()["ranges"].set_index("input")
    assert ranges.loc["production cost", ["lowest", "highest"]].tolist() == [1, 3]  # as made
    assert ranges.loc["transfer distance", "highest_at"] == "A to B"
    assert ranges.loc["zone holding cost", ["lowest", "highest"]].tolist() == [0.2, 1.5]
    assert "Port" in result.exhibits()[1].frame["highest_at"].tolist()
    assert says(result.findings(), "11 lanes (1 straight to a zone and 2 between DCs)")


def test_check_follows_the_sourcing_rule(tmp_path):
    def network(**tables):
        return quiet_load(write_folder(tmp_path / "-".join(tables), SMALL | tables))

    small_dcs = network(dcs="dc,fixed_cost,capacity\nA,1,200\nB,1,200\n")
    assert says(problems(scsim.check, small_dcs), "--sourcing split would be feasible")
    assert scsim.check(small_dcs.adjust(sourcing="split")).summary["dcs"] == 2
    small_plants = network(plants="plant,capacity\nP,200\nQ,200\n")
    assert says(problems(scsim.check, small_plants), "--sourcing single-zone would be feasible")
    by_product = network(outbound="dc,zone,product\nA,X,a\nB,X,b\nA,Y,\n")
    assert says(problems(scsim.check, by_product), "zone 'X'", "no one DC")
    sized = network(sizes="dc,size,fixed_cost,capacity\nA,S,1,50\nA,L,2,150\nB,S,1,100\n")
    assert says(problems(scsim.check, sized.adjust(sourcing="split")), "250", "80 units short")


def test_check_warns_of_settings_that_can_do_nothing(tmp_path):
    tables = SMALL | {"products": "product,margin\na,1\nb,1\n", "dcs": None}
    network = quiet_load(write_folder(tmp_path, tables))
    warnings = scsim.check(network.adjust(max_distance=5, holding_rate=0.2)).warnings
    assert says(warnings, "max_distance", "bars none")
    assert says(warnings, "holding_rate", "stock is free")


def test_check_refuses_a_network_too_large_to_search(rich, clean, monkeypatch):
    monkeypatch.setattr("optimizer.solvers.general.routes.MOST_PATHS", 11)
    monkeypatch.setattr("optimizer.solvers.general.routes.MOST_ROUTES", 5)
    assert says(problems(scsim.check, clean), "12 routes", "can hold 11")
    assert says(problems(scsim.check, rich), "can hold 5")
