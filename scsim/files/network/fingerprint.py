"""Hashes of what a network says, whatever its file type, its spelling or its row order."""

import hashlib
import json
from collections.abc import Iterable

import numpy as np

from optimizer.model.arrays import NONE
from optimizer.model.assumptions import RISK_KINDS
from optimizer.model.demand import DISTRIBUTIONS, ObservedDemand, StatedDemand, with_estimates
from optimizer.model.holding import lane_holding, parts_holding, site_holding
from optimizer.model.network import Network
from optimizer.model.network_data import LANE_ENDS
from optimizer.model.sources import TABLE_OF_KIND
from optimizer.model.stock import StockPolicy

_TABLES = ("products", "plants", "dcs", "zones", "hazards")
# The ids that each kind of source runs over.
_AXES = {kind: " ".join(LANE_ENDS.get(kind, [table])) for kind, table in TABLE_OF_KIND.items()}
_Array = tuple[str, np.ndarray]  # its axes, and its values
# What later formats add, by name: the axes, the values, and the value that format 1 has throughout.
_Additions = dict[str, tuple[str, np.ndarray, float]]


def problem_hash(network: Network) -> str:
    """Equal for two networks that have the same feasible designs at the same c(O) and c(E).

    Saved fronts hold it, so a change to what it covers would cost them their proofs.
    """
    assumed, sources = network.assumptions, network.sources
    arrays = [*_cost_arrays(network), *_source_arrays(network, sources.share)]
    added = _added_costs(network) | _added_risks(network, "share", sources.share, 0)
    added |= _added_risks(network, "severity", np.where(sources.share > 0, sources.severity, 1), 1)
    added["parts holding"] = ("plants products", parts_holding(network), 0)
    for table in ("dcs", "zones"):
        holding = site_holding(network, getattr(network, table))
        added[f"{table} holding"] = (f"{table} products", holding, 0)
    if assumed.max_distance is not None:
        for kind in ("outbound", "direct"):
            far = network.lanes(kind).distance > assumed.max_distance
            added[f"{kind} too far"] = (_AXES[kind], far, False)
    for kind in LANE_ENDS:
        by_product = f"{_AXES[kind]} products"
        added[f"{kind} transit"] = (by_product, lane_holding(network, kind), 0)
        if kind in ("outbound", "direct"):
            added[f"{kind} too slow"] = (by_product, network.too_slow(kind), False)
    facts = _added_rows(network, with_stock=False) | {
        "suppliers": round(network.suppliers.paid, 6),
        "sourcing": network.sourcing != "single" and network.sourcing,
        "measures": round(network.measures.paid, 6),
    }
    return _digest(network, arrays, [assumed.max_failures, assumed.max_dcs], added, facts)


def input_hash(network: Network) -> str:
    """Equal for two networks whose tables say the same."""
    sources, about = network.sources, network.about
    arrays = [
        *_cost_arrays(network),
        *_source_arrays(network, sources.probability),
        *_source_arrays(network, sources.outage_days),
        ("plants dcs", network.inbound.distance),
        ("dcs zones", network.outbound.distance),
        ("dcs", network.dcs.stock_days),
        ("zones", network.zones.stock_days),
    ]
    names = []
    for table in ("plants", "dcs", "zones"):
        sites = getattr(network, table)
        arrays += [(table, sites.latitude), (table, sites.longitude)]
        names.append(sorted(zip(sites.ids, sites.names, strict=True)))
    settings = [about.name, about.note, about.currency, about.distance_unit]
    facts = [names, settings, network.assumptions.probability_means]
    (second, second_facts), (third, third_facts) = _format_2(network), _format_3(network)
    return _digest(network, arrays, facts, second | third, second_facts | third_facts)


def format_needed(network: Network) -> int:
    """The earliest format that can say all that the network says."""
    for version, additions in ((3, _format_3), (2, _format_2)):
        arrays, facts = additions(network)
        if _in_use(arrays) or any(facts.values()):
            return version
    return 1


def uses_format_2(network: Network) -> bool:
    """Whether format 1 could not say all that the network says."""
    return format_needed(network) > 1


def demand_as_stated(network: Network) -> StatedDemand:
    """What tables must state of daily demand. That includes any estimates that are in use."""
    observed = network.observed_demand if network.model == "orders" else ObservedDemand()
    return with_estimates(network.stated_demand, observed, *network.zones.demand.shape)


def _format_3(network: Network) -> tuple[_Additions, dict[str, object]]:
    added: _Additions = {}
    for kind in network.kinds:
        risk = getattr(network, TABLE_OF_KIND[kind]).risk
        added[f"{kind} outage_shape"] = (_AXES[kind], risk.outage_shape, NONE)
        added[f"{kind} outage_cv"] = (_AXES[kind], risk.outage_cv, np.nan)
    for kind in LANE_ENDS:
        lanes, axes = network.lanes(kind), f"{_AXES[kind]} products"
        added[f"{kind} lead_days"] = (axes, lanes.lead_days, 0)
        if lanes.timed:  # stated lead times of 0 days choose the order model too
            added[f"{kind} timed"] = (_AXES[kind], lanes.listed, False)
    demand, wanted = demand_as_stated(network), network.zones.demand > 0
    named = sum((demand.distribution == name) * code for code, name in enumerate(DISTRIBUTIONS, 1))
    added["distribution"] = ("zones products", named * wanted, 0)
    for name in ("cv", "cv_days", "backorder_share", "backorder_cost"):
        added[name] = ("zones products", np.where(wanted, getattr(demand, name), np.nan), np.nan)
    added["suppliers fixed_cost"] = ("suppliers", network.suppliers.fixed_cost, 0)
    added["suppliers existing"] = ("suppliers", network.suppliers.existing, True)
    added["suppliers candidate"] = ("suppliers", network.suppliers.candidate, False)

    stock, measures, parts = network.stock, network.measures, network.parts
    products, assumed = (*network.products.ids, ""), network.assumptions
    sites = {"dc": network.dcs.ids, "zone": network.zones.ids}
    stocks = [
        (kind, sites[kind][site], products[product])
        for kind, site, product in zip(stock.kind.tolist(), stock.site, stock.product, strict=True)
    ]
    seasonal, by_frequency = ~np.isnan(demand.seasons).all(), ~np.isnan(measures.frequency).all()
    settings = (assumed.speed, assumed.promise_days)
    return added, {
        "seasons": bool(seasonal) and _rows(network.products.ids, demand.seasons),
        "stock": _rows(stocks, *(getattr(stock, name) for name in StockPolicy._fields)),
        "measures frequency": bool(by_frequency)
        and _rows(measures.names, measures.sources, measures.frequency),
        "stated shares": bool(parts.withheld) and _rows(*_links(network), *parts.stated_shares),
        "alternatives": _rows(*zip(*network.alternatives, strict=True)),
        "speed and promise": settings != (None, None) and settings,
    }


def _format_2(network: Network) -> tuple[_Additions, dict[str, object]]:
    sources, assumed, suppliers = network.sources, network.assumptions, network.suppliers
    added = _added_costs(network)
    for name, usual in (("probability", 0), ("outage_days", np.nan)):
        added |= _added_risks(network, name, getattr(sources, name), usual)
    added |= _added_risks(network, "severity", sources.severity, 1)
    added |= _added_risks(network, "by_frequency", sources.by_frequency, False)
    for kind in ("direct", "transfer"):
        added[f"{kind} distance"] = (_AXES[kind], network.lanes(kind).distance, 0)
    for table in ("products", "dcs", "zones"):
        added[f"{table} holding_cost"] = (table, getattr(network, table).holding_cost, np.nan)
    for table in ("dcs", "zones"):
        added[f"{table} max_stock_days"] = (table, getattr(network, table).max_stock_days, np.inf)
    if assumed.holding_rate is not None:
        added["holding base"] = ("products", network.products.production_cost, 0)
    settings = (assumed.sourcing, assumed.max_distance, assumed.holding_rate)
    measures = network.measures
    values = (measures.cost, measures.probability, measures.outage_days, measures.severity)
    return added, _added_rows(network, with_stock=True) | {
        "settings": any(value is not None for value in settings) and settings,
        "says who makes what": network.plants.by_product,
        "suppliers": _rows(suppliers.ids, suppliers.names, suppliers.latitude, suppliers.longitude),
        "measures": _rows(measures.names, measures.sources, measures.status, *values),
    }


def _added_costs(network: Network) -> _Additions:
    plants = network.plants
    added: _Additions = {
        "plants fixed_cost": ("plants", plants.fixed_cost, 0),
        "plants existing": ("plants", plants.existing, False),
        "plants excluded": ("plants", plants.excluded, False),
        "plants required": ("plants", plants.required, False),
        "dcs required": ("dcs", network.dcs.required, False),
        "makes": ("plants products", plants.makes, True),
        "product capacity": ("plants products", plants.product_capacity, np.inf),
        "hits_supplier": ("hazards suppliers", network.hazards.hits_supplier, False),
    }
    for kind in LANE_ENDS:
        lanes, axes = network.lanes(kind), _AXES[kind]
        if not lanes.present:
            continue
        added[f"{kind} carries"] = (f"{axes} products", lanes.carries, True)
        added[f"{kind} capacity"] = (axes, lanes.capacity, np.inf)
        added[f"{kind} product capacity"] = (f"{axes} products", lanes.product_capacity, np.inf)
        if kind not in RISK_KINDS:
            added[f"{kind} listed"] = (axes, lanes.listed, False)
            added[f"{kind} freight"] = (f"{axes} products", lanes.freight, 0)
    return added


def _added_risks(network: Network, name: str, flat: np.ndarray, usual: float) -> _Additions:
    """The kinds' values of one column, but for those that format 1 has."""
    is_old = name in ("share", "probability", "outage_days")
    return {
        f"{kind} {name}": (_AXES[kind], network.sources.of_kind(kind, flat), usual)
        for kind in network.kinds
        if not (is_old and kind in RISK_KINDS)
    }


def _added_rows(network: Network, with_stock: bool) -> dict[str, object]:
    """The sizes and the parts, as sorted rows of ids and numbers."""
    found: dict[str, object] = {}
    for table in ("plants", "dcs"):
        sites = getattr(network, table)
        sizes = sites.sizes
        owners = [sites.ids[site] for site in sizes.site]
        found[f"{table} sizes"] = _rows(owners, sizes.names, sizes.fixed_cost, sizes.capacity)
    parts = network.parts
    stock = (parts.stock_days[parts.need], parts.holding_cost[parts.need]) if with_stock else ()
    found["parts"] = _rows(*_links(network), parts.share, parts.max_share, *stock)
    return found


def _links(network: Network) -> tuple[list[tuple[str, bool, str, str]], list[str]]:
    """The need and the supplier of each row of the parts table, by their ids."""
    parts, suppliers, products = network.parts, network.suppliers.ids, (*network.products.ids, "")
    needs = [
        (name, at_plant, (network.plants.ids if at_plant else suppliers)[site], products[product])
        for name, at_plant, site, product in zip(
            parts.names, parts.at_plant.tolist(), parts.site, parts.product, strict=True
        )
    ]
    return [needs[need] for need in parts.need], [suppliers[each] for each in parts.supplier]


def _rows(*columns: Iterable[object]) -> list[str]:
    plain = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns]
    return sorted(json.dumps(row) for row in zip(*plain, strict=True))


def _in_use(added: _Additions) -> dict[str, _Array]:
    def differs(array: np.ndarray, usual: float) -> bool:
        values = array.flat[:1] if not any(array.strides) else array  # one value, broadcast
        return not (np.isnan(values) if np.isnan(usual) else values == usual).all()

    return {
        name: (axes, array) for name, (axes, array, usual) in added.items() if differs(array, usual)
    }


def _cost_arrays(network: Network) -> list[_Array]:
    plants, dcs = network.plants, network.dcs
    return [
        ("products", network.products.margin),
        ("plants", plants.capacity),
        ("plants products", plants.production_cost),
        *(("dcs", array) for array in (dcs.fixed_cost, dcs.capacity, dcs.existing, dcs.excluded)),
        ("dcs products", dcs.variable_cost),
        ("dcs products", dcs.handling_cost),
        ("zones products", network.zones.demand),
        ("plants dcs", network.inbound.listed),
        ("plants dcs products", network.inbound.freight),
        ("dcs zones", network.outbound.listed),
        ("dcs zones products", network.outbound.freight),
        ("hazards plants", network.hazards.hits_plant),
        ("hazards dcs", network.hazards.hits_dc),
    ]


def _source_arrays(network: Network, flat: np.ndarray) -> list[_Array]:
    return [(_AXES[kind], network.sources.of_kind(kind, flat)) for kind in RISK_KINDS]


def _digest(
    network: Network,
    arrays: Iterable[_Array],
    facts: object,
    added: _Additions,
    added_facts: dict[str, object],
) -> str:
    """Additions count only where they are used, so a network of format 1 keeps its hash."""
    ids = {table: getattr(network, table).ids for table in (*_TABLES, "suppliers")}
    order = {
        t: np.array(sorted(range(len(own)), key=own.__getitem__), int) for t, own in ids.items()
    }
    digest = hashlib.sha256(json.dumps([[sorted(ids[table]) for table in _TABLES], facts]).encode())
    used, used_facts = _in_use(added), {name: fact for name, fact in added_facts.items() if fact}
    if used or used_facts:
        digest.update(json.dumps([list(used), used_facts]).encode())
    for axes, array in (*arrays, *used.values()):
        ordered = array[np.ix_(*(order[axis] for axis in axes.split()))].astype("<f8", copy=False)
        ordered[np.isnan(ordered)] = -np.inf  # NaN has many bit patterns
        digest.update(ordered.tobytes())
    return digest.hexdigest()
