"""Ctrl-C loses no finished step of `run`: what is left is done in a hurry, or left out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar, cast

from optimizer.model.progress import STOPS
from scsim.commands.result import Result
from scsim.commands.run.request import Request
from scsim.interrupts import CutShort

HURRIED_YEARS, HURRIED_SECONDS = 100, 1.0

Found = TypeVar("Found")


@dataclass
class Pace:
    """Takes each step of a run. A step is a function of the request."""

    request: Request
    cut_short: bool = False

    def needed(self, step: Callable[[Request], Found]) -> Found:
        """The step's result; after an interrupt, that of a few years or a short search."""
        if (found := self.optional(step)) is not None:
            return found
        years = min(self.request.years or HURRIED_YEARS, HURRIED_YEARS)
        return step(replace(self.request, years=years, time_limit=HURRIED_SECONDS, workers=1))

    def optional(self, step: Callable[[Request], Found]) -> Found | None:
        """The step's result, as far as it got; None if an interrupt leaves it with nothing."""
        if self.cut_short:
            return None
        try:
            return step(self.request)
        except STOPS as stop:
            self.cut_short = True
            kept = stop.result if isinstance(stop, CutShort) else None
            return cast(Found, kept) if isinstance(kept, Result) else None
