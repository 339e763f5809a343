"""Plays alternatives on common random numbers, so that their differences can be paired.

Where the formula for every alternative's net loss is exact, the means are the formulas'. Where
one is not, all are simulated: a formula is never subtracted from a simulated mean.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from optimizer.advice.tail import can_list
from optimizer.loss import NetLoss, net_loss
from optimizer.model.alternative import Alternative
from optimizer.model.errors import InputError, require_choice, require_number, require_whole
from optimizer.model.operating import operating_cost
from optimizer.model.progress import STOPS
from scsim.comparison.estimation import ESTIMATORS, design_samples
from scsim.comparison.figures import Figures
from scsim.comparison.length import RunLength, years_to_compare
from scsim.comparison.result import Comparison
from scsim.interrupts import CutShort
from scsim.parallel import Workers
from scsim.simulation.flow.history import FlowRecord
from scsim.simulation.losses import YearlyResults
from scsim.simulation.models import flow_results, model_name, model_of
from scsim.simulation.outages.history import OutageHistory
from validation.design_sample import DesignSample

#: Independent histories under one seed. Reported figures come from the one that `simulate` plays,
#: which plays no part in a search or a choice. `RECHECKING` and those above it are for reporting
#: anew after those figures have changed a choice.
REPORTING, SEARCHING, CHOOSING, RECHECKING = 0, 100, 101, 102


@dataclass(frozen=True, eq=False)
class Comparer:
    """How to compare. It remembers what it has played, so asking again costs nothing.

    Args:
        level: For CVaR: 0.99 looks at the worst year in a hundred.
        seed: The same seed gives the same outages.
        years: Of every simulation. By default each is sized by `years_to_compare`.
        estimator: For the flow model's means: "plain", or "controlled" by the time that each
            source was down. "auto" is plain if `years` is given.
        workers: A number of processes, a Dask scheduler's address or a Dask client.
        custom: A history with a user's processes or durations, whose own years, seed and stream
            play no part. No formula or control variate is then used.
    """

    level: float = 0.99
    seed: int = 0
    years: int | None = None
    estimator: str = "auto"
    workers: Workers = 1
    custom: OutageHistory | None = None
    _formulas: dict[object, NetLoss] = field(default_factory=dict, repr=False)
    _played: dict[object, YearlyResults] = field(default_factory=dict, repr=False)
    _samples: dict[object, DesignSample] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        require_number("level", self.level, high=1, strict=True)
        require_choice("estimator", self.estimator, ESTIMATORS)
        object.__setattr__(self, "seed", require_whole("seed", self.seed))
        if self.years is not None:
            object.__setattr__(self, "years", require_whole("years", self.years, 1))

    def compare(
        self,
        alternatives: Sequence[Alternative],
        *,
        stream: int = REPORTING,
        years: int | None = None,
        simulate: str = "always",
    ) -> Comparison:
        """Each alternative's figures, on one history. The first is the baseline.

        Args:
            stream: Which of the independent histories to play.
            years: For this comparison, in place of the comparer's own.
            simulate: "always"; "for-tails", to skip it if means and CVaRs are all exact;
                "for-means", to skip it if the means are, and leave CVaR as NaN; or "only", to use
                no formula even if it is exact.

        Raises:
            CutShort: On Ctrl-C or a cancellation, with the comparison of the alternatives that
                were finished, or else of the first ones in the years that were.
        """
        require_choice("simulate", simulate, ("always", "for-tails", "for-means", "only"))
        if not alternatives:
            raise InputError("there is no alternative to compare")
        alternatives = [
            Alternative(each.name, each.network, each.design.on(each.network))
            for each in alternatives
        ]
        by_formula = simulate != "only" and self._formulas_apply(alternatives)
        formulas = [self.formula(each) if by_formula else None for each in alternatives]
        exact = all(formula and formula.exact for formula in formulas)
        listed = exact and all(can_list(each.network) for each in alternatives)
        estimator = self.estimator_for(alternatives)

        played: Sequence[YearlyResults | None] = [None] * len(alternatives)
        cut_short = False
        if not ((listed and simulate == "for-tails") or (exact and simulate == "for-means")):
            history = self.history(years or self.years_for(alternatives), stream)
            played, cut_short = self._play(alternatives, history)
        comparison = Comparison(
            figures=tuple(
                Figures(
                    alternative=each,
                    level=self.level,
                    costs=operating_cost(each.network, each.design),
                    formula=formula,
                    exact=exact,
                    listed=listed,
                    played=results,
                    sample=self._sample(results, estimator),
                )
                for each, formula, results in zip(alternatives, formulas, played, strict=False)
            ),
            estimator=estimator,
            unfinished=tuple(each.name for each in alternatives[len(played) :]),
        )
        if cut_short:
            raise CutShort(comparison)
        return comparison

    @property
    def for_choosing(self) -> "Comparer":
        """The same, with control variates wherever they apply: a choice needs no plain mean."""
        return replace(self, estimator="controlled")

    @property
    def for_tails(self) -> "Comparer":
        """The same, with no control variates: a CVaR gains nothing from them."""
        return replace(self, estimator="plain")

    def adopt(self, record: FlowRecord) -> None:
        """Take in a run of the flow model under the comparer's seed, to spare playing it again."""
        for design, results in zip(record.designs, flow_results(record), strict=True):
            key = record.network, design.on(record.network).key, record.years, record.stream
            self._played[key] = results

    def years_for(
        self, alternatives: Sequence[Alternative], length: RunLength | None = None
    ) -> int:
        """The comparer's own years, or else as many as `length` allows for these alternatives."""
        return self.years or years_to_compare(alternatives, self.level, length, self.history(1))

    def history(self, years: int, stream: int = REPORTING) -> OutageHistory:
        history = self.custom or OutageHistory(years)
        return replace(history, years=years, seed=self.seed, stream=stream)

    def estimator_for(self, alternatives: Sequence[Alternative]) -> str:
        """Control variates rest on the sources' stated laws, and serve the flow model alone."""
        if not self._formulas_apply(alternatives):
            return "plain"
        if self.estimator == "auto":
            return "controlled" if self.years is None else "plain"
        return self.estimator

    def formula(self, alternative: Alternative) -> NetLoss:
        """Its net loss by the formula for the flow model."""
        key = alternative.network, alternative.design.key
        if key not in self._formulas:
            self._formulas[key] = net_loss(alternative.network, alternative.design)
        return self._formulas[key]

    def _formulas_apply(self, alternatives: Sequence[Alternative]) -> bool:
        is_custom = self.custom is not None and self.custom.is_custom
        return not is_custom and all(model_name(each.network) == "flow" for each in alternatives)

    def _play(
        self, alternatives: Sequence[Alternative], history: OutageHistory
    ) -> tuple[list[YearlyResults], bool]:
        """The results of the first so many alternatives, and whether the work was cut short."""
        keys = [(a.network, a.design.key, history.years, history.stream) for a in alternatives]
        new = {key: a for key, a in zip(keys, alternatives, strict=True) if key not in self._played}
        try:
            for model, run in groupby(new, key=lambda key: model_of(new[key].network)):
                waiting = list(run)
                results = model.play([new[key] for key in waiting], history, self.workers)
                self._played.update(zip(waiting, results, strict=True))
        except STOPS as stop:
            # Alternatives are played in order, so the finished ones come first.
            if keys[0] in self._played:
                known = self._played
            elif isinstance(stop, CutShort):
                known = dict(zip(new, stop.result, strict=False))
            else:
                raise
            finished = next((n for n, key in enumerate(keys) if key not in known), len(keys))
            return [known[key] for key in keys[:finished]], True
        return [self._played[key] for key in keys], False

    def _sample(self, results: YearlyResults | None, estimator: str) -> DesignSample | None:
        if results is None or results.flow_record is None:
            return None
        if (results, estimator) not in self._samples:
            record, place = results.flow_record
            self._samples[results, estimator] = next(design_samples(record, estimator, [place]))
        return self._samples[results, estimator]
