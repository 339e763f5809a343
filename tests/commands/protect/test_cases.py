"""Advice on the small networks in tests/cases, whose right answers are known by hand."""

import re
from pathlib import Path

import pytest

import scsim
from optimizer.advice.recommended import solve_net
from scsim.commands.protect.study import first_actions

CASES = Path(__file__).parents[2] / "cases"


def advice_case(name, **assumptions):
    return scsim.load(CASES / "advice" / name / "net").adjust(**assumptions)


def test_a_limit_on_bad_years_costs_no_more_than_a_design_on_the_tail_front():
    network = advice_case("max-cvar-overpays", reroute="profitable")
    found = scsim.evaluate(network, "recommended", max_cvar=64_600).to_frame()
    assert found["net_total_cost"][0] <= 430_274.5


def test_the_least_bad_year_that_can_be_reached_is_within_the_whole_margin():
    with pytest.raises(scsim.InputError) as refusal:
        scsim.protect(advice_case("least-cvar-impossible"), max_cvar=1_000, years=50)
    least = re.search(r"least[^\d]*([\d,]+)", str(refusal.value))[1]
    assert 1_000 < int(least.replace(",", "")) <= 1_260_000


def test_a_search_that_runs_out_of_time_does_not_call_the_limit_impossible():
    network = advice_case("max-cvar-false-refusal", refill_days=10, outage_shape="fixed")
    with pytest.raises(scsim.InputError, match="time limit cut the search short") as refusal:
        scsim.evaluate(network, "recommended", max_cvar=500_000, time_limit=1e-3)
    assert "Raise max_cvar" not in str(refusal.value)


def test_a_loss_that_the_formula_misses_is_reported_as_simulated():
    network = advice_case("net-estimate-low", reroute="always")
    design = solve_net(network).design
    found = scsim.compare(network, design, years=1_000).to_frame()
    assert 10_323 < found["net_ci_low"][0] < 15_100 < found["net_ci_high"][0]  # formula; truth


def test_faster_repairs_keep_the_frequency_and_so_lower_the_time_down():
    found = scsim.protect(advice_case("measure-shorter-repair")).to_dict()
    assert [action["kind"] for action in found["actions"]] == ["measure"]
    assert found["saving"] == pytest.approx(800)


@pytest.mark.parametrize("model", ["flow", "orders"])
@pytest.mark.parametrize(("price", "kinds"), [(50_000, ["supplier"]), (100_000, [])])
def test_a_second_supplier_is_qualified_only_where_it_pays(model, price, kinds):
    """Both are down 0.1 × 0.05 of the time, so S2 takes the loss from 100,000 to 5,000."""
    network = scsim.load(CASES / "advice" / "second-supplier")
    network = network.change({"supplier:S2.fixed_cost": price}).adjust(model=model)
    found = scsim.protect(network, "efficient").to_dict()
    assert [action["kind"] for action in found["actions"]] == kinds
    if model == "flow":
        losses = found["before"]["net_loss"], found["after"]["net_loss"]
        assert losses == pytest.approx((100_000, 5_000 if kinds else 100_000))
    elif kinds:
        assert found["saving_ci_low"] < 45_000 < found["saving_ci_high"]


def test_a_rare_joint_outage_is_confirmed_without_millions_of_years():
    verdict = scsim.validate(CASES / "saving" / "second-source-slow" / "net").to_frame().iloc[0]
    assert (verdict["analytic"], verdict["verdict"]) == (pytest.approx(1_000), "confirmed")
    assert verdict["years"] < 1e6


@pytest.mark.filterwarnings("ignore::scsim.InputWarning")
def test_no_cut_of_stock_heads_the_flow_models_list_and_nothing_on_it_loses_money_alone():
    network = scsim.load(CASES / "importer" / "lark.xlsx")
    (design,) = scsim.evaluate(network, CASES / "importer" / "today.csv").designs
    actions = first_actions(network, design)
    assert not re.search("[Ss]top holding|[Cc]ut ", actions.attrs["first_step"])
    assert (actions["saving_alone"] > 0).all()
    cuts = actions["action"][actions["cuts_stock"]]
    assert len(cuts) and cuts.str.contains("ignores lead times and demand noise").all()
