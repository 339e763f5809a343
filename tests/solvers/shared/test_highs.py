"""How a solve stops, the threads that it takes, and what it does to standard output."""

import json
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from scipy import sparse

from optimizer.model.progress import Cancelled, cancellable
from optimizer.solvers.shared import highs

_NOISY_COMMAND = """
import ctypes, os, highspy, scsim.cli
from optimizer.solvers import solve
from optimizer.solvers.shared import highs

def noisy_solve(*arguments, quiet=solve.solve_best):
    highs.run(highs.new_solver(), 1.0)
    return quiet(*arguments)

libc = ctypes.CDLL("ucrtbase" if os.name == "nt" else None)
highspy.Highs.run = lambda _: libc.puts(b"a stray line")
solve.solve_best = noisy_solve
scsim.cli.main()
"""


def test_what_the_host_prints_during_a_solve_arrives(capfd, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: os.write(1, b"from another thread"))
    highs.run(highs.new_solver(), 1.0)
    assert capfd.readouterr().out == "from another thread"


def test_a_stray_line_of_highs_stays_out_of_the_json():
    words = ["evaluate", "china", "--design", "robust", "--json"]
    done = subprocess.run([sys.executable, "-c", _NOISY_COMMAND, *words], capture_output=True)
    assert b"a stray line" in done.stderr
    assert json.loads(done.stdout)["results"]


def long_program(kind):
    """A dense random program that takes HiGHS many seconds, with every variable from 0 to 1."""
    rng, count = np.random.default_rng(0), 60 if kind == "mip" else 2_500
    matrix = rng.integers(1, 100, (6 if kind == "mip" else count, count)).astype(float)
    if kind != "mip":
        matrix *= rng.random(matrix.shape) < 0.03
    solver, columns, half = highs.new_solver(), np.arange(count), matrix.sum(axis=1) // 2
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsCost(count, columns, -rng.random(count))
    highs.add_rows(solver, sparse.csr_array(matrix), half if kind == "mip" else 0, half)
    if kind == "mip":
        solver.changeColsIntegrality(count, columns, np.ones(count, dtype=np.uint8))
    else:
        solver.setOptionValue("solver", kind)
    return solver


@pytest.mark.parametrize("kind", ["simplex", "ipm", "mip"])
def test_cancelling_stops_a_solve_in_any_thread_and_the_solver_can_go_on(kind):
    solver, flag = long_program(kind), threading.Event()

    def solve():
        with cancellable(flag), pytest.raises(Cancelled):
            threading.Timer(0.1, flag.set).start()
            highs.run(solver, 60)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(solve).result()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kInterrupt
    seconds = 0.1 + (0 if kind == "mip" else solver.getRunTime())
    assert highs.run(solver, seconds) == highspy.HighsModelStatus.kTimeLimit


def test_a_solve_keeps_to_one_thread_and_ends_its_scheduler(monkeypatch):
    ended_in = []
    monkeypatch.setattr(
        highspy.Highs, "resetThreadScheduler", lambda _: ended_in.append(threading.current_thread())
    )
    solver = highs.new_solver()
    highs.run(solver, 1.0)
    assert solver.getOptions().threads == 1
    assert len(ended_in) == 1 and ended_in[0] is not threading.current_thread()
