"""`scsim fit`: frequencies, durations and ranges from a log of past outages."""

from dataclasses import asdict, dataclass
from itertools import count
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.arrays import Bools, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.errors import require_choice, wrong_type
from optimizer.model.network import Network
from scsim.commands.designs import DesignLike, choose_designs, paths_among
from scsim.commands.fit import text as words
from scsim.commands.result import Result
from scsim.files import DateLike, NetworkLike, Period, TableLike, load, read_history, read_period
from scsim.report.words.table import ShortTable
from scsim.simulation import exposed_sources
from validation.fitting.durations import Shape, duration_shape
from validation.fitting.estimates import Record, contradicted, estimate, fitted_network
from validation.fitting.outage_log import OutageLog
from validation.fitting.together import common_causes

POOLS = ("kind", "off")
_HAZARD_COLUMNS = (
    "hazard",
    "sites",
    "events",
    "frequency",
    "outage_days",
    "chance",
    "stated_hazard",
)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class FitResult(Result):
    """`network` is the one that was given, and `changed_network` has the fitted values."""

    command: ClassVar[str] = "fit"

    period: Period
    #: One row a source of the kinds that the log covers.
    sources: pd.DataFrame
    #: One row an outage, with overlapping rows of the log made one.
    outages: pd.DataFrame
    #: One row a group of sites that fail together.
    proposed_hazards: pd.DataFrame
    shape: Shape

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "sources": self.sources.copy(),
            "ranges": self.sources[["source", "low", "high"]].copy(),
            "outages": self.outages.copy(),
            "failing_together": self.proposed_hazards.copy(),
        }

    def findings(self) -> tuple[str, ...]:
        return words.findings(
            self.network, self.period, self.sources, self.proposed_hazards, self.shape
        )

    def exhibits(self) -> tuple[ShortTable, ...]:
        return words.short_tables(self.network, self.sources, self.proposed_hazards)

    def assumed(self) -> list[str]:
        return words.assumed(self.period, self.options["pool"], self.options["design"])

    def _json(self) -> dict[str, Any]:
        hazards = self.proposed_hazards
        return {
            "days_observed": self.period.days,
            "sources": self.sources,
            "outage_shape": self.shape.best,
            "outage_cv": self.shape.cv,
            "proposed_hazards": hazards.assign(sites=[own.split("|") for own in hazards["sites"]]),
        }


def fit(
    network: NetworkLike,
    history: TableLike,
    start: DateLike,
    end: DateLike,
    *,
    pool: str = "kind",
    design: "DesignLike | None" = None,
    day_first: bool | None = None,
) -> FitResult:
    """Estimate how often each source fails, and for how long, from a log of outages.

    Args:
        network: A `Network`, or anything that `load` reads.
        history: A file or frame of source, start, and end or days, and perhaps severity.
        start: The first day observed, such as "2021-01-01".
        end: The last day observed.
        pool: "kind" lets each source borrow from the others of its kind, and "off" does not.
        design: The design that ran in the period. Sources off its routes then count as not
            watched, unless the log names them. Default: every source was watched.
        day_first: Whether 01/02/2024 is in February. Default: as the log's other dates show.
    """
    require_choice("pool", pool, POOLS)
    if day_first not in (None, True, False):
        raise wrong_type("day_first", day_first, "True or False")
    network, period = load(network), read_period(start, end)
    rows = read_history(history, network, period, day_first)
    log = OutageLog.of(period.days, rows.source, rows.start, rows.end, rows.severity)
    chosen = None if design is None else choose_designs(network, [design], several=False)
    watched = network.sources.exists.copy()
    if chosen is not None:
        watched[:] = False
        for ran in chosen.designs:
            watched[exposed_sources(network, ran)] = True
        watched[log.source] = True

    shape = duration_shape(log)
    kinds = dict.fromkeys(network.sources.locate(source)[0] for source in np.unique(log.source))
    sources = pd.concat(
        [_fit_kind(network, log, kind, watched, shape, pool == "kind") for kind in kinds]
    )
    changed = sources[~words.unseen_hazards(sources)]
    fitted = changed[["share_of_time", "outage_days", "severity"]].to_numpy().T
    return FitResult(
        network=network,
        changed_network=fitted_network(network, changed.index.to_numpy(), *fitted),
        options={
            "history": next(map(str, paths_among(history)), None),
            "start": str(period.first),
            "end": str(period.last),
            "pool": pool,
            "design": None if chosen is None else chosen.designs[0].name,
        },
        warnings=(
            *rows.warnings,
            *(chosen.warnings if chosen else words.unwatched_warnings(network, sources)),
            *words.warnings(network, sources, len(rows.source) - len(log.source)),
        ),
        inputs=(*paths_among(history), *(chosen.inputs if chosen else ())),
        period=period,
        sources=sources.reset_index(drop=True),
        outages=_outages(network, period, log),
        proposed_hazards=_proposed_hazards(network, log),
        shape=shape,
    )


def _of_kind(network: Network, *kinds: str) -> Ints:
    sources = np.arange(len(network.sources))
    return np.concatenate([sources[network.sources.span[kind]] for kind in kinds])


def _fit_kind(
    network: Network, log: OutageLog, kind: str, watched: Bools, shape: Shape, pool: bool
) -> pd.DataFrame:
    """The rows of one kind's sources, indexed by source. Only a pool can rate an unwatched one.

    Hazards are unlike things, a strike and an earthquake, so they lend each other nothing. One
    that the log never names keeps its stated values, and gains a range.
    """
    unlike = kind == "hazard"
    pool = pool and not unlike
    stated, sources = network.sources, _of_kind(network, kind)
    sources = sources[(stated.exists if pool else watched)[sources]]
    record = Record.of(log, sources, watched[sources], shape.spread)
    stated_share = network.adjust(risk="all").sources.share[sources]
    stated_days = np.nan_to_num(stated.outage_days[sources], nan=DAYS_A_YEAR)
    found = asdict(estimate(record, pool=pool, stated_days=stated_days if unlike else None))
    kept = unlike & (record.down == 0)
    found["share_of_time"][kept] = stated_share[kept]
    found["frequency"][kept] = (stated_share * DAYS_A_YEAR / stated_days)[kept]
    found["low"] = np.minimum(found["low"], found["share_of_time"])
    found["high"] = np.maximum(found["high"], found["share_of_time"])
    stopped, borrowed = log.total(sources, log.length * log.severity), found.pop("borrowed")
    columns = {
        "source": [stated.name(source) for source in sources.tolist()],
        "outages": log.total(sources).astype(int),
        **found,
        "severity": np.divide(
            stopped, record.down, stated.severity[sources], where=record.down > 0
        ).round(12),
        "days_down": record.down,
        "own_share": np.where(watched[sources], record.down / log.days, np.nan),
        "borrowed": borrowed,
        "stated_share": stated_share,
        "contradicted": contradicted(record, stated_share, stated.outage_days[sources]),
    }
    return pd.DataFrame(columns, index=sources)


def _outages(network: Network, period: Period, log: OutageLog) -> pd.DataFrame:
    sources, own = np.unique(log.source, return_inverse=True)
    columns = {
        "source": np.array([network.sources.name(s) for s in sources.tolist()], dtype=object)[own],
        "start": np.datetime_as_string(
            period.date_of(log.start), "m" if (log.start % 1).any() else "D"
        ),
        "days": log.length,
        "severity": log.severity,
        "began_before": log.began_before,
        "still_going": log.still_going,
    }
    return pd.DataFrame(columns).sort_values("start", kind="stable", ignore_index=True)


def _proposed_hazards(network: Network, log: OutageLog) -> pd.DataFrame:
    hazards, sites = network.hazards, _of_kind(network, "plant", "dc", "supplier")
    hits = np.hstack([hazards.hits_plant, hazards.hits_dc, hazards.hits_supplier])
    names = (name for n in count(1) if (name := f"together-{n}") not in hazards.ids)
    rows = []
    for name, cause in zip(names, common_causes(log, sites), strict=False):
        stated = np.flatnonzero(hits[:, np.isin(sites, cause.sources)].all(axis=1))
        rows.append(
            (
                *(name, "|".join(map(network.sources.name, cause.sources))),
                *(cause.events, cause.frequency, cause.outage_days, cause.chance),
                hazards.ids[stated[0]] if stated.size else None,
            )
        )
    return pd.DataFrame(rows, columns=_HAZARD_COLUMNS)
