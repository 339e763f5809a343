"""Plans as alternatives for the one comparison, and the bad years of many plans."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from optimizer.advice.protection.plan import ProtectionPlan
from optimizer.advice.tail import can_list, design_cvar
from optimizer.model.alternative import Alternative
from optimizer.model.network import Network
from optimizer.model.progress import report_progress, watching
from scsim.comparison.comparer import REPORTING, Comparer
from scsim.comparison.cvar_limit import sampled_years
from scsim.comparison.length import RunLength, years_to_compare
from scsim.comparison.result import Comparison

_STEP = "Costing each action's bad year"
_SECONDS_FOR_BAD_YEARS = 4.0  # nominal, for all the plans that lack one action or spend less
_TRUE_WITHIN = 0.1  # of the simulated CVaR: how close a stand-in must come to be used


@dataclass(frozen=True, eq=False)
class PlanJudge:
    """Hands plans to a comparer. Each keeps one network, so that it is played only once."""

    comparer: Comparer
    today: Network
    before: ProtectionPlan
    _networks: dict[object, Network] = field(default_factory=dict)

    def alternative(self, plan: ProtectionPlan, name: str = "plan") -> Alternative:
        if plan.key not in self._networks:
            unchanged = plan.key == self.before.key
            self._networks[plan.key] = self.today if unchanged else plan.applied(self.today)
        return Alternative(name, self._networks[plan.key], plan.design)

    def before_and_after(
        self, after: ProtectionPlan, length: RunLength | None = None
    ) -> tuple[Comparison, Comparison]:
        """The two plans in the years that `simulate` plays, which had no part in choosing them.

        Returns:
            The comparison to report, and the same one with no formula in it.
        """
        both = [self.alternative(self.before, "before"), self.alternative(after, "after")]
        years = self.comparer.years_for(both)
        if length is not None:
            years = min(years, years_to_compare(both, self.comparer.level, length))
        compare = partial(self.comparer.compare, both, years=years)
        return compare(), compare(simulate="only")

    def bad_years(
        self, reported: Comparison, after: ProtectionPlan, plans: Sequence[ProtectionPlan]
    ) -> tuple[dict[object, float], int]:
        """The CVaR of each plan by its key, and the years that those figures rest on.

        Plans that are too many to simulate in full are judged by a stand-in: the same outages
        costed one at a time, if that is true to before and after, or else a shorter run. Their
        figures are scaled so that the chosen plan's is that of its full run.
        """
        tails = [each.net_cvar.value for each in reported.figures]
        found: dict[object, float] = {self.before.key: tails[0], after.key: tails[1]}
        others = {plan.key: plan for plan in plans if plan.key not in found}
        if not others:
            return found, reported.years
        seconds = _SECONDS_FOR_BAD_YEARS / (len(others) + 1)
        busiest = {(plan.design.key, plan.reroute): plan for plan in (after, *plans)}.values()
        affordable = years_to_compare(
            map(self.alternative, busiest), self.comparer.level, RunLength(seconds, seconds)
        )
        years, scale = min(reported.years, affordable), 1.0
        cvar_of: Callable[[ProtectionPlan], float] = partial(self._simulated_cvar, years=years)
        if years < reported.years:
            if stand_in := self._one_at_a_time(reported.years, after, tails):
                cvar_of, years = stand_in, reported.years
            scale = tails[1] / (cvar_of(after) or 1.0) or 1.0
        for done, (key, plan) in enumerate(others.items()):
            report_progress(_STEP, done, len(others))
            listed = can_list(self.alternative(plan).network)
            found[key] = self._simulated_cvar(plan, years) if listed else scale * cvar_of(plan)
        report_progress(_STEP, len(others), len(others))
        return found, years

    def _one_at_a_time(
        self, years: int, after: ProtectionPlan, simulated: Sequence[float]
    ) -> Callable[[ProtectionPlan], float] | None:
        if self.today.assumptions.reroute != "off":  # it knows nothing of the detours' capacities
            return None
        sample = sampled_years(self.today, years, self.comparer.seed, REPORTING)

        def cvar_of(plan: ProtectionPlan) -> float:
            network = self.alternative(plan).network
            return design_cvar(sample.on(network), plan.design, self.comparer.level)

        pairs = zip((self.before, after), simulated, strict=True)
        true = all(math.isclose(cvar_of(plan), tail, rel_tol=_TRUE_WITHIN) for plan, tail in pairs)
        return cvar_of if true else None

    def _simulated_cvar(self, plan: ProtectionPlan, years: int) -> float:
        """Or the exact one, where the states of the sources can be listed."""
        alternative = self.alternative(plan)
        how = "for-tails" if can_list(alternative.network) else "only"
        with watching(None):
            comparison = self.comparer.for_tails.compare([alternative], years=years, simulate=how)
        return comparison.baseline.net_cvar.value
