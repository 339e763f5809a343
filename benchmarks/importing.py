"""`scsim import` on 100,000 and a million dated order lines, and past the limits.

    python -m benchmarks.importing [orders] [european] [limits]

Each import drafts its mapping, checks the network and writes its folder in a process of its own.
Times are that process's CPU seconds, with its start, and memory is its peak. The baseline is
pandas reading the same file and adding it up by customer, product and day, with no checks.
"""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.parts import run_parts
from benchmarks.release import TODAY, run_script
from scsim.files.tables.limits import MOST_CELLS, MOST_FILE_BYTES

LINES = (100_000, 1_000_000)
CUSTOMERS, PRODUCTS = 500, 20
MOST_SECONDS, MOST_GB = 20, 1.0  # for a million lines
MOST_GROWTH = 12  # for ten times the lines
MOST_SECONDS_TO_REFUSE = 5

# The peak that getrusage reports may be the parent's, from before this process began.
_MEASURED = """
import json, time
{work}
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(json.dumps([time.process_time(), int(peak.split()[1]) * 1024 / 1e9, answer]))
"""
_IMPORT = """
import scsim
try:
    answer = scsim.import_files({exports!r}, {out!r}).network.zone_units.sum()
except scsim.InputError as error:
    answer = str(error)
"""
_PANDAS = """
import pandas as pd
lines = pd.read_csv({file!r}, sep={separator!r})
lines["Order date"] = pd.to_datetime(lines["Order date"], format={dates!r})
lines = lines[lines["Order status"] != "Cancelled"]
answer = int(lines.groupby(["Ship-to", "Item", "Order date"])["Qty"].sum().sum())
"""


def write_exports(folder: Path, lines: int, separator: str, dates: str) -> None:
    """A year of order lines, 3% of them cancelled, with lists of the items and the warehouses."""
    rng = np.random.default_rng(0)
    days = pd.date_range("2025-01-01", "2025-12-31").strftime(dates).to_numpy()
    items = np.array([f"SKU-{n}" for n in range(PRODUCTS)])
    tables = {
        "order_lines": {
            "Order no": [f"SO-{n}" for n in range(lines)],
            "Order date": days[np.sort(rng.integers(0, len(days), lines))],
            "Ship-to": rng.choice([f"C{n}" for n in range(CUSTOMERS)], lines),
            "Item": rng.choice(items, lines),
            "Qty": rng.integers(1, 500, lines),
            "Net value": rng.uniform(5, 9000, lines).round(2),
            "Order status": rng.choice(["Shipped", "Cancelled"], lines, p=[0.97, 0.03]),
        },
        "items": {"Item": items, "Margin": 12},
        "warehouses": {"Warehouse": ["North", "South"], "Fixed cost": 250_000},
    }
    decimal = "," if separator == ";" else "."
    for name, columns in tables.items():
        table = pd.DataFrame(columns)
        table.to_csv(folder / f"{name}.csv", index=False, sep=separator, decimal=decimal)


def measured(work: str) -> tuple[float, float, object]:
    """The CPU seconds, the gigabytes and the `answer` of some lines of Python."""
    seconds, gigabytes, answer = run_script(TODAY, _MEASURED.format(work=work))
    return seconds, gigabytes, answer


def importing(folder: str) -> tuple[float, float, object]:
    return measured(_IMPORT.format(exports=folder, out=str(Path(folder, "out"))))


def orders(separator: str, dates: str) -> bool:
    times, right = [], True
    for lines in LINES:
        with tempfile.TemporaryDirectory() as folder:
            write_exports(Path(folder), lines, separator, dates)
            seconds, gigabytes, units = importing(folder)
            file = str(Path(folder, "order_lines.csv"))
            plain = measured(_PANDAS.format(file=file, separator=separator, dates=dates))
        times.append(seconds)
        right &= units == plain[2]
        print(
            f"  {lines:>9,} lines: {seconds:.1f} s and {gigabytes:.2f} GB; pandas {plain[0]:.1f} s "
            f"and {plain[1]:.2f} GB; the same units: {units == plain[2]}"
        )
    growth = times[1] / times[0]
    print(f"  10 times the lines take {growth:.1f} times as long (target: {MOST_GROWTH} at most)")
    return right and growth <= MOST_GROWTH and seconds <= MOST_SECONDS and gigabytes <= MOST_GB


def limits() -> bool:
    def too_large(path: Path) -> None:
        with path.open("wb") as file:
            file.truncate(MOST_FILE_BYTES + 1)

    def too_many_cells(path: Path) -> None:
        path.write_text("zone,product,quantity,a,b\n" + "Z,N,1,2,3\n" * (MOST_CELLS // 5 + 1))

    met = True
    for name, write in (("too many bytes", too_large), ("too many cells", too_many_cells)):
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder, "orders.csv"))
            seconds, gigabytes, answer = importing(folder)
        refused = "over the limit" in str(answer)
        print(f"  {name}: refused: {refused}, in {seconds:.1f} s and {gigabytes:.2f} GB")
        met &= refused and seconds <= MOST_SECONDS_TO_REFUSE
    return met


PARTS: dict[str, Callable[[], bool]] = {
    "orders": partial(orders, ",", "%Y-%m-%d"),
    "european": partial(orders, ";", "%d.%m.%Y"),
    "limits": limits,
}


if __name__ == "__main__":
    run_parts(PARTS, __doc__)
