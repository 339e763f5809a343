"""The SimPy model: outages, stock, rerouting and a ledger of served and lost units."""

from scsim.simulation.flow.history import FlowRecord, Ledger
from scsim.simulation.flow.limits import RunSize, run_size
from scsim.simulation.flow.scripted import Outage, exposed_sources, play_outages, play_scenarios
from scsim.simulation.flow.timeline import Timeline
from scsim.simulation.flow.years import play_history, sample_outages, simulate_years

__all__ = [
    "FlowRecord",
    "Ledger",
    "Outage",
    "RunSize",
    "Timeline",
    "exposed_sources",
    "play_history",
    "play_outages",
    "play_scenarios",
    "run_size",
    "sample_outages",
    "simulate_years",
]
