"""What a fit to a log of outages says."""

from typing import Any

import numpy as np
import pandas as pd

from optimizer.model.network import Network
from optimizer.model.network_data import LANE_ENDS
from scsim.files import Period
from scsim.formats import counted, design_label, listing, percent
from scsim.report.words.names import NOUNS, source_name, source_names
from scsim.report.words.table import ShortTable
from validation.fitting.durations import Shape
from validation.fitting.estimates import HIGHEST_SHARE, LEVEL

_SHOWN_SOURCES, _SHOWN_HAZARDS, _DESCRIBED = 15, 10, 3


def ranked(sources: pd.DataFrame, most: int) -> pd.DataFrame:
    """The sources that a table or figure has room for: those contradicted, then the most down."""
    rows = sources.sort_values(["contradicted", "share_of_time"], ascending=False, kind="stable")
    return rows.head(most).sort_values("share_of_time", ascending=False, kind="stable")


def _kinds(sources: pd.DataFrame) -> pd.Series:
    return sources["source"].str.partition(":")[0]


def unseen_hazards(sources: pd.DataFrame) -> pd.Series:
    """The hazards that the log never names, which keep their stated values."""
    return (_kinds(sources) == "hazard") & (sources["outages"] == 0)


def _noun(kind: str) -> str:
    return f"{kind} lane" if kind in LANE_ENDS else NOUNS.get(kind, kind)


def _figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{float(f'{number:.3g}'):g}"


def findings(
    network: Network, period: Period, sources: pd.DataFrame, hazards: pd.DataFrame, shape: Shape
) -> tuple[str, ...]:
    kinds, top = _kinds(sources), sources.loc[sources["share_of_time"].idxmax()]
    covered = listing(
        [
            counted(n, _noun(kind))
            for kind, n in kinds[~unseen_hazards(sources)].value_counts(sort=False).items()
        ],
        8,
    )
    outages, days = counted(sources["outages"].sum(), "outage"), counted(period.days, "day")
    sentences = [
        f"The log holds {outages} in {days}. It gives new values to {covered}; every other "
        "source keeps its own.",
        f"Most at risk is {source_name(network, top['source'])}: down "
        f"{percent(top['share_of_time'])} of the time ({percent(LEVEL)} range "
        f"{percent(top['low'])} to {percent(top['high'])}), in {_figure(top['frequency'])} "
        f"outages a year of {_figure(top['outage_days'])} days each.",
        *_never_failed(network, sources),
        *_pooling(network, sources),
        *_contradictions(network, sources),
        _shape(shape),
        *(_hazard(network, row) for row in hazards.head(_DESCRIBED).itertuples()),
    ]
    if hazards.empty and (kinds.isin(NOUNS) & (sources["outages"] > 1)).sum() > 1:
        sentences.append("No sites were seen to fail together more often than chance allows.")
    return tuple(sentences)


def _never_failed(network: Network, sources: pd.DataFrame) -> list[str]:
    clean = sources[sources["own_share"] == 0]
    if clean.empty:
        return []
    subject, it = ("it", "it") if len(clean) == 1 else ("each", "them")
    return [
        f"The log has no outage of {source_names(network, clean['source'], 3)}. That does not make "
        f"{it} safe: {subject} may be down up to {percent(clean['high'].max())} of the time."
    ]


def _pooling(network: Network, sources: pd.DataFrame) -> list[str]:
    pulled = (sources["share_of_time"] - sources["own_share"]).abs()[sources["borrowed"] > 0]
    if pulled.empty:
        return []
    row = sources.loc[pulled.idxmax()]
    return [
        f"Pooling moved {source_name(network, row['source'])} furthest, from "
        f"{percent(row['own_share'])} of the time in its own record to "
        f"{percent(row['share_of_time'])}."
    ]


def _contradictions(network: Network, sources: pd.DataFrame) -> list[str]:
    rows = sources[sources["contradicted"]]
    if not sources["stated_share"].any():
        return ["The network states no probabilities for these sources to set beside the log."]
    if rows.empty:
        return ["The log contradicts none of the network's stated probabilities."]
    widest = (rows["own_share"] - rows["stated_share"]).abs().sort_values(ascending=False).index
    cases = [
        f"{source_name(network, row.source)} ({percent(row.stated_share)} of the time, against "
        f"{percent(row.own_share)} in the log)"
        for row in rows.loc[widest].itertuples()
    ]
    return [f"The log contradicts the stated probability of {listing(cases, _DESCRIBED)}."]


def _shape(shape: Shape) -> str:
    if shape.best is None:
        return "The log is too short to tell which shape the durations have."
    if shape.best == "exponential":
        return "Exponential durations, which are the default, fit best."
    options = f" --outage-cv {shape.cv:.2g}" if shape.best == "lognormal" else ""
    return (
        f"{shape.best.capitalize()} durations fit best; give "
        f"`--outage-shape {shape.best}{options}` with the fitted network."
    )


def _hazard(network: Network, row: Any) -> str:
    seen = (
        f"Outages of {source_names(network, row.sites.split('|'))} began together "
        f"{counted(row.events, 'time')}, more often than chance allows."
    )
    if isinstance(row.stated_hazard, str):
        return (
            f"{seen} The network's hazard {row.stated_hazard} takes them all down: if that was the "
            f"cause, log those outages as hazard:{row.stated_hazard}, or they count twice."
        )
    return (
        f"{seen} Consider a hazard for them, with {_figure(row.frequency)} outages a year of "
        f"{_figure(row.outage_days)} days: add it to the network, log those outages under it, and "
        "fit again."
    )


def warnings(network: Network, sources: pd.DataFrame, merged: int) -> list[str]:
    """`merged` rows of the log became part of another's outage."""
    found = []
    if merged:
        found.append(
            "Rows of one source that overlap or meet are one outage, which joins "
            f"{counted(merged, 'row')} to others."
        )
    if not (
        zero := sources["source"][(sources["share_of_time"] == 0) & ~unseen_hazards(sources)]
    ).empty:
        found.append(
            f"With no pooling, the fitted network gives {source_names(network, zero, 3)} a "
            "probability of 0, which an optimizer will take for safety. The ranges do not."
        )
    if not (down := sources["source"][sources["own_share"] >= HIGHEST_SHARE]).empty:
        found.append(
            f"The log has {source_names(network, down, 3)} down for the whole period, so it cannot "
            "say how long an outage lasts there, nor how often one comes. Go by the range."
        )
    return found


def unwatched_warnings(network: Network, sources: pd.DataFrame) -> list[str]:
    """A source that was not in use has a clean record too, which flatters its whole kind."""
    idle = [
        f"{kind}:{site}"
        for kind, table in (("plant", network.plants), ("dc", network.dcs))
        for site in np.array(table.ids)[
            table.excluded
            | ((table.existing | table.required).any() & ~(table.existing | table.required))
        ]
    ]
    clean = sources[sources["outages"] == 0]
    doubtful = (
        clean["source"][_kinds(clean).isin(LANE_ENDS) | clean["source"].isin(idle)]
        if len(clean)
        else []
    )
    if not len(doubtful):
        return []
    return [
        f"The fit takes {source_names(network, doubtful, 2)} as in use throughout, with no outage. "
        "If that is not so, give the design that ran with --design, or the estimates are too low."
    ]


def assumed(period: Period, pool: str, design: str | None) -> list[str]:
    watched = "every source" if design is None else f"the sources of {design_label(design)}"
    return [
        f"The log is complete from {period} for {watched} of the kinds that it names.",
        "An end with no time of day is the last day down.",
        "Sources of one kind are pooled, hazards apart."
        if pool == "kind"
        else "Each source is fitted alone.",
    ]


def short_tables(
    network: Network, sources: pd.DataFrame, hazards: pd.DataFrame
) -> tuple[ShortTable, ...]:
    rows = ranked(sources, _SHOWN_SOURCES)
    rows = rows.assign(
        source=[source_name(network, source) for source in rows["source"]],
        range=[f"{percent(row.low)} to {percent(row.high)}" for row in rows.itertuples()],
        stated=[
            percent(row.stated_share) + (" (!)" if row.contradicted else "")
            for row in rows.itertuples()
        ],
        **{
            name: rows[name].map(_figure).str.replace(",", "").astype(float)
            for name in ("frequency", "outage_days")
        },
    )
    columns = {
        "source": ("Source", "text"),
        "outages": ("Outages", "count"),
        "frequency": ("A year", "number"),
        "outage_days": ("Days each", "number"),
        "own_share": ("Own record", "percent"),
        "share_of_time": ("Time down", "percent"),
        "range": (f"{percent(LEVEL)} range", "text"),
        "stated": ("Stated", "text"),
    }
    if not sources["borrowed"].any():
        del columns["own_share"]
    title = "Fitted outages"
    if len(rows) < len(sources):
        title += f" ({len(rows)} of {len(sources):,} sources)"
    if not sources["stated_share"].any():
        del columns["stated"]
    elif rows["contradicted"].any():
        title += "; (!) is contradicted by the log"
    tables = [ShortTable(title, rows, columns)]
    if len(hazards) > _DESCRIBED:
        groups = hazards.head(_SHOWN_HAZARDS).round({"outage_days": 1})
        groups["sites"] = [source_names(network, own.split("|"), 4) for own in groups["sites"]]
        columns = {
            "sites": ("Sites", "text"),
            "events": ("Times", "count"),
            "outage_days": ("Days each", "number"),
        }
        title = f"Sites that fail together ({len(groups)} of {counted(len(hazards), 'group')})"
        tables.append(ShortTable(title, groups, columns))
    return tuple(tables)
