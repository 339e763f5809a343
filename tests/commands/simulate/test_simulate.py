"""The figures of `simulate`, against known values and against its own event log."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import scsim
from scsim.commands.simulate.scope import default_years
from scsim.commands.simulate.study import simulate_front
from tests.support.commands import scsim_json
from tests.support.networks import hand_network
from tests.support.stress import CHINA_C_E, china, design_of, row_of, split

ERRORS = 4  # standard errors allowed


def test_whole_year_outages_on_china():
    found = scsim_json("simulate china --risk dc --design efficient --years 200000 --workers 1")
    (row,) = found["results"]
    assert (row["design"], row["years"], row["reroute_cost"]) == ("efficient", 200_000, 0)
    assert row["std_error"] == approx(row["std_loss"] / 200_000**0.5)
    assert row["net_loss"] == row["mean_loss"] == approx(CHINA_C_E, abs=ERRORS * row["std_error"])
    assert row["var"] == approx(21_484_900)
    assert row["cvar"] == approx(21_749_788, abs=ERRORS * row["cvar_std_error"])
    assert row["worst_loss"] == approx(44_737_800)
    checks = {check["quantity"]: check for check in found["closed_forms"]}
    for quantity, value in (("std_loss", 4_323_175), ("chance_of_loss", 0.041959)):
        assert row[quantity] == approx(value, abs=ERRORS * checks[quantity]["std_error"])
    assert [check["agrees"] for check in checks.values()] == [True] * 5
    assert found["probability_means"] == "share-of-time"
    assert found["warnings"] == []
    assert "events" not in found


@pytest.mark.parametrize(
    ("options", "years", "mean"),
    [
        ({"outage_days": 30}, 20_000, CHINA_C_E),
        ({"outage_days": 30, "stock_days": 15}, 20_000, 548_384.87),
        ({"outage_days": 30, "probability_means": "yearly-chance"}, 100_000, 75_585.75),
    ],
)
def test_durations_and_stock_on_china(options, years, mean):
    network, efficient, _ = china()
    result = scsim.simulate(network.adjust(**options), efficient, years=years)
    row = row_of(result)
    assert row.std_error < 0.025 * mean
    assert row.mean_loss == approx(mean, abs=ERRORS * row.std_error)
    assert options.get("probability_means", "share-of-time") in " ".join(result.assumed())


def test_rerouting_on_china_costs_far_more_than_it_saves():
    network, efficient, _ = china()
    result = scsim.simulate(network.adjust(reroute="always"), efficient, years=300_000)
    row = row_of(result)
    assert row.ci_low < 1_834.25 < row.ci_high < CHINA_C_E / 100
    assert row.reroute_cost > 50 * CHINA_C_E
    assert row.net_loss == approx(row.mean_loss + row.reroute_cost)
    assert "more than it saves" in result.bridge_sentence("efficient")


@pytest.fixture(scope="module")
def logged():
    """Two designs under outages of 100 days, and their yearly losses worked out from the log."""
    network = hand_network(plant_probability=0.03).adjust(outage_days=100)
    designs = [split(network), design_of(network, [1, 1, 1], "single")]
    result = scsim.simulate(network, designs, years=1000, level=0.9, event_log=True)
    edges = 365.0 * np.arange(1001)
    events = result.events.assign(end=result.events["start_day"] + result.events["days"])
    days = np.unique([*edges, *events["start_day"], *events["end"]]).clip(0, edges[-1])
    middle = (days[:-1] + days[1:]) / 2

    def years_cut_off(dc):
        own = events[events["source"].isin(["plant:P0", dc])]
        spells = own[["start_day", "end"]].to_numpy()
        down = ((spells[:, :1] < middle) & (middle < spells[:, 1:])).any(axis=0)
        return np.histogram(middle, edges, weights=down * np.diff(days))[0] / 365

    first, second = years_cut_off("dc:D0"), years_cut_off("dc:D1")
    return result, [3000 * (first + second), 6000 * second]


def test_every_figure_follows_from_the_event_log(logged):
    result, losses = logged
    for row, loss in zip(result.results.itertuples(), losses, strict=True):
        ordered = np.sort(loss)
        assert (row.mean_loss, row.std_loss) == approx((loss.mean(), loss.std(ddof=1)))
        assert (row.var, row.cvar) == approx((ordered[899], ordered[900:].mean()))
        assert row.worst_loss == approx(loss.max())
        assert loss[row.worst_year] == approx(loss.max())
        assert row.chance_of_loss == (loss > 0).mean()
        assert row.fill_rate == approx(1 - loss.mean() / 6000)
        by_year = result.loss_by_year.query("design == @row.design").set_index("year")["loss"]
        assert by_year.reindex(range(1000), fill_value=0).to_numpy() == approx(loss, abs=1e-3)
    assert len(result.to_dict()["events"]) == len(result.events)


def test_a_difference_is_paired(logged):
    result, (first, second) = logged
    (pair,) = result.differences.itertuples()
    assert (pair.design, pair.baseline) == ("split", "single")
    assert pair.difference == approx((first - second).mean())
    assert pair.ci_low < 3000 * 0.97 * (0.1 - 0.02) < pair.ci_high
    assert pair.std_error < 0.9 * math.hypot(*result.results["std_error"])


def test_the_ledger_adds_up_to_each_year(logged):
    result, (loss, _) = logged
    by_year = result.ledger("split").groupby("year")["lost_margin"].sum()
    assert by_year.to_numpy() == approx(loss, abs=1e-2)
    with pytest.raises(scsim.InputError, match="single"):
        result.ledger("other")


@pytest.mark.parametrize("most_rows", [10, 10**6])
def test_the_ledger_keeps_the_years_with_no_loss(logged, monkeypatch, most_rows):
    monkeypatch.setattr("scsim.commands.simulate.ledger.MOST_ROWS", most_rows)
    result, _ = logged
    ledger = result.ledger("split")
    assert ledger["demand"].sum() == approx(result.years * result.network.zone_units.sum())
    served = ledger["served_units"].sum() / ledger["demand"].sum()
    assert served == approx(result.results["fill_rate"][0])
    assert set(ledger.groupby(["zone", "product"])["years"].sum()) == {result.years}
    assert ledger["year"].isna().any() == (most_rows == 10)


def test_the_worst_year_lists_only_outages_that_touch_it(logged):
    result, (loss, _) = logged
    exhibit = result.exhibits()[-1]
    assert f"year {row_of(result).worst_year:,}" in exhibit.title
    start, days = exhibit.frame["start_day"], exhibit.frame["days"]
    assert ((start >= 0) & (start + days <= 365.1)).all()
    assert 6000 * days.sum() / 365 >= loss.max() - 1


def everything_at_once(**changes):
    network = hand_network(
        demand=[[100, 10], [200, 0], [300, 50]],
        margin=[10, 2],
        dc_capacity=[450, 450],
        dc_stock_days=10,
        plant_probability=0.03,
        outbound_probability=0.02,
        hazard_probability=[0.02],
        hits_dc=True,
    )
    options = {"outage_days": 60, "stock_days": 5, "reroute": "profitable", "reroute_days": 8}
    return network.adjust(**options | changes)


def test_losses_by_source_zone_and_product_each_sum_to_the_mean():
    network = everything_at_once()
    result = scsim.simulate(network, split(network), years=300)
    row = row_of(result)
    assert row.mean_loss > 0 < row.reroute_cost
    for table in (result.loss_by_source, result.loss_by_zone, result.loss_by_product):
        assert table["mean_loss"].sum() == approx(row.mean_loss)
        assert table["share"].sum() == approx(1)
    for table in (result.loss_by_zone, result.loss_by_product):
        assert (table["served_units"] + table["lost_units"]).sum() == approx(660)
        assert table["served_units"].sum() / 660 == approx(row.fill_rate)
    (parts,) = [each.frame for each in result.exhibits() if each.title.startswith("Where")]
    assert parts["loss_0"].sum() == approx(3 * row.mean_loss)


def test_the_bridge_passes_through_separate_runs_with_each_protection():
    def net_loss(network):
        return row_of(scsim.simulate(network, split(network), years=300)).net_loss

    network = everything_at_once(max_failures=1)
    result = scsim.simulate(network, split(network), years=300)
    totals = result.bridge.set_index("step")["running_total"]
    formula = scsim.evaluate(everything_at_once(), split(network)).to_frame()
    assert totals["expected_disruption_cost"] < totals["cut_off"]
    assert totals["cut_off"] == approx(formula["expected_disruption_cost"][0])
    assert totals["stock"] == approx(net_loss(everything_at_once(reroute="off")))
    assert totals["sampling"] > totals["stock"] > totals["rerouting"]
    assert totals["rerouting"] == approx(row_of(result).mean_loss)
    assert totals["reroute_cost"] == approx(row_of(result).net_loss)


def test_stock_saves_what_the_closed_form_says():
    network = hand_network().adjust(outage_days=30, stock_days=15)
    result = scsim.simulate(network, split(network), years=3000)
    step = result.bridge.set_index("step").loc["stock"]
    assert step.change == approx(360 * math.expm1(-0.5), abs=ERRORS * step.std_error)


def test_a_design_meets_the_same_history_in_any_company():
    network = hand_network().adjust(outage_days=40)
    alone = scsim.simulate(network, split(network), years=500, seed=3)
    together = scsim.simulate(network, ["robust", split(network)], years=500, seed=3)
    pd.testing.assert_series_equal(row_of(alone), row_of(together, 1), check_names=False)
    other = scsim.simulate(network, split(network), years=500, seed=4)
    assert row_of(other).mean_loss != row_of(alone).mean_loss


def test_every_design_on_the_front_gets_its_tail():
    network, _, _ = china()
    front = scsim.optimize(network).front
    result = scsim.simulate(network, "front", front=front, years=20_000, level=0.999)
    assert list(result.results["design"]) == [str(id_) for id_ in range(1, 463)]
    assert result.results["cvar"].notna().all()
    assert result.detailed == ["1", "462"]
    assert "Across 462 designs" in result.findings()[0]
    assert "worse tail" in result.tail_warning

    thinned = simulate_front(network, front, years=2000)
    kept = set(thinned.results["design"])
    assert {str(front.id_of(name)) for name in ("efficient", "balanced", "robust")} < kept
    assert f"{len(kept)} of the front's 462 designs" in thinned.findings()[0]


def test_the_default_length_follows_the_level_and_the_work():
    network = hand_network(dc_probability=[0.001, 0.002])
    designs = [split(network)]
    usual = default_years(network, designs, 0.99)
    assert default_years(network, designs, 0.99999) > usual >= 1_000_000
    assert default_years(network.adjust(outage_days=0.01), designs, 0.99) < usual


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"years": 0}, "years is 0"),
        ({"years": 2.5}, "whole number"),
        ({"level": 99}, "below 1"),
        ({"seed": -1}, "seed is -1"),
        ({"designs": "sturdy"}, "sturdy"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(scsim.InputError, match=message):
        scsim.simulate(hand_network(), **arguments)


def test_free_rerouting_is_checked_and_not_called_too_short():
    network = hand_network(outbound_freight=1, dc_probability=0.3).adjust(reroute="always")
    forms = scsim.simulate(network, split(network), years=2000).closed_forms.set_index("quantity")
    assert forms.loc["reroute_cost", "exact"] == 0
    assert forms["agrees"].tolist() == [True, True]


def test_the_default_run_reaches_the_level_when_a_source_is_always_down():
    network = hand_network(dc_probability=[1, 0])
    result = scsim.simulate(network, split(network))
    assert (row_of(result).mean_loss, result.warnings) == (approx(3000), ())
