"""What a solve does to its process's standard output."""

import json
import os
import subprocess
import sys

import highspy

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
