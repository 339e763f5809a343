"""Nothing is misread in silence, and errors come together with their place and remedy."""

import os

import pytest

import scsim
from scsim.files.tables import limits
from tests.support.tables import TABLES, problems, says, write_folder


def test_errors_come_all_at_once(errors):
    found = errors(
        products="product,margin,inbound_rate\nold,-200,1\nnew,1e300,abc\n",
        plants="plant,disruption_probability,outage_days\nBJ,4.1,\nSH,1,10\n",
        dcs="dc,fixed_cost,status,hazards\nBJ,,open,flod\nSH,inf,,\n",
        hazards="hazard,disruption_probability\nflood,0.1\na|b,0.1\n",
        outbound="dc,zone,distance\nBJ,BJ,0\nSHH,SH,1\nSHH,BJ,1\nBJ,SH,nan\n",
        settings="key,value\ndistance_unit,feet\ncircuity,-1\n",
    )
    expected = [
        ("products.csv row 2", "margin is -200", "negative"),
        ("products.csv row 3", "1e300", "too large"),
        ("products.csv row 3", "'abc'", "number"),
        ("plants.csv row 2", "4.1", "write 0.041 or 4.1%"),
        ("plants.csv row 3", "below 1"),
        ("dcs.csv row 2", "fixed_cost is blank"),
        ("dcs.csv row 2", "'open'", "candidate, existing, excluded or required"),
        ("dcs.csv row 2", "'flod'", "did you mean 'flood'"),
        ("dcs.csv row 3", "'inf'", "finite"),
        ("hazards.csv row 3", "'a|b'"),
        ("outbound.csv row 3", "'SHH'", "did you mean 'SH'", "1 later row"),
        ("outbound.csv row 5", "'nan'"),
        ("demand.csv row 6", "no lane reaches zone 'NA'"),
        ("settings.csv row 2", "'feet'", "km or mi"),
        ("settings.csv row 3", "circuity"),
    ]
    assert [words for words in expected if not says(found, *words)] == []
    assert len(found) == len(expected)


@pytest.mark.parametrize(
    "cell",
    ["5 km", "about 5", "1 2", "1,23,4", "1.2.3", "1_000", "10²", "5%", "-", "n/a", "(5)", "5-"],
)
def test_what_is_not_an_amount(errors, cell):
    assert says(errors(dcs=f'dc,fixed_cost\nBJ,"{cell}"\nSH,1\n'), "dcs.csv row 2", cell)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"dcs": None}, ("no table named dcs",)),
        (
            {"dcs": None, "dcs 2024": TABLES["dcs"]},
            (
                "dcs 2024.csv",
                "rename it dcs",
            ),
        ),
        ({"dcs.txt": TABLES["dcs"]}, ("dcs.csv and dcs.txt",)),
        ({"dcs": ""}, ("dcs.csv is empty",)),
        ({"dcs": "BJ,1\nSH,1\n"}, ("dcs.csv has no header",)),
        ({"dcs": "dc,fixd_cost\nBJ,1\n"}, ("fixed_cost", "rename 'fixd_cost'")),
        ({"dcs": "dc,fixed_cost,Fixed cost\nBJ,1,2\nSH,1,1\n"}, ("both mean fixed_cost",)),
        ({"dcs": 'dc,fixed_cost,name\nBJ,1,"Bei\nSH,1,"Shang"\n'}, ("row 2", "quote")),
        ({"dcs": TABLES["dcs"] + "BJ,7,0.041\n"}, ("row 4", "row 2", "'7'", "'500000'")),
        ({"dcs": TABLES["dcs"] + ",7,0.041\n"}, ("row 4", "dc is blank")),
        ({"inbound": "plant,dc,distance\n"}, ("no rows", "every pair")),
        ({"inbound": TABLES["inbound"].replace("1261", "")}, ("row 3", "distance is blank")),
        ({"demand": TABLES["demand"] + "SH,old,10,594\n"}, ("row 8", "'594'", "quotes")),
        ({"plants": "plant,probability %\nBJ,0.5\nSH,0\n"}, ("row 2", "ambiguous")),
        ({"plants": "plant,production_cost:nwe\nBJ,1\nSH,1\n"}, ("did you mean 'new'",)),
        ({"plants": "plant,probability,outage_days\nBJ,0.1,0\nSH,0,0\n"}, ("row 2", "at least")),
        ({"plants": "plant,lat,lon\nBJ,116,40\nSH,0,0\n"}, ("row 2", "-90 to 90")),
        ({"settings": "key,value\nformat,4\n", "dcs": "new"}, ("format is 4", "upgrade")),
        ({"outbound": None, "outbound.numbers": b"x"}, (".numbers", "export")),
        ({"dcs": "dc,fixed_cost\nBJ,$5\nSH,4 €\n"}, ("more than one currency", "€", "$")),
    ],
)
def test_one_mistake_is_one_error(errors, changes, words):
    found = errors(**changes)
    assert says(found, *words)
    assert len([text for text in found if not text.startswith("also, ")]) == 1


def test_a_zone_behind_unusable_dcs(errors):
    found = errors(
        dcs="dc,fixed_cost,status\nBJ,1,excluded\nSH,1,\n",
        outbound=TABLES["outbound"].replace("SH,NA,1086\n", ""),
    )
    assert says(found, "zone 'NA'", "excluded", "'BJ'")


def test_two_lanes_may_not_share_a_source_name(errors):
    found = errors(
        products="product,margin\nold,1\nnew,1\n",
        plants="plant\na:b\na\n",
        dcs="dc,fixed_cost\nc,1\nb:c,1\n",
        inbound=None,
        outbound=None,
    )
    assert says(found, "'inbound:a:b:c'")


def test_many_alike_errors_are_counted(errors):
    found = errors(demand=TABLES["demand"] + "BJ,old,-1\n" * 500)
    assert len(found) == 21
    assert "480 more" in found[-1]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"dcs": TABLES["dcs"] + "Total,900000,\n"}, ("dcs.csv row 4", "totals row")),
        ({"demand": TABLES["demand"] + "NA total,,69\n"}, ("demand.csv row 8", "totals row")),
        ({"dcs": TABLES["dcs"] + "Total cost,900000,\n"}, ("dcs.csv row 4", "totals row")),
        ({"demand": TABLES["demand"] + ',,"13,177"\n'}, ("demand.csv row 8", "totals row")),
        ({"dcs": TABLES["dcs"] + "Source: finance, March\n"}, ("dcs.csv row 4", "a note")),
        (
            {"plants": TABLES["plants"] + "\nBoth are to be rebuilt next year\n"},
            ("row 5", "a note"),
        ),
        ({"risks": "dc,probability\nBJ,0.5\n"}, ("risks.csv is ignored",)),
        ({"dcs": TABLES["dcs"] + "BJ,5e5,4.1%\n"}, ("dcs.csv row 4", "counted once")),
        ({"inbound": TABLES["inbound"] * 2}, ("inbound.csv row 6", "header again")),
        ({"dcs": TABLES["dcs"].replace("\nBJ", "\n,RMB,share\nBJ")}, ("row 2", "units")),
        ({"demand": TABLES["demand"].replace("63", "60\nNA,old,3")}, ("row 7", "added")),
        ({"dcs": TABLES["dcs"].replace("cost", "cost (indexed)")}, ("nothing is converted",)),
        ({"hazrds": "hazard\n"}, ("hazrds.csv is ignored", "hazards")),
        ({"settings": "key,value\ncircuty,2\n"}, ("row 2", "did you mean 'circuity'")),
        ({"zones": "zone,disruption_probability\nBJ,0.1\nSH,0\nNA,0\n"}, ("counts only in",)),
    ],
)
def test_treatments_that_keep_the_network(read, is_clean, changes, words):
    network = read(**changes)
    assert is_clean(network)
    assert says(network.warnings, *words)


@pytest.mark.parametrize(
    "heading", ["disruption_probabilty", "Risk", "p", "disrupt_p", "Ausfall", "中断"]
)
def test_a_column_that_may_be_the_probability(read, heading):
    network = read(dcs=TABLES["dcs"].replace("disruption_probability", heading))
    assert says(network.warnings, "dcs.csv", repr(heading), "disruption_probability")


def zones_of(read, *rows):
    demand = "\n".join(["zone,old,new", *rows])
    products = "product,margin,inbound_rate\nold,1,1\nnew,1,1\n"
    network = read(products=products, demand=demand, outbound=None)
    return network.zones.ids, network.warnings


@pytest.mark.parametrize("label", ["Gesamtergebnis", "Total général", "Somme", "All zones", ""])
def test_a_totals_row_does_not_become_a_zone(read, label):
    zones, warnings = zones_of(read, "A,1,2", "B,30,40", f"{label},31,42")
    assert zones == ("A", "B")
    assert says(warnings, "demand.csv row 4", "totals row")


def test_subtotals_are_left_out(read):
    rows = ("A,1,2", "B,3,4", "North total,4,6", "C,5,5", "South total,5,5", "Total sales,9,11")
    assert zones_of(read, *rows)[0] == ("A", "B", "C")


def test_a_zone_named_like_a_total_stays_unless_it_adds_up(read):
    assert zones_of(read, "A,1,2", "B,3,4", "Somme,9,9") == (("A", "B", "Somme"), ())
    zones, warnings = zones_of(read, "A,1,2", "B,3,4", "Total Wine,9,9")
    assert zones[-1] == "Total Wine"
    assert says(warnings, "row 4", "kept")


def test_a_row_of_units_counts_like_units_in_the_headings(read):
    dcs = "dc,fixed_cost,probability\n,k€,%\nBJ,500,4.1\nSH,400,0.1\n"
    assert read(dcs=dcs).dcs.risk.probability.tolist() == [0.041, 0.001]
    assert read(dcs=dcs).dcs.fixed_cost.tolist() == [500_000, 400_000]


def test_a_bare_number_among_percentages(read):
    network = read(plants="plant,probability\nBJ,4.1%\nSH,0.5\n")
    assert says(network.warnings, "plants.csv row 3", "0.5 is read as 50%")


def test_ids_that_lost_their_letters(read):
    assert says(zones_of(read, "??,1,2", "???,3,4")[1], "'??'", "lost letters")


def test_an_ignored_column_is_listed_with_the_errors_it_may_cause(errors):
    found = errors(inbound=TABLES["inbound"].replace("distance", "distnace"))
    assert says(found, "no distances")
    assert says(found, "'distnace' is ignored")


def test_a_blank_probability_is_0_with_a_warning(read):
    network = read(dcs=TABLES["dcs"].replace("0.041", ""))
    assert network.dcs.risk.probability.tolist() == [0, 0.001]
    assert says(network.warnings, "dcs.csv row 2", "blank", "read as 0")


def test_a_blank_distance_comes_from_coordinates_with_a_warning(read):
    network = read(
        plants="plant,lat,lon\nBJ,0,0\nSH,0,1\n",
        dcs="dc,fixed_cost,lat,lon\nBJ,1,0,0\nSH,1,0,1\n",
        inbound=TABLES["inbound"].replace("1261", ""),
    )
    assert network.inbound.distance.ravel() == pytest.approx([0, 111.195, 1257, 0], abs=1e-3)
    assert says(network.warnings, "inbound.csv row 3", "coordinates")


def test_what_plays_no_part_is_a_warning(read):
    network = read(
        dcs=TABLES["dcs"] + "sh,1,0\n",
        hazards="hazard,disruption_probability\nflood,0.1\n",
        products=TABLES["products"] + "spare,1,1,1,1\n",
    )
    for words in (("row 4", "cannot be used"), ("look alike",), ("nothing down",), ("'spare'",)):
        assert says(network.warnings, *words)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("mine.xls", b"x", "not a workbook"),
        ("mine.zip", b"x", "damaged"),
        ("dcs.csv", b"dc\n", "give the folder"),
        ("mine.xlsx", b"", "damaged"),
        ("mine.xlsx", b"PK\x03\x04 and no more", "damaged"),
        ("mine.xlsx", b"\xd0\xcf\x11\xe0" + bytes(500), "password"),
    ],
)
def test_other_kinds_of_file(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    assert says(problems(scsim.load, tmp_path / name), name, words)


@pytest.mark.parametrize(
    ("source", "words"),
    [("chna", "did you mean 'china'"), ("", "a path"), (7, "int"), ({}, "needs the tables")],
)
def test_what_is_not_a_network(source, words):
    assert says(problems(scsim.load, source), words)


def test_an_unreadable_folder(tmp_path, monkeypatch):
    def denied(path):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(type(tmp_path), "iterdir", denied)  # root may read any real folder
    assert says(problems(scsim.load, tmp_path), "Permission denied")


def test_a_file_over_the_limit_is_refused(tmp_path):
    write_folder(tmp_path, TABLES)
    os.truncate(tmp_path / "outbound.csv", limits.MOST_FILE_BYTES + 1)
    assert says(problems(scsim.load, tmp_path), "outbound.csv", "limit of 200 MB")


def test_a_table_over_the_limit_is_refused(errors, monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 100)
    assert says(errors(demand=TABLES["demand"] + ",,\n" * 40), "demand.csv", "100 cells")


def test_a_network_over_the_limit_is_refused_before_its_lanes_are_read(errors):
    found = errors(
        dcs="dc,fixed_cost\n" + "".join(f"D{n},1\n" for n in range(2500)),
        demand="zone,product,quantity\n" + "".join(f"Z{n},old,1\n" for n in range(2001)),
    )
    assert len([text for text in found if not text.startswith("also, ")]) == 1
    assert says(found, "2,500 DCs × 2,001 zones", "5,000,000")
