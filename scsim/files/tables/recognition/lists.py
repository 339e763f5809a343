"""Knowing a list of sites or of products: it has a row for each id."""

from collections import defaultdict

from scsim.files.tables.grid import text_of
from scsim.files.tables.recognition.columns import quantity_columns, value_columns
from scsim.files.tables.recognition.exports import Export, ExportColumn
from scsim.files.tables.recognition.kinds import SITES, heading_strength, kind_named
from scsim.files.tables.recognition.matches import (
    LISTS,
    OF_RESULTS,
    Match,
    Matches,
    is_dated,
    named_table,
    period_columns,
)
from scsim.files.tables.schema import NETWORK

_MOST_TYPES = 12
_OF_A_TYPE = r"type|kind|role|class|categ|echelon|typ$"


def as_lists(export: Export, found: Matches) -> list[Match]:
    """The lists that an export holds: one, or with a column of site types, several."""
    named = named_table(export)
    if named not in ("", *LISTS) or export.is_named(OF_RESULTS):
        return []
    keys = _keys(export, found, LISTS.get(named) or kind_named(export.name), bool(named))
    if not keys or (not named and _links_or_counts(export, found)):
        return []
    if by_type := _by_type(export, found, keys, bool(named)):
        return by_type
    kind = LISTS.get(named) or _kind(export, found, keys[0])
    if not kind or (not named and not _describes(export, found, kind, keys[0])):
        return []
    return [Match(f"{kind}s", export, {kind: keys})]


def _keys(export: Export, found: Matches, kind: str, named: bool) -> list[ExportColumn]:
    """The columns that could be its ids. The best is the one that other exports refer to."""

    def merit(column: ExportColumn) -> tuple[bool, bool, float]:
        strength = heading_strength(column, kind) if kind else bool(kind_named(column.heading))
        recurs = bool(found.kinds.recurring(export, column))
        return column.is_unique or strength == 3, recurs, strength

    keys = [column for column in found.kinds.ids_of(export) if column.is_unique or named]
    keys.sort(key=lambda column: (merit(column), column.says(r"\b(id|code)\b")), reverse=True)
    alike = [key for key in keys[1:] if key.is_unique and merit(key) == merit(keys[0])]
    return keys[:1] + [key for key in alike if not key.says("name")]


def _links_or_counts(export: Export, found: Matches) -> bool:
    """Whether it is about pairs of things, or about periods, though one column is unique."""
    columns = found.kinds.ids_of(export)
    kinds = {kind_named(column.heading): column for column in columns if not column.says("type")}
    plain = [kind for kind, column in kinds.items() if kind and heading_strength(column, kind) > 1]
    if len(plain) > 1 or all(found.ends(export)) or len(period_columns(export)) > 1:
        return True
    if is_dated(export) and quantity_columns(export):
        return True
    headings = {column.heading for column in export.columns[1:]}
    return any(
        len(headings & column.values) > max(len(headings) / 2, 1)
        for other in found.kinds.exports
        if other is not export
        for column in found.kinds.ids_of(other)
    )


def _kind(export: Export, found: Matches, key: ExportColumn) -> str:
    """By the ids that are known, else by the words, else by having fixed costs."""
    settled = bool(found.of("demand"))
    holding = [kind for kind in LISTS.values() if key.share_among(found.known[kind]) >= 0.5]
    if settled and len(holding) == 1:
        return holding[0]
    if kind := found.kinds.kind(export, key, of_a_list=True):
        return kind
    costly = settled and "fixed_cost" in value_columns(export, NETWORK["dcs"], [key])
    return "dc" if (costly or export.is_named("facilit")) and not found.of("dcs") else ""


def _describes(export: Export, found: Matches, kind: str, key: ExportColumn) -> bool:
    """Whether a list is the first of its kind, or says more about the same ids."""
    says_more = bool(value_columns(export, NETWORK[f"{kind}s"], [key]))
    if not found.of(f"{kind}s"):
        return says_more or not quantity_columns(export)
    return says_more and key.share_among(found.known[kind]) >= 0.8


def _by_type(export: Export, found: Matches, keys: list[ExportColumn], named: bool) -> list[Match]:
    for column in found.kinds.ids_of(export):
        if column is keys[0] or len(column.values) > _MOST_TYPES or column.says("name|descr"):
            continue
        types = defaultdict(list)
        for value in dict.fromkeys(map(text_of, column.cells)):
            types[kind_named(value, vague=True) if len(value.split()) < 4 else ""].append(value)
        sites, typed = [kind for kind in SITES if kind in types], column.says(_OF_A_TYPE)
        # In a list of customers, the types "Store" and "Warehouse club" are both customers.
        of_one_kind = named or kind_named(keys[0].heading) == "zone"
        if of_one_kind and (kind_named(export.name) or kind_named(keys[0].heading)) == "zone":
            continue
        if (typed or not column.is_unique) and len(sites) > (of_one_kind or not typed):
            keys = [key for key in keys if key is not column]
            return [
                Match(f"{kind}s", export, {kind: keys}, keep={column.heading: types[kind]})
                for kind in sites
            ]
    return []
