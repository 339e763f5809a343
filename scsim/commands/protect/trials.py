"""Plans in the same simulated years, which played no part in choosing them."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import pandas as pd

from optimizer.advice.protection.bad_years import BadYears
from optimizer.advice.protection.plan import Plan
from optimizer.advice.tail import ListedYears, can_list, design_cvar
from optimizer.loss import net_loss
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from optimizer.model.progress import report_progress, watching
from scsim.commands.recommend.trials import Trials
from scsim.comparison.estimation import design_samples
from scsim.simulation import sample_outages, simulate_years
from validation.design_sample import DesignSample

_SECONDS = 3.0  # nominal: for today's network, and again for the plan
_SECONDS_FOR_THE_REST = 4.0
_TRUE_WITHIN = 0.1
_MOST_YEARS, _BAD_YEARS = 200_000, 500  # by default
_STEP = "Costing each action's bad year"


def years_for(trials: Trials, plans: Iterable[Plan], seconds: float) -> int:
    """As many as the busiest of the plans allows in that time, unless the user has said."""
    kinds = {(plan.design.key, plan.reroute): plan for plan in plans}.values()
    years = min(
        replace(trials, network=plan.applied(trials.network)).years_for([plan.design], seconds)
        for plan in kinds
    )
    return trials.years or min(years, round(max(_MOST_YEARS, _BAD_YEARS / (1 - trials.level))))


def sample_of(
    trials: Trials, plan: Plan, years: int, estimator: str, stream: int = 0
) -> DesignSample:
    network, seed, workers = plan.applied(trials.network), trials.seed, trials.workers
    history = simulate_years(
        network, [plan.design], years, seed=seed, stream=stream, workers=workers
    )
    return next(design_samples(history, estimator))


@dataclass(frozen=True, eq=False)
class PlanTrials:
    """The years are those that `simulate` plays with the same seed."""

    trials: Trials
    before: Plan
    after: Plan
    years: int
    estimator: str

    @classmethod
    def of(cls, trials: Trials, before: Plan, after: Plan, estimator: str) -> "PlanTrials":
        years = min(years_for(trials, [plan], _SECONDS) for plan in (before, after))
        if estimator == "auto":
            estimator = "controlled" if trials.years is None else "plain"
        return cls(trials, before, after, years, estimator)

    def compare(self) -> tuple[pd.DataFrame, dict[str, Any]]:
        """A row for before and one for after, and the saving with its interval."""
        plans = {"before": self.before, "after": self.after}
        rows = [{"plan": name, **self._rows[plan.key]} for name, plan in plans.items()]
        before, after = rows
        avoided = self._samples[self.before.key].excess_over(self._samples[self.after.key])
        spending = after["operating_cost"] - before["operating_cost"]
        by_formula = before["expected_net_loss"] - after["expected_net_loss"] - spending
        return pd.DataFrame(rows), {
            "spending": spending,
            "saving": before["total_cost"] - after["total_cost"],
            "expected_saving": by_formula,
            "simulated_saving": avoided.value - spending,
            "saving_ci_low": avoided.ci_low - spending,
            "saving_ci_high": avoided.ci_high - spending,
            "years": self.years,
            "estimator": self.estimator,
        }

    def bad_years(self, plans: Sequence[Plan]) -> tuple[dict[object, float], int]:
        """The CVaR of each plan by its key, and the years that those figures rest on.

        Plans that are too many to simulate in full are judged by a stand-in: the same outages
        costed one at a time, if that is true to before and after, or else a shorter run. Their
        figures are scaled so that the chosen plan's is that of its full run.
        """
        distinct = {plan.key: plan for plan in plans if plan.key not in self._samples}
        found: dict[object, float] = {key: row["net_cvar"] for key, row in self._rows.items()}
        seconds = _SECONDS_FOR_THE_REST / (len(distinct) + 1)
        by_default = replace(self.trials, years=None)
        years = min(self.years, years_for(by_default, [self.after, *plans], seconds))
        cvar_of: Callable[[Plan], float] = partial(self._cvar, years=years)
        scale = 1.0
        if distinct and years < self.years:
            if quick := self._one_at_a_time(found):
                cvar_of, years = quick, self.years
            scale = found[self.after.key] / (cvar_of(self.after) or 1.0) or 1.0
        for done, (key, plan) in enumerate(distinct.items()):
            report_progress(_STEP, done, len(distinct))
            exact = self._exact_cvar(plan.applied(self.trials.network), plan)
            found[key] = scale * cvar_of(plan) if exact is None else exact
        report_progress(_STEP, len(distinct), len(distinct))
        return found, years

    def _one_at_a_time(self, simulated: Mapping[object, float]) -> Callable[[Plan], float] | None:
        today, seed = self.trials.network, self.trials.seed
        if today.assumptions.reroute != "off":
            return None
        quick = BadYears(
            lambda network, sources: sample_outages(
                network, self.years, seed=seed, sources=sources
            ),
            self.years,
            self.trials.level,
        )

        def cvar_of(plan: Plan) -> float:
            return quick.cvar(plan.applied(today), plan.design.routes)

        plans = (self.before, self.after)
        true = all(math.isclose(cvar_of(p), simulated[p.key], rel_tol=_TRUE_WITHIN) for p in plans)
        return cvar_of if true else None

    @cached_property
    def _samples(self) -> dict[object, DesignSample]:
        plans = {plan.key: plan for plan in (self.before, self.after)}
        return {
            key: sample_of(self.trials, plan, self.years, self.estimator)
            for key, plan in plans.items()
        }

    @cached_property
    def _rows(self) -> dict[object, dict[str, Any]]:
        plans = {plan.key: plan for plan in (self.before, self.after)}
        return {key: self._row(plan) for key, plan in plans.items()}

    def _cvar(self, plan: Plan, years: int) -> float:
        with watching(None):
            return sample_of(self.trials, plan, years, "plain").net_cvar(self.trials.level).value

    def _exact_cvar(self, network: Network, plan: Plan) -> float | None:
        if not can_list(network):
            return None
        return design_cvar(ListedYears(network), plan.design, self.trials.level)

    def _row(self, plan: Plan) -> dict[str, Any]:
        """Each figure is exact where a formula is, and otherwise simulated."""
        sample = self._samples[plan.key]
        formula, cost = (
            net_loss(sample.network, plan.design),
            operating_cost(sample.network, plan.design),
        )
        mean, tail = sample.mean_net_loss(), sample.net_cvar(self.trials.level)
        exact = self._exact_cvar(sample.network, plan)
        loss = formula.total if formula.exact else mean.value
        return {
            "operating_cost": cost.total,
            "net_loss": loss,
            "net_cvar": tail.value if exact is None else exact,
            "total_cost": cost.total + loss,
            "holding_cost": cost.holding,
            "measures_cost": cost.measures,
            "expected_net_loss": formula.total,
            "net_exact": formula.exact,
            "simulated_net_loss": mean.value,
            "net_ci_low": mean.ci_low,
            "net_ci_high": mean.ci_high,
            "plain_net_loss": sample.net_loss.mean,
            "net_cvar_ci_low": tail.ci_low if exact is None else exact,
            "net_cvar_ci_high": tail.ci_high if exact is None else exact,
        }
