"""Running HiGHS so that it stops when asked, keeps to one thread, and reports what happened."""

import ctypes
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from optimizer.model.arrays import Floats
from optimizer.model.progress import check_cancelled

# Called with the nodes searched, the best value found and the bound; True ends the search.
Enough = Callable[[int, float, float], bool]
_SECONDS_BETWEEN_LOOKS = 0.1  # for Ctrl-C or a cancellation, while HiGHS works


def new_solver() -> highspy.Highs:
    """A silent, single-threaded solver that proves its optimum. Solve it with `run`."""
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    # By default HiGHS starts a pool of half the machine's threads for each thread that calls it,
    # which costs more than most of our solves. Work is shared out by process instead.
    solver.setOptionValue("threads", 1)
    # The default gap of 1e-4 drops true points from a front and adds false ones.
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.setOptionValue("mip_abs_gap", 0.0)
    return solver


def new_lp_solver() -> highspy.Highs:
    """A solver whose shares keep to the capacities more closely than the audit asks."""
    solver = new_solver()
    solver.setOptionValue("primal_feasibility_tolerance", 1e-10)
    return solver


def add_rows(
    solver: highspy.Highs, rows: sparse.csr_array, low: Floats | float, high: Floats | float
) -> None:
    """Add the constraints `low <= rows @ x <= high`."""
    count = rows.shape[0]
    lows, highs = np.full(count, low, dtype=float), np.full(count, high, dtype=float)
    solver.addRows(count, lows, highs, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)


def run(solver: highspy.Highs, seconds: float, enough: Enough | None = None) -> Any:
    """Solve a linear or mixed-integer program, and return its model status.

    Python handles Ctrl-C only between its own steps, so HiGHS works in a thread of its own while
    the caller's thread waits. On Ctrl-C or a cancellation that one tells HiGHS to stop, waits for
    it and lets the exception go on. The solver keeps its best solution, and can be run again.

    Args:
        solver: Holds the model.
        seconds: HiGHS's time limit. For a linear program it counts the solver's earlier runs too.
        enough: Asked during branch and bound whether to stop.

    Returns:
        A `HighsModelStatus`. (`Highs.run` itself says kOk even of an infeasible model.)
    """
    stopping, finished = threading.Event(), threading.Event()
    lp_callbacks = (solver.cbSimplexInterrupt, solver.cbIpmInterrupt)

    def check_mip(event: Any) -> None:
        state = event.data_out
        progress = state.mip_node_count, state.mip_primal_bound, state.mip_dual_bound
        event.interrupt(stopping.is_set() or (enough is not None and enough(*progress)))

    def stop_lp(event: Any) -> None:
        event.interrupt(True)

    def work() -> None:
        try:
            solver.run()
            # As highspy does: a thread that ends with its scheduler alive can deadlock on Windows.
            highspy.Highs.resetThreadScheduler(False)
        finally:
            finished.set()

    check_cancelled()
    solver.setOptionValue("time_limit", seconds)
    solver.cbMipInterrupt.subscribe(check_mip)
    worker = threading.Thread(target=work)
    try:
        worker.start()
        while not finished.wait(_SECONDS_BETWEEN_LOOKS):
            check_cancelled()
    except BaseException:
        stopping.set()
        # Only now, or every iteration of every linear program would call back into Python.
        for callback in lp_callbacks:
            callback.subscribe(stop_lp)
        raise
    finally:
        if worker.is_alive():
            worker.join()
        _flush_c_streams()
        solver.cbMipInterrupt.unsubscribe(check_mip)
        if stopping.is_set():
            for callback in lp_callbacks:
                callback.unsubscribe(stop_lp)
    return solver.getModelStatus()


def _flush_c_streams() -> None:
    """HiGHS has stray lines that ignore `output_flag`. Let them out now and not at exit, while
    a caller that keeps its standard output clean still has it diverted."""
    with suppress(OSError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
