"""Carries out the steps of `run`: side by side on the cores, and keeping all it can on Ctrl-C."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar, cast

from optimizer.model.progress import STOPS, report_progress
from scsim.commands.result import Result
from scsim.commands.run.request import RunRequest
from scsim.interrupts import CutShort
from scsim.parallel.local import Call, LocalPool

#: After Ctrl-C, a step that the report cannot do without gets only this much.
YEARS_AFTER_INTERRUPT, SECONDS_AFTER_INTERRUPT = 100, 1.0

Found = TypeVar("Found")


@dataclass(frozen=True)
class Step:
    """A step that needs no other step's result, and so may run in any process."""

    function: Callable[[RunRequest], Any]
    required: bool = False  # by the report, which can leave out the others after Ctrl-C
    simulates: bool = False  # for the user's `years`, if those are given
    long: bool = False  # as a rule; workers start on these, so that none is left for the end


@dataclass
class Scheduler:
    """Runs steps, each a function of the request, and remembers whether Ctrl-C was pressed."""

    request: RunRequest
    pool: LocalPool
    cut_short: bool = False

    def optional(self, step: Callable[[RunRequest], Found]) -> Found | None:
        """The step's result, as far as it got; None if an interrupt leaves it with nothing."""
        if self.cut_short:
            return None
        try:
            return step(self.request)
        except STOPS as stop:
            self.cut_short = True
            self.pool.stop()
            kept = stop.result if isinstance(stop, CutShort) else None
            return cast(Found, kept) if isinstance(kept, Result) else None

    def required(self, step: Callable[[RunRequest], Found]) -> Found:
        """The step's result; after an interrupt, that of a few years or a short search."""
        found = self.optional(step)
        return self._shortened(step) if found is None else found

    def run_all(self, steps: Mapping[str, Step]) -> dict[str, Any]:
        """Each step's result by its name. This process takes them in order, unless a worker has."""
        calls, found = self._offer(steps), {}
        for name, step in steps.items():
            if name not in calls or self.pool.take_back(calls[name]):
                calls.pop(name, None)
                found[name] = self.optional(step.function)
        for name, call in calls.items():
            if not call.finished.is_set():
                self.optional(partial(_wait_for, call))
            # What a worker finished before an interrupt is kept.
            lost = self.cut_short and call.reply is None
            found[name] = None if lost else call.outcomes()[0]
        for name, step in steps.items():
            if step.required and found[name] is None:
                found[name] = self._shortened(step.function)
        return found

    def _offer(self, steps: Mapping[str, Step]) -> dict[str, Call]:
        """A simulation of the user's own length stays here, where all the workers can share it."""
        if self.cut_short or not self.pool.size:
            return {}
        movable = [n for n, step in steps.items() if not (step.simulates and self.request.years)]
        movable.sort(key=lambda name: not steps[name].long)
        alone = replace(self.request, workers=1)
        calls = self.pool.offer(_run_step, alone, [[steps[name].function] for name in movable])
        return dict(zip(movable, calls, strict=True))

    def _shortened(self, step: Callable[[RunRequest], Found]) -> Found:
        years = min(self.request.years or YEARS_AFTER_INTERRUPT, YEARS_AFTER_INTERRUPT)
        seconds = SECONDS_AFTER_INTERRUPT
        return step(replace(self.request, years=years, time_limit=seconds, workers=1))


def _run_step(request: RunRequest, step: Callable[[RunRequest], Found]) -> Found:
    return step(request)


def _wait_for(call: Call, _: RunRequest) -> None:
    report_progress("Waiting for a worker's last step")
    call.outcomes()
