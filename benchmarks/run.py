"""The main job end to end: where its time goes, and the size of its page.

python -m benchmarks.run [china] [us] [large]
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial

import scsim
from benchmarks.networks import generated_network
from benchmarks.parts import run_parts

MOST_MEGABYTES = 5  # for the page of a bundled example
CASES: dict[str, Callable[[], scsim.Result]] = {
    "china": scsim.run,
    "us": lambda: scsim.run("us"),
    "large": lambda: scsim.run(generated_network(5, 50, 1000)),
}


def measure(name: str) -> None:
    start = time.process_time()
    result = CASES[name]()
    studied = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        megabytes = scsim.save(result, folder).stat().st_size / 1e6
    target = "" if name == "large" else f" (target: under {MOST_MEGABYTES})"
    print(
        f"{name}: study {studied - start:.1f} CPU s, figures and files "
        f"{time.process_time() - studied:.1f} CPU s, page {megabytes:.2f} MB{target}, "
        f"{result.to_dict()['verdict']}"
    )


if __name__ == "__main__":
    run_parts({case: partial(measure, case) for case in CASES}, __doc__)
