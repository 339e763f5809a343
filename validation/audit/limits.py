"""The limits that a network adds to the paper's constraints."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.errors import suggest
from optimizer.model.network import Network
from validation.audit.variables import ENDS, Variables
from validation.audit.violation import NOUNS, ROUNDING, Place, Violation, names, places, units


def sites(network: Network, x: Variables) -> Iterator[Violation]:
    """Capacities at the chosen sizes, what plants make, and which sites may be open."""
    made, plants = x.production, network.plants
    for kind, table, verb, load in (
        ("plant", plants, "makes", made.sum(axis=1)),
        ("dc", network.dcs, "handles", x.leaving("dc").sum(axis=1)),
    ):
        capacity = table.capacity.copy()
        for site in np.unique(table.sizes.site).tolist():
            rows, id_ = np.flatnonzero(table.sizes.site == site), table.ids[site]
            offered = {table.sizes.names[row]: table.sizes.capacity[row] for row in rows}
            capacity[site] = offered.get(x.sizes.get((kind, id_), ""), max(offered.values()))
        for at in places(network, _exceeds(load, capacity), kind):
            yield _too_much(at, f"{at[0]} {verb}", load, capacity)
        for at in places(network, (x.ships(kind) | x.standby[kind]) & table.excluded, kind):
            yield at.breaks("status", f"{at[0]} is excluded; use another or change its status")
    for at in places(network, (made > 0) & ~plants.makes, "plant", "product"):
        yield at.breaks("production", f"{at[0]} does not make {at[1]}; use another or add it")
    for at in places(
        network, _exceeds(made, plants.product_capacity) & plants.makes, "plant", "product"
    ):
        yield _too_much(at, f"of {at[1]}, {at[0]} makes", made, plants.product_capacity)

    is_open = x.ships("dc") | x.standby["dc"] | network.dcs.required
    most = network.assumptions.max_dcs
    if most is not None and is_open.sum() > most:
        state = "serve zones" if (is_open == x.links["outbound"].any(axis=1)).all() else "are open"
        dcs = names(network.dcs.ids, is_open)
        yield Violation("max_dcs", f"{is_open.sum()} DCs {state} ({dcs}), but only {most} may")


def sizes(network: Network, x: Variables) -> Iterator[Violation]:
    for (kind, id_), name in x.sizes.items():
        table = network.plants if kind == "plant" else network.dcs
        rows = zip(table.sizes.site, table.sizes.names, strict=True)
        offered = [size for site, size in rows if table.ids[site] == id_]
        if name not in offered:
            problem = f"{NOUNS[kind]} {id_!r} has no size {name!r}{suggest(name, offered)}"
            yield Violation("sizes", problem, **{kind: id_})


def lanes(network: Network, x: Variables) -> Iterator[Violation]:
    """Which lanes exist, what they carry, how much, how far and how fast."""
    farthest, promise = network.assumptions.max_distance, network.assumptions.promise_days
    for kind, ends in ENDS.items():
        if not x.links[kind].any():
            continue
        table, used = network.lanes(kind), np.nonzero(x.links[kind])
        where = partial(places, network, lanes=np.column_stack(used))
        flow, listed, carries = x.flows[kind][used], table.listed[used], table.carries[used]
        for at in where(~listed, *ends):
            yield at.breaks("lanes", f"{_lane(at)} is not listed; use another or add it")
        for at in where((flow > 0) & listed[:, None] & ~carries, *ends, "product"):
            yield at.breaks("lanes", f"{_lane(at)} does not carry {at[2]}; use another or add it")
        most = table.product_capacity[used]
        for at in where(_exceeds(flow, most) & listed[:, None] & carries, *ends, "product"):
            yield _too_much(at, f"of {at[2]}, {_lane(at)} carries", flow, most)
        load, most, distance = flow.sum(axis=1), table.capacity[used], table.distance[used]
        for at in where(_exceeds(load, most) & listed, *ends):
            yield _too_much(at, f"{_lane(at)} carries", load, most)
        if farthest is not None and ends[1] == "zone":
            for at in where((load > 0) & (distance > farthest), *ends):
                length = f"{distance[at.index]:,.6g} {network.about.distance_unit}"
                problem = f"{_lane(at)} is {length} long, but the most allowed is {farthest:,.6g}"
                yield at.breaks("max_distance", problem)
        if promise is not None and ends[1] == "zone":
            days, stocked = table.lead_days[used], network.stock_policies("zone").held[used[1]]
            for at in where((flow > 0) & (days > promise) & ~stocked, *ends, "product"):
                takes = f"{_lane(at)} takes {days[at.index]} days for {at[2]}"
                yield at.breaks("promise_days", f"{takes}, but promise_days is {promise:g}")


def _lane(at: Place) -> str:
    return f"the lane from {at[0]} to {at[1]}"


def _exceeds(load: Floats, capacity: Floats) -> np.ndarray:
    return load > capacity * (1 + ROUNDING)


def _too_much(at: Place, subject: str, load: Floats, capacity: Floats) -> Violation:
    amount, excess = load[at.index], load[at.index] - capacity[at.index]
    return at.breaks(
        "capacity",
        f"{subject} {units(amount)} a year, {units(excess)} over its capacity; "
        "move zones elsewhere or raise the capacity",
    )
