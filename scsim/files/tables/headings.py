"""Which column of the format a heading means, and what an unknown one may have been meant as."""

import re
import unicodedata
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache

from scsim.files.tables.schema import DESIGN, NETWORK, RANGES, SCENARIOS, Column, Layout, spelling
from scsim.files.tables.units import heading_unit, unit_of

_LAYOUTS = (*NETWORK.values(), DESIGN, SCENARIOS, RANGES)
_OWN_NAME, _SYNONYM, _FALLBACK = range(3)
_LONGEST = 200  # longer text is a title or a note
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
def _vocabulary(layout: Layout) -> dict[str, Heading]:
    found: list[tuple[str, Heading]] = []
    for column in layout.columns:
        for rank, listed in enumerate((column.name, column.synonyms, column.fallbacks)):
            found += [(name, Heading(column, rank)) for name in names(listed)]
        if column.required and not column.unit:
            for name in names(f"{column.name},{column.synonyms}"):
                found += [(name + end, Heading(column, _SYNONYM)) for end in ("id", "code")]
                found.append((name + "name", Heading(column, _FALLBACK)))
        if column.name == "name":
            key = layout.column(layout.keys[0])
            found += [
                (name + "name", Heading(column, _SYNONYM))
                for name in names(f"{key.name},{key.synonyms},site")
            ]
    return dict(sorted(found, key=lambda pair: -pair[1].rank))


def read_heading(text: str, layout: Layout) -> Heading | None:
    """The meaning of a heading such as "Fixed cost (USD)", "distance_km" or "unit_cost:new"."""
    if len(text) > _LONGEST:
        return None
    known = _vocabulary(layout)
    name, _, product = text.replace("：", ":").partition(":")
    if product.strip():
        heading = read_heading(name, layout)
        if heading and heading.column.by_product:
            return Heading(heading.column, heading.rank, product.strip(), heading.remark)
    text = unicodedata.normalize("NFKC", text)
    if heading := known.get(spelling(text)):
        signs = "".join(re.findall(r"[%$€£¥]", text))
        return Heading(heading.column, heading.rank, remark=signs)
    if (parts := _BRACKETS.fullmatch(text)) and (heading := known.get(spelling(parts[1]))):
        return Heading(heading.column, max(heading.rank, _SYNONYM), remark=parts[2].strip())
    return _with_unit_last(text, layout)


def _with_unit_last(text: str, layout: Layout) -> Heading | None:
    known, words = _vocabulary(layout), re.split(r"[\s_,]+", text)
    if unit_of(text, "distance") and "distance" in known:
        return Heading(known["distance"].column, _FALLBACK, remark=text)
    for cut in range(1, min(len(words), 5)):
        heading = known.get(spelling("".join(words[:cut])))
        remark = " ".join(words[cut:]).removeprefix("in ")
        if heading and heading.column.unit:
            column = heading.column
            if heading_unit(remark, column.measure, column.unit) is not None:
                return Heading(column, max(heading.rank, _SYNONYM), remark=remark)
    return None


def is_heading(text: str) -> bool:
    """Whether any table has a column of this name."""
    name = spelling(text[:_LONGEST])
    return any(name in words for words in _all_vocabularies())


@cache
def _all_vocabularies() -> list[dict[str, Heading]]:
    return [_vocabulary(layout) for layout in _LAYOUTS]


def nearest_column(text: str, layout: Layout, present: set[str]) -> str | None:
    """The column that an unknown heading resembles, unless it is an extra beside that column."""
    name = spelling(text[:_LONGEST].partition(":")[0])
    wanted = {
        known: heading.column
        for known, heading in _vocabulary(layout).items()
        if heading.rank != _FALLBACK
        and (heading.column.name not in present or heading.column.by_product)
    }
    if close := get_close_matches(name, wanted, n=1, cutoff=NEAR):
        return wanted[close[0]].name
    for column in wanted.values():
        stems = [] if column.name in present else names(column.stems)
        if any(stem in name for stem in stems) or (column.unit and spelling(column.name) in name):
            return column.name
    return None


def tables_with(text: str) -> list[str]:
    """The network's tables in which this heading would be a number that counts."""
    name = spelling(text[:_LONGEST].partition(":")[0])
    return [
        layout.name
        for layout in NETWORK.values()
        if (heading := _vocabulary(layout).get(name))
        and heading.rank == _OWN_NAME
        and heading.column.measure not in ("", "degrees")
    ]
