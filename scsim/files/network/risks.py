"""A table's risk columns, however they state how often a source fails."""

import re
from dataclasses import replace

import numpy as np

from optimizer.model.arrays import NONE, Bools, Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR, OUTAGE_SHAPES
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.model.sources import Risk
from scsim.files.network.choices import read_choices, read_spread
from scsim.files.tables.grid import distinct, text_of
from scsim.files.tables.ids import UNKNOWN, refuse_once, usable_ids
from scsim.files.tables.messages import MOST_ALIKE
from scsim.files.tables.table import Table

PROBABILITY = "disruption_probability"
HOW_OFTEN = (PROBABILITY, "frequency", "return_period")
OF_AN_OUTAGE = ("outage_days", "severity", "outage_shape", "outage_cv")
SHORTEST_OUTAGE = 0.001  # days; ever shorter outages would take the simulator ever longer
_OTHER_SHAPE_NAMES = {"constant": "fixed", "deterministic": "fixed", "exp": "exponential"}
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
    if not {*HOW_OFTEN, *OF_AN_OUTAGE} & set(table.cells):
        return Risk.none(len(table))
    stated = says_how_often(table)
    if stated.any():
        used = next(name for name in HOW_OFTEN if not table.blank(name).all())
        table.warn(~stated, f"{used} is blank, so it is read as 0: this never fails")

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
        *_read_shapes(table),
    )


def says_how_often(table: Table) -> Bools:
    """The rows that say how often a source fails. To say it in two ways is an error."""
    stated = np.sum([~table.blank(name) for name in HOW_OFTEN], axis=0)
    table.refuse(
        stated > 1,
        lambda i: (
            f"{' and '.join(name for name in HOW_OFTEN if table.column(name)[i] != '')} each say "
            "how often it fails; keep one of them"
        ),
    )
    return stated > 0


def _read_shapes(table: Table) -> tuple[Ints, Floats]:
    """Each row's place in OUTAGE_SHAPES or NONE, and its outage_cv."""
    named = read_choices(table, "outage_shape", OUTAGE_SHAPES, _OTHER_SHAPE_NAMES)
    cv = read_spread(table, "outage_cv")
    table.refuse_cells("outage_cv", cv == 0, "write a spread above 0, or the outage_shape fixed")
    other = ((named == "exponential") & (cv != 1)) | (named == "fixed")
    remedy = "it applies to lognormal outages, so make that the outage_shape, or leave it blank"
    table.refuse_cells("outage_cv", other & (cv > 0), remedy)
    shape = np.full(len(table), NONE)
    for place, name in enumerate(OUTAGE_SHAPES):
        shape[named == name] = place
    return shape, np.where(cv > 0, cv, np.nan)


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
