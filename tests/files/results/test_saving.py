"""Saving loses nothing, and a user's text stays text."""

import codecs
import csv
import hashlib
import io
import json
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import scsim
from scsim.files import (
    check_writable,
    file_stem,
    table_bytes,
    workbook_bytes,
    write_results,
    write_workbook,
)
from scsim.files.results import export
from tests.support.tables import problems, says

RECORD = {"command": "optimize", "options": {"seed": 7}, "input_hash": "abc"}
FIRST = {"front.csv": b"1", "front.json": b"{}", "designs/a.csv": b"zone,dc,plant\nZ,D,P\n"}
NAMES = ["=1+1", "@SUM(A1)", "-2+3", "+cmd", "<b>", "北京", "#N/A"]


def save(folder, files, *inputs):
    write_results(folder, files, record=RECORD, inputs=inputs)


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def out(tmp_path):
    save(tmp_path / "out", FIRST)
    return tmp_path / "out"


def test_the_manifest(tmp_path):
    (tmp_path / "mine.csv").write_bytes(b"input")
    save(tmp_path, {"a.csv": b"result"}, tmp_path / "mine.csv")
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert (
        manifest.items() >= {"format": 1, "version": scsim.__version__, "seed": 7, **RECORD}.items()
    )
    assert manifest["inputs"] == [
        {"file": "mine.csv", "sha256": hashlib.sha256(b"input").hexdigest()}
    ]
    assert manifest["files"] == {"a.csv": hashlib.sha256(b"result").hexdigest()}


def test_a_second_run_replaces_only_its_own_files(out):
    (out / "notes.txt").write_bytes(b"mine")
    (out / "front.json").write_bytes(b"edited")
    save(out, {"front.csv": b"2"})
    found = contents(out)
    del found["manifest.json"]
    assert found == {"front.csv": b"2", "front.json": b"edited", "notes.txt": b"mine"}
    assert not (out / "designs").exists()


def test_another_command_leaves_the_earlier_results_under_their_record(out):
    for losses in ({"a.png": b"1", "front.csv": b"2"}, {"b.png": b"3"}):
        write_results(out, losses, record={"command": "simulate"})
    assert set(contents(out)) == {"front.json", "designs/a.csv", "b.png", "manifest.json"}
    (earlier,) = json.loads((out / "manifest.json").read_text())["earlier"]
    assert (earlier["command"], earlier["seed"]) == ("optimize", 7)
    assert set(earlier["files"]) == {"front.json", "designs/a.csv"}
    save(out, {"front.json": b"new"})
    assert set(contents(out)) == {"front.json", "b.png", "manifest.json"}


def test_results_in_a_subfolder_are_apart(out):
    write_results(out / "paper", {"front.csv": b"paper"}, record=RECORD)
    before = contents(out / "paper")
    save(out, {})
    assert contents(out / "paper") == before


def test_results_of_a_newer_format_are_not_replaced(out):
    (out / "manifest.json").write_text('{"written_by": "scsim", "format": 3}')
    assert says(problems(save, out, FIRST), "format 3", "upgrade")


@pytest.mark.parametrize("name", ["front.csv", "report.html", "manifest.json"])
def test_an_edited_or_foreign_file_stops_the_save(out, name):
    (out / name).write_bytes(b"mine")
    before = contents(out)
    assert says(problems(save, out, {"front.csv": b"2", "report.html": b"3"}), name)
    assert contents(out) == before


def test_an_edited_result_is_noticed_before_the_work(out):
    (out / "front.csv").write_bytes(b"mine")
    check_writable(out, (), "simulate")
    assert says(problems(check_writable, out, (), "optimize"), "front.csv", "edited")


def test_an_input_is_never_replaced_or_removed(out):
    design = out / "designs/a.csv"
    save(out, {"other.csv": b""}, design)
    assert design.read_bytes() == FIRST["designs/a.csv"]
    edited = b"Plant;DC;Zone;why\r\nP;D;Z;cheap\r\n"
    design.write_bytes(edited)
    save(out, FIRST, design)
    assert says(problems(save, out, {"designs/a.csv": b"zone,dc,plant\nZ,E,P\n"}, design), "input")
    assert design.read_bytes() == edited


def test_a_front_that_is_read_from_the_folder_stays(out):
    for run in (b"1", b"2"):
        save(out, {"losses.csv": run}, out)
        assert contents(out).items() >= FIRST.items()


def test_nothing_outside_the_folder_is_touched(out, tmp_path):
    outside = tmp_path / "outside.csv"
    outside.write_bytes(b"1")
    manifest = json.loads((out / "manifest.json").read_text())
    for name in ("../outside.csv", str(outside), "link.csv"):
        manifest["files"][name] = manifest["files"]["front.csv"]
    (out / "manifest.json").write_text(json.dumps(manifest))
    (out / "link.csv").symlink_to(outside)
    assert says(problems(save, out, {"link.csv": b"2"}), "link")
    save(out, {})
    assert outside.read_bytes() == b"1"


def test_places_that_cannot_take_results(clean, tmp_path):
    (tmp_path / "file").touch()
    tables = clean.about.input_files
    assert says(problems(check_writable, tmp_path / "file/out"), "is a file")
    assert says(problems(check_writable, tmp_path / "out.csv"), "give a folder")
    assert says(problems(check_writable, tables[0].parent), "network's tables")
    assert says(problems(check_writable, tables[0].parent / "zones.xlsx"), "read as a table")
    check_writable(tmp_path / "new/out")
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("moves", range(4))
@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_an_interrupted_save_leaves_the_earlier_results(out, monkeypatch, moves, failure):
    before, replace, calls = contents(out), Path.replace, iter(range(100))

    def failing(path, target):
        if next(calls) == moves:
            raise failure
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(scsim.InputError if failure is OSError else failure):
        save(out, {"front.csv": b"2", "new/b.csv": b"3", "c.csv": b"4"})
    assert contents(out) == before


def test_a_killed_save_does_not_block_the_next(out):
    script = (
        "import os, pathlib, sys; from scsim.files import write_results\n"
        "move = pathlib.Path.replace\n"
        "pathlib.Path.replace = lambda a, b: (move(a, b), os._exit(9))\n"
        "write_results(sys.argv[1], {'front.csv': b'2', 'front.json': b'2'}, record={})"
    )
    assert subprocess.run([sys.executable, "-c", script, out], check=False).returncode == 9
    assert (contents(out)["front.csv"], contents(out)["front.json"]) == (b"2", b"{}")
    save(out, FIRST)
    assert contents(out).items() >= FIRST.items()


def test_csv_is_plain_unless_excel_needs_more():
    assert table_bytes(pd.DataFrame({"zone": ["A", "-5"], "cost": [-1.5, None]})) == (
        b"zone,cost\nA,-1.5\n-5,\n"
    )
    content = table_bytes(pd.DataFrame({"=zone": NAMES}))
    assert content.startswith(codecs.BOM_UTF8)
    cells = [row[0] for row in csv.reader(io.StringIO(content.decode("utf-8-sig")))]
    assert cells == ["'=zone", "'=1+1", "'@SUM(A1)", "'-2+3", "'+cmd", "<b>", "北京", "#N/A"]
    assert (
        pd.read_csv(io.BytesIO(table_bytes(pd.DataFrame({"zone": ["北京"]}))))["zone"][0] == "北京"
    )


def test_text_stays_text_in_a_workbook():
    content = workbook_bytes({"t": pd.DataFrame({"=zone": NAMES, "cost": 1.5, "proven": True})})
    sheet = openpyxl.load_workbook(io.BytesIO(content))["t"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [
        (name, "s") for name in ["=zone", *NAMES]
    ]
    assert [cell.value for cell in sheet[2]] == ["=1+1", 1.5, True]


def test_sheets_get_titles_and_lengths_that_excel_allows(monkeypatch):
    monkeypatch.setattr(export, "_ROWS_A_SHEET", 2)
    tables = {"dc/designs/" + "x" * 40: pd.DataFrame({"n": [1, 2, 3]}), "empty": pd.DataFrame()}
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(tables)))
    assert [len(title) for title in book.sheetnames] == [31, 29, 5]
    assert [list(sheet.values) for sheet in book][:2] == [[("n",), (1,), (2,)], [("n",), (3,)]]


def test_a_results_workbook_replaces_only_its_unedited_self(tmp_path):
    path = tmp_path / "results.xlsx"

    def write(value, *inputs):
        write_workbook(path, {"t": pd.DataFrame({"n": [value]})}, record=RECORD, inputs=inputs)

    write(1)
    write(2)
    assert says(problems(write, 3, path), "is an input")
    book = openpyxl.load_workbook(path)
    assert book["t"]["A2"].value == 2
    assert dict(book["manifest"].values).items() >= {"options.seed": 7, "format": 1}.items()
    book["t"]["B1"] = "my note"
    book.save(path)
    assert says(problems(write, 3), "edited")
    assert list(tmp_path.iterdir()) == [path]


def test_file_stems():
    assert [file_stem(name) for name in ("min-total", "北京 (2)")] == ["min-total", "北京 (2)"]
    awkward = ["../x", "a/b", "a:b", "a_b.", "", ".", "CON", "nul.x", "=1+1", "长" * 300, "a\0"]
    stems = [file_stem(name) for name in awkward]
    assert len(set(stems)) == len(awkward)
    for stem in stems:
        assert 0 < len(stem.encode()) < 120
        assert not set(stem) & set("./\\:=\0")
        assert stem.upper() not in ("CON", "NUL")
