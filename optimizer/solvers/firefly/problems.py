"""The five test functions of the paper's Table 1, each with its true front."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import moocore
import numpy as np

from optimizer.model.arrays import Floats
from optimizer.solvers.firefly.continuous import ContinuousProblem

_FRONT_POINTS = 2_000
_SAMPLES = 50_001


@dataclass(frozen=True, kw_only=True)
class KnownProblem(ContinuousProblem):
    """A two-objective problem whose answer is known without a heuristic."""

    name: str
    optimal_positions: Callable[[], Floats]  # a dense sample that covers the Pareto set

    @cached_property
    def true_front(self) -> Floats:
        """[point, 2] by rising f1: about 2,000 points, evenly spaced along the front's pieces."""
        points = self.objectives(self.optimal_positions())
        points = np.unique(points[moocore.is_nondominated(points)], axis=0)
        steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
        jumps = steps > steps.sum() / 100  # from one piece of the front to the next
        along = np.append(0, np.cumsum(steps * ~jumps))
        evenly = np.searchsorted(along, np.linspace(0, along[-1], _FRONT_POINTS))
        ends = np.flatnonzero(np.append(True, jumps) | np.append(jumps, True))
        front = points[np.union1d(evenly, ends)]
        front.flags.writeable = False
        return front


def _function_1(x: Floats) -> Floats:
    return np.column_stack([x[:, 0] ** 2, (x[:, 0] - 2) ** 2])


def _function_2(x: Floats) -> Floats:
    return np.column_stack([(x**2).sum(axis=1) ** (1 / 8), ((x - 0.5) ** 2).sum(axis=1) ** (1 / 4)])


def _fon(x: Floats) -> Floats:
    centres = (1 / np.sqrt(3), -1 / np.sqrt(3))
    return np.column_stack([1 - np.exp(-((x - centre) ** 2).sum(axis=1)) for centre in centres])


def _kur(x: Floats) -> Floats:
    first = -10 * np.exp(-0.2 * np.sqrt(x[:, :-1] ** 2 + x[:, 1:] ** 2))
    second = np.abs(x) ** 0.8 + 5 * np.sin(x * x * x)
    return np.column_stack([first.sum(axis=1), second.sum(axis=1)])


def _zdt3(x: Floats) -> Floats:
    first, g = x[:, 0], 1 + 9 * x[:, 1:].mean(axis=1)
    second = g * (1 - np.sqrt(first / g) - first / g * np.sin(10 * np.pi * first))
    return np.column_stack([first, second])


def _diagonal(start: float, end: float, variables: int, power: int = 1) -> Floats:
    """The segment between two objectives' minima. A `power` packs it toward both its ends."""
    half = np.linspace(0, 1, _SAMPLES // 2) ** power / 2
    along = start + (end - start) * np.append(half, 1 - half)
    return np.repeat(along[:, None], variables, axis=1)


def _zdt3_optima() -> Floats:
    """g is least where every variable but the first is 0."""
    positions = np.zeros((_SAMPLES, 30))
    positions[:, 0] = np.linspace(0, 1, _SAMPLES) ** 2
    return positions


def _kur_optima() -> Floats:
    """KUR has no closed form: search a grid, then ever finer ones around what is not dominated."""
    cells = np.array(list(product(range(-25, 26), repeat=3)))
    neighbours = np.array(list(product((-1, 0, 1), repeat=3)))
    spacing = 0.2
    for _ in range(8):
        cells = cells[moocore.is_nondominated(_kur(cells * spacing))]
        cells, spacing = (2 * cells[:, None] + neighbours).reshape(-1, 3), spacing / 2
        cells = cells[moocore.is_nondominated(_kur(cells * spacing))]
        cells = (cells[:, None] + neighbours).reshape(-1, 3)  # lets the front's pieces grow
    return cells * spacing


TEST_PROBLEMS = (
    KnownProblem(
        name="Function 1",
        objectives=_function_1,
        low=(-5,),
        high=(7,),
        optimal_positions=lambda: _diagonal(0, 2, 1),
    ),
    KnownProblem(
        name="Function 2",
        objectives=_function_2,
        low=(-5,) * 2,
        high=(10,) * 2,
        optimal_positions=lambda: _diagonal(0, 0.5, 2, power=4),
    ),
    KnownProblem(
        name="FON",
        objectives=_fon,
        low=(-4,) * 3,
        high=(4,) * 3,
        optimal_positions=lambda: _diagonal(-1 / np.sqrt(3), 1 / np.sqrt(3), 3),
    ),
    KnownProblem(
        name="KUR", objectives=_kur, low=(-5,) * 3, high=(5,) * 3, optimal_positions=_kur_optima
    ),
    KnownProblem(
        name="ZDT3", objectives=_zdt3, low=(0,) * 30, high=(1,) * 30, optimal_positions=_zdt3_optima
    ),
)
