"""Hands the simulator's years to the estimators, which know nothing of the simulator."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.errors import require_choice
from optimizer.model.network import Network
from scsim.simulation import History, Outage, play_scenarios
from scsim.simulation.downtime import outage_totals
from scsim.studies.run_plan import plan_runs
from validation.controls import ControlledMean, batch_count, controlled_mean, with_margins
from validation.design_sample import DesignSample
from validation.distribution import is_protected
from validation.exposure import Downtime, Exposure
from validation.verdict import TOLERANCE

ESTIMATORS = ("auto", "plain", "controlled")
_FEWEST_BATCHES = 2  # a single year shows no spread, so its mean stays plain


def choose_estimator(
    estimator: str, network: Network, designs: Sequence[Design], years: int | None = None
) -> str:
    """The estimator for a study: "auto" is plain if `years` is given or a plain run is quick."""
    if require_choice("estimator", estimator, ESTIMATORS) != "auto":
        return estimator
    if years is not None:
        return "plain"
    return plan_runs(network, designs, years=None, tolerance=TOLERANCE, estimator="auto").estimator


def design_samples(
    history: History, estimator: str = "plain", places: Iterable[int] | None = None
) -> Iterator[DesignSample]:
    """The years of each design of a history, or of those at some places."""
    places = range(len(history.designs)) if places is None else list(places)
    controls = Controls.of(history, estimator, places)
    for place in places:
        loss, cost = history.loss(place), history.reroute_cost(place)
        means = None
        if controls:
            lost = controls.mean(place, loss.batch_totals(controls.batches))
            means = lost, lost.times(0.0)
            if len(cost.index):
                means = lost, controls.mean(place, cost.batch_totals(controls.batches))
        yield DesignSample(history.network, history.designs[place], loss, cost, means)


class Controls:
    """The outages of a history, as control variates for the mean losses of its designs."""

    def __init__(self, history: History, places: Iterable[int]) -> None:
        self._history, network, years = history, history.network, history.years
        self._downtime = Downtime.of(network)
        self.batches = batch_count(network, years)
        self._exposures = {
            place: Exposure.of(network, history.designs[place].on(network), self._downtime)
            for place in places
        }
        sources = np.unique(np.concatenate([each.sources for each in self._exposures.values()]))
        self.outages = outage_totals(history, sources, self.batches)
        self._unmet = sources[~self.outages.years_down.any(axis=1)]

    @classmethod
    def of(cls, history: History, estimator: str, places: Iterable[int]) -> "Controls | None":
        """None where the means are plain."""
        require_choice("estimator", estimator, ESTIMATORS[1:])
        if estimator == "plain" or history.years < _FEWEST_BATCHES:
            return None
        return cls(history, places)

    def mean(self, place: int, totals: Floats) -> ControlledMean:
        """The mean a year of a design's loss or cost, from its sum in each batch."""
        network, design = self._history.network, self._history.designs[place]
        exposure, protected = self._exposures[place], is_protected(network, design)
        unmet = np.intersect1d(exposure.sources, self._unmet).tolist()
        if unmet and not protected:
            # The simulator, and no formula, says what a source too rare to be met would cost.
            years = [[Outage(network.sources.name(source), 0, DAYS_A_YEAR)] for source in unmet]
            losses = [played.lost_profit for played in play_scenarios(network, design, years)]
            exposure = with_margins(exposure, dict(zip(unmet, losses, strict=True)))
        return controlled_mean(network, self._downtime, exposure, self.outages, totals, protected)
