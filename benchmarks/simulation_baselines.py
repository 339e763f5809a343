"""What the simulator is timed against: bare SimPy timeouts and a textbook SimPy model."""

import random
from collections.abc import Iterator

import numpy as np
import simpy

from optimizer.model.arrays import Floats
from optimizer.model.design import Design
from optimizer.model.network import Network


def bare_timeouts(count: int) -> None:
    """One process that only waits."""

    def wait(env: simpy.Environment) -> Iterator[simpy.Event]:
        for _ in range(count):
            yield env.timeout(1.0)

    env = simpy.Environment()
    env.process(wait(env))
    env.run()


def textbook(network: Network, design: Design, years: int) -> Floats:
    """Each year's lost margin, from a process for each site and zone that wakes every year.

    It does as little as such a model can: only the sources on the design's paths have a process,
    and it keeps one number a year.
    """
    env, rng = simpy.Environment(), random.Random(0)
    share, down, loss = network.sources.share, set(), [0.0] * years

    def site(source: int, probability: float) -> Iterator[simpy.Event]:
        while True:
            if rng.random() < probability:
                down.add(source)
            else:
                down.discard(source)
            yield env.timeout(1)

    def zone(path: list[int], margin: float) -> Iterator[simpy.Event]:
        for year in range(years):
            if not down.isdisjoint(path):
                loss[year] += margin
            yield env.timeout(1)

    route, on_route = design.routes.sources(network)
    paths = [
        [s for s in on_route[route == each].tolist() if share[s]]
        for each in range(len(design.routes))
    ]
    for source in sorted({source for path in paths for source in path}):
        env.process(site(source, float(share[source])))  # first, so that zones see this year's
    for path, margin in zip(paths, design.routes.margin(network).tolist(), strict=True):
        env.process(zone(path, margin))
    env.run(until=years)
    return np.array(loss)
