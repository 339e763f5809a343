"""The result of scripted outages: what was lost, where and when."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from optimizer.model.arrays import NONE, Floats
from optimizer.model.assumptions import DAYS_A_YEAR
from scsim.simulation.flow.accounting import JournalSums, source_losses, zone_losses
from scsim.simulation.flow.bitsets import to_positions
from scsim.simulation.flow.model import FlowModelRun
from scsim.simulation.flow.scripted_design import Script, ScriptedDesign, last_day
from scsim.simulation.flow.traces import trace_loads, trace_parts, trace_service
from scsim.simulation.outages.clock import INSTANT, LONGEST_DAYS
from scsim.simulation.outages.sampling import NEVER

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True)
class Timeline:
    """What some outages did to a design. Arrays are totals by [zone, product].

    Only the main figures are kept, since an exposure table plays thousands of scenarios. The
    details are found on request, by playing the outages again.
    """

    lost_profit: float
    reroute_cost: float
    first_loss_day: float | None  # None if no demand went unserved
    last_loss_day: float | None
    # [spell, 3]: its first day, its last day, and money a year
    _losses: Floats = field(repr=False)
    _detours: Floats = field(repr=False)
    _scripted: ScriptedDesign = field(repr=False)
    _script: Script = field(repr=False)

    @property
    def net_loss(self) -> float:
        return self.lost_profit + self.reroute_cost

    @cached_property
    def time_to_survive(self) -> float:
        """The day of the first loss, had the outages never ended; inf if there would be none."""
        first_end = min((ends[0] for _, ends in self._script.values()), default=0.0)
        if self.first_loss_day is not None and self.first_loss_day < first_end:
            return self.first_loss_day
        never = np.array([LONGEST_DAYS])
        endless = {key: (starts[:1], never) for key, (starts, _) in self._script.items()}
        day = play(self._scripted, endless).first_loss_day
        return math.inf if day is None else day

    @cached_property
    def lost_units(self) -> Floats:
        return zone_losses(self._scripted.design, self._replay[1].by_source())

    @property
    def lost_margin(self) -> Floats:
        return self.lost_units * self._scripted.design.network.products.margin

    @cached_property
    def rerouted_units(self) -> Floats:
        design, dispatcher = self._scripted.design, self._replay[0].dispatcher
        if dispatcher is None:
            return np.zeros(design.network.zones.demand.shape)
        return design.zone_units(dispatcher.take_rerouted_years())

    @cached_property
    def loss_by_source(self) -> dict[str, float]:
        """The lost profit by source, largest first. Sources that are down together share it."""
        return source_losses(self._scripted.design, self._replay[1].by_source())

    @cached_property
    def zone_first_loss_day(self) -> Floats:
        """The day on which each zone first went short, or NaN."""
        design, page = self._scripted.design, self._replay[1]
        of_party = np.full(len(page.parties), math.nan)
        np.fmin.at(of_party, page.party, page.start)
        of_flow = np.full(len(design.flow_table.group_of_flow), math.nan)
        for (group, bits), day in zip(page.parties, of_party, strict=True):
            flows = design.flow_table.groups[group].first_flow + to_positions(bits)
            of_flow[flows] = np.fmin(of_flow[flows], day)
        used = design.routes.units(design.network).any(axis=1)
        of_zone = np.full(len(design.network.zones.ids), math.nan)
        np.fmin.at(of_zone, design.routes.zone[used], of_flow[design.flow[used]])
        return of_zone

    def until(self, day: float) -> "Timeline":
        """What these outages would have done, had they all ended by that day."""
        script = {
            key: (starts[starts < day], np.minimum(ends[starts < day], day))
            for key, (starts, ends) in self._script.items()
            if starts[0] < day
        }
        losses, detours = (
            np.minimum(spells[spells[:, 0] < day - INSTANT], [day, day, math.inf])
            for spells in (self._losses, self._detours)
        )
        return _timeline(self._scripted, script, losses, detours)

    def loss_curve(self) -> tuple[Floats, Floats]:
        """Days from 0, and the net loss by each of them. It runs straight from one to the next."""
        spells = np.concatenate([self._losses, self._detours])
        start, end, a_year = spells[spells[:, 2] > 0].T
        days, at = np.unique(np.concatenate([start, end, [0.0]]), return_inverse=True)
        first, last = at[: len(start)], at[len(start) : -1]
        rate, under_way = (
            np.cumsum(np.bincount(first, weight, len(days)) - np.bincount(last, weight, len(days)))
            for weight in (a_year, None)
        )
        rate[under_way == 0] = 0  # rather than what rounding leaves
        return days, np.append(0.0, np.cumsum(rate[:-1] * np.diff(days))) / DAYS_A_YEAR

    def steps(self, zone: str | None = None) -> "pd.DataFrame":
        """Service and stock over time, in one zone or in all, until the stock is full again.

        `service` and `rerouted` are shares of the units demanded, `dc_stock` and `zone_stock` are
        units, and `lost_profit` is the total so far. All run straight from one row to the next,
        and a jump has two rows with the same `day`.
        """
        return trace_service(self._scripted, self._script, zone)

    def rerouting(self) -> "pd.DataFrame":
        """Each spell of rerouting: start_day, days, zone, product, dc, plant and units_a_day.

        `dc` is blank on a direct route. With transfer lanes, `via` has the DCs before it.
        """
        return trace_loads(self._scripted, self._script)

    def parts(self) -> "pd.DataFrame":
        """The stock of each part that fell short, until the outages end: day, site, part and
        stock_days, which runs straight from one of its rows to the next."""
        return trace_parts(self._scripted, self._script)

    @cached_property
    def _replay(self) -> tuple[FlowModelRun, JournalSums]:
        return _run(self._scripted, self._script)


def play(scripted: ScriptedDesign, script: Script) -> Timeline:
    page = _run(scripted, script)[1]
    real = page.party_sums(scripted.column_units)[page.party] > scripted.no_units
    losses = page.loss_spells(scripted.column_margins)
    return _timeline(scripted, script, losses[real], page.detour_spells)


def _timeline(
    scripted: ScriptedDesign, script: Script, losses: Floats, detours: Floats
) -> Timeline:
    return Timeline(
        lost_profit=_total(losses),
        reroute_cost=_total(detours),
        first_loss_day=float(losses[:, 0].min()) if len(losses) else None,
        last_loss_day=float(losses[:, 1].max()) if len(losses) else None,
        _losses=losses,
        _detours=detours,
        _scripted=scripted,
        _script=script,
    )


def _total(spells: Floats) -> float:
    start, end, a_year = spells.T
    return float(((end - start) * a_year).sum()) / DAYS_A_YEAR


def _run(scripted: ScriptedDesign, script: Script) -> tuple[FlowModelRun, JournalSums]:
    model = scripted.model(script)
    (source, severity), (starts, _) = next(iter(script.items()), ((NONE, 0.0), NEVER))
    if len(script) == len(starts) == 1 and source in scripted.blueprint.tree.sites_hit:
        model.suppliers.follow_plants_only((1 - severity, source))
    model.run_until(last_day(script))
    return model, JournalSums(model.flow_table, model.journal)
