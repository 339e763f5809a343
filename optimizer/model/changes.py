"""Changed copies of a network: the steps behind `Network.adjust`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR, SOURCE_KINDS, EveryKind
from optimizer.model.errors import InputError, require_choice, require_number, wrong_type
from optimizer.model.network_data import LANE_ENDS, NetworkData
from optimizer.model.sources import TABLE_OF_KIND, share_of_time
from optimizer.model.stock import StockRow, StockTable
from optimizer.model.tables import Measures

AnyNetwork = TypeVar("AnyNetwork", bound=NetworkData)

PROBABILITY_SCALES = ("probabilities", *SOURCE_KINDS)
# For each other name that can be scaled, the arrays it multiplies: (table, column).
_SCALED_COLUMNS = {
    "freight": tuple((kind, "freight") for kind in LANE_ENDS),
    "fixed_cost": (("dcs", "fixed_cost"), ("plants", "fixed_cost")),
    "margin": (("products", "margin"),),
    "demand": (("zones", "demand"),),
}
SCALE_NAMES = (*PROBABILITY_SCALES, *_SCALED_COLUMNS)
_LARGEST_FACTOR = 1e12


def parse_risk(risk: str | Iterable[str], kinds: tuple[str, ...]) -> tuple[str, ...]:
    """The kinds named in "dc,inbound" or a list, in their usual order. "all" names all `kinds`."""
    if not isinstance(risk, Iterable):
        raise wrong_type("risk", risk, 'kinds of source, such as "dc,inbound"')
    words = risk.split(",") if isinstance(risk, str) else list(map(str, risk))
    if not words:
        raise InputError(f"risk names no kind of source; choose from {', '.join(kinds)}")
    named = {require_choice("risk", word.strip().lower(), (*kinds, "all")) for word in words}
    return EveryKind(kinds) if "all" in named else tuple(kind for kind in kinds if kind in named)


def named_numbers(what: str, given: Mapping[str, float] | None, example: str) -> dict[str, float]:
    """A mapping or a pandas Series, as a dict."""
    if given is not None and not hasattr(given, "items"):
        raise wrong_type(what, given, f"a mapping such as {example}")
    return {} if given is None else {str(name): number for name, number in given.items()}


def assume(network: AnyNetwork, fields: Mapping[str, Any]) -> AnyNetwork:
    """A copy with these fields of its assumptions replaced."""
    return replace(network, assumptions=replace(network.assumptions, **fields))


def with_risk(
    network: AnyNetwork,
    *,
    probability: Floats | None = None,
    outage_days: Floats | None = None,
    severity: Floats | None = None,
    by_frequency: Bools | None = None,
) -> AnyNetwork:
    """A copy with other stated values of its risks, each given flat as in `Sources`.

    A source that was stated by its frequency keeps it when only durations change.
    """
    sources = network.sources
    if probability is None:
        probability = sources.probability
        if outage_days is not None:
            longer = np.where(sources.by_frequency, outage_days / sources.outage_days, 1.0)
            probability = np.minimum(probability * longer, 1.0)
    columns: dict[str, np.ndarray] = {
        "probability": probability,
        "outage_days": sources.outage_days if outage_days is None else outage_days,
        "severity": sources.severity if severity is None else severity,
        "by_frequency": sources.by_frequency if by_frequency is None else by_frequency,
    }
    tables = {}
    for kind in sources.kinds:
        table = getattr(network, TABLE_OF_KIND[kind])
        own = {name: sources.of_kind(kind, column) for name, column in columns.items()}
        tables[TABLE_OF_KIND[kind]] = replace(table, risk=replace(table.risk, **own))
    return replace(network, **tables)


def scale(network: AnyNetwork, name: str, factor: float) -> AnyNetwork:
    """A copy with one of `SCALE_NAMES` multiplied by `factor`."""
    require_choice("the name to scale", name, ("probabilities", *network.kinds, *_SCALED_COLUMNS))
    factor = require_number(f"the factor for {name}", factor, high=_LARGEST_FACTOR)
    if name in PROBABILITY_SCALES:
        network = _scale_probabilities(network, name, factor)
    for table, column in _SCALED_COLUMNS.get(name, ()):
        rows = getattr(network, table)
        if table in LANE_ENDS and not rows.present:
            continue
        scaled = replace(rows, **{column: getattr(rows, column) * factor})
        if column == "fixed_cost":
            sizes = replace(rows.sizes, fixed_cost=rows.sizes.fixed_cost * factor)
            scaled = replace(scaled, sizes=sizes)
        network = replace(network, **{table: scaled})
    factors = dict(network.assumptions.scaled)
    factors[name] = factors.get(name, 1.0) * factor
    return assume(network, {"scaled": tuple(factors.items())})


def _scale_probabilities(network: AnyNetwork, name: str, factor: float) -> AnyNetwork:
    sources = network.sources
    factors = np.ones(len(sources))
    factors[sources.span.get(name, slice(None))] = factor
    probability = sources.probability * factors
    if measures := network.measures:  # so that a measure stays the gain that it was
        own = factors[[*map(sources.index, measures.sources)]]
        protected = np.minimum(measures.probability * own, 1.0)
        measures = replace(measures, probability=protected, frequency=measures.frequency * own)
        network = replace(network, measures=measures)
    capped = np.flatnonzero((probability > 1) & sources.counted)
    if capped.size:
        network = _warn(
            network,
            f"Scaling {name} by {factor:g} takes {_listed(network, capped)} past a probability "
            "of 1; capped at 1.",
        )
    if name in SOURCE_KINDS and name not in network.assumptions.risk:
        network = _warn(network, f"{name} is scaled, but is not among the risks counted.")
    return with_risk(network, probability=np.minimum(probability, 1.0))


def set_probability(network: AnyNetwork, name: str, value: float) -> AnyNetwork:
    """A copy with one source's stated probability replaced."""
    source = network.sources.index(name)
    probability = network.sources.probability.copy()
    probability[source] = require_number(f"the probability of {name}", value, high=1)
    if not network.sources.counted[source]:
        network = _warn(network, f"{name} is set, but its kind is not among the risks counted.")
    if network.sources.by_frequency[source] and 0 < value < 1:
        network = _warn(network, _not_a_frequency(network, name, value))
    replaced = tuple(dict.fromkeys([*network.assumptions.replaced, name]))
    by_frequency = network.sources.by_frequency.copy()
    by_frequency[source] = False
    network = with_risk(network, probability=probability, by_frequency=by_frequency)
    return assume(network, {"replaced": replaced})


def _not_a_frequency(network: NetworkData, name: str, value: float) -> str:
    """What a probability means for a source whose table says how many outages it has a year."""
    sources = network.sources
    source = sources.index(name)
    days, reading = sources.outage_days[source], network.assumptions.probability_means
    share = share_of_time(np.array(value), days, reading)
    before, after = sources.probability[source] * DAYS_A_YEAR / days, share * DAYS_A_YEAR / days
    what = "a share of time down" if reading == "share-of-time" else "a yearly chance of failing"
    return (
        f"{name} is given as a frequency of {before:.3g} outages a year, but --set sets {what}: "
        f"{value:g} means {after:.3g} outages a year of {days:g} days. To set a frequency, use "
        f"--change {name}.frequency={value:g}."
    )


def with_measures(network: AnyNetwork, bought: Iterable[str]) -> AnyNetwork:
    """A copy with these candidate measures in force: they become `existing`, and are paid for.

    Of several measures on one source, the lowest of each value counts.
    """
    new = np.isin(network.measures.names, list(bought)) & ~network.measures.existing
    if not new.any():
        return network
    source = np.array([network.sources.index(name) for name in network.measures.sources])
    network = _with_faster_repairs(network, source, new)
    measures, sources = network.measures, network.sources
    days = _lowest(measures, source, new, measures.outage_days, sources.outage_days)
    network = with_risk(network, outage_days=days)
    by_frequency = sources.by_frequency.copy()
    from_frequency = np.minimum(measures.frequency * days[source] / DAYS_A_YEAR, 1.0)
    offered = np.fmin(measures.probability, from_frequency)
    probability = _lowest(measures, source, new, offered, network.sources.probability)
    by_frequency[source[new & ~np.isnan(measures.probability)]] = False
    by_frequency[source[(new | measures.existing) & (from_frequency == probability[source])]] = True
    network = with_risk(
        network,
        probability=probability,
        severity=_lowest(measures, source, new, measures.severity, sources.severity),
        by_frequency=by_frequency,
    )
    status = tuple(np.where(new, "existing", measures.status).tolist())
    return replace(network, measures=replace(measures, status=status))


def _lowest(measures: Measures, source: Ints, new: Bools, offered: Floats, today: Floats) -> Floats:
    """[source]: the lowest value that the new rows offer, or that measures in force have set."""
    least = np.full(len(today), np.nan)
    np.fmin.at(least, source[new], offered[new])
    protected = source[measures.existing & ~np.isnan(offered)]
    least[protected] = np.fmin(least[protected], today[protected])
    return np.where(np.isnan(least), today, least)


def _with_faster_repairs(network: AnyNetwork, source: Ints, new: Bools) -> AnyNetwork:
    """A copy with the new rows applied that give a duration, but do not say how often.

    Such a measure keeps the frequency, so a share of time down changes with the duration. So do
    the shares that the source's other measures offer, and the order of buying does not matter.
    """
    measures, sources = network.measures, network.sources
    repairs = new & np.isnan(measures.probability) & np.isnan(measures.frequency)
    repairs &= ~np.isnan(measures.outage_days)
    if not repairs.any() or network.assumptions.probability_means != "share-of-time":
        return network  # a yearly chance is a frequency already
    days = _lowest(measures, source, repairs, measures.outage_days, sources.outage_days)
    ratio = np.nan_to_num(days / np.nan_to_num(sources.outage_days, nan=DAYS_A_YEAR), nan=1.0)
    others = np.isin(source, source[repairs]) & ~np.isnan(measures.probability)
    own_days = np.minimum(measures.outage_days, days[source])
    own_ratio = np.where(np.isnan(own_days), ratio[source], own_days / measures.outage_days)
    measures = replace(
        measures,
        probability=np.minimum(measures.probability * np.where(others, own_ratio, 1.0), 1.0),
        outage_days=np.where(others, own_days, measures.outage_days),
    )
    probability = np.minimum(sources.probability * ratio, 1.0)
    return with_risk(replace(network, measures=measures), probability=probability, outage_days=days)


def with_suppliers(network: AnyNetwork, qualified: Iterable[str]) -> AnyNetwork:
    """A copy with these candidate suppliers qualified: they supply, and their fixed cost is paid.

    Args:
        qualified: Suppliers' ids. One that is not a candidate stays as it is.
    """
    suppliers = network.suppliers
    new = np.isin(suppliers.ids, list(qualified)) & suppliers.candidate
    if not new.any():
        return network
    status = tuple(np.where(new, "existing", suppliers.status).tolist())
    return replace(network, suppliers=replace(suppliers, status=status))


def with_stock(network: AnyNetwork, rows: Iterable[StockRow]) -> AnyNetwork:
    """A copy with these rows as its whole stock table, under the same model as before.

    Of two rows for one site and product the later counts, so `[*network.stock.rows(), row]`
    changes one. A site's `stock_days` still holds for the products that have no row.
    """
    changed = replace(network, stock=StockTable.from_rows(rows))
    return changed if changed.model == network.model else assume(changed, {"model": network.model})


def with_zone_cover(network: AnyNetwork, days: float) -> AnyNetwork:
    """A copy in which every zone holds this many days of stock, whatever the stock table said."""
    zones = replace(network.zones, stock_days=np.full(len(network.zones.ids), days))
    at_dcs = [row for row in network.stock.rows() if row.kind != "zone"]
    return with_stock(replace(network, zones=zones), at_dcs)


def without_stock(network: AnyNetwork) -> AnyNetwork:
    """A copy in which no site holds stock, of products or of parts."""
    zones = replace(network.zones, stock_days=np.zeros(len(network.zones.ids)))
    dcs = replace(network.dcs, stock_days=np.zeros(len(network.dcs.ids)))
    parts = replace(network.parts, stock_days=np.zeros(len(network.parts)))
    network = with_stock(replace(network, zones=zones, dcs=dcs, parts=parts), [])
    return assume(network, {"stock_days": None, "refill_days": 0.0})


def unprotected(network: AnyNetwork) -> AnyNetwork:
    """A copy with no stock and no rerouting: the world that c(E) describes."""
    return assume(without_stock(network), {"reroute": "off", "reroute_days": 0.0})


def check_durations(network: NetworkData) -> None:
    """Refuse a source that would fail again the moment it recovers."""
    sources = network.sources
    certain = sources.counted & (sources.probability >= 1) & ~np.isnan(sources.outage_days)
    if certain.any():
        raise InputError(
            f"a probability of 1 or more is impossible with outage_days, as for "
            f"{_listed(network, np.flatnonzero(certain))}: the source would never work, so its "
            "outages could not end. Use a probability below 1, or no outage_days"
        )


def check_cut_off(network: NetworkData) -> None:
    """Refuse the paper's cut-off on a network whose scenarios are not the paper's."""
    if network.assumptions.max_failures is None:
        return
    words = {"direct": "direct lanes", "transfer": "transfers between DCs", "supplier": "suppliers"}
    extras = [word for kind, word in words.items() if kind in network.kinds]
    if network.sources.partial:
        extras.append("partial outages")
    if extras:
        raise InputError(
            "--max-failures is the paper's cut-off, for whole outages on routes through one DC, "
            f"but this network has {' and '.join(extras)}. Leave it out, and c(E) counts every "
            "scenario"
        )


def _warn(network: AnyNetwork, message: str) -> AnyNetwork:
    return replace(network, warnings=(*network.warnings, message))


def _listed(network: NetworkData, sources: Ints) -> str:
    names = ", ".join(network.sources.name(source) for source in sources[:3])
    return names if len(sources) <= 3 else f"{names} and {len(sources) - 3:,} more"
