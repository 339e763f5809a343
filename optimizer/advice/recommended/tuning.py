"""The tuning of the search for the recommended design.

These values decide how soon a good design or a tight bound is found. None can make a bound invalid.
Effort is counted in array cells and matrix entries, not in seconds, so that a search repeats on any
machine.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class LayoutSearchTuning:
    """Listing layouts, and the local search among them.

    Set by judgement, and checked on `benchmarks.recommend`.
    """

    #: Up to so many layouts are all costed, which proves the best wherever the formula is exact.
    most_listed: int = 128
    #: Listed layouts within this factor of the best are costed too, as rivals for the simulator.
    rival_factor: float = 1.005
    #: The designs handed on to the simulator. More guard better against the formula's error, and
    #: take longer to judge.
    finalists: int = 4
    #: With stock alone, more routes than this are costed by the quick formula, which proves
    #: nothing.
    most_routes_in_full: int = 30_000
    #: The gap to which a starting design is solved. It need only be good.
    start_gap: float = 1e-3
    #: The gap to which a layout's routes are solved within capacities, where nothing is to be
    #: proven.
    routing_gap: float = 2e-4
    #: Flows × chains, up to which every choice is costed in one go. Past that, a first pass rules
    #: most out.
    few_choices: int = 3000
    #: Flows × chains, up to which the local search has three starts and not one.
    small_network: int = 20_000
    #: The most steps from one start.
    most_steps: int = 60
    #: Flows × open chains, summed over the neighbours that one step may cost. More is less likely
    #: to stop early.
    effort_a_step: int = 250_000
    #: What costing any layout takes, in the same unit.
    overhead: int = 2_000
    #: The fewest neighbours that a step may cost, however large the network.
    fewest_tried: int = 10
    #: The most neighbours a step that are routed within capacities, which takes a MILP each.
    most_solved: int = 16
    #: Zones moved at the end to leave spare capacity for detours.
    most_zones_moved: int = 5
    #: Moves that are costed in search of each of those.
    moves_tried: int = 40


@dataclass(frozen=True, kw_only=True)
class BendersTuning:
    """The Benders decomposition that bounds every layout's cost.

    Set by judgement, and checked on Daskin's instances and the large network of
    `benchmarks.recommend`.
    """

    #: Groups of zones with cuts of their own. More converge in fewer rounds, on a larger master
    #: problem.
    most_groups: int = 150
    #: The most rounds of cuts on the master problem's linear relaxation.
    fractional_rounds: int = 60
    #: Those rounds end once one raises the bound by less than this share.
    least_gain: float = 1e-6
    #: Nodes in one integer solve of the master problem.
    most_nodes: int = 500
    #: Matrix entries, summed over the integer solves: a tighter bound against time.
    budget: int = 100_000
    #: The same where the cuts are tight, so that a proof is in reach.
    budget_if_tight: int = 600_000
    #: The share of the best layout's cost that cuts may miss and still count as tight.
    tight: float = 2e-5
    #: What any solve takes, in entries.
    solve_overhead: int = 3_000
    #: A flow's cheapest open chains that the subproblem follows. More tighten a cut where failures
    #: are common.
    most_open_chains: int = 10
    #: Flows × states of shared sources in the subproblem. More give tighter cuts, more slowly.
    state_work: int = 40_000
    #: The most such states, however few the flows.
    most_states: int = 64


SEARCH = LayoutSearchTuning()
BENDERS = BendersTuning()
