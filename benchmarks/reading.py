"""Reading time at 50,000 and 500,000 lanes, the refusal of huge inputs, and a large saved front.

    python -m benchmarks.reading [csv] [european] [matrix] [workbook] [formatted] [limits] [front]

Times are CPU seconds of this process. The baseline is pandas reading the same file into a frame,
which checks nothing and builds no network. For workbooks it is the first release.
"""

import tempfile
import time
import tracemalloc
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.networks import generated_network
from benchmarks.parts import run_parts
from benchmarks.release import TODAY, run_script, unpacked_release
from benchmarks.workbooks import write_workbook
from optimizer.model.assignments import Assignments, PathCosts
from optimizer.model.errors import InputError
from optimizer.model.front import Front
from scsim.files import front_files, load, read_front
from scsim.files.tables.limits import MOST_FILE_BYTES, MOST_UNPACKED_BYTES

DCS = 50
LANES = (50_000, 500_000)
MOST_GROWTH = 12  # for ten times the lanes
LEAST_SPEEDUP = 5  # over the release, on a workbook
_LOAD = """
import json, time
from scsim import load
start = time.process_time()
lanes = load({path!r}).outbound
taken = time.process_time() - start
print(json.dumps([taken, [lanes.freight.sum(), lanes.risk.probability.sum()]]))
"""

Tables = dict[str, pd.DataFrame]
Written = tuple[Path, Callable[[], object]]  # what `load` is given, and the baseline


def network_tables(zones: int) -> Tables:
    """Every DC has a lane to every zone, with a distance, a cost and a probability of its own."""
    rng = np.random.default_rng(0)
    dcs, places = [f"D{n}" for n in range(DCS)], [f"Z{n}" for n in range(zones)]
    outbound = pd.MultiIndex.from_product([dcs, places], names=["dc", "zone"]).to_frame(index=False)
    return {
        "products": pd.DataFrame({"product": ["N"], "margin": 60, "outbound_rate": 0.03}),
        "plants": pd.DataFrame({"plant": ["P0", "P1"]}),
        "dcs": pd.DataFrame({"dc": dcs, "fixed_cost": 100_000}),
        "demand": pd.DataFrame(
            {"zone": places, "product": "N", "quantity": rng.integers(1, 9000, zones)}
        ),
        "outbound": outbound.assign(
            distance=rng.uniform(0, 3000, len(outbound)).round(2),
            unit_cost=rng.uniform(0, 9, len(outbound)).round(2),
            disruption_probability=rng.uniform(0, 0.01, len(outbound)).round(6),
        ),
    }


def as_csv(tables: Tables, folder: Path, sep: str = ",", decimal: str = ".") -> Written:
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, sep=sep, decimal=decimal)
    return folder, partial(pd.read_csv, folder / "outbound.csv", sep=sep, decimal=decimal)


def as_matrix(tables: Tables, folder: Path) -> Written:
    matrix = tables["outbound"].pivot(index="zone", columns="dc", values="distance")
    return as_csv(tables | {"outbound": matrix.reset_index()}, folder)


def seconds(job: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def reading(write: Callable[[Tables, Path], Written]) -> bool:
    times = []
    for lanes in LANES:
        with tempfile.TemporaryDirectory() as folder:
            source, baseline = write(network_tables(lanes // DCS), Path(folder))
            ours, theirs = seconds(partial(load, source), 3), seconds(baseline, 3)
        times.append(ours)
        print(f"  {lanes:>7,} lanes: {ours:6.2f} s, {ours / theirs:4.1f} times pandas")
    growth = times[1] / times[0]
    print(f"  10 times the lanes take {growth:.1f} times as long (target: {MOST_GROWTH} at most)")
    return growth <= MOST_GROWTH


def workbook(lanes: int, formatted: str = "") -> bool:
    with tempfile.TemporaryDirectory() as folder, unpacked_release() as release:
        path = Path(folder, "network.xlsx")
        write_workbook(path, network_tables(lanes // DCS), formatted)
        script = _LOAD.format(path=str(path))
        (ours, sums), (theirs, their_sums) = (run_script(code, script) for code in (TODAY, release))
    print(f"  {lanes:,} lanes: {ours:.1f} s, and {theirs:.1f} s in the release")
    print(
        f"  {theirs / ours:.1f} times faster (target: {LEAST_SPEEDUP}); same: {sums == their_sums}"
    )
    return sums == their_sums and theirs >= LEAST_SPEEDUP * ours


def limits() -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with (folder / "large.xlsx").open("wb") as file:
            file.truncate(MOST_FILE_BYTES + 1)
        with (
            zipfile.ZipFile(folder / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive,
            archive.open("xl/sharedStrings.xml", "w") as part,
        ):
            for _ in range(MOST_UNPACKED_BYTES // 10**6 + 1):
                part.write(bytes(10**6))
        tables = network_tables(5000)
        del tables["outbound"]
        tables["dcs"] = pd.DataFrame({"dc": range(5000), "fixed_cost": 1})
        cases = {
            "a file over the limit": folder / "large.xlsx",
            "a workbook that unpacks past the limit": folder / "packed.xlsx",
            "5,000 DCs × 5,000 zones": as_csv(tables, folder)[0],
        }
        return all([refusal(name, path) for name, path in cases.items()])  # noqa: C419


def refusal(name: str, path: Path) -> bool:
    def refused() -> bool:
        try:
            load(path)
        except InputError as error:
            return "over the limit" in str(error)
        return False

    taken = seconds(refused, 2)
    tracemalloc.start()
    passed = refused()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"  {name}: {'refused' if passed else 'NOT REFUSED'}, {taken:.2f} s, {peak / 1e6:.1f} MB")
    return passed


def front(designs: int = 5000, zones: int = 1000) -> bool:
    """A walk in which each design moves five zones of the one before stands in for a front."""
    network, rng = generated_network(5, DCS, zones), np.random.default_rng(0)
    dc_of_zone = np.tile(rng.integers(0, DCS, zones), (designs, 1))
    for design in range(1, designs):
        dc_of_zone[design] = dc_of_zone[design - 1]
        dc_of_zone[design, rng.integers(0, zones, 5)] = rng.integers(0, DCS, 5)
    plant_of_dc = np.zeros((designs, DCS), dtype=int)
    operating, disruption = PathCosts.of(network).evaluate(dc_of_zone, plant_of_dc)
    walk = Front(
        network=network,
        members=Assignments(network, dc_of_zone, plant_of_dc),
        operating_cost=operating,
        expected_disruption_cost=disruption,
        method="exact",
    )
    with tempfile.TemporaryDirectory() as folder:
        saving = seconds(partial(front_files, walk))
        size = Path(folder, "front.json").write_bytes(front_files(walk)["front.json"])
        same = seconds(partial(read_front, folder, network))
        other = seconds(partial(read_front, folder, network.adjust(risk="dc")))
        intact = np.array_equal(read_front(folder, network)[0].members.dc_of_zone, dc_of_zone)
    print(f"  {designs:,} designs × {zones:,} zones: {size / 1e6:.2f} MB, saved in {saving:.2f} s")
    print(f"  read in {same:.2f} s; under other risks in {other:.2f} s")
    return intact


PARTS: dict[str, Callable[[], bool]] = {
    "csv": partial(reading, as_csv),
    "european": partial(reading, partial(as_csv, sep=";", decimal=",")),
    "matrix": partial(reading, as_matrix),
    "workbook": partial(workbook, LANES[-1]),
    "formatted": partial(workbook, 1000, "outbound"),
    "limits": limits,
    "front": front,
}


if __name__ == "__main__":
    run_parts(PARTS, __doc__)
