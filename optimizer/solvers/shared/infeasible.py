"""What the solvers' accounts of an infeasible network share."""

from collections.abc import Iterable

from optimizer.model.errors import InfeasibleError

MOST_NAMED = 5
SECONDS_TO_EXPLAIN = 5.0


class SearchTimeout(InfeasibleError):
    """No feasible design was found in the time allowed, though one may exist."""


def none_in_time() -> SearchTimeout:
    return SearchTimeout(
        "no feasible design was found in time, though one may exist; "
        "raise the time limit, or loosen the capacities or max_dcs"
    )


def short_of(subject: str, capacity: float, demand: float) -> str:
    return (
        f"{subject} {in_units(capacity)} a year, {in_units(demand - capacity)} short of the "
        f"demand of {in_units(demand)}"
    )


def some_of(ids: tuple[str, ...], rows: Iterable[int]) -> str:
    names = [repr(ids[row]) for row in sorted(rows)]
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def in_units(amount: float) -> str:
    text = f"{amount:,.2f}".rstrip("0").rstrip(".") if amount >= 1 else f"{amount:.2g}"
    return f"{text} unit" if text == "1" else f"{text} units"
