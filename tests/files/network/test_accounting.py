"""Whatever is unused or unlikely is named, and no hint does harm."""

import pytest

import scsim
from tests.support.tables import TABLES, build_workbook, quiet_load, says, write_folder


def with_column(table, heading, *cells):
    header, *rows = TABLES[table].split()
    cells = (cells * len(rows))[: len(rows)]
    rows = [f"{row},{cell}" for row, cell in zip(rows, cells, strict=True)]
    return {table: "\n".join([f"{header},{heading}", *rows])}


def test_check_lists_what_is_read_and_what_is_not(read):
    network = read(
        dcs="Warehouse,fixed_cost,owner\nBJ,1,me\nSH,1,you\n", notes="Ask Jo\n", **{"a.pdf": "x"}
    )
    result = scsim.check(network).to_dict()
    unused = {(each["table"], each["column"]) for each in result["unused"]}
    assert unused == {("dcs", "owner"), ("notes", None), ("a.pdf", None)}
    read_as = {(each["file"], each["column"]): each["read_as"] for each in result["reading"]}
    assert (read_as["dcs.csv", None], read_as["dcs.csv", "Warehouse"]) == ("dcs", "dc")
    assert network.warnings == ()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (with_column("dcs", "Miete", "$1200", "900 €"), ("'Miete' (numbers)",)),
        (with_column("dcs", "Decision", "Exclude", "Include"), ("'Decision' (statuses)",)),
        (with_column("plants", "Makes", "old", "new"), ("'Makes' (product ids)",)),
        (with_column("plants", "Serves", "NA"), ("'Serves' (zone ids)",)),
        ({"tariffs": "a,b,c\nBJ,NA,4\n"}, ("tariffs.csv is ignored", "zone ids and numbers")),
        ({"distance matrix": ",BJ\nBJ,1\n"}, ("distance matrix.csv is ignored", "outbound")),
    ],
)
def test_unused_data_is_a_warning(read, is_clean, changes, words):
    network = read(**changes)
    assert is_clean(network)
    assert says(network.warnings, *words)


@pytest.mark.parametrize(
    "changes",
    [
        with_column("dcs", "Address", "12 High Street", "3 Long Lane"),
        with_column("dcs", "No.", 1, 2),
        with_column("dcs", "City", "BJ", "SH"),
        {"today": "zone,dc,plant\nBJ,BJ,BJ\n"},
        {"readme.txt": "Figures for 2024.\nAsk Jo about the 2 new sites.\n"},
    ],
)
def test_notes_and_designs_stay_quiet(read, changes):
    assert read(**changes).warnings == ()


def test_the_other_sheets_of_a_tables_workbook_are_named(tmp_path):
    write_folder(tmp_path, TABLES | {"dcs": None})
    build_workbook({"dcs": TABLES["dcs"], "Rent": "a,b\nBJ,7\n"}).save(tmp_path / "dcs.xlsx")
    assert says(quiet_load(tmp_path).warnings, "dcs.xlsx, sheet Rent is ignored")


@pytest.mark.parametrize(
    ("table", "heading", "cell"),
    [
        ("dcs", "Risk score", 3),
        ("dcs", "Fill rate", 0.2),
        ("dcs", "Inventory", 5000),
        ("dcs", "Storage capacity", 5000),
        ("dcs", "Min capacity", 10),
        ("inbound", "Probability per month", 0.01),
        ("inbound", "Total cost", 0.4),
        ("inbound", "Transit duration", 3),
        ("inbound", "On time", 0.97),
        ("inbound", "Toll fee", 0.2),
        ("products", "Tax rate", 0.2),
    ],
)
def test_a_column_about_something_else_gets_no_hint(read, table, heading, cell):
    warnings = read(**with_column(table, heading, cell)).warnings
    assert says(warnings, repr(heading), "ignored")
    assert not says(warnings, "rename")


def test_a_hint_keeps_the_unit(read):
    assert says(read(**with_column("dcs", "Downtime (weeks)", 2)).warnings, "keep its unit")


def test_reliability_is_not_offered_as_the_probability_itself(read):
    (warning,) = read(plants="plant,reliability\nBJ,0.98\nSH,0.95\n").warnings
    assert "1 minus it" in warning
    assert "rename" not in warning


def test_a_bare_cost_is_not_added_to_a_rate(read, is_clean):
    network = read(**with_column("outbound", "Cost", 274))
    assert is_clean(network)
    assert says(network.warnings, "'Cost' is ignored", "outbound_rate applies")


@pytest.mark.parametrize(
    "outbound",
    [
        "Shipping cost per pallet,BJ,SH,NA\nBJ,1,2,3\n",
        "Freight cost\n,BJ,SH,NA\nBJ,1,2,3\n",
        "dc,BJ,SH,NA\nBJ,$1,$2,$3\n",
    ],
)
def test_a_matrix_of_money_is_not_distances(read, outbound):
    products = "product,margin,inbound_rate\nold,1,1\nnew,1,1\n"
    assert read(products=products, outbound=outbound).outbound.freight[0, :, 0].tolist() == [
        1,
        2,
        3,
    ]


@pytest.mark.parametrize("title", ["Freight", "Distances for the cost model"])
def test_a_title_about_freight_leaves_distances_alone(read, is_clean, title):
    assert is_clean(read(outbound=f"{title}\n,BJ,SH,NA\nBJ,0,1261,137\nSH,1257,0,1086\n"))


def placed(plants="39.9,116.4 31.2,121.5", dcs="39.9,116.4 31.2,121.5"):
    return {
        "plants": "plant,lat,lon\nBJ,{}\nSH,{}\n".format(*plants.split()),
        "dcs": "dc,fixed_cost,lat,lon\nBJ,1,{}\nSH,1,{}\n".format(*dcs.split()),
    }


AMERICA, ASIA = "40.6,-75.5 33.7,-84.4", "40.6,75.5 33.7,84.4"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"products": "product,margin\nold,1\nnew,1\n", "inbound": None, "outbound": None},
            ("All freight is 0",),
        ),
        (
            placed() | {"inbound": TABLES["inbound"].replace("1261", "126")},
            ("1 lane", "'BJ' to 'SH'", "126 km", "1,071 km"),
        ),
        (placed(AMERICA, ASIA), ("dcs.csv", "longitude has the wrong sign")),
        (placed(ASIA, AMERICA), ("plants.csv", "longitude has the wrong sign")),
        (placed("52.5,13.4 48.1,11.6", "13.4,52.5 9.2,48.8"), ("swapped",)),
        (placed(ASIA, ASIA) | {"settings": "key,value\ndistance_unit,mi\n"}, ("minus sign",)),
    ],
)
def test_what_makes_no_sense(read, changes, words):
    assert says(read(**changes).warnings, *words)


def test_distances_in_unmarked_miles(read):
    """A degree along the equator is 111 km, or 69 miles."""
    zones = "zone,lat,lon\nBJ,0,11\nSH,0,21\nNA,0,31\n"
    lanes = "dc,zone,distance\nBJ,BJ,800\nBJ,SH,1600\nBJ,NA,2400\n"
    network = read(**placed("0,1 0,12", "0,1 0,12"), zones=zones, outbound=lanes)
    assert says(network.warnings, "outbound.csv", "3 lanes", "in miles")


def test_sound_places_get_no_warning(read):
    assert read(**placed()).warnings == ()
