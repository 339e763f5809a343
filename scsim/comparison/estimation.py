"""Hands the simulator's years to the estimators, which know nothing of the simulator."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.errors import require_choice
from optimizer.model.network import Network
from scsim.comparison.run_plan import plan_runs
from scsim.simulation import FlowRecord, Outage, play_scenarios
from scsim.simulation.flow.downtime import long_draw, outage_totals
from validation.controls import (
    ControlledMean,
    batch_count,
    controlled_mean,
    worth_controlling,
    worth_forcing,
)
from validation.design_sample import Controlled, DesignSample
from validation.distribution import is_protected
from validation.exposure import Downtime, Exposure
from validation.frequencies import Draw, draw_years, excess_downtime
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
    plain = plan_runs(network, designs, years=None, tolerance=TOLERANCE, estimator="plain")
    return "plain" if plain.is_quick else "controlled"


def design_samples(
    history: FlowRecord, estimator: str = "plain", places: Iterable[int] | None = None
) -> Iterator[DesignSample]:
    """The years of each design of a history, or of those at some places."""
    places = range(len(history.designs)) if places is None else list(places)
    network, downtime = history.network, Downtime.of(history.network)
    exposures = (
        (place, Exposure.of(network, history.designs[place], downtime)) for place in places
    )
    controls = Controls.of(history, estimator, exposures)
    for place in places:
        loss, cost = history.loss(place), history.reroute_cost(place)
        means = None
        if controls:
            lost = controls.mean(place, loss.batch_totals(controls.batches))
            paid = cost.batch_totals(controls.batches)
            means = Controlled(lost, controls.mean(place, paid) if paid.any() else None)
        yield DesignSample(history.network, history.designs[place], loss, cost, means)


def draw_sources(
    network: Network, exposures: Sequence[Exposure], tolerance: float, seed: int
) -> dict[int, Draw]:
    """A controlled mean takes the sources' probabilities on trust, so they get a test of their own.

    Drawing an outage costs far less than playing it, so this is as keen as a long plain run.
    """
    downtime = Downtime.of(network)
    return {
        source: Draw(years, *long_draw(network, source, years, downtime.outages[source], seed))
        for source, years in draw_years(network, downtime, exposures, tolerance).items()
    }


def proven_excesses(network: Network, designs: Sequence[Design], seed: int) -> list[float]:
    """By how much a long draw proves the sources of any design to be down more than is stated."""
    exposures = [Exposure.of(network, design, Downtime.of(network)) for design in designs]
    draws = draw_sources(network, exposures, TOLERANCE, seed)
    return [
        found.share for found in excess_downtime(network, exposures, draws, len(designs)) if found
    ]


class Controls:
    """The outages of a history, as control variates for the mean losses of its designs."""

    def __init__(self, history: FlowRecord, exposures: Mapping[int, Exposure]) -> None:
        self._history, network, years = history, history.network, history.years
        self._downtime = Downtime.of(network)
        self.batches = batch_count(network, years)
        self._exposures = {
            place: worth_controlling(each, self._downtime) for place, each in exposures.items()
        }
        sources = np.unique(np.concatenate([each.sources for each in self._exposures.values()]))
        self.outages = outage_totals(history, sources, self.batches)
        self._unmet = sources[~self.outages.years_down.any(axis=1)]

    @classmethod
    def of(
        cls, history: FlowRecord, estimator: str, exposures: Iterable[tuple[int, Exposure]]
    ) -> "Controls | None":
        """None where the means are plain. `exposures` pairs each design's with its place."""
        require_choice("estimator", estimator, ESTIMATORS[1:])
        if estimator == "plain" or history.years < _FEWEST_BATCHES:
            return None
        return cls(history, dict(exposures))

    def mean(self, place: int, totals: Floats) -> ControlledMean:
        """The mean a year of a design's loss or cost, from its sum in each batch."""
        network, design = self._history.network, self._history.designs[place]
        exposure, protected = self._exposures[place], is_protected(network, design)
        unmet = np.isin(exposure.sources, self._unmet)
        measured = {}
        if not protected and (
            forced := worth_forcing(network, exposure, unmet, self._history.years)
        ):
            # The simulator, and no formula, says what a source too rare to be met would cost.
            years = [[Outage(network.sources.name(source), 0, DAYS_A_YEAR)] for source in forced]
            losses = [played.lost_profit for played in play_scenarios(network, design, years)]
            measured = dict(zip(forced, losses, strict=True))
        return controlled_mean(
            network, self._downtime, exposure, self.outages, totals, protected, measured
        )
