"""Sites, lanes and risk sources by the names that people know, in place of their ids."""

import re
from collections import Counter
from collections.abc import Iterable
from weakref import WeakKeyDictionary

from optimizer.model.network import Network
from optimizer.model.network_data import LANE_ENDS
from scsim.formats import listing

NOUNS = {"plant": "plant", "dc": "DC", "zone": "zone", "supplier": "supplier"}

_known: WeakKeyDictionary[object, dict[str, str]] = WeakKeyDictionary()


def site_name(network: Network, kind: str, site: str) -> str:
    """A plant, dc, zone or supplier by its name alone: "Houston"."""
    return _names(network, kind).get(site, site)


def site_names(network: Network, kind: str, sites: Iterable[str] | str, most: int = 6) -> str:
    """Sites of one kind in a sentence: "Houston, Reno and 9 more". Takes "HOU|RNO" too."""
    ids = filter(None, sites.split("|")) if isinstance(sites, str) else sites
    return listing([site_name(network, kind, site) for site in ids], most)


def site_label(network: Network, kind: str, site: str) -> str:
    """A site with its kind, unless its name says it: "Houston plant", "DC 3"."""
    name, noun = site_name(network, kind, site), NOUNS[kind]
    if re.search(rf"(?<![a-z]){noun}(?![a-z])", name, re.IGNORECASE):
        return name
    return f"{noun} {name}" if name == site or kind == "supplier" else f"{name} {noun}"


def source_name(network: Network, source: str) -> str:
    """A risk source: "Houston plant", "lane Houston plant → Reno DC", "hazard quake".

    Any other text comes back as it is.
    """
    kind, _, rest = source.partition(":")
    if kind == "hazard":
        return f"hazard {rest}"
    if kind in NOUNS and rest in _names(network, kind):
        return site_label(network, kind, rest)
    if kind in LANE_ENDS:
        start, end = (table.removesuffix("s") for table in LANE_ENDS[kind])
        origin, _, destination = rest.partition(":")
        if origin in _names(network, start) and destination in _names(network, end):
            to = site_name if end == "zone" else site_label
            return f"lane {site_label(network, start, origin)} → {to(network, end, destination)}"
    return source


def source_names(network: Network, sources: Iterable[str], most: int = 6) -> str:
    """Risk sources in a sentence: "Houston plant and Reno DC"."""
    return listing([source_name(network, source) for source in sources], most)


def scenario_name(network: Network, scenario: str) -> str:
    """ "Reno DC down for 60 days at 50%" for the scenario of `--outage dc:RNO=60@50%`.

    A scenario that has a name of its own keeps it.
    """
    said = []
    for outage in scenario.split(", "):
        typed = re.fullmatch(r"(.+)=([\d.e+-]+)(?:@([\d.e+-]+%))?", outage)
        if not typed or (source := source_name(network, typed[1])) == typed[1]:
            return scenario
        days = "1 day" if typed[2] == "1" else f"{typed[2]} days"
        said.append(f"{source} down for {days}" + (f" at {typed[3]}" if typed[3] else ""))
    return ", ".join(said)


def risk_kinds(network: Network) -> str:
    """Every kind of risk that is counted: "plant, dc and hazard"."""
    return listing(network.assumptions.risk, len(network.assumptions.risk))


def _names(network: Network, kind: str) -> dict[str, str]:
    """Each id's name. Sites of one kind that share a name are told apart by their ids."""
    sites = getattr(network, f"{kind}s")
    if sites not in _known:
        uses = Counter(sites.names)
        _known[sites] = {
            site: name if uses[name] == 1 else f"{name} ({site})"
            for site, name in zip(sites.ids, sites.names, strict=True)
        }
    return _known[sites]
