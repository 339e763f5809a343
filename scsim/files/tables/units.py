"""Units as people type them: in a heading, beside a number, or in a column of their own."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache

from scsim.files.tables.schema import Column

PER_YEAR = {"hour": 8760, "day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}
_TIMES = {
    "hour": "h hr hrs hour hours stunde stunden 小时",
    "day": "d day days tag tage jour jours día días 天 日",
    "week": "w wk wks week weeks woche wochen semaine semaines semana semanas 周",
    "month": "mo mos mth mths month months monat monate mois mes meses 月",
    "quarter": "qtr quarter quarters quartal",
    "year": "y yr yrs year years annum a jahr jahre an ans año años 年",
}
_GOODS = {
    "units": "unit units pc pcs piece pieces set sets ea each item items stk stück 件 台",
    "kg": "kg kgs kilogram kilograms",
    "t": "t tonne tonnes mt 吨",
    "lb": "lb lbs",
    "m3": "m3 cbm",
    "litres": "l litre litres liter liters",
    **{f"{noun}s": f"{noun} {noun}s" for noun in ("ton", "pallet", "case", "carton", "container")},
}
# The currencies that each sign may stand for.
_CODES = {
    "$": "USD CAD AUD NZD SGD HKD MXN BRL TWD ARS CLP COP",
    "€": "EUR",
    "£": "GBP EGP",
    "¥": "CNY JPY",
    "₹": "INR",
    "₩": "KRW",
    "₺": "TRY",
    "₽": "RUB",
    "฿": "THB",
    "₫": "VND",
    "kr": "SEK NOK DKK ISK",
    "CHF": "CHF PLN CZK HUF RON ZAR AED SAR IDR MYR PHP ILS UAH",
}
_MONEY = {name: name.lower() for sign, codes in _CODES.items() for name in (sign, *codes.split())}
_MONEY_NAMES = {
    "$": "dollar dollars",
    "€": "euro euros",
    "₹": "rs",
    "USD": "us$",
    "CAD": "ca$ c$",
    "AUD": "au$ a$",
    "NZD": "nz$",
    "HKD": "hk$",
    "SGD": "s$",
    "BRL": "r$",
    "CNY": "rmb yuan 元 cn¥",
    "JPY": "yen 円 jp¥",
    "PLN": "zł",
    "CZK": "kč",
}
_WORDS = {
    "distance": {
        "km": "km kms kilometer kilometers kilometre kilometres 公里",
        "mi": "mi mile miles",
        "metres": "meter meters metre metres",
        "nautical miles": "nm nmi",
    },
    "days": _TIMES
    | {"minute": "min mins minute minutes minuten 分钟", "second": "s sec secs second seconds"},
    "years": _TIMES,
    "units": _GOODS,
    "frequency": {"times": "times outages events x"},
    "degrees": {"degrees": "° deg degree degrees"},
    "share": {"%": "% pct percent", "share": "0-1 0..1 share fraction"},
    "money": {name: f"{word} {_MONEY_NAMES.get(name, '')}" for name, word in _MONEY.items()},
}
_UNITS = {
    measure: {word: unit for unit, words in units.items() for word in words.split()}
    for measure, units in _WORDS.items()
}
_SCALES = {  # patterns, separated by two spaces
    r"k  thousands?  ths  tsd  t(?=eur|€)  ['’]?000['’]?s?  x? ?1[,.' ]?000s?  千": 1e3,
    r"万": 1e4,
    r"lakhs?": 1e5,
    r"m  mm  mn  mio  mln  millions?  百万": 1e6,
    r"crores?": 1e7,
    r"亿": 1e8,
    r"bn  billions?  mrd": 1e9,
    r"cents?  ct  ¢  pence": 0.01,
}
_SCALED = [
    (re.compile(pattern), scale)
    for words, scale in _SCALES.items()
    for word in words.split("  ")
    for pattern in (rf"{word}\.? ?(?:of )?(.*)", rf"(.*?)[ ,]*(?:in )?{word}")
]
_ADVERBS = {"annual": "year", "annually": "year", "p.a": "year", "pa": "year", "daily": "day"}
_ADVERBS |= {f"{time}ly": time for time in PER_YEAR}
_ADVERB = re.compile(rf"\b({'|'.join(map(re.escape, _ADVERBS))})\b\.?")
# Units whose length depends on who uses them, or that are too rare to convert.
_ODD_UNITS = re.compile(
    r"\b((work(ing)?|business) ?days?|shifts?|periods?|cycles?|sprints?|seasons?|fortnights?"
    r"|semesters?|decades?|ms|feet|ft|yards?|yd|li|mm:ss)\b|^m$"
)
_PER = re.compile(r"\s*(?:/|\b(?:per|pro|par|por|and)\b|\ba\b(?!\$|$)|每)\s*")


@dataclass(frozen=True)
class Unit:
    """Such as thousands of euros a month, or dollars a pallet and mile."""

    name: str = ""  # "EUR", "mi", "week", "pallets", "%"
    scale: float = 1.0
    per_time: str = ""
    per_distance: str = ""
    per_goods: str = ""
    text: str = field(default="", compare=False)  # as it was typed

    def over(self, general: "Unit") -> "Unit":
        """This unit of a cell or a row, completed by that of its column."""
        return Unit(
            self.name or general.name,
            general.scale if self.scale == 1 else self.scale,
            self.per_time or general.per_time,
            self.per_distance or general.per_distance,
            self.per_goods or general.per_goods,
            ", ".join(filter(None, dict.fromkeys((general.text, self.text)))),
        )

    def fits(self, column: Column) -> bool:
        words = column.unit.split()
        a_yearly_chance = column.measure == "share" and self.per_time == "year"
        return (
            (not self.per_time or "year" in words or a_yearly_chance)
            and (not self.per_distance or {"money", "km"} <= set(words))
            and (not self.per_goods or "unit" in words)
        )


NO_UNIT = Unit()


def unit_of(text: str, measure: str) -> str | None:
    """The usual name of the unit that `text` spells, if it is a unit of this measure."""
    word = _folded(text).strip(" .")
    if measure == "money" and len(word) == 1 and unicodedata.category(word) == "Sc":
        return None if word == "¢" else word
    return _UNITS.get(measure, {}).get("nm" if word.startswith("nautical mi") else word)


def may_be_one_currency(first: str, second: str) -> bool:
    pairs = (first, second), (second, first)
    return first == second or any(
        sign != "CHF" and code in _CODES.get(sign, "").split() for sign, code in pairs
    )


@lru_cache(maxsize=4096)
def read_unit(text: str, measure: str) -> Unit | None:
    """The unit in text such as "USD per year", "k€", "monthly" or "$/unit/100 km"."""
    words = _ADVERB.sub("", _folded(text).replace("_", " "))
    first, *divisors = _PER.split(words.strip(" ,").removeprefix("in "))
    divisors += [_ADVERBS[adverb] for adverb in _ADVERB.findall(_folded(text))]
    if measure not in ("days", "years") and unit_of(first, "years") and len(first) > 1:
        first, divisors = "", [first, *divisors]  # "month" over a cost means a month's
    if measure == "days" and re.fullmatch(r"\[?(d+[:. ])?\[?h+\]?:mm(:ss)?", first):
        return Unit(text=text)  # each cell shows its own hours and minutes
    if measure == "money" and unit_of(re.split(r"[-·* ]", first)[0], "units"):
        first, divisors = "", [first, *divisors]  # "EA-MI" over a cost is for a unit and mile
    amount = _amount(first.strip(" ,."), measure)
    if amount is None and measure == "units" and divisors and re.fullmatch(r"[a-z]+[^s]s", first):
        amount = first, 1.0  # goods may be counted in anything: "boxes a week"
    if amount is None:
        return None
    name, scale = amount
    per: dict[str, str] = {}
    for word in re.findall(r"\d[\d,.]*|[^\s\-·*,.]+", " ".join(divisors)):
        if re.fullmatch(r"1[,.]?000|10{0,2}", word):
            scale /= int(re.sub(r"\D", "", word))
            continue
        kind = next((kind for kind in ("years", "distance", "units") if unit_of(word, kind)), "")
        if not kind or kind in per:
            return None
        per[kind] = unit_of(word, kind) or ""
    return Unit(
        name, scale, per.get("years", ""), per.get("distance", ""), per.get("units", ""), text
    )


def column_unit(text: str, column: Column) -> Unit | None:
    """Like `read_unit`, but only a unit in which this column can be given."""
    unit = read_unit(text, column.measure)
    return unit if unit and unit.fits(column) else None


def is_unconvertible(text: str, column: Column) -> bool:
    """Whether a remark that `column_unit` cannot read states a unit, and is no mere note.

    "(per shift)" and "(furlongs)" do. "(2024)", "(estimated)" and "(3 shifts)" do not.
    """
    text = _folded(text).replace("_", " ")
    words = re.findall(r"[^\W\d]+|%", text)
    if column.measure in ("days", "years", "distance"):
        own = {"days": "day", "years": "year"}.get(column.measure)
        known = {unit_of(word, each) for word in words for each in ("days", "distance")}
        if column.measure == "distance" or len(words) > 1:  # "a" is also an article
            known = {unit_of(w, each) for w in words if len(w) > 1 for each in ("days", "distance")}
        plural = len(words) == 1 and bool(re.fullmatch(r"\w+[^su]s", words[0]))
        return plural or bool(known - {None, own, "km"}) or bool(_ODD_UNITS.search(text))
    if column.measure == "share":
        return bool(re.search(r"\b(ppm|bps|basis points|per (mille|thousand|million))\b|‰", text))
    if column.measure == "money" and words == ["%"]:
        return True
    if re.search(r"\d\s*(days|hours|shifts|h)\s*(a|per|/)", text):  # "at 5 days a week"
        return False
    periods = re.findall(r"(?:\bper\b|/|\ba\b|\beach\b|\bevery\b)\s*\d*\s*(\w+(?: day)?)", text)
    periods += [_ADVERBS[adverb] for adverb in _ADVERB.findall(text)]
    other = [
        period
        for period in periods
        if unit_of(period, "days") not in (None, "year") or _ODD_UNITS.search(period)
    ]
    return "year" in column.unit.split() and bool(
        other or re.search(r"fortnightly|bi-?\w+ly", text)
    )


def _amount(text: str, measure: str) -> tuple[str, float] | None:
    if text in ("", "money"):
        return "", 1.0
    if name := unit_of(text, measure):
        return name, 1.0
    for pattern, scale in _SCALED if measure in ("money", "units") else ():
        found = pattern.fullmatch(text)
        if found and (not found[1] or unit_of(found[1], measure)):
            return unit_of(found[1], measure) or "", scale
    return None


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
