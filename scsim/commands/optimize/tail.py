"""`scsim optimize --objective tail`: the front between total cost and the loss of a bad year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.advice.tail import TailSearch
from optimizer.model.alternative import Alternative
from optimizer.model.arrays import Floats, Ints
from optimizer.model.design import Design
from optimizer.model.front import non_dominated
from optimizer.model.network import Network
from optimizer.solvers.shared.clock import time_limit_clock
from optimizer.solvers.solve import DEFAULT_TIME_LIMIT
from scsim.commands.optimize import tail_text as words
from scsim.commands.recommend.result import Choice, Recommendation, design_table
from scsim.commands.recommend.study import NAME, checked_level, choose, with_min_total
from scsim.commands.result import Result
from scsim.comparison.comparer import Comparer
from scsim.comparison.cvar_limit import years_to_search
from scsim.comparison.figures import Figures
from scsim.comparison.length import years_for_many
from scsim.parallel import Workers
from scsim.report.words.table import ShortTable

_NOISE = 0.01  # of a simulated CVaR
_SECONDS = 8.0  # nominal, to simulate all the designs of a front
#: `total_cost` has the formula's net loss. `net_total_cost` has the one that is reported.
_COLUMNS = [
    *("operating_cost", "expected_net_loss", "net_exact", "net_cvar"),
    *("net_cvar_ci_low", "net_cvar_ci_high", "net_loss", "net_total_cost"),
]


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
        found = words.findings(self.network, self.points, self.designs, self.level, self.years)
        return (*found, *[words.DAY_BY_DAY] * (self.network.model == "orders"))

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
    """The front, from the recommended design on.

    Args:
        time_limit: Seconds for all the searches together. If it cuts them short, the simulation
            that follows is kept short too.
        start: The recommended design with no limit on CVaR, if it is known.
        brief: Seek fewer designs, on fewer years.
        years: For the reported figures. By default, as many as in any comparison if time allows.
    """
    comparer = Comparer(checked_level(level), seed, workers=workers)
    clock = time_limit_clock(time_limit, DEFAULT_TIME_LIMIT)
    if start is None:
        first_step = clock.part(0.5)
        rivals, proven = with_min_total(network, (), first_step)
        start = choose(comparer, network, rivals, first_step, min_total_proven=proven)
    searched = years_to_search(
        replace(comparer, years=years), Alternative(NAME, network, start.design), brief=brief
    )
    search = TailSearch(searched, level, [start.design, *start.others], clock, brief=brief)
    others = [p.design for p in search.front() if not p.design.same_as(start.design)]
    if not others and isinstance(start, Recommendation):
        compared = start.trials[:1]
    else:
        designs = [start.design, *others]
        seconds = min(_SECONDS, clock.seconds / 3) if clock.cut_short else _SECONDS
        compared = comparer.compare(
            [Alternative(design.name, network, design) for design in designs],
            years=years or years_for_many(network, designs, level, seconds),
            simulate="for-tails",
        ).figures
    options = {"objective": "tail", "level": level, "seed": seed, "time_limit": time_limit}
    return replace(front_among(network, compared, level, clock.cut_short), options=options)


def front_among(
    network: Network, compared: Sequence[Figures], level: float, cut_short: bool = False
) -> TailResult:
    """The front among the designs of one comparison, from the first of them on."""
    points, kept = _front_of(compared)
    return TailResult(
        network=network,
        designs=kept,
        warnings=words.warnings(network, level, compared[0].years, cut_short),
        points=points,
        level=level,
        years=compared[0].years,
        stopped="time limit" if cut_short else None,
    )


def _front_of(compared: Sequence[Figures]) -> tuple[pd.DataFrame, tuple[Design, ...]]:
    """The designs that are still on the front by their reported figures, and each step's terms."""
    rows = design_table(compared).rename(columns={"total_cost": "net_total_cost"})
    total = (rows["operating_cost"] + rows["expected_net_loss"]).to_numpy()
    tail = rows["net_cvar"].to_numpy()
    # A design that only the formula finds cheaper than the first has lost to it in simulation.
    places: Ints = np.flatnonzero(total >= total[0] * (1 - 1e-12))
    places = places[non_dominated(total[places], tail[places])]
    if compared[0].years:
        places = _without_noise(places.tolist(), total, tail)
    points = rows.loc[places, _COLUMNS].reset_index(drop=True)
    points.insert(0, "design", [f"tail-{number + 1}" for number in range(len(places))])
    points.insert(1, "total_cost", total[places])
    points["step_cost"] = points["net_total_cost"].diff()
    points["step_relief"] = -points["net_cvar"].diff()
    points["step_pays"] = points["step_relief"] > points["step_cost"]
    names = zip(places, points["design"], strict=True)
    return points, tuple(compared[place].design.renamed(name) for place, name in names)


def _without_noise(places: list[int], total: Floats, tail: Floats) -> Ints:
    """Leave out dear steps that remove less than a simulation can be trusted for."""
    kept = places[:1]
    for place in places[1:]:
        relief = tail[kept[-1]] - tail[place]
        if relief > min(_NOISE * tail[place], total[place] - total[kept[-1]]):
            kept.append(place)
    return np.array(kept)
