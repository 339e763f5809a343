"""How scripted outages are played day by day, and what is read from the replications."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from optimizer.model.alternative import Alternative
from optimizer.model.arrays import Bools, Floats
from optimizer.model.network import Network
from scsim.commands.stress.orders.dates import FIRST_DAYS
from scsim.parallel import Workers
from scsim.simulation.orders import OrderScript, ScriptResult, play_scripts, script_seconds

#: The default is the first that fits in the time. Chosen by judgement: more narrow the intervals.
_REPLICATIONS = (100, 50, 30, 20, 10, 5)
# Under random demand a difference from the run without the outage is felt on a day when it is so
# many standard errors, and this share of its own peak. Less would find one in the noise.
_STANDARD_ERRORS, _SHARE_OF_THE_PEAK = 3.0, 0.02
_ROUNDING = 1e-9  # as a share of a day's demand


@dataclass(frozen=True, kw_only=True)
class StressPlay:
    """The arguments of `stress` that only the order model takes."""

    start: int | None = None  # the day of the year on which day 0 falls
    replications: int | None = None
    seed: int = 0
    workers: Workers = 1
    seconds: float = 8.0  # nominal, for each design, by which the default replications are sized

    def starts(self, network: Network) -> list[int]:
        """The date given, or else the first of each month if that can matter."""
        if self.start is not None:
            return [self.start]
        return FIRST_DAYS if network.demand.seasonal else [0]

    def replications_for(self, plays: Sequence[tuple[Alternative, Sequence[OrderScript]]]) -> int:
        """One number for all the designs, so that they meet the same demand."""
        if not plays[0][0].network.demand.random:
            return 1
        affordable = (
            count
            for count in _REPLICATIONS
            if all(script_seconds(*play, count) <= self.seconds for play in plays if play[1])
        )
        return self.replications or next(affordable, _REPLICATIONS[-1])

    def play(
        self,
        alternative: Alternative,
        scripts: Sequence[OrderScript],
        replications: int = 1,
        *,
        detail: bool = False,
    ) -> list[ScriptResult]:
        if not scripts:
            return []
        return play_scripts(
            alternative,
            scripts,
            replications=replications,
            seed=self.seed,
            workers=self.workers,
            detail=detail,
        )


def added(played: ScriptResult, name: str) -> Floats:
    """[replication]: what the script adds to a total of the same demand without it."""
    return getattr(played.total, name) - getattr(played.undisturbed_total, name)


def added_by_day(played: ScriptResult, name: str) -> Floats:
    """[day, replication]"""
    return getattr(played.by_day, name) - getattr(played.undisturbed_by_day, name)


def added_costs(played: ScriptResult, is_random: bool) -> dict[str, float]:
    """The mean of each added cost, and a 95% Student interval of the net loss."""
    net = added(played, "net_loss")
    reach = math.nan if is_random else 0.0
    if len(net) > 1:
        reach = float(stdtrit(len(net) - 1, 0.975) * net.std(ddof=1) / math.sqrt(len(net)))
    means = {
        "lost_profit": added(played, "lost_margin").mean(),
        "reroute_cost": added(played, "reroute_cost").mean(),
        "backorder_cost": added(played, "backorder_cost").mean(),
        "net_loss": net.mean(),
    }
    # Long sums that should be equal differ in their last digits, which would rank equal months.
    nothing = _ROUNDING * float(played.undisturbed_total.net_loss.mean())
    costs = {
        name: float(f"{mean:.11g}") if abs(mean) > nothing else 0.0 for name, mean in means.items()
    }
    return costs | {
        "net_ci_low": costs["net_loss"] - reach,
        "net_ci_high": costs["net_loss"] + reach,
    }


def felt(excess: Floats, daily_demand: float) -> Bools:
    """[day]: whether an added shortage or backlog, given as [day, replication], is real."""
    mean, count = excess.mean(axis=1), excess.shape[1]
    real = mean > _ROUNDING * daily_demand
    if count > 1:
        error = excess.std(axis=1, ddof=1) / math.sqrt(count)
        real &= mean > _STANDARD_ERRORS * error
        real &= mean >= _SHARE_OF_THE_PEAK * mean[real].max(initial=0)
    return real


def first_and_last(days: Bools) -> tuple[float, float]:
    """The first and the last day that is marked; NaN if none is."""
    marked = np.flatnonzero(days)
    return (float(marked[0]), float(marked[-1])) if marked.size else (math.nan, math.nan)
