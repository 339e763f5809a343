"""What a design depends on: the routes behind each source, and the suppliers behind its plants."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import Ints, any_along
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from optimizer.model.supply.tree import SupplyTree, like_products, members


class SharedSource(NamedTuple):
    """A supplier or hazard that several suppliers of one part all depend on."""

    source: int
    need: int  # of the needs that it undermines, one nearest to a plant
    suppliers: list[int]  # those of that need which depend on it
    needs: int  # how many needs it undermines


def dependent_routes(network: Network, routes: Routes) -> dict[int, Ints]:
    """For each source that any route with demand depends on, those routes. Sources are rising."""
    carried = routes.units(network) > 0
    found = defaultdict(list)
    route, source = routes.sources(network)
    real = any_along(carried, 1)[route]
    order = np.argsort(source[real], kind="stable")
    sources, starts = np.unique(source[real][order], return_index=True)
    for each, own in zip(sources.tolist(), np.split(route[real][order], starts[1:]), strict=False):
        found[each].append(own)
    for tree, plant, own in _supplied(network, routes):
        for bit in members(tree.behind(plant)):
            found[int(tree.sources[bit])].append(own)
    return {
        source: parts[0] if len(parts) == 1 else np.unique(np.concatenate(parts))
        for source, parts in sorted(found.items())
    }


def needs_in_use(network: Network, routes: Routes) -> Ints:
    """The needs of the plants that these routes use, and of all the suppliers behind them."""
    return np.array(sorted({need for _, need in _needs(network, routes)}), dtype=np.intp)


def shared_sources(network: Network, routes: Routes) -> list[SharedSource]:
    """The sources that make a part's suppliers less independent than they look."""
    first: dict[int, SharedSource] = {}
    undermined: dict[int, int] = defaultdict(int)
    seen: dict[int, int] = defaultdict(int)  # by need, since products may share one
    for tree, need in _needs(network, routes):
        new = tree.shared(need) & ~seen[need]
        seen[need] |= new
        for bit in members(new):
            undermined[bit] += 1
            if bit not in first:
                suppliers = [each for each, _ in tree.links[need] if tree.upstream[each] >> bit & 1]
                first[bit] = SharedSource(int(tree.sources[bit]), need, suppliers, 0)
    return [shared._replace(needs=undermined[bit]) for bit, shared in sorted(first.items())]


def _supplied(network: Network, routes: Routes) -> Iterator[tuple[SupplyTree, int, Ints]]:
    """Each supply tree and plant in use, with the routes that carry its products."""
    if not network.parts:
        return
    like, carried = like_products(network), routes.units(network) > 0
    for product in np.unique(like).tolist():
        tree, wanted = SupplyTree(network, product), carried[:, like == product].any(axis=1)
        for plant in np.unique(routes.plant[wanted]).tolist():
            yield tree, plant, np.flatnonzero(wanted & (routes.plant == plant))


def _needs(network: Network, routes: Routes) -> Iterator[tuple[SupplyTree, int]]:
    """The needs in use of each supply tree, from the plants upstream."""
    plants: dict[SupplyTree, list[int]] = defaultdict(list)
    for tree, plant, _ in _supplied(network, routes):
        plants[tree].append(plant)
    for tree, used in plants.items():
        needs = [need for plant in used for need in tree.of_plant[plant]]
        reached = set()
        for need in needs:  # the list grows as it is read
            yield tree, need
            for supplier, _ in tree.links[need]:
                if supplier not in reached:
                    reached.add(supplier)
                    needs += tree.of_supplier[supplier]
