"""Units that people type in headings and beside numbers. They are checked, never converted."""

import re
import unicodedata

_WORDS = {
    "distance": {"km": "km kms kilometer kilometers kilometre kilometres", "mi": "mi mile miles"},
    "days": {"days": "d day days"},
    "units": {"units": "unit units pc pcs pieces sets"},
    "degrees": {"degrees": "° deg degree degrees"},
    "share": {"%": "% pct percent", "share": "0-1 0..1 share fraction"},
    "money": {
        "$": "$ usd cad aud nzd sgd hkd mxn brl dollars",
        "€": "€ eur euro euros",
        "£": "£ gbp",
        "¥": "¥ 元 rmb cny jpy yuan",
        "₹": "₹ inr rs",
        "₩": "₩ krw",
        "kr": "kr sek nok dkk",
        "zł": "zł pln",
        "CHF": "chf",
    },
}
_UNITS = {
    measure: {word: unit for unit, words in units.items() for word in words.split()}
    for measure, units in _WORDS.items()
}
_PER = r"\s*(?:/|\bper\b|\ba\b|\band\b)\s*"


def unit_of(text: str, measure: str) -> str | None:
    """The usual name of the unit that `text` spells, if it is a unit of this measure."""
    word = unicodedata.normalize("NFKC", text).casefold().strip(" .")
    if measure == "money":
        word = re.sub(r"^(us|ca|au|nz|hk|cn|jp|[acrs])(?=[$¥])", "", word)
        if len(word) == 1 and unicodedata.category(word) == "Sc":
            return _UNITS[measure].get(word, word)
    return _UNITS.get(measure, {}).get(word)


def heading_unit(text: str, measure: str, stated: str) -> str | None:
    """Like `unit_of`, but also for "USD per year" when the column's `stated` unit is yearly.

    Returns "" for a remark that fits but names no unit, such as "per year".
    """
    first, *divisors = re.split(_PER, text.casefold().strip())
    fitting = {"unit", "year", "km", "mile"} & set(stated.split())
    same = {"yr": "year", "y": "year", "mi": "mile"}
    if any(same.get(word, word) not in fitting for word in divisors):
        return None
    return "" if first in ("", "money") else unit_of(first, measure)
