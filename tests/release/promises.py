"""What each release promised, and where a later one breaks it."""

import json
import math
from pathlib import Path

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/library.json"))


def promised(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


def broken(then, now, at=""):
    """Where `now` lacks or changes something of `then`. None promises only that the key exists."""
    if isinstance(then, dict) and isinstance(now, dict):
        gone = [f"{at}/{key} is gone" for key in then if key not in now]
        kept = [key for key in then if key in now]
        return gone + [
            fault for key in kept for fault in broken(then[key], now[key], f"{at}/{key}")
        ]
    if isinstance(then, list) and isinstance(now, list):
        return broken(dict(enumerate(then)), dict(enumerate(now)), at)
    if isinstance(then, float) and isinstance(now, int | float):
        same = math.isclose(then, now, rel_tol=1e-9, abs_tol=1e-7)
    else:
        same = then is None or then == now or (isinstance(now, float) and not broken(now, then))
    return [] if same else [f"{at} was {then!r} and is {now!r}"]
