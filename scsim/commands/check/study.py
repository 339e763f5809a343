"""`scsim check`: what a network holds, in figures that its author can hold against their own."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from optimizer.model.arrays import Bools
from optimizer.model.errors import InputError
from optimizer.model.holding import holding_prices
from optimizer.model.network import Network
from optimizer.model.network_data import LANE_ENDS, Usage
from optimizer.model.stock import StockPolicy
from optimizer.solvers.general.routes import require_solvable_size
from optimizer.solvers.general.screening import require_plainly_feasible
from scsim.commands.check import text as words
from scsim.commands.check.result import CheckResult
from scsim.files import NetworkLike, listed_alternatives, load

#: An input's name, unit and values, where it is given, and the tables along its axes.
_Input = tuple[str, str, np.ndarray, Bools | bool, tuple[str, ...]]


def check(network: NetworkLike) -> CheckResult:
    """Summarise a network, or raise one `InputError` that lists everything wrong with it.

    A network that is too large to search, or that plainly has no feasible design, is an error
    too. Only `optimize` settles whether whole zones can be packed into the capacities.
    """
    network = load(network)
    require_solvable_size(network)
    require_plainly_feasible(network)
    unusable: tuple[str, ...] = ()
    try:
        listed_alternatives(network)
    except InputError as error:  # only `compare` would stop at it
        unusable = tuple(f"`compare` would refuse {problem}." for problem in error.problems)
    return CheckResult(
        network=network,
        summary=_summary(network),
        risks=_risks(network),
        ranges=_ranges(network),
        reading=pd.DataFrame(network.about.reading, columns=Usage._fields, dtype=object),
        warnings=(*words.warnings(network), *unusable),
    )


def _summary(network: Network) -> dict[str, float]:
    def lanes(*kinds: str) -> dict[str, float]:
        return {f"{kind}_lanes": int(network.lanes(kind).listed.sum()) for kind in kinds}

    tables = ("products", "plants", "dcs", "zones", "hazards")
    return {
        **{name: len(getattr(network, name).ids) for name in tables},
        **lanes("inbound", "outbound"),
        "total_demand": float(network.zone_units.sum()),
        "total_margin": float(network.zone_margin.sum()),
        **lanes("direct", "transfer"),
        "sizes": len(network.plants.sizes) + len(network.dcs.sizes),
        "suppliers": len(network.suppliers.ids),
        "parts": len(set(network.parts.names)),
        "measures": len(set(network.measures.names)),
        "stock_policies": len(network.stock),
        "alternatives": len({row.alternative for row in network.alternatives}),
    }


def _risks(network: Network) -> pd.DataFrame:
    sources, rows = network.sources, []
    for kind in network.kinds:
        span = sources.span[kind]
        fails = sources.exists[span] & (sources.probability[span] > 0)
        stated = sources.probability[span][fails]
        low, high = (stated.min(), stated.max()) if len(stated) else (0.0, 0.0)
        partial = (sources.severity[span][fails] < 1).sum()
        rows.append((kind, sources.exists[span].sum(), len(stated), low, high, partial))
    columns = ["kind", "sources", "can_fail", "lowest_probability", "highest_probability"]
    return pd.DataFrame(rows, columns=[*columns, "partial"])


def _ranges(network: Network) -> pd.DataFrame:
    """A slip of units or of a decimal mark shows at once in the least or greatest value."""
    rows = []
    for name, unit, values, given, tables in _inputs(network):
        given = np.broadcast_to(given, values.shape)
        if not given.any():
            continue
        values = np.asarray(values, dtype=float)
        low = values.min(where=given, initial=np.inf)
        high = values.max(where=given, initial=-np.inf)
        top = np.unravel_index(np.argmax(given & (values == high)), values.shape)
        places = zip(tables if low < high else (), top, strict=False)
        at = [(table.removesuffix("s"), getattr(network, table).ids[i]) for table, i in places]
        sites = [place for place in at if place[0] != "product"]
        rows.append((name, low, high, unit, " to ".join(id_ for _, id_ in at), sites))
    return pd.DataFrame(rows, columns=["input", "lowest", "highest", "unit", "highest_at", "sites"])


def _inputs(network: Network) -> Iterator[_Input]:
    plants, dcs, currency = network.plants, network.dcs, network.about.currency or "money"
    a_unit, a_year = f"{currency} a unit", f"{currency} a year"
    yield "zone demand", "units a year", network.zone_units, True, ("zones",)
    yield "margin", a_unit, network.products.margin, True, ("products",)
    yield "production cost", a_unit, plants.production_cost, plants.makes, ("plants",)
    yield "fixed cost", a_year, dcs.fixed_cost, ~dcs.sized, ("dcs",)
    for kind in ("inbound", "outbound", "direct", "transfer"):
        lanes, ends = network.lanes(kind), LANE_ENDS[kind]
        if lanes.present:
            carried = lanes.listed[..., None] & lanes.carries
            yield (
                f"{kind} distance",
                network.about.distance_unit,
                lanes.distance,
                lanes.listed,
                ends,
            )
            yield f"{kind} freight", a_unit, lanes.freight, carried, ends
            yield f"{kind} lead time", "days", lanes.lead_days, carried & lanes.timed, ends
    costly = ~plants.sized & plants.fixed_cost.any()
    yield "plant fixed cost", a_year, plants.fixed_cost, costly, ("plants",)
    for table, noun in (("plants", "plant"), ("dcs", "DC")):
        sites = getattr(network, table)
        limited = np.isfinite(sites.capacity) & ~sites.sized
        yield f"{noun} capacity", "units a year", sites.capacity, limited, (table,)
        yield f"{noun} size cost", a_year, sites.sizes.fixed_cost, True, ()
        yield f"{noun} size capacity", "units a year", sites.sizes.capacity, True, ()
    for table, noun in (("dcs", "DC"), ("zones", "zone")):
        prices = holding_prices(network, getattr(network, table))
        yield f"{noun} holding cost", f"{a_unit} and year", prices, ~np.isnan(prices), (table,)
    yield "measure cost", a_year, network.measures.cost, True, ()
    suppliers = network.suppliers
    yield (
        "supplier fixed cost",
        a_year,
        suppliers.fixed_cost,
        suppliers.fixed_cost > 0,
        ("suppliers",),
    )
    if network.model == "orders":
        yield from _daily_inputs(network, currency)


def _daily_inputs(network: Network, currency: str) -> Iterator[_Input]:
    """The inputs that only the order model reads, as they are in force."""
    demand, wanted = network.demand, network.zones.demand > 0
    yield "seasonal factor", "times the mean day", demand.seasons, demand.seasonal, ("products",)
    spread = wanted & (demand.cv > 0)
    waits = wanted & demand.backorder_share.any()
    for label, unit, values, given in (
        ("demand cv", "of the forecast", demand.cv, spread),
        ("cv period", "days", demand.cv_days, spread),
        ("backorder share", "of unmet demand", demand.backorder_share, waits),
        ("backorder cost", f"{currency} a unit and day", demand.backorder_cost, waits),
    ):
        if (values == values[0]).all():  # no zone has a value of its own
            yield label, unit, values.T, given.T, ("products",)
        else:
            yield label, unit, values, given, ("zones",)
    units = {"safety_days": "days", "review_days": "days", "order_cost": f"{currency} an order"}
    for kind, noun in (("dc", "DC"), ("zone", "zone")):
        policies = network.stock_policies(kind)
        for name, usual in list(StockPolicy()._asdict().items())[1:]:
            values = getattr(policies, name)
            given = policies.held & ~np.isnan(values)
            given &= (values[given] != usual).any()
            label = f"{noun} {name.replace('_', ' ')}"
            yield label, units.get(name, "units"), values, given, (f"{kind}s",)
