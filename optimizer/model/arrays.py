"""Array types, and the base of the frozen objects that hold arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


class ReadOnlyArrays:
    """Makes the arrays of a frozen dataclass read-only too, so that cached values stay true."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
