"""Designs side by side: by exact formulas where there are any, else on one history."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from optimizer.advice.tail import ListedYears, SimulatedYears, can_list, design_cvar
from optimizer.loss import NetLoss, net_loss
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.front import SAME_POINT
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from scsim.comparison.estimation import design_samples
from scsim.parallel import Workers
from scsim.simulation import run_size, sample_outages, simulate_years
from validation.design_sample import DesignSample
from validation.risk import Estimate

#: Streams of years, apart from each other and from those that `simulate` and `validate` use.
SEARCHING, CHOOSING, REPORTING = 100, 101, 102

_SECONDS = 3.0  # nominal, so that a run is as long on every machine
_FEWEST_YEARS = 100
_WANTED_OUTAGES, _WANTED_BAD_YEARS, _BRIEF_BAD_YEARS = 50_000, 500, 200
_SEARCHED_BAD_YEARS, _SEARCHED_OUTAGES = 200, 150_000


@dataclass(frozen=True, eq=False)
class Trial:
    """One design's figures. An exact one is an estimate with no spread."""

    design: Design
    operating_cost: float
    formula: NetLoss
    net_loss: Estimate
    net_cvar: Estimate
    sample: DesignSample | None

    @property
    def years(self) -> int:
        return self.sample.loss.years if self.sample else 0

    @property
    def total_cost(self) -> float:
        return self.operating_cost + self.net_loss.value

    def extra_over(self, other: "Trial") -> Estimate:
        """How much more it costs in total than another design of the same history."""
        if (
            self.sample is None
            or other.sample is None
            or (self.formula.exact and other.formula.exact)
        ):
            return _exactly(self.total_cost - other.total_cost)
        loss = self.sample.excess_over(other.sample)
        more = self.operating_cost - other.operating_cost
        return Estimate(loss.value + more, loss.std_error, loss.ci_low + more, loss.ci_high + more)

    def ties_with(self, other: "Trial") -> bool:
        """Whether it is another design, and yet may cost the same."""
        extra, rounding = self.extra_over(other), SAME_POINT * self.total_cost
        differs = not self.design.same_as(other.design)
        return differs and extra.ci_low - rounding <= 0 <= extra.ci_high + rounding

    def keeps_within(self, max_cvar: float | None) -> bool:
        """With a standard error to spare, since the designs that seem to were picked for it."""
        tail = self.net_cvar
        return max_cvar is None or tail.value + tail.std_error <= max_cvar * (1 + 1e-9)

    def row(self, first: "Trial") -> dict[str, Any]:
        extra = self.extra_over(first)
        return {
            "design": self.design.name,
            "operating_cost": self.operating_cost,
            "expected_net_loss": self.formula.total,
            "net_exact": self.formula.exact,
            "net_loss": self.net_loss.value,
            "net_ci_low": self.net_loss.ci_low,
            "net_ci_high": self.net_loss.ci_high,
            "net_cvar": self.net_cvar.value,
            "net_cvar_ci_low": self.net_cvar.ci_low,
            "net_cvar_ci_high": self.net_cvar.ci_high,
            "total_cost": self.total_cost,
            "extra_cost": extra.value,
            "extra_ci_low": extra.ci_low,
            "extra_ci_high": extra.ci_high,
        }


def clearly_better(
    first: Trial, others: Sequence[Trial], max_cvar: float | None = None
) -> Trial | None:
    """The cheapest of the others that surely cost less than the first, within the limit."""
    less = -SAME_POINT * first.total_cost
    better = [t for t in others if t.extra_over(first).ci_high < less and t.keeps_within(max_cvar)]
    return min(better, key=lambda trial: trial.extra_over(first).value, default=None)


@dataclass(frozen=True, eq=False)
class Trials:
    network: Network
    level: float
    seed: int
    workers: Workers
    years: int | None = None  # of every simulation; by default each is sized for its question
    brief: bool = False
    _formulas: dict[object, NetLoss] = field(default_factory=dict)

    def run(
        self,
        designs: Sequence[Design],
        stream: int,
        *,
        tails: bool = True,
        years: int | None = None,
        seconds: float = _SECONDS,
    ) -> list[Trial]:
        """A trial for each design. Without `tails`, CVaR is NaN unless it comes at no cost."""
        network, distinct = self.network, {design.key: design for design in designs}
        for key in distinct.keys() - self._formulas.keys():
            self._formulas[key] = net_loss(network, distinct[key])
        exact = all(self._formulas[key].exact for key in distinct)
        samples: Sequence[DesignSample | None] = [None] * len(distinct)
        if not (can_list(network) or (exact and not tails)):
            simulated = list(distinct.values())
            years = years or self.years_for(simulated, seconds, tails=tails)
            history = simulate_years(
                network, simulated, years, seed=self.seed, stream=stream, workers=self.workers
            )
            samples = list(design_samples(history, "plain" if exact else "controlled"))
        found = dict(zip(distinct, map(self._trial, distinct.values(), samples), strict=True))
        return [replace(found[design.key], design=design) for design in designs]

    def _trial(self, design: Design, sample: DesignSample | None) -> Trial:
        network, formula = self.network, self._formulas[design.key]
        loss, tail = _exactly(formula.total), _exactly(math.nan)
        if sample is not None:
            loss = loss if formula.exact else sample.mean_net_loss()
            tail = sample.net_cvar(self.level)
        elif can_list(network):
            tail = _exactly(design_cvar(ListedYears(network), design, self.level))
        return Trial(design, operating_cost(network, design).total, formula, loss, tail, sample)

    def years_for(
        self, designs: Sequence[Design], seconds: float = _SECONDS, *, tails: bool = True
    ) -> int:
        """Enough to see rare outages and the tail, as far as that time allows."""
        if self.years is not None:
            return self.years
        size = run_size(self.network, designs)
        wanted = _WANTED_OUTAGES / max(size.outages_a_year, 1e-3)
        if tails:
            bad_years = _BRIEF_BAD_YEARS if self.brief else _WANTED_BAD_YEARS
            wanted = max(wanted, bad_years / (1 - self.level))
        years = max(round(min(wanted, size.years_within(seconds))), _FEWEST_YEARS)
        return int(float(f"{years:.2g}"))

    def years_to_search(
        self, design: Design, *, brief: bool = False
    ) -> ListedYears | SimulatedYears:
        """What the search for a mild tail is handed."""
        network, sources = self.network, self.network.sources
        if can_list(network):
            return ListedYears(network)
        used = design.on(network).routes.sources(network)[1]
        days = [(sources.share[s], sources.outage_days[s]) for s in set(used.tolist())]
        rate = sum(share * (1 if math.isnan(mean) else DAYS_A_YEAR / mean) for share, mean in days)
        wanted = _SEARCHED_BAD_YEARS / (1 - self.level) / min(max(rate, 0.05), 1)
        count = round(min(wanted, _SEARCHED_OUTAGES / max(rate, 1e-3)) / (3 if brief else 1))
        count = max(count, _FEWEST_YEARS)
        count = min(count, self.years or count)
        draw = partial(sample_outages, network, count, seed=self.seed, stream=SEARCHING)
        return SimulatedYears(network, count, lambda wanted: draw(sources=wanted))


def _exactly(value: float) -> Estimate:
    return Estimate(value, 0.0, value, value)
