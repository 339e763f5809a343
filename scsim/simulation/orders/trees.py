"""Independent trees: the parts of a design that no stock, capacity or detour joins."""

from dataclasses import replace

import numpy as np

from optimizer.model.arrays import NONE, Ints
from scsim.simulation.orders.structure import SupplyLayout


def with_trees(layout: SupplyLayout) -> SupplyLayout:
    """The layout, with the tree of each stock and of each demand point.

    A plant with no limit to its output joins nothing: it meets every claim alike.
    """
    plants, legs, outlets = layout.plants, layout.legs, layout.outlets
    # The things to join are the nodes, then the demand points, the plants and the detours' limits.
    first_point = layout.nodes
    first_plant = first_point + len(layout.demands)
    first_limit = first_plant + len(plants.capacity)
    capped = np.isfinite(plants.capacity[plants.plant])
    joins = np.ones(layout.nodes, dtype=bool)
    joins[: len(plants)] = capped | np.isfinite(plants.product_capacity)

    pairs: list[tuple[Ints, Ints]] = [(np.flatnonzero(capped), first_plant + plants.plant[capped])]
    fed = [(legs.origin, legs.destination), (outlets.seller, first_point + outlets.point)]
    things = first_limit
    if detours := layout.detours:
        supplied = np.append(layout.stocks.node[layout.links.stock], first_point + outlets.point)
        supply, option = np.nonzero(np.isfinite(detours.extra_cost))
        fed.append((detours.origin[supply, option], supplied[supply]))
        limits = detours.limits[supply, option]
        row, column = np.nonzero(limits != NONE)
        pairs.append((first_limit + limits[row, column], supplied[supply[row]]))
        things += len(detours.spare)
    pairs += [(origin[joins[origin]], to[joins[origin]]) for origin, to in fed]
    label = _components(things, *map(np.concatenate, zip(*pairs, strict=True)))

    of_stocks, of_points = label[layout.stocks.node], label[first_point:first_plant]
    tree = np.unique(np.append(of_stocks, of_points), return_inverse=True)[1]
    return replace(
        layout,
        stocks=replace(layout.stocks, tree=tree[: len(of_stocks)]),
        demands=replace(layout.demands, tree=tree[len(of_stocks) :]),
    )


def _components(things: int, one: Ints, other: Ints) -> Ints:
    """For each thing, the least that any run of these pairs joins it to."""
    label = np.arange(things)
    while (label[one] != label[other]).any():
        least = np.minimum(label[one], label[other])
        np.minimum.at(label, np.append(label[one], label[other]), np.tile(least, 2))
        while (label[label] != label).any():
            label = label[label]
    return label
