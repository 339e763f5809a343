"""What every command does around its study: read, connect, watch, save, print and exit."""

import json
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import typer

import scsim
from optimizer.model.errors import InputError, WorkerError, require_whole
from scsim.cli.progress import showing_progress
from scsim.cli.signals import StopNow, handling_signals
from scsim.cli.terminal import print_result, say
from scsim.interrupts import CutShort
from scsim.parallel import MOST_WORKERS, Workers, keeping_workers
from scsim.parallel.cluster import connect
from scsim.parallel.preloading import start_workers_for_run

if TYPE_CHECKING:
    from scsim import Network, Result

REFUTED, BAD_INPUT, BUG, INTERRUPTED = 1, 2, 3, 130


@dataclass(frozen=True)
class OutputOptions:
    """Where a result goes."""

    out: Path | None
    json: bool
    verbose: bool = False


@dataclass
class Job:
    """What a study may ask for while it runs."""

    command: str
    out: Path | None
    resources: ExitStack
    arguments: Mapping[str, Any] = field(default_factory=dict)  # as the user gave them
    inputs: tuple[Path, ...] = ()  # the files and folders that the options name
    processes: int = 1  # on this machine, once `workers` was asked for
    #: How the inputs were read. A conversion or a guess may be the cause of a later error.
    caveats: list[str] = field(default_factory=list)

    def network(self, name: str, assumptions: Mapping[str, Any]) -> "Network":
        """The network as the options change it."""
        network = scsim.load(name)
        self.caveats.extend(network.warnings)
        network = network.adjust(**assumptions)
        self.check_out(network)
        return network

    def check_out(self, network: "Network | None" = None) -> None:
        """Refuse a place that cannot take the results now, and not after the work."""
        from scsim.commands.output.place import check_place

        if self.out is not None:
            check_place(self.out, self.command, self.arguments, self.inputs, network)

    def workers(self, processes: int | None, scheduler: str | None) -> Workers:
        """A number of processes, by default one a core, or a client that is already connected."""
        if scheduler is None:
            count = _usable_cores() if processes is None else processes
            self.processes = require_whole("workers", count, 1, MOST_WORKERS)
            if self.command == "run":  # now, so that they import libraries while this process does
                start_workers_for_run(self.processes, drawing=True)
            return self.processes
        if processes is not None:
            raise InputError("give --workers for local processes or --scheduler, but not both")
        return self.resources.enter_context(connect(scheduler))


def _usable_cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def perform(command: str, study: Callable[[Job], "Result"], output: OutputOptions) -> None:
    """Run a study as a command, ending with the exit status that its outcome calls for."""
    written, unsaved = None, None
    caveats: list[str] = []
    with _clear_failures(output.json, caveats), handling_signals(), ExitStack() as resources:
        resources.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore", scsim.InputWarning)  # the result repeats them
        resources.enter_context(keeping_workers())
        job = Job(command, output.out, resources, caveats=caveats)
        with _stdout_kept_clean(), showing_progress():
            result = _finished_part(study, job)
        for warning in result.all_warnings():
            say("Warning", warning)
        if not output.json:  # a person can read the answers while the figures are drawn
            print_result(result, output.verbose)
        if output.out is not None:
            try:
                with _stdout_kept_clean(), showing_progress():
                    written = _save(result, output.out, job.processes)
            except (InputError, OSError, WorkerError, CutShort) as error:
                unsaved = error
    if output.json:  # only now, since a program may open the files as soon as it has read this
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    if isinstance(unsaved, CutShort):
        say("Stopped", f"the tables are in {output.out}, but no figures and no report")
        raise typer.Exit(INTERRUPTED)
    if unsaved is not None:
        _fail(unsaved, as_json=False)
    if written is not None:
        _say_saved(result, written)
    if result.cut_short:
        raise typer.Exit(INTERRUPTED)
    if getattr(result, "refuted", False) and result.command in ("validate", "run"):
        raise typer.Exit(REFUTED)


def serve(command: str, arguments: Mapping[str, Any]) -> None:
    """Call a library function that runs until Ctrl-C, which is then its proper end."""
    with _clear_failures(False, ()), handling_signals(), warnings.catch_warnings():
        warnings.simplefilter("ignore", scsim.InputWarning)  # the page shows them
        getattr(scsim, command)(**arguments)


def _save(result: "Result", out: Path, processes: int) -> Path:
    from scsim.files.results.saving import EARLIER_PAGES, PAGE

    had_page = (out / PAGE).is_file()
    written = scsim.save(result, out, workers=processes)
    if had_page and not (out / PAGE).exists() and (out / EARLIER_PAGES).is_dir():
        say("Moved", f"the report of other results from {out} to {out / EARLIER_PAGES}")
    return written


def _finished_part(study: Callable[[Job], "Result"], job: Job) -> "Result":
    """The study's result, or after Ctrl-C the part of it that was done."""
    try:
        return study(job)
    except CutShort as stop:
        if getattr(stop.result, "command", None) != job.command:  # only of a step within it
            raise
        say("Stopped", "keeping what is done; Ctrl-C again to stop at once")
        return stop.result


def _say_saved(result: "Result", written: Path) -> None:
    from scsim.report.fonts import font_warnings

    for warning in font_warnings(result.network):
        say("Warning", warning)
    say("Saved", str(written))


@contextmanager
def _clear_failures(as_json: bool, caveats: Sequence[str]) -> Iterator[None]:
    try:
        yield
    except (InputError, WorkerError, OSError, MemoryError) as error:
        _fail(error, as_json, caveats)
    except (KeyboardInterrupt, StopNow):
        say("Stopped", "interrupted; nothing was saved")
        raise typer.Exit(INTERRUPTED) from None
    except Exception:
        # Python's own status for this is 1, which here would say that the formula was refuted.
        traceback.print_exc()
        say("Error", "this is a fault in scsim, not in your input; please report it")
        raise typer.Exit(BUG) from None


def _fail(error: BaseException, as_json: bool, caveats: Sequence[str] = ()) -> NoReturn:
    if isinstance(error, InputError):
        problems = error.problems
    elif isinstance(error, MemoryError):
        problems = ("out of memory; try fewer years, designs or workers",)
    else:
        problems = (str(error),)
    for caveat in dict.fromkeys(caveats):
        say("Warning", caveat)
    for problem in problems:
        say("Error", problem)
    if as_json:
        print(
            json.dumps({"errors": problems} | ({"warnings": caveats} if caveats else {}), indent=2)
        )
    raise typer.Exit(BAD_INPUT)


@contextmanager
def _stdout_kept_clean() -> Iterator[None]:
    """Send what libraries print to standard error: HiGHS can write though told to be silent."""
    sys.stdout.flush()
    stdout = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(stdout, 1)
        os.close(stdout)
