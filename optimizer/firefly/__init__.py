"""The multi-objective firefly algorithm: a general minimiser, and a network encoding on top."""

from optimizer.firefly.continuous import Problem, minimise
from optimizer.firefly.fronts import firefly_front
from optimizer.firefly.search import PRESETS, Found

__all__ = ["PRESETS", "Found", "Problem", "firefly_front", "minimise"]
