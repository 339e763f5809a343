"""The audit of a design: the paper's constraints 1–12, and the limits that a network adds.

It shares no code with the solvers or the evaluator, so that it can catch their mistakes.
Constraints 13–14 (efficiency and robustness of 0 or more) only narrow the paper's search. They
hold on the front, and a design off the front is still valid, so they are not audited.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimizer.model.arrays import Bools, Floats
from optimizer.model.design import CLOSED, Design
from optimizer.model.errors import suggest
from optimizer.model.network import Network
from validation.variables import Variables

#: Every rule that is audited. The numbers are the paper's (Section 2.2).
CONSTRAINTS = {
    "1": "A DC that a plant supplies serves a zone",
    "2": "A DC that serves a zone has a plant",
    "3": "Units move from a plant only to the DCs it supplies",
    "4": "Units move from a DC only to the zones it serves",
    "5": "A DC has at most one plant",
    "6": "A zone has exactly one DC",
    "7": "A plant ships what it makes",
    "8": "A DC ships what it receives",
    "9": "A zone receives its demand",
    "10": "Production is not negative",
    "11": "Inbound flows are not negative",
    "12": "Outbound flows are not negative",
    "capacity": "No plant or DC exceeds its capacity",
    "status": "No excluded DC is used",
    "lanes": "Only listed lanes are used",
    "max_dcs": "No more DCs serve zones than are allowed",
    "ids": "Every site is in the network",
}
_ROUNDING = 1e-9  # sums of units that agree to this, relatively, are equal
_MOST_HINTS = 20  # a hint searches every id, which is slow for a design of another network


@dataclass(frozen=True)
class Violation:
    """One broken constraint, and the ids of the place where it breaks."""

    constraint: str  # a key of CONSTRAINTS
    problem: str
    plant: str | None = None
    dc: str | None = None
    zone: str | None = None
    product: str | None = None

    def __str__(self) -> str:
        label = "constraint " if self.constraint.isdecimal() else "constraint on "
        return f"{self.problem} ({label}{self.constraint})"


def audit_design(network: Network, design: Design) -> list[Violation]:
    """Every constraint that the design breaks on this network. Empty if it is feasible."""
    ids = (network.plants.ids, network.dcs.ids, network.zones.ids)
    if ids != (design.plant_ids, design.dc_ids, design.zone_ids):
        return audit_rows(network, design.rows())
    zone = np.flatnonzero(design.dc_of_zone != CLOSED)
    dc = design.dc_of_zone[zone]
    plant = design.plant_of_dc[dc]
    whole = plant != CLOSED
    flows = Variables.from_paths(network, plant[whole], dc[whole], zone[whole])
    # The links are read apart from the paths, so that a link with a loose end shows.
    supplies = np.arange(len(network.plants.ids))[:, None] == design.plant_of_dc
    serves = np.arange(len(network.dcs.ids))[:, None] == design.dc_of_zone
    return audit_variables(network, replace(flows, supplies=supplies, serves=serves))


def audit_rows(network: Network, rows: Iterable[Sequence[str]]) -> list[Violation]:
    """Audit raw (zone, dc, plant) ids, which may be unknown, repeated or missing."""
    tables = {"zone": network.zones.ids, "dc": network.dcs.ids, "plant": network.plants.ids}
    places = {kind: {id_: i for i, id_ in enumerate(ids)} for kind, ids in tables.items()}
    paths, unknown, unreadable_zones = [], {}, set()
    for row in dict.fromkeys(map(tuple, rows)):
        named = list(zip(tables, row, strict=True))
        strangers = [(kind, id_) for kind, id_ in named if id_ not in places[kind]]
        if strangers:
            unknown.update(dict.fromkeys(strangers))
            unreadable_zones.add(row[0])
        else:
            paths.append([places[kind][id_] for kind, id_ in named])
    zone, dc, plant = np.array(paths, dtype=np.intp).reshape(-1, 3).T
    found = audit_variables(network, Variables.from_paths(network, plant, dc, zone))
    # Name causes, not their echoes: here a zone misses its demand only for want of a DC, and it
    # has none if its row could not be read.
    return [
        *_unknown_ids(list(unknown), tables),
        *(v for v in found if v.constraint != "9" and v.zone not in unreadable_zones),
    ]


def audit_variables(network: Network, variables: Variables) -> list[Violation]:
    """Every constraint that these values of the paper's variables break, in the paper's order."""
    checks = (_links, _single_sourcing, _balances, _signs, _capacities, _allowed)
    return [violation for check in checks for violation in check(network, variables)]


def _links(network: Network, x: Variables) -> Iterator[Violation]:
    has_zone, has_plant = x.serves.sum(axis=1) > 0, x.supplies.sum(axis=0) > 0
    for _, at in _places(network, x.supplies & ~has_zone, "plant", "dc"):
        yield _broken("1", "plant {plant!r} supplies DC {dc!r}, which serves no zone", at)
    for _, at in _places(network, x.serves & ~has_plant[:, None], "dc", "zone"):
        yield _broken("2", "DC {dc!r} serves zone {zone!r}, but has no plant", at)
    # The paper's k is any number large enough, so 3 and 4 say: no flow without the link.
    for _, at in _places(network, _any_product(x.inbound > 0) & ~x.supplies, "plant", "dc"):
        yield _broken("3", "plant {plant!r} ships to DC {dc!r}, which it does not supply", at)
    for _, at in _places(network, _any_product(x.outbound > 0) & ~x.serves, "dc", "zone"):
        yield _broken("4", "DC {dc!r} ships to zone {zone!r}, which it does not serve", at)


def _single_sourcing(network: Network, x: Variables) -> Iterator[Violation]:
    for (dc,), at in _places(network, x.supplies.sum(axis=0) > 1, "dc"):
        plants = _names(network.plants.ids, x.supplies[:, dc])
        yield Violation("5", f"DC {at['dc']!r} has the plants {plants}; give it one", **at)
    for (zone,), at in _places(network, x.serves.sum(axis=0) != 1, "zone"):
        dcs = _names(network.dcs.ids, x.serves[:, zone])
        has = f"the DCs {dcs}" if dcs else "no DC"
        yield Violation("6", f"zone {at['zone']!r} has {has}; give it one", **at)


def _balances(network: Network, x: Variables) -> Iterator[Violation]:
    made, sent = x.production, x.inbound.sum(axis=1)
    for i, at in _places(network, _differ(made, sent), "plant", "product"):
        text = f"makes {_units(made[i])} of {{product!r}}, but ships {_units(sent[i])}"
        yield _broken("7", "plant {plant!r} " + text, at)
    taken, passed_on = x.inbound.sum(axis=0), x.outbound.sum(axis=1)
    for i, at in _places(network, _differ(taken, passed_on), "dc", "product"):
        text = f"receives {_units(taken[i])} of {{product!r}}, but ships {_units(passed_on[i])}"
        yield _broken("8", "DC {dc!r} " + text, at)
    delivered, demand = x.outbound.sum(axis=0), network.zones.demand
    for i, at in _places(network, _differ(delivered, demand), "zone", "product"):
        text = f"receives {_units(delivered[i])} of {{product!r}}, but needs {_units(demand[i])}"
        yield _broken("9", "zone {zone!r} " + text, at)


def _signs(network: Network, x: Variables) -> Iterator[Violation]:
    negative = "a negative quantity of {product!r}"
    for _, at in _places(network, x.production < 0, "plant", "product"):
        yield _broken("10", "plant {plant!r} makes " + negative, at)
    for _, at in _places(network, x.inbound < 0, "plant", "dc", "product"):
        yield _broken("11", "plant {plant!r} ships DC {dc!r} " + negative, at)
    for _, at in _places(network, x.outbound < 0, "dc", "zone", "product"):
        yield _broken("12", "DC {dc!r} ships zone {zone!r} " + negative, at)


def _capacities(network: Network, x: Variables) -> Iterator[Violation]:
    sites = (
        ("plant", "plant {plant!r} makes", x.production.sum(axis=1), network.plants.capacity),
        ("dc", "DC {dc!r} handles", x.outbound.sum(axis=(1, 2)), network.dcs.capacity),
    )
    for kind, subject, load, capacity in sites:
        for i, at in _places(network, load > capacity * (1 + _ROUNDING), kind):
            excess = (
                f" {_units(load[i])} a year, {_units(load[i] - capacity[i])} over its capacity; "
                "move zones elsewhere or raise the capacity"
            )
            yield _broken("capacity", subject + excess, at)


def _allowed(network: Network, x: Variables) -> Iterator[Violation]:
    in_use = x.serves.sum(axis=1) > 0
    for _, at in _places(network, in_use & network.dcs.excluded, "dc"):
        yield _broken("status", "DC {dc!r} is excluded; use another or change its status", at)
    remedy = " is not listed; use another or add it"
    for _, at in _places(network, x.supplies & ~network.inbound.listed, "plant", "dc"):
        yield _broken("lanes", "the lane from plant {plant!r} to DC {dc!r}" + remedy, at)
    for _, at in _places(network, x.serves & ~network.outbound.listed, "dc", "zone"):
        yield _broken("lanes", "the lane from DC {dc!r} to zone {zone!r}" + remedy, at)
    most = network.assumptions.max_dcs
    if most is not None and in_use.sum() > most:
        dcs = _names(network.dcs.ids, in_use)
        yield Violation("max_dcs", f"{in_use.sum()} DCs serve zones ({dcs}), but only {most} may")


def _unknown_ids(
    unknown: Sequence[tuple[str, str]], tables: dict[str, tuple[str, ...]]
) -> Iterator[Violation]:
    for count, (kind, id_) in enumerate(unknown):
        hint = suggest(str(id_), tables[kind]) if count < _MOST_HINTS else ""
        noun = "DC" if kind == "dc" else kind
        yield Violation("ids", f"the network has no {noun} {id_!r}{hint}", **{kind: id_})


def _places(
    network: Network, broken: Bools, *axes: str
) -> Iterator[tuple[tuple[int, ...], dict[str, str]]]:
    """The position and the ids of each true entry. `axes` names what each axis runs over."""
    if not broken.any():
        return
    tables = [getattr(network, f"{axis}s").ids for axis in axes]
    for position in np.argwhere(broken).tolist():
        ids = {axis: table[i] for axis, table, i in zip(axes, tables, position, strict=True)}
        yield tuple(position), ids


def _broken(constraint: str, template: str, at: dict[str, str]) -> Violation:
    return Violation(constraint, template.format(**at), **at)


def _any_product(flags: Bools) -> Bools:
    # Several times quicker than any(axis=-1) along so short an axis.
    return np.logical_or.reduce(list(np.moveaxis(flags, -1, 0)))


def _differ(first: Floats, second: Floats) -> Bools:
    # Written as "not close", so that a NaN counts as a difference.
    return ~(np.abs(first - second) <= _ROUNDING * np.abs(second))


def _names(ids: Sequence[str], chosen: Bools) -> str:
    return ", ".join(repr(ids[i]) for i in np.flatnonzero(chosen).tolist())


def _units(quantity: float) -> str:
    return f"{quantity:,.10g} unit{'' if quantity == 1 else 's'}"
