"""Who moves, from where to where. The tables come from `scsim.report.moves`."""

import pandas as pd

from scsim.formats import counted, listing
from scsim.report.words.table import ShortTable

_MOST_ROWS, _MOST_NAMES_IN_A_ROW = 40, 12


def moves_table(moves: pd.DataFrame, title: str = "Who moves") -> ShortTable | None:
    """A row for the zones that make the same move, and one for each DC that changes its feeders."""
    rows = [
        (listing(names, _MOST_NAMES_IN_A_ROW), before or "not served", after or "not served", units)
        for names, before, after, units in _zones_together(moves)
    ]
    rows += [
        (f"Supply to {dc.name}", dc.before or "none", dc.after or "none", dc.units)
        for dc in moves[moves["kind"] == "dc"].itertuples()
    ]
    if not rows:
        return None
    if len(rows) > _MOST_ROWS:
        title += f": the first {_MOST_ROWS} of {counted(len(rows), 'move')}"
    columns = {
        "who": ("Who", "text"),
        "before": ("From", "text"),
        "after": ("To", "text"),
        "units": ("Units a year", "count"),
    }
    return ShortTable(title, pd.DataFrame(rows[:_MOST_ROWS], columns=list(columns)), columns)


def moves_sentence(moves: pd.DataFrame, most: int = 2, most_names: int = 3) -> str:
    """The largest moves of zones: "Berlin and Prague move from Hanover DC to Leipzig DC."."""
    groups = [group for group in _zones_together(moves) if group[1] and group[2]]
    clauses = [
        f"{_zones(names, most_names)} move{'s' * (len(names) == 1)} from {before} to {after}"
        for names, before, after, _ in groups[:most]
    ]
    if others := sum(len(names) for names, *_ in groups[most:]):
        clauses.append(f"{counted(others, 'other zone')} move{'s' * (others == 1)} too")
    return f"{'; '.join(clauses)}." if clauses else ""


def _zones(names: list[str], most: int) -> str:
    """A zone that goes by a number would read as a count."""
    called = [f"zone {name}" if name.isdecimal() else name for name in names]
    return listing(called, most + (len(called) == most + 1))


def _zones_together(moves: pd.DataFrame) -> list[tuple[list[str], str, str, float]]:
    """The names of the zones that make one move, its two ends and their units, the most first."""
    groups = moves[moves["kind"] == "zone"].groupby(["before", "after"], sort=False)
    found = [
        (list(rows["name"]), before, after, rows["units"].sum()) for (before, after), rows in groups
    ]
    return sorted(found, key=lambda group: -group[3])
