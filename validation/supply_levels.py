"""How far given outages of suppliers cut the output of plants, with no stock of parts."""

from weakref import WeakKeyDictionary

import numpy as np

from optimizer.model.arrays import ALL, Floats, Ints
from optimizer.model.network import Network
from optimizer.model.tables import Parts

_CELLS_AT_ONCE = 1 << 22
_lone_cuts: WeakKeyDictionary[Network, dict[bytes, tuple[Floats, Floats]]] = WeakKeyDictionary()


def product_groups(network: Network) -> Ints:
    """[product]: itself if some part is for it alone, or else ALL. A group has the same parts."""
    products = np.arange(len(network.products.ids))
    return np.where(np.isin(products, network.parts.product), products, ALL)


def supplier_sources(network: Network) -> Ints:
    """The suppliers, and the hazards at any of them, as sources."""
    table, at_suppliers = network.sources, network.hazards.hits_supplier.any(axis=1)
    suppliers = table.all_at("supplier", np.arange(len(network.suppliers.ids)))
    return np.sort(np.append(suppliers, table.all_at("hazard", np.flatnonzero(at_suppliers))))


def supply_cuts(
    network: Network, product: int, sources: Ints, down: Floats, *, any_link: bool = False
) -> Floats:
    """[plant, case]: the share of a product that cannot be made for want of parts.

    `down` is [source, case]: the severity of each of `sources`, or 0 if it works. With `any_link`
    every supplier of a part counts as if it were the only one.
    """
    parts, table, suppliers = network.parts, network.sources, len(network.suppliers.ids)
    cut = np.zeros((suppliers + len(network.plants.ids), down.shape[1]))  # suppliers, then plants
    for source, severity in zip(sources.tolist(), down, strict=True):
        kind, position = table.locate(source)
        if kind in ("supplier", "hazard"):
            hit = (
                list(position)
                if kind == "supplier"
                else np.flatnonzero(network.hazards.hits_supplier[position])
            )
            cut[hit] = np.maximum(cut[hit], severity)
    site = parts.site + suppliers * parts.at_plant
    wanted = np.isin(parts.product, [ALL, product])
    step = max(1, _CELLS_AT_ONCE // max(len(parts.need), 1))
    for first in range(0, down.shape[1], step):
        cases = cut[:, first : first + step]
        for tier in np.unique(parts.need_tier[wanted]):
            needs, short = _shortfalls(parts, wanted & (parts.need_tier == tier), cases, any_link)
            sites, worst = _reduced(np.maximum, site[needs], short)
            cases[sites] = np.maximum(cases[sites], worst)
    return cut[suppliers:]


def lone_supply_cuts(network: Network, product: int, sources: Ints) -> tuple[Floats, Floats]:
    """[plant, source]: the cut when each source is down alone, and if it had no second source."""
    known, key = _lone_cuts.setdefault(network, {}), np.append(sources, product).tobytes()
    if key not in known:
        down = np.diag(network.sources.severity[sources])
        alone = supply_cuts(network, product, sources, down)
        known[key] = alone, supply_cuts(network, product, sources, down, any_link=True)
    return known[key]


def _shortfalls(
    parts: Parts, chosen: np.ndarray, cut: Floats, any_link: bool
) -> tuple[Ints, Floats]:
    """The chosen needs, and [need, case] the share of each that is not met."""
    links = np.flatnonzero(chosen[parts.need] & (parts.max_share > 0))
    cuts = cut[parts.supplier[links]]
    if any_link:
        return _reduced(np.maximum, parts.need[links], cuts)
    needs, met = _reduced(np.add, parts.need[links], parts.max_share[links, None] * (1 - cuts))
    return needs, np.where(met < 1 - 1e-12, 1 - met, 0.0)


def _reduced(join: np.ufunc, keys: Ints, rows: Floats) -> tuple[Ints, Floats]:
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    return distinct, join.reduceat(rows[order], starts)
