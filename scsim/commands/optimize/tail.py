"""`scsim optimize --objective tail`: the front between total cost and the loss of a bad year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.advice.tail import TailSearch
from optimizer.model.arrays import Floats, Ints
from optimizer.model.design import Design
from optimizer.model.errors import require_whole
from optimizer.model.front import non_dominated
from optimizer.model.network import Network
from optimizer.solvers.shared.clock import time_limit_clock
from optimizer.solvers.solve import DEFAULT_TIME_LIMIT
from scsim.commands.optimize import tail_text as words
from scsim.commands.recommend.study import Choice, Trials, checked_level, choose, with_min_total
from scsim.commands.recommend.trials import REPORTING, Trial
from scsim.commands.result import Result
from scsim.parallel import Workers
from scsim.report.words.table import ShortTable

_NOISE = 0.01  # of a simulated CVaR
_SECONDS, _BRIEF_SECONDS = 8.0, 2.0  # of simulation, nominal


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class TailResult(Result):
    """Designs by rising total cost, each with a milder bad year than the one before."""

    command: ClassVar[str] = "optimize"

    points: pd.DataFrame
    level: float
    years: int  # behind the CVaRs; 0 if they are exact
    stopped: str | None

    def tables(self) -> dict[str, pd.DataFrame]:
        open_dcs = [", ".join(design.open_dcs) for design in self.designs]
        return {"tail_front": self.points.assign(open_dcs=open_dcs)}

    def findings(self) -> tuple[str, ...]:
        return words.findings(self.network, self.points, self.designs, self.level, self.years)

    def exhibits(self) -> tuple[ShortTable, ...]:
        return (words.short_table(self.points, self.designs, self.level),)

    def _json(self) -> dict[str, Any]:
        designs = self.points.assign(open_dcs=[design.open_dcs for design in self.designs])
        own = {"level": self.level, "years": self.years, "stopped": self.stopped}
        return {"objective": "tail", **own, "designs": designs}


def tail_front(
    network: Network,
    *,
    level: float = 0.99,
    seed: int = 0,
    time_limit: float | None = None,
    workers: Workers = 1,
    start: Choice | None = None,
    brief: bool = False,
    years: int | None = None,
) -> TailResult:
    """The front, from the recommended design on. `start` is that, if it is known for no limit.

    A `brief` front has fewer designs and rests on fewer years.
    """
    trials = Trials(network, checked_level(level), require_whole("seed", seed), workers, years)
    clock = time_limit_clock(time_limit, DEFAULT_TIME_LIMIT)
    if start is None:
        first_step = clock.part(0.5)
        start = choose(trials, with_min_total(network, (), first_step)[0], first_step)
    known = [start.design, *start.others]
    search = TailSearch(
        trials.years_to_search(start.design, brief=brief), level, known, clock, brief=brief
    )
    designs = [start.design, *(point.design for point in search.front())]
    tried = trials.run(designs, REPORTING, seconds=_BRIEF_SECONDS if brief else _SECONDS)
    options = {"objective": "tail", "level": level, "seed": seed, "time_limit": time_limit}
    return replace(front_among(network, tried, level, clock.cut_short), options=options)


def front_among(
    network: Network, tried: Sequence[Trial], level: float, cut_short: bool = False
) -> TailResult:
    """The front among designs that were tried on the same years, from the first of them on."""
    points, kept = _front_of(tried)
    return TailResult(
        network=network,
        designs=kept,
        warnings=words.warnings(network, level, tried[0].years, cut_short),
        points=points,
        level=level,
        years=tried[0].years,
        stopped="time limit" if cut_short else None,
    )


def _front_of(tried: Sequence[Trial]) -> tuple[pd.DataFrame, tuple[Design, ...]]:
    """The designs that are still on the front by their reported figures, and each step's terms."""
    total = np.array([trial.operating_cost + trial.formula.total for trial in tried])
    tail = np.array([trial.net_cvar.value for trial in tried])
    # A design that only the formula finds cheaper than the first has lost to it in simulation.
    places: Ints = np.flatnonzero(total >= total[0] * (1 - 1e-12))
    places = places[non_dominated(total[places], tail[places])]
    if tried[0].years:
        places = _without_noise(places.tolist(), total, tail)
    columns = ["operating_cost", "expected_net_loss", "net_exact", "net_cvar"]
    rows = pd.DataFrame([tried[place].row(tried[place]) for place in places])
    points = rows[[*columns, "net_cvar_ci_low", "net_cvar_ci_high"]].copy()
    points.insert(0, "design", [f"tail-{number + 1}" for number in range(len(places))])
    points.insert(1, "total_cost", total[places])
    points["step_cost"] = points["total_cost"].diff()
    points["step_relief"] = -points["net_cvar"].diff()
    points["step_pays"] = points["step_relief"] > points["step_cost"]
    names = zip(places, points["design"], strict=True)
    return points, tuple(tried[place].design.renamed(name) for place, name in names)


def _without_noise(places: list[int], total: Floats, tail: Floats) -> Ints:
    """Leave out dear steps that remove less than a simulation can be trusted for."""
    kept = places[:1]
    for place in places[1:]:
        relief = tail[kept[-1]] - tail[place]
        if relief > min(_NOISE * tail[place], total[place] - total[kept[-1]]):
            kept.append(place)
    return np.array(kept)
