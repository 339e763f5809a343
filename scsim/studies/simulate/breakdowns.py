"""Where a design's mean loss falls: by source, zone and product."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from optimizer.model.arrays import Floats
from scsim.simulation import Ledger


def loss_by_source(ledger: Ledger) -> pd.DataFrame:
    """Sources that are down together share the loss equally, so the rows sum to the mean."""
    losses = ledger.loss_by_source
    mean_loss = np.fromiter(losses.values(), dtype=float)
    return pd.DataFrame(
        {"source": list(losses), "mean_loss": mean_loss, "share": _shares(mean_loss)}
    )


def loss_by(key: str, ids: Sequence[str], ledger: Ledger) -> pd.DataFrame:
    """By "zone" or by "product"."""
    summed_axis = 1 if key == "zone" else 0
    units = {
        name: getattr(ledger, name).sum(axis=summed_axis)
        for name in ("demand", "served_units", "lost_units", "rerouted_units")
    }
    mean_loss = ledger.lost_margin.sum(axis=summed_axis)
    table = pd.DataFrame({key: ids, "mean_loss": mean_loss, "share": _shares(mean_loss), **units})
    table["fill_rate"] = (table["served_units"] / table["demand"]).fillna(1.0)
    return table.sort_values("mean_loss", ascending=False, kind="stable")


def _shares(parts: Floats) -> Floats:
    return parts / (parts.sum() or 1.0)
