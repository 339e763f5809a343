"""The command line that the benchmarks share: run the parts that are named, or else all."""

import sys
from collections.abc import Callable, Mapping
from typing import NoReturn


def run_parts(parts: Mapping[str, Callable[[], bool | None]], usage: str | None) -> NoReturn:
    """Exit with status 1 if a part misses its target, which it says by returning False."""
    names = sys.argv[1:]
    if set(names) - set(parts):
        print(usage)
        sys.exit(0 if names[0] in ("-h", "--help") else 2)
    missed = []
    for name in names or parts:
        print(name, flush=True)
        if (met := parts[name]()) is not None and not met:
            missed.append(name)
    if missed:
        print(f"Missed: {', '.join(missed)}")
    sys.exit(bool(missed))
