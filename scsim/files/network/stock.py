"""From the stock table to the inventory policies of DCs and zones."""

from collections.abc import Mapping

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.stock import POLICIES, STOCK_KINDS, StockPolicy, StockTable
from scsim.files.network.choices import read_choices
from scsim.files.network.lane_kinds import places_among
from scsim.files.network.row_groups import row_products
from scsim.files.tables.ids import UNKNOWN, Ids
from scsim.files.tables.table import Table, unrepeated

_OTHER_NAMES = {
    "orderupto": "base-stock",
    "minmax": "s-S",
    "sq": "r-Q",
    "qr": "r-Q",
    "rnq": "r-Q",
}


def read_stock(
    table: Table, ids: Mapping[str, Ids], stock_days: Mapping[str, Floats]
) -> StockTable:
    """The stock table, with every blank that has a meaning filled in.

    Args:
        table: The table, which may be absent.
        ids: The ids of each kind of thing.
        stock_days: For "dc" and "zone", each site's own, which a row with no level falls back on.
    """
    if not len(table):
        return StockTable.from_rows()
    if not set(table.cells) & set(StockPolicy._fields):
        table.messages.error(f"{table.label} gives no policy; add a column safety_days or level")
    places = places_among(table, "site", {kind: ids[kind] for kind in STOCK_KINDS})
    at_dc, at_zone = (places[kind] != UNKNOWN for kind in STOCK_KINDS)
    remedy = "a DC and a zone share that id, so put dc: or zone: before it"
    table.refuse_cells("site", at_dc & at_zone, remedy)
    product, known = row_products(table, ids["product"])
    site = np.where(at_dc, places["dc"], len(ids["dc"]) + places["zone"])  # DCs, and then zones
    known &= at_dc != at_zone
    known[known] = unrepeated(
        table.keep(known), (site * (len(ids["product"]) + 1) + product)[known]
    )
    table, site, product, at_dc = table.keep(known), site[known], product[known], at_dc[known]
    own_days = np.concatenate([stock_days[kind] for kind in STOCK_KINDS])[site]
    return StockTable(
        kind=np.where(at_dc, "dc", "zone"),
        site=np.where(at_dc, site, site - len(ids["dc"])),
        product=product,
        **_policies(table, own_days),
        review_days=_review_days(table),
        order_cost=table.numbers("order_cost", 0),
    )


def _policies(table: Table, own_days: Floats) -> dict[str, np.ndarray]:
    """Each row's policy and the numbers that it uses, with NaN for those that it does not."""
    policy = read_choices(table, "policy", POLICIES, _OTHER_NAMES)
    unknown = (policy == "") & ~table.blank("policy")
    policy = np.where(policy == "", POLICIES[0], policy)
    batches, up_to = policy == "r-Q", policy != "r-Q"
    level, point = table.numbers("level"), table.numbers("reorder_point")
    table.refuse(
        point > level,
        lambda i: (
            f"reorder_point is {point[i]:g}, above the level of {level[i]:g}; lower it, or raise "
            "the level"
        ),
    )
    remedy = "the policy s-S needs one, so write it"
    table.refuse_cells("reorder_point", (policy == "s-S") & table.blank("reorder_point"), remedy)
    no_batch = table.blank("order_quantity") | (table.numbers("order_quantity") == 0)
    table.refuse_cells("order_quantity", batches & no_batch, "the policy r-Q needs one above 0")

    in_units = np.where(batches, ~table.blank("reorder_point"), ~table.blank("level"))
    table.refuse(
        in_units & ~table.blank("safety_days"),
        lambda i: (
            f"safety_days and {'reorder_point' if batches[i] else 'level'} each say how much to "
            "hold; keep one of them"
        ),
    )
    unset = ~in_units & table.blank("safety_days")
    table.warn(unset & (own_days == 0), "no level or safety_days is given, so it is 0 days")
    used = {"level": up_to, "reorder_point": policy != "base-stock", "order_quantity": batches}
    for name, rows in used.items():
        ignored = ~rows & ~table.blank(name) & ~unknown
        for kind in np.unique(policy[ignored]):
            table.warn(ignored & (policy == kind), f"{name} is not used by the policy {kind}")
    return {
        "policy": policy,
        "safety_days": np.where(unset, own_days, table.numbers("safety_days")),
        **{name: np.where(rows, table.numbers(name), np.nan) for name, rows in used.items()},
    }


def _review_days(table: Table) -> Ints:
    days = table.numbers("review_days", 1)
    table.refuse_cells("review_days", (days < 1) | (days % 1 > 0), "write whole days, at least 1")
    return days.astype(np.intp)
