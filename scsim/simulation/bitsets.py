"""Sets of small numbers as the bits of an int, which the model can split and join cheaply."""

from collections.abc import Sequence

import numpy as np

from optimizer.model.arrays import Bools


def positions(bits: int) -> list[int]:
    """The numbers in a set, rising."""
    found = []
    while bits:
        lowest = bits & -bits
        found.append(lowest.bit_length() - 1)
        bits ^= lowest
    return found


def from_flags(flags: Bools) -> int:
    """The set of the places that are true."""
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def to_flags(sets: Sequence[int], size: int) -> Bools:
    """[set, number]: whether each number below `size` is in each set."""
    width = (size + 7) // 8
    packed = np.frombuffer(b"".join([bits.to_bytes(width, "little") for bits in sets]), np.uint8)
    flags = np.unpackbits(packed.reshape(len(sets), width), axis=1, count=size, bitorder="little")
    return flags.view(bool)
