"""The complete front of a network with finitely many designs, by the ε-constraint method.

Each solve is min c(O) subject to c(E) ≤ ε, with ε just below the c(E) of the last design. Unlike a
weighted sum, that finds the unsupported points too. See Ehrgott, Multicriteria Optimization,
Springer, 2005, chapter 4.
"""

import math

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.front import SAME_POINT
from optimizer.model.progress import report_progress
from optimizer.solvers.shared.archive import GOALS
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.milp import DesignMilp

# Ties that are excluded one by one, at a solve each, before the limit is tightened at the risk of a
# point within the solver's tolerance. Chosen by judgement.
_TIES_EXCLUDED = 5
_NODES_A_SOLVE = 100  # so many of HiGHS's nodes count as one more solve


def complete_by_milp(
    milp: DesignMilp,
    clock: Clock,
    *,
    relaxed: Floats | None = None,
    most_solves: float = math.inf,
) -> bool:
    """Add every non-dominated point to the MILP's archive. False if that was given up.

    Args:
        milp: The model, with an archive whose designs serve as starts.
        clock: The time at which to give up.
        relaxed: The complete front without capacities. Where the archive holds its next point, that
            is the next point here too, and needs no solve.
        most_solves: The work at which to give up, with long solves counting as several.
    """
    archive, loss, solves = milp.archive, math.inf, 0.0
    while loss > 0:
        most = loss * (1 - SAME_POINT)
        if relaxed is not None:
            following = relaxed[relaxed[:, 1] < most][:1]
            if len(following) == 0:
                break
            if not archive.unmatched(following)[0]:
                loss = following[0, 1]
                continue
        done = int((archive.points[:, 1] >= most).sum())
        report_progress("Completing the front", done, None, f"{done:,} designs")
        step = _next_loss(milp, most, clock, most_solves - solves)
        if step is None:
            return False
        loss, solves = step[0], solves + step[1]
    return True


def _next_loss(
    milp: DesignMilp, most: float, clock: Clock, most_solves: float
) -> tuple[float, float] | None:
    """The c(E) of the cheapest design below `most`, 0 if there is none, and the solves it took.

    HiGHS's tolerance lets in designs that only tie with the last. Those are ruled out one by one,
    which loses nothing. Only if there are many is the limit itself tightened, by that tolerance.
    """
    archive, limit, solves, nodes_searched = milp.archive, most, 0.0, 0

    def enough(nodes: int, best: float, bound: float) -> bool:
        nonlocal nodes_searched
        nodes_searched = nodes
        return solves + nodes / _NODES_A_SOLVE > most_solves

    safer = np.flatnonzero(archive.points[:, 1] < most)
    start = archive.member(safer[0]) if len(safer) else None
    ties = 0
    while solves < most_solves:
        milp.limit(GOALS["robust"], limit)
        outcome = milp.minimise(GOALS["efficient"], clock, start, enough)
        solves += 1 + nodes_searched / _NODES_A_SOLVE
        if not outcome.settled:
            return None
        if outcome.found is None:
            # "Infeasible" is a solver's mistake, not the end, while a safer design is known.
            return (0.0, solves) if start is None else None
        milp.exclude(outcome.found)
        loss = float(milp.point(outcome.found)[1])
        if loss < most:
            return loss, solves
        ties += 1
        if ties >= _TIES_EXCLUDED:
            limit = most * (1 - SAME_POINT * 10 ** (ties - _TIES_EXCLUDED + 1))
    return None
