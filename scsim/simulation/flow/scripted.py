"""Play chosen outages through the model, whatever their probabilities."""

from collections.abc import Iterable, Sequence

import numpy as np

from optimizer.model.arrays import Ints
from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.simulation.flow.blueprint import build_blueprints
from scsim.simulation.flow.scripted_design import ScriptedDesign
from scsim.simulation.flow.timeline import Timeline, play
from scsim.simulation.outages.scripts import Outage, script_of


def play_outages(network: Network, design: Design, outages: Sequence[Outage]) -> Timeline:
    """What these outages, and no others, do to a design that starts with full stock."""
    return play_scenarios(network, design, [outages])[0]


def play_scenarios(
    network: Network, design: Design, scenarios: Iterable[Sequence[Outage]]
) -> list[Timeline]:
    """`play_outages` for each of many scenarios, setting the design up only once."""
    scripts = [script_of(network, outages) for outages in scenarios]
    ((blueprint, (flows,)),) = build_blueprints(network, [design], network.sources.exists)
    scripted = ScriptedDesign(blueprint, flows)
    return [play(scripted, script) for script in scripts]


def exposed_sources(network: Network, design: Design) -> Ints:
    """The sources on a design's own routes and among its suppliers, whatever their probability."""
    ((blueprint, _),) = build_blueprints(
        network.adjust(reroute="off"), [design], network.sources.exists
    )
    return np.array(blueprint.sources, dtype=int)
