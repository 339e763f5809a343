"""Daily demand, from a random stream for each zone and product.

A day's demand depends on the seed, the stream, the names of the zone and product, and the day, and
on nothing else. So alternatives meet common random numbers whatever their designs and warm-ups.
"""

import hashlib
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import Floats, Ints
from scsim.simulation.orders.replications import YEAR, Replications
from scsim.simulation.orders.structure import SupplyLayout
from scsim.simulation.outages.sampling import stream_entropy

_CELLS_A_PASS = 1 << 16  # numbers that are drawn and then arranged while they are in the cache
_LARGEST_POISSON = 1e15  # a day; NumPy refuses far larger means, whose spread is nothing anyway


class DemandStreams:
    """Draws whole years of demand. Year 0 is the history's first, and earlier ones warm it up."""

    def __init__(self, layout: SupplyLayout, seed: int, stream: int, *, keep: bool = False) -> None:
        """With `keep`, no year is drawn twice. Otherwise only the latest request is held."""
        points = self._points = layout.demands
        self._factors, self._seasonal = layout.day_factors, layout.seasonal
        self._keys = [stream_entropy(seed, stream, name).tobytes() for name in points.names]
        self._keep = keep
        self._drawn: dict[int, Floats] = {}
        #: [day of the year, point]
        self.forecast: Floats = np.ascontiguousarray(layout.day_factors[points.product].T)
        self.forecast *= points.daily
        poisson = (points.distribution == "poisson") & (self.forecast.max(0) < _LARGEST_POISSON)
        self._law = np.where(poisson | (points.cv > 0), points.distribution, "steady")
        self.random = bool((self._law != "steady").any())

    def same_as(self, layout: SupplyLayout) -> bool:
        """Whether another layout has this very demand."""
        own, other = self._points, layout.demands
        arrays = ("daily", "distribution", "cv", "cv_days")
        return (
            own.names == other.names
            and all(np.array_equal(getattr(own, name), getattr(other, name)) for name in arrays)
            and np.array_equal(self._factors[own.product], layout.day_factors[other.product])
        )

    def years(self, years: Sequence[int]) -> Floats:
        """[day, point]: these years, one after another."""
        known = self._drawn
        if not self._keep:
            known = self._drawn = {year: known[year] for year in years if year in known}
        if new := [year for year in years if year not in known]:
            table = self._draw(np.array(new))
            known.update(zip(new, table, strict=True))
            if len(new) == len(years):
                return table.reshape(len(years) * YEAR, -1)
        return np.concatenate([known[year] for year in years])

    def _draw(self, years: Ints) -> Floats:
        """[year, day, point]"""
        table = np.empty((len(years), YEAR, len(self._points)))
        rng = np.random.Generator(np.random.SFC64(0))
        step = max(1, _CELLS_A_PASS // (YEAR * len(years)))
        for first in range(0, len(self._points), step):
            points = range(first, min(first + step, len(self._points)))
            drawn = np.empty((len(points), len(years), YEAR))
            for point, own in zip(points, drawn, strict=True):
                self._draw_point(rng, point, years, own)
            table[:, :, first : points.stop] = drawn.transpose(1, 2, 0)
        return table

    def _draw_point(self, rng: np.random.Generator, point: int, years: Ints, out: Floats) -> None:
        """Fill `out`, which is [year, day], with one point's demand."""
        points, key, law = self._points, self._keys[point], self._law[point]
        forecast = self._factors[points.product[point]] * points.daily[point]
        if law == "steady":
            out[...] = forecast
        elif law == "poisson":
            for year, days in zip(years.tolist(), out, strict=True):
                _turn_to(rng, key, year)
                days[...] = rng.poisson(forecast if self._seasonal else forecast[0], YEAR)
        else:
            # A page of the stream holds 365 multipliers, and so lasts as many years as a period
            # has days. That keeps periods whole across New Year.
            period, cv = points.cv_days.item(point), points.cv.item(point)
            if period == 1:
                _multipliers(rng, key, years.tolist(), law, cv, out)
            else:
                pages, page = np.unique(years // period, return_inverse=True)
                drawn = np.empty((len(pages), YEAR))
                _multipliers(rng, key, pages.tolist(), law, cv, drawn)
                place = ((years % period * YEAR)[:, None] + np.arange(YEAR)) // period
                drawn.take(page[:, None] * YEAR + place, out=out)
            out *= forecast


def _turn_to(rng: np.random.Generator, key: bytes, page: int) -> None:
    """Set a generator to one page of a stream. This is ten times quicker than making a new one."""
    digest = hashlib.sha256(key + page.to_bytes(8, "little", signed=True)).digest()
    rng.bit_generator.state = {
        "bit_generator": "SFC64",
        "state": {"state": np.frombuffer(digest, "<u8")},
        "has_uint32": 0,
        "uinteger": 0,
    }


def _multipliers(
    rng: np.random.Generator, key: bytes, pages: list[int], law: str, cv: float, out: Floats
) -> None:
    """Fill `out`, which is [page, period], with multipliers of mean 1."""
    variance = max(cv * cv, 1e-200)
    for page, own in zip(pages, out, strict=True):
        _turn_to(rng, key, page)
        if law == "gamma":
            rng.standard_gamma(1 / variance, out=own)
        else:
            rng.standard_normal(out=own)
    if law == "gamma":
        out *= variance
        return
    # Cutting a normal at 0 raises its mean to Φ(1/cv) + cv·φ(1/cv), so it is scaled back.
    density = math.exp(-0.5 / variance) / math.sqrt(2 * math.pi)
    mean = math.erfc(-1 / (cv * math.sqrt(2))) / 2 + cv * density
    out *= cv / mean
    out += 1 / mean
    np.maximum(out, 0.0, out=out)


class DemandSurge(NamedTuple):
    """Some points' demand times a factor, in some columns, from one day to before another."""

    start: int
    end: int
    factor: float
    points: Ints
    columns: Ints


class DailyDraws:
    """The demand that the columns of one run meet, drawn a year at a time."""

    def __init__(
        self, streams: DemandStreams, columns: Replications, surges: Sequence[DemandSurge] = ()
    ) -> None:
        self._streams, self._columns, self._surges = streams, columns, surges
        self._page: int | None = None
        self._table = streams.forecast
        self._first_row = columns.demand_day

    def on(self, day: int) -> Floats:
        """[point, column]"""
        if self._streams.random:
            page, day_of_page = divmod(day, YEAR)
            if page != self._page:
                self._draw(page)
            rows = self._first_row + day_of_page
        else:
            rows = self._columns.dates(day)
        demand = np.ascontiguousarray(self._table.take(rows, axis=0).T)
        for surge in self._surges:
            if surge.start <= day < surge.end:
                demand[np.ix_(surge.points, surge.columns)] *= surge.factor
        return demand

    def _draw(self, page: int) -> None:
        year, date = np.divmod(self._columns.demand_day + page * YEAR, YEAR)
        years = np.union1d(year, year + (date > 0))
        self._table = self._streams.forecast  # lets the last page go before the next is drawn
        self._page, self._table = page, self._streams.years(years.tolist())
        self._first_row = np.searchsorted(years, year) * YEAR + date
