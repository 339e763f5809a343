"""Which table of the format each export holds.

Lists of sites and products come first, with the demand, since they say which ids there are. A
table that links two things is then known by whose ids it holds.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from scsim.files.tables.grid import text_of
from scsim.files.tables.header import headings_in
from scsim.files.tables.headings import names
from scsim.files.tables.log_columns import LogColumns, find_log_columns
from scsim.files.tables.periods import period_headings, period_kind
from scsim.files.tables.recognition.columns import (
    RESEMBLING,
    counting_columns,
    quantity_columns,
    value_columns,
)
from scsim.files.tables.recognition.exports import Export, ExportColumn
from scsim.files.tables.recognition.kinds import (
    DESTINATION,
    ORIGIN,
    SITES,
    IdKinds,
    heading_strength,
    kind_named,
)
from scsim.files.tables.recognition.peers import table_title
from scsim.files.tables.schema import HISTORY, NETWORK, spelling

_LISTS = {f"{kind}s": kind for kind in ("product", *SITES)}
_LEGS = {
    ("plant", "dc"): "inbound",
    ("dc", "zone"): "outbound",
    ("plant", "zone"): "direct",
    ("dc", "dc"): "transfer",
}
# These have no ids to go by, and are known by their required columns alone.
_BY_HEADINGS = [
    name for name in NETWORK if name not in (*_LISTS, *_LEGS.values(), "demand", "lanes")
]
_OF_A_LOG = r"\blog|outage|incident|ticket|downtime|shortage|disrupt|history$"
_OF_DEMAND = r"demand|order|sales|forecast|deliver|invoice"
_OF_RESULTS = r"^(optimization|simulation)|summary$"


@dataclass
class Match:
    """An export as one table of the format. An export may hold several."""

    table: str
    export: Export
    #: The candidates for each of the table's id columns, the likeliest first.
    ids: dict[str, list[ExportColumn]] = field(default_factory=dict)
    #: Of a matrix: the id column that its headings stand for, and the columns under them.
    across: tuple[str, list[ExportColumn]] | None = None
    #: The only values of a column whose rows belong here, or else those whose rows do not.
    keep: dict[str, list[str]] = field(default_factory=dict)
    drop: dict[str, list[str]] = field(default_factory=dict)
    doubt: str = ""  # of the table as a whole


def match_tables(exports: Sequence[Export]) -> list[Match]:
    """The tables that the exports seem to hold. One that holds none has no match."""
    return _Matcher([export for export in exports if len(export.body)]).all()


def named_table(export: Export) -> str:
    title = spelling(table_title(export.name).rpartition(" - ")[2])
    found = (n for n, layout in NETWORK.items() if title in names(f"{n},{layout.synonyms}"))
    return next(found, "")


def log_columns_of(export: Export, sites: set[str]) -> tuple[LogColumns, dict[str, list[int]]]:
    """What the cells show of a log, and the places of all its columns that are found."""
    header = export.grid.cells[export.top]
    headings = headings_in(header, HISTORY)

    def is_source(cell: object) -> bool:
        return str(cell).rpartition(":")[2] in sites

    found = find_log_columns(header, export.body, headings, is_source if sites else None)
    taken = {at for places in found.places.values() for at in places}
    ranked = sorted(set(headings) - taken, key=lambda at: -headings[at].rank)
    return found, {headings[at].column.name: [at] for at in ranked} | found.places


class _Matcher:
    def __init__(self, exports: Sequence[Export]) -> None:
        self.left, self.kinds = list(exports), IdKinds(exports)
        self.matches: list[Match] = []
        self.known: dict[str, set[str]] = defaultdict(set)  # the ids of each kind

    def all(self) -> list[Match]:
        for step in (self._by_headings, self._log, self._list):
            self._try(step)
        self._demand()
        # A list that has no word for its kind is known once a link leads from it to a known one.
        for step in (self._link, self._list, self._link, self._list, self._link, self._list):
            self._try(step)
        self._demand_from_shipments()
        self._part_plants_from_facilities()
        return self.matches

    def _try(self, step: Callable[[Export], list[Match]]) -> None:
        for export in list(self.left):
            if found := step(export):
                self._add(found)

    def _add(self, matches: list[Match]) -> None:
        for match in matches:
            if match.export in self.left:
                self.left.remove(match.export)
            self.matches.append(match)
            for key, (column, *_) in match.ids.items():
                rows = column.cells
                for heading, wanted in match.keep.items():
                    kept = match.export.column(heading)
                    rows = rows[[text_of(cell) in wanted for cell in kept.cells]] if kept else rows
                self.known[key] |= set(map(text_of, rows)) if match.keep else column.values
            if match.across:
                self.known[match.across[0]] |= {column.heading for column in match.across[1]}

    def _has(self, table: str) -> list[Match]:
        return [match for match in self.matches if match.table == table]

    def _by_headings(self, export: Export) -> list[Match]:
        for name in _BY_HEADINGS:
            layout = NETWORK[name]
            found = headings_in(export.grid.cells[export.top], layout).values()
            required = {column.name for column in layout.columns if column.required}
            own = {heading.column.name for heading in found if heading.rank < 2}
            if named_table(export) == name:
                own = {heading.column.name for heading in found}
            elif named_table(export) or name in ("production", "stock") or len(required) < 2:
                continue
            if required <= own and not self._has(name):
                return [Match(name, export)]
        return []

    def _log(self, export: Export) -> list[Match]:
        if named_table(export) or (quantity_columns(export) and not export.is_named(_OF_A_LOG)):
            return []
        _, places = log_columns_of(export, set())
        timed = "start" in places and bool({"end", "days"} & set(places))
        if not timed or export.columns[places["start"][0]].sort != "date":
            return []
        listed = any(kind_named(export.name) == kind for kind in _LISTS.values())
        sited = "source" in places or any(
            self.kinds.recurring(export, c) for c in self.kinds.ids_of(export)
        )
        return (
            [Match("history", export)]
            if export.is_named(_OF_A_LOG)
            or (sited and not listed and not export.is_named("period"))
            else []
        )

    def _list(self, export: Export) -> list[Match]:
        """A list of sites or of products, with a row for each."""
        named, columns = named_table(export), self.kinds.ids_of(export)
        if named not in ("", *_LISTS) or export.is_named(_OF_RESULTS):
            return []
        keys = [column for column in columns if column.is_unique or named]
        kinds = {
            kind_named(c.heading)
            for c in columns
            if heading_strength(c, kind_named(c.heading) or "dc") > 1
        }
        dated = any(period_kind(each.heading, each.cells) for each in export.columns[:200])
        linking = len(kinds - {""}) > 1 or all(self._ends(export)) or self._headed_by_ids(export)
        if not keys or (not named and (linking or (dated and quantity_columns(export)))):
            return []
        if not named and len(self._periods(export)) > 1:
            return []
        listed = _LISTS.get(named) or kind_named(export.name)

        def merit(column: ExportColumn) -> tuple[bool, bool, float, bool]:
            strength = (
                heading_strength(column, listed) if listed else bool(kind_named(column.heading))
            )
            recurs = bool(self.kinds.recurring(export, column))
            return (
                column.is_unique or strength == 3,
                recurs,
                strength,
                column.says(r"\b(id|code)\b"),
            )

        keys.sort(key=merit, reverse=True)
        keys[1:] = [
            key
            for key in keys[1:]
            if key.is_unique and merit(key)[:3] == merit(keys[0])[:3] and not key.says("name")
        ]
        if by_type := self._by_type(export, keys, bool(named)):
            return by_type
        kind = (
            _LISTS.get(named) or self._known_kind(keys[0])
            if self._has("demand")
            else _LISTS.get(named)
        )
        kind = kind or self.kinds.kind(export, keys[0], of_a_list=True)
        if not kind and (self._has("demand") or export.is_named("facilit")):
            placed = "fixed_cost" in value_columns(export, NETWORK["dcs"], keys)
            kind = "dc" if (placed or export.is_named("facilit")) and not self._has("dcs") else ""
        if not kind or (not named and not self._describes(export, kind, keys[0])):
            return []
        return [Match(f"{kind}s", export, {kind: keys})]

    def _known_kind(self, column: ExportColumn) -> str:
        fitting = [kind for kind in _LISTS.values() if column.share_among(self.known[kind]) >= 0.5]
        return fitting[0] if len(fitting) == 1 else ""

    def _describes(self, export: Export, kind: str, key: ExportColumn) -> bool:
        """Whether a list is the first of its kind, or says more of the same ids."""
        found = value_columns(export, NETWORK[f"{kind}s"], [key])
        if not self._has(f"{kind}s"):
            return bool(found) or not quantity_columns(export)
        return bool(found) and key.share_among(self.known[kind]) >= 0.8

    def _by_type(self, export: Export, keys: list[ExportColumn], named: bool) -> list[Match]:
        """A list of sites of several kinds, with a column that says which each is."""
        for column in self.kinds.ids_of(export):
            if column is keys[0] or len(column.values) > 12 or column.says("name|descr"):
                continue
            types = defaultdict(list)
            for value in dict.fromkeys(map(text_of, column.cells)):
                types[kind_named(value, vague=True) if len(value.split()) < 4 else ""].append(value)
            sites = [kind for kind in SITES if kind in types]
            typed = column.says("type|kind|role|class|categ|echelon|typ$")
            if (typed or not column.is_unique) and len(sites) > (0 if typed and not named else 1):
                return [
                    Match(f"{kind}s", export, {kind: keys}, keep={column.heading: types[kind]})
                    for kind in sites
                ]
        return []

    def _ends(self, export: Export) -> tuple[list[ExportColumn], list[ExportColumn]]:
        columns = self.kinds.ids_of(export)
        origins = [column for column in columns if column.says(ORIGIN)]
        return origins, [c for c in columns if c.says(DESTINATION) and c not in origins]

    def _periods(self, export: Export) -> list[ExportColumn]:
        """The columns of the finest periods that head any."""
        kinds = period_headings(enumerate(export.grid.cells[export.top, : len(export.columns)]))
        order = ("date", "week", "month", "quarter", "year")
        finest = min(kinds.values(), key=order.index, default="")
        return [export.columns[at] for at, kind in kinds.items() if kind == finest]

    def _headed_by_ids(self, export: Export) -> bool:
        headings = {column.heading for column in export.columns[1:]}
        others = (
            c.values
            for other in self.kinds.exports
            if other is not export
            for c in self.kinds.ids_of(other)
        )
        return any(len(headings & ids) > max(len(headings) / 2, 1) for ids in others)

    def _under(self, export: Export, kind: str) -> list[ExportColumn]:
        """The columns of numbers that are headed by ids of a kind."""
        return [c for c in export.columns if c.heading in self.known[kind] and c.sort != "text"]

    def _candidates(
        self, export: Export, kind: str, besides: Sequence[ExportColumn] = ()
    ) -> list[ExportColumn]:
        """The columns that may hold ids of a kind: those of its list, and then by heading."""

        def merit(column: ExportColumn) -> tuple[bool, float]:
            return column.share_among(self.known[kind]) >= 0.5, heading_strength(column, kind)

        def is_other(column: ExportColumn) -> bool:
            other = kind_named(column.heading)
            return other not in ("", kind) and heading_strength(column, other) == 3

        columns = [c for c in self.kinds.ids_of(export) if c not in besides and not is_other(c)]
        return sorted((c for c in columns if any(merit(c))), key=merit, reverse=True)

    def _demand(self) -> None:
        """The export that looks most like demand, and any others with the very same headings."""
        lists = [match.export for match in self._has("zones") if not match.keep]
        found = [match for export in (*self.left, *lists) if (match := self._as_demand(export))]

        def merit(match: Match) -> tuple[bool, bool, bool, int]:
            export = match.export
            sent = all(self._ends(export))
            return (
                named_table(export) == "demand",
                export.is_named(_OF_DEMAND),
                not sent,
                len(export.body),
            )

        if not found:
            return
        best = max(found, key=merit)
        headings = [column.heading for column in best.export.columns]
        parts = [m for m in found if [column.heading for column in m.export.columns] == headings]
        if not any(column.sort == "date" for column in best.export.columns):
            parts = [best]  # with no dates they may be of several years, or scenarios
        if rivals := [
            match.export.label
            for match in found
            if match not in parts and match.export in self.left
        ]:
            best.doubt = f"{' or '.join(rivals[:3])} could be the demand instead"
        self._add(parts)

    def _as_demand(self, export: Export) -> Match | None:
        named = named_table(export)
        if named not in ("", "demand", "zones") or export.is_named(_OF_RESULTS):
            return None
        products = self._candidates(export, "product")
        zones = self._candidates(export, "zone", products[:1])
        dated = any(period_kind(each.heading, each.cells) for each in export.columns[:200])
        periods, across = self._periods(export), None
        if len(periods) > 1 or (periods and not quantity_columns(export)):
            across = "date", periods
        elif not quantity_columns(export):
            for key, other in (("product", zones), ("zone", products)):
                if (under := self._under(export, key)) and (other or named or key == "product"):
                    across = across or (key, under)
            counted = dated and counting_columns(export, self.kinds.ids_of(export))
            if not across and not counted:
                return None
        origins, destinations = self._ends(export)
        if (
            origins
            and destinations
            and (not zones or zones[0] in destinations)
            and not export.is_named(_OF_DEMAND)
        ):
            return None  # shipments, some of them perhaps between sites
        if not across or across[0] != "zone":
            rest = [c for c in self.kinds.ids_of(export) if c not in (*products[:1], *zones)]
            rest = [c for c in rest if not kind_named(c.heading) and not c.says("status|type")]
            rest.sort(
                key=lambda c: (
                    c.is_unique and dated,
                    not self.kinds.recurring(export, c),
                    -len(c.values),
                )
            )
            if not zones and (dated or across or export.is_named(_OF_DEMAND)):
                zones = rest[:3]
            if not zones:
                return None
            if not products and not heading_strength(zones[0], "zone"):
                products = [
                    c for c in rest if c is not zones[0] and self.kinds.recurring(export, c)
                ]
        ids = {"zone": zones, "product": [each for each in products if each not in zones[:1]]}
        ids = {key: own for key, own in ids.items() if own and key != (across or ("",))[0]}
        return Match("demand", export, ids, across)

    def _link(self, export: Export) -> list[Match]:
        """Who makes what, lanes, or shipments."""
        named, columns = named_table(export), self.kinds.ids_of(export)
        products = [
            c for c in self._candidates(export, "product") if not c.says(f"{ORIGIN}|{DESTINATION}")
        ][:1]
        sites = [
            column
            for column in columns
            if column not in products and self._site_kinds(export, column)
        ]
        goods = {"product": products} if products else {}
        origins, destinations = self._ends(export)
        if matrix := self._matrix(export, sites or columns):
            return [matrix]
        if products and sites and not destinations and len(sites) == 1:
            makes = "plant" in self._site_kinds(export, sites[0]) or export.is_named("production")
            ids = {"plant": sites, "product": products}
            return (
                [Match("production", export, ids)] if makes and not self._has("production") else []
            )
        if not (origins and destinations):
            order = {"supplier": 0, "plant": 0, "": 0.5, "dc": 1, "zone": 2}
            linked = (
                sites
                if len(sites) > 1
                else [
                    c
                    for c in columns
                    if c in sites or (c not in products and self.kinds.recurring(export, c))
                ]
            )
            linked = sorted(
                linked[:2],
                key=lambda c: order[
                    min(self._site_kinds(export, c) or [""], key=order.__getitem__)
                ],
            )
            origins, destinations = linked[:1], linked[1:]
        if not destinations:
            return []
        start, end = origins[0], max(destinations, key=self._placed)
        if (
            self._placed(end) < 0.5
            and any(self.known[kind] for kind in ("zone", "dc"))
            and not self._placed(start)
        ):
            return []
        ends = {"from": [start], "to": [end]} | goods
        if quantity_columns(export) and not named:
            return [] if self._has("shipments") else [Match("shipments", export, ends)]
        priced = value_columns(export, NETWORK["lanes"], [start, end, *products])
        if export.is_named(_OF_RESULTS) or not (
            named
            or any(own[0].fit < RESEMBLING and name != "status" for name, own in priced.items())
        ):
            return []
        return [self._lanes(export, start, end, goods, named)]

    def _placed(self, column: ExportColumn) -> float:
        return column.share_among(set().union(*(self.known[kind] for kind in SITES)))

    def _site_kinds(self, export: Export, column: ExportColumn) -> list[str]:
        """The kinds of site that a column holds: as its heading plainly says, or by its ids."""
        own = kind_named(column.heading)
        if own in SITES and heading_strength(column, own) == 3 and not column.says(DESTINATION):
            return [own]
        held = [kind for kind in SITES if column.values & self.known[kind]]
        if held and self._placed(column) >= 0.5:
            return held
        return [own] if own in SITES and heading_strength(column, own) else []

    def _lanes(
        self,
        export: Export,
        start: ExportColumn,
        end: ExportColumn,
        goods: dict[str, list[ExportColumn]],
        named: str,
    ) -> Match:
        first, second = self._site_kinds(export, start), self._site_kinds(export, end)
        if first == ["supplier"] and not self._has("plants"):
            self._suppliers_as_plants()
            first = ["plant"]
        first = first or {"zone": ["dc"], "dc": ["plant"]}.get("".join(second), [])
        leg = named if named in _LEGS.values() else ""
        if len(first) == len(second) == 1 and not (
            start.values & end.values and start.says(ORIGIN)
        ):
            leg = leg or _LEGS.get((first[0], second[0]), "")
        if not leg or named == "lanes":
            return Match("lanes", export, {"from": [start], "to": [end]} | goods)
        keys = NETWORK[leg].keys
        return Match(leg, export, {keys[0]: [start], keys[1]: [end]} | goods)

    def _suppliers_as_plants(self) -> None:
        for match in self._has("suppliers"):
            match.table, match.ids = "plants", {"plant": match.ids["supplier"]}
            match.doubt = "these suppliers ship the goods themselves, so they are taken as plants"
        self.known["plant"] |= self.known.pop("supplier", set())

    def _matrix(self, export: Export, columns: list[ExportColumn]) -> Match | None:
        """Lanes with the ids of one end down the side, and those of the other along the top."""
        named = named_table(export)
        found: tuple[float, Match | None] = 0.0, None
        for (first, second), leg in _LEGS.items():
            keys = dict(zip(NETWORK[leg].keys, (first, second), strict=True))
            for down, across in (tuple(keys), tuple(keys)[::-1]) if named in ("", leg) else ():
                under = self._under(export, keys[across])
                side = next((column for column in columns if column not in under), None)
                if side and len(under) > (len(export.columns) - 1) / 2:
                    share = (
                        side.share_among(self.known[keys[down]]) if self.known[keys[down]] else 0.5
                    )
                    merit = len(under) * share + 0.1 * (
                        kind_named(side.heading.split("\\")[0]) == keys[down]
                    )
                    if share >= 0.5 and merit > found[0]:
                        found = merit, Match(leg, export, {down: [side]}, (across, under))
        return found[1]

    def _demand_from_shipments(self) -> None:
        for match in [] if self._has("demand") else self._has("shipments"):
            (start,), (end,) = match.ids["from"], match.ids["to"]
            onward = sorted(end.values & (start.values | self.known["dc"]))
            ids = {"zone": [end]} | {key: own for key, own in match.ids.items() if key == "product"}
            doubt = "no file gives demand, so it is what the shipments bring to their last stops"
            drop = {end.heading: onward} if onward else {}
            self._add([Match("demand", match.export, ids, drop=drop, doubt=doubt)])

    def _part_plants_from_facilities(self) -> None:
        """In one list of facilities, the plants are those that make something."""
        makers = {id_ for match in self._has("production") for id_ in self.known["plant"]}
        for match in [] if self._has("plants") else self._has("dcs")[:1]:
            key = match.ids["dc"][0]
            if (plants := sorted(key.values & makers)) and not match.keep:
                chosen, doubt = {key.heading: plants}, "the sites that make something are plants"
                self.matches.append(
                    Match("plants", match.export, {"plant": [key]}, keep=chosen, doubt=doubt)
                )
                match.drop = chosen
                if key.values <= makers:
                    self.matches.remove(match)
                for lanes in self.matches:
                    if lanes.table in _LEGS.values() and not lanes.across:
                        first, second = NETWORK[lanes.table].keys
                        lanes.table = "lanes"
                        lanes.ids |= {"from": lanes.ids.pop(first), "to": lanes.ids.pop(second)}
