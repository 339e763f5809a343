"""The simulator has the last word, in years of its own, where it contradicts the formula."""

from collections.abc import Callable
from dataclasses import replace

from optimizer.advice.protection.choice import Chooser
from optimizer.advice.protection.plan import Plan
from optimizer.advice.protection.tuning import tuned
from optimizer.loss import net_loss
from optimizer.model.progress import report_progress, watching
from scsim.commands.protect.trials import sample_of, years_for
from scsim.commands.recommend.trials import CHOOSING, Trials
from validation.design_sample import DesignSample

_STEP = "Trying other plans in the simulator"
_SECONDS, _MOST_RUNS = 0.3, 40  # nominal, for a short run
_LONGER = 5  # times as many years, where a short run leaves the answer in doubt
_TOLERANCE, _LEAST_GAIN = 0.04, 0.002  # of the net loss
_STANDARD_ERRORS = 2
_RUNNERS_UP = 4


def second_opinion(chooser: Chooser, trials: Trials, plan: Plan) -> Plan:
    formula = net_loss(plan.applied(trials.network), plan.design, quick=chooser.quick)
    if formula.exact or chooser.search.clock.left == 0:
        return plan
    others = [chooser.unchanged, *chooser.runners_up(plan, _RUNNERS_UP)]
    judge = _Judge(trials, [plan, *others])

    def error(years: int) -> tuple[float, float]:
        mean = judge.sample(plan, years).mean_net_loss()
        return abs(mean.value - formula.total) * bool(mean.value), mean.std_error

    def cheaper(one: Plan, other: Plan) -> bool:
        def gain(years: int) -> tuple[float, float]:
            loss = judge.sample(other, years).excess_over(judge.sample(one, years))
            less = chooser.costed(other).operating_cost - chooser.costed(one).operating_cost
            return less + loss.value, loss.std_error

        return judge.clearly(gain, _LEAST_GAIN * formula.total)

    if judge.clearly(error, _TOLERANCE * formula.total):
        plan = tuned(chooser.search, plan, cheaper, others)
    report_progress(_STEP, _MOST_RUNS, _MOST_RUNS)
    return plan


class _Judge:
    """Simulates plans on one history, up to a fixed number of years in all."""

    def __init__(self, trials: Trials, plans: list[Plan]) -> None:
        short = years_for(replace(trials, years=None), plans, _SECONDS)
        self._lengths = sorted({min(n * short, trials.years or n * short) for n in (1, _LONGER)})
        self._trials, self._runs = trials, 0.0
        self._samples: dict[object, DesignSample] = {}

    def sample(self, plan: Plan, years: int) -> DesignSample:
        if (plan.key, years) not in self._samples:
            report_progress(_STEP, min(int(self._runs), _MOST_RUNS - 1), _MOST_RUNS)
            self._runs += years / self._lengths[0]
            with watching(None):
                found = sample_of(self._trials, plan, years, "controlled", CHOOSING)
            self._samples[plan.key, years] = found
        return self._samples[plan.key, years]

    def clearly(self, measure: Callable[[int], tuple[float, float]], least: float) -> bool:
        """Whether a figure is above `least`. `measure` gives it with its standard error."""
        for years in self._lengths:
            if self._runs >= _MOST_RUNS:
                break
            value, error = measure(years)
            if value <= least or value > _STANDARD_ERRORS * error:
                return value > least
        return False
