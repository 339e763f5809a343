"""A simulated figure with its range."""

import math

from scsim.formats import money


def with_range(value: float, low: float, high: float, currency: str = "", per: str = "") -> str:
    """Such as "4.18 m EUR a year (4.02 m to 4.35 m)". A range of no width is left out."""
    said = f"{money(value, currency)} {per}".rstrip()
    if not math.isfinite(high - low) or money(low) == money(high):
        return said
    return f"{said} ({money(low)} to {money(high)})"
