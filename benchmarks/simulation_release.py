"""The simulator beside the first release's, on networks that both can run.

    python -m benchmarks.simulation_release [same] [rerouting]

Times are CPU seconds with one worker. The two take turns, and the best of each counts.
"""

from benchmarks.parts import run_parts
from benchmarks.release import TODAY, run_script, unpacked_release

_SCRIPT = """
import json
from benchmarks.simulation import *

def example(name, **assumed):
    network = scsim.load(name).adjust(**assumed)
    return network, solve_named(network, "efficient").design

def generated(capacitated, **assumed):
    network = generated_network(5, 50, 1000, capacitated=capacitated)
    network = network.adjust(outage_days=30, stock_days=7, refill_days=20, **assumed)
    return with_dc_stock(network, 10), nearest_design(network, 20)

case, histories = {case}, []
(taken,) = seconds(lambda: histories.append(run(*case, {years})), repeats={repeats})
print(json.dumps([taken, histories[0].net_loss(0).mean]))
"""


def beside_release(case: str, years: int, turns: int, repeats: int) -> tuple[float, float]:
    """Print one case, and return today's time and mean net loss over the release's."""
    script = _SCRIPT.format(case=case, years=years, repeats=repeats)
    with unpacked_release() as release:
        runs = [[run_script(code, script) for code in (release, TODAY)] for _ in range(turns)]
    (old, old_loss), (new, new_loss) = map(min, zip(*runs, strict=True))
    print(
        f"  {case}, {years:,} years: {new:.2f} s against {old:.2f}, {new / old:.2f} times; "
        f"net loss {new_loss:,.2f} against {old_loss:,.2f}"
    )
    return new / old, new_loss / old_loss


def same() -> bool:
    """The same figures, in at most 1.1 times the time."""
    ratios = [
        beside_release(case, years, turns=2, repeats=4)
        for case, years in (
            ("example('china', risk='dc')", 1_000_000),
            ("example('china', outage_days=10)", 10_000),
            ("example('us')", 10_000),
            ("generated(False)", 256),
        )
    ]
    return all(time <= 1.1 and abs(loss - 1) < 1e-9 for time, loss in ratios)


def rerouting() -> bool:
    """1,000 zones in a tenth of the time. The release hands out scarce capacity greedily."""
    ratios = [
        beside_release(f"generated({limited}, reroute='always', reroute_days=2)", years, 1, 1)
        for limited, years in ((False, 100), (False, 1000), (True, 100))
    ]
    return all(time <= 0.1 for time, _ in ratios)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (same, rerouting)}, __doc__)
