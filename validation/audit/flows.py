"""The paper's constraints 1–12: links, single sourcing, balances and signs."""

from collections.abc import Iterator

import numpy as np

from optimizer.model.arrays import Bools, Floats
from optimizer.model.network import Network
from validation.audit.variables import ENDS, Variables
from validation.audit.violation import ROUNDING, Violation, names, places, units


def links(network: Network, x: Variables) -> Iterator[Violation]:
    idle = ~x.ships("dc") & ~x.standby["dc"]
    for kind in ("inbound", "transfer"):
        for at in places(network, x.links[kind] & idle, *ENDS[kind]):
            yield at.breaks("1", f"{at[0]} supplies {at[1]}, which serves no zone")
    unfed = x.feeders("dc").sum(axis=0) == 0
    for kind, lacking in (("outbound", unfed), ("transfer", unfed & ~x.standby["dc"])):
        for at in places(network, x.links[kind] & lacking[:, None], *ENDS[kind]):
            yield at.breaks("2", f"{at[0]} serves {at[1]}, but has no plant")
    # The paper's k is any number large enough, so 3 and 4 say: no flow without the link.
    for kind, ends in ENDS.items():
        constraint, verb = ("3", "supply") if ends[0] == "plant" else ("4", "serve")
        for at in places(network, _any_product(x.flows[kind] > 0) & ~x.links[kind], *ends):
            yield at.breaks(constraint, f"{at[0]} ships to {at[1]}, which it does not {verb}")


def sourcing(network: Network, x: Variables, rule: str) -> Iterator[Violation]:
    """The sites with more feeders than the rule allows."""
    plants, ids = len(network.plants.ids), (*network.plants.ids, *network.dcs.ids)
    bound = {"single": ("dc", "zone"), "single-zone": ("zone",), "split": ()}[rule]
    for site in bound:
        feeders = x.feeders(site)
        for at in places(network, feeders.sum(axis=0) > 1, site):
            own = feeders[:, at.index[0]]
            noun = (
                "DCs" if not own[:plants].any() else "feeders" if own[plants:].any() else "plants"
            )
            problem = f"{at[0]} has the {noun} {names(ids, own)}; give it one"
            yield at.breaks("5" if site == "dc" else "6", problem)


def balances(network: Network, x: Variables) -> Iterator[Violation]:
    unserved = (x.feeders("zone").sum(axis=0) == 0) & (network.zones.demand.sum(axis=1) > 0)
    for at in places(network, unserved, "zone"):
        yield at.breaks("6", f"{at[0]} has no DC; give it one")
    needed = np.where(unserved[:, None], 0.0, network.zones.demand)  # the cause is named already
    for constraint, site, verbs, has, should in (
        ("7", "plant", ("makes", "ships"), x.production, x.leaving("plant")),
        ("8", "dc", ("receives", "ships"), x.arriving("dc"), x.leaving("dc")),
        ("9", "zone", ("receives", "needs"), x.arriving("zone"), needed),
    ):
        for at in places(network, _differ(has, should), site, "product"):
            first, second = units(has[at.index]), units(should[at.index])
            yield at.breaks(
                constraint, f"{at[0]} {verbs[0]} {first} of {at[1]}, but {verbs[1]} {second}"
            )


def signs(network: Network, x: Variables) -> Iterator[Violation]:
    for at in places(network, x.production < 0, "plant", "product"):
        yield at.breaks("10", f"{at[0]} makes a negative quantity of {at[1]}")
    for kind, ends in ENDS.items():
        for at in places(network, x.flows[kind] < 0, *ends, "product"):
            problem = f"{at[0]} ships {at[1]} a negative quantity of {at[2]}"
            yield at.breaks("11" if ends[1] == "dc" else "12", problem)


def _any_product(flags: Bools) -> Bools:
    # Several times quicker than any(axis=-1) along so short an axis.
    return np.logical_or.reduce(list(np.moveaxis(flags, -1, 0)))


def _differ(first: Floats, second: Floats) -> Bools:
    # Written as "not close", so that a NaN counts as a difference.
    return ~(np.abs(first - second) <= ROUNDING * np.abs(second))
