"""Two workers against one on a long simulation, by the clock, and what `scsim --help` loads.

python -m benchmarks.parallel [workers] [help]
"""

import subprocess
import sys
import time

import scsim
from benchmarks.parts import run_parts

YEARS = 2_000_000
HEAVY = {"numpy", "scipy", "pandas", "matplotlib", "seaborn", "highspy", "moocore", "simpy"}


def two_workers() -> bool:
    network = scsim.load("china").adjust(risk="plant,dc", outage_days=10, stock_days=5)
    scsim.simulate(network, years=100)  # so that neither run pays for this process's imports
    seconds, results = {}, {}
    for workers in (1, 2):
        start = time.perf_counter()
        results[workers] = scsim.simulate(network, years=YEARS, workers=workers).to_dict()
        seconds[workers] = time.perf_counter() - start
    ratio, identical = seconds[1] / seconds[2], results[1] == results[2]
    print(
        f"  {YEARS:,} years: 1 worker {seconds[1]:.1f} s, 2 workers {seconds[2]:.1f} s, "
        f"{ratio:.2f} times (target 1.7); identical: {identical}"
    )
    return ratio >= 1.7 and identical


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
    run_parts({"workers": two_workers, "help": help_imports}, __doc__)
