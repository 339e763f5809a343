"""From the parts table to what each site needs, and from whom."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np
import pandas as pd

from optimizer.model.arrays import ALL, Floats, Ints
from optimizer.model.network import Network
from optimizer.model.tables import Parts
from scsim.files.network.lane_kinds import places_among
from scsim.files.network.row_groups import agreed, row_products, whole_shares
from scsim.files.tables.ids import UNKNOWN, Ids, define, refer, usable_ids
from scsim.files.tables.messages import quoted
from scsim.files.tables.table import Table, unrepeated

_ROUNDING = 0.005  # by which a max_share may fall short of its share


def read_parts(table: Table, suppliers: Table, ids: Mapping[str, Ids]) -> Parts:
    """The needs and their links. The rows of one part, site and product are one need."""
    errors = len(table.messages.errors)
    table, rows = _known_rows(table, ids)
    if not table.lost and len(table.messages.errors) == errors:
        idle = ~np.isin(np.arange(len(suppliers)), rows["supplier"])
        suppliers.warn(idle, "no row of the parts table names this supplier, so it stops nothing")
    if not len(table):
        return Parts.none()
    stock = _groups(rows, "part", "at_plant", "site")
    table = agreed(table, stock, ("stock_days", "holding_cost"), "a part at one site")
    general = (rows["product"] == ALL).to_numpy()
    mixed = general & np.isin(stock, stock[~general])
    table.refuse_cells("product", mixed, "name it in every row of this part and site, or in none")
    _refuse_loop(table, rows, ids["supplier"])

    need = _groups(rows, "part", "at_plant", "site", "product")
    first = np.unique(need, return_index=True)[1]
    # A row that could not be read would only echo as a missing share.
    whole = len(table.messages.errors) == errors
    share = _shares(table, need, first) if whole else np.ones(len(table))
    max_share = table.numbers("max_share")
    table.refuse(
        whole & (max_share < share - _ROUNDING),
        lambda i: f"max_share is {max_share[i]:g}, below its share of {share[i]:g}; raise it",
    )
    return Parts(
        names=tuple(rows["part"].iloc[first]),
        at_plant=rows["at_plant"].to_numpy()[first],
        site=rows["site"].to_numpy()[first],
        product=rows["product"].to_numpy()[first],
        stock_days=table.numbers("stock_days", 0)[first],
        holding_cost=table.numbers("holding_cost")[first],
        need=need,
        supplier=rows["supplier"].to_numpy(),
        share=share,
        max_share=np.fmax(max_share, share),
    )


def check_supply(network: Network, table: Table) -> None:
    """Refuse a need that no existing supplier can meet, and warn of one that they meet in part."""
    parts = network.parts
    if not parts.withheld:
        return
    most = np.bincount(parts.need, parts.withheld.max_share * parts.withheld.active, len(parts))
    for need in np.flatnonzero(most < 1 - _ROUNDING):
        sites = network.plants if parts.at_plant[need] else network.suppliers
        what = f"part {quoted(parts.names[need])} at {quoted(sites.ids[parts.site[need]])}"
        if most[need] == 0:
            table.messages.error(
                f"{table.label}: no supplier of {what} has the status existing; change a status, "
                "or add a supplier to the parts table"
            )
        else:
            table.messages.warn(
                f"{table.label}: the existing suppliers of {what} have shares for "
                f"{100 * most[need]:.3g}% of it, and are taken to supply all of it."
            )


def _known_rows(table: Table, ids: Mapping[str, Ids]) -> tuple[Table, pd.DataFrame]:
    """The rows whose ids are all known, each once, and their places among those ids."""
    sites = places_among(table, "site", {key: ids[key] for key in ("plant", "supplier")})
    at_plant, at_supplier = (sites[key] != UNKNOWN for key in ("plant", "supplier"))
    table.refuse_cells(
        "site",
        at_plant & at_supplier,
        "a plant and a supplier share that id, so put plant: or supplier: before it",
    )
    define(table, "part", "part")  # warns of ids that look alike
    product, known = row_products(table, ids["product"])
    supplier = refer(table, "supplier", ids["supplier"])
    rows = pd.DataFrame(
        {
            "part": table.texts("part"),
            "at_plant": at_plant,
            "site": np.where(at_plant, sites["plant"], sites["supplier"]),
            "product": product,
            "supplier": supplier,
        }
    )
    known &= usable_ids(table, "part") & (at_plant != at_supplier) & (supplier != UNKNOWN)
    table, rows = table.keep(known), rows[known]
    once = unrepeated(table, _groups(rows, *rows.columns))
    return table.keep(once), rows[once]


def _groups(rows: pd.DataFrame, *columns: str) -> Ints:
    return rows.groupby(list(columns), sort=False).ngroup().to_numpy()


def _shares(table: Table, need: Ints, first: Ints) -> Floats:
    """The blank shares of a need divide equally what its others leave."""
    blank, given = table.blank("share"), table.numbers("share", 0)
    left = np.maximum(1 - np.bincount(need, given), 0) / np.maximum(np.bincount(need, blank), 1)

    def subject(each: int) -> str:
        part, site = (quoted(table.cells[key][first[each]]) for key in ("part", "site"))
        return f"part {part} at {site}"

    shares = np.where(blank, left[need], given)
    return whole_shares(table, shares, need, subject, np.arange(len(table)))


def _refuse_loop(table: Table, rows: pd.DataFrame, suppliers: Ids) -> None:
    inner = ~rows["at_plant"].to_numpy()
    supplier, site = rows["supplier"].to_numpy(), rows["site"].to_numpy()
    order: TopologicalSorter[int] = TopologicalSorter()
    for row in np.flatnonzero(inner):
        order.add(site[row], supplier[row])
    try:
        order.prepare()
    except CycleError as error:
        loop = error.args[1]
        links = [start * len(suppliers) + end for start, end in pairwise(loop)]
        looped = inner & np.isin(supplier * len(suppliers) + site, links)
        names = [quoted(suppliers.ids[each]) for each in loop[:12]]
        table.messages.error(
            f"{table.where_all(looped)}: the suppliers form a loop, as {names[0]} supplies "
            f"{', which supplies '.join(names[1:])}; remove one of these rows"
        )
