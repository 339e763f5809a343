"""The exposure table, and chosen outages played over time."""

import math
from typing import Any

import numpy as np
import pandas as pd

from optimizer.model.errors import InputError
from scsim.app.answers import Parts, Question
from scsim.app.answers.shown import shown_chart, shown_result
from scsim.app.answers.situation import Situation, baseline_of, situation_of
from scsim.app.answers.targets import target_label
from scsim.app.workspace import Project
from scsim.commands.output.catalogue import charts
from scsim.commands.stress.orders.dates import date_in_words
from scsim.commands.stress.orders.result import OrderScenarioResult
from scsim.commands.stress.study import ExposureResult, ScenarioResult, stress
from scsim.files import table_bytes
from scsim.files.network.study_tables import DEMAND
from scsim.formats import cell, percent
from scsim.report.flows import site_spans

_SCENARIO = "the chosen outages"
_MOST_FRAMES = 400  # days on the page's slider; a longer play shows every second or third day
_READOUT = {
    "backlog": "Backlog",
    "on_hand": "On hand",
    "in_transit": "In transit",
    "dc_stock": "At DCs",
    "zone_stock": "At zones",
}


def answer_exposure(project: Project, question: Question) -> Parts:
    """Its table's rows are the first of `sources`, so that each can be played."""
    now = situation_of(baseline_of(project, question), question)
    result = stress(now.network, now.design)
    assert isinstance(result, ExposureResult)
    sources = [
        {
            "source": row.source,
            "label": target_label(now.network, row.source),
            "days": row.time_to_recover,
            "start": row.start,
        }
        for row in result.ranked(now.design.name).head(100).itertuples()
    ]
    yield shown_result(result, now, now.study_command("stress")) | {"sources": sources}


def answer_stress(project: Project, question: Question) -> Parts:
    now = situation_of(baseline_of(project, question), question)
    rows = [_row(outage) for outage in question.parts("outages")]
    if not rows:
        raise InputError("choose at least one outage")
    outages = pd.DataFrame(rows).dropna(axis="columns", how="all")
    start = question.text("start", "") or None
    result = stress(now.network, now.design, scenario=outages, start=start)
    assert isinstance(result, ScenarioResult)
    file = project.keep("tables", "outages", table_bytes(outages))
    words = ["--scenario", str(file), *(["--start", start] if start else [])]
    shown = shown_result(result, now, now.study_command("stress", *words))
    yield shown | {"days": _days(now, result)}
    for chart in charts(result).values():
        yield {"chart": shown_chart(chart)}


def _row(outage: Question) -> dict[str, Any]:
    source, days = outage.text("source"), outage.number("days")
    if days is None:
        raise InputError("give each outage a length in days")
    share = outage.number("percent")
    return {
        "scenario": _SCENARIO,
        "source": source,
        "start_day": outage.number("start_day") or 0,
        "days": days,
        "factor" if source == DEMAND else "severity": None if share is None else share / 100,
    }


def _days(now: Situation, result: ScenarioResult) -> list[dict[str, Any]]:
    """For each day on the slider: the state of the network, and the zones that are short."""
    network, timeline = now.network, result.timeline
    shortage = result.zone_timeline(now.design.name, _SCENARIO)
    start = None
    if daily := isinstance(result, OrderScenarioResult):
        start = result.worst_starts["start"].iloc[0]
        timeline = timeline[timeline["start"] == start]
    last = math.ceil(timeline["day"].max()) + daily if len(timeline) else 0
    days = np.arange(0, last, max(math.ceil(last / _MOST_FRAMES), 1))
    moments = days if daily else days + 0.5  # the flow model's lines are read at noon

    def at(rows: pd.DataFrame, column: str) -> np.ndarray:
        return np.interp(moments, rows["day"], rows[column])

    short: list[list[int]] = [[] for _ in days]
    first_zone = site_spans(network)["zone"].start
    place = {zone: first_zone + number for number, zone in enumerate(network.zones.ids)}
    for zone, rows in shortage.groupby("zone", sort=False):
        for frame in np.flatnonzero(np.isin(days, rows["day"]) if daily else at(rows, "short") > 0):
            short[frame].append(place[zone])
    if not len(days):
        return []
    service = at(timeline, "service")
    units = {
        label: at(timeline, name)
        for name, label in _READOUT.items()
        if name in timeline and timeline[name].any()
    }
    dated = start if start and network.demand.seasonal else None
    return [
        {
            "day": day,
            "date": date_in_words(dated, day) if dated else "",
            "service": service[frame],
            "readout": {
                "Service": percent(service[frame]),
                **{label: cell(round(values[frame]), "count") for label, values in units.items()},
            },
            "short": short[frame],
        }
        for frame, day in enumerate(days.tolist())
    ]
