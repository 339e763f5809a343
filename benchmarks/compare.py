"""What ten alternatives cost in `compare`, beside one, in CPU seconds with no figures.

Run as `python -m benchmarks.compare [flow] [rerouting] [orders]`. Each alternative changes one
DC's severity and all DCs' stock, under a given design. The baseline is one alternative against
today's network, which is the least that can be compared.
"""

import time
from functools import partial

import scsim
from benchmarks.parts import run_parts

CASES = {
    "flow": (lambda: scsim.load("us"), 10.0),
    "rerouting": (lambda: scsim.load("us").adjust(reroute="profitable"), None),
    "orders": (lambda: scsim.load("importer"), None),
}
MOST_TIMES_ONE = 10


def measure(name: str) -> bool:
    make, most_seconds = CASES[name]
    network = make()
    (design,) = scsim.evaluate(network, "min-total").designs
    taken = []
    for count in (1, 10):
        changes = {
            f"alternative {number}": {
                f"dc:{design.open_dcs[number % len(design.open_dcs)]}.severity": 0.3 + number / 20,
                "dc:*.stock_days": f"x{1.1 + number / 10}",
            }
            for number in range(count)
        }
        start = time.process_time()
        scsim.compare(network, design, alternatives=changes)
        taken.append(time.process_time() - start)
    one, ten = taken
    print(f"  one {one:.1f} s, ten {ten:.1f} s: {ten / one:.1f} times (target {MOST_TIMES_ONE})")
    return ten <= MOST_TIMES_ONE * one and (most_seconds is None or ten <= most_seconds)


if __name__ == "__main__":
    run_parts({name: partial(measure, name) for name in CASES}, __doc__)
