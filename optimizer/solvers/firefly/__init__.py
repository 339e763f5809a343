"""The multi-objective firefly algorithm: a general minimiser, and a network encoding on top."""

from optimizer.solvers.firefly.continuous import ContinuousProblem, minimise
from optimizer.solvers.firefly.fronts import firefly_front
from optimizer.solvers.firefly.search import PRESETS, Found

__all__ = ["PRESETS", "ContinuousProblem", "Found", "firefly_front", "minimise"]
