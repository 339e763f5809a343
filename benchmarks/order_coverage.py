"""How often the order model's 95% intervals hold the true value, over many seeds.

    python -m benchmarks.order_coverage [theory] [importer] [stress]

Each part passes if no share is below what 95% explains, with 99.9% confidence.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import scsim
from benchmarks.parts import run_parts
from optimizer.model.alternative import Alternative
from scsim.commands.designs import choose_designs
from scsim.commands.simulate.orders.study import play_designs
from scsim.simulation.outages.history import OutageHistory
from validation.inventory import exact_inventory

ROOT = Path(__file__).parents[1]
SEEDS = 100
_PREFIXES = {"net_loss": "net_"}  # of the interval's columns, where it is not the figure's name


def case(name: str, **changes: Mapping[str, float]) -> Alternative:
    paths = (ROOT / "tests" / "cases" / "orders" / name).glob("*.csv")
    tables = {path.stem: pd.read_csv(path).assign(**changes.get(path.stem, {})) for path in paths}
    network = scsim.load(tables)
    return Alternative(name, network, choose_designs(network, "efficient").designs[0])


def importer_today() -> Alternative:
    network = scsim.load("importer")
    design = choose_designs(network, ROOT / "data" / "importer" / "shipments.csv").designs[0]
    return Alternative("importer", network, design)


def summaries(alternative: Alternative, years: int) -> pd.DataFrame:
    """The row of `simulate` under each seed."""
    runs = (play_designs([alternative], OutageHistory(years, s), 0.99, 1) for s in range(SEEDS))
    return pd.DataFrame([played[0].summary() for played, _ in runs])


def report(label: str, rows: pd.DataFrame, truths: Mapping[str, float]) -> bool:
    held = {}
    for figure, truth in truths.items():
        prefix = _PREFIXES.get(figure, f"{figure}_")
        held[figure] = (
            (rows[f"{prefix}ci_low"] <= truth) & (truth <= rows[f"{prefix}ci_high"])
        ).sum()
    print(f"  {label}: " + ", ".join(f"{name} {n} of {len(rows)}" for name, n in held.items()))
    return min(held.values()) >= stats.binom.ppf(0.001, len(rows), 0.95)


def theory() -> bool:
    rare = {"disruption_probability": 0.02, "outage_days": 30}
    cases = {
        "lost sales, 30 years": (case("lost-sales"), 30),
        "(s, S), 30 years": (case("s-S-lead-time"), 30),
        "frequent short outages, 30 years": (case("outages-poisson"), 30),
        "rare long outages, 1,000 years": (case("outages-poisson", plants=rare), 1_000),
    }
    met = True
    for label, (alternative, years) in cases.items():
        network, design = alternative.network, alternative.design
        exact, rows = exact_inventory(network, design), summaries(alternative, years)
        known = rows["operating_cost"] - rows["holding_cost"] - rows["order_cost"]
        truths = {
            "net_loss": exact.backorder_cost + exact.lost_margin,
            "fill_rate": exact.fill_rate,
            "net_total_cost": known.mean() + 365 * exact.cost_a_day,
        }
        met &= report(label, rows, truths)
    return met


def importer() -> bool:
    """No exact value is known, so the truth is the mean of all the seeds."""
    rows = summaries(importer_today(), 300)
    truths = rows[["net_loss", "outage_loss", "fill_rate", "net_total_cost"]].mean().to_dict()
    print(f"  the mean net loss is {truths['net_loss']:,.0f}")
    return report("300 years", rows, truths)


def stress() -> bool:
    today = importer_today()
    network, design = today.network, today.design
    options = {"outages": {"dc:LAX": 21}, "start": "10-15", "replications": 20}
    runs = [scsim.stress(network, design, seed=seed, **options).results for seed in range(SEEDS)]
    rows = pd.concat(runs)
    return report("a port closure, 20 replications", rows, {"net_loss": np.mean(rows["net_loss"])})


if __name__ == "__main__":
    run_parts({"theory": theory, "importer": importer, "stress": stress}, __doc__)
