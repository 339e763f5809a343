"""The tuning of the single-source solvers.

These values decide how soon a good design or a tight bound is found. None can make a bound invalid
or a design infeasible. Effort is counted in iterations and array cells, not in seconds, so that a
search repeats on any machine. The shares of a time limit stand beside the steps that they limit.
"""

import math
from dataclasses import dataclass

from optimizer.solvers.shared.volume import VolumeTuning


@dataclass(frozen=True)
class WorkLimit:
    """How large a job may grow before it is given up. Counting work, not time, repeats exactly."""

    points: int
    work: float = math.inf  # partial sums handled; some ten million a second


@dataclass(frozen=True, kw_only=True)
class DualTuning:
    """The search for Lagrange multipliers.

    Set by judgement, and checked on the gaps of `benchmarks.fronts`, above all with capacities.
    """

    #: The volume algorithm's steps, in units of a typical zone's regret.
    volume: VolumeTuning = VolumeTuning(  # noqa: RUF009 (it is frozen)
        first_step=0.02, least_step=0.002, growth=1.4, shrinkage=0.8, newest_share=0.04
    )
    #: The step of a capacity's multiplier against an assignment multiplier's. More finds binding
    #: capacities sooner, and oscillates more.
    capacity_step: float = 4.0
    #: The same for the weight between the objectives, where that may move.
    weight_step: float = 0.4
    #: Paths priced, in some 20 ms, before a time limit counts. Fewer keep a short limit more
    #: closely, with a weaker bound.
    grace_cells: int = 10_000_000
    #: The shares of the weight on c(E) in the first pass, coarse to fine. Those near 0 and 1 bound
    #: the front's range.
    sweep_shares: tuple[float, ...] = (
        0,
        1,
        0.5,
        0.9,
        0.1,
        0.98,
        0.02,
        0.7,
        0.3,
        0.995,
        0.005,
        0.8,
        0.2,
        0.6,
        0.4,
        0.95,
        0.999,
    )
    #: Iterations at each of those weights: a tighter first bound against a later first front.
    sweep_steps: int = 120
    #: So many of those weights are tried even when time is up.
    essential_weights: int = 7
    #: The temperature of the smoothed dual of one set, against the spread of a unit's cost. Lower
    #: is nearer to the true dual, and takes more iterations.
    smoothing: float = 0.004
    #: The most iterations of L-BFGS-B on that smoothed dual.
    smoothed_steps: int = 40


@dataclass(frozen=True, kw_only=True)
class NamedTuning:
    """The search for the best design at one weight.

    Tuned on the single-source instances of `benchmarks.capacitated`, whose results therefore
    flatter it. `most_enumerated_cells` and `largest_milp` were set by judgement.
    """

    #: Sets × zones up to which all sets of supplies are enumerated. More spares the dual and the
    #: MILP on larger networks, but wastes more where it gives up.
    most_enumerated_cells: int = 400_000
    #: Runs of the volume algorithm, each followed by rounding. More rule out more paths before the
    #: MILP.
    dual_rounds: int = 3
    #: Iterations in each run.
    dual_steps: int = 100
    #: Rounding opens the DCs that the relaxation opens by more than this. The second is tried only
    #: with capacities.
    opening_thresholds: tuple[float, ...] = (0.5, 0.1)
    #: Paths left, up to which the MILP is quicker than a search over sets.
    tiny_milp: int = 150
    #: The fewest paths in the core, the first MILP. A larger core is slower, and likelier to hold
    #: the optimum.
    core_paths: int = 2_000
    #: The same for each zone, where zones are many.
    core_paths_a_zone: int = 6
    #: Nodes of the first try at the core, before the long search over sets.
    core_nodes: int = 200
    #: Sets visited in a row without a better design, after which the first search over sets ends.
    short_patience: int = 2
    #: The same for the second search, which is for hard instances.
    long_patience: int = 20
    #: The best sets that then get longer tabu searches.
    polished_sets: int = 8
    #: Paths in the largest MILP. HiGHS can overrun a time limit in the first LP of a larger one.
    largest_milp: int = 30_000


@dataclass(frozen=True, kw_only=True)
class SiteSearchTuning:
    """The best-first search over sets of open supplies.

    Tuned on `benchmarks.capacitated`, and checked on the capacitated part of `benchmarks.fronts`.
    """

    #: The closed supplies that may open in pairs. The neighbourhood grows with its square.
    paired_entrants: int = 40
    #: Sets × supplies × zones rated in one visit: a wider look against fewer visits.
    rated_cells: int = 2_500_000
    #: The fewest sets rated in one visit, however large the network.
    fewest_rated: int = 20
    #: The most, however small.
    most_rated: int = 400
    #: Neighbours shortlisted for each that is rated, as many prove seen or infeasible.
    shortlist_factor: int = 30
    #: Subgradient iterations in each stage of a rating. After each, only the best third of the sets
    #: goes on.
    rating_steps: tuple[int, ...] = (4, 8, 28)
    #: The first step of a dual price, against the spread of a unit's cost.
    first_stride: float = 0.025
    #: A cap on a zone's second-best cost over its best, in spreads, where that sets its multiplier.
    widest_regret: float = 4.0
    #: Earlier linear bounds that screen the neighbours. More screen better, and more slowly.
    remembered_bounds: int = 12
    #: With more zones, rounding packs a closely rated set well enough, and tabu search is left out.
    many_zones: int = 400
    #: Each round of polishing has this many times fewer sets and more iterations.
    polish_factor: int = 4


@dataclass(frozen=True, kw_only=True)
class TabuTuning:
    """The tabu search that assigns zones to the supplies of one set.

    Tuned on `benchmarks.capacitated`.
    """

    #: Iterations for each set that is visited: better packings against fewer sets.
    steps: int = 300
    #: Iterations in the first round of polishing.
    polish_steps: int = 2_000
    #: Only so many zones move, those of least regret, as swaps grow with the square.
    movable_zones: int = 100
    #: The factor on an overloaded site's penalty in one iteration. More returns to feasibility
    #: sooner, and explores less.
    penalty_rise: float = 1.06
    #: The factor on every penalty while the design fits.
    penalty_fall: float = 0.75
    #: The fewest iterations for which a zone may not go back. Shorter risks cycles; longer bars
    #: good moves.
    shortest_tenure: int = 3
    #: The tenure varies over so many values, which breaks cycles of one length.
    tenure_spread: int = 7


@dataclass(frozen=True, kw_only=True)
class RoundingTuning:
    """The Lagrangian heuristic, and the thinning of the designs that it finds. Set by judgement.

    Margins and distances are shares of the front's range. Smaller ones allow a smaller gap, but
    every step is slower on a larger archive. These hold it to a few thousand designs.
    """

    #: Up to so many designs, the archive takes every non-dominated one.
    uncrowded: int = 500
    #: Past that, a design must improve on the others by this much,
    margin: float = 2.5e-4
    #: and lie this far from the last one taken,
    spacing: float = 1e-3
    #: or else stand in an empty stretch of this length.
    empty_stretch: float = 4e-3
    #: Zones moved from a rounded design toward each end of the front, for the designs on the way.
    trade_off_moves: int = 40
    #: Passes of shifts and swaps on a rounded design. Its repair has three times as many.
    local_passes: int = 8
    #: Only so many zones are tried in pairs, as pairs grow with the square.
    swapping_zones: int = 120


@dataclass(frozen=True, kw_only=True)
class GapTuning:
    """The branch and bound that narrows a front's gap.

    Set by judgement, and checked on `benchmarks.fronts`. The limits on Pareto local search come
    from `us`, where it took 17 s and gained nothing.
    """

    #: Iterations of the volume algorithm at a node: tighter cuts against more nodes.
    steps: int = 50
    #: Further iterations where those neither gained nor converged. Without them the gap of large
    #: capacitated networks stalled.
    more_steps: int = 300
    #: A gap that fell below this share of itself counts as a gain.
    least_gain: float = 0.99
    #: The root mean square violation of the assignment constraints that counts as converged.
    converged_violation: float = 0.06
    #: The iterations stop once the node's gap is down to this share.
    target_share: float = 0.4
    #: A node is split unless its gap fell to this share. Lower branches sooner.
    enough_progress: float = 0.7
    #: The width of the stretch of front that is split, in gaps. Wider shares a branching among more
    #: points, for some of which it is a poor one.
    window_gaps: int = 30
    #: The priority of branching on a DC's plant, where that of opening a DC is 1.
    plant_priority: float = 0.5
    #: The same for a zone's assignment.
    zone_priority: float = 1.0
    #: At a narrower gap rounding gives designs enough, and no local search is made.
    worth_searching: float = 0.005
    #: The most zones for Pareto local search, whose neighbourhood grows with their square.
    pareto_zones: int = 40
    #: The most paths for it.
    pareto_paths: int = 2_000
    #: The first step in the logarithm of the weight on c(E), toward a corner. One search over sets
    #: is made for each stretch of this length.
    coarse_turn: float = 0.5
    #: Weights closer than this count as one, and are not tried twice.
    fine_turn: float = 0.02
    #: Weights tried for one set at one corner.
    corner_turns: int = 4
    #: Sets visited in a row without a better design, after which a corner's search ends.
    corner_patience: int = 6


@dataclass(frozen=True, kw_only=True)
class FrontTuning:
    """When a front is completed, and when a proven gap is enough.

    Set by judgement, so that `auto` completes the fronts of `benchmarks.fronts` that take seconds,
    and wastes little on the others.
    """

    #: With no time limit given, this gap is enough
    good_gap: float = 0.005
    #: after so many nodes.
    patient_nodes: int = 300
    #: Nodes searched before `exact` starts to complete, as good designs prune that work.
    nodes_before_completing: int = 200
    #: The limit on the first try at a complete front, which is wasted if it fails.
    quick: WorkLimit = WorkLimit(points=10_000, work=5e6)
    #: The limit on the second try, after the first pass.
    affordable: WorkLimit = WorkLimit(points=10_000, work=1e8)
    #: The limit on completing a front with capacities by enumeration.
    packing: WorkLimit = WorkLimit(points=10_000, work=5e7)
    #: More designs than this after the first pass mean a front too large to complete,
    sparse_designs: int = 400
    #: and so do more paths than this.
    few_paths: int = 10_000
    #: The most zones for enumeration with capacities, whose work grows exponentially.
    few_zones: int = 40
    #: The same under `exact`.
    packable_zones: int = 60
    #: The share of designs that must fit, for capacities to be left aside at first.
    mostly_feasible: float = 0.8
    #: MILP solves × paths that `auto` spends on the ε-constraint method.
    affordable_path_solves: int = 60_000
    #: The most designs that `exact` keeps, for the sake of memory.
    largest_front: int = 200_000
    #: The same in designs × zones.
    largest_cells: int = 20_000_000
    #: The fewest nodes allowed for proving a named design.
    proof_nodes: int = 300
    #: The same in nodes × paths: a small MILP's nodes are cheap, so it has more.
    proof_path_nodes: int = 5_000_000
    #: Weights at which a set of supplies is bounded. More prune more, and each test costs more.
    bounding_weights: int = 17
    #: Iterations for the assignment multipliers that tighten those bounds.
    pricing_steps: int = 60
    #: The work limit above which those iterations repay their cost.
    worth_pricing: float = 1e7
    #: Partial designs grown at once. Fewer go deep sooner, which prunes more, at more overhead.
    packing_block: int = 1_000


DUAL = DualTuning()
NAMED = NamedTuning()
SITES = SiteSearchTuning()
TABU = TabuTuning()
ROUNDING = RoundingTuning()
GAP = GapTuning()
FRONT = FrontTuning()
