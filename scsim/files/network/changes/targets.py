"""Which rows of which table a change's target means, and which column."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import Bools
from optimizer.model.errors import InputError, suggest
from optimizer.model.stock import STOCK_KINDS, StockPolicy
from scsim.files.network.changes.draft import Draft
from scsim.files.network.lane_kinds import ENDS, rate_of
from scsim.files.tables.grid import Cells
from scsim.files.tables.headings import own_names, tables_with
from scsim.files.tables.ids import UNKNOWN
from scsim.files.tables.messages import quoted
from scsim.files.tables.schema import NETWORK, Column, spelling
from scsim.formats import listing

EVERY = "*"
#: The table of each kind of target, and the columns whose ids follow the kind in its name.
TARGETS: dict[str, tuple[str, tuple[str, ...]]] = {
    **{
        key: (f"{key}s", (key,)) for key in ("plant", "dc", "zone", "product", "supplier", "hazard")
    },
    **{kind: (kind, NETWORK[kind].keys) for kind in (*ENDS, "demand", "production")},
    "stock": ("stock", ("site", "product")),
    "measure": ("measures", ("measure",)),
    "part": ("parts", ("part", "supplier")),
    "settings": ("settings", ()),
}
_MOST_COMPARED = 20_000  # names that a hint is sought among


class Target(NamedTuple):
    """Such as dc:BJ, whose `kind` is dc and whose `ids` are BJ."""

    kind: str
    ids: str

    def __str__(self) -> str:
        return f"{self.kind}:{self.ids}" if self.ids else self.kind

    @property
    def table(self) -> str:
        return TARGETS[self.kind][0]


def parse_target(draft: Draft, text: str) -> Target:
    typed, _, ids = text.strip().partition(":")
    kind = typed.strip().casefold()
    if kind in TARGETS and bool(ids) == (kind != "settings"):
        return Target(kind, ids.strip())
    owners = [key for key in TARGETS if key in draft.ids and text in draft.ids[key].ids]
    meant = [f"{key}:{text}" for key in owners]
    meant = meant or [f"{key}:{ids or EVERY}" for key in TARGETS if kind in (key, f"{key}s")]
    if meant and kind != "settings":
        raise InputError(f"there is no target {quoted(text)}; did you mean {_either(meant)}?")
    kinds = [f"{key}:{ids}" if key != "settings" else key for key in TARGETS]
    hint = suggest(text[:200], kinds) if suggest(typed[:200], TARGETS) else ""
    usual = "; write it like dc:BJ, inbound:SH:BJ, product:N, demand:Z:N, stock:SITE:N or settings"
    raise InputError(f"there is no target {quoted(text)}{hint or usual}")


def _either(names: Sequence[str]) -> str:
    return " or ".join(map(quoted, names))


def split_key(key: str) -> tuple[str, str]:
    """TARGET and COLUMN. An id may hold a point, and so may the product in `unit_cost:PRODUCT`."""
    cuts = [place for place, letter in enumerate(key) if letter == "."]
    if not cuts:
        raise InputError("it names no column; write it like dc:BJ.status=excluded")
    by_product = {c.name for layout in NETWORK.values() for c in layout.columns if c.by_product}
    cut = next((at for at in cuts if key[at + 1 :].partition(":")[0] in by_product), cuts[-1])
    return key[:cut].strip(), key[cut + 1 :].strip()


def editable(target: Target) -> list[Column]:
    """The columns that a change may name: all but those that say which row it is."""
    layout = NETWORK[target.table]
    ids = {*layout.keys, "product"}
    return [column for column in layout.columns if column.name not in ids]


def find_column(draft: Draft, target: Target, text: str) -> str:
    """The format's name for a column, which may end in `:PRODUCT`."""
    typed, colon, product = (part.strip() for part in text.partition(":"))
    layout, columns = NETWORK[target.table], editable(target)
    if target.kind in ENDS and spelling(typed) == "rate":
        typed = rate_of(target.kind)
    column = own_names(layout).get(spelling(typed[:200]))
    if column and column not in columns:
        raise InputError(f"{column.name} says which row it is, so it cannot be changed")
    if not column:
        names, homes = [each.name for each in columns], tables_with(typed, layout)
        hint = f"; it counts only in {listing(homes)}" if homes else suggest(typed[:200], names)
        hint = hint or f"; its columns are {listing(names, len(names))}"
        raise InputError(f"the {layout.name} table has no column {quoted(typed)}{hint}")
    if not colon:
        return column.name
    if not column.by_product:
        raise InputError(f"{column.name} cannot be set for one product here; leave out :{product}")
    return f"{column.name}:{_known(draft, 'product', product)[0]}"


def _known(draft: Draft, key: str, typed: str) -> tuple[str, ...]:
    """The id that was typed, or every id."""
    ids = draft.ids[key]
    if (place := ids.find(typed)) != UNKNOWN:
        return (ids.ids[place],)
    if typed == EVERY:
        return ids.ids
    raise InputError(ids.unknown(typed))


def _splits(ids: str, count: int) -> Iterator[tuple[str, ...]]:
    """Each way to part a name into one or two ids, since an id may hold a colon."""
    if count == 1 or ids == EVERY:
        yield (ids,) * count
    elif count == 2:
        yield from ((ids[:at], ids[at + 1 :]) for at, letter in enumerate(ids) if letter == ":")


def find_rows(draft: Draft, target: Target, *, adding: bool) -> Bools:
    """The target's rows. Rows that its table only implies are first written out.

    Args:
        adding: Whether the change may add a row that the network does not have: a demand, or a
            stock at a site that holds none.
    """
    if target.kind == "stock":
        return _stock_rows(draft, target, adding)
    _write_out_implied_rows(draft, target, adding)
    name, keys = TARGETS[target.kind]
    columns = [draft.ids_in(name, key) for key in keys]
    for typed in _splits(target.ids, len(keys)):
        rows = np.logical_and.reduce(list(map(_matching, columns, typed)))
        if rows.any():
            return np.asarray(rows)
    names = [":".join([target.kind, *ids]) for ids in zip(*columns, strict=True)]
    hint = suggest(str(target)[:200], names[:_MOST_COMPARED])
    hint = hint or (f"; write it like {quoted(names[0])}" if names else f"; it has no {name} table")
    raise InputError(f"the network has no {quoted(target)}{hint}")


def _matching(ids: Cells, typed: str) -> Bools:
    named = np.asarray(ids == typed)
    return named if typed != EVERY or named.any() else ~named


def _write_out_implied_rows(draft: Draft, target: Target, adding: bool) -> None:
    name, keys = TARGETS[target.kind]
    table = draft.tables[name]
    if target.kind in ENDS and not table.cells:  # every pair may be a lane
        ends = np.nonzero(draft.in_force().lanes(name).listed)
        sites = (np.array(draft.ids[key].ids, dtype=object) for key in keys)
        draft.add_rows(
            name, {k: list(ids[at]) for k, ids, at in zip(keys, sites, ends, strict=True)}
        )
    elif (target.kind == "production" and not len(table)) or (target.kind == "demand" and adding):
        ids = target.ids if target.kind == "demand" else EVERY
        listed = set(zip(*(draft.ids_in(name, key) for key in keys), strict=True))
        for typed in _splits(ids, 2):
            if all(t == EVERY or t in draft.ids[k].ids for k, t in zip(keys, typed, strict=True)):
                firsts, seconds = (_known(draft, *pair) for pair in zip(keys, typed, strict=True))
                new = [(a, b) for a in firsts for b in seconds if (a, b) not in listed]
                rows = draft.add_rows(name, {k: [p[i] for p in new] for i, k in enumerate(keys)})
                if target.kind == "demand":
                    draft.put(name, "quantity", rows, 0.0)
                break


def _stock_rows(draft: Draft, target: Target, adding: bool) -> Bools:
    """A stock with no row of its own gets one, a copy of the site's row for all products."""
    site, colon, product = target.ids.rpartition(":")
    if target.ids == EVERY:
        site = EVERY
    elif not colon or site in STOCK_KINDS:
        raise InputError(f"a stock is a site and a product; write stock:{target.ids}:{EVERY}")
    for before, after in _splits(target.ids, 2):  # a product's id may hold a colon too
        if after in draft.ids["product"].ids:
            site, product = before, after
            break
    product = "" if product == EVERY else _known(draft, "product", product)[0]
    listed = [_sites(draft, text)[0] for text in draft.tables["stock"].texts("site")]
    row_of = {
        pair: row
        for row, pair in enumerate(zip(listed, draft.ids_in("stock", "product"), strict=True))
    }
    with_days = {
        f"{kind}:{id_}"
        for kind in STOCK_KINDS
        for id_ in draft.ids_in(f"{kind}s", kind)[
            draft.tables[f"{kind}s"].numbers("stock_days") > 0
        ]
    }
    sites = _sites(draft, site)
    new = [
        each
        for each in sites
        if (each, product) not in row_of
        and ((adding and site != EVERY) or each in with_days or (each, "") in row_of)
    ]
    added = draft.add_rows("stock", {"site": new, "product": [product] * len(new)})
    general = np.array([row_of.get((each, ""), UNKNOWN) for each in new], dtype=np.intp)
    added[added] = general != UNKNOWN
    table = draft.tables["stock"]
    for name in set(StockPolicy._fields) & set(table.cells):
        draft.put(
            "stock",
            name,
            added,
            table.values.get(name, table.cells[name])[general[general != UNKNOWN]],
        )
    rows = np.isin(np.array([*listed, *new], dtype=str), sites)
    rows &= (draft.ids_in("stock", "product") == product) | (not product)
    if not rows.any():
        raise InputError(f"{target} holds no stock; give it safety_days or a level")
    return rows


def _sites(draft: Draft, typed: str) -> list[str]:
    """The names, such as dc:BJ, of the DCs and zones that a stock's site stands for."""
    kind, _, id_ = typed.partition(":")
    places = {each: draft.ids[each].find(typed) for each in STOCK_KINDS}
    named = [f"{k}:{draft.ids[k].ids[place]}" for k, place in places.items() if place != UNKNOWN]
    if len(named) > 1:
        raise InputError(f"a DC and a zone share the id {quoted(typed)}; write {_either(named)}")
    if named:
        return named
    if (kind := kind.strip().casefold()) in STOCK_KINDS:
        return [f"{kind}:{each}" for each in _known(draft, kind, id_.strip())]
    every = [f"{kind}:{each}" for kind in STOCK_KINDS for each in draft.ids[kind].ids]
    if typed == EVERY:
        return every
    ids = [name.partition(":")[2] for name in every[:_MOST_COMPARED]]
    raise InputError(f"no DC or zone has the id {quoted(typed)}{suggest(typed[:200], ids)}")
