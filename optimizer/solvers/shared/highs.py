"""Running HiGHS so that it stops on Ctrl-C and reports what really happened."""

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

# Called with the nodes searched, the best value found and the bound; True ends the search.
Enough = Callable[[int, float, float], bool]


def new_solver() -> highspy.Highs:
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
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
    count = rows.shape[0]
    lows, highs = np.full(count, low, dtype=float), np.full(count, high, dtype=float)
    solver.addRows(count, lows, highs, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)


def run(solver: highspy.Highs, seconds: float, enough: Enough | None = None) -> Any:
    """Solve and return the model status, as `run` itself says kOk even of an infeasible model.

    Python handles Ctrl-C only between its own steps, so HiGHS works in a thread while this one
    waits, tells it to stop, and lets the KeyboardInterrupt go on.
    """
    cancelled, finished = threading.Event(), threading.Event()

    def check(event: Any) -> None:
        state = event.data_out
        progress = state.mip_node_count, state.mip_primal_bound, state.mip_dual_bound
        event.interrupt(cancelled.is_set() or (enough is not None and enough(*progress)))

    def work() -> None:
        try:
            solver.run()
        finally:
            finished.set()

    solver.setOptionValue("time_limit", seconds)
    solver.cbMipInterrupt.subscribe(check)
    worker = threading.Thread(target=work)
    try:
        worker.start()
        while not finished.wait(0.1):
            pass
    finally:
        cancelled.set()
        if worker.is_alive():
            worker.join()
        _flush_c_streams()
    solver.cbMipInterrupt.unsubscribe(check)
    return solver.getModelStatus()


def _flush_c_streams() -> None:
    """HiGHS has stray lines that ignore `output_flag`. Let them out now and not at exit, while
    a caller that keeps its standard output clean still has it diverted."""
    with suppress(OSError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
