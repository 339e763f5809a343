"""How numbers read in sentences, tables and figures."""

import math
from collections.abc import Sequence
from typing import Any

_UNITS = ((1e12, " tn"), (1e9, " bn"), (1e6, " m"))
_ROUNDING_ERROR = 1e-4  # what is left of the difference between two equal costs of billions


def money(amount: float, currency: str = "") -> str:
    """Money to read at a glance: "6.36 bn RMB", "904,134 RMB", "12.50 RMB"."""
    if math.isnan(amount):
        return "n/a"
    size = abs(amount)
    for unit, suffix in _UNITS:
        if size >= unit * 0.9995:
            scaled = size / unit
            decimals = 2 if scaled < 9.995 else 1 if scaled < 99.95 else 0
            return f"{amount / unit:,.{decimals}f}{suffix} {currency}".rstrip()
    return exact_money(amount, currency)


def exact_money(amount: float, currency: str = "") -> str:
    """Money in full, for tables in which rows differ only in late digits: "6,356,973,940"."""
    if math.isnan(amount):
        return "n/a"
    if _ROUNDING_ERROR <= abs(amount) < 0.1:
        return f"{amount:.2g} {currency}".rstrip()
    decimals = 2 if 0.1 <= abs(amount) < 100 else 0
    return f"{amount:z,.{decimals}f} {currency}".rstrip()


def percent(share: float) -> str:
    """A share to three significant digits, and more if it would otherwise round to 100%."""
    if math.isnan(share):
        return "n/a"
    value = 100 * share
    if value == 0 or math.isinf(value):
        return f"{value:z.0f}%"
    decimals = max(0, 2 - math.floor(math.log10(abs(value))))
    while 0 < 100 - value < 10.0**-decimals * 0.999 and decimals < 6:
        decimals += 1
    text = f"{value:z,.{min(decimals, 10)}f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text) + "%"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun: "1 zone", "1,000 zones"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def capitalised(text: str) -> str:
    """`text` as the start of a sentence. Unlike `str.capitalize`, it leaves names as they are."""
    return text[:1].upper() + text[1:]


def design_label(name: str) -> str:
    """A design in a sentence or a legend, where a bare id would read as a number: "design 3"."""
    return f"design {name}" if name.isdecimal() else name


def listing(names: Sequence[str], most: int = 6) -> str:
    """Names in a sentence: "BJ, SH and GD", or "BJ, SH and 9 more" past `most`."""
    shown = list(names) if len(names) <= most else [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def cell(value: Any, kind: str) -> str:
    """A value as a table shows it. `kind` is money, percent, count, days, number or text."""
    if isinstance(value, str):
        return value
    if str(value) in ("None", "nan", "<NA>"):
        return "" if kind == "text" else "n/a"
    if kind == "text":
        return {"True": "yes", "False": "no"}.get(str(value), str(value))
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if kind == "money":
        return exact_money(value)
    if kind == "percent":
        return percent(value)
    if kind == "days" and abs(value) >= 1:
        return f"{value:,.1f}".removesuffix(".0")
    return f"{value:z,.0f}" if kind == "count" or abs(value) >= 1e6 else f"{value:z,.6g}"
