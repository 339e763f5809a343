"""Files as people's systems write them. Each folder of tests/cases/files stands for a kind of
fault, and the right values were worked out by hand from its few rows."""

from pathlib import Path

import pandas as pd
import pytest

import scsim
from tests.support.commands import scsim as command

CASES = Path(__file__).parents[1] / "cases" / "files"
pytestmark = pytest.mark.filterwarnings("ignore::scsim.InputWarning")


def network(name):
    return next((CASES / name).glob("net*"))


def fitted(name, end="2024-12-31", pool="off", **options):
    log = next((CASES / name).glob("log.*"))
    return scsim.fit(CASES / name / "net", log, start="2023-01-01", end=end, pool=pool, **options)


@pytest.mark.parametrize(
    ("name", "outages", "days"),
    [
        ("log-month-first-with-points", 1, 6),
        ("log-utc-offsets", 2, 2.75 / 24),
        ("log-midnight-to-midnight", 2, 2),
        ("log-split-at-2359", 1, 34 / 24),
        ("log-minutes", 2, 0.09375),
        ("minutes-as-days", 2, 2 / 24),
        ("log-elapsed-time", 2, 1.6875),
        ("log-date-and-time-columns", 2, 0.25),
        ("log-open-duplicate", 3, 100 / 24),
        ("log-has-no-header", 2, 15),
        ("several-sites-in-one-cell", 3, 25),
    ],
)
def test_a_log_gives_its_outages_and_days_down(name, outages, days):
    options = {"day_first": False} if "month-first" in name else {}
    sources = fitted(name, **options).tables()["sources"]
    assert (sources["outages"].sum(), sources["days_down"].sum()) == (outages, pytest.approx(days))


def test_cancelled_outages_are_named_with_their_share():
    assert "'Cancelled' 65.6%" in " ".join(fitted("log-cancelled-rows").all_warnings())


def test_one_unbroken_outage_does_not_make_a_site_certain_to_be_down():
    sources = fitted("down-throughout-is-certain", "2023-12-31", "kind").tables()["sources"]
    assert sources["low"].max() < 0.9


def test_a_hazard_is_proposed_only_for_sites_that_fail_together():
    found = fitted("pairs-chained-into-one-hazard", "2023-12-31", "kind").to_dict()
    pairs = sorted((each["sites"], each["events"]) for each in found["proposed_hazards"])
    assert pairs == [([f"dc:S{n}", f"dc:S{n + 1}"], 5) for n in range(4)]


@pytest.mark.parametrize(
    ("name", "units", "said"),
    [
        ("excluded-rows-counted", 1_000, "leaves out 1 row"),
        ("demand-subtotal-in-other-column", 400, "a totals row"),
        ("unit-of-another-column", 3_000, "the unit of 'Lead Time'"),
        ("first-date-column-wins", 600, "taken from 'Order Date'"),
        ("one-day-of-orders", 10_950, "covers 1 day"),
        ("orders-cancelled-and-returned", 1_200, "'Cancelled' 75% and 'Shipped' 25%"),
        ("parts-obsolete-or-backup-rows", 1_000, "'obsolete' 50%"),
        ("peak-month-over-capacity", 1_400, "2.6 times the mean month"),
        ("unknown-sheet", 3_000, "inventory_policies"),
        ("xls-from-web-export", 1_000, ""),
        ("xlsx-backslash-names", 1_000, ""),
    ],
)
def test_demand_is_read_rightly_or_the_doubt_is_named(name, units, said):
    result = scsim.evaluate(network(name))
    assert result.network.zones.demand.sum() == pytest.approx(units)
    assert said in " ".join(result.all_warnings())


@pytest.mark.parametrize(
    ("name", "design", "column", "costs"),
    [
        ("closed-site-opened", None, "operating_cost", [6_300]),
        ("rate-per-unit-mile", None, "operating_cost", [4_100]),
        ("scenarios-added", "flows.csv", "operating_cost", [3_100, 6_300]),
        ("shipments-with-returns", "today.csv", "expected_disruption_cost", [410.96]),
    ],
)
def test_costs_are_right(name, design, column, costs):
    found = scsim.evaluate(network(name), CASES / name / design if design else "efficient")
    assert list(found.to_frame()[column]) == pytest.approx(costs, abs=0.005)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("error-hides-its-cause", ["'1000' is read as 365,000"]),
        ("zero-for-no-limit", ["row 2, column 'Max Throughput'", "leave it blank"]),
        ("columns-that-are-not-there", ["'Date', 'bolt' and 'nut'", "scsim import"]),
        ("wrong-or-no-table-hint", ["Paths.csv looks like outbound", "facilities.csv looks like"]),
    ],
)
def test_a_refusal_names_its_cause_in_the_files_own_words(name, said):
    printed = command(["check", network(name)], status=2).stderr
    assert [text for text in said if text not in printed] == []


def test_a_pivot_of_two_values_is_not_added_up():
    orders = pd.DataFrame({"zone": "K", "product": ["a", "b"], "quantity": 1, "revenue": 7})
    tables = {
        "products": pd.DataFrame({"product": ["a", "b"], "margin": 10}),
        "dcs": pd.DataFrame({"dc": ["D"], "fixed_cost": 50}),
        "demand": orders.pivot_table(index="zone", columns="product", aggfunc="sum"),
    }
    with pytest.raises(scsim.InputError, match=r"select one, as in frame\['quantity'\]"):
        scsim.load(tables)
