import pytest

import scsim
from scsim.report.words.names import risk_kinds, scenario_name, site_names, source_name
from tests.support.report import hub_network, renamed


@pytest.fixture(scope="module")
def network():
    network = renamed(hub_network(), "plants", ["P0", "P1"], ["Milan", "Warsaw Plant"])
    network = renamed(network, "dcs", ["D0", "D1", "D2", "D3"], ["Main", "Paris", "Paris", "D3"])
    return renamed(network, "zones", ["Z0", "Z1", "Z2"], ["London", "Nantes", "Stockholm"])


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("plant:P0", "Milan plant"),
        ("plant:P1", "Warsaw Plant"),
        ("dc:D1", "Paris (D1) DC"),
        ("dc:D3", "DC D3"),
        ("inbound:P0:D0", "lane Milan plant → Main DC"),
        ("transfer:D0:D2", "lane Main DC → Paris (D2) DC"),
        ("outbound:D3:Z0", "lane DC D3 → London"),
        ("direct:P1:Z2", "lane Warsaw Plant → Stockholm"),
        ("hazard:flood", "hazard flood"),
        ("dc:gone", "dc:gone"),
        ("freight", "freight"),
    ],
)
def test_a_source_goes_by_the_names_of_its_sites(network, source, name):
    assert source_name(network, source) == name


def test_a_long_list_of_sites_is_cut_short(network):
    assert site_names(network, "zone", "Z2|Z0") == "Stockholm and London"
    assert site_names(network, "zone", network.zones.ids, most=1) == "London and 2 more"


def test_typed_outages_are_told_by_name_and_a_named_scenario_keeps_its_name():
    china = scsim.load("china")
    told = scenario_name(china, "dc:BJ=60@50%, dc:SH=1")
    assert told == "Beijing DC down for 60 days at 50%, Shanghai DC down for 1 day"
    assert scenario_name(china, "flood, level=3") == "flood, level=3"


def test_no_kind_of_risk_is_cut_from_the_list():
    assert risk_kinds(scsim.load("europe")).endswith("hazard, direct, transfer and supplier")
