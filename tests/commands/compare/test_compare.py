"""`compare`, on the paper's case and on networks that can be worked by hand."""

import json
import math

import openpyxl
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import scsim
from tests.support.commands import scsim as command
from tests.support.processes import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::scsim.InputWarning")


def tables(**changes):
    """Two zones of 365 units at a margin of 10. Near is cheap and risky, and Far dear and safe."""
    frames = {
        "settings": {"key": ["currency", "name"], "value": ["EUR", "Two DCs"]},
        "products": {"product": ["widget"], "margin": [10]},
        "plants": {"plant": ["P"]},
        "dcs": {"dc": ["Near", "Far"], "fixed_cost": [100, 300], "probability": [0.02, 0.005]},
        "demand": {"zone": ["A", "B"], "widget": [365, 365]},
        "outbound": {"dc": ["Near"] * 2 + ["Far"] * 2, "zone": ["A", "B"] * 2, "unit_cost": 1},
    }
    return {name: pd.DataFrame(frame) for name, frame in (frames | changes).items()}


def through(*dcs):
    return pd.DataFrame({"zone": ["A", "B"], "dc": list(dcs), "plant": "P"})


def write(folder, **changes):
    folder.mkdir()
    for name, frame in tables(**changes).items():
        frame.to_csv(folder / f"{name}.csv", index=False)


def rows(result):
    return result.to_frame().set_index("alternative")


def test_halving_beijing_saves_its_share_and_no_change_saves_nothing():
    network = scsim.load("china").adjust(risk="dc")
    changes = {"half": {"dc:BJ.disruption_probability": "x0.5"}, "same": {}}
    found = rows(scsim.compare(network, "efficient", alternatives=changes, years=100))
    assert list(found.loc["half", ["saving", "saving_low", "saving_high"]]) == approx(
        [440_440.45] * 3, abs=0.01
    )
    assert list(found.loc["same", ["saving", "saving_low", "saving_high"]]) == [0, 0, 0]


def test_no_change_saves_exactly_nothing_day_by_day_too():
    network = scsim.load(ROOT / "tests/cases/orders/outages-poisson")
    changes = {"same": {"product:*.margin": "x1"}}
    found = scsim.compare(network, "efficient", alternatives=changes, years=20)
    assert found.to_dict()["model"] == "orders"
    assert list(rows(found).loc["same", ["saving", "saving_low", "saving_high"]]) == [0, 0, 0]


def test_two_designs_their_parts_the_turning_factor_and_the_worst_outages():
    result = scsim.compare(tables(), [through("Near", "Near"), through("Far", "Far")], years=50)
    near, far = result.to_frame().to_dict("records")
    assert (near["operating_cost"], near["net_loss"], near["fill_rate"]) == approx((830, 146, 0.98))
    assert (far["total_cost"], far["saving"]) == approx((1030 + 36.5, -200 + 109.5))
    assert (near["net_cvar"], far["net_cvar"]) == approx((7300, 3650))
    printed = result.to_dict()
    assert printed["best"] == near["alternative"]
    parts = {row["part"]: row["saving"] for row in printed["saving_parts"]}
    assert parts == approx({"fixed": -200, "lost_margin": 109.5})
    assert printed["turning_factor_above"] == approx(200 / 109.5)
    assert printed["turning_factor_below"] is None
    assert [(r["source"], r["worst_for"], r["net_loss"]) for r in printed["worst_outages"]] == [
        ("dc:Near", True, approx(7300)),
        ("dc:Far", False, 0),
        ("dc:Near", False, 0),
        ("dc:Far", True, approx(7300)),
    ]


def test_with_no_design_each_gets_its_own_and_a_given_one_is_kept_or_repaired():
    changes = {"risky": {"dc:Near.probability": 0.2}, "closed": {"dc:Near.status": "excluded"}}
    own = scsim.compare(tables(), alternatives=changes, years=50)
    assert [design.open_dcs for design in own.designs] == [("Near",), ("Far",), ("Far",)]
    assert "new_routes" not in own.tables()

    given = scsim.compare(tables(), through("Near", "Far"), alternatives=changes, years=50)
    assert [design.open_dcs for design in given.designs] == [("Near", "Far")] * 2 + [("Far",)]
    new = given.tables()["new_routes"]
    assert new[["alternative", "zone", "dc"]].values.tolist() == [["closed", "A", "Far"]]
    assert any("closed breaks" in text and "Far for A." in text for text in given.findings())


def test_networks_scenarios_and_the_table_on_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    through("Far", "Far").to_csv("far.csv", index=False)
    through("Near", "Near").to_csv("near.csv", index=False)
    listed = {
        "alternative": "=Safe",
        "target": ["settings"],
        "column": "design",
        "value": "far.csv",
    }
    write(tmp_path / "today", alternatives=listed)
    write(tmp_path / "smaller", demand={"zone": ["A"], "widget": [365]}, outbound={
        "dc": ["Near"], "zone": ["A"], "unit_cost": 1})  # fmt: skip

    line = "compare today smaller --design near.csv --years 50 --workers 1 --json --out result"
    printed = json.loads(command(line).stdout)
    totals = {row["alternative"]: row["total_cost"] for row in printed["results"]}
    assert totals == approx({"today": 976, "smaller": 538, "=Safe": 1066.5})
    assert any("The demand of smaller (365 units" in text for text in printed["warnings"])
    page = (tmp_path / "result/report.html").read_text(encoding="utf-8")
    assert "scsim compare today smaller --design near.csv --years 50" in page
    assert "=Safe against today" in page
    cell = openpyxl.load_workbook("result/comparison.xlsx")["comparison"]["A4"]
    assert (cell.value, cell.data_type) == ("=Safe", "s")

    flows = [(name, *lane, 365) for name in ("Near", "Far") for lane in ((name, "A"), (name, "B"))]
    pd.DataFrame(flows, columns=["scenario", "from", "to", "quantity"]).to_csv("s.csv", index=False)
    found = scsim.compare(tables(), "s.csv", years=50, further_checks=False)
    assert rows(found)["total_cost"].to_dict() == approx({"Near": 976, "Far": 1066.5})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"alternatives": {"x": {"settings.currency": "USD"}}}, "different currencies"),
        ({"alternatives": {"x": {"dc:Neer.status": "excluded"}}}, "did you mean 'dc:Near'"),
        ({"alternatives": {"x": {"dc:*.capacity": 1}}, "designs": "efficient"}, "^x: "),
        ({"alternatives": 3}, "alternatives is 3"),
        ({"networks": [tables(), tables()], "designs": ["robust"] * 3}, "cannot be paired"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(scsim.InputError, match=cause):
        scsim.compare(**({"networks": tables(), "years": 10} | arguments))


def test_a_lead_time_in_one_alternative_puts_all_under_the_order_model():
    changes = {"slow": {"inbound:*.lead_days": 5}}
    result = scsim.compare(tables(), "efficient", alternatives=changes, years=10)
    assert result.to_dict()["model"] == "orders"
    assert any("all are simulated day by day" in text for text in result.all_warnings())


@pytest.mark.parametrize("model", ["flow", "orders"])
def test_a_users_process_is_played_in_place_of_any_formula(model):
    def knock_on(env, world):
        while True:
            yield world.fails("dc:Near")
            world.outage("dc:Far", 4)

    dcs = {"dc": ["Near", "Far"], "fixed_cost": 0, "frequency": [2, 0], "outage_days": 10}
    network = scsim.load(tables(dcs=dcs)).adjust(model=model)
    result = scsim.compare(
        network,
        [through("Near", "Near"), through("Far", "Far")],
        years=400,
        processes=[knock_on],
        durations={"dc:Near": stats.uniform(5, 10)},
        further_checks=False,
    )
    near, far = result.to_frame().to_dict("records")
    assert not result.to_dict()["exact"]
    # Twice a year, for 10 and for 4 days, at 20 a day. The count of outages is nearly Poisson.
    assert (near["net_loss"], far["net_loss"]) == approx((400, 160), rel=4 / math.sqrt(800))
