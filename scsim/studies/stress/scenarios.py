"""Outages that the user chose, played through the simulator."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from scsim.files import TableLike, read_scenarios
from scsim.formats import counted, design_label, listing, money, percent
from scsim.parallel import Workers, run_tasks
from scsim.simulation import Outage, Timeline, play_scenarios
from scsim.studies.by_design import stacked, zones_cut_off
from scsim.studies.result import Exhibit, Result
from scsim.studies.stress.common import loss_headings, losses
from validation.closed_forms import outage_loss

Scenarios = Mapping[str, Sequence[Outage]]

_TABLES = ("results", "outages", "timeline", "loss_by_zone", "loss_by_source", "rerouting")
_MOST_ROWS = 20
_MOST_DESCRIBED = 4


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ScenarioResult(Result):
    """Money is a total over the whole scenario, not a year's. Days count from 0."""

    command: ClassVar[str] = "stress"

    results: pd.DataFrame  # a row for each design and scenario
    outages: pd.DataFrame
    timeline: pd.DataFrame
    loss_by_zone: pd.DataFrame
    loss_by_source: pd.DataFrame
    rerouting: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name).copy() for name in _TABLES}

    def _json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _TABLES if name != "rerouting"}

    def assumed(self) -> list[str]:
        _risks_counted, *rest = super().assumed()
        return ["The outages were played as given, whatever their kind or probability.", *rest]

    def findings(self) -> tuple[str, ...]:
        ranked = self.results.sort_values("net_loss", ascending=False, kind="stable")
        worst = ranked.drop_duplicates("design")
        described = worst if len(worst) <= _MOST_DESCRIBED else worst.iloc[[0, -1]]
        sentences = [self._sentence(row) for row in described.itertuples()]
        if len(worst) > 1 and worst["net_loss"].iloc[-1] < worst["net_loss"].iloc[-2] * (1 - 1e-9):
            case = "" if len(worst) == len(ranked) else " in its worst scenario"
            sentences.append(f"Design {worst['design'].iloc[-1]} has the least net loss{case}.")
        return tuple(sentences)

    def _sentence(self, row: Any) -> str:
        currency = self.network.about.currency
        several = self.results["scenario"].nunique() > 1
        subject = f"In its worst scenario, {row.scenario}, design" if several else "Design"
        sentence = f"{subject} {row.design} serves all demand throughout."
        if row.zones_short:
            first, last = (f"day {round(d, 1):,g}" for d in (row.first_loss_day, row.last_loss_day))
            when = f"on {first}" if first == last else f"between {first} and {last}"
            sentence = (
                f"{subject} {row.design} loses {money(row.lost_profit, currency)}: "
                f"{counted(row.zones_short, 'zone goes', 'zones go')} short {when}, and "
                f"service falls to {percent(row.lowest_service)} of demand."
            )
        if row.reroute_cost:
            sentence += f" Rerouting costs {money(row.reroute_cost, currency)}"
            sentence += " on top." if row.zones_short else "."
        return sentence

    def exhibits(self) -> tuple[Exhibit, ...]:
        columns = {
            "design": ("Design", "text"),
            "scenario": ("Scenario", "text"),
            **loss_headings(self.network),
            "first_loss_day": ("First loss on day", "number"),
            "lowest_service": ("Lowest service", "percent"),
        }
        if self.results["exact_lost_profit"].notna().any():
            columns["exact_lost_profit"] = ("By formula", "money")
        shown, title = self.results.round({"first_loss_day": 1}), "What the outages cost"
        if shown["scenario"].nunique() == 1:  # a name that lists outages would stretch the table
            title += f": {shown['scenario'].iloc[0]}"
            del columns["scenario"]
        if len(shown) > _MOST_ROWS:
            title += f" (the worst {_MOST_ROWS} of {len(shown):,})"
            shown = shown.nlargest(_MOST_ROWS, "net_loss")
        return (Exhibit(title, shown, columns),)


def gather_scenarios(
    network: Network, outages: Mapping[str, float] | None, table: "TableLike | None"
) -> tuple[Scenarios, tuple[str, ...]]:
    """The table's scenarios by name, then the named outages as one more; with any warnings."""
    scenarios: dict[str, list[Outage]] = {}
    warnings: tuple[str, ...] = ()
    if table is not None:
        rows, warnings = read_scenarios(table, network)
        for row in rows.itertuples():
            outage = Outage(row.source, row.start_day, row.days)
            scenarios.setdefault(row.scenario, []).append(outage)
        if not scenarios:
            raise InputError("the scenario table has no outages; give a row for each")
    if outages is not None and not isinstance(outages, Mapping):
        raise InputError(f"outages is {outages!r}, but must give days by source: {{'dc:BJ': 60}}")
    if outages:
        named = [Outage(str(source), 0.0, days) for source, days in outages.items()]
        for outage in named:
            network.sources.index(outage.source)  # refuses an unknown name before any solve
        name = ", ".join(f"{outage.source}={float(outage.days):g}" for outage in named)
        while name in scenarios:
            name += " (named)"
        scenarios[name] = named
    return scenarios, warnings


def play_all(
    network: Network, designs: Sequence[Design], scenarios: Scenarios, workers: Workers
) -> ScenarioResult:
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
        warnings=_unused_sources(network, designs, scenarios),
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
        for table in _TABLES
        if table != "outages"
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
    has_closed_form = len(outages) == 1 and network.assumptions.reroute == "off"
    first = outages[0]
    summary = {
        **losses(timeline),
        "exact_lost_profit": (
            outage_loss(network, design, first.source, first.days) if has_closed_form else math.nan
        ),
        "lost_units": float(zones["lost_units"].sum()),
        "zones_short": int(np.count_nonzero(zones["lost_units"])),
        "first_loss_day": math.nan if timeline.first_loss_day is None else timeline.first_loss_day,
        "last_loss_day": math.nan if timeline.last_loss_day is None else timeline.last_loss_day,
        "lowest_service": float(steps["service"].to_numpy().min(initial=1)),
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


def _unused_sources(
    network: Network, designs: Sequence[Design], scenarios: Scenarios
) -> tuple[str, ...]:
    """A warning of sources that no design uses, since their zero could be taken for safety."""
    sources = network.sources
    named = {o.source: sources.index(o.source) for own in scenarios.values() for o in own}
    for design in designs:
        used = zones_cut_off(network, design)
        named = {name: source for name, source in named.items() if source not in used}
        if not named:
            return ()
    whose = design_label(designs[0].name) if len(designs) == 1 else "these designs"
    return (
        f"No path of {whose} runs through {listing(list(named))}, so no zone is cut off there.",
    )
