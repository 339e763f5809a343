"""What a break-even search finds: the best design along a parameter, and where it changes."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from optimizer.model.design import Design
from optimizer.model.difference import site_key
from optimizer.sensitivity.parameters import Parameter


@dataclass(frozen=True)
class Stretch:
    """An interval on which one design is best. No design means that none is feasible."""

    low: float
    high: float
    design: Design | None


@dataclass(frozen=True)
class Breakeven:
    """A value at which `after` takes over from `before`, as the value rises."""

    value: float
    side: str  # "below" or "above" today's value
    before: Design
    after: Design
    proven: bool

    @property
    def beyond(self) -> Design:
        """The design on the far side from today's value."""
        return self.after if self.side == "above" else self.before


@dataclass(frozen=True)
class Envelope:
    """Stretches by rising value, each with another design than the one before."""

    parameter: Parameter
    stretches: tuple[Stretch, ...]
    today: Design
    proven: tuple[float, float] | None  # the range around today's value in which none is missing
    limiting_source: int | None  # the one that ends the range by reaching a probability of 1
    first_only: bool  # the search went up from today's value, and only until the sites change
    #: "bounded" can prove all of it, given time. "probed" has no bound for some interval, and
    #: "bisected" has only sought the changes of sites.
    method: str = "bounded"
    solved: tuple[
        tuple[float, Design], ...
    ] = ()  # if bisected, the best design at each value tried
    interrupted: bool = False  # by Ctrl-C, so that it rests on the designs found by then

    def is_proven(self, value: float) -> bool:
        if self.proven is None:
            return False
        return self.proven[0] * (1 - 1e-9) <= value <= self.proven[1] * (1 + 1e-9)

    @property
    def complete(self) -> bool:
        return self.is_proven(self.stretches[0].low) and self.is_proven(self.stretches[-1].high)

    @cached_property
    def winners(self) -> list[tuple[Stretch, Design]]:
        return [(found, found.design) for found in self.stretches if found.design is not None]

    @property
    def low(self) -> float:
        return self.winners[0][0].low

    @property
    def high(self) -> float:
        return max(self.winners[-1][0].high, self.parameter.today)

    @cached_property
    def breakevens(self) -> list[Breakeven]:
        found, today = [], self.parameter.today
        for before, after in pairwise(self.stretches):
            if before.design is not None and after.design is not None:
                below = after.low < today or (after.low == today and after.design is self.today)
                side, proven = "below" if below else "above", self.is_proven(after.low)
                found.append(Breakeven(after.low, side, before.design, after.design, proven))
        return found

    def outward(self, side: str) -> list[Breakeven]:
        """The break-evens "above" or "below" today's value, the nearest first."""
        found = [breakeven for breakeven in self.breakevens if breakeven.side == side]
        return found if side == "above" else found[::-1]

    def nearest(self, side: str) -> Breakeven | None:
        return next(iter(self.outward(side)), None)

    def nearest_of_sites(self, side: str) -> Breakeven | None:
        """The nearest break-even past which other sites, or sizes, are open than today."""
        for found in self.outward(side):
            if site_key(found.beyond) != site_key(self.today):
                return found
        return None
