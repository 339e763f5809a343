"""One design, set up once for any number of scripts of outages."""

from scsim.simulation.flow.blueprint import Blueprint
from scsim.simulation.flow.flows import DesignFlows
from scsim.simulation.flow.model import FlowModelRun
from scsim.simulation.outages.sampling import Spells

#: Chosen outages, by source and severity.
Script = dict[tuple[int, float], Spells]


class ScriptedDesign:
    def __init__(self, blueprint: Blueprint, design: DesignFlows) -> None:
        self.blueprint, self.design = blueprint, design
        units = design.flow_sums(design.routes.units(design.network).sum(axis=1))
        self.column_units = design.flow_table.column_sums(units)
        self.column_margins = design.column_margins()
        self.no_units = 1e-14 * self.column_units.sum()  # up to this is rounding

    def model(self, script: Script) -> FlowModelRun:
        """A model that is about to play these outages."""
        model = FlowModelRun(self.blueprint)
        for (source, severity), spells in script.items():
            model.play(source, spells, severity)
        return model


def last_day(script: Script) -> float:
    """The day on which the last outage ends."""
    return max((float(ends[-1]) for _, ends in script.values()), default=0.0)
