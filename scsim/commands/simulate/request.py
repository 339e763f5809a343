"""The arguments of `simulate`, which explains them, as both models' steps take them."""

from dataclasses import dataclass
from typing import Any

from scsim.commands.designs import Chosen
from scsim.parallel import Workers
from scsim.simulation.outages.history import OutageHistory


@dataclass(frozen=True, eq=False, kw_only=True)
class SimulateRequest:
    chosen: Chosen
    #: The seed, with any processes and durations of the user's. Its years play no part.
    outages: OutageHistory
    years: int | None
    level: float
    estimator: str = "auto"
    event_log: bool = False
    workers: Workers = 1
    time_limit: float | None = None
    max_cvar: float | None = None
    min_fill_rate: float | None = None

    def options(self, years: int) -> dict[str, Any]:
        """What a result records of them, once it is known how many years were played."""
        return {
            "years": years,
            "level": self.level,
            "seed": self.outages.seed,
            "event_log": self.event_log,
            "time_limit": self.time_limit,
            "estimator": self.estimator,
            "max_cvar": self.max_cvar,
            "min_fill_rate": self.min_fill_rate,
        }
