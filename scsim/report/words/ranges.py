"""A simulated figure with its range."""

import math

from scsim.formats import exact_money, money


def with_range(value: float, low: float, high: float, currency: str = "", per: str = "") -> str:
    """Such as "4.18 m EUR a year (4.02 m to 4.35 m)". A range of no width is left out."""
    said = f"{money(value, currency)} {per}".rstrip()
    if math.isinf(high) and math.isfinite(low):
        return f"{said} (at least {money(low)})"
    if not math.isfinite(high - low) or money(low) == money(high):
        return said
    return f"{said} ({money(low)} to {money(high)})"


def range_cell(low: float, high: float) -> str:
    """A cell under `headings.RANGE`: "4.02 m to 4.35 m", or "exact" for a range of no width."""
    if math.isnan(low) or math.isnan(high):
        return "n/a"
    if low == high:
        return "exact"
    if math.isinf(high):
        return f"{money(low)} or more"
    written = exact_money if money(low) == money(high) else money
    return f"{written(low)} to {written(high)}"
