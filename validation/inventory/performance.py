"""What a stock does in the long run, in the form that every exact result takes."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class StockPerformance:
    """Long-run means a day for one stock, or for several in series. All are in units."""

    on_hand: tuple[float, ...]  # closing stock at each site, upstream first
    orders: tuple[float, ...]  # the orders, or under r-Q the batches, that each site places
    backlog: float = 0.0  # what customers are owed at the close
    short: float  # demand that is not served on the day asked
    lost: float = 0.0  # the part of that which does not wait
