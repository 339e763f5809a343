"""Knowing demand: quantities by customer, perhaps also by product and by date."""

from collections.abc import Sequence

from scsim.files.tables.recognition.columns import counting_columns, quantity_columns
from scsim.files.tables.recognition.exports import Export, ExportColumn
from scsim.files.tables.recognition.kinds import heading_strength, kind_named
from scsim.files.tables.recognition.matches import (
    OF_RESULTS,
    Match,
    Matches,
    is_dated,
    named_table,
    period_columns,
)

_OF_DEMAND = r"demand|order|sales|forecast|deliver|invoice"


def find_demand(found: Matches) -> None:
    """Add the export that looks most like demand, and any dated ones with the same headings."""
    lists = [match.export for match in found.of("zones") if not match.keep]
    fitting = [match for export in (*found.left, *lists) if (match := _as_demand(export, found))]
    if not fitting:
        return

    def merit(match: Match) -> tuple[bool, bool, bool, int]:
        export = match.export
        named, sent = named_table(export) == "demand", all(found.ends(export))
        return named, export.is_named(_OF_DEMAND), not sent, len(export.body)

    def headings(match: Match) -> list[str]:
        return [column.heading for column in match.export.columns]

    best = max(fitting, key=merit)
    parts = [match for match in fitting if headings(match) == headings(best)]
    if not is_dated(best.export):
        parts = [best]  # the others may be of other years, or other scenarios
    rivals = [
        each.export.label for each in fitting if each not in parts and each.export in found.left
    ]
    if rivals:
        best.doubt = f"{' or '.join(rivals[:3])} could be the demand instead"
    elif len(parts) > 1:
        best.doubt = f"{len(parts)} tables have these headings, and their rows are put together"
    found.add(parts)


def find_demand_in_shipments(found: Matches) -> None:
    for match in [] if found.of("demand") else found.of("shipments"):
        (start,), (end,) = match.ids["from"], match.ids["to"]
        onward = sorted(end.values & (start.values | found.known["dc"]))
        ids = {"zone": [end]} | {key: own for key, own in match.ids.items() if key == "product"}
        doubt = "no file gives demand, so it is what the shipments bring to their last stops"
        drop = {end.heading: onward} if onward else {}
        found.add([Match("demand", match.export, ids, drop=drop, doubt=doubt)])


def candidates(
    export: Export, found: Matches, kind: str, besides: Sequence[ExportColumn] = ()
) -> list[ExportColumn]:
    """The columns that may hold ids of a kind: first those with known ids, then by heading."""

    def merit(column: ExportColumn) -> tuple[bool, float]:
        return column.share_among(found.known[kind]) >= 0.5, heading_strength(column, kind)

    def is_of_another(column: ExportColumn) -> bool:
        other = kind_named(column.heading)
        return other not in ("", kind) and heading_strength(column, other) == 3

    columns = [column for column in found.kinds.ids_of(export) if column not in besides]
    fitting = [column for column in columns if any(merit(column)) and not is_of_another(column)]
    return sorted(fitting, key=merit, reverse=True)


def _as_demand(export: Export, found: Matches) -> Match | None:
    if named_table(export) not in ("", "demand", "zones") or export.is_named(OF_RESULTS):
        return None
    products = candidates(export, found, "product")
    zones = candidates(export, found, "zone", products[:1])
    across = _across(export, found, bool(products))
    counted = is_dated(export) and counting_columns(export, found.kinds.ids_of(export))
    if not (across or quantity_columns(export) or counted):
        return None
    origins, destinations = found.ends(export)
    sent = origins and destinations and (not zones or zones[0] in destinations)
    if sent and not export.is_named(_OF_DEMAND):
        return None  # shipments, some of which may be between sites
    if not across or across[0] != "zone":
        unworded = _unworded(export, found, [*products[:1], *zones])
        if not zones and (is_dated(export) or across or export.is_named(_OF_DEMAND)):
            zones = unworded[:3]
        if not zones:
            return None
        if not products and not heading_strength(zones[0], "zone"):
            products = [each for each in unworded if found.kinds.recurring(export, each)]
    ids = {"zone": zones, "product": [column for column in products if column not in zones[:1]]}
    listed = {key: own for key, own in ids.items() if own and not (across and key == across[0])}
    return Match("demand", export, listed, across)


def _across(
    export: Export, found: Matches, has_products: bool
) -> tuple[str, list[ExportColumn]] | None:
    """If the quantities have a column for each period, product or zone: which, and the columns."""
    periods, listed = period_columns(export), bool(quantity_columns(export))
    if len(periods) > 1 or (periods and not listed):
        return "date", periods
    if not listed and (under := found.under(export, "product")):
        return "product", under
    if not listed and has_products and (under := found.under(export, "zone")):
        return "zone", under
    return None


def _unworded(export: Export, found: Matches, taken: list[ExportColumn]) -> list[ExportColumn]:
    """The id columns whose headings name no kind, by how like a column of customers each is.

    Customers recur in other files, and are more than the products.
    """

    def merit(column: ExportColumn) -> tuple[bool, bool, int]:
        order_numbers = column.is_unique and is_dated(export) and len(column.values) > 3
        return not order_numbers, bool(found.kinds.recurring(export, column)), len(column.values)

    columns = [column for column in found.kinds.ids_of(export) if column not in taken]
    columns = [
        each for each in columns if not kind_named(each.heading) and not each.says("stat|typ")
    ]
    return sorted(columns, key=merit, reverse=True)
