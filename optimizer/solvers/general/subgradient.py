"""The Lagrangian dual of `program`, which gives multipliers without a linear program.

It is for networks with very many blocks, whose linking rows make `relaxation` slow. Each block's
assignment constraint is relaxed with a multiplier, kept as an excess over its cheapest option, and
so is every row but the links to last DCs. The subproblem falls apart by DC: one opens if the
negative reduced costs of its options outweigh its fixed cost. Those reduced costs are the
multipliers of its linking rows. The volume algorithm (see `shared.volume`) maximises the bound.
"""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from optimizer.model.arrays import NONE, Floats
from optimizer.solvers.general.program import Program
from optimizer.solvers.general.tuning import DUAL
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.volume import volume_iterates


@dataclass(frozen=True, eq=False)
class DualEstimate:
    weight: Floats
    value: float  # no design costs less at that weight
    multipliers: Floats  # [row], those of the links included
    switches: Floats  # how far each is on, on average
    scaled: Floats  # the assignment multipliers and then the rows', each in its own typical size


def worth_estimating(program: Program) -> bool:
    """Whether the relaxation would be slow, and the links to last DCs are those that matter."""
    large = len(program.blocks) > DUAL.many_blocks or len(program.routes) > DUAL.many_routes
    return large and program.network.sourcing != "single"


class LagrangianDual:
    def __init__(self, program: Program) -> None:
        self.program, rows = program, program.rows
        first = program.groups.starts[program.options.starts]
        entries, dc = rows.by_route[first].tocoo(), program.routes.dc[first]
        switch = np.where(dc == NONE, -2, dc + len(program.network.plants.ids))
        own = rows.linked[entries.col] == switch[entries.row]
        self._link = np.full(len(first), NONE)  # [option]: its link to its last DC
        self._link[entries.row[own]] = entries.col[own]
        self._switch = np.where(self._link == NONE, NONE, switch)  # [option]
        self._rows = np.setdiff1d(np.arange(len(rows.most)), self._link)
        self._by_route = rows.by_route[:, self._rows]
        self._by_switch = rows.by_switch[self._rows]

    def estimate(
        self, weight: Floats, steps: int, clock: Clock, near: DualEstimate | None = None
    ) -> DualEstimate:
        """A bound on every design's cost, with its multipliers and the averaged switches.

        Args:
            weight: The factors on c(O) and c(E).
            steps: The most iterations.
            clock: Ends the iterations early.
            near: An estimate at a like weight, to start from.
        """
        program, blocks = self.program, len(self.program.blocks)
        cost = weight @ program.costs
        size = self._sizes(weight, cost)
        step_scale = np.append(np.ones(blocks), np.full(len(self._rows), DUAL.row_step))
        start = np.append(np.full(blocks, DUAL.first_assignment_multiplier), 0 * self._rows)
        iterates = volume_iterates(
            lambda scaled: self._evaluate(weight, cost, scaled * size),
            start if near is None else near.scaled,
            DUAL.volume,
            bounds=(0.0, np.inf),
            step_scale=step_scale,
            gradient_scale=size,
        )
        switches = np.zeros(len(program.rows.cost))
        for last in islice(iterates, steps + 1):
            # Averaged over twice as long as the direction, as they are to be rounded.
            share = max(DUAL.volume.newest_share / 2, 1 / (last.number + 1))
            switches += share * (last.latest[0] - switches)
            if last.number and clock.expired():
                break
        multipliers = np.zeros(len(program.rows.most) + 1)  # the last takes NONE
        multipliers[self._rows] = (last.multipliers * size)[blocks:]
        np.add.at(multipliers, self._link, last.at_best[1])
        return DualEstimate(weight, last.value, multipliers[:-1], switches, last.multipliers)

    def _sizes(self, weight: Floats, cost: Floats) -> Floats:
        """The typical size of each multiplier: what a block's choice of feeder is worth."""
        program, blocks = self.program, self.program.blocks
        by_option = program.options.total(program.groups.least(cost))
        opening = weight[0] * program.rows.cost.mean()
        spread = blocks.total(by_option) / blocks.lengths - blocks.least(by_option)
        assignment = (spread + 0.01 * spread.mean()) / 2 + opening / len(blocks)
        uses = self._by_route.sum(axis=0)
        stake = assignment[program.block_of] @ (self._by_route > 0)
        return np.append(assignment, np.divide(stake, uses, out=0 * uses + opening, where=uses > 0))

    def _evaluate(
        self, weight: Floats, cost: Floats, vector: Floats
    ) -> tuple[float, Floats, tuple[Floats, Floats]]:
        """The bound and a subgradient, with the switches that are on and the links' multipliers."""
        program, rows, blocks = self.program, self.program.rows, self.program.blocks
        assignment, multipliers = vector[: len(blocks)], vector[len(blocks) :]
        reduced = cost + self._by_route @ multipliers
        by_option = program.options.total(program.groups.least(reduced))
        cheapest = blocks.first_least(by_option)
        offer = by_option[cheapest] + assignment
        over = np.maximum(offer[blocks.of] - by_option, 0)
        wanted = np.flatnonzero(over)
        paid = np.bincount(self._switch[wanted] + 1, over[wanted], len(rows.cost) + 1)
        price = weight[0] * rows.cost + multipliers @ self._by_switch - paid[1:]
        on = np.where(price < 0, rows.upper, rows.lower)
        most = rows.most[self._rows]
        value = weight @ program.base + offer.sum() - paid[0] + price @ on - multipliers @ most
        taken = wanted[np.append(on, 1)[self._switch[wanted]] > 0]
        unserved = 1.0 - np.bincount(blocks.of[taken], minlength=len(blocks))
        # A block's multiplier moves with its cheapest option, so that takes the unserved share.
        columns = program.cheapest_columns(np.append(taken, cheapest), reduced)
        shares = np.append(np.ones(len(taken)), unserved) @ columns
        excess = shares @ self._by_route + self._by_switch @ on - most
        return float(value), np.append(unserved, excess), (on, over)
