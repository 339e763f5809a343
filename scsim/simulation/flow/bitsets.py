"""Sets of small numbers as the bits of an int, which the model can split and join cheaply."""

import numpy as np

from optimizer.model.arrays import Ints


def positions(bits: int) -> list[int]:
    """The numbers in a set, rising. For more than a few, `to_positions` is quicker."""
    found = []
    while bits:
        lowest = bits & -bits
        found.append(lowest.bit_length() - 1)
        bits ^= lowest
    return found


def to_positions(bits: int) -> Ints:
    packed = np.frombuffer(bits.to_bytes((bits.bit_length() + 7) // 8, "little"), np.uint8)
    return np.unpackbits(packed, bitorder="little").view(bool).nonzero()[0]


def from_positions(numbers: Ints) -> int:
    flags = np.bincount(numbers) > 0
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
