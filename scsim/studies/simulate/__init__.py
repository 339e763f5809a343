"""`scsim simulate`: how much a design loses, in an average year and in a bad one."""

from scsim.studies.simulate.result import SimulateResult
from scsim.studies.simulate.study import simulate, simulate_front

__all__ = ["SimulateResult", "simulate", "simulate_front"]
