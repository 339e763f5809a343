"""From the measures table to what can be bought, and what is already in force."""

from dataclasses import replace

import numpy as np
import pandas as pd

from optimizer.model.arrays import Floats
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.changes import with_measures
from optimizer.model.network import Network
from optimizer.model.tables import Measures
from scsim.files.network.risks import PROBABILITY, SHORTEST_OUTAGE, says_how_often, source_places
from scsim.files.network.row_groups import agreed
from scsim.files.tables.ids import UNKNOWN, define, usable_ids
from scsim.files.tables.statuses import read_statuses
from scsim.files.tables.table import Table, unrepeated

MEASURE_STATUSES = ("candidate", "existing", "excluded")
_VALUES = (PROBABILITY, "outage_days", "severity")


def with_read_measures(network: Network, table: Table) -> Network:
    """The network with its measures, of which the existing ones have changed its risks."""
    if not len(table):
        return network
    define(table, "measure", "measure")  # warns of ids that look alike
    source = source_places(table, network)
    known = usable_ids(table, "measure") & (source != UNKNOWN)
    table, source = table.keep(known), source[known]
    measure = pd.factorize(np.array(table.texts("measure"), dtype=object))[0]
    once = unrepeated(table, measure * len(network.sources) + source)
    table, source, measure = table.keep(once), source[once], measure[once]
    table = agreed(table, measure, ["status"], "a measure")

    probability, days, severity = (table.numbers(name) for name in _VALUES)
    table.refuse_cells("outage_days", days < SHORTEST_OUTAGE, f"write at least {SHORTEST_OUTAGE}")
    sources = network.sources
    table.refuse_cells(
        PROBABILITY,
        (probability == 1) & ~np.isnan(np.fmin(days, sources.outage_days[source])),
        "with outage_days it must be below 1, or the outage could never end",
    )
    idle = ~says_how_often(table) & np.isnan(days) & np.isnan(severity)
    table.warn(idle, f"{PROBABILITY}, outage_days and severity are blank, so nothing changes")
    lasting = np.where(np.isnan(days), sources.outage_days[source], days)
    frequency, yearly_chance = _how_often(table, lasting)
    today = sources.probability[source] * DAYS_A_YEAR / sources.outage_days[source]
    more_often = sources.by_frequency[source] & (frequency > today * (1 + 1e-9))
    table.warn(more_often, "the measure raises its source's frequency")
    for name, today in zip(
        _VALUES, (sources.probability, sources.outage_days, sources.severity), strict=True
    ):
        table.warn(table.numbers(name) > today[source], f"the measure raises its source's {name}")

    names, status = tuple(table.texts("measure")), read_statuses(table, MEASURE_STATUSES)
    measures = Measures(
        names=names,
        sources=tuple(table.texts("source")),
        cost=table.numbers("cost", 0),
        status=tuple("candidate" if word == "existing" else word for word in status),
        probability=np.fmin(probability, yearly_chance),
        frequency=frequency,
        outage_days=days,
        severity=severity,
    )
    existing = {name for name, word in zip(names, status, strict=True) if word == "existing"}
    return with_measures(replace(network, measures=measures), existing)


def _how_often(table: Table, days: Floats) -> tuple[Floats, Floats]:
    """Each row's frequency, or else its chance of a whole year down from a return period.

    `days` is how long the source's outages last with the measure; NaN for a whole year.
    """
    period, timed = table.numbers("return_period"), ~np.isnan(days)
    table.refuse_cells("return_period", period == 0, "write the years between outages, above 0")
    yearly = 1 / np.where(period > 0, period, np.nan)
    frequency = np.where(np.isnan(yearly), table.numbers("frequency"), yearly)
    remedy = "say in outage_days, here or for the source, how long an outage lasts"
    table.refuse_cells("frequency", ~timed & (table.numbers("frequency") > 0), remedy)
    table.refuse_cells("return_period", ~timed & (yearly > 1), f"under a year, {remedy}")
    table.refuse(
        frequency * days >= DAYS_A_YEAR,
        lambda i: (
            f"{frequency[i]:.4g} outages a year of {days[i]:g} days each fill the whole year; "
            "lower the frequency or the outage_days, or raise the return_period"
        ),
    )
    return np.where(timed, frequency, np.nan), np.where(timed, np.nan, np.minimum(frequency, 1))
