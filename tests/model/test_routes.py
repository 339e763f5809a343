"""Designs as routes: hubs, direct lanes, shares, sizes, standby sites and measures, by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import scsim
from optimizer.model.arrays import ALL, NONE
from optimizer.model.changes import with_measures
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.operating import OperatingCost, operating_cost, route_operating_cost
from optimizer.model.routes import Routes
from optimizer.model.sites import feeders, open_sites

HUB, NEAR, SPARE = range(3)


def table(header, *rows):
    return pd.DataFrame(rows, columns=header.split())


def company(reverse=False, **changes):
    tables = {
        "products": table("product margin holding_cost", ("a", 10, 7.3), ("b", 20, 7.3)),
        "plants": table(
            "plant fixed_cost production_cost disruption_probability hazards",
            ("P", 1000, 5, 0.1, "flood"),
            ("Q", 400, 6, 0, ""),
        ),
        "dcs": table(
            "dc fixed_cost handling_cost stock_days disruption_probability hazards",
            ("Hub", 1, 1, 10, 0.2, "flood"),
            ("Near", 70, 2, 0, 0, ""),
            ("Spare", 30, 2, 0, 0, ""),
        ),
        "sizes": table(
            "dc size fixed_cost capacity",
            ("Hub", "S", 100, 90), ("Hub", "M", 200, 500), ("Hub", "L", 300, 900),
        ),
        "zones": table("zone stock_days", ("Z", 0)),
        "demand": table("zone product quantity", ("Z", "a", 100), ("Z", "b", 50)),
        "hazards": table("hazard disruption_probability", ("flood", 0.5)),
        "lanes": table(
            "from to unit_cost",
            ("P", "Hub", 1), ("Hub", "Near", 2), ("Near", "Z", 3), ("P", "Z", 9),
            ("P", "Spare", 8), ("Hub", "Spare", 1), ("Spare", "Z", 4), ("Q", "Spare", 0),
        ),
    } | changes  # fmt: skip
    return scsim.load({name: rows[::-1] if reverse else rows for name, rows in tables.items()})


def today(network, **options):
    """Product a and half of b go through the hub, and the rest of b goes direct."""
    rows = [(0, 0, 0, [HUB, NEAR], 1), (0, 1, 0, [HUB, NEAR], 0.5), (0, 1, 0, [], 0.5)]
    return Design.of(network, Routes.from_rows(rows), **options)


def test_every_dc_on_a_route_charges_and_a_hazard_counts_once():
    network = company()
    design = today(network)
    cost = operating_cost(network, design)
    assert cost == OperatingCost(
        fixed=1000 + 200 + 70,
        variable=0,
        production=150 * 5,
        handling=125 * 3,
        inbound_freight=125,
        transfer_freight=250,
        outbound_freight=375,
        direct_freight=25 * 9,
        holding=approx(125 * 0.2),
    )
    assert route_operating_cost(network, design.routes).sum() == approx(cost.total - cost.fixed)
    by_hub, direct = 1 - 0.9 * 0.8 * 0.5, 1 - 0.9 * 0.5
    assert expected_disruption_cost(network, design) == approx(1500 * by_hub + 500 * direct)


def test_a_design_means_the_same_in_another_row_order():
    network, other = company(), company(reverse=True)
    design = today(network, sizes={("dc", "Hub"): "L"})
    assert design.on(other).same_as(design)
    assert not design.same_as(today(network))
    assert operating_cost(other, design).total == approx(operating_cost(network, design).total)


def test_products_that_travel_alike_are_one_route():
    network = company()
    rows = [(0, 0, 0, [SPARE], 1), (0, 1, 0, [SPARE], 0.25), (0, 1, 0, [SPARE], 0.75)]
    design = Design.of(network, Routes.from_rows(rows))
    assert design.is_plain
    assert design.to_frame().to_numpy().tolist() == [["Z", "Spare", "P"]]


def test_a_standby_is_paid_for_and_fed_the_cheapest_way():
    network = company()
    design = today(network, standby=Routes.from_rows([(NONE, ALL, NONE, [SPARE], 1)]))
    sites = open_sites(network, design)
    assert (list(sites.dcs.fixed_cost), list(sites.plants.open)) == ([200, 70, 30], [True, False])
    fed = feeders(network, design)
    assert [fed.chain(i) for i in range(len(fed))] == [(HUB,), (HUB, NEAR), (HUB, SPARE)]


def test_of_two_measures_on_a_source_each_value_takes_the_lower():
    measures = table(
        "measure source cost disruption_probability outage_days",
        ("wall", "dc:Hub", 40, 0.05, None),
        ("wall", "plant:P", 5, 0.01, None),
        ("crew", "dc:Hub", 7, 0.1, 6),
    )
    network = company(measures=measures)
    for bought in (
        with_measures(network, ["wall", "crew"]),
        with_measures(with_measures(network, ["wall"]), ["crew"]),
    ):
        assert (bought.dcs.risk.probability[HUB], bought.dcs.risk.outage_days[HUB]) == (0.05, 6)
        assert bought.plants.risk.probability[0] == 0.01
        assert operating_cost(bought, today(bought)).measures == 52
    assert np.isnan(with_measures(network, ["wall"]).dcs.risk.outage_days[HUB])


def test_a_frequency_holds_when_the_duration_changes():
    network = company(hazards=table("hazard frequency outage_days", ("flood", 2, 7.3)))
    flood = network.sources.index("hazard:flood")
    assert network.adjust(probability_means="yearly-chance").sources.share[flood] == approx(0.04)
    assert network.adjust(outage_days=14.6).sources.share[flood] == approx(0.08)


def test_only_the_kinds_that_a_network_has_are_listed():
    assert company().assumptions.risk[5:] == ("direct", "transfer")
    with pytest.raises(scsim.InputError, match="direct lanes and transfers"):
        company().adjust(max_failures=2)
    with pytest.raises(scsim.InputError, match="must be one of"):
        company().adjust(risk="supplier")
