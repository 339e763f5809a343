"""Hands the simulator's years to the estimators, which know nothing of the simulator."""

from collections.abc import Iterable, Iterator, Sequence

from optimizer.model.design import Design
from optimizer.model.errors import require_choice
from optimizer.model.network import Network
from scsim.simulation import History
from validation.design_sample import DesignSample

ESTIMATORS = ("auto", "plain")


def choose_estimator(
    estimator: str, network: Network, designs: Sequence[Design], years: int | None = None
) -> str:
    """The estimator that a study uses when it is asked for this one."""
    require_choice("estimator", estimator, ESTIMATORS)
    return "plain"


def design_samples(
    history: History, estimator: str = "plain", places: Iterable[int] | None = None
) -> Iterator[DesignSample]:
    """The years of each design of a history, or of those at some places."""
    for place in range(len(history.designs)) if places is None else places:
        loss, cost = history.loss(place), history.reroute_cost(place)
        yield DesignSample(history.network, history.designs[place], loss, cost)
