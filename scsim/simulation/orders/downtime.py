"""Outages in whole days: when each signal is below 1, and in which replication.

A source's level on day t is its level at the instant t.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from optimizer.model.arrays import Bools, Floats, Ints
from scsim.simulation.orders.replications import YEAR
from scsim.simulation.orders.structure import SupplyLayout
from scsim.simulation.outages.clock import INSTANT, WARM_UP_YEARS, blocks_of
from scsim.simulation.outages.history import OutageSampler, SourceOutages
from scsim.simulation.outages.suppliers import Level, SupplierState

LONGEST_WARM_UP = WARM_UP_YEARS * YEAR  # no outages are drawn before that


class Downtimes(NamedTuple):
    """Spells in which a signal is below 1. Those of one signal and column do not overlap."""

    signal: Ints
    column: Ints
    start: Ints  # the first day
    end: Ints  # the first day after it
    level: Floats

    @classmethod
    def join(cls, parts: Iterable["Downtimes"] = ()) -> "Downtimes":
        nothing = np.zeros(0, dtype=np.intp)
        empty = cls(nothing, nothing, nothing, nothing, np.zeros(0))
        return cls(*(np.concatenate(each) for each in zip(empty, *parts, strict=True)))  # type: ignore[arg-type]

    def only(self, which: Bools | Ints) -> "Downtimes":
        return Downtimes(*(values[which] for values in self))  # type: ignore[arg-type]

    def repeated(self, shifts: Iterable[int]) -> "Downtimes":
        """The same spells again and again, so many columns further on each time."""
        return Downtimes.join(self._replace(column=self.column + shift) for shift in shifts)


def downtimes_of(
    layout: SupplyLayout, outages: Sequence[SourceOutages], first_day: float, last_day: float
) -> Downtimes:
    """These outages between two days, and the shortages of parts that they cause, in column 0."""
    within = []
    for source, starts, ends, severity in outages:
        if severity and (kept := (ends > first_day) & (starts < last_day)).any():
            days = np.maximum(starts[kept], first_day), np.minimum(ends[kept], last_day)
            within.append(SourceOutages(source, *days, severity))
    spells: list[tuple[Ints, Floats, Floats, Floats | float]] = [
        (np.full(len(each.starts), each.source), each.starts, each.ends, 1 - each.severity)
        for each in within
    ]
    spells += _shortages_of_parts(layout, within, first_day)
    found = Downtimes.join(
        Downtimes(
            signal, np.zeros_like(signal), whole_day(starts), whole_day(ends), level + 0 * starts
        )
        for signal, starts, ends, level in spells
    )
    return found.only(found.end > found.start)


def whole_day(instants: Floats) -> Ints:
    """The first day that is read at or after each instant."""
    return np.ceil(instants - INSTANT).astype(np.intp)


def _shortages_of_parts(
    layout: SupplyLayout, outages: Sequence[SourceOutages], first_day: float
) -> list[tuple[Ints, Floats, Floats, Floats]]:
    """Play the supply tree, as the flow model does, and note what parts allow each plant."""
    outages = [each for each in outages if each.source in layout.supply_tree.sites_hit]
    since: dict[int, tuple[float, float]] = {}  # by signal: its level, and from when
    spells: list[tuple[int, float, float, float]] = []

    def note(maker: int, level: Level, short: bool, now: float) -> None:
        first = layout.first_maker_signal + 2 * maker
        for signal, share in ((first, level.share), (first + 1, 0.0 if short else 1.0)):
            before, start = since.get(signal, (1.0, now))
            if share != before:
                since[signal] = share, now
                if before < 1:
                    spells.append((signal, start, now, before))

    def fail_and_recover(outage: SourceOutages) -> ProcessGenerator:
        for day in np.column_stack([outage.starts, outage.ends]).ravel().tolist():
            yield env.timeout(max(0.0, day - env.now))
            suppliers.switch((1 - outage.severity, outage.source), env.now)

    env = simpy.Environment(first_day)
    suppliers = SupplierState(env, layout.supply_tree, layout.refill_days, note)
    for outage in outages:
        env.process(fail_and_recover(outage))
    env.run()
    if not spells:
        return []
    signal, starts, ends, level = map(np.array, zip(*spells, strict=True))
    return [(signal, starts, ends, level)]


def downtimes_in_years(
    layout: SupplyLayout,
    sampler: OutageSampler,
    first_years: Ints,
    years: int,
    end: int,
    memory: "Memory",
) -> tuple[Downtimes, int]:
    """What stretches of so many years meet, a column each, and the warm-up that they need.

    Args:
        layout: The design.
        sampler: The outages of its sources.
        first_years: The first year of each stretch in the history, rising.
        years: The length of a stretch. It does not cross the end of a block.
        end: The year after the last that matters.
        memory: How long the design remembers an outage.
    """
    drawn, warm_up = [], memory.days
    for block in blocks_of(end):
        own = np.searchsorted(first_years, [block.first_year, block.first_year + block.length])
        if own[0] < own[1]:
            first_days = (first_years[slice(*own)] - block.first_year) * YEAR
            span = first_days.item(0) - LONGEST_WARM_UP, first_days.item(-1) + years * YEAR
            spells = downtimes_of(layout, sampler.draw(block), *span)
            warm_up = max(warm_up, memory.warm_up_for(spells, first_days))
            drawn.append((own.item(0), first_days, spells))
    parts = []
    for first_column, first_days, spells in drawn:
        # Each spell goes to every stretch that it overlaps, with its warm-up.
        first = np.searchsorted(first_days + years * YEAR, spells.start, side="right")
        count = np.maximum(np.searchsorted(first_days - warm_up, spells.end) - first, 0)
        met = spells.only(np.arange(len(count)).repeat(count))
        stretch = np.arange(count.sum()) + (first - (count.cumsum() - count)).repeat(count)
        days = {"start": met.start - first_days[stretch], "end": met.end - first_days[stretch]}
        parts.append(met._replace(column=first_column + stretch, **days))
    return Downtimes.join(parts), warm_up


class Memory(NamedTuple):
    """How long the past matters to a design, which is how long it must warm up."""

    days: int  # the least warm-up
    #: A backlog, or stock that a partial outage drains slowly, tells how long an outage has
    #: lasted, however long that is. Otherwise all that have lasted `days` are alike.
    backlogs: bool
    #: The days that a plant takes to catch up, for each day that it was down.
    catch_up: float

    def warm_up_for(self, spells: Downtimes, first_days: Ints) -> int:
        """The warm-up that takes in every outage that is still felt on any of these days."""
        if not self.backlogs:
            spells = spells.only(spells.level > 0)
        felt_until = spells.end + (spells.end - spells.start) * self.catch_up + self.days // 2
        last = np.searchsorted(first_days, felt_until) - 1
        age = first_days[last[last >= 0]] - spells.start[last >= 0]
        return min(max(self.days, int(age.max(initial=0))), LONGEST_WARM_UP)
