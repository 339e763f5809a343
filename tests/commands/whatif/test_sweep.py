import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.networks import build_network
from optimizer.model.errors import InputError
from optimizer.model.progress import watching
from optimizer.sensitivity import best
from optimizer.solvers.solve import solve_front
from scsim.commands.simulate.study import simulate
from scsim.commands.whatif.grid import read_grid
from scsim.commands.whatif.study import whatif
from tests.support.networks import hand_network
from tests.support.stress import split
from tests.support.whatif import china, least_total, total_cost


def sweep(network, vary, designs=None, years=2000, **options):
    return whatif("sweep", network, designs, vary=vary, years=years, **options)


def test_china_along_beijing():
    result = sweep(china(), "dc:BJ=0:0.3:4", ["efficient", "robust"], years=20_000)
    rows, values = result.of_design("efficient"), np.array([0, 0.1, 0.2, 0.3])
    analytic = 21_484_900 * values + 23_252.9
    assert rows["expected_disruption_cost"].tolist() == pytest.approx(analytic)
    assert (abs(rows["mean_loss"] - analytic) < 4 * rows["std_error"]).all()
    assert (rows["ci_low"] < rows["mean_loss"]).all() and (
        rows["mean_loss"] < rows["ci_high"]
    ).all()
    assert rows["var"].tolist() == pytest.approx([0, *[21_484_900] * 3])
    # Opening SHX costs 500,000 and pays from 0.149084 on.
    assert rows["best_design"].tolist() == ["efficient", "efficient", "best-1", "best-1"]
    assert rows["regret"].tolist()[:2] == [0, 0]
    crossing = 0.2 - 0.1 * rows["regret"][2] / (rows["regret"][3] - rows["regret"][2])
    assert crossing == pytest.approx(0.149084, abs=1e-6)
    assert "opens Shaanxi" in result.findings()[1]


def test_all_points_meet_one_history():
    result = sweep(china(), "dc:BJ=0.1:0.101:6", ["efficient", "robust"])
    # A step adds two outages in 2,000 years, where fresh histories would differ by about twenty.
    assert result.of_design("efficient")["mean_loss"].is_monotonic_increasing
    assert result.of_design("robust")["mean_loss"].nunique() == 1


def test_the_simulated_regret_is_a_sharp_paired_difference():
    row = sweep(china(), "dc:BJ=0.3", "efficient", years=20_000).results.iloc[0]
    reach = (row["simulated_regret_ci_high"] - row["simulated_regret_ci_low"]) / 2
    assert abs(row["simulated_regret"] - row["regret"]) < 2 * reach
    assert reach < (row["ci_high"] - row["ci_low"]) / 6


def test_a_design_off_todays_front_can_win():
    network = build_network(demand=[[1]], margin=100, fixed_cost=[1, 2], dc_probability=[0.1, 0.2])
    assert len(solve_front(network)) == 1
    result = sweep(network, {"dc:D0": [0.1, 0.5]})
    assert result.best["open_dcs"].tolist() == ["D0", "D1"]
    assert result.results["regret"].tolist() == pytest.approx([0, 51 - 22])


def test_two_parameters_match_brute_force():
    network = hand_network(plant_probability=0.05)
    result = sweep(network, ["dc:D0=0,0.3", "probabilities=0.5:4.5:3"], years=100)
    assert len(result.results) == 6
    for row in result.results.itertuples():
        there = network.adjust(
            scale={"probabilities": row.second_value}, probabilities={"dc:D0": row.value}
        )
        assert row.total_cost == pytest.approx(total_cost(there, result.designs[0]))
        assert row.regret == pytest.approx(row.total_cost - least_total(there), abs=1e-9)


def test_the_terminal_shows_a_spaced_part_of_a_large_grid():
    result = sweep(hand_network(), ["dc:D0=0:1:11", "margin=1,2"], years=2)
    losses, rivals = result.exhibits()
    assert losses.frame["value"].tolist() == np.repeat([0, 0.2, 0.4, 0.6, 0.8, 1], 2).tolist()
    assert "12 of 22 points" in losses.title
    assert "stops using D0 and moves 2 zones" in rivals.frame["change"].tolist()


def test_stock_and_outage_days_act_on_the_simulation_only():
    result = sweep(china(), ["stock-days=0,15", "outage_days=30,60"], "efficient", years=5000)
    rows = result.results
    assert rows["expected_disruption_cost"].tolist() == pytest.approx([904_133.80] * 4)
    expected = 904_133.80 * np.exp(-rows["value"] / rows["second_value"])
    assert (abs(rows["mean_loss"] - expected) < 4 * rows["std_error"]).all()
    assert "c(E) is 904,134 RMB at both" in result.findings()[0]
    assert "no credit for stock" in result.findings()[1]


def test_as_a_yearly_chance_outage_days_move_the_formula():
    network = china(probability_means="yearly-chance")
    rows = sweep(network, "outage_days=10,30", "efficient", years=100).results
    assert rows["expected_disruption_cost"][1] == pytest.approx(75_585.75, abs=0.01)
    assert rows["expected_disruption_cost"][0] < 26_000


def test_findings_say_when_stock_reverses_the_formulas_choice():
    # c(E) pays 20 for the safer D1 once D0 is down a third of the time. With a year's stock and
    # outages of a week nothing is lost, so the 20 is wasted.
    network = build_network(demand=[[1]], margin=100, fixed_cost=[0, 20], dc_probability=[0.1, 0])
    result = sweep(network.adjust(outage_days=7, stock_days=365), "dc:D0=0.1,0.5", years=2000)
    assert result.results["regret"].tolist() == pytest.approx([0, 30])
    assert result.results["simulated_regret"].tolist() == pytest.approx([0, -20])
    assert "costs 20.00 a year less than that design" in result.findings()[2]
    assert "clearly the cheaper at 1 of" in result.findings()[2]


def test_demand_past_capacity():
    result = sweep(hand_network(dc_capacity=[400, 600]), "demand=1,1.5,3", years=100)
    assert result.results["feasible"].tolist() == [True, False, False]
    assert result.best["feasible"].tolist() == [True, True, False]
    assert result.to_dict()["results"][1]["regret"] is None
    assert (
        "2 of 3 points min-total is over capacity, first at demand × 1.5" in result.findings()[-2]
    )
    assert result.findings()[-1] == "At 1 point no design fits the capacities."


def test_unproven_and_unsolved_points_are_marked(monkeypatch):
    solve = best.solve_named
    monkeypatch.setattr(best, "solve_named", lambda *a, **k: replace(solve(*a, **k), proven=False))
    result = sweep(hand_network(), "dc=0,1", years=100)
    assert not result.results["proven"].any()
    assert "least total cost found" in result.findings()[1]
    monkeypatch.undo()
    late = sweep(hand_network(), "dc=0:4:5", years=100, time_limit=1e-9)
    assert late.results["proven"].sum() <= 1
    assert any("not proven optimal. A regret" in warning for warning in late.warnings)


def test_a_factor_past_one_is_capped_or_refused():
    assert any("capped at 1" in w for w in sweep(hand_network(), "dc=1,20", years=100).warnings)
    with pytest.raises(InputError, match="impossible with outage_days"):
        sweep(hand_network().adjust(outage_days=10), "dc=1,20")


def test_defaults_and_progress():
    tasks = set()
    with watching(lambda task, *_: tasks.add(task)):
        result = whatif("sweep", hand_network(dc_probability=[0.0001, 0.0002]))
    assert result.results["value"].tolist() == [0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4]
    assert result.options["years"] >= 100_000
    assert {"Optimizing", "Simulating"} <= tasks


@pytest.mark.parametrize(
    ("vary", "values"),
    [
        ("dc:D0=0:0.3:3", (0, 0.15, 0.3)),
        ("dc:D0=0.3:0:2", (0, 0.3)),
        ("dc:D0=0.2, 5%,0.2", (0.05, 0.2)),
        ({"Fixed-Cost": np.array([2, 1])}, (1, 2)),
        ({"margin": "1:2:2"}, (1, 2)),
        ({"demand": 2}, (2,)),
    ],
)
def test_values_as_typed(vary, values):
    assert read_grid(hand_network(), vary).values == (values,)


def test_an_id_may_hold_an_equals_sign():
    network = hand_network()
    network = replace(network, dcs=replace(network.dcs, ids=("a=1", "b")))
    assert read_grid(network, "dc:a=1=0.5").values == ((0.5,),)
    assert read_grid(network, "dc:a=1").parameters[0].today == 0.1


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("dc:D0=0:2:3", "from 0 to 1"),
        ("dc:D0=0:1", "LOW:HIGH:STEPS"),
        ("dc:D0=", "LOW:HIGH:STEPS"),
        ("dc:D0=0:1:0.1", "number of values"),
        ("dc=0:inf:3", "must be a number"),
        ("margin=-1,1", "must be a number"),
        ("outage_days=0,5", "above 0"),
        ("dc:D9=0,1", "did you mean"),
        ({"dc": []}, "no values"),
        ({"dc": [math.nan]}, "must be a number"),
        (["dc=1", "dc=2"], "varied twice"),
        (["dc", "margin", "demand"], "one or two"),
        (["dc=0:1:100", "margin=0:1:100"], "at most 2,500"),
        (7, "named by text"),
    ],
)
def test_bad_values(vary, message):
    with pytest.raises(InputError, match=message):
        sweep(hand_network(), vary)


def test_the_tail_that_is_shown_counts_the_cost_of_rerouting():
    # With D0 down and D1 safe nothing is lost, but Z0 and Z1 pay 3 and 1 more a unit: 500 a year.
    network = hand_network(dc_probability=[0.1, 0]).adjust(reroute="always")
    result = whatif("sweep", network, split(network), vary="dc:D0=0.1", years=2000)
    row = result.results.iloc[0]
    assert (row["cvar"], row["net_cvar"]) == pytest.approx((0, 500))
    assert result.exhibits()[0].columns["net_cvar"][0] == "Net CVaR 99%"
    alone = simulate(network, split(network), years=2000).results.iloc[0]
    assert (row["ci_high"], row["net_loss"]) == (alone["ci_high"], alone["net_loss"])


@pytest.mark.parametrize(("name", "today"), [("probabilities", 1), ("dc:D0", 0.5)])
def test_default_values_include_todays_when_their_range_is_cut_short(name, today):
    (values,) = read_grid(hand_network(dc_probability=[0.5, 0.02]), name).values
    assert today in values
    assert len(values) == 9


def test_json_lists_the_open_dcs_as_evaluate_does():
    network = hand_network(dc_capacity=400)
    best = whatif("sweep", network, vary="demand=1,9", years=1).to_dict()["best_designs"]
    assert [row["open_dcs"] for row in best] == [["D0", "D1"], None]
