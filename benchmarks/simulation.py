"""The simulator's speed and memory, each against a baseline in the same run.

    python -m benchmarks.simulation [textbook] [event] [peer] [front] [years] [zones] [routes]
                                    [large]

Times are CPU seconds of this process, with one worker. `peer` needs the bench extra.
"""

import math
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

import scsim
from benchmarks import simulation_baselines as baselines
from benchmarks.networks import generated_network
from benchmarks.parts import run_parts
from benchmarks.route_networks import company_network
from optimizer.model.changes import unprotected
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from optimizer.solvers.solve import solve_named
from scsim.simulation import FlowRecord, simulate_years

Job = Callable[[], object]


def seconds(*jobs: Job, repeats: int = 5) -> list[float]:
    """The best time of each job. They take turns, so that a busy spell slows them alike."""
    best = [math.inf] * len(jobs)
    for _ in range(repeats):
        for place, job in enumerate(jobs):
            start = time.process_time()
            job()
            best[place] = min(best[place], time.process_time() - start)
    return best


def peak_bytes(job: Job) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def china(**assumed: object) -> tuple[Network, Design]:
    network = scsim.load("china").adjust(**assumed)
    return network, solve_named(network, "efficient").design


def with_dc_stock(network: Network, days: float) -> Network:
    stock_days = np.full(len(network.dcs.ids), float(days))
    return replace(network, dcs=replace(network.dcs, stock_days=stock_days))


def nearest_design(network: Network, dcs: int, seed: int = 0) -> Design:
    """Some DCs at random, with the nearest DC for each zone and the nearest plant for each DC."""
    opened = np.random.default_rng(seed).choice(len(network.dcs.ids), dcs, replace=False)
    dc_of_zone = opened[network.outbound.freight[opened, :, 0].argmin(axis=0)]
    return Design.from_indices(network, dc_of_zone, network.inbound.freight[..., 0].argmin(axis=0))


def run(network: Network, design: Design, years: int, **options: bool) -> FlowRecord:
    """Simulate one design and draw up its ledger."""
    history = simulate_years(network, [design], years, **options)
    history.ledger(0)
    return history


def textbook() -> bool:
    """The paper's two studies, and then every risk together, which has three times the outages."""
    ratios = {}
    for risk, years in (("dc", 4_000_000), ("inbound", 4_000_000), ("all", 1_000_000)):
        network, design = china(risk=risk)
        ours = partial(run, network, design, years)
        theirs = partial(baselines.textbook, network, design, 10_000)
        history = ours()
        bare = partial(baselines.bare_timeouts, 2 * int(history.outage_counts.sum()))
        speed, baseline, most = np.divide([years, 10_000, years], seconds(ours, theirs, bare))
        ratios[risk] = speed / baseline
        print(
            f"  risk {risk}: {speed:,.0f} years a second against {baseline:,.0f}, "
            f"{ratios[risk]:.0f} times (target 200); its timeouts alone would reach "
            f"{most / baseline:.0f}. "
            f"Mean loss {history.loss(0).mean:,.0f} and {theirs().mean():,.0f}"
        )
    return min(ratios.values()) >= 200


def event() -> bool:
    """The whole run, with drawing and bookkeeping, over its events."""
    us, met = unprotected(scsim.load("us")), []
    for name, years, case in (
        ("china, whole years, risk dc", 5_000_000, china(risk="dc")),
        ("china, whole years, every risk", 2_000_000, china()),
        ("china, 10 days, every risk", 50_000, china(outage_days=10)),
        ("us, with hazards and lanes", 60_000, (us, solve_named(us, "efficient").design)),
    ):
        job = partial(run, *case, years)
        events = 2 * int(job().outage_counts.sum())  # a failure and a recovery
        ours, bare = np.divide(seconds(job, partial(baselines.bare_timeouts, events)), events / 1e6)
        print(f"  {name}: {ours:.2f} µs against {bare:.2f}, {ours / bare:.2f} times (target 3)")
        met.append(ours <= 3 * bare)
    return all(met)


def peer() -> bool:
    from benchmarks.simulation_peer import lost_units  # only this part needs SupplyNetPy

    network, design = china(risk="plant,dc", outage_days=10)
    network, years, few = with_dc_stock(network, 5), 100_000, 20
    short = run(network, design, few, event_log=True)
    log = short.event_log().groupby("source")
    outages = {source: rows[["start_day", "days"]].to_numpy() for source, rows in log}
    start = time.process_time()
    theirs = lost_units(network, design, few, outages) / few
    baseline = few / (time.process_time() - start)
    speed = years / seconds(partial(run, network, design, years), repeats=1)[0]
    ours = short.ledger(0).lost_units.sum()
    print(
        f"  {speed:,.0f} years a second against SupplyNetPy's {baseline:.1f}, "
        f"{speed / baseline:,.0f} times (target 1,000). It ships discrete orders; scsim does not.\n"
        f"  Units lost a year in the same {short.outage_counts.sum()} outages: {ours:,.0f} "
        f"against its {theirs:,.0f} ({theirs / ours - 1:+.1%})"
    )
    return speed >= 1000 * baseline


def front() -> bool:
    """Validation has fixed costs, such as the audit, so its ratio falls as the run grows."""
    network, years = scsim.load("china").adjust(risk="dc"), 3_000_000
    found = scsim.optimize(network).front
    every = partial(scsim.validate, network, "front", front=found, years=years)
    designs = every(years=1).designs
    opened = {dc for design in designs for dc in design.open_dcs}
    widest = next(design for design in designs if set(design.open_dcs) == opened)
    validating, simulating = seconds(every, partial(run, network, widest, years), repeats=3)
    print(
        f"  {years:,} years: {len(designs)} designs validated in {validating:.2f} s, one with all "
        f"their {len(opened)} DCs simulated in {simulating:.2f} s, "
        f"{validating / simulating:.2f} times (target 3)"
    )
    return validating <= 3 * simulating


def years() -> bool:
    met = []
    for name, short, assumed in (
        ("whole years", 500_000, {"risk": "dc"}),
        ("30 days with stock", 40_000, {"risk": "dc", "outage_days": 30, "stock_days": 15}),
    ):
        jobs = [partial(run, *china(**assumed), length) for length in (short, 10 * short)]
        times, peaks = seconds(*jobs, repeats=3), [peak_bytes(job) for job in jobs]
        loss_years = [job().loss_year_counts[0] for job in jobs]
        numbers = (peaks[1] - peaks[0]) / 8 / (loss_years[1] - loss_years[0])
        print(
            f"  {name}: {short:,} years in {times[0]:.2f} s, ten times that in {times[1]:.2f} s, "
            f"{times[1] / times[0]:.1f} times (target 11); peak memory {peaks[1] / 1e6:.0f} MB, "
            f"{numbers:.1f} numbers for each further loss year (target: a few, taken as 6)"
        )
        met.append(times[1] <= 11 * times[0] and numbers <= 6)
    return all(met)


def zones() -> bool:
    """Each zone brings lanes that fail, so with every risk there are also more events."""
    stock = {"outage_days": 30, "stock_days": 7, "refill_days": 20}
    reroute, no_lanes = {"reroute": "always"}, {"risk": "plant,inbound,dc,hazard"}
    met = []
    for name, dcs, length, assumed in (
        ("whole years, no outbound risk", 10, 50_000, no_lanes),
        ("whole years", 10, 10_000, {}),
        ("30 days with stock", 10, 1000, stock),
        ("the same, one DC with risky lanes", 1, 100, stock | {"scale": {"outbound": 8}}),
        ("whole years with rerouting", 10, 250, reroute),
        ("30 days with stock and rerouting", 10, 30, stock | reroute),
    ):
        networks = [generated_network(5, 50, count).adjust(**assumed) for count in (100, 1000)]
        jobs = [partial(run, network, nearest_design(network, dcs), length) for network in networks]
        small, large = seconds(*jobs, repeats=3)
        print(
            f"  {name}: 100 zones {small:.2f} s, 1,000 zones {large:.2f} s, "
            f"{large / small:.1f} times (target 10)"
        )
        met.append(large <= 10 * small)
    return all(met)


def split_design(network: Network) -> Design:
    """Each zone and product from its two nearest of ten DCs, the second through hub 0."""
    near = 1 + network.outbound.freight[1:11, :, 0].argsort(axis=0)[:2].T
    plant = network.plants.makes.argmax(axis=0)
    rows = [
        (zone, product, plant[product], chain, share)
        for zone, product in np.argwhere(network.zones.demand).tolist()
        for chain, share in (([near[zone, 0]], 0.7), ([0, near[zone, 1]], 0.3))
    ]
    return Design.of(network, Routes.from_rows(rows))


def routes() -> bool:
    """Split flows of ten products through a hub, with stock and every kind of risk."""
    met, stock = [], {"outage_days": 30, "stock_days": 7}
    for name, length, assumed in (
        ("with stock", 1000, stock),
        ("and rerouting", 30, stock | {"reroute": "profitable"}),
    ):
        networks = [
            company_network(5, 25, count, 10, sourcing="split", capacitated=False, hubs=1)
            for count in (100, 1000)
        ]
        designs = [split_design(network) for network in networks]
        cases = zip(networks, designs, strict=True)
        jobs = [partial(run, n.adjust(**assumed), design, length) for n, design in cases]
        small, large = seconds(*jobs, repeats=3)
        print(
            f"  {name}: {len(designs[0].routes):,} routes {small:.2f} s, "
            f"{len(designs[1].routes):,} {large:.2f} s, {large / small:.1f} times (target 12)"
        )
        met.append(large <= 12 * small)
    return all(met)


def large() -> bool:
    """5 plants, 20 of 50 DCs, 1,000 zones and every kind of risk. This part has no target."""
    network = generated_network(5, 50, 1000, capacitated=True)
    one = [nearest_design(network, 20)]
    many = [nearest_design(network, 5 + seed % 30, seed) for seed in range(200)]
    stocked = with_dc_stock(network.adjust(outage_days=30, stock_days=7, refill_days=20), 10)
    for name, case, designs, length in (
        ("whole years", network, one, 10_000),
        ("200 designs, whole years", network, many, 1000),
        ("30 days with stock", stocked, one, 1000),
        ("the same with rerouting", stocked.adjust(reroute="always", reroute_days=2), one, 100),
    ):
        (taken,) = seconds(partial(simulate_years, case, designs, length), repeats=1)
        print(f"  {name}: {length:,} years in {taken:.1f} s")
    return True


PARTS = {
    part.__name__: part for part in (textbook, event, peer, front, years, zones, routes, large)
}


if __name__ == "__main__":
    run_parts(PARTS, __doc__)
