"""Several designs in one table, and what each source would cut off from one design."""

from collections import defaultdict
from collections.abc import Mapping

import pandas as pd

from optimizer.model.design import Design
from optimizer.model.network import Network


def stacked(tables: Mapping[str, pd.DataFrame], key: str) -> pd.DataFrame:
    """Tables with the same columns as one, with each one's name in a first column, `key`."""
    filled = [table for table in tables.values() if len(table)]  # empty ones would blur the types
    whole = pd.concat(filled or list(tables.values()), ignore_index=True)
    whole.insert(0, key, [name for name, table in tables.items() for _ in range(len(table))])
    return whole.astype({key: str})


def zones_cut_off(network: Network, design: Design) -> dict[int, list[int]]:
    """For each source on a design's paths, the zones whose path it breaks."""
    zones = defaultdict(list)
    for zone, (plant, dc) in enumerate(zip(design.plant_of_zone, design.dc_of_zone, strict=True)):
        for source in network.sources.on_path(plant, dc, zone):
            zones[source].append(zone)
    return dict(sorted(zones.items()))
