"""The app in Chromium: the seconds from an edit to each changed figure on the page.

Run as `python -m benchmarks.app [china] [us] [europe] [importer] [large]`. Each edit scales the
risk of a DC in use. The targets are 0.5 s by formula and 3 s for a first simulated estimate, and
four times those at 1,000 zones. Beside them stands `scsim compare` for the same change.
"""

import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

import scsim
from benchmarks.networks import generated_network
from benchmarks.parts import run_parts
from scsim.files import network_files

FACTORS = (1.5, 2, 2.5, 3, 3.5)
TARGETS = {"formula": 0.5, "first": 3.0}
_WATCH = """() => {
  window.seen = {};
  const [tiles, start] = [document.getElementById("tiles"), performance.now()];
  window.watcher?.disconnect();
  window.watcher = new MutationObserver(() => requestAnimationFrame(() => {
    seen[tiles.dataset.stage] ??= (performance.now() - start) / 1000;
  }));
  watcher.observe(tiles, { attributeFilter: ["data-stage"] });
}"""


def large_network(folder: Path) -> Path:
    network = generated_network(5, 50, 1_000, seed=0).adjust(outage_days=14, stock_days=3)
    for name, content in network_files(network).items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    return folder / "network"


def timed_edit(page: Page, factor: float) -> dict[str, float]:
    often = (
        '#target > .column [name="frequency"], #target > .column [name="disruption_probability"]'
    )
    field = page.locator(often).first
    field.fill(f"x{factor}")
    page.evaluate(_WATCH)
    field.press("Enter")
    page.wait_for_function("() => seen.final")
    seen = page.evaluate("seen")
    # A stage that the next one overtook within a frame was never drawn.
    seen["first"] = seen.get("first", seen["final"])
    return {"formula": seen["first"]} | seen


def measure(name: str) -> bool:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        network = large_network(Path(folder)) if name == "large" else name
        with scsim.app(network, browser=False, wait=False, workspace=folder) as app:
            page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            page.set_default_timeout(120_000)
            page.goto(app.address)
            page.wait_for_selector('#tiles[data-stage="final"]')
            page.click("#found button")
            edits = [timed_edit(page, factor) for factor in FACTORS]
            command = shlex.split(page.text_content("#notes .command") or "")
            start = time.monotonic()
            subprocess.run([sys.executable, "-m", *command], check=True, capture_output=True)
            by_command = time.monotonic() - start
    times = {stage: [edit[stage] for edit in edits] for stage in (*TARGETS, "final")}
    said = (f"{s} {statistics.median(t):.2f} s (most {max(t):.2f})" for s, t in times.items())
    print(f"  {', '.join(said)}; the command takes {by_command:.1f} s")
    allowed = 4 if name == "large" else 1
    return all(max(times[stage]) <= allowed * most for stage, most in TARGETS.items())


if __name__ == "__main__":
    names = ("china", "us", "europe", "importer", "large")
    run_parts({name: partial(measure, name) for name in names}, __doc__)
