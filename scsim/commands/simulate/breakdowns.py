"""Where a design's mean loss falls: by source, zone and product."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from optimizer.model.arrays import Floats
from scsim.simulation import Ledger

#: A design's ledger, and its estimated mean loss, which is shared out in the ledger's proportions.
LedgerAndMean = tuple[Ledger, float]


def loss_by_source(design: LedgerAndMean) -> pd.DataFrame:
    """Sources that are down together share the loss, so the rows sum to the mean."""
    ledger, mean = design
    losses = ledger.loss_by_source
    mean_loss = np.fromiter(losses.values(), dtype=float)
    return pd.DataFrame({"source": list(losses), **_parts(mean_loss, mean)})


def loss_by(key: str, ids: Sequence[str], design: LedgerAndMean) -> pd.DataFrame:
    """By "zone" or by "product"."""
    ledger, mean = design
    summed_axis = 1 if key == "zone" else 0
    units = {
        name: getattr(ledger, name).sum(axis=summed_axis)
        for name in ("demand", "served_units", "lost_units", "rerouted_units")
    }
    mean_loss = ledger.lost_margin.sum(axis=summed_axis)
    table = pd.DataFrame({key: ids, **_parts(mean_loss, mean), **units})
    table["fill_rate"] = (table["served_units"] / table["demand"]).fillna(1.0)
    return table.sort_values("mean_loss", ascending=False, kind="stable")


def _parts(seen: Floats, mean: float) -> dict[str, Floats]:
    shares = seen / (seen.sum() or 1.0)
    return {"mean_loss": shares * mean, "share": shares}
