"""How large a run will be, worked out before it starts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from scsim.simulation.flow.blueprint import Batch, Blueprint, build_blueprints
from scsim.simulation.outages.clock import (
    FIRST_BLOCK_YEARS,
    MOST_YEARS,
    WARM_UP_YEARS,
    blocks_of,
)
from scsim.simulation.outages.frequencies import outages_a_year
from scsim.simulation.outages.history import OutageHistory

#: Up to this many designs, the loss of each is kept by year. More share a table by column.
FEW_DESIGNS = 8

# Each of these limits keeps memory within a few gigabytes.
_MOST_OUTAGES = 4e8  # a block holds up to a sixteenth of them
_MOST_OUTAGES_A_BLOCK = 2.5e7
_MOST_YEARLY_FIGURES = 5e7
_MOST_LOGGED = 2e7

_MOST_SECONDS = 86_400  # nominal, on one core

# Rough seconds on one core. They are constants, so that a default run repeats on any machine.
_SECONDS_AN_OUTAGE = 2.5e-6
_SECONDS_A_GROUP_HIT = 1.5e-6
_SECONDS_A_LANE_HIT = 8e-6
_SECONDS_A_SUPPLIER_HIT = 1.5e-5
_SECONDS_A_PLAN = 1e-4
_SECONDS_A_PROGRAM = 4e-3
_SECONDS_A_BLOCK = 3e-4
_SECONDS_A_DRAW = 3e-5
_SECONDS_A_PAGE = 0.5


@dataclass(frozen=True, kw_only=True)
class RunSize:
    """What a year of simulation takes, on average."""

    outages_a_year: float  # of the sources that are always played
    logged_a_year: float  # those, and the outages of spare lanes
    figures_a_year: float  # kept in memory
    seconds_a_year: float  # nominal, on one core
    seconds_a_block: float  # to draw its outages and warm it up

    @property
    def most_years(self) -> int:
        """The longest run that is accepted."""
        if self.outages_a_year * (WARM_UP_YEARS + FIRST_BLOCK_YEARS) > _MOST_OUTAGES_A_BLOCK:
            return 0
        fullest = max(
            self.outages_a_year / _MOST_OUTAGES,
            self.figures_a_year / _MOST_YEARLY_FIGURES,
            self.seconds_a_year / _MOST_SECONDS,
        )
        return MOST_YEARS if fullest * MOST_YEARS <= 1 else math.floor(1 / fullest)

    @property
    def page_years(self) -> int:
        """The years whose journal can be held at once."""
        return max(1, int(_SECONDS_A_PAGE / max(self.seconds_a_year, 1 / MOST_YEARS)))

    def years_within(self, seconds: float) -> int:
        """About how many years one core simulates in that time: at least 1, and never too many."""
        years = 0
        for block in blocks_of(self.most_years):
            seconds -= self.seconds_a_block
            if seconds <= block.years * self.seconds_a_year:
                years += int(seconds / self.seconds_a_year) if seconds > 0 else 0
                break
            seconds -= block.years * self.seconds_a_year
            years += block.years
        return max(1, years)

    def check(self, years: int, *, event_log: bool) -> None:
        """Refuse a run that would not fit in memory, or take more than about a day."""
        if not self.most_years:
            raise InputError(
                f"the sources fail about {self.outages_a_year:,.3g} times a year, which is too "
                "often to simulate; use longer outage_days, lower probabilities or fewer risks"
            )
        if years > self.most_years:
            raise InputError(
                f"{years:,} years are too many: they would take about "
                f"{years * self.outages_a_year:,.0f} outages and "
                f"{years * self.seconds_a_year / 3600:,.1f} hours of one core, and keep "
                f"{years * self.figures_a_year:,.0f} yearly figures in memory. "
                f"Use at most {self.most_years:,} years"
            )
        if event_log:
            _check_rows(years, self.logged_a_year)


def run_size(
    network: Network, designs: Sequence[Design], history: OutageHistory | None = None
) -> RunSize:
    """The size of a year of `simulate_years` for these designs, or of a year of this history."""
    history = history or OutageHistory(1)
    return size_of(network, random_blueprints(network, designs, history), history)


def random_blueprints(
    network: Network, designs: Sequence[Design], history: OutageHistory
) -> list[Batch]:
    """The blueprints of a run with random outages."""
    if not designs:
        raise InputError("there is no design to simulate")
    return build_blueprints(network, designs, history.can_fail(network))


def size_of(network: Network, batches: Sequence[Batch], history: OutageHistory) -> RunSize:
    share, days = network.sources.share, history.mean_outage_days(network)
    outages = outages_a_year(share, days)
    years_hit = np.where(np.isnan(days), share, np.minimum(outages + share, 1))
    blueprints = [blueprint for blueprint, _ in batches]
    played = sorted({source for blueprint in blueprints for source in blueprint.sources})
    logged = np.unique(np.concatenate([b.sources_and_spare_lanes for b in blueprints]))
    draws = sum(len(blueprint.sources) + _spare_lanes_needed(blueprint) for blueprint in blueprints)
    seconds_a_year = sum(_seconds_a_year(b, outages, years_hit) for b in blueprints)
    seconds_a_year += len(blueprints) * history.nominal_seconds_a_year(network)
    if history.processes:  # no probability says which years they will hit
        years_hit = np.ones(len(share))
    setting_up = len(blueprints) * _SECONDS_A_BLOCK + draws * _SECONDS_A_DRAW
    return RunSize(
        outages_a_year=float(outages[played].sum()),
        logged_a_year=float(outages[logged].sum()),
        figures_a_year=sum(_figures_a_year(b, len(flows), years_hit) for b, flows in batches),
        seconds_a_year=seconds_a_year,
        seconds_a_block=setting_up + WARM_UP_YEARS * seconds_a_year,
    )


def check_log(network: Network, sources: Ints, years: int) -> None:
    """Refuse a list of these sources' outages that would not fit in memory."""
    outages = outages_a_year(network.sources.share, network.sources.outage_days)
    _check_rows(max(years, FIRST_BLOCK_YEARS), float(outages[sources].sum()))


def _check_rows(years: int, rows_a_year: float) -> None:
    if years * rows_a_year > _MOST_LOGGED:
        raise InputError(
            f"an event log of {years:,} years would have about {years * rows_a_year:,.0f} rows. "
            f"Use at most {int(_MOST_LOGGED / rows_a_year):,} years, or no event log"
        )


def _spare_lanes_needed(blueprint: Blueprint) -> int:
    """About how many a block plays: the two best of each zone."""
    if not blueprint.detours:
        return 0
    return min(len(blueprint.detours.spare_lanes), 2 * len(set(blueprint.detours.zone.tolist())))


def _figures_a_year(blueprint: Blueprint, designs: int, years_hit: Floats) -> float:
    flow_table = blueprint.flow_table
    of_parts = years_hit[list(blueprint.tree.sites_hit)].sum()
    groups = [
        min(1.0, years_hit[[fault.sources[0] for fault in group.faults]].sum() + of_parts)
        for group in flow_table.groups
    ]
    columns = float(
        sum(groups) + years_hit[flow_table.lane_of_flow[flow_table.lane_of_flow >= 0]].sum()
    )
    if designs > FEW_DESIGNS:
        return columns
    return min(1.0, columns) * designs * (2 if blueprint.detours else 1)


def _seconds_a_year(blueprint: Blueprint, outages: Floats, years_hit: Floats) -> float:
    flow_table = blueprint.flow_table
    seconds = _SECONDS_AN_OUTAGE * outages[blueprint.sources].sum()
    for source, groups in flow_table.shared_hits.items():
        seconds += _SECONDS_A_GROUP_HIT * len(groups) * max(outages[source], years_hit[source] / 10)
    for source, flows in flow_table.lane_hits.items():
        seconds += _SECONDS_A_LANE_HIT * len(flows) * max(outages[source], years_hit[source] / 10)
    for source in blueprint.tree.sites_hit:
        sites = blueprint.tree.sites_behind(source)
        hits = _SECONDS_A_SUPPLIER_HIT * sites + _SECONDS_A_GROUP_HIT * len(flow_table.groups)
        seconds += hits * outages[source]
    if detours := blueprint.detours:
        shared = outages[[*flow_table.shared_hits, *blueprint.tree.sites_hit]].sum()
        seconds += _SECONDS_A_PLAN * (shared + outages[list(flow_table.lane_hits)].sum())
        if detours.capacity:  # the more sources there are, the fewer programs come twice
            seconds += _SECONDS_A_PROGRAM * shared * min(1.0, len(blueprint.sources) / 200)
    return float(seconds)
