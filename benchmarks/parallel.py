"""Two workers against one on a long simulation, by the clock, and what `scsim --help` loads."""

import subprocess
import sys
import time

import scsim

YEARS = 400_000
HEAVY = {"numpy", "scipy", "pandas", "matplotlib", "seaborn", "highspy", "moocore", "simpy"}


def two_workers() -> None:
    network = scsim.load("china").adjust(risk="plant,dc", outage_days=10, stock_days=5)
    seconds, results = {}, {}
    for workers in (1, 2):
        start = time.perf_counter()
        results[workers] = scsim.simulate(network, years=YEARS, workers=workers).to_dict()
        seconds[workers] = time.perf_counter() - start
    print(
        f"{YEARS:,} years: 1 worker {seconds[1]:.1f} s, 2 workers {seconds[2]:.1f} s, "
        f"{seconds[1] / seconds[2]:.2f} times (target 1.7); identical: {results[1] == results[2]}"
    )


def help_imports() -> None:
    start = time.perf_counter()
    command = [sys.executable, "-X", "importtime", "-m", "scsim", "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    print(
        f"scsim --help: {time.perf_counter() - start:.2f} s; numerical or plotting libraries "
        f"loaded: {sorted(loaded & HEAVY) or 'none'}"
    )


if __name__ == "__main__":
    two_workers()
    help_imports()
