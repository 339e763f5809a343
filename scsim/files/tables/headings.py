"""Which column of the format a heading means, and what an unknown one may have been meant as."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

from scsim.files.tables.schema import (
    DESIGN,
    HISTORY,
    NETWORK,
    RANGES,
    SCENARIOS,
    SHIPMENTS,
    Column,
    TableLayout,
    spelling,
)
from scsim.files.tables.units import column_unit, read_unit, unit_of

STUDY_TABLES = (DESIGN, SHIPMENTS, SCENARIOS, RANGES, HISTORY)
_LAYOUTS = (*NETWORK.values(), *STUDY_TABLES)
_OWN_NAME, _SYNONYM, _REWORDED, _ID, _CODE, FALLBACK = range(6)
_LONGEST = 200  # longer text is a title or a note
_MOST_WORDS = 8
_BRACKETS = re.compile(r"([^(\[]*)[(\[](.*)[)\]]\W*")
NEAR = 0.8  # difflib's ratio, from which a name looks misspelt


@dataclass(frozen=True)
class Heading:
    """A column as one heading names it."""

    column: Column
    rank: int  # the lowest wins among headings for one column
    product: str = ""
    remark: str = ""  # a unit, or whatever else was in brackets


def names(listed: str) -> list[str]:
    """The spellings in a list that is separated by commas."""
    return [spelling(name) for name in listed.split(",") if name]


@cache
def _vocabulary(layout: TableLayout) -> dict[str, Heading]:
    found: list[tuple[str, Heading]] = []
    for column in layout.columns:
        for rank, listed in enumerate((column.name, column.synonyms, column.fallbacks)):
            for name in names(listed):
                vague = {"id": _ID, "code": _CODE}.get(name, FALLBACK)
                found.append((name, Heading(column, rank if rank <= _SYNONYM else vague)))
        if column.required and not column.unit:
            for name in names(f"{column.name},{column.synonyms}"):
                found += [(name + end, Heading(column, _SYNONYM)) for end in ("id", "code")]
                found.append((name + "name", Heading(column, FALLBACK)))
        if column.name == "name":
            key = layout.column(layout.keys[0])
            found += [
                (name + "name", Heading(column, _SYNONYM))
                for name in names(f"{key.name},{key.synonyms},site")
            ]
    return dict(sorted(found, key=lambda pair: -pair[1].rank))


def read_heading(text: str, layout: TableLayout) -> Heading | None:
    """The meaning of a heading such as "Fixed cost (USD)", "distance_km" or "unit_cost:new"."""
    if len(text) > _LONGEST:
        return None
    known = _vocabulary(layout)
    name, _, which = text.replace("：", ":").partition(":")
    if which.strip():
        heading = read_heading(name, layout)
        if heading and heading.column.by_product:
            return Heading(heading.column, heading.rank, which.strip(), heading.remark)
    text = unicodedata.normalize("NFKC", text)
    if heading := known.get(spelling(text)):
        signs = "".join(re.findall(r"[%$€£¥]", text))
        return Heading(heading.column, heading.rank, remark=signs)
    parts = _BRACKETS.fullmatch(text)
    if not parts:
        return _with_unit(text, "", layout)
    if heading := known.get(spelling(parts[1])):
        remark = "minimum" if _is_minimum(text, parts[2]) else parts[2].strip()
        found = Heading(heading.column, max(heading.rank, _SYNONYM), remark=remark)
        return _as_rate(found, layout)
    return _with_unit(parts[1].strip(), parts[2].strip(), layout)


def _with_unit(text: str, more: str, layout: TableLayout) -> Heading | None:
    """A name with words of a unit around it: "monthly demand", "cost/km" or "outage weeks"."""
    known, words = _vocabulary(layout), re.split(r"[\s_,]+|(?=/)", text)
    if unit_of(text, "distance") and "distance" in known:
        return Heading(known["distance"].column, FALLBACK, remark=text)
    if len(words) > _MOST_WORDS:
        return None
    for end, start in product(range(len(words), 0, -1), (0, 1)):
        if heading := known.get(spelling("".join(words[start:end]))):
            remark = " ".join([more, *words[:start], *words[end:]]).strip().removeprefix("in ")
            unit = read_unit(remark, heading.column.measure) if heading.column.unit else None
            if _is_minimum(text, remark):
                continue
            plain = unit and not start and unit.scale == 1 and unit.per_time in ("", "year")
            rank = max(heading.rank, _SYNONYM if plain else _REWORDED)
            found = _as_rate(Heading(heading.column, rank, remark=remark), layout)
            if unit and unit.fits(found.column) and (not start or unit.per_time):
                return found
    for word in words:
        if word.endswith("s") and unit_of(word, "days"):
            heading = known.get(spelling(text.replace(word, "days")))
            if heading and heading.column.measure == "days":
                return Heading(heading.column, _REWORDED, remark=word)
    return None


def _is_minimum(heading: str, remark: str) -> bool:
    """In "Days of stock (min)" the unit is already said, so that is not minutes."""
    return spelling(remark) == "min" and "days" in heading.casefold()


def _as_rate(heading: Heading, layout: TableLayout) -> Heading:
    """A lane's cost for each km is its rate."""
    if heading.column.name == "unit_cost":
        rates = [column for column in layout.columns if column.name.endswith("rate")]
        unit = column_unit(heading.remark, rates[0]) if len(rates) == 1 else None
        if unit and unit.per_distance:
            return replace(heading, column=rates[0], rank=FALLBACK)
    return heading


def is_heading(text: str) -> bool:
    """Whether any table has a column of this name."""
    name = spelling(text[:_LONGEST])
    return any(name in words for words in _all_vocabularies())


@cache
def _all_vocabularies() -> list[dict[str, Heading]]:
    return [_vocabulary(layout) for layout in _LAYOUTS]


def own_names(layout: TableLayout) -> dict[str, Column]:
    """Each column by its name and its synonyms, without the vague ones."""
    return {
        name: each.column for name, each in _vocabulary(layout).items() if each.rank <= _SYNONYM
    }


def tables_with(text: str, besides: TableLayout) -> list[str]:
    """The network's tables in which this heading would be a number that counts."""
    name = spelling(text[:_LONGEST].partition(":")[0])
    return [
        layout.name
        for layout in NETWORK.values()
        if (heading := _vocabulary(layout).get(name))
        and layout is not besides
        and heading.rank == _OWN_NAME
        and heading.column.measure not in ("", "degrees")
    ]
