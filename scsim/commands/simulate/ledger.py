"""The flow model's ledger, completed with the demand that was served in full."""

import numpy as np
import pandas as pd

from optimizer.model.network import Network

#: About 150 MB. Chosen by judgement: a default run may have a million years.
MOST_ROWS = 2_000_000


def complete_ledger(network: Network, years: int, losses: pd.DataFrame) -> pd.DataFrame:
    """A ledger whose columns sum to all the demand, service and loss of a run.

    Args:
        network: What was simulated.
        years: The length of the run.
        losses: A row for each year, zone and product that lost anything.

    Returns:
        A row for each year, zone and product with demand. If those would be more than `MOST_ROWS`,
        the years in which a zone and product lost nothing share one row, whose `year` is missing.
        The column `years` says how many years a row stands for.
    """
    zone, product = np.nonzero(network.zones.demand)
    keys = ["zone", "product"]
    served = pd.DataFrame(
        {
            "zone": np.array(network.zones.ids, dtype=object)[zone],
            "product": np.array(network.products.ids, dtype=object)[product],
            "demand": network.zones.demand[zone, product],
        }
    )
    losses = losses.astype(dict(served.dtypes[keys]))
    if years * len(served) <= MOST_ROWS:
        rows = pd.DataFrame({"year": range(years)}).merge(served, how="cross")
        rows = rows.merge(losses[["year", *keys, "lost_units", "lost_margin"]], how="left")
        rows = rows.assign(years=1)
    else:
        listed = served.merge(losses.value_counts(keys).reset_index(), how="left")["count"]
        quiet = (years - listed.fillna(0)).astype(int)
        rest = served.assign(demand=served["demand"] * quiet, years=quiet)[quiet > 0]
        rows = pd.concat([losses.assign(years=1), rest], ignore_index=True)
        rows = rows.astype({"year": "Int64"})
    rows = rows.fillna({"lost_units": 0.0, "lost_margin": 0.0})
    rows["served_units"] = rows["demand"] - rows["lost_units"]
    return rows[[*losses.columns, "years"]]
