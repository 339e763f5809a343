"""Scripts of outages and surges of demand, and what playing one gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from optimizer.model.arrays import Floats
from optimizer.model.errors import require_number, require_whole
from scsim.simulation.orders.figures import OrderFigures
from scsim.simulation.orders.replications import YEAR
from scsim.simulation.outages.clock import LONGEST_DAYS
from scsim.simulation.outages.scripts import Outage


@dataclass(frozen=True)
class Surge:
    """Demand times a factor, from `start_day` for some days. The forecast does not see it coming.

    `zone` and `product` are ids, and None stands for all. Surges that overlap multiply.
    """

    start_day: float
    days: float
    factor: float
    zone: str | None = None
    product: str | None = None

    def __post_init__(self) -> None:
        require_number("the start_day of a surge of demand", self.start_day, high=LONGEST_DAYS)
        require_number("the days of a surge of demand", self.days, high=LONGEST_DAYS)
        require_number("the factor of a surge of demand", self.factor, high=1e6)


@dataclass(frozen=True)
class OrderScript:
    """What happens, in days from day 0, to a design that has run undisturbed until then."""

    outages: Sequence[Outage] = ()
    surges: Sequence[Surge] = ()
    start: int = 0  # the date of day 0, as a day of the year: 0 is 1 January

    def __post_init__(self) -> None:
        require_whole("the start of a script, as a day of the year,", self.start, 0, YEAR - 1)

    @property
    def last_day(self) -> float:
        """The day on which its last outage or surge ends."""
        events: list[Outage | Surge] = [*self.outages, *self.surges]
        return max((event.start_day + event.days for event in events), default=0.0)


class StockSeries(NamedTuple):
    """Units at the close of each day. Arrays are [day, replication]."""

    on_hand: Floats
    in_transit: Floats  # on every lane, or waiting at a DC that is down


@dataclass(frozen=True, eq=False, kw_only=True)
class ScriptResult:
    """A script, beside the same demand undisturbed: with neither its outages nor its surges."""

    script: OrderScript
    days: int  # that were counted, from day 0
    #: Whether the plants had caught up with what the script left owing, before the count ended.
    recovered: bool
    total: OrderFigures  # [replication]
    undisturbed_total: OrderFigures
    #: [day]: the mean of the units not served on the day, less that of the undisturbed run.
    added_shortage: Floats

    # The rest is None unless `detail` was asked for.
    by_day: OrderFigures | None = None  # [day, replication]; `waiting` is the closing backlog
    undisturbed_by_day: OrderFigures | None = None
    stock: StockSeries | None = None
    undisturbed_stock: StockSeries | None = None
    by_zone: OrderFigures | None = None  # [zone, product]: totals, as means over the replications
    undisturbed_by_zone: OrderFigures | None = None
    zone_shortage: Floats | None = None  # [day, zone]: `added_shortage`, by zone
