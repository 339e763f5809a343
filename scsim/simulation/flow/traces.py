"""Watch a model from one change to the next, to draw service, detours and stock over time."""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.errors import InputError, suggest
from scsim.simulation.flow.bitsets import to_positions
from scsim.simulation.flow.cohorts import Cohort
from scsim.simulation.flow.flows import DesignFlows
from scsim.simulation.flow.model import FlowModelRun
from scsim.simulation.flow.scripted_design import Script, ScriptedDesign, last_day
from scsim.simulation.outages.clock import INSTANT

if TYPE_CHECKING:
    import pandas as pd

_SERVICE_COLUMNS = ["day", "service", "rerouted", "dc_stock", "zone_stock", "lost_profit"]
_LOAD_COLUMNS = ["start_day", "days", "zone", "product", "dc", "plant", "units_a_day", "via"]


def trace_service(scripted: ScriptedDesign, script: Script, zone: str | None) -> "pd.DataFrame":
    """The table of `Timeline.steps`."""
    import pandas as pd

    model, gauge = scripted.model(script), _Gauge(scripted.design, zone)
    lost_profit = 0.0
    rows = [(0.0, 1.0, 0.0, *gauge.stock(model), lost_profit)]
    for start, end in _calm_spells(model, last_day(script), _stock_changes):
        # Stock that refills at once has done so by the first moment of the spell.
        stock = gauge.stock(model, refilled=not model.flow_table.refill_days)
        service, rerouted, loss_a_day = gauge.rates(model)
        rows.append((start, service, rerouted, *stock, lost_profit))
        if math.isfinite(end):
            model.settle(end)
            lost_profit += loss_a_day * (end - start)
            rows.append((end, service, rerouted, *gauge.stock(model), lost_profit))
    return pd.DataFrame(rows, columns=_SERVICE_COLUMNS).drop_duplicates(ignore_index=True)


def trace_loads(scripted: ScriptedDesign, script: Script) -> "pd.DataFrame":
    """The table of `Timeline.rerouting`."""
    import pandas as pd

    network, model = scripted.design.network, scripted.model(script)
    spells: list[list] = []
    if dispatcher := model.dispatcher:
        detours = dispatcher.detours
        running: dict[tuple[int, int, float], list] = {}
        for start, end in _calm_spells(model, last_day(script), lambda _: []):
            before, running = running, {}
            for flow, trunk, units in sorted(
                move
                for plan in dispatcher.plans
                for move in zip(plan.flows, plan.options - 1, plan.units.tolist(), strict=True)
            ):
                move = flow, trunk, float(f"{units:.9e}")  # a new plan may round otherwise
                if move not in before:
                    *via, dc = [network.dcs.ids[dc] for dc in detours.trunks.chain(trunk)] or [""]
                    zone = network.zones.ids[detours.zone[flow]]
                    product = network.products.ids[detours.product[flow]]
                    plant = network.plants.ids[detours.trunks.plant[trunk]]
                    row = [start, 0.0, zone, product, dc, plant, units / DAYS_A_YEAR, "|".join(via)]
                    spells.append(before.setdefault(move, row))
                spell = running[move] = before[move]
                spell[1] = end - spell[0]
    table = pd.DataFrame(spells, columns=_LOAD_COLUMNS)
    return table if network.transfer.present else table.drop(columns="via")


def trace_parts(scripted: ScriptedDesign, script: Script) -> "pd.DataFrame":
    """The table of `Timeline.parts`."""
    import pandas as pd

    model, last = scripted.model(script), last_day(script)
    refill_days, site_ids = model.flow_table.refill_days, scripted.blueprint.tree.site_ids
    rows = []
    for start, end in _calm_spells(model, last, _part_changes):
        if start > last - INSTANT:
            break
        for site, stocks in model.suppliers.stocks.items():
            for part, stock in stocks.items():
                at_once = stock.refilling and not refill_days
                rows.append((start, site_ids[site], part, stock.full if at_once else stock.days))
                stock.advance(end, refill_days)
                rows.append((end, site_ids[site], part, stock.days))
    table = pd.DataFrame(rows, columns=["day", "site", "part", "stock_days"]).drop_duplicates()
    return table.sort_values(["site", "part"], kind="stable", ignore_index=True)


def _calm_spells(
    model: FlowModelRun, last_day: float, other_changes: Callable[[FlowModelRun], list[float]]
) -> Iterator[tuple[float, float]]:
    """The spells in which no rate changes. The last has no end. The caller settles each."""
    start = 0.0
    while math.isfinite(start):
        while model.env.peek() <= start + INSTANT:
            model.env.step()
        # Whatever comes after the last outage is an alarm that is no longer needed.
        event = model.env.peek() if start < last_day - INSTANT else math.inf
        end = min([event, *other_changes(model)])
        yield start, end
        start = end


def _stock_changes(model: FlowModelRun) -> list[float]:
    """The days on which a stock runs out or is full."""
    days = []
    for cohort in _cohorts(model):
        waits = [cohort.stock[s] / rate for s, rate in cohort.draws(cohort.rerouted)[0].items()]
        for stock in cohort.condition.refilling:
            waits.append(model.flow_table.refill_days * _emptied(cohort, stock))
        days += [cohort.since + wait for wait in waits if wait > INSTANT]
    return days


def _part_changes(model: FlowModelRun) -> list[float]:
    """The days on which a stock of parts is full again."""
    refilling = [s for at in model.suppliers.stocks.values() for s in at.values() if s.refilling]
    waits = [(s.since, model.flow_table.refill_days * (1 - s.days / s.full)) for s in refilling]
    return [since + wait for since, wait in waits if wait > INSTANT]


def _emptied(cohort: Cohort, stock: int) -> float:
    return 1 - cohort.stock[stock] / cohort.group.full[stock]


def _cohorts(model: FlowModelRun) -> list[Cohort]:
    return [cohort for group in model.groups.values() for cohort in group.cohorts]


class _Gauge:
    """Reads a model's state in units and money, for one zone or for all."""

    def __init__(self, design: DesignFlows, zone: str | None) -> None:
        ids, flow_table = design.network.zones.ids, design.flow_table
        if zone is not None and zone not in ids:
            raise InputError(f"the network has no zone {zone!r}{suggest(zone, ids)}")
        watched = np.array([zone in (None, id_) for id_ in ids])[design.routes.zone] / DAYS_A_YEAR
        units = design.flow_sums(design.routes.units(design.network).sum(axis=1) * watched)
        self._by_flow = np.column_stack([units, design.flow_sums(design.margin * watched)])
        self._all_units = float(units.sum()) or math.inf
        self._groups = list(
            zip(flow_table.groups, flow_table.column_sums(units).tolist(), strict=False)
        )
        self._known: dict[tuple[int, int], list[float]] = {}

    def stock(self, model: FlowModelRun, *, refilled: bool = False) -> tuple[float, float]:
        """The units at DCs and in zones. With `refilled`, whatever is supplied counts as full."""
        held = []
        for number, (spec, units) in enumerate(self._groups):
            if number not in model.groups:
                held.append((spec, units, spec.stock_days))
        for cohort in _cohorts(model):
            spec, full = cohort.group.spec, len(cohort.condition.refilling) if refilled else 0
            days = (*spec.stock_days[:full], *cohort.stock[full:])
            held.append((spec, self._demand(cohort)[0], days))
        at_dcs = math.fsum(units * sum(days[: spec.stocks_at_dcs]) for spec, units, days in held)
        in_zones = math.fsum(units * sum(days[spec.stocks_at_dcs :]) for spec, units, days in held)
        return at_dcs, in_zones

    def rates(self, model: FlowModelRun) -> tuple[float, float, float]:
        """The shares of demand served and rerouted, and the margin lost a day."""
        lost = rerouted = loss = 0.0
        for cohort in _cohorts(model):
            if cohort.condition.shortfall:
                units, margin = self._demand(cohort)
                unserved = cohort.draws(cohort.rerouted)[1]
                rerouted += units * cohort.rerouted
                lost += units * unserved
                loss += margin * unserved
        return max(0.0, 1 - lost / self._all_units), rerouted / self._all_units, loss

    def _demand(self, cohort: Cohort) -> list[float]:
        key = cohort.group.number, cohort.flows
        if key not in self._known:
            flows = cohort.group.spec.first_flow + to_positions(cohort.flows)
            self._known[key] = self._by_flow[flows].sum(axis=0).tolist()
        return self._known[key]
