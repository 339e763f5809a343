"""`scsim fit`: how often its ranges cover the truth, and how its time grows with the log.

Run as `python -m benchmarks.fit [coverage] [scaling]`.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import scsim
from benchmarks.networks import build_network
from benchmarks.parts import run_parts
from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.simulation import simulate_years

FIRST_DAY = np.datetime64("2001-01-01")
LOGS = 100
MOST_GROWTH = 12  # of the time, for ten times the rows


def many_dcs(shares: np.ndarray, **changes: object) -> tuple[Network, Design]:
    """A DC for each share of time down, each with a zone of its own, and that design."""
    count = len(shares)
    network = build_network(
        demand=np.ones((count, 1)), fixed_cost=np.zeros(count), dc_probability=shares, **changes
    )  # type: ignore[arg-type]
    return network, Design.from_indices(network, np.arange(count), np.zeros(count, dtype=int))


def coverage() -> None:
    """Thirteen DCs that are down 3% of the time on average, in outages of 20 days."""
    for years, variation in ((3, 0.0), (3, 0.7), (10, 0.0), (10, 0.7)):
        rng, found, hazards = np.random.default_rng(0), {"off": [], "kind": []}, 0
        for seed in range(LOGS):
            truth = 0.03 * rng.lognormal(-(variation**2) / 2, variation, 13)
            network, design = many_dcs(truth)
            history = simulate_years(
                network.adjust(outage_days=20), [design], years, seed=seed, event_log=True
            )
            for pool, rows in found.items():
                result = scsim.fit(
                    network, history.event_log(), FIRST_DAY, FIRST_DAY + 365 * years - 1, pool=pool
                )
                rows.append(result.sources.assign(truth=truth))
            hazards += not result.proposed_hazards.empty
        line = f"  {years} years, variation {variation}:"
        for pool, rows in found.items():
            both = pd.concat(rows)
            covered = both["truth"].between(both["low"], both["high"]).mean()
            error = np.sqrt(((both["share_of_time"] - both["truth"]) ** 2).mean())
            line += f" pool {pool} covers {covered:.1%} with an error of {error:.2%};"
        print(f"{line} a hazard in {hazards} of {LOGS} logs", flush=True)


def scaling() -> bool:
    """A file of typed dates, for 500 DCs over 20 years, beside pandas reading the same file."""
    network, seconds = many_dcs(np.full(500, 0.01))[0], {}
    fit = scsim.fit  # which imports it before any clock starts
    for rows in (1_000, 10_000, 100_000):
        rng = np.random.default_rng(rows)
        start = FIRST_DAY + rng.integers(0, 7300, rows)
        log = {
            "source": rng.choice(network.dcs.ids, rows),
            "start": start,
            "end": start + rng.integers(0, 4, rows),
        }
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "log.csv"
            pd.DataFrame(log).to_csv(path, index=False, date_format="%d/%m/%Y")
            began = time.process_time()
            pd.read_csv(path, parse_dates=["start", "end"], dayfirst=True)
            read = time.process_time()
            fit(network, path, FIRST_DAY, FIRST_DAY + 7299).to_dict()
            seconds[rows] = time.process_time() - read
        print(f"  {rows:,} rows: {seconds[rows]:.2f} CPU s (pandas reads it in {read - began:.2f})")
    growth = seconds[100_000] / seconds[10_000]
    print(f"  ten times the rows take {growth:.1f} times as long (target: at most {MOST_GROWTH})")
    return growth <= MOST_GROWTH


if __name__ == "__main__":
    run_parts({"coverage": coverage, "scaling": scaling}, __doc__)
