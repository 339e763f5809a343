"""The search for the front of any network.

The node with the widest gap (see `gap_tree`) is relaxed as far as it goes below its worst point,
which gives a cut there and often a design. If that does not help enough, the relaxation is rounded
to a design, and then the node is split on a stretch of the front and on a switch or a zone.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

from optimizer.general.archive import Archive
from optimizer.general.branching import dive, keep_if_whole, split_on_option, split_on_switch
from optimizer.general.feasibility import require_design
from optimizer.general.milp import Milp
from optimizer.general.named import SMALL_MODEL, NamedSearch
from optimizer.general.program import Program
from optimizer.general.relaxation import Cut, Region, Relaxation
from optimizer.model.front import DESIGN_NAMES, Front
from optimizer.model.progress import report_progress
from optimizer.search.archive import GOALS
from optimizer.search.clock import Clock
from optimizer.search.epsilon_constraint import complete_by_milp
from optimizer.search.gap import Bound
from optimizer.search.gap_tree import GapTree, Node, around

# With no time limit given, the first gap is enough, and so is the second after so many nodes.
_GOOD_GAP, _FAIR_GAP, _PATIENT_NODES = 0.01, 0.02, 2_000
_NAMED_NODES = 2_000
_AFFORDABLE_ROUTE_SOLVES, _FEWEST_SOLVES = 10_000, 30
_NODES_BEFORE_COMPLETING = 200
_PROGRESS = 0.7  # a node is split unless its gap fell to this share
_STEEP = 1e-3
_WINDOW = 8  # the width of a window, in gaps

_Node = Node[Region, Cut]


class FrontSearch:
    """Holds all that is found and proven, so that `front` is sound whenever the search ends."""

    def __init__(self, program: Program, clock: Clock) -> None:
        self.program, self.clock = program, clock
        self.archive = Archive(program)
        self.bests: dict[str, Bound] = {}
        self.tree: GapSearch | None = None
        self.complete = False

    def run(self, *, insist: bool, patient: bool) -> None:
        """Search. `insist` seeks completeness at any cost; `patient` uses the time it is given."""
        program, clock = self.program, self.clock
        if not program.costs[1].any():
            self._solve("efficient", clock)
            self.bests = dict.fromkeys(GOALS, self.bests["efficient"])
            self.complete = self.bests["efficient"].proven
            return
        small = len(program.routes) <= SMALL_MODEL
        for name in GOALS:
            self._solve(name, clock.part(0.25 if small else 0.1))
        self.complete = len(self.archive) == 1 and self._proven() >= {"efficient", "robust"}
        solves = _AFFORDABLE_ROUTE_SOLVES / len(program.routes)
        if program.discrete and not self.complete and not insist and solves >= _FEWEST_SOLVES:
            self.complete = complete_by_milp(
                Milp(self.archive), clock.part(0.4), most_solves=solves
            )
        if self.complete:
            return
        self.tree = tree = GapSearch(self.archive, self.bests, clock)
        if insist and program.discrete:
            tree.narrow(clock.part(0.3), lambda nodes, _: nodes >= _NODES_BEFORE_COMPLETING)
            self.complete = complete_by_milp(Milp(self.archive), clock)
        elif patient or insist:
            tree.narrow(clock, lambda *_: False)
        else:
            tree.narrow(
                clock, lambda nodes, gap: gap <= (_GOOD_GAP, _FAIR_GAP)[nodes >= _PATIENT_NODES]
            )

    def front(self, *, interrupted: bool = False) -> Front:
        archive, program = self.archive, self.program
        designs = [program.design(archive.member(row)) for row in range(len(archive))]
        front = Front.from_designs(program.network, designs, method="exact")
        if self.complete:
            proven = frozenset(DESIGN_NAMES)
            return replace(front, complete=not program.splits, gap=0.0, proven=proven)
        stopped = "interrupt" if interrupted else "time limit" if self.clock.cut_short else None
        gap = None if self.tree is None else self.tree.gap
        return replace(front, gap=gap, proven=self._proven(), stopped=stopped)

    def _solve(self, name: str, clock: Clock) -> None:
        report_progress(f"Seeking the {name} design")
        search = NamedSearch(self.archive, GOALS[name])
        search.run(clock, 0.0, lambda nodes, *_: nodes > _NAMED_NODES and len(self.archive) > 0)
        if len(self.archive) == 0:
            search.run(self.clock, gap=1.0)
        require_design(search)
        self.bests[name] = search.best

    def _proven(self) -> frozenset[str]:
        return frozenset(name for name, best in self.bests.items() if best.proven)


class GapSearch(GapTree[Region, Cut]):
    archive: Archive

    def __init__(self, archive: Archive, bests: Mapping[str, Bound], clock: Clock) -> None:
        self.program = archive.program
        self._relaxation = Relaxation(self.program, span=archive.span)
        whole = Region.whole(self.program)
        cuts = [Cut(best.weight, best.bound) for best in bests.values()]
        # Only a steep cut near an end that is not proven can show how far the front reaches.
        for name, direction in ("efficient", (_STEEP, 1.0)), ("robust", (1.0, _STEEP)):
            if not bests[name].proven:
                self._relaxation.aim(archive.points.min(axis=0), direction)
                relaxed = self._relaxation.solve(whole, clock)
                dive(archive, self._relaxation, relaxed, clock)
                cuts += [relaxed.cut] if math.isfinite(relaxed.cut.value) else []
        super().__init__(archive, whole, cuts, bests)
        self._dives: set[tuple[bytes, int, int]] = set()

    def _refine(self, node: _Node, clock: Clock) -> list[_Node]:
        before, point, _ = self._worst(node)
        here = float(self.stairs.position(point))
        self._relaxation.aim(point, tuple(self.stairs.span / self._relaxation.span))
        relaxed = self._relaxation.solve(node.region, clock)
        if relaxed.cut.value == math.inf:
            return []
        if math.isfinite(relaxed.cut.value):
            node = replace(node, cuts=(*node.cuts, relaxed.cut))
        if (plan := relaxed.plan) is None:
            self.stalled = not clock.expired()
            return [node]

        def gap_here() -> float:
            return self._worst(replace(node, window=(here, here)))[0]

        keep_if_whole(self.archive, plan)
        if (after := gap_here()) <= _PROGRESS * before:
            return [node]
        regions = split_on_switch(self.program, relaxed, plan)
        # One dive is enough for the same sites, near the same point and at a like gap.
        level = math.floor(math.log2(after))
        key = (plan.switches > 0.5).tobytes(), level, math.floor(here / 2.0**level)
        if key not in self._dives:
            self._dives.add(key)
            dive(self.archive, self._relaxation, relaxed, clock)
            if (after := gap_here()) <= _PROGRESS * before:
                return [node]
        if not (regions := regions or split_on_option(self.program, node.region, plan)):
            self.stalled = True
            return [node]
        window, others = around(node.window, here, _WINDOW * after)
        nodes = [replace(node, window=other) for other in others]
        return nodes + [replace(node, region=region, window=window) for region in regions]
