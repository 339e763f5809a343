"""The wait for a command, by the clock, beside release 0.2.0 in the same run. Use a quiet machine.

    python -m benchmarks.run [china] [us] [europe] [second-source] [protect] [workers]

Each command is typed as a user would, with one worker a core. It needs git, for the release.
"""

import compileall
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.parallel import short_simulation
from benchmarks.parts import run_parts
from benchmarks.release import SECOND_RELEASE, TODAY, unpacked_release

MOST_PAGE_MB = 5
#: One plant, whose one part has two suppliers. Both are down in one year of 1,000.
SECOND_SOURCE = {
    "demand": "zone,quantity\nZ,10000",
    "parts": "part,supplier,site,share,max_share\nA,S0,P,0.7,1\nA,S1,P,0.3,1",
    "plants": "plant\nP",
    "products": "product,margin\nK,100",
    "suppliers": "supplier,disruption_probability\nS0,0.02\nS1,0.05",
}


@dataclass(frozen=True)
class Timed:
    seconds: float  # by the clock
    cpu_seconds: float  # of all its processes
    result: dict[str, Any]
    files: dict[str, bytes]


def timed(code: Path, line: str) -> Timed:
    """Run a command on the code in a folder, from an empty one."""
    for package in ("scsim", "optimizer", "validation"):  # as an installation would have done
        compileall.compile_dir(code / package, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "second-source").mkdir()
        for name, rows in SECOND_SOURCE.items():
            Path(folder, "second-source", f"{name}.csv").write_text(rows)
        command = [sys.executable, "-m", "scsim", *line.split(), "--json"]
        environment = os.environ | {"PYTHONPATH": str(code)}
        start, cpu = time.perf_counter(), sum(os.times()[2:4])
        ended = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, check=True
        )
        seconds, cpu = time.perf_counter() - start, sum(os.times()[2:4]) - cpu
        out = Path(folder, "out")
        files = {p.relative_to(out).as_posix(): p.read_bytes() for p in out.rglob("*.*")}
    return Timed(seconds, cpu, json.loads(ended.stdout), files)


def beside_release(line: str, most: float, is_as_good: Callable[[Timed, Timed], bool]) -> bool:
    """Whether a command takes at most this share of the release's time, for as good an answer."""
    with unpacked_release(SECOND_RELEASE) as release:
        then, now = timed(release, line), timed(TODAY, line)
    share = now.seconds / then.seconds
    print(
        f"  scsim {line}: {now.seconds:.1f} s against {then.seconds:.1f} "
        f"(CPU {now.cpu_seconds:.1f} against {then.cpu_seconds:.1f}); "
        f"{share:.2f} of the release's time (target: {most:g})",
        flush=True,
    )
    return is_as_good(then, now) & (share <= most)


def same_verdicts(then: Timed, now: Timed) -> bool:
    before, after = ([row["verdict"] for row in each.result["results"]] for each in (then, now))
    print(f"    verdicts: {now.result['verdict']}, {'the same' if before == after else 'CHANGED'}")
    return before == after


def same_run(then: Timed, now: Timed) -> bool:
    """Every file of the release is still written, with the same verdicts and the same advice."""
    missing = sorted(set(then.files) - set(now.files))
    advice = [name for name in then.files if name.endswith("designs/recommended.csv")]
    same_advice = all(then.files[name] == now.files.get(name) for name in advice)
    mb = len(now.files["report.html"]) / 1e6
    print(
        f"    files missing: {', '.join(missing) or 'none'}; recommended design: "
        f"{'the same' if same_advice else 'CHANGED'}; page {mb:.2f} MB"
    )
    return same_verdicts(then, now) and not missing and same_advice and mb < MOST_PAGE_MB


def plan_no_worse(then: Timed, now: Timed) -> bool:
    before, after = (each.result["after"]["total_cost"] for each in (then, now))
    print(f"    the plan's total cost: {after:,.0f} against {before:,.0f}")
    return after <= before * (1 + 1e-6)


def second_source() -> bool:
    ran = beside_release("run second-source --time-limit 1 --out out", 0.1, same_run)
    return beside_release("validate second-source", 0.1, same_verdicts) and ran


if __name__ == "__main__":
    parts = {
        "china": partial(beside_release, "run --out out", 0.5, same_run),
        "us": partial(beside_release, "run us --out out", 0.5, same_run),
        "europe": partial(beside_release, "run europe --out out", 0.5, same_run),
        "second-source": second_source,
        "protect": partial(beside_release, "protect europe", 0.5, plan_no_worse),
        "workers": short_simulation,
    }
    run_parts(parts, __doc__)
