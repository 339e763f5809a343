"""Users' own SimPy processes: checking them, sending them to workers, and playing them."""

import inspect
import pickle
import re
import sys
import traceback
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType
from typing import Any, cast

import simpy
from simpy.events import ProcessGenerator

from optimizer.model.errors import InputError, wrong_type
from optimizer.model.progress import check_cancelled
from scsim.simulation.outages.world import World

ProcessFunction = Callable[[simpy.Environment, World], ProcessGenerator]

# A process that passes either limit within one simulated day is taken to be in an endless loop.
# Higher limits would allow busier processes, and make the error slower: these take about a second.
_MOST_EVENTS_A_DAY = 100_000
_MOST_LINES_A_DAY = 5_000_000
_DAYS_BETWEEN_CHECKS = 3650  # for a cancellation


@dataclass(frozen=True, eq=False)
class UserProcess:
    """A generator function of `(env, world)`, and the name that keys its random stream."""

    name: str
    function: ProcessFunction

    def __reduce__(self) -> tuple[Any, ...]:
        return _received, (self.name, self.packed())

    def packed(self) -> bytes:
        """The function for a worker. By value, since a worker cannot import a notebook."""
        import cloudpickle

        try:
            return cloudpickle.dumps(self.function)
        except Exception as error:
            raise _unsendable(self.name, error) from None


def _received(name: str, packed: bytes) -> UserProcess:
    try:
        return UserProcess(name, pickle.loads(packed))
    except Exception as error:
        raise _unsendable(name, error) from None


def _unsendable(name: str, error: Exception) -> InputError:
    return InputError(
        f"the process {name} cannot be sent to a worker ({error}); let it use only plain data "
        "and modules that the workers have, or run with workers=1"
    )


def user_processes(given: ProcessFunction | Iterable[ProcessFunction]) -> tuple[UserProcess, ...]:
    """The `processes` of a call, each under its function's name. A repeated name is numbered."""
    functions = [given] if callable(given) else given
    if (
        isinstance(functions, str)
        or inspect.isgenerator(given)
        or not isinstance(functions, Iterable)
    ):
        raise wrong_type("processes", given, "a list of SimPy generator functions of (env, world)")
    processes, seen = [], Counter[str]()
    for function in functions:
        name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
        if not callable(function):
            raise InputError(
                f"the process {name} is a {type(function).__name__}; give the generator function "
                "of (env, world) itself, without calling it"
            )
        seen[name] += 1
        processes.append(UserProcess(name if seen[name] == 1 else f"{name} {seen[name]}", function))
    return tuple(processes)


class _StuckError(Exception):
    """Raised inside a process that keeps the clock from moving."""


class GuardedEnvironment(simpy.Environment):
    """A SimPy clock that counts its events, and stops a process that never lets time pass."""

    def __init__(self, first_day: float) -> None:
        super().__init__(first_day)
        self.events = 0
        self._day, self._events_today, self._lines_today = int(first_day), 0, 0

    def schedule(self, event: simpy.Event, priority: Any = 1, delay: Any = 0) -> None:
        self.events += 1
        self._turn_day()
        self._events_today += 1
        if self._events_today > _MOST_EVENTS_A_DAY and self.active_process is not None:
            self._events_today = 0  # SimPy needs one more event, to report the failure
            raise _StuckError
        super().schedule(event, priority, delay)

    @contextmanager
    def counting_lines(self) -> Iterator[None]:
        """Also stop a loop that never yields at all. It is slow, so only a short trial uses it."""
        if sys.gettrace() is not None:  # a debugger is at work
            yield
            return

        def trace(frame: FrameType, event: str, _: Any) -> Any:
            if event == "call":
                return trace if frame.f_code.co_flags & inspect.CO_GENERATOR else None
            self._turn_day()
            self._lines_today += 1
            if self._lines_today > _MOST_LINES_A_DAY:
                raise _StuckError
            return trace

        sys.settrace(trace)
        try:
            yield
        finally:
            sys.settrace(None)

    def _turn_day(self) -> None:
        if (day := int(self.now)) != self._day:
            self._day, self._events_today, self._lines_today = day, 0, 0


def play_processes(
    env: GuardedEnvironment, started: Sequence[tuple[UserProcess, World]], last_day: float
) -> None:
    """Play each process in its world until `last_day`.

    Raises:
        InputError: If one raises, yields what is no event, or never lets time pass.
    """
    owners: dict[Any, str] = {}  # the name of each process, by its generator's code
    for process, world in started:
        try:
            generator = process.function(env, world)
        except Exception as error:
            raise _failed(process.name, error, env.now) from error
        if not inspect.isgenerator(generator):
            raise InputError(
                f"the process {process.name} never yields, so no time can pass in it; it must be "
                "a generator function that yields events, such as env.timeout(5)"
            )
        owners.setdefault(generator.gi_code, process.name)
        env.process(cast(ProcessGenerator, generator))
    try:
        while env.now < last_day:
            env.run(until=min(last_day, env.now + _DAYS_BETWEEN_CHECKS))
            check_cancelled()
    except Exception as error:
        raise _failed(_culprit(error, env, owners), error, env.now) from error


def _culprit(error: BaseException, env: simpy.Environment, owners: dict[Any, str]) -> str:
    """The name of the generator in which an error arose. SimPy raises a copy of it."""
    codes = [
        frame.f_code
        for frame, _ in traceback.walk_tb((error.__cause__ or error).__traceback__)
        if frame.f_code.co_flags & inspect.CO_GENERATOR
    ]
    if codes:
        return owners.get(codes[0], codes[0].co_name)
    if env.active_process is not None:  # it yielded something that SimPy refused
        return env.active_process.name
    return " or ".join(owners.values())


def _failed(name: str, error: Exception, day: float) -> InputError:
    if isinstance(error, _StuckError):
        return InputError(
            f"the process {name} never lets time pass: env.now stays at {day:,.0f}. "
            "Each turn of its loop must wait, as with `yield env.timeout(1)`"
        )
    said = " ".join(str(error).split())
    if invalid := re.search(r'Invalid yield value "(.*)"', said):  # SimPy's words, after the code
        error = InputError(said := f"it yields {invalid[1]}, which is not a SimPy event")
    cause = said if isinstance(error, InputError) else f"{type(error).__name__}: {said}"
    return InputError(f"the process {name} failed when env.now was {day:,.0f}: {cause}")
