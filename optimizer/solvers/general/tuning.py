"""The tuning of the general solver.

These values decide how soon a good design or a tight bound is found. None can make a bound invalid
or a design infeasible. All were set by judgement, and checked on the generated networks of
`benchmarks.general`, so that benchmark is no independent test of them. The shares of a time limit
stand beside the steps that they limit.
"""

from dataclasses import dataclass

from optimizer.solvers.shared.volume import VolumeTuning


@dataclass(frozen=True, kw_only=True)
class RouteDualTuning:
    """The Lagrangian dual, which stands in for the linear relaxation on large networks."""

    #: The volume algorithm's steps, in units of each multiplier's typical size.
    volume: VolumeTuning = VolumeTuning(  # noqa: RUF009 (it is frozen)
        first_step=0.05, least_step=0.004, growth=1.3, shrinkage=0.85, newest_share=0.05
    )
    #: The step of a row's multiplier against an assignment multiplier's. More finds binding
    #: capacities sooner, and oscillates more.
    row_step: float = 2.0
    #: Where each assignment multiplier starts, in its typical size.
    first_assignment_multiplier: float = 0.2
    #: With more blocks than this the dual is tried first. It is much quicker than the linear
    #: program, and a little weaker.
    many_blocks: int = 400
    #: The same for routes.
    many_routes: int = 200_000
    #: Rounding opens the sites that the averaged solution opens by more than this, tried in this
    #: order.
    opening_thresholds: tuple[float, ...] = (0.5, 0.2, 0.8, 0.03)


@dataclass(frozen=True, kw_only=True)
class ColumnGenerationTuning:
    """Column and row generation, and diving on its solution."""

    #: New columns for each block in a round: fewer rounds against a larger master problem.
    columns_a_round: int = 3
    #: The cost of unserved demand, as a multiple of the dearest choice. Higher is feasible sooner,
    #: with wilder dual prices at first.
    first_penalty: float = 10.0
    #: The factor on that cost while demand stays unserved.
    penalty_growth: float = 100.0
    #: Switches so near to 0 or 1 are rounded together. More makes a dive shorter and rougher.
    nearly_integral: float = 0.05


@dataclass(frozen=True, kw_only=True)
class RouteNamedTuning:
    """The search for the best design at one weight."""

    #: Routes, up to which HiGHS alone is quicker than our branch and bound.
    small_milp: int = 1_500
    #: Routes, past which no MILP is solved for a design that is near enough already.
    large_milp: int = 20_000
    #: Routes in the largest MILP. HiGHS can overrun a time limit in the first LP of a larger one.
    largest_milp: int = 100_000
    #: Options for each block in the core, the first MILP. A larger core is slower, and likelier to
    #: hold the optimum.
    core_options: float = 1.5
    #: Iterations of the volume algorithm: a tighter first bound against a later first design.
    dual_steps: int = 150
    #: A gap at which the dual's solution is rounded no further.
    close_gap: float = 5e-4
    #: Nodes between dives. Fewer find designs sooner, and raise the bound more slowly.
    nodes_a_dive: int = 15
    #: The weight on the other objective that chooses among very many ties. More may leave the ties.
    tie_share: float = 1e-5
    #: Seconds for a first design, however short the time limit.
    grace_seconds: float = 3.0


@dataclass(frozen=True, kw_only=True)
class RouteFrontTuning:
    """The search for a front, and the branch and bound that narrows its gap."""

    #: With no time limit given, this gap is enough at once,
    good_gap: float = 0.01
    #: and this one
    fair_gap: float = 0.02
    #: after so many nodes.
    patient_nodes: int = 2_000
    #: Nodes for proving each named design, at the cost of time for the rest of the front.
    named_nodes: int = 2_000
    #: MILP solves × routes that `auto` spends on the ε-constraint method.
    affordable_route_solves: int = 10_000
    #: If that allows fewer solves than this, the method is not tried.
    fewest_solves: int = 30
    #: Nodes searched before `exact` starts to complete, as good designs shorten that work.
    nodes_before_completing: int = 200
    #: A node is split unless its gap fell to this share. Lower branches sooner.
    enough_progress: float = 0.7
    #: The same for a cut from the dual, which is cheaper, before the linear program is tried.
    enough_dual_progress: float = 0.9
    #: Iterations for such a cut, and twice as many for the first.
    dual_steps: int = 60
    #: The slope of the cut that bounds an unproven end. Smaller proves a longer range, with a
    #: worse-scaled program.
    steep_direction: float = 1e-3
    #: The weights on the other objective, for the same cuts from the dual.
    end_shares: tuple[float, ...] = (0.03, 0.2)
    #: The width of the stretch of front that is split, in gaps. Wider shares a branching among more
    #: points, for some of which it is a poor one.
    window_gaps: int = 8


DUAL = RouteDualTuning()
LP = ColumnGenerationTuning()
NAMED = RouteNamedTuning()
FRONT = RouteFrontTuning()
