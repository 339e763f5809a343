"""The seasons and the spread that demand by month, by week or by order shows.

A product's factor for a month is its demand a day in that month, over all zones and years. A zone's
spread is that of its periods' demand around the forecast which those factors give.
"""

from collections.abc import Mapping

import numpy as np
from scipy.sparse import coo_array

from optimizer.model.arrays import Floats, Ints
from optimizer.model.demand import ObservedDemand
from scsim.files.tables.ids import UNKNOWN, Ids, refer
from scsim.files.tables.table import Table
from scsim.files.tables.units import NO_UNIT

#: For each kind of row, the days in the periods whose spread is measured. Orders go by the week,
#: which evens out the days on which nobody orders.
_PERIOD_DAYS = {"date": 7, "week": 7, "month": 30, "quarter": 91}
# Chosen by judgement: with less, an estimate would be mostly noise.
_LEAST_DAYS_OF_A_MONTH, _LEAST_DEGREES_OF_FREEDOM = 14, 3
_LEAST_CV, _MOST_CV = 0.005, 10.0  # the first is rounding, and the second what the tables take
_MOST_CELLS = 20_000_000  # of pairs by periods; a stray date can make the periods countless


def observe_demand(demand: Table, ids: Mapping[str, Ids], stated_seasons: Floats) -> ObservedDemand:
    """What the rows of a demand table showed before they were added up to a year.

    Args:
        demand: The yearly table, whose `dated` rows are looked at.
        ids: The ids of zones and products.
        stated_seasons: [product, month]. Where it is not NaN, the spread is measured around it.
    """
    rows = demand.dated
    if not rows or rows.when is None or not rows.span or rows.span.kind not in _PERIOD_DAYS:
        return ObservedDemand()
    kind, shape = rows.span.kind, (len(ids["zone"]), len(ids["product"]))
    zone, product = refer(rows, "zone", ids["zone"]), refer(rows, "product", ids["product"])
    known = (zone != UNKNOWN) & (product != UNKNOWN) & ~np.isnat(rows.when)
    if not known.any():
        return ObservedDemand()
    day, product, quantity = rows.when[known], product[known], rows.numbers("quantity", 0)[known]
    edges = _period_edges(day, kind)
    pairs, pair = np.unique(zone[known] * shape[1] + product, return_inverse=True)
    if len(pairs) * len(edges) > _MOST_CELLS:
        return ObservedDemand()
    period, lengths = np.searchsorted(edges, day, "right") - 1, np.diff(edges).astype(int)
    if rows.units.get("quantity", NO_UNIT).per_time not in ("", kind) and kind != "date":
        quantity = quantity * lengths[period]  # rates, such as units a day in each month

    calendar = np.arange(edges[0], edges[-1])
    of_day = np.repeat(np.arange(len(lengths)), lengths)
    days = _summed(of_day, _month(calendar), np.ones(len(calendar)), (len(lengths), 12))
    if kind == "date":
        by_month = _summed(product, _month(day), quantity, (shape[1], 12))
    else:  # a period's demand is spread evenly over its days
        by_period = _summed(product, period, quantity, (shape[1], len(lengths)))
        by_month = (by_period / lengths) @ days
    seasons = _seasons(by_month, days.sum(axis=0))

    factors = np.where(np.isnan(stated_seasons), seasons, stated_seasons)
    fitted = np.isnan(stated_seasons[:, 0]) & ~np.isnan(seasons[:, 0])
    whole = lengths >= min(_PERIOD_DAYS[kind], 28)  # the last week of orders may be cut short
    actual = _summed(pair, period, quantity, (len(pairs), len(lengths)))[:, whole]
    cv = np.full(shape, np.nan)
    cv.flat[pairs] = _spread(
        actual,
        pairs % shape[1],
        np.nan_to_num(factors, nan=1.0) @ days[whole].T,
        fitted * (4 - 1 if kind == "quarter" else 12 - 1),
    )
    basis = f"{rows.span.text} of {'dated orders' if kind == 'date' else 'demand'}"
    return ObservedDemand(seasons=seasons, cv=cv, cv_days=_PERIOD_DAYS[kind], basis=basis)


def _period_edges(days: np.ndarray, kind: str) -> np.ndarray:
    """The first day of each period from the first row's to the last's, and the day after them."""
    first, last = days.min(), days.max()
    if kind == "date":
        return np.append(np.arange(first, last + 1, 7), last + 1)
    if kind == "week":
        return np.arange(first, last + 8, 7)
    step = 3 if kind == "quarter" else 1
    start, end = first.astype("datetime64[M]"), last.astype("datetime64[M]")
    if (first + 1).astype("datetime64[M]") > start:  # dated by their last days
        start -= step - 1
    return np.arange(start, end + step + 1, step).astype("datetime64[D]")


def _month(days: np.ndarray) -> Ints:
    return days.astype("datetime64[M]").astype(np.intp) % 12


def _summed(row: Ints, column: Ints, values: Floats, shape: tuple[int, int]) -> Floats:
    return np.asarray(coo_array((values, (row, column)), shape).toarray())


def _seasons(by_month: Floats, days: Floats) -> Floats:
    """[product, month]: demand a day over its mean. NaN unless all twelve months were seen."""
    if days.min() < _LEAST_DAYS_OF_A_MONTH:
        return np.full(by_month.shape, np.nan)
    rate = np.maximum(by_month, 0) / days  # returns may outweigh a month's orders
    mean = rate.mean(axis=1, keepdims=True)
    return (rate / np.where(mean > 0, mean, np.nan)).round(12)


def _spread(actual: Floats, product: Ints, shape: Floats, fitted: Ints) -> Floats:
    """[pair]: the coefficient of variation of a period's demand around its forecast, or NaN.

    Args:
        actual: [pair, period]: the demand of each zone and product.
        product: [pair].
        shape: [product, period]: what the forecast is in proportion to.
        fitted: [product]: how many free factors were fitted to this same demand. A pair loses that
            many degrees of freedom times its share of the product, and one more for its own mean.
    """
    total, periods = actual.sum(axis=1), actual.shape[1]
    with np.errstate(divide="ignore", invalid="ignore"):
        forecast = shape[product] * (total / shape.sum(axis=1)[product])[:, None]
        freedom = periods - 1 - fitted[product] * total / np.bincount(product, total)[product]
        squares = ((actual - forecast) ** 2).sum(axis=1) / (forecast**2).sum(axis=1)
        cv = np.sqrt(squares * periods / freedom)
    usable = (freedom >= _LEAST_DEGREES_OF_FREEDOM) & (total > 0) & (cv > _LEAST_CV)
    return np.where(usable, np.minimum(cv, _MOST_CV).round(12), np.nan)
