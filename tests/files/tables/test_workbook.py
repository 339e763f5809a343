"""What only a workbook can hold: typed cells, formats, formulas and packed parts."""

import datetime
import zipfile
from pathlib import Path

import pytest

from scsim.files.tables import limits
from tests.support.tables import TABLES, build_workbook, problems, quiet_load, says

FORMATS = Path(__file__).parent / "formats"
DCS_SHEET = "xl/worksheets/sheet4.xml"


def repacked(path, edits):
    """The workbook with text replaced in its parts, as another program would have written it."""
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name).decode() for name in old.namelist()}
    for name, (before, after) in edits.items():
        assert before in parts[name]
        parts[name] = parts[name].replace(before, after)
    with zipfile.ZipFile(path, "w") as new:
        for name, text in parts.items():
            new.writestr(name, text)
    return path


def saved(tmp_path):
    build_workbook(TABLES).save(tmp_path / "network.xlsx")
    return tmp_path / "network.xlsx"


def test_a_workbook_is_the_same_network(read_book, is_clean):
    def edit(book):
        book["dcs"].title = " Warehouses "
        book["plants"].insert_rows(1, 2)
        book["plants"].insert_cols(1)
        book["plants"]["A1"] = "Our plants"
        book["plants"]["C4"].number_format = "0.0%"
        book["plants"]["C5"] = "0,1 %"
        book["demand"]["C2"] = " 2 069 "
        book["demand"]["XFD9"].number_format = "0.00"
        book["Sheet"]["A1"] = "=1/0"

    network = read_book(edit)
    assert is_clean(network)
    assert network.warnings == ()
    assert network.about.name == "network"


def test_a_percent_format_under_a_percent_heading_is_not_divided_again(read_book, is_clean):
    def edit(book):
        book["dcs"]["C1"] = "Probability (%)"
        book["dcs"]["C2"].number_format = book["dcs"]["C3"].number_format = "0.0%"

    assert is_clean(read_book(edit))


def test_a_percent_sign_that_is_only_a_label(read_book, is_clean):
    def edit(book):
        for cell, shown in (("C2", 4.1), ("C3", 0.1)):
            book["dcs"][cell] = shown
            book["dcs"][cell].number_format = '0.0" %"'

    assert is_clean(read_book(edit))


def test_merged_text_holds_for_each_row_but_a_merged_number_is_an_error(read_book, is_clean):
    def merging(sheet, *ranges):
        return lambda book: [book[sheet].merge_cells(cells) for cells in ranges]

    assert is_clean(read_book(merging("demand", "A2:A3", "A4:A5", "A6:A7")))
    assert says(problems(read_book, merging("demand", "C2:C3")), "row 3", "quantity is merged")


def test_a_matrix_column_of_unsaved_formulas_is_not_taken_for_remarks(read_book):
    demand = [["zone", "old", "nwe"], *([zone, 1, "=1"] for zone in ("BJ", "SH", "NA"))]
    assert says(problems(lambda: read_book(demand=demand)), "'nwe'", "did you mean 'new'")


def test_an_id_stored_as_a_number_matches_its_text(read_book):
    def edit(book):
        book["zones"]["A4"].number_format = "00000"

    network = read_book(
        edit,
        zones=[["zone"], ["12"], ["01234"], [501]],
        demand=[["zone", "old", "new"], [12.0, 1, 0], [1234, 2, 0], ["00501", 3, 0]],
        outbound=[["dc", "12", "01234", 501], ["BJ", 4, 5, 6], ["SH", 7, 8, 9]],
    )
    assert network.zones.ids == ("12", "01234", "00501")
    assert network.zones.demand[:, 0].tolist() == [1, 2, 3]
    assert says(network.warnings, "sheet demand row 3", "1234 as zone '01234'")


@pytest.mark.parametrize(
    ("cell", "value", "words"),
    [
        ("C2", "=0.04+0.001", "formula with no saved value"),
        ("A2", "=plants!A2", "formula with no saved value"),
        ("C2", "#DIV/0!", "#DIV/0!"),
        ("A2", datetime.date(2024, 1, 2), "date"),
        ("B2", True, "'TRUE'"),
    ],
)
def test_cells_with_no_usable_value(read_book, cell, value, words):
    def edit(book):
        book["dcs"][cell] = value

    assert says(problems(read_book, edit), "sheet dcs row 2", words)


def test_a_formula_is_read_by_its_saved_value(tmp_path, is_clean):
    edits = {DCS_SHEET: ("<v>0.041</v>", "<f>0.04+0.001</f><v>0.041</v>")}
    assert is_clean(quiet_load(repacked(saved(tmp_path), edits)))


def test_a_formula_that_gives_empty_text_is_blank(tmp_path):
    edits = {DCS_SHEET: ('t="n"><v>0.041</v>', 't="str"><f>""</f><v></v>')}
    assert says(quiet_load(repacked(saved(tmp_path), edits)).warnings, "row 2", "blank")


def test_a_placeholder_of_0_is_no_saved_value(tmp_path):
    path = repacked(saved(tmp_path), {DCS_SHEET: ("<v>0.041</v>", "<f>0.04+0.001</f><v>0</v>")})
    assert says(problems(quiet_load, path), "row 2", "no saved value")
    calculated = repacked(path, {"xl/workbook.xml": ('fullCalcOnLoad="1"', "")})
    assert quiet_load(calculated).dcs.risk.probability[0] == 0


def test_a_wrongly_stated_range_loses_no_rows(tmp_path, is_clean):
    assert is_clean(quiet_load(repacked(saved(tmp_path), {DCS_SHEET: ("A1:C3", "A1:B2")})))


def test_a_damaged_sheet(tmp_path):
    path = repacked(saved(tmp_path), {DCS_SHEET: ("</sheetData>", "")})
    assert says(problems(quiet_load, path), "network.xlsx", "damaged")


def test_a_workbook_that_unpacks_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 1_000_000)
    with zipfile.ZipFile(saved(tmp_path), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(2_000_000))
    assert says(problems(quiet_load, tmp_path / "network.xlsx"), "unpacks to 2 MB")


def test_cells_that_do_not_state_their_place(tmp_path):
    book = build_workbook(TABLES)
    book["dcs"]["B2"].number_format = "0%"
    book.save(path := tmp_path / "network.xlsx")
    for cell in ("A2", "B2", "C2"):
        repacked(path, {DCS_SHEET: (f'<c r="{cell}"', "<c")})
    assert says(problems(quiet_load, path), "row 2", "fixed_cost", "%")


def test_a_note_in_the_last_cell_of_a_sheet(read_book, is_clean):
    def edit(book):
        book["dcs"]["XFD1048576"] = "Note: the end"
        book["dcs"]["C2"].number_format = "0.0%"

    network = read_book(edit)
    assert is_clean(network)
    assert says(network.warnings, "row 1048576", "a note")


def test_rows_of_formats_alone_under_a_table(tmp_path, is_clean):
    tail = "".join(f'<row r="{row}"><c r="A{row}" s="0"/></row>' for row in range(4, 30_000))
    path = repacked(saved(tmp_path), {DCS_SHEET: ("</sheetData>", f"{tail}</sheetData>")})
    assert is_clean(quiet_load(path))


@pytest.mark.parametrize("suffix", ["xls", "xlsb", "ods"])
def test_other_formats_get_the_same_care(is_clean, suffix):
    """The sound one has percentages under a heading with %, merged zones and a hidden DC."""
    network = quiet_load(FORMATS / f"sound.{suffix}")
    assert is_clean(network)
    assert [says([text], "sheet dcs", "1 hidden row (3)") for text in network.warnings] == [True]
    found = problems(quiet_load, FORMATS / f"faulty.{suffix}")
    assert says(found, "sheet dcs row 2", "#DIV/0!")
    assert says(found, "sheet products row 2", "margin is '20000%'")
    assert says(found, "sheet demand row 3", "quantity is merged")
