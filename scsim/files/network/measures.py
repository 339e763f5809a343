"""From the measures table to what can be bought, and what is already in force."""

from dataclasses import replace

import numpy as np
import pandas as pd

from optimizer.model.changes import with_measures
from optimizer.model.network import Network
from optimizer.model.tables import Measures
from scsim.files.network.risks import PROBABILITY, SHORTEST_OUTAGE, source_places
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
    idle = np.isnan(probability) & np.isnan(days) & np.isnan(severity)
    table.warn(idle, f"{PROBABILITY}, outage_days and severity are blank, so nothing changes")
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
        probability=probability,
        outage_days=days,
        severity=severity,
    )
    existing = {name for name, word in zip(names, status, strict=True) if word == "existing"}
    return with_measures(replace(network, measures=measures), existing)
