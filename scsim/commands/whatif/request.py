"""The options of a what-if study, checked once, and the steps that all four studies share."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, TypeAlias

from optimizer.model.changes import assume
from optimizer.model.design import Design
from optimizer.model.errors import InputError, require_choice, require_number, require_whole
from optimizer.model.network import Network
from optimizer.sensitivity.best import solve_best
from optimizer.sensitivity.objective import OBJECTIVES, Objective, recovering
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.solve import DEFAULT_TIME_LIMIT
from scsim.commands.designs import Chosen, DesignsLike, FrontLike, choose_designs, listed
from scsim.commands.recommend.study import recommend
from scsim.comparison.estimation import ESTIMATORS
from scsim.files import TableLike
from scsim.formats import listing
from scsim.interrupts import Interruption
from scsim.parallel import Workers

#: What follows `--vary`, once or several times, or a mapping of each parameter to its values.
VaryLike: TypeAlias = str | Sequence[str] | Mapping[str, Any]

MOST_SAMPLES = 4096


@dataclass(frozen=True)
class Goal:
    """What makes a design the best: its total cost, and perhaps a limit on its bad years."""

    objective: Objective
    max_cvar: float | None = None
    level: float = 0.99
    seed: int = 0
    years: int | None = None  # of each simulation that tries the limit

    def solve(self, network: Network, start: Design | None, seconds: float) -> tuple[Design, bool]:
        if self.max_cvar is None:
            return solve_best(self.objective, network, start, seconds)
        found = recommend(
            recovering(network),
            max_cvar=self.max_cvar,
            level=self.level,
            seed=self.seed,
            years=self.years,
            time_limit=seconds,
        )
        return found.design, found.proven


@dataclass(frozen=True, eq=False, kw_only=True)
class WhatIfRequest:
    """The arguments of `whatif`, which explains them."""

    network: Network
    designs: "DesignsLike | None" = None
    vary: VaryLike | None = None
    factor: float | None = None
    ranges: "TableLike | None" = None
    samples: int | None = None
    years: int | None = None
    level: float = 0.99
    seed: int = 0
    front: "FrontLike | None" = None
    time_limit: float | None = None
    workers: Workers = 1
    objective: Objective = field(default_factory=Objective)
    max_cvar: float | None = None
    estimator: str = "auto"
    clock: Clock = field(init=False)  # the time that all of the study's solves share
    interruption: Interruption = field(default_factory=Interruption)

    def __post_init__(self) -> None:
        require_number("level", self.level, high=1, strict=True)
        if self.factor is not None:
            require_number("factor", self.factor, low=1, high=1e12, strict=True)
        if self.max_cvar is not None:
            require_number("max_cvar", self.max_cvar)
        require_choice("estimator", self.estimator, ESTIMATORS)
        if self.time_limit is not None:
            require_number("time_limit", self.time_limit, strict=True)
        object.__setattr__(self, "seed", require_whole("seed", self.seed))
        for name, least, most in (("samples", 2, MOST_SAMPLES), ("years", 1, 10**12)):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, require_whole(name, given, least, most))
        if self.objective.net and self.network.assumptions.max_failures is not None:
            warnings = (
                *self.network.warnings,
                "The net loss counts every scenario, so max_failures is left out.",
            )
            network = replace(assume(self.network, {"max_failures": None}), warnings=warnings)
            object.__setattr__(self, "network", network)
        object.__setattr__(self, "clock", Clock(self.time_limit or DEFAULT_TIME_LIMIT))

    @property
    def goal(self) -> Goal:
        """A limit on the tail binds `recommended` alone."""
        max_cvar = self.max_cvar if self.objective.net else None
        return Goal(self.objective, max_cvar, self.level, self.seed)

    def options(self) -> dict[str, Any]:
        """Those that every study records."""
        limit = {} if self.max_cvar is None else {"max_cvar": self.max_cvar, "level": self.level}
        return {"time_limit": self.time_limit, "objective": OBJECTIVES[self.objective.net], **limit}

    def unused(self, *names: str) -> list[str]:
        """A warning for any of these options that was given, since the study does not use them."""
        given = [name for name in names if getattr(self, name) is not None]
        return [f"This study does not use {listing(given)}."] if given else []

    def varied_names(self) -> list[str]:
        """The parameters of a study that takes no values for them."""
        if self.vary is None:
            return []
        if isinstance(self.vary, str):
            return [self.vary]
        if not isinstance(self.vary, list | tuple):
            raise InputError("vary must be a name or a list of names; only a sweep takes values")
        return list(self.vary)

    def choose(self, share_of_time: float) -> Chosen:
        """The designs to study, found within a share of the time limit."""
        designs = listed(self.objective.best if self.designs is None else self.designs)
        return choose_designs(
            self.network,
            designs,
            front=self.front,
            time_limit=self.clock.seconds * share_of_time,
            max_cvar=self.max_cvar,
            level=self.level,
            seed=self.seed,
        )


def new_names(taken: Collection[str] = ()) -> Iterator[str]:
    """Names for the designs that a study finds: best-1, best-2 and so on."""
    return (name for number in count(1) if (name := f"best-{number}") not in taken)
