"""Outages that the user chose, played through the simulator."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from optimizer.model.changes import with_risk
from optimizer.model.dependence import dependent_routes
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from scsim.commands.by_design import stacked
from scsim.commands.stress.result import FLOW_COLUMNS, ScenarioResult, losses
from scsim.commands.stress.text.scenarios import unused_sources
from scsim.files import TableLike, read_scenarios
from scsim.files.network.study_tables import DEMAND
from scsim.parallel import Workers, run_tasks
from scsim.simulation import Outage, Timeline, play_scenarios
from scsim.simulation.orders import Surge
from validation.closed_forms import outage_loss

Scenarios = Mapping[str, Sequence[Outage]]
#: By source, the days down, or the days and the severity.
NamedOutages = Mapping[str, float | tuple[float, float]]


class GivenScenarios(NamedTuple):
    """By each scenario's name. One that has only surges of demand has no outages."""

    outages: Scenarios
    surges: Mapping[str, Sequence[Surge]]
    warnings: tuple[str, ...]


def gather_scenarios(
    network: Network, outages: NamedOutages | None, table: "TableLike | None"
) -> GivenScenarios:
    """The table's scenarios, and then the named outages as one more."""
    surges: dict[str, list[Surge]] = {}
    scenarios: dict[str, list[Outage]] = {}
    warnings: tuple[str, ...] = ()
    if table is not None:
        rows, warnings = read_scenarios(table, network)
        for row in rows.itertuples():
            own = scenarios.setdefault(row.scenario, [])
            if row.source == DEMAND:
                surge = Surge(
                    row.start_day, row.days, row.factor, row.zone or None, row.product or None
                )
                surges.setdefault(row.scenario, []).append(surge)
            else:
                own.append(Outage(row.source, row.start_day, row.days, row.severity))
        if surges and network.model != "orders":
            raise InputError(
                f"the scenario {next(iter(surges))!r} has a surge of demand, which the flow model "
                "cannot play since its demand is steady; add --model orders"
            )
        if not scenarios:
            raise InputError("the scenario table has no outages; give a row for each")
    if outages is not None and not isinstance(outages, Mapping):
        raise InputError(f"outages is {outages!r}, but must give days by source: {{'dc:BJ': 60}}")
    if outages:
        named = [_named(network, str(source), given) for source, given in outages.items()]
        name = ", ".join(
            f"{outage.source}={float(outage.days):g}"
            + (f"@{100 * float(given[1]):g}%" if isinstance(given, tuple | list) else "")
            for outage, given in zip(named, outages.values(), strict=True)
        )
        while name in scenarios:
            name += " (named)"
        scenarios[name] = named
    return GivenScenarios(scenarios, surges, warnings)


def _named(network: Network, source: str, given: float | tuple[float, float]) -> Outage:
    own = float(network.sources.severity[network.sources.index(source)])
    if not isinstance(given, tuple | list):
        return Outage(source, 0.0, given, own)
    if len(given) != 2:
        raise InputError(f"the outage of {source} is {given!r}; give days, or (days, severity)")
    return Outage(source, 0.0, *given)


def play_all(
    network: Network, designs: Sequence[Design], scenarios: Scenarios, workers: Workers
) -> ScenarioResult:
    """Play each scenario through the flow model, for each design."""
    played = list(run_tasks(_play, (network, scenarios), designs, workers, "Playing outages"))
    by_design = {design.name: tables for design, tables in zip(designs, played, strict=True)}
    tables = {
        name: stacked({design: own[name] for design, own in by_design.items()}, "design")
        for name in played[0]
    }
    outages = [{"scenario": name, **asdict(o)} for name, own in scenarios.items() for o in own]
    return ScenarioResult(
        network=network,
        designs=tuple(designs),
        warnings=unused_warnings(network, designs, scenarios),
        results=tables["results"],
        outages=pd.DataFrame(outages),
        timeline=tables["timeline"],
        loss_by_zone=tables["loss_by_zone"],
        loss_by_source=tables["loss_by_source"],
        rerouting=tables["rerouting"],
    )


def _play(shared: tuple[Network, Scenarios], design: Design) -> dict[str, pd.DataFrame]:
    """One design's tables, each with `scenario` as its first column."""
    network, scenarios = shared
    timelines = play_scenarios(network, design, scenarios.values())
    played = {
        name: _tables(network, design, scenarios[name], timeline)
        for name, timeline in zip(scenarios, timelines, strict=True)
    }
    return {
        table: stacked({name: own[table] for name, own in played.items()}, "scenario")
        for table in next(iter(played.values()))
    }


def _tables(
    network: Network, design: Design, outages: Sequence[Outage], timeline: Timeline
) -> dict[str, pd.DataFrame]:
    steps = timeline.steps()
    zones = pd.DataFrame(
        {
            "zone": network.zones.ids,
            "lost_profit": timeline.lost_margin.sum(axis=1),
            "lost_units": timeline.lost_units.sum(axis=1),
            "rerouted_units": timeline.rerouted_units.sum(axis=1),
            "first_loss_day": timeline.zone_first_loss_day,
        }
    )
    summary = {
        **losses(timeline),
        "exact_lost_profit": _by_formula(network, design, outages),
        "lost_units": float(zones["lost_units"].sum()),
        "zones_short": int(np.count_nonzero(zones["lost_units"])),
        "first_loss_day": math.nan if timeline.first_loss_day is None else timeline.first_loss_day,
        "last_loss_day": math.nan if timeline.last_loss_day is None else timeline.last_loss_day,
        "lowest_service": float(steps["service"].to_numpy().min(initial=1)),
        **FLOW_COLUMNS,
    }
    touched = zones[(zones["lost_units"] > 0) | (zones["rerouted_units"] > 0)]
    causes = pd.Series(timeline.loss_by_source, dtype=float, name="lost_profit")
    return {
        "results": pd.DataFrame([summary]),
        "timeline": steps,
        "loss_by_zone": touched.sort_values("lost_profit", ascending=False, kind="stable"),
        "loss_by_source": causes.rename_axis("source").reset_index(),
        "rerouting": timeline.rerouting(),
    }


def _by_formula(network: Network, design: Design, outages: Sequence[Outage]) -> float:
    """The closed form for one outage with no rerouting, or NaN."""
    if len(outages) > 1 or network.assumptions.reroute != "off":
        return math.nan
    (outage,) = outages
    severity = network.sources.severity.copy()
    severity[network.sources.index(outage.source)] = outage.severity
    return outage_loss(with_risk(network, severity=severity), design, outage.source, outage.days)


def unused_warnings(
    network: Network, designs: Sequence[Design], scenarios: Scenarios
) -> tuple[str, ...]:
    """A warning if any of the outages is of a source that no design depends on."""
    named = {o.source: network.sources.index(o.source) for own in scenarios.values() for o in own}
    for design in designs:
        if named:
            used = dependent_routes(network, design.routes)
            named = {name: source for name, source in named.items() if source not in used}
    return unused_sources(network, [design.name for design in designs], list(named))
