"""Whatever a release offered still works: additions pass, and losses and changes fail.

Each folder here was recorded from the release of its name by `observe.py`, and is never edited.
"""

import re
import shutil

import pandas as pd
import pytest

import scsim
from tests.release import observe
from tests.release.promises import RELEASES, broken, promised

#: Figures that a release got wrong: by command, the paths that may differ from what it gave.
CORRECTED = {
    # The log names neither flood. Release 0.2.0 gave them no risk at all, and the 12.25 days that
    # strikes, blackouts and typhoons lasted. Hazards are unlike things, so each now keeps what the
    # network states. `test_a_hazard_that_the_log_never_names...` has the right values.
    f"fit bikes {observe.LOG} --pool off": (
        r"/json/sources/1[01]/(frequency|outage_days|share_of_time|high) was"
        r"|/tables/(sources|ranges)/(frequency|outage_days|share_of_time|high)/1[01] was"
        r"|/tables/hazards/(frequency|outage_days)/[01] was"
    )
}
#: Their distances come from coordinates. NumPy's arcsine differs in its last bit between
#: processors, so their hashes differ between machines, in release 0.2.0 too. The networks that
#: `fit` and `protect` saved from them state their distances, and pin the hash of format 2.
FROM_COORDINATES = ("europe", "bikes")


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, tmp_path, monkeypatch):
    """A release's folder, with a copy of it as the current one."""
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return request.param


def test_additions_pass_and_losses_and_changes_fail():
    then = {"rows": [{"cost": 1.5, "id": "A", "n": 2}], "words": None}
    assert not broken(then, {"rows": [{**then["rows"][0], "new": 1}, {}], "words": "", "more": 1})
    assert broken(then, {"rows": [{"cost": 1.6, "id": "B", "n": 2.5}]}) == [
        "/words is gone",
        "/rows/0/cost was 1.5 and is 1.6",
        "/rows/0/id was 'A' and is 'B'",
        "/rows/0/n was 2 and is 2.5",
    ]
    assert broken(then, {"rows": [], "words": 1}) == ["/rows/0 is gone"]


def test_the_library_keeps_its_names_and_arguments(release):
    then, now = promised(release, "library"), observe.library()
    assert broken(then, now) == []
    newly_required = [
        f"{name}({argument})"
        for name in then
        for argument, how in now[name].items()
        if argument not in then[name] and how["default"] == "required"
    ]
    assert newly_required == []
    assert issubclass(scsim.InputError, ValueError)
    assert issubclass(scsim.InputWarning, Warning)


def test_commands_keep_their_options(release):
    assert broken(promised(release, "options"), observe.options()) == []


@pytest.mark.parametrize(
    ("release", "line"),
    [(release, line) for release in RELEASES for line in promised(release, "outputs")],
    indirect=["release"],
    ids=lambda value: getattr(value, "name", value),
)
def test_commands_keep_their_keys_columns_and_figures(release, line):
    # How many designs a search finds in two seconds depends on the machine, in every release.
    unhurried = line.replace("--time-limit 2 ", "--time-limit 60 ")
    then, now = promised(release, "outputs")[line], observe.output(unhurried)
    for tables in (then["tables"], now["tables"]):
        if "rerouting" in tables:  # spells that start together come in no stated order
            spells = pd.DataFrame(tables["rerouting"])
            keys = ["design", "start_day", "zone", "product"]
            tables["rerouting"] = spells.sort_values(keys).to_dict("list")
    if line.split()[1] in FROM_COORDINATES:
        then["json"].pop("input_hash", None)
    faults = broken(then, now)
    if line in CORRECTED:
        faults = [fault for fault in faults if not re.match(CORRECTED[line], fault)]
    assert faults == []


def test_run_replaces_its_stored_folder_and_keeps_its_keys_files_and_costs(release):
    now = observe.run_output()
    assert broken(promised(release, "run"), now) == []
    costs = ("design", "operating_cost", "expected_disruption_cost")
    stored = promised(release / "run", "result")["results"]
    assert (
        broken([{key: row[key] for key in costs} for row in stored], now["json"]["results"]) == []
    )


def test_the_stored_front_and_designs_open_with_their_proof(release):
    stored = pd.read_csv("run/front.csv")
    result = scsim.evaluate("network", "front", front="run")
    assert not [warning for warning in result.all_warnings() if "saved" in warning]
    for column in ("operating_cost", "expected_disruption_cost"):
        assert list(result.to_frame()[column]) == pytest.approx(list(stored[column]), rel=1e-12)
    robust = scsim.evaluate("network", "run/designs/robust.csv").to_frame()
    assert robust["operating_cost"][0] == pytest.approx(stored["operating_cost"].iloc[-1])


def test_the_stored_workbook_is_still_the_papers_case(release):
    assert scsim.load("china.xlsx").warnings == ()
    hashes = [observe.command(f"check {name}")["input_hash"] for name in ("china.xlsx", "china")]
    assert hashes[0] == hashes[1]
    assert broken(promised(release, "init"), observe.command("init new")) == []


since_format_2 = pytest.mark.parametrize(
    "release",
    [release for release in RELEASES if (release / "bikes").is_dir()],
    indirect=True,
    ids=lambda path: path.name,
)


@since_format_2
def test_stored_networks_keep_their_hashes(release):
    hashes = {k: v for k, v in promised(release, "hashes").items() if k not in FROM_COORDINATES}
    assert {name: observe.input_hash(name) for name in hashes} == hashes
    assert len({observe.input_hash(name) for name in ("bikes.xlsx", *FROM_COORDINATES)}) == 1


@since_format_2
def test_the_stored_plan_of_protect_costs_what_it_said(release):
    after = promised(release / "protected", "result")["after"]
    costed = scsim.evaluate("protected/network", "protected/designs/after.csv").to_frame()
    assert costed["operating_cost"][0] == pytest.approx(after["operating_cost"], rel=1e-12)


@since_format_2
def test_the_stored_front_in_format_2_opens(release):
    stored = pd.read_csv("front/front.csv")
    result = scsim.evaluate("bikes", "front", front="front")
    for column in ("operating_cost", "expected_disruption_cost"):
        assert list(result.to_frame()[column]) == pytest.approx(list(stored[column]), rel=1e-12)


@since_format_2
def test_fit_replaces_its_stored_folder_with_the_same_files(release):
    stored = {path.relative_to(release) for path in (release / "fitted").rglob("*.*")}
    observe.command(f"{observe.SAVED_2['fitted']} --out fitted")
    assert [path for path in stored if not path.is_file()] == []


@since_format_2
def test_a_hazard_that_the_log_never_names_keeps_its_stated_risk(release):
    fitted = observe.command(f"fit bikes {observe.LOG} --pool off")["sources"]
    found = {row["source"]: (row["frequency"], row["outage_days"]) for row in fitted}
    assert found["hazard:rhine-flood"] == pytest.approx((1 / 20, 60))
    assert found["hazard:oder-flood"] == pytest.approx((1 / 25, 75))
