"""The tuning of the search for what to buy."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ProtectionTuning:
    """Each value trades the quality of a plan against the wait for it.

    Effort is counted in routes costed and not in seconds, so that a search repeats on any machine.
    The values were chosen by judgement, and checked with `benchmarks/protect.py`.
    """

    # What it takes to cost one set of purchases: its routes, plus these.
    overhead: int = 250
    overhead_of_parts: int = 1_500
    #: Times as much with rerouting.
    rerouting_factor: int = 4
    #: A search that is not thorough counts its effort so many times, and so makes fewer trials.
    haste_factor: int = 4

    #: The effort of one local search for the least total cost, and of one at a lower weight.
    local_search_effort: int = 500_000
    budget_search_effort: int = 150_000
    #: Every subset of the purchases is tried if it fits in this effort.
    enumeration_effort: int = 100_000
    #: For trying a purchase at a supplier together with other stock of its parts.
    substitution_effort: int = 8_000
    #: Passes over the stock of parts in one local search for the least total cost.
    part_passes: int = 2
    #: Standby sites that are tried at a step, the most promising first.
    standbys: int = 12

    #: Weights of the loss against c(O), at which plans for smaller budgets are sought. A weight w
    #: is the Lagrange multiplier 1 / w − 1 on the budget.
    budget_weights: tuple[float, ...] = (0.7, 0.5, 0.3, 0.15, 0.04, 1e-3)
    #: Those at which the design is solved for anew.
    redesign_weights: tuple[float, ...] = (0.5, 0.15, 1e-3)
    #: Those at which the stock of parts is chosen anew while purchases are searched.
    part_weights: tuple[float, ...] = (0.5, 0.04)

    # The design is solved for effort / (candidate routes + overhead) times, within these ends.
    redesign_effort: float = 150_000
    redesign_overhead: float = 2_000
    redesign_effort_with_rerouting: float = 4_000
    redesign_overhead_with_rerouting: float = 100
    fewest_redesigns: int = 2
    most_redesigns: int = 70

    #: The effort of fitting stock to the options that may be the best within a budget.
    shortlist_effort: int = 60_000
    #: That of costing the closest of them by the full formula. There are at least two.
    finalist_effort: int = 2_000
    #: How far the loss curves may be off, as a share of the loss, without and with rerouting.
    curve_error: float = 0.03
    curve_error_with_rerouting: float = 0.25
    #: Routes past which plans are compared by the formula without its smallest terms.
    most_routes_in_full: int = 300
    #: Routes past which options that differ only in measures share one calibration of detours.
    most_routes_calibrated: int = 200

    #: No stock is changed by less than so many days, or set to less than that unless to none.
    least_days: float = 0.5

    #: For a limit on CVaR: the CVaRs worked out, times the routes. Listed years allow 20 times it.
    tail_effort: int = 3_000
    fewest_tails: int = 30
    #: Purchases up to which each subset gets its own design under a limit on CVaR.
    most_purchases_for_tail_designs: int = 5

    def redesigns(self, candidate_routes: int, *, rerouting: bool) -> int:
        """How often a search may solve for the design."""
        effort, overhead = self.redesign_effort, self.redesign_overhead
        if rerouting:
            effort = self.redesign_effort_with_rerouting
            overhead = self.redesign_overhead_with_rerouting
        solves = int(effort / (candidate_routes + overhead))
        return min(max(solves, self.fewest_redesigns), self.most_redesigns)


TUNING = ProtectionTuning()
