"""Stated units are converted, and the conversion is reported."""

import pytest

from tests.support.tables import TABLES, says

MILE = 1.609344


def dc_value(read, heading, cell, name):
    fixed = "" if name == "fixed_cost" else "fixed_cost,"
    row = f"{'1,' * bool(fixed)}{cell}"
    network = read(dcs=f"dc,{fixed}{heading}\nBJ,{row}\nSH,{row}\n")
    holder = network.dcs.risk if name == "outage_days" else network.dcs
    return getattr(holder, name).ravel()[0], network.warnings


@pytest.mark.parametrize(
    ("heading", "cell", "name", "value"),
    [
        ("fixed_cost", "190k", "fixed_cost", 190_000),
        ("fixed_cost", "$1.1M", "fixed_cost", 1_100_000),
        ("fixed_cost", "1.5 Mio €", "fixed_cost", 1_500_000),
        ("fixed_cost", "50万", "fixed_cost", 500_000),
        ("fixed_cost", "€500/month", "fixed_cost", 6000),
        ("Fixed cost (thousands)", "1.1", "fixed_cost", 1100),
        ("Fixed cost ($000s)", "5", "fixed_cost", 5000),
        ("Fixed cost (USD '000)", "5", "fixed_cost", 5000),
        ("Fixed cost (in thousands of euros)", "5", "fixed_cost", 5000),
        ("Fixed cost [TEUR p.a.]", "5", "fixed_cost", 5000),
        ("Fixed cost (k€)", "5k", "fixed_cost", 5000),
        ("fixed_cost_kusd", "5", "fixed_cost", 5000),
        ("Monthly fixed cost (k$)", "5", "fixed_cost", 60_000),
        ("Fixed cost per month (EUR)", "5", "fixed_cost", 60),
        ("fixed_cost,Time unit,capacity", "5,day,1", "fixed_cost", 1825),
        ("Fixed cost/week", "5", "fixed_cost", 260),
        ("fixed_cost,Cost period", "5,monthly", "fixed_cost", 60),
        ("fixed_cost,Currency,Period", "5,EUR,quarter", "fixed_cost", 20),
        ("capacity per day", "100", "capacity", 36_500),
        ("capacity,Capacity UOM", "100,pcs/week", "capacity", 5200),
        ("outage_days", "2 weeks", "outage_days", 14),
        ("outage_hours", "36", "outage_days", 1.5),
        ("Time to recover (months)", "6", "outage_days", 182.5),
        ("outage duration,Time unit", "2,weeks", "outage_days", 14),
        ("Weeks of stock", "3", "stock_days", 21),
        ("handling (cents per unit)", "25", "handling_cost", 0.25),
        ("handling ($ per 100 units)", "25", "handling_cost", 0.25),
        ("holding_cost (per unit and month)", "2", "holding_cost", 24),
    ],
)
def test_conversions(read, heading, cell, name, value):
    found, warnings = dc_value(read, heading, cell, name)
    assert found == value
    assert says(warnings, "dcs.csv", name, "converted")


def test_the_tables_of_format_2_convert_too(read):
    network = read(
        plants="plant,frequency (per month),outage_days\nBJ,0.5,73 hours\nSH,0,1\n",
        sizes="dc,size,Fixed cost (k),capacity\nBJ,small,5,2k per month\n",
    )
    assert network.plants.risk.probability[0] == pytest.approx(6 * 73 / 8760)
    assert (network.dcs.sizes.fixed_cost[0], network.dcs.sizes.capacity[0]) == (5000, 24_000)


def test_miles_among_km_are_converted(read):
    miles = TABLES["inbound"].replace("distance", "distance_miles")
    network = read(inbound=miles, settings="key,value\ndistance_unit,km\n")
    assert network.inbound.distance[0, 1] == pytest.approx(1261 * MILE)
    assert network.outbound.distance[0, 1] == 1261
    network = read(inbound=miles, outbound=TABLES["outbound"].replace("distance", "km"))
    assert network.about.distance_unit == "km"
    assert network.inbound.distance[0, 1] == pytest.approx(1261 * MILE)


def test_a_rate_per_mile_with_no_other_unit_means_miles(read):
    network = read(products=TABLES["products"].replace("outbound_rate", "outbound_rate ($/mile)"))
    assert (network.about.distance_unit, network.outbound.freight[0, 2, 0]) == ("mi", 274)


def test_a_lanes_cost_per_distance_is_its_rate(read):
    lanes = "dc,zone,km,Cost per 100 km\nBJ,BJ,50,4\nBJ,SH,200,4\nBJ,NA,0,4\n"
    assert read(outbound=lanes).outbound.freight[0, :, 0].tolist() == [2, 8, 0]


def test_a_rate_for_a_unit_with_no_distance_is_the_whole_freight(read):
    products = "product,margin,inbound_rate\nold,1,1\nnew,1,1\n"
    lanes = "from,to,Rate ($/unit)\nBJ,BJ,1\nBJ,SH,2\nBJ,NA,3\n"
    assert read(products=products, outbound=lanes).outbound.freight[0, :, 0].tolist() == [1, 2, 3]


def test_weights_follow_demand_and_other_goods_are_a_warning(read):
    demand = TABLES["demand"].replace("quantity", "quantity (kg)")
    network = read(demand=demand, plants="plant,capacity (t)\nBJ,20\nSH,30\n")
    assert network.plants.capacity.tolist() == [20_000, 30_000]
    network = read(plants="plant,capacity (pallets)\nBJ,20\nSH,30\n")
    assert says(network.warnings, "nothing is converted for 'pallets'")


def test_a_yearly_column_comes_before_a_monthly_one(read):
    network = read(dcs="dc,Monthly fixed cost,Annual fixed cost\nBJ,1,13\nSH,1,13\n")
    assert network.dcs.fixed_cost.tolist() == [13, 13]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"dcs": "dc,fixed_cost,Currency\nBJ,1,USD\nSH,1,CAD\n"}, ("currency", "USD", "CAD")),
        (
            {"dcs": "dc,fixed_cost (€)\nBJ,1\nSH,1\n", "settings": "key,value\ncurrency,RMB\n"},
            ("currency", "settings"),
        ),
        ({"products": "product,margin\nold,5/month\nnew,1\n"}, ("row 2", "money a unit")),
        ({"inbound": "plant,dc,distance,Distance unit\nBJ,BJ,1,li\n"}, ("row 2", "'li'")),
        (
            {"dcs": "dc,fixed_cost,capacity,Period\nBJ,1,1,month\nSH,1,1,year\n"},
            ("'Period'", "fixed_cost or capacity"),
        ),
    ],
)
def test_units_that_cannot_be_settled(errors, changes, words):
    assert says(errors(**changes), *words)


def test_a_sign_and_its_code_are_one_currency(read):
    assert read(dcs="dc,fixed_cost (USD)\nBJ,$1\nSH,US$ 2\n").warnings == ()
