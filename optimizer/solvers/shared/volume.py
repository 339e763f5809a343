"""The volume algorithm, a subgradient method that maximises a Lagrangian dual.

It solves  max L(u)  over multipliers u within bounds, where L is concave and each evaluation also
gives a subgradient g and the solution of the Lagrangian subproblem. With ū the best multipliers so
far, one iteration is

    u = clip(ū + step · d)      try a step from the best point, not from the last one
    d = d + α · (g(u) − d)      the direction is a running average of the subgradients

A like average of the subproblem's solutions approaches a solution of the linear relaxation, which
plain subgradient optimisation does not give. Each caller keeps that average for itself.

See Barahona and Anbil, "The volume algorithm: producing primal solutions with a subgradient
method", Mathematical Programming 87, 2000. Their step length needs a target value; ours grows
after a success and shrinks after a failure.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from optimizer.model.arrays import Floats

Primal = TypeVar("Primal")


@dataclass(frozen=True, kw_only=True)
class VolumeTuning:
    """How the volume algorithm steps. No value here can make a bound invalid, only weaker."""

    #: The first step length. Longer gets away from a poor start sooner, and overshoots a good one.
    first_step: float
    #: The shortest step. Shorter ends nearer to the maximum, but can stall far from it.
    least_step: float
    #: The factor on the step after a success whose subgradient still points along the direction.
    growth: float
    #: The factor on the step after a trial that did not raise the bound.
    shrinkage: float
    #: α, the newest subgradient's least share of the direction. Less zigzags less, and lags more.
    newest_share: float


@dataclass(frozen=True, eq=False)
class VolumeIterate(Generic[Primal]):
    number: int  # 0 for the start
    latest: Primal  # the subproblem's solution at this iteration's trial
    multipliers: Floats  # the best so far
    value: float  # the bound that those give
    at_best: Primal  # the subproblem's solution at those


def volume_iterates(
    evaluate: Callable[[Floats], tuple[float, Floats, Primal]],
    start: Floats,
    tuning: VolumeTuning,
    *,
    bounds: tuple[Floats | float, Floats | float],
    step_scale: Floats,
    gradient_scale: Floats | float = 1.0,
) -> Iterator[VolumeIterate[Primal]]:
    """Yield the start and then every iteration, until the caller stops asking.

    Args:
        evaluate: Gives the bound, a subgradient and the subproblem's solution at some multipliers.
        start: The multipliers to start from.
        tuning: The step lengths.
        bounds: The lowest and the highest value of each multiplier.
        step_scale: How far each multiplier moves for a unit of step and of direction.
        gradient_scale: What turns the subgradient into the bound's slope in each multiplier, if
            `evaluate` gives it in other units.
    """
    value, direction, primal = evaluate(start)
    best, at_best, step = start, primal, tuning.first_step
    metric = step_scale * gradient_scale
    yield VolumeIterate(0, primal, best, value, at_best)
    for number in itertools.count(1):
        trial = np.clip(best + step * step_scale * direction, *bounds)
        reached, gradient, primal = evaluate(trial)
        if reached > value:
            if (gradient * direction) @ metric > 0:
                step *= tuning.growth
            best, value, at_best = trial, reached, primal
        else:
            step = max(step * tuning.shrinkage, tuning.least_step)
        direction += max(tuning.newest_share, 1 / (number + 1)) * (gradient - direction)
        yield VolumeIterate(number, primal, best, value, at_best)
