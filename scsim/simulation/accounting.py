"""From a model's journal of spells to sums by flow, source and year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from scsim.simulation.bitsets import positions, to_flags
from scsim.simulation.clock import INSTANT
from scsim.simulation.cohorts import Journal
from scsim.simulation.flows import NO_SOURCE, Layout


@dataclass(frozen=True, eq=False)
class Entries:
    """A sparse table of figures by column and year."""

    column: Ints
    year: Ints
    value: Floats


class Page:
    """What a journal holds from day 0 on. A party is a set of flows that lost together."""

    def __init__(self, layout: Layout, journal: Journal) -> None:
        self.layout = layout
        self.parties = sorted({(group, flows) for group, flows, _ in journal.accounts})
        number = {party: number for number, party in enumerate(self.parties)}
        self._party_of_account = np.array([number[key[:2]] for key in journal.accounts], dtype=int)
        self._down = to_flags([down for _, _, down in journal.accounts], layout.slots)

        spells = np.fromiter(journal.losses, float, len(journal.losses)).reshape(-1, 4)
        account, start, self.end, self.unmet = spells[spells[:, 2] > INSTANT].T
        self._account, self.start = account.astype(int), np.maximum(start, 0)
        self.party = self._party_of_account[self._account]
        self._detours = np.array(journal.detours).reshape(-1, 3)

    def add_lost_years(self, totals: Floats) -> None:
        """Add the years of demand lost to a [column, slot] table.

        The sources that are down together on a path share its loss equally.
        """
        years = (self.end - self.start) * self.unmet / DAYS_A_YEAR
        by_account = np.bincount(self._account, years, len(self._down))
        by_party = np.zeros((len(self.parties), self.layout.slots))
        shares = self._down * (by_account / self._down.sum(axis=1))[:, None]
        np.add.at(by_party, self._party_of_account, shares)
        party, column, sign = self._postings
        np.add.at(totals, column, by_party[party] * sign[:, None])

    def party_sums(self, by_column: Floats) -> Floats:
        """What each party holds of a figure given for each column."""
        party, column, sign = self._postings
        return np.maximum(np.bincount(party, sign * by_column[column], len(self.parties)), 0)

    def loss(self, column_margins: Floats) -> float:
        """All that a design with these margins lost."""
        margin = self.party_sums(column_margins)[self.party]
        return float(((self.end - self.start) * self.unmet * margin).sum()) / DAYS_A_YEAR

    def yearly_loss(self, column_margins: Floats) -> tuple[Ints, Floats]:
        """The years in which a design with these margins lost something, and how much."""
        margin, lost = self.party_sums(column_margins), self._by_party_and_year
        years, loss = sum_by(lost.year, lost.value * margin[lost.column])
        return above_rounding(years, loss, column_margins)

    def yearly_columns(self) -> Entries:
        """The share of each year's demand that each column lost."""
        lost = self._by_party_and_year
        party, column, sign = self._postings
        counts = np.bincount(party, minlength=len(self.parties))
        entry, step = repeat_counting(counts[lost.column])
        posting = (counts.cumsum() - counts)[lost.column[entry]] + step
        values = lost.value[entry] * sign[posting]
        return _sum_entries(column[posting], lost.year[entry], values, self.layout.columns)

    def yearly_reroute_cost(self) -> tuple[Ints, Floats]:
        start, end, cost = self._detours[self._detours[:, 2] > 0].T
        spell, year, part = _split_at_new_year(start, end)
        return sum_by(year, part * cost[spell])

    @property
    def reroute_cost(self) -> float:
        start, end, cost = self._detours.T
        return float(((end - start) * cost).sum()) / DAYS_A_YEAR

    @cached_property
    def _by_party_and_year(self) -> Entries:
        spell, year, part = _split_at_new_year(self.start, self.end)
        return _sum_entries(self.party[spell], year, part * self.unmet[spell], len(self.parties))

    @cached_property
    def _postings(self) -> tuple[Ints, Ints, Ints]:
        """Each party as columns and signs: its flows, or if shorter its group less the others."""
        rows = []
        for party, (group, flows) in enumerate(self.parties):
            spec = self.layout.groups[group]
            sign = 1
            if 2 * flows.bit_count() > spec.size:
                rows.append((party, group, 1))
                flows, sign = flows ^ ((1 << spec.size) - 1), -1
            first = len(self.layout.groups) + spec.first_flow
            rows += [(party, first + flow, sign) for flow in positions(flows)]
        party_of, column_of, sign_of = np.array(rows, dtype=int).reshape(-1, 3).T
        return party_of, column_of, sign_of


def zone_losses(network: Network, layout: Layout, design: int, lost_years: Floats) -> Floats:
    """[zone, product]: the units that a design lost, from a [column, slot] table."""
    return layout.by_flow(lost_years).sum(axis=1)[layout.flow_at[design]] * network.zones.demand


def source_losses(
    network: Network, layout: Layout, design: int, lost_years: Floats
) -> dict[str, float]:
    """The margin that a design lost to each source that cost it any, largest first."""
    flows = np.sort(layout.flow_at[design].ravel())
    margin = layout.by_flow(lost_years)[flows] * layout.margin[flows, None]
    sources = layout.slot_sources(flows)
    counted = (sources != NO_SOURCE) & (margin > 0)
    blamed, losses = sum_by(sources[counted], margin[counted])
    named = zip(map(network.sources.name, blamed.tolist()), losses.tolist(), strict=True)
    return dict(sorted(named, key=lambda pair: (-pair[1], pair[0])))


def above_rounding(years: Ints, loss: Floats, column_margins: Floats) -> tuple[Ints, Floats]:
    """Leave out the years in which a group's loss and its flows' differences only cancel."""
    real = loss > 1e-14 * column_margins.sum()
    return years[real], loss[real]


def sum_by(keys: Ints, values: Floats) -> tuple[Ints, Floats]:
    """The distinct keys, rising, and the sum of each one's values in the order given."""
    order = keys.argsort(kind="stable")  # the keys are nearly in order, which this sort exploits
    keys = keys[order]
    is_first = np.ones(len(keys), dtype=bool)
    is_first[1:] = keys[1:] != keys[:-1]
    return keys[is_first], np.bincount(is_first.cumsum() - 1, values[order]).astype(float)


def repeat_counting(counts: Ints) -> tuple[Ints, Ints]:
    """Each place as many times as its count, with a step that counts its copies from 0."""
    place = np.repeat(np.arange(len(counts)), counts)
    return place, np.arange(len(place)) - (counts.cumsum() - counts)[place]


def _sum_entries(column: Ints, year: Ints, value: Floats, columns: int) -> Entries:
    keys, sums = sum_by(year * columns + column, value)
    return Entries(keys % columns, keys // columns, sums)


def _split_at_new_year(start: Floats, end: Floats) -> tuple[Ints, Ints, Floats]:
    """The pieces of spells: each one's spell, its year and its share of that year."""
    first = (start / DAYS_A_YEAR).astype(int)
    spell, step = repeat_counting(np.ceil(end / DAYS_A_YEAR).astype(int) - first)
    year = first[spell] + step
    new_year = year * DAYS_A_YEAR
    days = np.minimum(end[spell], new_year + DAYS_A_YEAR) - np.maximum(start[spell], new_year)
    real = days > INSTANT
    return spell[real], year[real], days[real] / DAYS_A_YEAR
