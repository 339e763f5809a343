"""What a simulation model is: it plays alternatives through outages, and returns losses by year.

The comparison of alternatives knows a model by this interface alone. To add one, write a class
with the methods of `SimulationModel`, and list it in `_MODELS`.
"""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from optimizer.model.alternative import Alternative
from optimizer.model.arrays import Floats
from optimizer.model.design import Design
from optimizer.model.holding import parts_holding
from optimizer.model.network import Network
from scsim.interrupts import CutShort
from scsim.parallel import Workers
from scsim.simulation.flow.history import FlowRecord
from scsim.simulation.flow.limits import run_size
from scsim.simulation.flow.scripted import play_scenarios
from scsim.simulation.flow.years import play_history
from scsim.simulation.losses import YearlyResults
from scsim.simulation.orders import (
    OrderScript,
    OrderYears,
    order_run_size,
    play_scripts,
    play_years,
)
from scsim.simulation.outages.history import OutageHistory
from scsim.simulation.outages.scripts import Outage
from validation.sample import YearlySample

# An outage's mean loss under the order model is over these days of the year, and this many draws
# of demand in all. More would steady a figure that only ranks outages, and take longer.
_MONTH_STARTS, _DRAWS_OF_DEMAND = tuple(round(month * 365 / 12) for month in range(12)), 24


class SimulationModel(Protocol):
    def play(
        self, alternatives: Sequence[Alternative], history: OutageHistory, workers: Workers
    ) -> Iterator[YearlyResults]:
        """Yield each alternative's results, in order. Their networks may differ in anything.

        An alternative's results do not depend on the others that are played with it.

        Raises:
            CutShort: On Ctrl-C or a cancellation. Its result is a list, for the next few
                alternatives, of the results of the years that were finished.
        """

    def years_within(
        self, network: Network, designs: Sequence[Design], history: OutageHistory, seconds: float
    ) -> int:
        """The years of such a history that one core plays for these designs in nominal seconds.

        It reads no clock, so that a default run is as long on every machine.
        """

    def outages_a_year(self, alternative: Alternative) -> float:
        """How many outages it meets in a year, on average."""

    def outage_losses(
        self, alternative: Alternative, outages: Sequence[Outage], seed: int
    ) -> list[float]:
        """The net loss that each of these outages would add on its own, at a random date."""


class FlowModel:
    """Steady flows, which outages cut off, and which stock and detours keep up for a while."""

    def play(
        self, alternatives: Sequence[Alternative], history: OutageHistory, workers: Workers
    ) -> Iterator[YearlyResults]:
        done = 0
        while done < len(alternatives):
            # Designs on one network share a SimPy run, which costs little more than one of them.
            network, designs = alternatives[done].network, []
            while done < len(alternatives) and alternatives[done].network is network:
                designs.append(alternatives[done].design)
                done += 1
            try:
                record = play_history(network, designs, history, workers=workers)
            except CutShort as stop:
                raise CutShort(flow_results(stop.result)) from None
            yield from flow_results(record)

    def years_within(
        self, network: Network, designs: Sequence[Design], history: OutageHistory, seconds: float
    ) -> int:
        return run_size(network, designs, history).years_within(seconds)

    def outages_a_year(self, alternative: Alternative) -> float:
        return run_size(alternative.network, [alternative.design]).outages_a_year

    def outage_losses(
        self, alternative: Alternative, outages: Sequence[Outage], seed: int
    ) -> list[float]:
        played = play_scenarios(alternative.network, alternative.design, [[o] for o in outages])
        return [timeline.net_loss for timeline in played]


def flow_results(record: FlowRecord) -> list[YearlyResults]:
    """The results of each design in a run of the flow model, where nobody waits."""
    results = []
    for place in range(len(record.designs)):
        ledger = record.ledger(place)
        served = ledger.served_units.sum(axis=0)
        results.append(
            YearlyResults(
                lost_margin=ledger.loss,
                reroute_cost=ledger.reroute_cost,
                demanded_units=ledger.demand.sum(axis=0),
                on_time_units=served,
                served_units=served,
                flow_record=(record, place),
            )
        )
    return results


class DailyOrderModel:
    """Orders, goods in transit, seasons, random demand and customers who wait, day by day."""

    def play(
        self, alternatives: Sequence[Alternative], history: OutageHistory, workers: Workers
    ) -> Iterator[YearlyResults]:
        for alternative in alternatives:
            try:
                run = play_years(alternative, history, workers=workers)
            except CutShort as stop:
                raise CutShort([yearly_results(stop.result)]) from None
            yield yearly_results(run)

    def years_within(
        self, network: Network, designs: Sequence[Design], history: OutageHistory, seconds: float
    ) -> int:
        sizes = (order_run_size(Alternative(each.name, network, each), history) for each in designs)
        return min(size.years_within(seconds / len(designs)) for size in sizes)

    def outages_a_year(self, alternative: Alternative) -> float:
        return order_run_size(alternative).outages_a_year

    def outage_losses(
        self, alternative: Alternative, outages: Sequence[Outage], seed: int
    ) -> list[float]:
        demand = alternative.network.demand
        starts = _MONTH_STARTS if demand.seasonal else _MONTH_STARTS[:1]
        draws = _DRAWS_OF_DEMAND // len(starts) if demand.random else 1
        scripts = [OrderScript([outage], start=start) for outage in outages for start in starts]
        played = play_scripts(alternative, scripts, replications=draws, seed=seed, detail=False)
        added = [(each.total.net_loss - each.undisturbed_total.net_loss).mean() for each in played]
        return np.reshape(added, (len(outages), -1)).mean(axis=1).tolist()


def yearly_results(run: OrderYears) -> YearlyResults:
    """The results of a run of the order model. Parts have no orders, so theirs is a fixed cost."""

    def sample(values: Floats) -> YearlySample:
        index = np.flatnonzero(values)
        return YearlySample(len(values), index, values[index])

    network = run.alternative.network
    routes = run.alternative.design.on(network).routes
    of_parts = float((parts_holding(network)[routes.plant] * routes.units(network)).sum())
    by_year, by_product = run.by_year, run.by_zone.map(lambda each: each.sum(axis=0))
    return YearlyResults(
        lost_margin=sample(by_year.lost_margin),
        reroute_cost=sample(by_year.reroute_cost),
        backorder_cost=sample(by_year.backorder_cost),
        holding_cost=sample(by_year.holding_cost + of_parts),
        order_cost=sample(by_year.order_cost),
        demanded_units=by_product.demanded,
        on_time_units=by_product.on_time,
        served_units=by_product.served,
        waiting_unit_days=by_product.waiting,
    )


_MODELS: dict[str, SimulationModel] = {"flow": FlowModel(), "orders": DailyOrderModel()}


def model_name(network: Network) -> str:
    """The name of the model that simulates this network."""
    return network.model


def model_of(network: Network) -> SimulationModel:
    return _MODELS[model_name(network)]
