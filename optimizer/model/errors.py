"""The errors that a user can cause, and the checks that raise them."""

import math
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher, get_close_matches
from numbers import Integral, Real

_NEARLY_AS_CLOSE = 0.15  # in difflib's measure of likeness, from 0 to 1


class InputError(ValueError):
    """Bad input. `problems` holds one sentence for each thing that is wrong."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InfeasibleError(InputError):
    """No design meets the network's constraints, or none was found."""


class WorkerError(RuntimeError):
    """A worker process died, or a cluster cannot be used."""


def suggest(name: str, known: Iterable[str]) -> str:
    """Return "; did you mean ...?" with the names nearest to `name`, or "" if none is near."""
    folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), folded, n=3, cutoff=0.5)
    if not nearest:
        return ""
    best = SequenceMatcher(None, nearest[0], name.casefold()).ratio()
    nearest = get_close_matches(name.casefold(), nearest, n=3, cutoff=best - _NEARLY_AS_CLOSE)
    return "; did you mean " + " or ".join(repr(folded[match]) for match in nearest) + "?"


def require_choice(what: str, value: str, choices: Sequence[str]) -> str:
    """Return `value` if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        hint = suggest(str(value), choices)
        listed = ", ".join(choices)
        raise InputError(f"{what} is {_shown(value)}, but must be one of {listed}{hint}")
    return value


def require_number(
    what: str, value: float, low: float = 0.0, high: float = math.inf, *, strict: bool = False
) -> float:
    """Return `value` if it is finite and within the bounds, which `strict` leaves out."""
    finite = isinstance(value, Real) and math.isfinite(value)
    if not finite or not (low < value < high if strict else low <= value <= high):
        if math.isinf(high):
            wanted = f"above {low:g}" if strict else f"of {low:g} or more"
        else:
            wanted = f"above {low:g} and below {high:g}" if strict else f"from {low:g} to {high:g}"
        raise InputError(f"{what} is {_shown(value)}, but must be a number {wanted}")
    return float(value)


def require_whole(what: str, value: int, low: int = 0, high: float = math.inf) -> int:
    """Return `value` if it is a whole number within the bounds."""
    whole = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    if not whole or not low <= value <= high:
        wanted = f"of {low:,} or more" if math.isinf(high) else f"from {low:,} to {high:,.0f}"
        raise InputError(f"{what} is {_shown(value)}, but must be a whole number {wanted}")
    return int(value)


def wrong_type(what: str, value: object, wanted: str) -> InputError:
    """The error for an argument of the library that is not the kind of thing it should be."""
    return InputError(f"{what} is {_shown(value)}, but must be {wanted}")


def _shown(value: object) -> str:
    """A number as it is, text in quotes, and of anything larger only its type."""
    if isinstance(value, str):
        return repr(value)
    plain = value is None or isinstance(value, Real)
    return str(value) if plain else f"of type {type(value).__name__}"
