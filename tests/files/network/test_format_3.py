"""What format 3 adds: reading it, refusing it, leaving it out, and writing it back."""

import numpy as np
import pandas as pd
import pytest

import scsim
from optimizer.model.changes import with_measures, with_suppliers
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.operating import operating_cost
from optimizer.model.routes import Routes
from optimizer.model.stock import StockPolicy
from scsim.files import network_tables
from scsim.files.network.fingerprint import input_hash, problem_hash
from scsim.files.network.loading import example_folder
from tests.support.processes import ROOT
from validation.audit import audit_design

pytestmark = pytest.mark.filterwarnings("ignore::scsim.InputWarning")

PLAIN = {
    "products": "product,margin,holding_cost; x,10,36.5; y,10,",
    "plants": "plant; P",
    "dcs": "dc,fixed_cost,disruption_probability,outage_days; A,0,0.1,36.5; B,0,0,",
    "demand": "zone,product,quantity; Z,x,1000; Z,y,500",
    "inbound": "plant,dc,unit_cost; P,A,1; P,B,2",
    "outbound": "dc,zone,unit_cost; A,Z,1; B,Z,1",
}
STRICT = "key,value; format,3"
SUPPLIED = {
    "suppliers": "supplier,disruption_probability,status,fixed_cost; S,0.1,,7; T,0.05,candidate,50",
    "parts": "part,supplier,site,share,max_share; chip,S,P,0.6,1; chip,T,P,0.4,1",
}


def network(**tables):
    """The plain network with other tables, whose rows are separated by semicolons."""
    rows = {
        name: [row.strip().split(",") for row in text.split(";")]
        for name, text in (PLAIN | tables).items()
    }
    return scsim.load({name: pd.DataFrame(own[1:], columns=own[0]) for name, own in rows.items()})


def through(net, dc):
    return Design.from_indices(net, np.array([dc]), np.zeros(2, dtype=int))


@pytest.mark.parametrize(
    ("tables", "model"),
    [
        ({}, "flow"),
        ({"inbound": "plant,dc,lead_days; P,A,; P,B,"}, "flow"),
        ({"products": "product,margin,backorder_cost; x,1,2; y,1,"}, "flow"),
        ({"demand": "zone,product,Jan,Feb,Mar; Z,x,1,2,9; Z,y,1,1,1"}, "flow"),
        (SUPPLIED, "flow"),
        ({"inbound": "plant,dc,lead_days; P,A,0; P,B,"}, "orders"),
        ({"inbound": "plant,dc,distance; P,A,900", "settings": "key,value; speed,500"}, "orders"),
        ({"stock": "site,level; A,5"}, "orders"),
        ({"seasons": "month,factor; Nov,2"}, "orders"),
        ({"products": "product,margin,distribution; x,1,steady; y,1,"}, "orders"),
        ({"demand": "zone,product,quantity,backorder_share; Z,x,1,0.5"}, "orders"),
    ],
)
def test_the_model_goes_by_what_the_tables_give_and_survives_writing(tables, model):
    net = network(**tables)
    written = scsim.load(network_tables(net))
    assert (net.model, written.model) == (model, model)
    assert (input_hash(written), problem_hash(written)) == (input_hash(net), problem_hash(net))
    assert scsim.check(net.adjust(model="flow")).to_dict()["model"] == "flow"


def test_what_is_written_says_format_3_only_if_it_uses_an_addition():
    def says(**tables):
        return network_tables(network(**tables))["settings"].set_index("key")["value"]["format"]

    assert says(settings=STRICT, inbound="plant,dc,lead_days; P,A,") == 2
    assert says(dcs="dc,fixed_cost,outage_cv; A,0,2; B,0,") == says(**SUPPLIED) == 3


def test_every_order_case_and_the_importer_are_written_back_the_same():
    for source in [*(ROOT / "tests/cases/orders").iterdir(), "importer"]:
        net = scsim.load(source)
        assert net.model == "orders"
        assert input_hash(scsim.load(network_tables(net))) == input_hash(net)


def test_lead_times_are_whole_days_by_product_or_from_the_speed():
    net = network(
        settings="key,value; speed,400",
        inbound="plant,dc,product,distance,lead_days; P,A,,100,2.1; P,A,y,,2 weeks; P,B,,900,",
    )
    assert net.inbound.lead_days.tolist() == [[[3, 14], [3, 3]]]
    assert "inbound row 2: lead_days is rounded up" in " ".join(net.warnings)


def test_goods_in_transit_are_in_the_operating_cost_of_every_solver():
    # x costs 0.1 a day to hold, so A's 30 days add 3 a unit to 1,000 units. B's freight adds 1,500.
    lanes = {
        "dcs": "dc,fixed_cost,holding_cost; A,0,999; B,0,999",
        "inbound": "plant,dc,unit_cost,lead_days; P,A,1,25; P,B,2,0",
        "outbound": "dc,zone,unit_cost,lead_days; A,Z,1,5; B,Z,1,0",
    }
    net = network(**lanes)
    assert operating_cost(net, through(net, 0)).transit == pytest.approx(3000)
    for sourcing, least in (("single", 4500), ("split", 4000)):  # split sends y through A
        front = scsim.optimize(net.adjust(sourcing=sourcing)).to_frame()
        assert front["operating_cost"].min() == pytest.approx(least)
    assert problem_hash(net) != problem_hash(network(dcs=lanes["dcs"]))


def test_a_promise_bars_a_slow_last_leg_unless_the_zone_holds_stock():
    slow = {
        "settings": "key,value; promise_days,2",
        "outbound": "dc,zone,unit_cost,lead_days; A,Z,0,3; B,Z,1,2",
    }
    net = network(**slow)
    assert {violation.constraint for violation in audit_design(net, through(net, 0))} == {
        "promise_days"
    }
    assert Routes.of([0], [0], [0]).can_carry(net, detour=True).all()
    assert scsim.optimize(net).to_frame()["operating_cost"].tolist() == [pytest.approx(4700)]
    stocked = network(**slow, stock="site,safety_days; Z,0")
    assert not audit_design(stocked, through(stocked, 0))


def test_demand_overrides_its_product_and_seasons_keep_the_years_quantity():
    net = network(
        products="product,margin,demand_cv,cv_days,backorder_share; x,1,40%,7,0.5; y,1,,,",
        demand="zone,product,quantity,distribution,backorder_share; Z,x,1,,0;"
        "Y,x,1,Poisson,; Z,y,1,,",
        outbound="dc,zone,unit_cost; A,Z,1; A,Y,1",
        seasons="month,factor,product; December,3,x",
    )
    demand = net.demand
    assert demand.distribution.tolist() == [["gamma", "steady"], ["poisson", "steady"]]
    assert (demand.cv[:, 0].tolist(), demand.cv_days[0, 0]) == ([0.4, 0], 7)
    assert demand.backorder_share[:, 0].tolist() == [0, 0.5]
    assert 42_700 / 365 * demand.day_factors[0, [0, 333, 334]] == pytest.approx([100, 100, 300])
    assert (demand.seasons[1] == 1).all()


def test_a_stocks_policy_is_its_row_else_its_sites_row_else_its_stock_days():
    net = network(
        dcs="dc,fixed_cost,stock_days; A,0,4; B,0,6",
        stock="site,product,policy,reorder_point,order_quantity,safety_days,review_days;"
        "dc:A,x,(r Q),-2,50,,; A,,,,,9,7; B,y,,,,1,",
    )
    at_dcs = net.stock_policies("dc")
    assert str(at_dcs.at(0, 0)) == str(StockPolicy("r-Q", reorder_point=-2.0, order_quantity=50.0))
    assert np.nan_to_num(at_dcs.safety_days).tolist() == [[0, 9], [6, 1]]
    assert at_dcs.review_days.tolist() == [[1, 7], [1, 1]]
    assert net.stock_policies("zone").at(0, 0) is None
    assert operating_cost(net, through(net, 1)).holding == pytest.approx(1000 * 6 * 0.1)


def test_a_source_keeps_its_own_shape_under_any_option():
    dcs = "dc,fixed_cost,frequency,outage_days,outage_shape,outage_cv; A,0,1,5,fixed,; B,0,1,5,,2"
    sources = network(dcs=dcs).adjust(outage_shape="lognormal", outage_days=3).sources
    chosen = [sources.index(name) for name in ("dc:A", "dc:B", "plant:P")]
    assert sources.outage_shape[chosen].tolist() == ["fixed", "lognormal", "lognormal"]
    assert sources.duration_cv[chosen].tolist() == [0, 2, 1]


def test_a_candidate_supplier_supplies_nothing_and_costs_nothing_until_qualified():
    net = network(**SUPPLIED)
    qualified = with_suppliers(net, ["T"])
    for each, shares, paid, down in ((net, [1, 0], 7, 0.1), (qualified, [0.6, 0.4], 57, 0.005)):
        assert each.parts.share == pytest.approx(shares)
        assert operating_cost(each, through(each, 1)).suppliers == paid
        assert expected_disruption_cost(each, through(each, 1)) == pytest.approx(15_000 * down)
    assert input_hash(qualified) == input_hash(net.change("supplier:T.status=existing"))


@pytest.mark.parametrize(
    ("bought", "share"),
    [
        (["crew"], 0.01),
        (["rare"], 0.02),
        (["half"], 0.05),
        (["crew", "rare"], 0.002),
        (["crew", "half"], 0.005),
    ],
)
def test_measures_keep_the_frequency_or_set_it_in_any_order(bought, share):
    net = network(
        measures="measure,source,cost,outage_days,return_period,disruption_probability;"
        "crew,dc:A,1,3.65,,; rare,dc:A,1,,5,; half,dc:A,1,,,0.05"
    )
    together = with_measures(net, bought)
    in_turn = [
        with_measures(with_measures(net, first), bought) for first in (bought[:1], bought[1:])
    ]
    for each in (together, *in_turn, scsim.load(network_tables(together))):
        assert each.sources.share[each.sources.index("dc:A")] == pytest.approx(share)


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"stock": "site,level; A,-5"}, "level is -5; it cannot be negative"),
        (
            {"stock": "site,policy,level,reorder_point; A,s-S,5,9"},
            "reorder_point is 9, above the level",
        ),
        ({"stock": "site,policy,level; A,s-S,5"}, "the policy s-S needs one"),
        ({"stock": "site,policy,reorder_point; A,r-Q,5"}, "the policy r-Q needs one"),
        ({"stock": "site,level,safety_days; A,5,5"}, "keep one of them"),
        ({"stock": "site,level,review_days; A,5,1.5"}, "write whole days"),
        ({"stock": "site,level; P,5"}, "DC or zone 'P' is not in"),
        ({"stock": "site,on hand; A,5"}, "gives no policy"),
        ({"seasons": "month,factor; Spring,2"}, "write 1 to 12"),
        ({"products": "product,margin,demand_cv; x,10,0.4; y,10,"}, "say in cv_days which period"),
        ({"products": "product,margin,demand_cv,cv_days; x,10,40,7; y,10,,"}, "as 0.4 or 40%"),
        (
            {"products": "product,margin,distribution; x,10,retail; y,10,"},
            "must be steady, poisson",
        ),
        ({"inbound": "plant,dc,unit_cost,Lead time; P,A,1,2-3 weeks; P,B,2,1"}, "'2-3 weeks'"),
        ({"plants": "plant,outage_shape,outage_cv; P,fixed,2"}, "applies to lognormal"),
        ({"measures": "measure,source,cost,frequency; m,dc:B,1,2"}, "how long an outage lasts"),
        (
            {"suppliers": "supplier,status; S,excluded", "parts": "part,supplier,site; c,S,P"},
            "no supplier of",
        ),
        ({"settings": "key,value; speed,fast"}, "speed is 'fast'"),
    ],
)
def test_a_bad_addition_is_an_error_in_format_3_and_else_left_out(tables, said):
    strict = tables | {"settings": tables.get("settings", "key,value") + "; format,3"}
    with pytest.raises(InputError) as error:
        network(**strict)
    assert said in str(error.value)
    net = network(**tables)
    assert net.model == "flow"
    assert any("is left out" in warning and said in warning for warning in net.warnings)
    assert not any("is ignored" in warning for warning in net.warnings)


def test_only_the_addition_that_is_not_understood_is_left_out():
    lanes = "plant,dc,lead_days; P,A,3; P,B,4"
    net = network(inbound=lanes, outbound="dc,zone,lead_days; A,Z,soon", stock="site,level; A,-1")
    assert (net.inbound.lead_days.max(), net.outbound.timed, len(net.stock)) == (4, False, 0)
    with pytest.raises(InputError, match="quantity is -1") as error:
        network(inbound=lanes, demand="zone,product,quantity; Z,x,-1", stock="site,level; A,-1")
    assert "level" not in str(error.value)


def test_monthly_demand_gives_the_order_model_its_seasons_and_the_flow_model_a_warning():
    net = scsim.load(ROOT / "tests/cases/files/peak-month-over-capacity/net")
    said = " ".join(scsim.evaluate(net, "efficient").all_warnings())
    assert "December, at 2.6 times the mean month" in said
    assert "--model orders" in said
    assert "DC Ash needs 300 units in December against 122" in said
    daily = net.adjust(model="orders")
    assert 1400 / 365 * daily.demand.day_factors[0, [31, 364]] == pytest.approx(
        [100 / 28, 300 / 31]
    )
    assert not daily.demand.random
    assert "Estimated from 12 months" in " ".join(scsim.check(daily).assumed())
    assert (scsim.load(network_tables(daily)).demand.seasons == daily.demand.seasons).all()


def test_dated_orders_give_back_the_seasons_and_spread_that_they_were_drawn_from():
    importer = scsim.load("importer")
    lines = pd.read_csv(example_folder("importer") / "exports/order_lines.csv")
    lines = lines[lines["Order status"] == "Shipped"].iloc[:, 1:5]
    frames = network_tables(importer) | {
        "demand": lines.set_axis(["order date", "zone", "product", "quantity"], axis=1)
    }
    frames["products"] = frames["products"].drop(columns=["demand_cv", "cv_days"])
    del frames["seasons"]
    net = scsim.load(frames)
    assert (net.zones.demand == importer.zones.demand).all()
    assert net.demand.estimated_cv.all()
    assert (net.demand.cv_days == 7).all()
    # A mean of 36 estimates from 52 weeks each has a standard error of about 0.01.
    assert net.demand.cv.mean() == pytest.approx(0.35, abs=0.04)
    assert np.abs(net.demand.seasons / importer.demand.seasons - 1).mean() < 0.1
