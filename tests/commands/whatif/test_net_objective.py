"""`--objective net`: the same studies, with stock and rerouting in the total cost."""

import math

import pandas as pd
import pytest

from benchmarks.networks import build_network
from optimizer.loss import net_loss
from optimizer.sensitivity.breakeven import bisection
from optimizer.sensitivity.breakeven.curve import CostCurve
from scsim.commands.whatif.study import first_breakeven, whatif
from tests.support.commands import scsim_json
from tests.support.networks import hand_network
from tests.support.stress import split
from tests.support.whatif import varied


def net(study, network, designs=None, **options):
    return whatif(study, network, designs, objective="net", **options)


def backup():
    """D0 alone loses 1000 p. A safe standby costs 150, and 50 a year while it serves."""
    network = build_network(
        demand=[[1]],
        margin=1000,
        fixed_cost=[0, 150],
        outbound_freight=[0, 50],
        dc_probability=[0.1, 0],
    )
    return network.adjust(reroute="profitable")


def stocked():
    """With 20 days of stock and outages of 10, a share e⁻² of the time down is short."""
    network = build_network(demand=[[1]], margin=1000, fixed_cost=[0, 20], dc_probability=[0.05, 0])
    return network.adjust(outage_days=10, stock_days=20)


def test_stock_lowers_what_halving_a_probability_is_worth():
    (row,) = net("tornado", stocked()).effects.itertuples()
    assert (row.design, row.parameter) == ("recommended", "dc:D0")
    assert row.halving_worth == pytest.approx(25 * math.exp(-2))


@pytest.mark.parametrize("changes", [{"stock_days": 9}, {"reroute": "always", "reroute_days": 3}])
def test_each_bar_is_the_change_in_the_net_loss(changes):
    network = hand_network(outbound_probability=0.03, plant_probability=0.01).adjust(
        outage_days=20, **changes
    )
    design = split(network)
    effects = net("tornado", network, design).effects
    assert len(effects) == 9  # so the spare lanes too
    for row in effects.itertuples():
        moved = net_loss(varied(network, row.parameter, row.high), design).total
        assert row.change_high == pytest.approx(moved - net_loss(network, design).total, abs=1e-9)


def test_a_standby_pays_from_a_probability_that_c_e_does_not_see():
    # 1000 p = 150 + 50 p. By c(E) the safe DC only takes over at 1000 p = 200.
    result = net("breakeven", backup(), vary="dc:D0")
    (row,) = result.breakpoints.itertuples()
    assert (row.value, row.expected_net_loss) == pytest.approx((3 / 19, 150 / 19))
    assert (row.change, row.previous_design) == ("opens D1 as a standby", "recommended")
    assert result.envelope.complete
    assert first_breakeven(backup(), objective="net").envelope.nearest(
        "above"
    ).value == pytest.approx(30 / 19)


def test_a_crossing_of_estimates_is_found_to_four_digits_and_not_called_proven(monkeypatch):
    monkeypatch.setattr(CostCurve, "may_jump", lambda *_: True)
    result = net("breakeven", backup(), vary="dc:D0")
    assert result.breakpoints["value"].tolist() == pytest.approx([3 / 19], rel=1e-4)
    assert not result.envelope.complete


def test_with_stock_a_break_even_is_found_but_not_called_proven():
    result = net("breakeven", stocked(), vary="dc:D0")
    assert result.breakpoints["value"].tolist() == pytest.approx([0.02 * math.exp(2)])
    assert not result.envelope.complete and "no bound" in result.warnings[-1]
    assert net("breakeven", stocked(), vary="margin").envelope.complete


def test_with_neither_stock_nor_rerouting_it_is_the_formula():
    plain, same = (
        whatif("breakeven", hand_network()),
        net("breakeven", hand_network().adjust(max_failures=0)),
    )
    assert same.breakpoints["value"].tolist() == plain.breakpoints["value"].tolist()
    assert same.envelope.complete and "max_failures is left out" in same.all_warnings()[0]


def test_a_sweep_of_stock_changes_the_best_design():
    result = net("sweep", stocked(), vary="stock_days=0,20", years=2000, estimator="controlled")
    rows = result.results
    assert rows["expected_disruption_cost"].tolist() == pytest.approx([50, 50])
    assert rows["expected_net_loss"].tolist() == pytest.approx([50, 50 * math.exp(-2)])
    assert rows["regret"].tolist() == pytest.approx([30, 0])
    assert (
        rows["expected_net_loss"]
        .between(
            rows["ci_low"] - rows["std_error"] * 2 - 1e-9,
            rows["ci_high"] + rows["std_error"] * 2 + 1e-9,
        )
        .all()
    )


def test_the_controlled_estimator_narrows_a_sweeps_intervals():
    plain, controlled = (
        whatif("sweep", hand_network(), vary="dc=1", years=2000, estimator=name).to_dict()
        for name in ("auto", "controlled")
    )
    assert (plain["estimator"], controlled["estimator"]) == ("plain", "controlled")
    before, after = plain["results"][0], controlled["results"][0]
    assert after["plain_mean_loss"] == before["mean_loss"]
    assert after["std_error"] < before["std_error"] / 5
    assert after["ci_low"] - 1e-9 <= 360 <= after["ci_high"] + 1e-9


def test_the_regret_of_having_no_standby():
    # With p uniform on [0, 0.4] it is the mean of (950 p − 150)⁺, which is 230² / (2 × 380).
    ranges = pd.DataFrame({"source": ["dc:D0"], "low": [0.0], "high": [0.4]})
    own, rival = net("uncertainty", backup(), ranges=ranges, samples=16).to_dict()["results"]
    assert own["expected_regret"] == pytest.approx(230**2 / 760, abs=380 / 16 / 2)
    assert rival["change"] == "opens D1 as a standby"


def test_a_limit_on_the_tail_brings_the_standby_forward(monkeypatch):
    # D0 alone has a CVaR at 90% of 10,000 p, so a limit of 500 rules it out past p = 0.05.
    limit = {"max_cvar": 500, "level": 0.9}
    result = net("sweep", varied(backup(), "dc:D0", 0.01), vary="dc:D0=0.01,0.1", years=50, **limit)
    assert result.best["open_dcs"].tolist() == ["D0", "D0, D1"]
    assert "does not keep to the limit on CVaR" in result.findings()[-1]
    monkeypatch.setattr(bisection, "PRECISION", 0.05)
    found = first_breakeven(varied(backup(), "dc:D0", 0.02), objective="net", **limit)
    assert found.breakpoints["value"].tolist() == pytest.approx([2.5], rel=0.05)


def test_the_command_line_takes_stock_and_the_objective():
    line = "china --risk dc --design efficient --outage-days 30 --stock-days 15 --workers 1"
    (bar,) = scsim_json(f"whatif tornado {line} --objective net --vary dc:BJ")["results"]
    assert bar["halving_worth"] == pytest.approx(440_440.45 * math.exp(-0.5))
