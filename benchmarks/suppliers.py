"""The exposure table behind thousands of suppliers, and how its time grows with them.

python -m benchmarks.suppliers [exposure]
"""

import resource
import time

import scsim
from benchmarks.networks import generated_network
from benchmarks.parts import run_parts
from benchmarks.supply_networks import tiered_suppliers

MOST_SECONDS, MOST_MEGABYTES, MOST_GROWTH = 60, 2000, 15


def exposure() -> bool:
    downstream = generated_network(3, 12, 60).adjust(outage_days=20, stock_days=5)
    design = scsim.optimize(downstream).front.design("min-total")
    seconds = {}
    for suppliers in (200, 2000):
        network = tiered_suppliers(downstream, suppliers)
        start = time.process_time()
        result = scsim.stress(network, design)
        seconds[suppliers] = time.process_time() - start
        print(
            f"{suppliers:,} suppliers, {len(network.parts.need):,} links: "
            f"{len(result.to_frame()):,} sources in {seconds[suppliers]:.1f} CPU s"
        )
    growth = seconds[2000] / seconds[200]
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"10 times the suppliers: {growth:.1f} times as long (target: {MOST_GROWTH})")
    print(f"peak memory {megabytes:,.0f} MB (target: {MOST_MEGABYTES:,})")
    return seconds[2000] < MOST_SECONDS and megabytes < MOST_MEGABYTES and growth <= MOST_GROWTH


if __name__ == "__main__":
    run_parts({"exposure": exposure}, __doc__)
