"""The exports of other supply-chain tools, known by the names of their tables."""

from collections.abc import Iterable
from typing import NamedTuple

from scsim.files.tables.headings import names
from scsim.files.tables.schema import spelling


class Peer(NamedTuple):
    name: str
    own_tables: str  # names that hardly anything else has, separated by commas
    common_tables: str
    beware: str


_PEERS = (
    Peer(
        "anyLogistix",
        "scenario settings, dcs and factories, facility expenses, paths, vehicle types",
        "customers, locations, demand, products, periods, sourcing",
        "There a capacity of 0 is no limit, an id may stand for a group, and quantities and "
        "freight may lie inside strings such as PeriodicDemand[...], which are not read.",
    ),
    Peer(
        "Cosmic Frog",
        "customerdemand, productionpolicies, transportationpolicies, modelsettings, "
        "customerfulfillmentpolicies, replenishmentpolicies",
        "facilities, customers, products, periods, groups",
        "There status includes or excludes a row, facilitystatus opens or closes a site, an id may "
        "stand for a group, and a result table holds several scenarios.",
    ),
)


def table_title(name: str) -> str:
    """A file's stem without the schema's name before it, as in anura_2_6.customers."""
    return name.rpartition(".")[2]


def peer_of(titles: Iterable[str]) -> Peer | None:
    """The tool that wrote tables of these names: two of its own, or one and two common ones."""
    titles = list(titles)
    found = {spelling(table_title(title)) for title in titles}
    for peer in _PEERS:
        own, common = (len(found & set(names(each))) for each in peer[1:3])
        prefixed = peer.name == "Cosmic Frog" and any(t.startswith("anura") for t in titles)
        if own > 1 or (own and common > 1) or prefixed:
            return peer
    return None
