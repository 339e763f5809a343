"""Any network as the tables that `load` reads back to the same network."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR, OUTAGE_SHAPES
from optimizer.model.network import Network
from optimizer.model.sources import Risk
from optimizer.model.tables import Facilities, Sites, Stocked
from scsim.files.network.fingerprint import format_needed
from scsim.files.network.lane_kinds import ENDS, rate_of
from scsim.files.network.writing_daily import daily_columns, seasons_table, stock_table
from scsim.files.tables.schema import NETWORK, SETTINGS_OF_FORMAT_3

_Columns = dict[str, Any]


def network_tables(network: Network) -> dict[str, pd.DataFrame]:
    """The tables of the network as it now is, with no column or table that it does not need.

    Of its assumptions, they keep those that are settings.
    """
    rates = {rate: _freight_rates(network, rate) for rate in ("inbound_rate", "outbound_rate")}
    zone, product = _demand_rows(network)
    of_products, of_demand = daily_columns(network, zone, product)
    tables = {
        "settings": _settings(network),
        "products": _products(network)
        | {name: _unless(rate, 0) for name, rate in rates.items()}
        | of_products,
        **_sites(network),
        "demand": {
            "zone": _at(network.zones.ids, zone),
            "product": _at(network.products.ids, product),
            "quantity": network.zones.demand[zone, product],
            **of_demand,
        },
        **{kind: _lanes(network, kind, rates[rate_of(kind)]) for kind in ENDS},
        "hazards": {"hazard": network.hazards.ids, **_risk(network.hazards.risk, always=True)},
        "production": _production(network),
        "sizes": _sizes(network),
        "parts": _parts(network),
        "measures": _measures(network),
        "seasons": seasons_table(network),
        "stock": stock_table(network),
        "alternatives": pd.DataFrame(network.alternatives),
    }
    frames = {name: pd.DataFrame(columns) for name, columns in tables.items()}
    return {
        name: frames[name] if name == "alternatives" else _without_blank_columns(frames[name])
        for name in NETWORK
        if name in frames and len(frames[name])
    }


def _without_blank_columns(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.loc[:, (frame.notna() & (frame != "")).any()]


def _settings(network: Network) -> _Columns:
    about, assumed = network.about, network.assumptions
    settings = {
        "format": format_needed(network),
        **{key: getattr(about, key) for key in ("name", "note", "currency", "distance_unit")},
        **{
            key: getattr(assumed, key)
            for key in ("probability_means", "sourcing", "max_distance", "holding_rate")
        },
        **{key: getattr(assumed, key) for key in SETTINGS_OF_FORMAT_3},
    }
    given = {key: value for key, value in settings.items() if value not in (None, "")}
    return {"key": list(given), "value": list(given.values())}


def _products(network: Network) -> _Columns:
    products = network.products
    return {
        "product": products.ids,
        "margin": products.margin,
        "production_cost": _unless(products.production_cost, 0),
        "holding_cost": products.holding_cost,
    }


def _sites(network: Network) -> dict[str, _Columns]:
    plants, dcs, zones, hazards = network.plants, network.dcs, network.zones, network.hazards
    products, suppliers = network.products, network.suppliers

    def exposure(risk: Risk, hits: Bools) -> _Columns:
        named = ["|".join(_at(hazards.ids, np.flatnonzero(own))) for own in hits.T]
        return {**_risk(risk), "hazards": named}

    costs: _Columns = {}
    if not plants.by_product and (plants.production_cost != products.production_cost).any():
        costs = _by_product("production_cost", plants.production_cost, products.ids)
    return {
        "plants": _facility("plant", plants) | exposure(plants.risk, hazards.hits_plant) | costs,
        "dcs": {
            **_facility("dc", dcs),
            "fixed_cost": dcs.fixed_cost,
            **_stock(dcs),
            **exposure(dcs.risk, hazards.hits_dc),
            **_by_product("variable_cost", _unless(dcs.variable_cost, 0), products.ids),
            **_by_product("handling_cost", _unless(dcs.handling_cost, 0), products.ids),
        },
        "zones": _place("zone", zones) | _stock(zones),
        "suppliers": {
            **_place("supplier", suppliers),
            **exposure(suppliers.risk, hazards.hits_supplier),
            "status": [word if word != "existing" else "" for word in suppliers.status],
            "fixed_cost": _unless(suppliers.fixed_cost, 0),
        },
    }


def _place(key: str, sites: Sites) -> _Columns:
    names = [name if name != id_ else "" for name, id_ in zip(sites.names, sites.ids, strict=True)]
    return {key: sites.ids, "name": names, "latitude": sites.latitude, "longitude": sites.longitude}


def _facility(key: str, sites: Facilities) -> _Columns:
    return {
        **_place(key, sites),
        "fixed_cost": _unless(sites.fixed_cost, 0),
        "capacity": _limits(sites.capacity),
        "status": [word if word != "candidate" else "" for word in sites.status],
    }


def _stock(sites: Stocked) -> _Columns:
    return {
        "stock_days": _unless(sites.stock_days, 0),
        "max_stock_days": _limits(sites.max_stock_days),
        "holding_cost": sites.holding_cost,
    }


def _risk(risk: Risk, at: Any = slice(None), always: bool = False) -> _Columns:
    probability, days, by_frequency = (
        risk.probability[at],
        risk.outage_days[at],
        risk.by_frequency[at],
    )
    stated = probability if always or by_frequency.any() else _unless(probability, 0)
    return {
        "disruption_probability": np.where(by_frequency, np.nan, stated),
        "frequency": np.where(by_frequency, _frequencies(probability, days), np.nan),
        "outage_days": days,
        "severity": _unless(risk.severity[at], 1),
        "outage_shape": _at((*OUTAGE_SHAPES, ""), risk.outage_shape[at]),  # NONE is the last
        "outage_cv": risk.outage_cv[at],
    }


def _frequencies(share: Floats, days: Floats) -> Floats:
    """Outages a year that give back these shares of time: to the last bit, if any can."""
    found = near = share * DAYS_A_YEAR / days
    for other in (np.nextafter(near, 0), np.nextafter(near, np.inf), near, _rounded(near)):
        found = np.where(other * days / DAYS_A_YEAR == share, other, found)
    return found


def _demand_rows(network: Network) -> tuple[Ints, ...]:
    """The zone and the product of each row of demand."""
    demand = network.zones.demand
    listed = demand > 0
    listed[~listed.any(axis=1), 0] = True  # a zone or product with no row would be warned of
    listed[0, ~listed.any(axis=0)] = True
    return np.nonzero(listed)


def _freight_rates(network: Network, rate: str) -> Floats:
    """[product]: the rate that explains the freight of most lanes charged at it, or else 0.

    A network keeps only each lane's freight, but a rate is what its owner will want to edit.
    """
    found = np.zeros(len(network.products.ids))
    kinds = [network.lanes(kind) for kind in ENDS if rate_of(kind) == rate]
    for product in range(len(found)):
        ratios = []
        for lanes in kinds:
            measured = lanes.listed & lanes.carries[..., product] & (lanes.distance > 0)
            ratios.append(lanes.freight[measured, product] / lanes.distance[measured])
        values, counts = np.unique(_rounded(np.concatenate(ratios)), return_counts=True)
        if len(counts) and 2 * counts.max() > counts.sum():
            found[product] = values[np.argmax(counts)]
    return found


def _lanes(network: Network, kind: str, rates: Floats) -> _Columns | pd.DataFrame:
    lanes, products = network.lanes(kind), network.products.ids
    (start, end), (first, second) = network.ends(kind), NETWORK[kind].keys
    if not lanes.present:  # with no table, every pair could be a lane
        closed = kind in ("inbound", "outbound") and network.dcs.ids
        return {first: start.ids[:1], second: end.ids[:1], "status": "excluded"} if closed else {}
    at = np.nonzero(lanes.listed)
    ends = {first: _at(start.ids, at[0]), second: _at(end.ids, at[1])}
    distance, freight, carries = lanes.distance[at], lanes.freight[at], lanes.carries[at]
    by_rate = (distance[:, None] * rates == freight) | ~carries
    lead_days = np.where(lanes.lead_stated[at], lanes.lead_days[at], np.nan)
    if network.assumptions.speed is None and lanes.timed:  # blanks among others are warned of
        lead_days = lanes.lead_days[at].astype(float)
    rows = {
        **ends,
        "distance": distance if rates.any() else _unless(distance, 0),
        **_by_product(rate_of(kind), np.where(by_rate | (rates == 0), np.nan, 0), products),
        **_by_product("unit_cost", _unless(np.where(by_rate, 0, freight), 0), products),
        "capacity": _limits(lanes.capacity[at]),
        **_risk(lanes.risk, at),
        **_by_product("lead_days", lead_days, products),
    }
    limit = lanes.product_capacity[at]
    lane, product = np.nonzero(~carries | np.isfinite(limit))
    exceptions = {
        **{key: ids[lane] for key, ids in ends.items()},
        "product": _at(products, product),
        "capacity": _limits(limit[lane, product]),
        "status": np.where(carries[lane, product], "", "excluded"),
    }
    return (
        pd.concat(map(pd.DataFrame, (rows, exceptions)), ignore_index=True) if len(lane) else rows
    )


def _production(network: Network) -> _Columns:
    plants = network.plants
    made = plants.makes & (plants.by_product or np.isfinite(plants.product_capacity).any())
    plant, product = np.nonzero(made)
    return {
        "plant": _at(plants.ids, plant),
        "product": _at(network.products.ids, product),
        "production_cost": plants.production_cost[made],
        "capacity": _limits(plants.product_capacity[made]),
    }


def _sizes(network: Network) -> pd.DataFrame:
    tables = [
        {
            "plant": "",
            "dc": "",
            key: _at(sites.ids, sites.sizes.site),
            "size": sites.sizes.names,
            "fixed_cost": sites.sizes.fixed_cost,
            "capacity": sites.sizes.capacity,
        }
        for key, sites in (("plant", network.plants), ("dc", network.dcs))
        if sites.sizes
    ]
    return pd.concat(map(pd.DataFrame, tables), ignore_index=True) if tables else pd.DataFrame()


def _parts(network: Network) -> _Columns:
    parts, plants, suppliers = network.parts, network.plants.ids, network.suppliers.ids
    share, max_share = parts.stated_shares
    shared = set(plants) & set(suppliers)
    sites = []
    for at_plant, site in zip(parts.at_plant, parts.site, strict=True):
        kind, id_ = ("plant", plants[site]) if at_plant else ("supplier", suppliers[site])
        sites.append(f"{kind}:{id_}" if id_ in shared else id_)
    return {
        "part": _at(parts.names, parts.need),
        "supplier": _at(suppliers, parts.supplier),
        "site": _at(sites, parts.need),
        "product": _at((*network.products.ids, ""), parts.product[parts.need]),  # ALL is the last
        "share": share,
        "max_share": np.where(max_share > share, max_share, np.nan),
        "stock_days": _unless(parts.stock_days[parts.need], 0),
        "holding_cost": parts.holding_cost[parts.need],
    }


def _measures(network: Network) -> _Columns:
    measures = network.measures
    return {
        "measure": measures.names,
        "source": measures.sources,
        "cost": measures.cost,
        "status": measures.status,
        "disruption_probability": measures.probability,
        "frequency": measures.frequency,
        "outage_days": measures.outage_days,
        "severity": measures.severity,
    }


def _by_product(name: str, costs: Floats, products: Sequence[str]) -> _Columns:
    """One column for a cost [row, product] that is the same for all products, else one each."""
    if np.array_equal(costs, np.broadcast_to(costs[:, :1], costs.shape), equal_nan=True):
        return {name: costs[:, 0]}
    return {f"{name}:{product}": column for product, column in zip(products, costs.T, strict=True)}


def _unless(values: Floats, usual: float) -> Floats:
    """The values, or blanks if they are all what a blank means."""
    return np.full(values.shape, np.nan) if (values == usual).all() else values


def _limits(values: Floats) -> Floats:
    return np.where(np.isinf(values), np.nan, values)


def _rounded(values: Floats) -> Floats:
    """To 12 significant digits, which undoes the rounding of a product or a quotient."""
    different, places = np.unique(values, return_inverse=True)
    return np.array([float(f"{value:.12g}") for value in different.tolist()])[places]


def _at(ids: Sequence[str], places: np.ndarray) -> np.ndarray:
    return np.array(ids, dtype=object)[places]
