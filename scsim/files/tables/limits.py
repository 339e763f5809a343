"""How large an input may be. Each limit is checked before the memory it guards is taken."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from zipfile import ZipFile

from optimizer.model.errors import InputError

MOST_FILE_BYTES = 200_000_000
MOST_UNPACKED_BYTES = 500_000_000
MOST_CELLS = 30_000_000  # in one table
MOST_PAIRS = 5_000_000  # origins × destinations on a leg, listed or not
MOST_ENTRIES = 100_000_000  # in one array of costs
MOST_DESIGN_ROUTES = 1_000_000
#: Costs are products of three inputs and get squared, which stays far from overflow below this.
LARGEST_NUMBER = 1e15


def check_file(path: Path) -> None:
    """Refuse what is no ordinary file, or is over the limit."""
    try:
        size = path.stat().st_size
    except OSError as error:
        raise unreadable(path, error) from None
    if not path.is_file():
        kind = "a folder" if path.is_dir() else "not an ordinary file"
        raise InputError(f"{path} is {kind}; give a CSV file or a workbook")
    if size > MOST_FILE_BYTES:
        raise InputError(
            f"{path} is {size / 1e6:,.0f} MB, over the limit of {MOST_FILE_BYTES / 1e6:,.0f} "
            "MB a file; remove unused columns and sheets, or merge small zones"
        )


def read_file(path: Path) -> bytes:
    """The bytes of an input file that is within the limit."""
    check_file(path)
    try:
        return path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from None


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path} cannot be read ({error.strerror or error}); check its name and permissions"
    )


def check_unpacked(label: str, archive: ZipFile) -> None:
    # zipfile never unpacks more of a part than the size that the archive states for it.
    size = sum(part.file_size for part in archive.infolist())
    if size > MOST_UNPACKED_BYTES:
        raise InputError(
            f"{label} unpacks to {size / 1e6:,.0f} MB, over the limit of "
            f"{MOST_UNPACKED_BYTES / 1e6:,.0f} MB; remove unused sheets, or use CSV files"
        )


def check_cells(label: str, cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(
            f"{label} is over the limit of {MOST_CELLS:,} cells a table; "
            "remove unused rows and columns, or merge small zones"
        )


def check_size(counts: Mapping[str, int], legs: Sequence[tuple[str, str]]) -> None:
    """Refuse a network whose arrays would not fit, from the lengths of its tables alone.

    `counts` is by noun, such as "DCs", and `legs` names the two ends of each kind of lane.
    """
    exposed = sum(counts[noun] for noun in ("plants", "DCs", "suppliers"))
    counts = {**counts, "sites": exposed}
    sizes = [
        *((leg, MOST_PAIRS) for leg in legs),
        (("hazards", "sites"), MOST_PAIRS),
        (("plants", "DCs", "zones"), MOST_ENTRIES),
        *(((*leg, "products"), MOST_ENTRIES) for leg in legs),
    ]
    for nouns, most in sizes:
        if math.prod(max(counts[noun], 1) for noun in nouns) > most:
            factors = " × ".join(f"{counts[noun]:,} {noun}" for noun in nouns)
            raise InputError(
                f"the network is too large: {factors} is over the limit of {most:,}; "
                "merge small zones or like products, or drop unlikely DCs"
            )
