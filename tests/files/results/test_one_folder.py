"""Several commands, or several processes, that save into one folder spoil nothing."""

import errno
import json
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest

import scsim
from scsim.commands.output.place import files_of
from scsim.files import workbook_bytes, write_results
from scsim.files.results import atomic, locks, saving
from tests.support.commands import scsim as command
from tests.support.processes import ROOT
from tests.support.report import blank_pictures
from tests.support.tables import problems, says

FITTED = {"network/dcs.csv": b"fit", "network/parts.csv": b"fit", "sources.csv": b"fit"}
PROTECTED = {"network/dcs.csv": b"protect", "report.html": b"page", "result.json": b"protect"}


def save(folder, name, files):
    write_results(folder, files, record={"command": name})


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and path.name != "manifest.json"]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def recorded(folder):
    latest = json.loads((folder / "manifest.json").read_text())
    return {name for run in [latest, *latest["earlier"]] for name in run["files"]}


@pytest.fixture
def case(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "tests/cases/saving/stale-network-tables", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("scsim.commands.output.save.pictures", blank_pictures)
    return tmp_path


def test_protect_after_fit_saves_the_network_that_its_page_describes(case):
    command("fit net log.csv --from 2021-01-01 --to 2023-12-31 --out res")
    for out in ("res", "alone"):
        command(f"protect net2 --years 200 --workers 1 --out {out}")
    assert contents(case / "res/network") == contents(case / "alone/network")
    assert recorded(case / "res") == set(contents(case / "res"))
    assert all((case / "alone" / name).exists() for name in files_of("protect", {}))


def test_a_network_is_replaced_whole_but_for_a_users_notes(tmp_path):
    save(tmp_path, "fit", FITTED)
    (tmp_path / "network/notes.md").write_bytes(b"mine")
    save(tmp_path, "protect", PROTECTED)
    assert contents(tmp_path) == PROTECTED | {"sources.csv": b"fit", "network/notes.md": b"mine"}


@pytest.mark.parametrize("table", ["parts.csv", "hazards.csv"], ids=["edited", "added"])
def test_a_users_table_in_the_network_stops_the_save(tmp_path, table):
    save(tmp_path, "fit", FITTED)
    (tmp_path / "network" / table).write_bytes(b"mine")
    before = contents(tmp_path)
    assert says(problems(save, tmp_path, "protect", PROTECTED), table)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("moves", range(5))
def test_an_interrupt_puts_the_whole_network_and_its_page_back(tmp_path, monkeypatch, moves):
    save(tmp_path, "protect", PROTECTED)
    replace, calls = Path.replace, iter(range(100))

    def failing(path, target):
        if next(calls) == moves:
            raise KeyboardInterrupt
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(KeyboardInterrupt):
        save(tmp_path, "fit", FITTED)
    assert contents(tmp_path) == PROTECTED


def test_a_kill_mixes_no_networks_and_leaves_no_page(tmp_path):
    save(tmp_path, "protect", PROTECTED)
    script = (
        "import os, pathlib, sys; from scsim.files import write_results\n"
        "move = pathlib.Path.replace\n"
        "pathlib.Path.replace = lambda a, b: (move(a, b), 'new' in a.parts and os._exit(9))\n"
        f"write_results(sys.argv[1], {FITTED!r}, record={{'command': 'protect'}})"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path], cwd=ROOT).returncode == 9
    assert contents(tmp_path / "network") == {"dcs.csv": b"fit", "parts.csv": b"fit"}
    assert not (tmp_path / "report.html").exists()
    save(tmp_path, "protect", PROTECTED)  # the dead process holds no lock


def test_another_commands_page_is_moved_away_from_data_that_it_does_not_describe(tmp_path):
    save(tmp_path, "protect", PROTECTED)
    save(tmp_path, "fit", FITTED)
    assert contents(tmp_path).get("report.html") is None
    assert contents(tmp_path)["earlier/protect-report.html"] == b"page"
    save(tmp_path, "protect", PROTECTED)
    assert contents(tmp_path) == PROTECTED | {"sources.csv": b"fit"}


def test_two_saves_that_overlap_are_both_recorded(tmp_path, monkeypatch):
    second = threading.Thread(target=save, args=(tmp_path, "b", {"b.csv": b"2"}))

    def slowly(*arguments, **options):
        if second.ident is None:
            second.start()
            second.join(0.3)  # without a lock it is done by now, and is then forgotten
        atomic.change_files(*arguments, **options)

    monkeypatch.setattr(saving, "change_files", slowly)
    save(tmp_path, "a", {"a.csv": b"1"})
    second.join()
    assert recorded(tmp_path) == set(contents(tmp_path)) == {"a.csv", "b.csv"}


def test_a_save_that_waits_too_long_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "WAIT_SECONDS", 0.05)
    with locks.locked(tmp_path):
        assert says(problems(save, tmp_path, "a", {"a.csv": b"1"}), "another save")


def test_a_full_disk_names_the_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(atomic.os, "fsync", full)
    assert says(problems(save, tmp_path, "a", {"b/c.csv": b"1"}), str(tmp_path / "b/c.csv"), "room")


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("protect a/network", "network holds an input"),
        ("fit a/network log.csv --from 2021-01-01 --to 2023-12-31", "network holds an input"),
        ("fit net a/outages.csv --from 2021-01-01 --to 2023-12-31", "outages.csv is an input"),
        ("run net2 --design a/designs/robust.csv --scale demand=2", "robust.csv is an input"),
        ("run net2 --front a --scale demand=2", "front.json is an input"),
        ("validate net2", "validation.csv was not written by scsim"),
    ],
)
def test_an_unusable_place_is_refused_before_the_work(case, monkeypatch, line, named):
    scsim.save(scsim.optimize("net2"), "a")
    shutil.copytree("net2", "a/network")
    for name in ("outages.csv", "validation.csv"):
        shutil.copy("log.csv", f"a/{name}")
    monkeypatch.setattr(scsim, line.split()[0], None, raising=False)  # it is never called
    assert named in command(f"{line} --out a --workers 1", status=2).stderr


def test_a_front_and_a_design_may_stay_where_they_were_saved_for_the_same_network(case):
    command("optimize net2 --workers 1 --out a")
    command("run net2 --front a --design a/designs/robust.csv --years 50 --workers 1 --out a")
    assert all((case / "a" / name).exists() for name in files_of("run", {"network": "net2"}))
    assert "Moved" in command("evaluate net2 --front a --workers 1 --out a").stderr


def test_ctrl_c_while_figures_are_drawn_keeps_the_answers_and_the_tables(case, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("scsim.commands.output.save.pictures", interrupted)
    ended = command("evaluate net2 --workers 1 --out a", status=130)
    assert "efficient" in ended.stdout and "no figures" in ended.stderr
    assert (case / "a/costs.csv").is_file()


def test_an_id_that_looks_like_an_escape_comes_back_from_a_workbook(tmp_path):
    ids = ["_x0041_", "a_x005F_b", "_x0041_x0042_", "_x41_"]
    (tmp_path / "a.xlsx").write_bytes(workbook_bytes({"t": pd.DataFrame({"id": ids})}))
    assert pd.read_excel(tmp_path / "a.xlsx", engine="calamine")["id"].tolist() == ids
