"""From the sizes table to the sizes in which each plant and DC can open."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from optimizer.model.tables import Sizes
from scsim.files.tables.ids import UNKNOWN, Ids, refer, usable_ids
from scsim.files.tables.table import Table, unrepeated


def read_sizes(table: Table, ids: Mapping[str, Ids]) -> dict[str, Sizes]:
    """The sizes of the plants and of the DCs, under "plant" and "dc"."""
    of_plant, of_dc = ~table.blank("plant"), ~table.blank("dc")
    table.refuse(of_plant & of_dc, lambda _: "both a plant and a dc are named; keep one")
    table.refuse(~of_plant & ~of_dc, lambda _: "no plant or dc is named; say whose size it is")
    named = usable_ids(table, "size")
    return {
        "plant": _sizes(table.keep(named & of_plant & ~of_dc), "plant", ids["plant"]),
        "dc": _sizes(table.keep(named & of_dc & ~of_plant), "dc", ids["dc"]),
    }


def _sizes(table: Table, key: str, sites: Ids) -> Sizes:
    site = refer(table, key, sites)
    table, site = table.keep(site != UNKNOWN), site[site != UNKNOWN]
    name = pd.factorize(np.array(table.texts("size"), dtype=object))[0]
    once = unrepeated(table, name * len(sites) + site)
    table = table.keep(once)
    return Sizes(
        site=site[once],
        names=tuple(table.texts("size")),
        fixed_cost=table.numbers("fixed_cost", 0),
        capacity=table.numbers("capacity", 0),
    )
