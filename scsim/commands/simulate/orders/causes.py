"""A design's net loss shared out among the sources of outages and ordinary demand."""

import numpy as np
import pandas as pd

from scsim.commands.simulate.orders.tables import PlayedDesign
from scsim.comparison.comparer import Comparer
from scsim.files.network.study_tables import DEMAND
from scsim.simulation.single_outages import mean_outage_losses

_COLUMNS = {"source": str, "mean_loss": float, "share": float, "net_loss": float}


def loss_by_source(comparer: Comparer, seconds: float, played: PlayedDesign) -> pd.DataFrame:
    """Rows that sum to the design's losses. `share` is of the net loss.

    The source `demand` has what is lost with no outage. The rest is shared in proportion to what
    each source would lose if it alone could fail, since pooled stock hides which outage took a
    unit. There are no rows if that would take more than the nominal `seconds`.
    """
    alternative, sources = played.figures.alternative, played.run.sources
    alone = mean_outage_losses(alternative, sources, seconds, comparer.seed, comparer.workers)
    if alone is None:
        return no_causes(played)
    table = pd.DataFrame({"source": [*map(alternative.network.sources.name, sources), DEMAND]})
    for column, name in (("mean_loss", "lost_margin"), ("net_loss", "net_loss")):
        whole, calm = (getattr(run.by_year, name).mean() for run in (played.run, played.calm))
        weights = np.maximum(getattr(alone, name), 0.0) * alone.outages_a_year
        if not weights.any() and len(weights) and whole - calm > 1e-9 * whole:
            return no_causes(played)  # only outages that overlap lose anything
        table[column] = np.append(weights / (weights.sum() or 1.0) * (whole - calm), calm)
    table["share"] = table["net_loss"] / (table["net_loss"].sum() or 1.0)
    table = table[table["share"] > 1e-9].sort_values("net_loss", ascending=False, kind="stable")
    return table[list(_COLUMNS)]


def no_causes(played: PlayedDesign) -> pd.DataFrame:
    return pd.DataFrame(columns=list(_COLUMNS)).astype(_COLUMNS)
