"""The command: what it saves, its page, and what it refuses."""

import json

import pytest

import scsim
from optimizer.advice.tail import design_cvar
from scsim.commands.protect.study import first_actions
from scsim.comparison.cvar_limit import sampled_years
from tests.support.commands import scsim as command
from tests.support.protect import ONE_SOURCE, best_days, one_source
from tests.support.tables import write_folder

MEASURES = "measure,source,cost,outage_days\n"
SUPPLIED = {
    "suppliers": "supplier,disruption_probability,outage_days,severity\nS,0.04,40,0.7\n",
    "parts": "part,supplier,site,holding_cost\nlid,S,P,1\n",
}


def test_the_saved_plan_gives_the_same_figures_under_simulate(tmp_path):
    tables = ONE_SOURCE | SUPPLIED | {"measures": MEASURES + "<b>Repairs</b>,plant:P,900,10\n"}
    tables["products"] = "product,margin,production_cost\nkettle,100,50\n"
    folder, out = write_folder(tmp_path / "mine", tables), tmp_path / "out"
    options = ["--holding-rate", "20%", "--scale", "margin=2", "--stock-days", "3"]
    options += ["--refill-days", "5", "--years", "300", "--seed", "4", "--workers", "1"]
    said = command(["protect", folder, *options, "--out", out]).stdout
    found = json.loads((out / "result.json").read_text())
    assert {action["kind"] for action in found["actions"]} == {"stock", "measure"}
    assert "<b>Repairs</b>" in said

    saved = [out / "network", "--design", out / "designs" / "after.csv"]
    words = ["simulate", *saved, *found["simulate_options"], "--workers", "1", "--json"]
    (again,) = json.loads(command(words).stdout)["results"]
    assert again["operating_cost"] == pytest.approx(found["after"]["operating_cost"])
    assert again["mean_loss"] == pytest.approx(found["after"]["net_loss"])
    assert again["cvar"] == pytest.approx(found["after"]["net_cvar"])

    page = (out / "report.html").read_text()
    assert "&lt;b&gt;Repairs" in page and "<b>Repairs" not in page
    assert page.count("<img") == 3


def test_the_first_actions_need_no_simulation(tmp_path):
    network = one_source(tmp_path)
    design = scsim.evaluate(network).designs[0]
    assert first_actions(network, design)["value"].tolist() == pytest.approx([best_days()], 1e-4)
    assert first_actions(scsim.load("china"), scsim.evaluate("china").designs[0]) is None


@pytest.mark.parametrize("tables", [{}, SUPPLIED | {"plants": "plant\nP\n"}])
def test_with_one_source_outages_costed_one_at_a_time_match_the_simulator(tmp_path, tables):
    network = one_source(tmp_path, zones="zone,stock_days\nZ,12\n", **tables)
    result = scsim.simulate(network, years=500, level=0.9)
    quick = sampled_years(network, 500, seed=0, stream=0)
    expected = result.to_frame()["cvar"][0]
    assert design_cvar(quick, result.designs[0], 0.9) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "measure", "message"),
    [
        ("", "Wall,plant:Q,5,10", "plant:Q"),
        ("", "Wall,plant:P,-5,10", "cost is -5"),
        ("--budget -1", "", "budget is -1"),
        ("--stock-at depots", "", "stock_at is 'depots'"),
        ("--design front", "", "protect takes one design"),
        ("--estimator best", "", "estimator is 'best'"),
    ],
)
def test_bad_input_is_named(tmp_path, options, measure, message):
    folder = write_folder(tmp_path / "mine", ONE_SOURCE | {"measures": MEASURES + measure})
    assert message in command(["protect", folder, *options.split()], status=2).stderr
