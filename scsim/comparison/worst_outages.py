"""Each alternative's worst outage, and what every alternative would lose in it.

A mean hides how an alternative fares in the event that it was not built for, so each is put
through the single outage that hurts each of the others most.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from optimizer.model.alternative import Alternative
from optimizer.model.arrays import Floats
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.dependence import dependent_routes
from optimizer.model.progress import report_progress, watching
from scsim.simulation import Outage
from scsim.simulation.models import model_of
from scsim.simulation.outages.history import OutageHistory

# Of each alternative's sources, only those with the most margin and days at stake are played. More
# would find a worst outage that stock hides further down the list, and take longer in proportion.
_CANDIDATES = 12
_COLUMNS = ["source", "days", "severity", "worst_for", "alternative", "net_loss"]


def cross_stress(alternatives: Sequence[Alternative], history: OutageHistory) -> pd.DataFrame:
    """A row for each worst outage and alternative. `worst_for` says whether it is that one's worst.

    An outage lasts its source's mean time, in the network of the alternative that it is worst for.
    """
    worst: list[Outage | None] = []
    for done, alternative in enumerate(alternatives):
        report_progress("Playing the worst outages", done, 2 * len(alternatives))
        outages = _candidates(alternative, history)
        losses = _losses(alternative, outages, history.seed)
        worst.append(outages[int(losses.argmax())] if losses.any() else None)
    played = list(dict.fromkeys(filter(None, worst)))
    rows = []
    for done, (alternative, own) in enumerate(zip(alternatives, worst, strict=True)):
        report_progress("Playing the worst outages", len(worst) + done, 2 * len(worst))
        for outage, loss in zip(played, _losses(alternative, played, history.seed), strict=True):
            described = outage.source, outage.days, outage.severity
            rows.append((*described, outage == own, alternative.name, loss))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _candidates(alternative: Alternative, history: OutageHistory) -> list[Outage]:
    network, routes = alternative.network, alternative.design.routes
    sources, margin = network.sources, routes.margin(network)
    days = np.nan_to_num(history.mean_outage_days(network), nan=DAYS_A_YEAR)
    at_stake = {
        source: margin[own].sum() * days[source] * sources.severity[source]
        for source, own in dependent_routes(network, routes).items()
        if sources.share[source] > 0
    }
    return [
        Outage(sources.name(source), 0.0, days.item(source), sources.severity.item(source))
        for source in sorted(at_stake, key=lambda source: -at_stake[source])[:_CANDIDATES]
    ]


def _losses(alternative: Alternative, outages: Sequence[Outage], seed: int) -> Floats:
    """[outage]: the net loss that it adds. One of a source that the network lacks adds nothing."""
    known = np.array([o.source in alternative.network.sources.by_name for o in outages], dtype=bool)
    losses = np.zeros(len(outages))
    if known.any():
        played = [outage for outage, has in zip(outages, known, strict=True) if has]
        with watching(None):
            losses[known] = model_of(alternative.network).outage_losses(alternative, played, seed)
    return losses
