"""The audit of a design: the paper's constraints 1–12, and the limits that a network adds.

It shares no code with the solvers or the evaluator, so that it can catch their mistakes.
Constraints 13–14 (efficiency and robustness of 0 or more) only narrow the paper's search. They
hold on the front, and a design off the front is still valid, so they are not audited.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from optimizer.model.arrays import NONE
from optimizer.model.design import Design, RouteRow
from optimizer.model.errors import suggest
from optimizer.model.network import Network
from optimizer.model.routes import MOST_DCS, Routes
from validation.audit import flows, limits
from validation.audit.variables import Variables
from validation.audit.violation import NOUNS, Violation

__all__ = [
    "CONSTRAINTS",
    "Violation",
    "audit_design",
    "audit_rows",
    "audit_variables",
    "sourcing_violations",
]

#: Every rule that is audited. The numbers are the paper's (Section 2.2).
CONSTRAINTS = {
    "1": "A DC that is supplied ships onward, unless it is a standby",
    "2": "A DC that ships is supplied",
    "3": "Units move from a plant only to the sites it supplies",
    "4": "Units move from a DC only to the sites it serves",
    "5": "A DC has one feeder, where sourcing binds the design",
    "6": "A zone with demand has a feeder, and only one where sourcing binds the design",
    "7": "A plant ships what it makes",
    "8": "A DC ships what it receives",
    "9": "A zone receives its demand",
    "10": "Production is not negative",
    "11": "Flows into DCs are not negative",
    "12": "Flows into zones are not negative",
    "capacity": "No plant, DC or lane exceeds its capacity",
    "status": "No excluded site is used",
    "lanes": "Only listed lanes are used, for the products that they carry",
    "max_dcs": "No more DCs are open than are allowed",
    "ids": "Every site is in the network",
    "routes": f"A route has a plant, a share of 0 or more, and at most {MOST_DCS} DCs, none twice",
    "production": "A plant makes only the products listed for it",
    "sizes": "A site has one of its own sizes",
    "max_distance": "No last leg is longer than is allowed",
    "promise_days": "No last leg to a zone without stock takes longer than is promised",
}
_MOST_HINTS = 20  # a hint searches every id, which is slow for a design of another network


def audit_design(network: Network, design: Design, *, strict: bool = False) -> list[Violation]:
    """Every constraint that the design breaks on this network. Empty if it is feasible.

    The sourcing rule binds only the search, so it is audited only if `strict`.
    """
    routes, unknown, unreadable = _routes_of(network, design)
    variables = Variables.from_routes(network, routes, design.sizes)
    found = audit_variables(network, variables, network.sourcing if strict else "split")
    return [*unknown, *_shapes(network, routes), *(v for v in found if v.zone not in unreadable)]


def sourcing_violations(network: Network, design: Design) -> list[Violation]:
    """Where the design breaks the network's sourcing rule."""
    variables = Variables.from_routes(network, _routes_of(network, design)[0])
    return list(flows.sourcing(network, variables, network.sourcing))


def audit_rows(network: Network, rows: Iterable[Sequence[str]]) -> list[Violation]:
    """Audit raw (zone, dc, plant) ids as the paper's design. They may be unknown or repeated."""
    distinct = list(dict.fromkeys(map(tuple, rows)))
    ways = Counter(zone for zone, _, _ in distinct)
    shared = [RouteRow(zone, dc, plant, "", 1 / ways[zone], ()) for zone, dc, plant in distinct]
    routes, unknown, unreadable = _placed(network, shared, blanks=False)
    found = audit_variables(network, Variables.from_routes(network, routes))
    # Name causes, not their echoes: a zone lacks its DC if its row could not be read.
    return [*unknown, *(v for v in found if v.zone not in unreadable)]


def audit_variables(network: Network, x: Variables, sourcing: str = "single") -> list[Violation]:
    """Every constraint that these values of the paper's variables break, in the paper's order."""
    checks = (flows.balances, flows.signs, limits.sites, limits.sizes, limits.lanes)
    found = [*flows.links(network, x), *flows.sourcing(network, x, sourcing)]
    found += [violation for check in checks for violation in check(network, x)]
    return sorted(found, key=lambda violation: list(CONSTRAINTS).index(violation.constraint))


def _routes_of(network: Network, design: Design) -> tuple[Routes, list[Violation], set[str]]:
    own = (design.plant_ids, design.dc_ids, design.zone_ids, design.product_ids)
    if own == (network.plants.ids, network.dcs.ids, network.zones.ids, network.products.ids):
        return Routes.join([design.routes, design.standby]), [], set()
    return _placed(network, design.route_rows(), blanks=True)


def _placed(
    network: Network, rows: Iterable[RouteRow], blanks: bool
) -> tuple[Routes, list[Violation], set[str]]:
    """The routes whose ids are all known, the ids that are not, and the zones of those rows."""
    tables = {kind: getattr(network, f"{kind}s").ids for kind in NOUNS}
    known = {kind: {id_: i for i, id_ in enumerate(ids)} for kind, ids in tables.items()}
    for kind in NOUNS if blanks else ["product"]:
        known[kind][""] = NONE
    routes, unknown, unreadable = [], {}, set()
    for row in rows:
        stops = [("dc", dc) for dc in (*row.via, row.dc)]
        named = [("zone", row.zone), *stops, ("plant", row.plant), ("product", row.product)]
        if strangers := [(kind, id_) for kind, id_ in named if id_ not in known[kind]]:
            unknown.update(dict.fromkeys(strangers))
            unreadable.add(row.zone)
        else:
            zone, *dcs, plant, product = (known[kind][id_] for kind, id_ in named)
            routes.append((zone, product, plant, dcs, row.share))
    found = []
    for count, (kind, id_) in enumerate(unknown):
        hint = suggest(str(id_), tables[kind]) if count < _MOST_HINTS else ""
        found.append(
            Violation("ids", f"the network has no {NOUNS[kind]} {id_!r}{hint}", **{kind: id_})
        )
    return Routes.from_rows(routes), found, unreadable


def _shapes(network: Network, routes: Routes) -> Iterator[Violation]:
    stops = np.sort(routes.dcs, axis=1)
    faults = {
        "has no plant": (routes.plant == NONE) & (routes.dc == NONE),
        "has a negative share": routes.share < 0,
        "visits a DC twice": ((np.diff(stops) == 0) & (stops[:, 1:] != NONE)).any(axis=1),
        f"visits more than {MOST_DCS} DCs": (stops != NONE).sum(axis=1) > MOST_DCS,
    }
    for fault, broken in faults.items():
        for place in np.unique(routes.zone[broken]).tolist():
            zone = None if place == NONE else network.zones.ids[place]
            subject = "the way to a standby" if zone is None else f"a route to zone {zone!r}"
            yield Violation("routes", f"{subject} {fault}", zone=zone)
