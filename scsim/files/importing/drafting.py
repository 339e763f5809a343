"""A first mapping for some exports, in which every guess is marked with its alternatives."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scsim.files.importing.account import Doubt, TableAccount
from scsim.files.importing.mapping import LAYOUTS, OTHER_COLUMNS, PERIODS, TableMapping, Value
from scsim.files.tables.dates import possible_dates, without_clocks
from scsim.files.tables.grid import distinct, text_of
from scsim.files.tables.groups import parts_rows
from scsim.files.tables.matrix import matrix_content
from scsim.files.tables.messages import Messages, quoted
from scsim.files.tables.periods import date_rank, period_kind
from scsim.files.tables.recognition.columns import (
    RESEMBLING,
    SURE,
    counting_columns,
    quantity_columns,
    unit_in_heading,
    value_columns,
)
from scsim.files.tables.recognition.exports import Export, ExportColumn
from scsim.files.tables.recognition.kinds import heading_strength, id_columns
from scsim.files.tables.recognition.matches import LISTS, Match
from scsim.files.tables.recognition.peers import Peer
from scsim.files.tables.recognition.tables import log_columns_of, match_tables
from scsim.files.tables.schema import NETWORK
from scsim.files.tables.statuses import is_yes, statuses_in
from scsim.files.tables.table import Columns, Table
from scsim.files.tables.total_words import is_total, may_be_total
from scsim.files.tables.unit_columns import is_unit_column, take_units
from scsim.files.tables.units import NO_UNIT, column_unit
from scsim.formats import listing

# Rows that never happened or no longer hold. A draft drops them, and marks that as a guess.
_UNWANTED = re.compile(
    r"cancel|\bvoid|reject|withdraw|exclu|obsolete|discontinu|duplicate|deleted|avoided|anticipated"
    r"|false alarm|^(test|draft|quot\w+)$|storn|annul|anulad",
    re.IGNORECASE,
)
_MOST_LISTED = 24  # headings of a matrix, past which the draft writes * for all the others


def draft_mapping(exports: Sequence[Export], peer: Peer | None) -> list[TableAccount]:
    """A section for each table that the exports seem to hold, in the order of the format."""
    matches = sorted(match_tables(exports), key=lambda match: list(LAYOUTS).index(match.table))
    sites = {
        id_
        for match in matches
        if match.table in LISTS and match.table != "products"
        for column in id_columns(match.export)
        if column.is_unique
        for id_ in column.values
    }
    drafts = [_Draft(match, sites, peer) for match in matches]
    for draft in drafts:
        if draft.match.table == "demand":
            draft.follow_exclusions(drafts)
    return [TableAccount(draft.mapping(), doubts=draft.doubts) for draft in drafts]


class _Draft:
    """The section for one match, as it is filled in."""

    def __init__(self, match: Match, sites: set[str], peer: Peer | None) -> None:
        self.match, self.export, self.layout = match, match.export, LAYOUTS[match.table]
        self.columns: dict[str, list[ExportColumn]] = {}
        self.doubts = [Doubt("table", match.doubt)] if match.doubt else []
        self.keep: dict[str, list[Value]] = {key: list(own) for key, own in match.keep.items()}
        self.drop: dict[str, list[Value]] = {key: list(own) for key, own in match.drop.items()}
        self.units: dict[str, str] = {}
        self.unit_columns: dict[str, list[str]] = defaultdict(list)
        self.subtract: dict[str, list[str]] = {}
        self.replace: dict[str, dict[str, Value]] = {}

        if match.table == "history":
            self._log(sites)
        else:
            self._ids()
            self._matrix()
            if self.layout.has("quantity"):
                self._quantity()
                self._periods()
            self._values()
        self._units()
        self._rows()
        if peer and peer.name == "anyLogistix" and "capacity" in self.columns:
            self.replace[self.columns["capacity"][0].heading] = {"0": ""}
            self.doubts.append(Doubt("replace", "anyLogistix writes 0 for no limit"))

    def mapping(self) -> TableMapping:
        export, across = self.export, self.match.across
        columns = {name: [column.heading for column in own] for name, own in self.columns.items()}
        for name, own in columns.items():
            rest = [each for each in export.columns if each not in self._taken()]
            if len(own) > _MOST_LISTED and all(is_total(each.heading) for each in rest):
                columns[name] = [OTHER_COLUMNS]
        row = int(export.grid.rows[export.top])
        return TableMapping(
            self.match.table,
            export.path,
            export.sheet,
            header_row=row if row > 1 else None,
            columns=columns,
            across=across[0] if across else "",
            keep=self.keep,
            drop=self.drop,
            replace=self.replace,
            units=self.units,
            unit_columns=dict(self.unit_columns),
            subtract=self.subtract,
        )

    def _taken(self) -> list[ExportColumn]:
        return [column for own in self.columns.values() for column in own]

    def _choose(self, name: str, candidates: Sequence[ExportColumn], sure: bool) -> None:
        """Take the first candidate. It is a doubt if it is not sure, or if there are others."""
        first, *others = candidates
        self.columns[name] = [first]
        if others or not sure:
            self._doubt(name, others)

    def _doubt(self, name: str, others: Sequence[ExportColumn]) -> None:
        rivals = tuple(column.heading for column in others)
        text = f"{name} is taken from {quoted(self.columns[name][0].heading)}"
        if rivals:
            text += f", but could be {listing(list(map(quoted, rivals))).replace(' and ', ' or ')}"
        else:
            text += ", which is a guess"
        self.doubts.append(Doubt(f"columns.{name}", text, rivals))

    def _ids(self) -> None:
        for key, candidates in self.match.ids.items():
            kind = key if f"{key}s" in LISTS else ""
            sure = (
                not kind or self.match.table in LISTS or heading_strength(candidates[0], kind) > 1
            )
            self._choose(key, candidates, sure)

    def _matrix(self) -> None:
        if not self.match.across:
            return
        name = "quantity"
        if self.match.table != "demand":
            side = next(iter(self.match.ids.values()))[0]
            values = self.export.body[:, [column.place for column in self.match.across[1]]]
            name, unit = matrix_content(
                self.export.grid, self.layout, self.export.top, side.place, values
            )
            self.units |= {name: unit} if unit else {}
            other = "unit_cost" if name == "distance" else "distance"
            text = f"the cells are taken as {name}; if they are not, write {other} in its place"
            self.doubts.append(Doubt(f"columns.{name}", text))
        self.columns[name] = self.match.across[1]

    def _quantity(self) -> None:
        if "quantity" not in self.columns:
            found = quantity_columns(self.export) or counting_columns(
                self.export, id_columns(self.export)
            )
            self._choose("quantity", [each.column for each in found], found[0].fit == SURE)

    def _periods(self) -> None:
        found = defaultdict(list)
        for column in self.export.first_columns:
            if column not in self._taken():
                kind = period_kind(column.heading, column.cells) or (
                    "date" * (column.sort == "date")
                )
                found[kind].append(column)
        kinds = [kind for kind in PERIODS if found[kind]]
        if self.match.across and self.match.across[0] == "date":
            kinds = ["year"] * ("year" in kinds)
        keys = [own[0].cells for name, own in self.columns.items() if name in self.match.ids]
        repeats = len(set(zip(*(cells[:50_000] for cells in keys), strict=True))) < min(
            len(self.export.body), 50_000
        )
        if (
            kinds == ["date"]
            and not repeats
            and min(date_rank(c.heading, c.cells) for c in found["date"])[1] > 1
        ):
            text = "each row is taken as a year's, whatever its date; for orders, add columns.date"
            self.doubts.append(Doubt("columns.date", text, tuple(c.heading for c in found["date"])))
            return
        for kind in kinds[:1] + ["year"] * ("year" in kinds[1:] and kinds[0] != "date"):
            ranked = sorted(found[kind], key=lambda each: date_rank(each.heading, each.cells))
            self._choose(
                kind, ranked, date_rank(ranked[0].heading, ranked[0].cells)[1] < 3 or kind != "date"
            )
        if not kinds and repeats and not self.match.across and self.match.table == "demand":
            self.doubts.append(
                Doubt(
                    "columns.date", "no column holds dates, so the rows are added up as one year's"
                )
            )
        for column in self.columns.get("date", []):
            cells = distinct(without_clocks(column.cells))[1]
            words = [
                text_of(c)
                for c in cells
                if c != "" and not re.search(r"\d", str(c)) and not may_be_total(c)
            ]
            if words and not any(map(any, map(possible_dates, words))):
                self._drop(column, words[:20], "they have no date")

    def _values(self) -> None:
        layout = NETWORK.get(self.match.table, self.layout)
        found = value_columns(self.export, layout, self._taken())
        for name in list(found):
            unit = unit_in_heading(found[name][0].column.heading, layout.column(name), layout)
            by_distance = (column_unit(unit, layout.column(name)) or NO_UNIT).per_distance
            flat = name.endswith("rate") and layout.has("distance") and found[name][0].fit != SURE
            if flat and not by_distance and not {"distance", "unit_cost"} & set(found):
                found["unit_cost"] = found.pop(name)
        for name, candidates in found.items():
            column, best = layout.column(name), candidates[0]
            if name in self.columns or (self.match.across and name == self.match.across[0]):
                continue
            if name == "status":
                self.columns[name] = [each.column for each in candidates if each.fit == SURE]
            elif best.fit < RESEMBLING or column.required:
                self._choose(
                    name, [each.column for each in candidates], best.fit == SURE or name == "name"
                )
            elif column.unit:
                text = (
                    f"{quoted(best.column.heading)} is not read; add columns.{name} if it is that"
                )
                self.doubts.append(Doubt(f"columns.{name}", text, (best.column.heading,)))
        if not self.columns.get("status"):
            self.columns.pop("status", None)
        if self.match.table == "products" and "margin" not in self.columns:
            self._margin_from_price()
        self.columns = {name: own for name, own in self.columns.items() if self._is_filled(own)}

    def _is_filled(self, columns: list[ExportColumn]) -> bool:
        """A list of sites has columns for all its kinds, of which each kind fills its own."""
        rows = self.match.kept_rows()
        return any((column.cells[rows] != "").any() for column in columns)

    def _margin_from_price(self) -> None:
        numeric = [column for column in self.export.columns if column.sort == "number"]
        prices, costs = (
            [c for c in numeric if c.says(word)] for word in ("price|preis", "cost|cogs|kosten")
        )
        costs = self.columns.get("production_cost", costs)
        if prices and costs and prices[0] is not costs[0]:
            self.columns["margin"], self.subtract["margin"] = prices[:1], [costs[0].heading]
            text = f"margin is taken as {quoted(prices[0].heading)} less {quoted(costs[0].heading)}"
            self.doubts.append(Doubt("columns.margin", text, tuple(c.heading for c in prices[1:])))

    def _log(self, sites: set[str]) -> None:
        found, places = log_columns_of(self.export, sites)
        texts = sorted(id_columns(self.export), key=lambda column: column.is_unique)
        if "source" not in places and texts:
            places["source"], found.guessed["source"] = (
                [texts[0].place],
                [c.place for c in texts[1:4]],
            )
        for name in (column.name for column in self.layout.columns if column.name in places):
            self.columns[name] = [self.export.columns[at] for at in places[name]]
            if name in found.guessed:
                self._doubt(name, [self.export.columns[at] for at in found.guessed[name]])
        for column in self.columns.get("severity", []):
            if column.sort != "number" or (column.numbers > 1).any() > (
                "%" in f"{column.heading}{column.cells[0]}"
            ):
                del self.columns["severity"]  # a ticket's priority, and no share of the flow

    def _units(self) -> None:
        export, layout = self.export, self.layout
        numeric = {name: own[0] for name, own in self.columns.items() if layout.column(name).unit}
        for name, column in numeric.items():
            text = (
                ""
                if len(self.columns[name]) > 1
                else unit_in_heading(column.heading, layout.column(name), layout)
            )
            unit = column_unit(text, layout.column(name)) or NO_UNIT
            is_money = layout.column(name).measure == "money"
            if (
                replace(unit, name="" if is_money else unit.name, per_goods="") != NO_UNIT
                and unit.name != "%"
            ):
                self.units[name] = text
        places = {name: own[0].place for name, own in self.columns.items()}
        free = [column for column in export.first_columns if column not in self._taken()]
        of_units = [column.place for column in free if is_unit_column(column.heading, column.cells)]
        for place in of_units:
            headings = {name: own[0].heading for name, own in self.columns.items()}
            table = Table(layout=layout, label=export.label, messages=Messages(), headings=headings)
            spare = {
                c.place: (c.heading, c.cells)
                for c in free
                if c.place == place or c.place not in of_units
            }
            columns = Columns(table, 0, export.grid.columns, dict(spare), {})
            take_units(columns, places, of_units)
            heading = export.columns[place].heading
            for name in columns.row_units:
                self.unit_columns[name].append(heading)
            if table.messages.errors:
                text = (
                    f"{quoted(heading)} is not read; if it gives a column's unit, add unit_columns"
                )
                self.doubts.append(Doubt("unit_columns", text, tuple(numeric), heading))

    def _rows(self) -> None:
        """Drop what plainly never happened, and keep one of several scenarios."""
        if self.match.table in LISTS:
            return
        for column in self.export.first_columns:
            if column in self._taken() or not parts_rows(column.heading, column.cells, self.layout):
                continue
            values = [text_of(cell) for cell in distinct(column.cells)[1]]
            unwanted = [value for value in values if _UNWANTED.search(value.replace("_", " "))]
            if _UNWANTED.search(column.heading):
                unwanted = [value for value in values if is_yes(value) or value.casefold() == "x"]
            elif (
                self.match.table != "history"
                and (words := statuses_in(column.heading, np.array(values, object))) is not None
            ):
                unwanted = [v for v, word in zip(values, words, strict=True) if word == "excluded"]
            if 0 < len(unwanted) < len(values):
                self._drop(column, unwanted, "they look as if they should not count")
            elif column.says("scenario"):
                self.keep[column.heading] = [values[0]]
                text = f"only the scenario {quoted(values[0])} is kept, lest several be added up"
                self.doubts.append(Doubt("keep", text, tuple(values[1:]), column.heading))

    def _drop(self, column: ExportColumn, values: list[str], why: str) -> None:
        self.drop.setdefault(column.heading, []).extend(values)
        shown = listing(list(map(quoted, values))).replace(" and ", " or ")
        text = f"the rows in which {quoted(column.heading)} is {shown} are dropped, as {why}"
        self.doubts.append(Doubt("drop", text, tuple(values), column.heading))

    def follow_exclusions(self, drafts: Sequence["_Draft"]) -> None:
        """Drop the demand of the zones and products that their own lists exclude."""
        for draft in drafts:
            key = draft.layout.keys[0]
            if draft.match.table not in ("zones", "products") or key not in self.columns:
                continue
            for column in draft.export.first_columns:
                words = statuses_in(column.heading, column.cells)
                if words is not None and (words == "excluded").any() and not draft.match.keep:
                    ids = list(map(text_of, draft.columns[key][0].cells[words == "excluded"]))
                    self._drop(self.columns[key][0], ids, f"{draft.export.label} excludes them")
