import pandas as pd
import pytest

from scsim.files import read_design, read_ranges, read_scenarios, table_bytes
from tests.support.tables import TABLES, build_workbook, problems, says

ROWS = [("BJ", "BJ", "SH"), ("SH", "SH", "SH"), ("NA", "BJ", "SH")]


@pytest.fixture
def file(tmp_path):
    def file(text):
        (tmp_path / "mine.csv").write_text(text, encoding="utf-8")
        return tmp_path / "mine.csv"

    return file


def test_a_design_from_a_file_a_workbook_and_a_frame(clean, file, tmp_path):
    text = "Today\nFactory;Customer;Warehouse\nSH;NA;BJ\nSH;SH;SH\nSH;BJ;BJ\nSH;BJ;BJ\n"
    design, warnings = read_design(file(text), clean)
    assert (design.name, design.rows()) == ("mine", ROWS)
    assert says(warnings, "row 6", "counted once")
    from_frame, _ = read_design(design.to_frame(), clean)
    assert (from_frame.name, from_frame.rows()) == ("own", ROWS)
    sheets = {"notes": [["zone"]], "today": table_bytes(design.to_frame()).decode()}
    build_workbook(sheets).save(tmp_path / "mine.xlsx")
    assert read_design(tmp_path / "mine.xlsx", clean)[0].rows() == ROWS


def test_a_design_that_breaks_constraints(read, file):
    network = read(
        dcs="dc,fixed_cost,capacity\nBJ,1,100\nSH,1,\n",
        outbound=TABLES["outbound"].replace("BJ,SH,1261\n", ""),
    )
    found = problems(read_design, file("zone,dc,plant\nBJ,BJ,BJ\nSH,BJ,SH\nNAA,SH,SH\n"), network)
    assert says(found, "mine.csv row 4", "'NAA'", "did you mean 'NA'")
    assert says(found, "mine.csv rows 2 and 3", "plant", "constraint 5")
    assert says(found, "mine.csv: zone 'NA' has no DC", "constraint 6")
    assert says(found, "rows 2 and 3", "capacity")
    assert says(found, "row 3", "not listed")


def test_scenarios(clean, file):
    outages, _ = read_scenarios(
        file("Source;Start day;Days;Severity\ndc:BJ;0;1,5;\nplant:SH;3;7 days;50%\n"), clean
    )
    assert outages.to_dict("list") == {
        "scenario": ["mine", "mine"],
        "source": ["dc:BJ", "plant:SH"],
        "severity": [1, 0.5],
        "start_day": [0, 3],
        "days": [1.5, 7],
    }


def test_bad_scenarios(clean, file):
    text = "scenario,source,start_day,days\na,dc:BJJ,0,1\n,dc:BJ,-1,0\n"
    found = problems(read_scenarios, file(text), clean)
    assert says(found, "row 2", "'dc:BJJ'", "did you mean 'dc:BJ'")
    assert says(found, "row 3", "scenario is blank")
    assert says(found, "row 3", "start_day is -1")
    assert says(found, "row 3", "above 0")


def test_ranges(clean, file):
    frame = pd.DataFrame({"Source": ["dc:BJ"] * 2, "min": ["1%", 0.01], "max": 0.1})
    ranges, warnings = read_ranges(frame, clean)
    assert ranges.to_dict("records") == [{"source": "dc:BJ", "low": 0.01, "high": 0.1}]
    assert says(warnings, "counted once")
    found = problems(read_ranges, file("source,low,high\ndc:BJ,0.2,0.1\ndc:SH,0,2\n"), clean)
    assert says(found, "row 2", "swap")
    assert says(found, "row 3", "from 0 to 1")


@pytest.mark.parametrize("reader", [read_design, read_scenarios, read_ranges])
def test_no_table(reader, clean, file, tmp_path):
    assert says(problems(reader, tmp_path / "gone.csv", clean), "gone.csv cannot be read")
    assert says(problems(reader, tmp_path, clean), "is a folder")
    assert says(problems(reader, file(""), clean), "is empty")
    header = "zone,dc,plant,source,start_day,days,low,high\n"
    assert says(problems(reader, file(header), clean), "no rows")
