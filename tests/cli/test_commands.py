"""The commands as outside programs see them: JSON keys, exit statuses and the known answers."""

import subprocess
import sys

import pandas as pd
import pytest

import scsim as library
from tests.support.commands import scsim, scsim_json
from tests.support.processes import ROOT


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("risk", ["dc", "inbound"])
def test_optimize_gives_the_known_front(risk):
    found = scsim_json(f"optimize china --risk {risk}")
    designs, known = pd.DataFrame(found["designs"]), pd.read_csv(ROOT / f"tests/fronts/{risk}.csv")
    assert (found["complete"], found["gap"], found["risk"]) == (True, 0, [risk])
    assert designs[known.columns].to_numpy() == pytest.approx(known.to_numpy(), abs=0.006, rel=0)
    assert designs[["id", "efficiency", "robustness"]].iloc[0].tolist() == [1, 1, 0]


def test_a_one_point_front_has_null_scores():
    (only,) = scsim_json("optimize china --scale probabilities=0")["designs"]
    assert (only["efficiency"], only["robustness"]) == (None, None)


def test_evaluate_gives_the_known_costs():
    found = scsim_json("evaluate china --design efficient --design balanced --design robust")
    costs = [[r["operating_cost"], r["expected_disruption_cost"]] for r in found["results"]]
    assert [r["design"] for r in found["results"]] == ["efficient", "balanced", "robust"]
    known = [6_356_973_940, 2_605_464.07, 7_019_580_900, 1_078_512.68, 8_110_765_940, 134_079.23]
    assert [cost for pair in costs for cost in pair] == pytest.approx(known, abs=0.006, rel=0)


def test_validate_exits_1_only_when_refuted():
    (confirmed,) = scsim_json("validate china --risk inbound --design efficient")["results"]
    assert confirmed["verdict"] == "confirmed"
    assert confirmed["ci_low"] < confirmed["mean_loss"] < confirmed["ci_high"]
    (refuted,) = scsim_json("validate china --risk inbound --max-failures 2", status=1)["results"]
    assert (refuted["verdict"], round(refuted["analytic"], 2)) == ("refuted", 859_991.71)
    short = scsim("validate china --risk dc --years 50")
    assert "inconclusive" in short.stdout
    assert "Warning" in short.stderr


def test_years_and_shares_can_be_typed_as_they_are_printed():
    options = scsim_json("validate china --risk dc --years 1,200 --tolerance 50%")["options"]
    assert (options["years"], options["tolerance"]) == (1200, 0.5)
    assert "whole number" in scsim("simulate china --years 1,5", status=2).stderr
    assert "not a share" in scsim("simulate china --level high", status=2).stderr


def test_a_seed_repeats_its_result():
    line = "simulate china --risk dc --years 5000 --seed"
    first, again, other = (scsim_json(f"{line} {seed}")["results"][0] for seed in (1, 1, 2))
    assert first == again
    assert first["mean_loss"] != other["mean_loss"]
    promised = "design years mean_loss std_error std_loss var cvar fill_rate reroute_cost net_loss"
    assert set(promised.split()) <= set(first)


def test_stress_takes_a_named_source_down_whatever_risk_says():
    (result,) = scsim_json("stress china --risk inbound --outage dc:BJ=60")["results"]
    assert result["lost_profit"] == result["net_loss"] == pytest.approx(21_484_900 * 60 / 365)
    assert result["reroute_cost"] == 0


def test_breakeven_lists_breakpoints():
    first = scsim_json("whatif breakeven china --risk dc --vary dc:BJ")["breakpoints"][0]
    assert (round(first["value"], 6), first["operating_cost"]) == (0.149084, 6_357_473_940)


def test_saved_results_serve_later_commands(tmp_path):
    scsim("optimize china --risk dc --out saved")
    mine = tmp_path / "saved/designs/balanced.csv"
    before = mine.read_bytes()
    line = "evaluate china --risk dc --front saved --design 2 --design saved/designs/balanced.csv"
    costs = [result["operating_cost"] for result in scsim_json(line)["results"]]
    assert costs == [6_357_473_940, 7_019_580_900]
    scsim(f"{line} --out saved")
    assert mine.read_bytes() == before
    assert [result["operating_cost"] for result in scsim_json(line)["results"]] == costs


def test_an_id_means_the_saved_design_under_other_options():
    scsim("optimize china --risk dc --out saved")
    (found,) = scsim_json("evaluate china --risk inbound --front saved --design 20")["results"]
    known = pd.read_csv(ROOT / "tests/fronts/dc.csv")
    assert found["operating_cost"] == pytest.approx(known["operating_cost"][19], abs=0.006, rel=0)


def test_an_edited_result_is_refused_before_the_work(tmp_path):
    scsim("optimize china --risk dc --out saved")
    (tmp_path / "saved/front.csv").write_text("mine")
    assert scsim("optimize china --risk dc --out saved", status=2).stdout == ""
    assert (tmp_path / "saved/front.csv").read_text() == "mine"


def test_results_come_as_one_workbook():
    scsim("optimize china --risk dc --out front.xlsx")
    assert len(pd.read_excel("front.xlsx", "front", engine="openpyxl")) == 462
    assert "is complete" in pd.read_excel("front.xlsx", "findings", engine="openpyxl")["text"][0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("check nowhere", "nowhere"),
        ("evaluate china --design efficent", "did you mean 'efficient'"),
        ("evaluate china --risk dc --design 463", "from 1 to 462"),
        ("evaluate china --front nowhere", "nowhere"),
        ("evaluate china --set dc:BJ", "like dc:BJ=0.2"),
        ("evaluate china --set dc:BJ=0.1 --set dc:BJ=0.2", "twice"),
        ("evaluate china --set dc:BK=0.1", "did you mean 'dc:BJ'"),
        ("stress china --outage BJ=3", "did you mean 'plant:BJ' or 'dc:BJ'?"),
        ("optimize china --method annealing", "auto, exact, firefly"),
        ("optimize china --time-limit -1", "time_limit"),
        ("simulate china --years 0", "years"),
        ("simulate china --level 99", "level"),
        ("simulate china --seed -1", "seed"),
        ("simulate china --workers 0", "workers"),
        ("simulate china --workers 2 --scheduler unused", "not both"),
        ("validate china --tolerance nan", "tolerance"),
        ("stress china --outage dc:BJ=-5", "days"),
        ("whatif sweep china --vary dc:BJ=0:1", "LOW:HIGH:STEPS"),
    ],
)
def test_bad_input_exits_2_with_its_cause(line, message):
    outcome = scsim(line, status=2)
    assert message in outcome.stderr
    assert outcome.stdout == ""


def test_errors_are_one_json_object_too():
    assert "dc:BK" in scsim_json("evaluate china --set dc:BK=0.1", status=2)["errors"][0]


def test_names_stay_text_in_the_terminal(tmp_path):
    name = "[red]a=1\x1b[2J"
    scsim("init mine")
    settings = tmp_path / "mine/settings.csv"
    settings.write_text(f"key,value\nname,{name}\n")
    library.optimize("china").designs[0].to_frame().to_csv("[bold]x.csv", index=False)
    printed = scsim(["evaluate", "mine", "--design", "[bold]x.csv"]).stdout
    assert "[red]a=1" in printed
    assert "[bold]x" in printed
    assert "\x1b" not in printed


def test_help_loads_no_numerical_or_plotting_library():
    command = [sys.executable, "-X", "importtime", "-m", "scsim", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "pandas", "matplotlib", "highspy", "simpy"}


def test_the_library_has_a_function_for_each_command():
    commands = [
        "run",
        "init",
        "check",
        "optimize",
        "evaluate",
        "simulate",
        "validate",
        "stress",
        "whatif",
        "paper",
    ]
    assert {"load", *commands} <= set(library.__all__)
    assert all(callable(getattr(library, name)) for name in set(library.__all__) - {"__version__"})


def test_settings_can_be_overridden_and_are_reported():
    options = "--sourcing split --max-distance 2600 --holding-rate 20%"
    assumed = scsim_json(f"check china {options}")["assumptions"]
    given = [assumed[key] for key in ("sourcing", "max_distance", "holding_rate")]
    assert given == ["split", 2600, 0.2]
    assert scsim_json("check china")["assumptions"]["sourcing"] == "single"
    said = " ".join(scsim(f"check china {options}").stdout.split())
    assert all(words in said for words in ("split sourcing", "2,600 km", "20% of its production"))
    assert "write it like 20%" in " ".join(scsim("check china --holding-rate 20", 2).stderr.split())


def test_help_names_no_python_type():
    for words in ("--help", "optimize --help", "whatif --help", "whatif sweep --help"):
        assert "<bool>" not in scsim(words).stdout


def test_a_harmless_option_of_a_sibling_is_ignored():
    assert scsim_json("check china --workers 2 --seed 3") == scsim_json("check china")
