"""Watch a model from one change to the next, to draw service and stock over time."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.errors import InputError, suggest
from optimizer.model.network import Network
from scsim.simulation.bitsets import to_flags
from scsim.simulation.clock import INSTANT
from scsim.simulation.cohorts import Cohort
from scsim.simulation.flows import LANE
from scsim.simulation.model import Blueprint, Model
from scsim.simulation.outages import Spells

if TYPE_CHECKING:
    import pandas as pd

_SERVICE_COLUMNS = ["day", "service", "rerouted", "dc_stock", "zone_stock", "lost_profit"]
_LOAD_COLUMNS = ["start_day", "days", "zone", "product", "dc", "plant", "units_a_day"]


def trace_service(
    network: Network, blueprint: Blueprint, script: dict[int, Spells], zone: str | None
) -> "pd.DataFrame":
    """The table of `Timeline.steps`."""
    import pandas as pd

    demand = _daily_demand(network, zone)
    layout, model = blueprint.layout, Model(blueprint, script)
    gauge = _Gauge(layout.flow_sums(demand), layout.flow_sums(demand * network.products.margin))
    lost_profit = 0.0
    rows = [(0.0, 1.0, 0.0, *gauge.stock(model), lost_profit)]
    for start, end in _calm_spells(model):
        # Stock that refills at once has done so by the first moment of the spell.
        stock = gauge.stock(model, refilled=not layout.refill_days)
        service, rerouted, loss_a_day = gauge.rates(model)
        rows.append((start, service, rerouted, *stock, lost_profit))
        if math.isfinite(end):
            model.settle(end)
            lost_profit += loss_a_day * (end - start)
            rows.append((end, service, rerouted, *gauge.stock(model), lost_profit))
    return pd.DataFrame(rows, columns=_SERVICE_COLUMNS).drop_duplicates(ignore_index=True)


def trace_loads(
    network: Network, blueprint: Blueprint, script: dict[int, Spells]
) -> "pd.DataFrame":
    """The table of `Timeline.rerouting`."""
    import pandas as pd

    model = Model(blueprint, script)
    if (dispatcher := model.dispatcher) is None:
        return pd.DataFrame(columns=_LOAD_COLUMNS)
    detours, place_of_flow = dispatcher.detours, np.argsort(blueprint.layout.flow_at.ravel())
    spells: list[list] = []
    running: dict[tuple[int, int, float], list] = {}
    for start, end in _calm_spells(model):
        plan, before, running = dispatcher.plan, running, {}
        for move in zip(plan.flows.tolist(), plan.dcs.tolist(), plan.units.tolist(), strict=True):
            if move not in before:
                flow, dc, units = move
                zone, product = divmod(place_of_flow[flow], len(network.products.ids))
                what = network.zones.ids[zone], network.products.ids[product]
                via = network.dcs.ids[detours.dcs[dc]], network.plants.ids[detours.plant_of_dc[dc]]
                before[move] = [start, 0.0, *what, *via, units / DAYS_A_YEAR]
                spells.append(before[move])
            spell = running[move] = before[move]
            spell[1] = end - spell[0]
        if math.isfinite(end):
            model.settle(end)
    return pd.DataFrame(spells, columns=_LOAD_COLUMNS)


def _daily_demand(network: Network, zone: str | None) -> Floats:
    ids = network.zones.ids
    if zone is not None and zone not in ids:
        raise InputError(f"the network has no zone {zone!r}{suggest(zone, ids)}")
    watched = np.array([zone in (None, id_) for id_ in ids])
    return network.zones.demand * watched[:, None] / DAYS_A_YEAR


def _calm_spells(model: Model) -> Iterator[tuple[float, float]]:
    """The spells in which no rate changes. The last has no end. The caller settles each."""
    start = 0.0
    while math.isfinite(start):
        while model.env.peek() <= start + INSTANT:
            model.env.step()
        changes = (cohort.since + _days_to_change(cohort) for cohort in _cohorts(model))
        end = min([model.env.peek(), *changes])
        yield start, end
        start = end


def _days_to_change(cohort: Cohort) -> float:
    """The days until a stock of this cohort runs out or is full."""
    spec, refill_days = cohort.group.spec, cohort.group.refill_days
    days = [math.inf]
    if cohort.down and cohort.unmet:
        days.append((_dc_stock_in_reach(cohort) or cohort.zone_stock) / cohort.unmet)
        days.append((_dc_stock_in_reach(cohort) + cohort.zone_stock) / cohort.unmet)
    if cohort.down in (0, LANE) and spec.dc_stock_days:
        days.append(refill_days * (1 - cohort.dc_stock / spec.dc_stock_days))
    if not cohort.down and spec.zone_stock_days:
        days.append(refill_days * (1 - cohort.zone_stock / spec.zone_stock_days))
    return min(wait for wait in days if wait > INSTANT)


def _dc_stock_in_reach(cohort: Cohort) -> float:
    return 0.0 if cohort.down & cohort.group.spec.blocks_dc_stock else cohort.dc_stock


def _cohorts(model: Model) -> list[Cohort]:
    return [cohort for group in model.groups for cohort in group.cohorts]


class _Gauge:
    """Reads a model's state in units and money, given each flow's demand and margin a day."""

    def __init__(self, units: Floats, margin: Floats) -> None:
        self._by_flow = np.column_stack([units, margin])
        self._all_units = float(units.sum()) or math.inf
        self._known: dict[tuple[int, int], list[float]] = {}

    def stock(self, model: Model, *, refilled: bool = False) -> tuple[float, float]:
        """The units at DCs and in zones. With `refilled`, whatever is supplied counts as full."""
        at_dcs = in_zones = 0.0
        for cohort in _cohorts(model):
            spec, (units, _) = cohort.group.spec, self._demand(cohort)
            dc_full, zone_full = refilled and cohort.down in (0, LANE), refilled and not cohort.down
            at_dcs += units * (spec.dc_stock_days if dc_full else cohort.dc_stock)
            in_zones += units * (spec.zone_stock_days if zone_full else cohort.zone_stock)
        return at_dcs, in_zones

    def rates(self, model: Model) -> tuple[float, float, float]:
        """The shares of demand served and rerouted, and the margin lost a day."""
        lost = rerouted = loss = 0.0
        for cohort in _cohorts(model):
            if cohort.down:
                units, margin = self._demand(cohort)
                rerouted += units * (1 - cohort.unmet)
                if _dc_stock_in_reach(cohort) + cohort.zone_stock <= INSTANT * cohort.unmet:
                    lost += units * cohort.unmet
                    loss += margin * cohort.unmet
        return max(0.0, 1 - lost / self._all_units), rerouted / self._all_units, loss

    def _demand(self, cohort: Cohort) -> list[float]:
        key, spec = (cohort.group.number, cohort.flows), cohort.group.spec
        if key not in self._known:
            flows = spec.first_flow + np.flatnonzero(to_flags([cohort.flows], spec.size))
            self._known[key] = self._by_flow[flows].sum(axis=0).tolist()
        return self._known[key]
