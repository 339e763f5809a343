"""A node's share of the designs: those that obey the branching decisions on the way down to it."""

from dataclasses import dataclass, replace

import numpy as np

from optimizer.model.arrays import Bools, Ints
from optimizer.solvers.single_source.problem import SingleSourceProblem


@dataclass(frozen=True, eq=False)
class SupplyRegion:
    allowed: Bools  # [supply]
    forced: Bools  # [dc]: open in every design
    zone_rules: tuple[tuple[int, int, bool], ...] = ()  # zone, supply, whether it is served by it

    @classmethod
    def whole(cls, problem: SingleSourceProblem) -> "SupplyRegion":
        return cls(np.ones(len(problem.dc), dtype=bool), np.zeros(len(problem.opening), dtype=bool))

    def paths(self, problem: SingleSourceProblem) -> Bools:
        """[supply, zone]: the paths that may be taken."""
        paths = problem.usable & self.allowed[:, None]
        for zone, supply, served in self.zone_rules:
            if served:
                paths[np.arange(len(paths)) != supply, zone] = False
            else:
                paths[supply, zone] = False
        return paths

    def is_empty(self, problem: SingleSourceProblem) -> bool:
        """Whether counting alone shows that no design is left."""
        max_load = np.zeros(len(self.forced))
        np.maximum.at(max_load, problem.dc[self.allowed], problem.max_load[self.allowed])
        supplied = np.bincount(problem.dc[self.allowed], minlength=len(max_load)) > 0
        spare = problem.max_dcs - int(self.forced.sum())
        most = max_load[self.forced].sum() + np.sort(max_load[~self.forced])[::-1][:spare].sum()
        return bool(
            spare < 0
            or (self.forced & ~supplied).any()
            or most < problem.units.sum()
            or not self.paths(problem).any(axis=0).all()
        )

    def split_on_dc(
        self, problem: SingleSourceProblem, dc: int
    ) -> tuple["SupplyRegion", "SupplyRegion"]:
        return self._opening(dc), self._without(problem.dc == dc)

    def split_on_supply(
        self, problem: SingleSourceProblem, supply: int
    ) -> tuple["SupplyRegion", "SupplyRegion"]:
        return self._using(problem, supply), self._without(supply)

    def split_on_path(
        self, problem: SingleSourceProblem, supply: int, zone: int
    ) -> tuple["SupplyRegion", "SupplyRegion"]:
        return (
            replace(
                self._using(problem, supply), zone_rules=(*self.zone_rules, (zone, supply, True))
            ),
            replace(self, zone_rules=(*self.zone_rules, (zone, supply, False))),
        )

    def _using(self, problem: SingleSourceProblem, supply: int) -> "SupplyRegion":
        rivals = problem.dc == problem.dc[supply]
        rivals[supply] = False
        return self._opening(problem.dc[supply])._without(rivals)

    def _opening(self, dc: int) -> "SupplyRegion":
        forced = self.forced.copy()
        forced[dc] = True
        return replace(self, forced=forced)

    def _without(self, supplies: Bools | Ints | int) -> "SupplyRegion":
        allowed = self.allowed.copy()
        allowed[supplies] = False
        return replace(self, allowed=allowed)
