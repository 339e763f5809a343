"""Which columns of an export could be each column of a table, the likeliest first."""

import re
from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scsim.files.tables.contents import words_of
from scsim.files.tables.headings import FALLBACK, read_heading
from scsim.files.tables.recognition.exports import Export, ExportColumn
from scsim.files.tables.schema import NETWORK, Column, TableLayout, spelling
from scsim.files.tables.statuses import statuses_in
from scsim.files.tables.units import column_unit, unit_of
from scsim.files.tables.unused import could_hold, is_about_other_things, nearest_column

#: How well a column fits: by the format's own names, by vaguer ones, by the words or the values
#: that it holds, or by mere resemblance, which is only ever offered.
SURE, VAGUE, WORDED, BY_VALUES, RESEMBLING = range(5)

_OF_A_QUANTITY = (
    r"qty|quantit|\bunits\b|demand|volume|menge|anzahl|cantidad|\b(pcs|pieces|cases|pallets)\b"
    r"|\b(sold|ordered|shipped|delivered)\b|forecast|数量"
)
_NOT_A_QUANTITY = (
    r"price|cost|value|revenue|\bmin|\bmax|wgh|capac|\b(id|cv|std|sd)\b|days|cancel|return|usd|eur"
)
# Phrases for a draft alone: there a guess is shown, and can be corrected.
_ALSO = {
    "margin": "contribution, deckungsbeitrag, marge",
    "production_cost": "standard cost, cogs, cost of goods, purchase cost",
    "fixed_cost": "fixed, rent, lease, fixkosten",
    "capacity": "throughput, kapazität",
    "distance": "mileage, entfernung, km, miles",
    "unit_cost": "tariff, fracht",
}


class Candidate(NamedTuple):
    fit: int
    column: ExportColumn


def quantity_columns(export: Export) -> list[Candidate]:
    """The columns of numbers whose headings speak of a quantity."""
    found = []
    for column in export.first_columns:
        heading = read_heading(column.heading, NETWORK["demand"])
        if column.sort != "number":
            continue
        if heading and heading.column.name == "quantity":
            found.append((heading.rank, Candidate(SURE, column)))
        elif column.says(_OF_A_QUANTITY) and not column.says(_NOT_A_QUANTITY):
            found.append((FALLBACK + 1, Candidate(WORDED, column)))
    return [candidate for _, candidate in sorted(found, key=lambda pair: pair[0])]


def counting_columns(export: Export, taken: Collection[ExportColumn]) -> list[Candidate]:
    """With no word to go by: the columns of whole numbers that are not ids."""
    return [
        Candidate(BY_VALUES, column)
        for column in export.first_columns
        if column.sort == "number"
        and column not in taken
        and not column.says(_NOT_A_QUANTITY)
        and not (column.numbers % 1).any()
        and not (len(column.numbers) > 5 and (np.diff(column.numbers) > 0).all())
    ]


def value_columns(
    export: Export, layout: TableLayout, taken: Collection[ExportColumn]
) -> dict[str, list[Candidate]]:
    """The candidates for each column of a table, among those of the export that are not taken."""
    found: dict[str, list[tuple[int, int, ExportColumn]]] = defaultdict(list)
    free = [column for column in export.first_columns if column not in taken and column.sort]
    for column in free:
        heading = read_heading(column.heading, layout)
        if layout.has("status") and statuses_in(column.heading, column.cells) is not None:
            found["status"].append((SURE, 0, column))
        elif heading and heading.column.name != "status":
            name = heading.column.name + f":{heading.product}" * bool(heading.product)
            found[name].append((VAGUE if heading.rank == FALLBACK else SURE, heading.rank, column))
        elif worded := _worded(column, layout):
            found[worded.name].append((WORDED, 0, column))
        elif near := nearest_column(column.heading, column.cells, layout, set()):
            found[near.name].append((RESEMBLING, 0, column))
    if layout.has("latitude") and not {"latitude", "longitude"} & set(found):
        named = [
            entry[2] for entries in found.values() for entry in entries if entry[0] < BY_VALUES
        ]
        for name, column in _coordinates([each for each in free if each not in named]).items():
            found[name].append((BY_VALUES, 0, column))
    return {
        name: [Candidate(fit, column) for fit, _, column in sorted(own, key=lambda each: each[:2])]
        for name, own in found.items()
    }


def _worded(column: ExportColumn, layout: TableLayout) -> Column | None:
    """The column with the longest name whose every word is in the heading."""
    glued = spelling(column.heading)
    if column.sort == "text":
        named = layout.has("name") and column.says(r"name$|descr") and column.is_unique
        return layout.column("name") if named else None
    found: tuple[int, Column | None] = 0, None
    for own in layout.columns:
        listed = f"{own.name},{own.synonyms},{own.fallbacks},{_ALSO.get(own.name, '')}"
        for words in map(words_of, filter(None, listed.split(","))) if own.unit else ():
            held = all(word in (glued if len(word) > 3 else column.words) for word in words)
            rest = re.sub("|".join(words), "", glued)
            if (
                held
                and not is_about_other_things(rest)
                and could_hold(own, column.heading, column.cells)
            ):
                found = max(found, (len("".join(words)), own), key=lambda each: each[0])
    return found[1]


def _coordinates(columns: list[ExportColumn]) -> dict[str, ExportColumn]:
    """Two columns side by side with many decimals, within the ranges of degrees."""

    def within(column: ExportColumn, most: float) -> bool:
        numbers = column.numbers
        precise = (np.abs(numbers * 10 - np.round(numbers * 10)) > 1e-6).mean() > 0.5
        return bool(precise and 1 < np.abs(numbers).max() <= most)

    numeric = [each for each in columns if each.sort == "number" and len(each.numbers)]
    for first, second in pairwise(numeric):
        if first.says(r"^x\b"):
            first, second = second, first
        adjacent = abs(first.place - second.place) == 1
        money = first.says(_NOT_A_QUANTITY) or second.says(_NOT_A_QUANTITY)
        if adjacent and not money and within(first, 90) and within(second, 180):
            return {"latitude": first, "longitude": second}
    return {}


def unit_in_heading(heading: str, column: Column, layout: TableLayout) -> str:
    """The words of a heading that state its unit, or that stand where a unit would."""
    known = read_heading(heading, layout)
    if known and known.column.name == column.name:
        return known.remark
    if bracketed := re.search(r"[(\[](.+)[)\]]\W*$", heading):
        return bracketed[1].strip()
    words = re.findall(r"[^\W_]+|[/%$€£¥]", heading)
    for start in range(len(words)):
        text = " ".join(words[start:])
        if len(text) > 1 and column_unit(text, column) and column.measure != "degrees":
            return text
    times = [word for word in words if len(word) > 1 and unit_of(word, "days")]
    if column.measure == "days":
        return next(iter(times), "")
    return next(
        (word for word in words[:1] if word.endswith("ly") and column_unit(word, column)), ""
    )
