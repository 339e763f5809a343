"""The arguments of `run`, which explains them, checked before any long step."""

from dataclasses import dataclass
from typing import Any

from optimizer.model.errors import require_choice, require_number, require_whole
from optimizer.solvers.solve import METHODS
from scsim.commands.designs import FrontLike, needs_solving
from scsim.comparison.estimation import ESTIMATORS
from scsim.parallel import Workers, local_processes


@dataclass(frozen=True, eq=False, kw_only=True)
class RunRequest:
    designs: tuple[Any, ...]
    method: str
    years: int | None
    tolerance: float
    level: float
    seed: int
    front: "FrontLike | None"
    time_limit: float | None
    workers: Workers
    max_cvar: float | None
    min_fill_rate: float | None
    estimator: str

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        require_choice("estimator", self.estimator, ESTIMATORS)
        local_processes(self.workers)
        if self.max_cvar is not None:
            require_number("max_cvar", self.max_cvar)
        require_number("tolerance", self.tolerance, high=1, strict=True)
        require_number("level", self.level, high=1, strict=True)
        object.__setattr__(self, "seed", require_whole("seed", self.seed))
        if self.years is not None:
            object.__setattr__(self, "years", require_whole("years", self.years, 1))
        if self.time_limit is not None:
            require_number("time_limit", self.time_limit, strict=True)

    def seconds(self, share: float) -> float | None:
        """One search's share of the time limit; None if there is no limit."""
        return None if self.time_limit is None else share * self.time_limit

    def picked(self, *names: str) -> dict[str, Any]:
        """Some of the arguments, for a step that takes them under the same names."""
        return {name: getattr(self, name) for name in names}

    @property
    def words(self) -> list[str]:
        """The designs that are asked for by a name or an id."""
        return [str(key) for key in self.designs if needs_solving(key)]
