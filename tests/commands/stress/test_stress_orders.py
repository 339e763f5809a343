"""`stress` under the order model, against cases that are worked by hand.

Demand is 100 a day, and the margin is 1 unless a case says otherwise.
"""

import math

import pandas as pd
import pytest
from pytest import approx

import scsim
from scsim.commands.output.catalogue import charts, png_bytes
from tests.support.commands import scsim_json
from tests.support.order_cases import CASES, case

NOISY = {"distribution": "gamma", "demand_cv": 0.3, "cv_days": 1}


def table(*rows, columns=("source", "start_day", "days", "factor", "zone", "product")):
    return pd.DataFrame([dict(zip(columns, row, strict=False)) for row in rows])


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("port-closure --outage dc:Port=21", (550, 3300, 15, 25)),
        ("port-closure --outage plant:P=21", (550, 3300, 45, 55)),
        ("peak-month --outage plant:P=20 --start 04-11", (1000, 0, 40, 49)),
        ("peak-month --outage plant:P=20 --start 11-01", (3000, 0)),
        ("peak-month --outage plant:P=20 --start 12-01", (1000, 0)),
        ("catch-up --outage plant:P=15", (812.5, 4187.5)),
        ("detour --outage plant:P=40", (30_000, 0)),
        ("slow-detour --outage plant:P=40 --reroute profitable", (30_000, 0)),
    ],
)
def test_the_hand_cases(line, expected, monkeypatch):
    monkeypatch.chdir(CASES)
    printed = scsim_json(f"stress {line} --workers 1")
    (row,) = printed["results"]
    names = ("lost_profit", "backorder_cost", "first_loss_day", "last_loss_day")
    assert [row[name] for name in names[: len(expected)]] == approx(expected)
    assert (printed["model"], row["net_loss"]) == ("orders", approx(sum(expected[:2])))


def test_if_all_wait_service_is_back_when_the_backlog_is_gone():
    # 1,000 units behind, at 25 a day more than is sold, takes 40 days.
    result = scsim.stress(
        case("catch-up", products={"backorder_share": 1}), outages={"plant:P": 15}
    )
    (row,) = result.results.itertuples()
    assert (row.lost_profit, row.backorder_cost, row.peak_backlog) == approx((0, 25_000, 1000))
    assert row.service_back_day - row.first_loss_day == 10 + 40 - 1


@pytest.mark.parametrize(("outage", "lost"), [(10, [450, 300]), ((10, 0.5), [150, 100])])
def test_zones_share_a_shortage(outage, lost):
    result = scsim.stress(case("rationing"), outages={"plant:P": outage})
    assert result.loss_by_zone["lost_units"].tolist() == approx(lost)
    days = result.zone_timeline("efficient", result.results["scenario"][0])
    assert sorted(days.groupby("zone")["short"].sum(), reverse=True) == approx(lost)


def test_a_detour_has_its_own_lead_time():
    result = scsim.stress(case("detour").adjust(reroute="always"), outages={"plant:P": 40})
    assert result.results["lost_units"].item() == approx(500, abs=100)
    assert result.results["reroute_cost"].item() > 0


def test_a_season_is_played_from_every_month():
    result = scsim.stress(case("peak-month"), outages={"plant:P": 20})
    losses = result.results.set_index("start")["net_loss"]
    assert (len(losses), losses.idxmax(), losses["04-01"]) == (12, "11-01", approx(1000))
    assert "3,000 from 1 November, the worst month" in result.findings()[0]
    assert "first feel it on day 40 (11 December)" in result.findings()[0]
    assert {row["start"] for row in result.to_dict()["timeline"]} == {"11-01"}


def test_a_surge_uses_up_the_stock():
    # Ten days of stock meet 200 more a day for 5 days. The next 3 sell only the 100 that arrive.
    surge = table(("demand", 0, 8, 3))
    result = scsim.stress(case("peak-month"), scenario=surge, start="03-01")
    (row,) = result.results.itertuples()
    assert (row.lost_units, row.first_loss_day, row.last_loss_day) == approx((600, 5, 7))
    assert result.timeline["demand"][:9].tolist() == approx([300] * 8 + [100])


def test_a_surge_in_one_zone_leaves_the_others_demand():
    network = case("rationing")
    surge = table(("Demand", 2, 1, 2, network.zones.ids[0], "x"))
    demand = scsim.stress(network, scenario=surge).timeline["demand"]
    assert demand[2] - demand[1] == approx(network.zone_units[0] / 365)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "13-01"}, "a month and a day"),
        ({"start": "02-29"}, "no 29 February"),
        ({"replications": 0}, "replications is 0"),
        ({"scenario": table(("demand", 0, 5, None), ("plant:P", 0, 5, None))}, "factor is blank"),
        ({"scenario": table(("demand", 0, 5, 2, "Y"))}, "zone 'Y' is not in the network"),
        ({"scenario": table(("demand", 0, 5, -1))}, "factor"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(scsim.InputError, match=message):
        scsim.stress(case("peak-month"), **options)


def test_the_flow_model_says_what_it_cannot_use():
    flows = case("peak-month").adjust(model="flow")
    result = scsim.stress(flows, outages={"plant:P": 20}, start="11-01")
    assert any("does not use start" in warning for warning in result.warnings)
    assert result.zone_timeline("efficient", "plant:P=20")["short"].max() == approx(42_700 / 365)
    with pytest.raises(scsim.InputError, match="--model orders"):
        scsim.stress(flows, scenario=table(("demand", 0, 5, 2)))


def test_a_log_is_played_at_its_dates():
    # The last outage is felt from 10 January, in a year after the log.
    log = table(
        *(("plant:P", date, 20) for date in ("2020-04-11", "2021-11-01", "2022-12-01")),
        columns=("source", "start", "days"),
    )
    result = scsim.stress(case("peak-month"), scenario=log)
    assert result.results["year"].tolist() == [2020, 2021, 2022, 2023]
    assert result.results["net_loss"].tolist() == approx([1000, 3000, 0, 1000])
    assert result.whole.results["first_loss_day"].item() == 100 + 40  # no leap day


def test_the_exposure_table():
    risk = {"frequency": 0.5, "outage_days": 21, "outage_shape": "fixed"}
    result = scsim.stress(case("port-closure", plants=risk, dcs=risk))
    rows = result.exposure.set_index("source").loc[["plant:P", "dc:Port", "dc:D"]]
    assert rows["time_to_survive"].tolist() == [10, 10, 0]
    assert rows["first_loss_day"].tolist() == [45, 15, 0]
    assert rows["net_loss"].tolist()[:2] == approx([3850, 3850])
    assert rows["expected_yearly_loss"].tolist()[:2] == approx([1925, 1925])
    assert result.pairs_complete and len(result.pairs) == 3


def test_the_mean_over_all_lengths():
    # An exponential outage of mean 20 days passes 10 days of stock by 20 exp(−1/2) on average.
    risk = {"frequency": 0.1, "outage_days": 20}
    network = case("port-closure", plants=risk, products={"backorder_share": 0})
    row = scsim.stress(network).exposure.set_index("source").loc["plant:P"]
    assert row["expected_loss"] == approx(100 * 20 * math.exp(-0.5), rel=0.02)


def test_noise_is_not_counted_as_the_outages_loss():
    network = case("port-closure", products=NOISY, stock={"safety_days": 1})
    short = {"outages": {"plant:P": 21}, "replications": 30}
    result = scsim.stress(network, **short)
    (row,), days = result.results.itertuples(), result.timeline
    assert days["undisturbed_service"].median() < 1  # noise alone leaves customers short
    assert days["net_loss"][:35].abs().max() == approx(0, abs=1e-6)  # 35 days are on their way
    assert 35 <= row.first_loss_day <= 37 and row.net_ci_low < row.net_loss < row.net_ci_high
    assert (days["on_hand_low"] < days["on_hand_high"]).any()
    assert scsim.stress(network, **short, seed=1).results["net_loss"].item() != row.net_loss
    assert png_bytes(charts(result)["timeline"])


def test_every_figure_draws():
    network = case("peak-month", plants={"frequency": 0.5, "outage_days": 20})
    exposure, played = scsim.stress(network), scsim.stress(network, outages={"plant:P": 20})
    assert exposure.exposure.set_index("source")["start"]["plant:P"] == "11-01"
    assert png_bytes(charts(exposure)["exposure_by_month"]) and png_bytes(charts(played)["months"])
