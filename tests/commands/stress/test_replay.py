"""A log of past outages, through `stress`."""

import pytest
from matplotlib.figure import Figure

from scsim import InputError, stress
from scsim.commands.output.catalogue import charts
from scsim.report.style import style
from tests.support.networks import hand_network
from tests.support.outage_logs import typed
from tests.support.stress import split

A_DAY = 3000 / 365  # the margin behind either DC
LOG = typed(("D0", "2019-12-22", 30), ("D1", "2022-06-01", 4))


def years(network, log=LOG):
    return stress(network, split(network), scenario=log).results.set_index("year")


def test_each_year_gets_the_days_that_fell_in_it():
    found = years(hand_network())
    assert found.index.tolist() == [2019, 2020, 2021, 2022]
    assert (found["lost_profit"] / A_DAY).tolist() == pytest.approx([10, 20, 0, 4])
    assert found["outages"].tolist() == [1, 0, 0, 1]
    assert found["lowest_service"].tolist() == pytest.approx([0.5, 0.5, 1, 0.5])


def test_stock_is_not_refilled_at_new_year():
    found = years(hand_network().adjust(stock_days=15))
    assert (found["lost_profit"] / A_DAY).tolist() == pytest.approx([0, 15, 0, 0])


def test_rerouting_is_paid_in_its_own_year():
    # From D1, the zones of D0 pay 500 a year more, and from D0 that of D1 pays 1,200.
    found = years(hand_network().adjust(reroute="always"))
    assert (found["net_loss"] * 365).tolist() == pytest.approx([5000, 10_000, 0, 4800])
    assert not found["lost_profit"].any()


def test_an_open_outage_lasts_to_the_last_date_and_severity_counts():
    log = typed(
        ("D0", "2021-03-01", "ongoing", "50%"),
        ("D1", "2021-03-09", "2021-03-10", None),
        columns=("source", "start", "end", "severity"),
    )
    assert years(hand_network(), log)["lost_profit"].tolist() == pytest.approx([(5 + 2) * A_DAY])


def test_it_is_said_and_drawn():
    result = stress(hand_network(), split(hand_network()), scenario=LOG)
    assert (
        "Its worst year is 2020, with 164, and it loses nothing in 1 of 4" in result.findings()[0]
    )
    assert result.to_dict()["totals"][0]["lost_profit"] == pytest.approx(34 * A_DAY)
    with style():
        ax = charts(result)["years"].draw(Figure().subplots())
    assert [bar.get_width() / A_DAY for bar in ax.containers[0]] == pytest.approx([10, 20, 0, 4])


def test_a_start_that_is_a_number_is_still_a_scenarios_day():
    found = stress(hand_network(), split(hand_network()), scenario=typed(("dc:D0", 30_000, 5)))
    assert found.results["first_loss_day"].tolist() == [30_000]


def test_dates_that_excel_left_as_numbers_are_a_log_if_they_have_ends():
    log = typed(("D0", 44199, 44201, None), columns=("source", "start", "end", "days"))
    assert years(hand_network(), log)["lost_profit"].to_dict() == pytest.approx({2021: 3 * A_DAY})


def test_mistakes_are_reported_as_a_logs():
    with pytest.raises(InputError, match="row 3: days is") as raised:
        years(hand_network(), typed(("D0", "2020-01-01", 1), ("D0", "2020-02-01", "long")))
    assert len(raised.value.problems) == 1
    with pytest.raises(InputError, match="cannot be played with"):
        stress(hand_network(), scenario=LOG, outages={"dc:D0": 5})
