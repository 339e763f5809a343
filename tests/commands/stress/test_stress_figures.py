"""The figures of `stress` show the numbers of its tables."""

import numpy as np
import pandas as pd
from pytest import approx

import scsim
from scsim.commands.stress.figures import charts
from tests.support.networks import hand_network
from tests.support.report import MARKUP, awkward_network, drawn, overlapping
from tests.support.stress import split


def draw(result, name):
    chart = charts(result)[name]
    return drawn(chart.draw, chart.size)


def widths(ax):
    return [bar.get_width() for bar in ax.containers[0]]


def test_exposure_and_pairs():
    network = awkward_network().adjust(outage_days=30, stock_days=5, reroute="always")
    result = scsim.stress(network, split(network))
    ax = draw(result, "exposure")
    assert widths(ax) == approx(list(result.exposure["net_loss"]))
    assert ax.texts[0].get_text() == "holds 5 of 30 days"
    assert overlapping([*ax.texts, *ax.get_yticklabels()]) == []
    assert widths(draw(result, "pairs")) == approx(list(result.pairs["net_loss"]))


def test_service_stock_and_the_scenarios_side_by_side():
    network = awkward_network().adjust(stock_days=10)
    short = pd.DataFrame({"source": ["dc:=1+1"], "start_day": [5], "days": [15]})
    result = scsim.stress(network, split(network), outages={f"dc:{MARKUP}": 30}, scenario=short)
    days, service = draw(result, "timeline").lines[0].get_data()
    assert np.interp([5, 20, 31], days, service) == approx([1, 0.5, 1])
    days, stock = draw(result, "stock").lines[0].get_data()
    assert np.interp(20, days, stock) == approx(300 / 365 * 10)
    assert widths(draw(result, "scenarios")) == approx([3000 * 20 / 365, 3000 * 5 / 365])


def test_outages_that_cost_nothing_still_draw():
    network = hand_network().adjust(outage_days=2, stock_days=5, outage_shape="fixed")
    assert not draw(scsim.stress(network, split(network)), "exposure").axison
    idle = scsim.stress(network, split(network), outages={"dc:D0": 0})
    assert set(draw(idle, "timeline").lines[0].get_ydata()) == {1}
