"""Chosen outages and surges, played from each start date beside the same demand without them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from optimizer.model.alternative import Alternative
from optimizer.model.arrays import Floats
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.commands.stress.orders import text
from scsim.commands.stress.orders.dates import write_date
from scsim.commands.stress.orders.playing import (
    StressPlay,
    added,
    added_by_day,
    added_costs,
    felt,
    first_and_last,
)
from scsim.commands.stress.orders.result import OrderScenarioResult
from scsim.commands.stress.scenarios import Scenarios, unused_warnings
from scsim.files.network.study_tables import DEMAND
from scsim.simulation.orders import OrderScript, ScriptResult, Surge

BAND = (0.1, 0.9)  # the quantiles across replications between which a band is drawn
_KEYS = ["design", "scenario", "start"]


def play_scenarios_daily(
    network: Network,
    designs: Sequence[Design],
    outages: Scenarios,
    surges: Mapping[str, Sequence[Surge]],
    how: StressPlay,
) -> OrderScenarioResult:
    """Every design meets the same draws of demand, so their differences are paired.

    Args:
        outages: Those of each scenario, by its name. One that has only surges has none.
        surges: Likewise, for the scenarios that have any.
    """
    cases = [(name, start) for name in outages for start in how.starts(network)]
    scripts = [
        OrderScript(outages=list(outages[name]), surges=list(surges.get(name, ())), start=start)
        for name, start in cases
    ]
    alternatives = [Alternative(design.name, network, design) for design in designs]
    replications = how.replications_for([(each, scripts) for each in alternatives])
    parts: dict[str, list[pd.DataFrame]] = {}
    for alternative in alternatives:
        played = how.play(alternative, scripts, replications, detail=True)
        for (name, start), result in zip(cases, played, strict=True):
            keys = dict(zip(_KEYS, (alternative.name, name, write_date(start)), strict=True))
            for table, rows in _tables(network, result, start).items():
                parts.setdefault(table, []).append(rows.assign(**keys)[[*_KEYS, *rows]])
    tables = {
        name: pd.concat([rows for rows in own if len(rows)] or own[:1], ignore_index=True)
        for name, own in parts.items()
    }
    events = [{"scenario": name, **asdict(o)} for name, own in outages.items() for o in own]
    events += [
        {"scenario": name, "source": DEMAND, **asdict(surge)}
        for name, own in surges.items()
        for surge in own
    ]
    return OrderScenarioResult(
        network=network,
        designs=tuple(designs),
        warnings=(*unused_warnings(network, designs, outages), *text.unsettled(tables["results"])),
        replications=replications,
        results=tables["results"],
        outages=pd.DataFrame(events),
        timeline=tables["timeline"],
        loss_by_zone=tables["loss_by_zone"],
        zone_shortage=tables["zone_shortage"],
        loss_by_source=pd.DataFrame(columns=[*_KEYS, "source", "lost_profit"]),
        rerouting=pd.DataFrame(columns=_KEYS),
    )


def _tables(network: Network, played: ScriptResult, start: int) -> dict[str, pd.DataFrame]:
    daily = float(network.zone_units.sum()) / DAYS_A_YEAR
    shortage = added_by_day(played, "demanded") - added_by_day(played, "on_time")
    short, waiting = felt(shortage, daily), felt(added_by_day(played, "waiting"), daily)
    first, last = first_and_last(short)
    timeline = _timeline(played, start)
    # Outside the days on which the whole network feels it, a zone's difference is noise.
    assert played.zone_shortage is not None
    by_zone = played.zone_shortage * short[:, None]
    by_zone *= by_zone > 1e-9 * daily
    zones = _zones(network, played, by_zone)
    summary = {
        **added_costs(played, network.demand.random),
        "exact_lost_profit": math.nan,
        "lost_units": float(added(played, "lost").mean()),
        "zones_short": int(zones["first_loss_day"].count()),
        "first_loss_day": first,
        "last_loss_day": last,
        "service_back_day": first_and_last(short | waiting)[1] + 1,
        "lowest_service": float(timeline["service"].to_numpy().min(initial=1)),
        "peak_backlog": float(timeline["backlog"].to_numpy().max(initial=0)),
        "days_played": played.days,
        "recovered": played.recovered,
    }
    day, zone = np.nonzero(by_zone)
    ids = np.array(network.zones.ids, dtype=object)
    return {
        "results": pd.DataFrame([summary]),
        "timeline": timeline,
        "loss_by_zone": zones,
        "zone_shortage": pd.DataFrame({"zone": ids[zone], "day": day, "short": by_zone[day, zone]}),
    }


def _zones(network: Network, played: ScriptResult, shortage: Floats) -> pd.DataFrame:
    """The zones that go short or are rerouted, the largest net loss first."""
    names = {"lost_profit": "lost_margin", "lost_units": "lost", "rerouted_units": "rerouted"}
    names |= {"backorder_cost": "backorder_cost", "net_loss": "net_loss"}
    zones = pd.DataFrame({"zone": network.zones.ids})
    for column, name in names.items():
        excess = getattr(played.by_zone, name) - getattr(played.undisturbed_by_zone, name)
        zones[column] = excess.sum(axis=1)
    zones[["first_loss_day", "last_loss_day"]] = [first_and_last(days > 0) for days in shortage.T]
    touched = zones["first_loss_day"].notna() | (zones["rerouted_units"] > 0)
    return zones[touched].sort_values("net_loss", ascending=False, kind="stable")


def _timeline(played: ScriptResult, start: int) -> pd.DataFrame:
    """A row a day: means across replications, with bands, and the means without the script."""
    days, calm = played.by_day, played.undisturbed_by_day
    assert days and calm and played.stock and played.undisturbed_stock
    series = {
        "service": (days.fill_rate, calm.fill_rate),
        "on_hand": (played.stock.on_hand, played.undisturbed_stock.on_hand),
        "in_transit": (played.stock.in_transit, played.undisturbed_stock.in_transit),
        "backlog": (days.waiting, calm.waiting),
    }
    demand = days.demanded.mean(axis=1)
    columns = {
        "day": np.arange(played.days),
        "date": [write_date(start + day) for day in range(played.days)],
        "demand": demand,
    }
    for name, (disturbed, undisturbed) in series.items():
        low, high = np.quantile(disturbed, BAND, axis=1)
        columns |= {name: disturbed.mean(axis=1), f"{name}_low": low, f"{name}_high": high}
        columns[f"undisturbed_{name}"] = undisturbed.mean(axis=1)
    columns["rerouted"] = days.rerouted.mean(axis=1) / np.where(demand > 0, demand, 1.0)
    so_far = {"lost_profit": "lost_margin", "backorder_cost": "backorder_cost"}
    for column, name in (so_far | {"reroute_cost": "reroute_cost", "net_loss": "net_loss"}).items():
        columns[column] = added_by_day(played, name).mean(axis=1).cumsum()
    return pd.DataFrame(columns)
