"""`recommended`, `--max-cvar` and the tail front, as users meet them."""

import pandas as pd
import pytest
from pytest import approx

import scsim
from benchmarks.networks import build_network
from optimizer.advice.recommended import NetSolution
from optimizer.model.design import Design
from scsim.commands.recommend import study
from scsim.commands.recommend.study import recommend
from tests.support import commands
from tests.support.commands import scsim_json
from tests.support.net_loss import CASES, case, tiny_network


@pytest.mark.parametrize(
    ("options", "total"),
    [
        ("--max-cvar 15,000,000", 6_414_912_772.9),
        ("--level 0.999 --max-cvar 2e7", 6_362_805_904.9),
    ],
)
def test_china_within_a_limit(options, total):
    (row,) = scsim_json(f"evaluate china --risk dc --design recommended {options}")["results"]
    assert row["proven"] and row["net_exact"]
    assert row["operating_cost"] + row["expected_net_loss"] == approx(total, abs=0.06)


def test_with_no_stock_or_rerouting_it_is_min_total():
    first, second = scsim.evaluate(tiny_network(0), ["recommended", "min-total"]).designs
    assert first.name == "recommended" and first.same_as(second)


def test_a_limit_that_cannot_be_met_gives_one_that_can():
    network = case("cvar-off-front")
    with pytest.raises(scsim.InputError, match="least that can be reached is 2,649,003"):
        scsim.evaluate(network, "recommended", max_cvar=1e6)
    (design,) = scsim.evaluate(network, "recommended", max_cvar=2_649_003).designs
    assert len(design.open_dcs) == 4


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("evaluate china --design recommended --max-cvar -1", "max_cvar"),
        ("evaluate china --design recommended --level 1", "level"),
        ("evaluate china --design recomended", "recommended"),
        ("optimize china --objective net", "tail"),
        ("optimize china --objective tail --method firefly", "only for the formula"),
    ],
)
def test_bad_options_are_named(options, named):
    assert named in commands.scsim(options, status=2).stderr


def test_a_limit_without_the_recommended_design_gets_a_warning():
    (warning,) = scsim.evaluate(tiny_network(0), "efficient", max_cvar=1).warnings
    assert "was not asked for" in warning


def test_the_table_compares_every_rival_by_its_net_figures():
    network = case("stock-wrong-advice")
    (today,) = scsim.evaluate(network, CASES / "stock-wrong-advice.today.csv").designs
    advice = recommend(network, [today], years=300)
    assert advice.proven and advice.design.same_as(today) and not advice.tied
    assert list(advice.table["design"]) == ["recommended", "min-total", today.name]
    assert list(advice.table["extra_cost"]) == approx([0, 489_335, 0], abs=1)


def estimated(**changes):
    """Two DCs whose losses have no exact formula, since stock and two sources meet."""
    arrays = {"plant_probability": 0.02, "dc_stock_days": 5, "zone_stock_days": 5}
    network = build_network(demand=[[100], [100]], margin=100, **arrays, **changes)
    return network.adjust(outage_days=30)


def test_the_simulator_overrules_a_formula_that_errs(monkeypatch):
    network = estimated(fixed_cost=[10, 10], dc_probability=[0.2, 0.02])
    worse = Design.from_indices(network, [0, 0], [0, 0])
    misled = NetSolution(worse, 0.0, False, None, (worse,))
    monkeypatch.setattr(study, "solve_net", lambda *_, **__: misled)
    advice = recommend(network, years=500)
    assert advice.design.open_dcs == ("D1",) and not advice.proven and advice.gap is None


def test_fresh_years_that_clearly_favour_a_rival_change_the_choice(monkeypatch):
    network = estimated(fixed_cost=[10, 10], dc_probability=[0.2, 0.02])
    worse = Design.from_indices(network, [0, 0], [0, 0], "recommended")
    monkeypatch.setattr(
        study, "choose", lambda *_, **__: study.Choice(worse, None, False, (), False)
    )
    advice = recommend(network, years=500)
    assert advice.design.open_dcs == ("D1",)
    # The years that changed its mind are not those that it is reported from.
    first_seen = scsim.compare(network, advice.design, years=500).to_frame()["net_loss"][0]
    assert advice.table["net_loss"][0] != first_seen


def test_twins_cannot_be_told_apart():
    network = estimated(fixed_cost=[10, 10], dc_probability=0.05)
    twins = [Design.from_indices(network, [dc, dc], [0, 0], f"twin{dc}") for dc in (0, 1)]
    advice = recommend(network, twins, years=2000, seed=1)
    other = "twin1" if advice.design.open_dcs == ("D0",) else "twin0"
    assert other in advice.tied and "cannot be told apart" in advice.caveats[-1]


def test_a_limit_on_simulated_years_holds_in_years_of_its_own():
    network = estimated(fixed_cost=[300, 301], dc_probability=0.05)
    free = recommend(network, level=0.95, years=4000)
    limit = 0.9 * free.table["net_cvar"][0]
    advice = recommend(network, max_cvar=limit, level=0.95, years=4000)
    assert len(free.design.open_dcs) == 1 and len(advice.design.open_dcs) == 2
    checked = scsim.simulate(network, advice.design, years=4000, level=0.95, seed=7).results
    assert checked["net_cvar"][0] < limit


def test_a_design_off_the_sourcing_rule_is_studied_with_a_warning_but_not_recommended():
    network = build_network(
        demand=[[100]], fixed_cost=[0, 0], outbound_freight=[[1], [9]], dc_capacity=[90, 100]
    )
    split = pd.DataFrame({"zone": "Z0", "dc": ["D0", "D1"], "plant": "P0", "share": [0.9, 0.1]})
    result = scsim.evaluate(network, [split, "recommended"])
    assert list(result.costs["operating_cost"]) == approx([180, 900])
    assert list(result.zones["share"]) == approx([0.9, 0.1, 1])
    assert "breaks the single sourcing rule" in result.warnings[0]
    assert "720 a year less" in result.warnings[1]


def test_the_tail_front_is_saved_and_says_which_steps_pay(tmp_path):
    answer = scsim_json(f"optimize {CASES / 'cvar-off-front'} --objective tail --out {tmp_path}")
    rows = pd.DataFrame(answer["designs"])
    # With two DCs the worst 1% is half the margin, and all of it in the 0.01% when both are down.
    assert list(rows["net_cvar"]) == approx([10_000_000, 5_050_000, 2_649_002], abs=1)
    assert list(rows["total_cost"]) == approx([110_000, 120_001, 140_006])
    assert list(rows["expected_net_loss"]) == approx([100_000] * 3)
    assert "tail-2 and tail-3 each remove more" in answer["findings"][-1]
    assert (tmp_path / "tail_front.png").exists()
    saved = scsim.evaluate(CASES / "cvar-off-front", tmp_path / "designs" / "tail-3.csv")
    assert saved.costs["total_cost"][0] == approx(140_006)
