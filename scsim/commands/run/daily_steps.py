"""The steps of `run` that differ under the order model, where a design comes with its stock."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from optimizer.model.alternative import Alternative
from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.commands.designs import Chosen
from scsim.commands.recommend.study import Recommendation
from scsim.commands.run.request import RunRequest
from scsim.commands.simulate.orders.study import simulate_orders
from scsim.commands.simulate.request import SimulateRequest
from scsim.commands.simulate.result import SimulateResult
from scsim.commands.stress.orders.exposure import rank_exposure_daily
from scsim.commands.stress.orders.playing import StressPlay
from scsim.commands.stress.result import ExposureResult
from scsim.simulation.outages.history import OutageHistory

# Nominal seconds of one core, chosen by judgement: about half of what the commands take alone.
_SECONDS_TO_EXPLAIN, _SECONDS_TO_STRESS = 3.0, 4.0


def explained_alternatives(
    network: Network, advice: Recommendation, own: Sequence[Design]
) -> list[Alternative]:
    """The recommended design with its stock, and the user's first design with today's stock."""
    best = advice.trials[0].alternative
    today = [Alternative(design.name, network, design) for design in own[:1]]
    if best.network is network:
        return [best, *(each for each in today if not each.design.same_as(best.design))]
    # The advice gave that design other stock, so its name already stands for other figures.
    names = [f"{each.name} with today's stock" for each in today]
    return [best, *(Alternative(name, network, own[0].renamed(name)) for name in names)]


def simulate_days(
    alternatives: Sequence[Alternative], years: int, request: RunRequest
) -> SimulateResult:
    """Service, causes and the bridge, in the `years` that the advice was reported from."""
    asked = SimulateRequest(
        chosen=Chosen(tuple(each.design for each in alternatives), (), None, {}, ()),
        outages=OutageHistory(1, request.seed),
        years=request.years or years,
        level=request.level,
        workers=request.workers,
    )
    return simulate_orders(alternatives[0].network, asked, alternatives, _SECONDS_TO_EXPLAIN)


def rank_outages(alternatives: Sequence[Alternative], request: RunRequest) -> ExposureResult:
    how = StressPlay(seed=request.seed, workers=request.workers, seconds=_SECONDS_TO_STRESS)
    ranked = rank_exposure_daily(alternatives, how)
    return replace(ranked, options={"seed": request.seed})


def advised_losses(advice: Recommendation) -> pd.DataFrame:
    """By design, the losses and the fill rate in the years that the advice was reported from."""
    rows = {}
    for each in advice.trials:
        assert each.played
        rows[each.name] = {
            "net_loss": each.net_loss.value,
            "net_cvar": each.net_cvar.value,
            "chance_of_loss": np.count_nonzero(each.played.lost_margin.values) / each.years,
            "fill_rate": each.fill_rate,
        }
    return pd.DataFrame.from_dict(rows, orient="index")
