"""From a model's journal of spells to sums by flow, source and year."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from scsim.simulation.flow.bitsets import positions
from scsim.simulation.flow.cohorts import Journal
from scsim.simulation.flow.faults import OWN_LANE
from scsim.simulation.flow.flows import DesignFlows, FlowTable
from scsim.simulation.outages.clock import INSTANT


@dataclass(frozen=True, eq=False)
class Entries:
    """A sparse table of years of demand lost, by column and by a key: a year or a source."""

    column: Ints
    key: Ints
    value: Floats

    @classmethod
    def join(cls, pieces: Sequence["Entries"]) -> "Entries":
        none = np.empty(0, dtype=np.int32)
        return cls(
            np.concatenate([none, *(piece.column for piece in pieces)]),
            np.concatenate([none, *(piece.key for piece in pieces)]),
            np.concatenate([np.empty(0), *(piece.value for piece in pieces)]),
        )

    def summed(self) -> "Entries":
        """One entry for each key and column, by rising key."""
        columns = int(self.column.max(initial=0)) + 1
        keys, sums = sum_by(self.key.astype(int) * columns + self.column, self.value)
        return Entries(keys % columns, keys // columns, sums)


class JournalSums:
    """What a journal holds from day 0 on. A party is a set of flows that lost together."""

    def __init__(self, flow_table: FlowTable, journal: Journal) -> None:
        self.flow_table = flow_table
        self._accounts = list(journal.accounts)
        self.parties = sorted({(group, flows) for group, flows, _ in self._accounts})
        number = {party: number for number, party in enumerate(self.parties)}
        self._party_of_account = np.array([number[key[:2]] for key in self._accounts], dtype=int)

        spells = np.fromiter(journal.losses, float, len(journal.losses)).reshape(-1, 4)
        account, start, self.end, self.unmet = spells[spells[:, 2] > INSTANT].T
        self._account, self.start = account.astype(int), np.maximum(start, 0)
        self.party = self._party_of_account[self._account]
        #: As `loss_spells`, for the extra cost of rerouting.
        self.detour_spells = np.array(journal.detours).reshape(-1, 3)

    def by_source(self) -> Entries:
        """The years of demand that each column lost to each source."""
        rows: list[float] = []
        for account, (group, flows, condition) in enumerate(self._accounts):
            for source, share in condition.blame:
                if source == OWN_LANE:  # all these flows have the same
                    flow = self.flow_table.groups[group].first_flow + flows.bit_length() - 1
                    rows += (account, self.flow_table.lane_of_flow.item(flow), share)
                else:
                    rows += (account, source, share)
        table = np.fromiter(rows, float, len(rows)).reshape(-1, 3)
        accounts, sources = table[:, :2].astype(int).T
        years = (self.end - self.start) * self.unmet / DAYS_A_YEAR
        lost = np.bincount(self._account, years, len(self._accounts))[accounts] * table[:, 2]
        return self._posted(Entries(self._party_of_account[accounts], sources, lost))

    def party_sums(self, by_column: Floats) -> Floats:
        """What each party holds of a figure given for each column."""
        party, column, sign = self._postings
        return np.maximum(np.bincount(party, sign * by_column[column], len(self.parties)), 0)

    def loss_spells(self, column_margins: Floats) -> Floats:
        """[spell, 3]: its first day, last day, and what a design loses in it at a yearly rate."""
        margin = self.party_sums(column_margins)[self.party]
        return np.column_stack([self.start, self.end, self.unmet * margin])

    def yearly_loss(self, column_margins: Floats) -> tuple[Ints, Floats]:
        """The years in which a design with these margins lost something, and how much."""
        margin, lost = self.party_sums(column_margins), self._by_party_and_year
        years, loss = sum_by(lost.key, lost.value * margin[lost.column])
        return above_rounding(years, loss, column_margins)

    def by_year(self) -> Entries:
        """The share of each year's demand that each column lost."""
        return self._posted(self._by_party_and_year).summed()

    def yearly_reroute_cost(self) -> tuple[Ints, Floats]:
        start, end, cost = self.detour_spells[self.detour_spells[:, 2] > 0].T
        spell, year, part = _split_at_new_year(start, end)
        return sum_by(year, part * cost[spell])

    @cached_property
    def _by_party_and_year(self) -> Entries:
        spell, year, part = _split_at_new_year(self.start, self.end)
        return Entries(self.party[spell], year, part * self.unmet[spell]).summed()

    def _posted(self, by_party: Entries) -> Entries:
        """Entries for parties, as entries for columns."""
        party, column, sign = self._postings
        counts = np.bincount(party, minlength=len(self.parties))
        entry, step = repeat_counting(counts[by_party.column])
        posting = (counts.cumsum() - counts)[by_party.column[entry]] + step
        return Entries(column[posting], by_party.key[entry], by_party.value[entry] * sign[posting])

    @cached_property
    def _postings(self) -> tuple[Ints, Ints, Ints]:
        """Each party as columns and signs: its flows, or if shorter its group less the others."""
        rows = []
        for party, (group, flows) in enumerate(self.parties):
            spec = self.flow_table.groups[group]
            sign = 1
            if 2 * flows.bit_count() > spec.size:
                rows.append((party, group, 1))
                flows, sign = flows ^ ((1 << spec.size) - 1), -1
            first = len(self.flow_table.groups) + spec.first_flow
            rows += [(party, first + flow, sign) for flow in positions(flows)]
        party_of, column_of, sign_of = np.array(rows, dtype=int).reshape(-1, 3).T
        return party_of, column_of, sign_of


def zone_losses(design: DesignFlows, by_source: Entries) -> Floats:
    """[zone, product]: the units that a design lost."""
    by_column = np.bincount(by_source.column, by_source.value, design.flow_table.columns)
    return design.zone_units(design.flow_table.by_flow(by_column.astype(float)))


def source_losses(design: DesignFlows, by_source: Entries) -> dict[str, float]:
    """The margin that a design lost to each source that cost it any, largest first."""
    margin = by_source.value * design.column_margins()[by_source.column]
    sources, losses = sum_by(by_source.key, margin)
    real = losses > 1e-12 * sum_by(by_source.key, np.abs(margin))[1]  # postings may cancel
    names = map(design.network.sources.name, sources[real].tolist())
    named = zip(names, losses[real].tolist(), strict=True)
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


def _split_at_new_year(start: Floats, end: Floats) -> tuple[Ints, Ints, Floats]:
    """The pieces of spells: each one's spell, its year and its share of that year."""
    first = (start / DAYS_A_YEAR).astype(int)
    spell, step = repeat_counting(np.ceil(end / DAYS_A_YEAR).astype(int) - first)
    year = first[spell] + step
    new_year = year * DAYS_A_YEAR
    days = np.minimum(end[spell], new_year + DAYS_A_YEAR) - np.maximum(start[spell], new_year)
    real = days > INSTANT
    return spell[real], year[real], days[real] / DAYS_A_YEAR
