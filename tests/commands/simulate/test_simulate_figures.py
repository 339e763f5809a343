"""The figures of `simulate` show the numbers of its tables."""

import pytest
from pytest import approx

import scsim
from scsim.commands.simulate.figures import charts
from scsim.commands.simulate.study import simulate_front
from tests.support.networks import hand_network
from tests.support.report import awkward_network, drawn, overlapping
from tests.support.stress import design_of, row_of, split


@pytest.fixture(scope="module")
def result():
    network = awkward_network().adjust(stock_days=30, reroute="always", reroute_days=60)
    designs = [split(network), design_of(network, [0, 0, 0], r"$\frac$ 北京")]
    return scsim.simulate(network, designs, years=2000)


def draw(result, name):
    chart = charts(result)[name]
    return drawn(chart.draw, chart.size)


@pytest.mark.parametrize("key", ["source", "zone"])
def test_each_designs_bars_sum_to_its_mean_loss(result, key):
    groups = draw(result, f"loss_by_{key}").containers
    totals = [sum(bar.get_width() for bar in bars) for bars in groups]
    assert totals == approx(list(result.results["mean_loss"]))


def test_a_loss_spread_over_many_zones_does_not_flatten_the_largest():
    network = hand_network(demand=[[units] for units in range(1, 81)], outbound_freight=1)
    spread = scsim.simulate(network, design_of(network, [0] * 80), years=100)
    assert "70 others" in charts(spread)["loss_by_zone"].caption
    labels = [label.get_text() for label in draw(spread, "loss_by_zone").get_yticklabels()]
    assert labels == [f"Z{zone}" for zone in range(79, 69, -1)]


def test_the_bridge_runs_from_the_formula_to_the_net_loss(result):
    ax = draw(result, "bridge")
    first, *_, last = (bar.get_height() for bar in ax.patches)
    assert (first, last) == approx((360, row_of(result).net_loss))
    assert overlapping(ax.texts) == overlapping(ax.get_xticklabels()) == []


def test_the_curves_end_on_the_reported_figures(result):
    row = row_of(result)
    assert draw(result, "convergence").lines[0].get_xydata()[-1] == approx([2000, row.mean_loss])
    curve = draw(result, "exceedance").lines[0].get_xydata()
    assert (curve[0, 1], curve[-1, 0]) == approx((row.chance_of_loss, row.worst_loss))
    dots = draw(result, "differences").collections[-1].get_offsets()
    assert list(dots[:, 0]) == approx(list(result.differences["difference"]))


def test_a_front_shows_each_designs_tail():
    network = hand_network(fixed_cost=[0, 0], outbound_freight=[[1, 1, 1], [2, 3, 4]])
    survey = simulate_front(network, scsim.optimize(network).front, years=2000)
    tails = draw(survey, "front_tail").collections[1].get_offsets()
    assert len(tails) > 2
    assert tails.data == approx(survey.results[["operating_cost", "net_cvar"]].to_numpy())


def test_with_no_risk_each_figure_says_so_and_there_is_no_bridge():
    nothing = scsim.simulate(hand_network(dc_probability=0), ["efficient", "robust"])
    assert list(charts(nothing)) == ["exceedance", "convergence", "loss_by_source", "loss_by_zone"]
    assert [draw(nothing, name).axison for name in charts(nothing)] == [False] * 4
