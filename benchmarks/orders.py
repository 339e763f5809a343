"""The order model's speed beside stockpyl's and SupplyNetPy's, and how it grows.

python -m benchmarks.orders [peers] [growth] [large] [small]

stockpyl pins old documentation tools, so install it alone:
pip install --no-deps stockpyl jsonpickle tabulate tqdm networkx
"""

import resource
import time
import tracemalloc

import scsim
from benchmarks.order_networks import stocked_network
from benchmarks.order_peers import run_stockpyl, run_supplynetpy
from benchmarks.parts import run_parts
from benchmarks.release import TODAY
from optimizer.model.alternative import Alternative
from scsim.files.network.designs import read_design
from scsim.simulation.orders import lay_out, order_run_size, play_years
from scsim.simulation.outages.history import OutageHistory

#: Each peer, the days that it plays, and how many times as fast the order model must be.
PEERS = {"stockpyl": (run_stockpyl, 60, 2000), "SupplyNetPy": (run_supplynetpy, 180, 500)}
YEARS = 256
MOST_GROWTH = 12  # for ten times the work
MOST_SECONDS, MOST_GB = 120, 2


def seconds_of(alternative: Alternative, years: int) -> float:
    """CPU seconds for all of it: the layout, the random draws, the warm-ups and the figures."""
    start = time.process_time()
    play_years(alternative, OutageHistory(years))
    return time.process_time() - start


def peers() -> bool:
    """Stock-days a CPU second. Ours leave out the days of warm-up, though not their time."""
    alternative = stocked_network(2, 5, 50, 5)
    layout = lay_out(alternative.network, alternative.design)
    stocks, rates = len(layout.stocks), {}
    for name, (run, days, _) in PEERS.items():
        seconds, demanded = run(layout, days)
        rates[name] = stocks * days / seconds
        share = demanded / (days * layout.demands.daily.sum())
        print(
            f"  {name}: {rates[name]:,.0f} stock-days a second, on {share:.1%} of the mean demand"
        )
    met = True
    for distribution in ("normal", "gamma", "poisson"):
        rate = stocks * YEARS * 365 / seconds_of(stocked_network(2, 5, 50, 5, distribution), YEARS)
        times = ", ".join(f"{rate / own:,.0f} times {name}" for name, own in rates.items())
        print(f"  {distribution} demand: {rate:,.0f} stock-days a second; {times}")
        met &= all(rate >= target * rates[name] for name, (_, _, target) in PEERS.items())
    print("  targets: " + " and ".join(f"{target:,} times" for _, _, target in PEERS.values()))
    return met


def growth() -> bool:
    base, years = stocked_network(2, 5, 50, 5), 128
    seconds = min(seconds_of(base, years) for _ in range(2))
    of_stocks = seconds_of(stocked_network(2, 50, 500, 5), years) / seconds
    of_years = seconds_of(base, 10 * years) / seconds
    print(f"  {base.name} plays {years} years in {seconds:.2f} s")
    print(f"  ten times the stocks take {of_stocks:.1f} times as long (target: {MOST_GROWTH})")
    print(f"  ten times the years take {of_years:.1f} times as long (target: {MOST_GROWTH})")
    peaks = []
    for run_years in (years, 10 * years):
        tracemalloc.start()
        play_years(base, OutageHistory(run_years))
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    print(f"  the most memory in use is {peaks[0]:.0f} MB, and then {peaks[1]:.0f} MB")
    return max(of_stocks, of_years) <= MOST_GROWTH and peaks[1] <= 1.1 * peaks[0]


def large() -> bool:
    alternative = stocked_network(5, 50, 1000, 10)
    seconds = seconds_of(alternative, 100)
    gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"  {alternative.name}: 100 years in {seconds:.0f} s (target: {MOST_SECONDS})")
    print(f"  {gb:.2f} GB (target: {MOST_GB})")
    return seconds <= MOST_SECONDS and gb <= MOST_GB


def small() -> None:
    """The importer, where NumPy's cost for each call counts most, beside the nominal time."""
    network = scsim.load("importer")
    design, _ = read_design(TODAY / "data" / "importer" / "shipments.csv", network)
    for rule in ("off", "profitable"):
        alternative = Alternative("importer", network.adjust(reroute=rule), design)
        for years in (10, 100, 1000):
            nominal = order_run_size(alternative).seconds(years)
            seconds = seconds_of(alternative, years)
            print(f"  reroute {rule}, {years:,} years: {seconds:.2f} s (nominal: {nominal:.2f})")


if __name__ == "__main__":
    run_parts({"peers": peers, "growth": growth, "large": large, "small": small}, __doc__)
