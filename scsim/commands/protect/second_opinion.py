"""The simulator has the last word, in years of its own, where it contradicts the formula."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from optimizer.advice.protection.choice import PlanChooser
from optimizer.advice.protection.pattern_search import pattern_search
from optimizer.advice.protection.plan import ProtectionPlan
from optimizer.model.progress import report_progress, watching
from scsim.commands.protect.judge import PlanJudge
from scsim.comparison.comparer import CHOOSING
from scsim.comparison.figures import Figures
from scsim.comparison.length import RunLength, years_to_compare

_STEP = "Trying other plans in the simulator"


@dataclass(frozen=True)
class SecondOpinionTuning:
    """How much simulation may go into a choice, against the wait.

    These were chosen by judgement, and checked with the part `quality` of `benchmarks/protect.py`.
    """

    #: The formula is trusted unless a simulated net loss clearly differs by more than this share.
    tolerance: float = 0.04
    #: A plan takes over if it clearly saves more than this share of the net loss.
    least_gain: float = 0.002
    #: "Clearly" is by so many standard errors.
    standard_errors: float = 2.0
    #: Nominal seconds for a short run.
    seconds: float = 0.4
    #: Times as many years, where a short run leaves the answer in doubt.
    longer: int = 5
    #: The work allowed, in short runs: for the best plan of all, and for that within a budget.
    most_runs: int = 40
    most_runs_for_a_budget: int = 12
    #: Plans with other purchases that are tried.
    runners_up: int = 4


TUNING = SecondOpinionTuning()


class SecondOpinion:
    """Chooses plans by the formula, and by simulation where the formula proves to be off."""

    def __init__(self, chooser: PlanChooser, judge: PlanJudge) -> None:
        self._chooser, self._judge = chooser, judge
        self._asked: set[tuple[object, int]] = set()
        self._runs_left = 0.0
        #: The keys of the plans that the simulator preferred to the formula's best.
        self.overruled: set[object] = set()

    @cached_property
    def best(self) -> ProtectionPlan:
        """The plan of least total cost."""
        return self._checked(math.inf, (), TUNING.most_runs)

    def best_within(self, most_cost: float, known: Sequence[ProtectionPlan]) -> ProtectionPlan:
        """The same with c(O) at most `most_cost`. It may be one of the `known` plans."""
        if self._chooser.fits(self.best, most_cost):
            return self.best
        return self._checked(most_cost, known, TUNING.most_runs_for_a_budget)

    def _checked(
        self, most_cost: float, known: Sequence[ProtectionPlan], most_runs: int
    ) -> ProtectionPlan:
        chooser = self._chooser
        by_formula = chooser.best(most_cost, known).plan
        if not self._formula_is_off:
            return by_formula
        self._start_counting(most_runs)
        least_gain = TUNING.least_gain * chooser.costed(by_formula).loss

        def cheaper(one: ProtectionPlan, other: ProtectionPlan) -> bool:
            def gain(years: int) -> tuple[float, float]:
                saving = self._played(one, years).saving_over(self._played(other, years))
                return saving.value, saving.std_error

            return chooser.fits(one, most_cost) and self._clearly(gain, least_gain)

        others = [*reversed(known), chooser.unchanged]
        if most_cost < math.inf:
            others += chooser.cut_back(self.best, most_cost)
        others += chooser.runners_up(by_formula, TUNING.runners_up, most_cost)
        plan = pattern_search(chooser.search, by_formula, cheaper, others)
        report_progress(_STEP, 1, 1)
        if plan is by_formula:
            return plan
        plan = chooser.tidied(plan, most_cost)
        self.overruled.add(plan.key)
        return plan

    @cached_property
    def _formula_is_off(self) -> bool:
        """Judged at today's plan and at the formula's best, between which a budget's plans lie."""
        self._start_counting(TUNING.most_runs)
        plans = {plan.key: plan for plan in (self._chooser.best().plan, self._chooser.unchanged)}
        return any(map(self._is_off_for, plans.values()))

    def _is_off_for(self, plan: ProtectionPlan) -> bool:
        formula = self._judge.comparer.formula(self._judge.alternative(plan))

        def error(years: int) -> tuple[float, float]:
            mean = self._played(plan, years).net_loss
            return abs(mean.value - formula.total) * bool(mean.value), mean.std_error

        return not formula.exact and self._clearly(error, TUNING.tolerance * formula.total)

    @cached_property
    def _lengths(self) -> list[int]:
        """Of a short run and of a long one."""
        chooser, comparer = self._chooser, self._judge.comparer
        plans = map(self._judge.alternative, (chooser.best().plan, chooser.unchanged))
        short = years_to_compare(plans, comparer.level, RunLength(TUNING.seconds, TUNING.seconds))
        return sorted({min(n * short, comparer.years or n * short) for n in (1, TUNING.longer)})

    def _start_counting(self, most_runs: int) -> None:
        """Runs count even if they were played before, so that a choice depends on no other."""
        self._asked, self._runs_left = set(), most_runs

    def _played(self, plan: ProtectionPlan, years: int) -> Figures:
        if (plan.key, years) not in self._asked:
            report_progress(_STEP, len(self._asked))
            self._asked.add((plan.key, years))
            self._runs_left -= years / self._lengths[0]
        with watching(None):
            return self._judge.comparer.for_choosing.compare(
                [self._judge.alternative(plan)], stream=CHOOSING, years=years, simulate="only"
            ).baseline

    def _clearly(self, measure: Callable[[int], tuple[float, float]], least: float) -> bool:
        """Whether a figure is above `least`. `measure` gives it with its standard error."""
        for years in self._lengths:
            if self._runs_left <= 0 or self._chooser.search.clock.expired():
                break
            value, error = measure(years)
            if value <= least or value > TUNING.standard_errors * error:
                return value > least
        return False
