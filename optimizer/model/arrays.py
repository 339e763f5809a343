"""Array types, and the base of the frozen objects that hold arrays."""

from dataclasses import field
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

NONE = -1  # in an array of positions: no site
ALL = -1  # in an array of products: every product
UNSET = np.empty(0)


class ReadOnlyArrays:
    """Makes the arrays of a frozen dataclass read-only too, so that cached values stay true."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def _default(self, name: str, value: Any, shape: tuple[int, ...]) -> None:
        """Fill an array that was left out. The one value takes no memory at any shape."""
        if getattr(self, name) is UNSET:
            object.__setattr__(self, name, np.broadcast_to(value, shape))


def any_along(flags: NDArray[Any], axis: int) -> Bools:
    """`flags.any(axis)`, which numpy's types allow to be a single value."""
    return cast(Bools, flags.any(axis=axis))


def any_true(values: NDArray[Any]) -> bool:
    """`values.any()`, at no cost for a default that is one value at every place."""
    return bool((values if any(values.strides) else values.flat[:1]).any())


def summed_at(places: Ints, values: Floats, length: int = 0) -> Floats:
    """The sum of the values at each place, which numpy's types take for a count."""
    return cast(Floats, np.bincount(places, values, length))


def optional() -> Any:
    """A field that may be left out, to be filled once its shape is known."""
    return field(default_factory=lambda: UNSET)
