"""Two workers against one on a simulation, by the clock, and what `scsim --help` loads.

python -m benchmarks.parallel [validate] [simulate] [short] [help]
"""

import math
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import scsim
from benchmarks.parts import run_parts

HEAVY = {"numpy", "scipy", "pandas", "matplotlib", "seaborn", "highspy", "moocore", "simpy"}


def two_workers(study: Callable[..., scsim.Result], years: int, target: float = 1.7) -> bool:
    """A whole study, with the start of its processes and the statistics that one process does."""
    network = scsim.load("china").adjust(risk="plant,dc", outage_days=10, stock_days=5)
    study(network, years=100)  # so that no run pays for this process's imports
    seconds, results = {1: math.inf, 2: math.inf}, {}
    for workers in (1, 2, 1, 2):  # the better of two runs each, in turn, as machines vary
        start = time.perf_counter()
        results[workers] = study(network, years=years, workers=workers).to_dict()
        seconds[workers] = min(seconds[workers], time.perf_counter() - start)
    ratio, identical = seconds[1] / seconds[2], results[1] == results[2]
    print(
        f"  {years:,} years: 1 worker {seconds[1]:.1f} s, 2 workers {seconds[2]:.1f} s, "
        f"{ratio:.2f} times (target {target}); identical: {identical}"
    )
    return ratio >= target and identical


def short_simulation() -> bool:
    """A few seconds, in which the start of a worker counts."""
    return two_workers(scsim.simulate, 400_000, target=1.6)


def help_imports() -> bool:
    start = time.perf_counter()
    command = [sys.executable, "-X", "importtime", "-m", "scsim", "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()} & HEAVY
    print(
        f"  scsim --help: {time.perf_counter() - start:.2f} s; numerical or plotting libraries "
        f"loaded: {sorted(loaded) or 'none'}"
    )
    return not loaded


if __name__ == "__main__":
    parts = {
        "validate": partial(two_workers, scsim.validate, 4_000_000),
        "simulate": partial(two_workers, scsim.simulate, 2_000_000),  # run with and without stock
        "short": short_simulation,
        "help": help_imports,
    }
    run_parts(parts, __doc__)
