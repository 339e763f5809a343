"""The main job end to end, beside the first release: its time, memory, verdicts and page.

python -m benchmarks.run [china] [us] [large] [europe]
"""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks.parts import run_parts
from benchmarks.release import TODAY, run_script, unpacked_release

MOST_PAGE_MB, MOST_GB, MOST_SECONDS = 5, 2, 60
#: What is run, and the most of the release's time that it may take.
CASES = {
    "china": ("", None),
    "us": ("'us'", 1 / 2),
    "large": ("generated_network(5, 50, 1000)", 1 / 3),
}
SCRIPT = """
import json, resource, tempfile, time
import scsim
from benchmarks.networks import generated_network

result = scsim.run({network})
studied = time.process_time()
with tempfile.TemporaryDirectory() as folder:
    page = scsim.save(result, folder).stat().st_size
checks = [study["front_check"] | study for study in result.to_dict()["studies"]]
print(json.dumps(dict(
    study=studied,
    total=time.process_time(),
    gb=resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
    mb=page / 1e6,
    verdict=result.verdict,
    confirmed=sum(check["confirmed"] for check in checks),
    designs=sum(check["front_size"] for check in checks),
)))
"""
LINE = (
    "{total:.1f} CPU s ({study:.1f} before figures and files), {gb:.2f} GB, page {mb:.2f} MB, "
    "{verdict}, {confirmed} of {designs} designs on the front confirmed"
)


def measure(name: str) -> bool:
    network, most = CASES[name]
    with unpacked_release() as release:
        then, now = (run_script(code, SCRIPT.format(network=network)) for code in (release, TODAY))
    share = now["total"] / then["total"]
    print(f"  release: {LINE.format(**then)}\n  today:   {LINE.format(**now)}")
    print(f"  {share:.2f} of the release's time" + (f" (target: {most:.2f})" if most else ""))
    return (
        share <= (most or share)
        and now["verdict"] == "confirmed"
        and (name == "large" or now["confirmed"] == now["designs"])
        and now["gb"] < MOST_GB
        and now["mb"] < MOST_PAGE_MB
    )


def europe() -> bool:
    """The release cannot read it. This is the command as it is typed, by the clock."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "scsim", "run", "europe", "--out", folder]
        start = time.perf_counter()
        subprocess.run(command, cwd=TODAY, capture_output=True, check=True)
        seconds = time.perf_counter() - start
        mb = Path(folder, "report.html").stat().st_size / 1e6
    print(f"  {seconds:.1f} s by the clock (target: {MOST_SECONDS}), page {mb:.2f} MB")
    return seconds < MOST_SECONDS and mb < MOST_PAGE_MB


if __name__ == "__main__":
    run_parts({case: partial(measure, case) for case in CASES} | {"europe": europe}, __doc__)
