"""A table's risk columns, however they state how often a source fails."""

import re
from dataclasses import replace

import numpy as np

from optimizer.model.arrays import Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.model.sources import Risk
from scsim.files.tables.grid import distinct, text_of
from scsim.files.tables.ids import UNKNOWN, refuse_once, usable_ids
from scsim.files.tables.messages import MOST_ALIKE
from scsim.files.tables.table import Table

PROBABILITY = "disruption_probability"
HOW_OFTEN = (PROBABILITY, "frequency", "return_period")
SHORTEST_OUTAGE = 0.001  # days; ever shorter outages would take the simulator ever longer
_ONE_IN = re.compile(
    r"(?:1|one|once)[\s-]*(?:in|every)[\s-]*(\d[\d.,' ]*?)[\s-]*(?:years?|yrs?|y)?", re.IGNORECASE
)


def with_return_periods(table: Table) -> Table:
    """The table with each `1 in 50`, in whichever risk column it stands, as a return period."""
    if all(column.name != "return_period" for column in table.layout.columns):
        return table
    cells = dict(table.cells)
    for name in reversed(HOW_OFTEN):
        if name not in table.cells:
            continue
        codes, typed = distinct(table.cells[name])
        found = [_ONE_IN.fullmatch(cell) if isinstance(cell, str) else None for cell in typed]
        if not any(found):
            continue
        years = np.array([match[1] if match else "" for match in found], dtype=object)[codes]
        cells[name] = np.where(years == "", table.cells[name], "")
        periods = cells.get("return_period", table.column("return_period"))
        twice = (years != "") & (periods != "")
        table.refuse_cells(name, twice, "return_period is given too, so keep one of them")
        cells["return_period"] = np.where(years == "", periods, years)
    return replace(table, cells=cells)


def read_risk(table: Table) -> Risk:
    """Each row's risk. A frequency, or a return period with a duration, becomes a share of time."""
    if not {*HOW_OFTEN, "outage_days", "severity"} & set(table.cells):
        return Risk.none(len(table))
    stated = sum((~table.blank(name)).astype(int) for name in HOW_OFTEN)
    table.refuse(
        np.asarray(stated) > 1,
        lambda i: (
            f"{' and '.join(name for name in HOW_OFTEN if table.column(name)[i] != '')} each say "
            "how often it fails; keep one of them"
        ),
    )
    if np.any(stated):
        used = next(name for name in HOW_OFTEN if not table.blank(name).all())
        table.warn(
            np.asarray(stated) == 0, f"{used} is blank, so it is read as 0: this never fails"
        )

    days, period = table.numbers("outage_days"), table.numbers("return_period")
    timed = days >= SHORTEST_OUTAGE
    table.refuse_cells("return_period", period == 0, "write the years between outages, above 0")
    yearly = 1 / np.where(period > 0, period, np.nan)
    frequency = np.where(np.isnan(yearly), table.numbers("frequency"), yearly)
    by_frequency = timed & ~np.isnan(frequency)
    untimed = np.where(np.isnan(yearly), table.numbers(PROBABILITY, 0), yearly)
    probability = np.where(by_frequency, frequency * days / DAYS_A_YEAR, untimed)

    table.refuse_cells(
        "outage_days",
        (days < SHORTEST_OUTAGE) & ((probability > 0) | (frequency > 0)),
        f"write at least {SHORTEST_OUTAGE}, or leave it blank for outages of a whole year",
    )
    lengthless = table.blank("outage_days")
    remedy = "say in outage_days how long an outage lasts"
    table.refuse_cells("frequency", lengthless & (table.numbers("frequency") > 0), remedy)
    table.refuse_cells("return_period", lengthless & (yearly > 1), f"under a year, {remedy}")
    table.refuse(
        by_frequency & (probability >= 1),
        lambda i: (
            f"{frequency[i]:.4g} outages a year of {days[i]:g} days each fill the whole year; "
            "lower how often it fails, or its outage_days"
        ),
    )
    table.refuse_cells(
        PROBABILITY,
        (table.numbers(PROBABILITY) == 1) & timed,
        "with outage_days it must be below 1, or the outage could never end",
    )
    return Risk(
        np.minimum(probability, 1),
        np.where(timed, days, np.nan),
        table.numbers("severity", 1),
        by_frequency,
    )


def source_places(table: Table, network: Network) -> Ints:
    """The index of each row's source, or UNKNOWN, which is an error."""
    codes, cells = distinct(table.column("source"))
    found, problems = np.full(len(cells), UNKNOWN), {}
    for code, cell in enumerate(cells):
        try:
            found[code] = network.sources.index(text_of(cell))
        except InputError as error:
            problems[code] = str(error)
            if len(problems) > MOST_ALIKE:  # each hint searches every source
                break
    unknown = usable_ids(table, "source") & np.isin(codes, list(problems))
    refuse_once(table, unknown, codes, lambda place: problems[codes[place]])
    return found[codes]
