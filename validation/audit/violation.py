"""A broken constraint, and how the audit finds and names the place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Bools, Ints
from optimizer.model.network import Network

ROUNDING = 1e-9  # sums of units that agree to this, relatively, are equal
NOUNS = {"plant": "plant", "dc": "DC", "zone": "zone", "product": "product"}


@dataclass(frozen=True)
class Violation:
    """One broken constraint, and the ids of the place where it breaks."""

    constraint: str  # a key of CONSTRAINTS
    problem: str
    plant: str | None = None
    dc: str | None = None
    zone: str | None = None
    product: str | None = None

    def __str__(self) -> str:
        label = "constraint " if self.constraint.isdecimal() else "constraint on "
        return f"{self.problem} ({label}{self.constraint})"


@dataclass(frozen=True)
class Place:
    """An entry of an array whose axes run over plants, DCs, zones or products."""

    index: tuple[int, ...]
    axes: tuple[str, ...]
    ids: tuple[str, ...]

    def __getitem__(self, axis: int) -> str:
        """Its name along one axis, such as "DC 'BJ'"."""
        kind, id_ = self.axes[axis], self.ids[axis]
        return repr(id_) if kind == "product" else f"{NOUNS[kind]} {id_!r}"

    def breaks(self, constraint: str, problem: str) -> Violation:
        return Violation(constraint, problem, **dict(zip(self.axes, self.ids, strict=True)))


def places(
    network: Network, broken: Bools, *axes: str, lanes: Ints | None = None
) -> Iterator[Place]:
    """Each true entry. `axes` names what each axis runs over.

    Given some [lane, end], the first axis of `broken` runs over those, and stands for two axes.
    """
    if not broken.any():
        return
    tables = [getattr(network, f"{axis}s").ids for axis in axes]
    for index in np.argwhere(broken).tolist():
        rows = index if lanes is None else [*lanes[index[0]], *index[1:]]
        yield Place(tuple(index), axes, tuple(ids[i] for ids, i in zip(tables, rows, strict=True)))


def names(ids: Sequence[str], chosen: Bools) -> str:
    return ", ".join(repr(ids[i]) for i in np.flatnonzero(chosen).tolist())


def units(quantity: float) -> str:
    return f"{quantity:,.10g} unit{'' if quantity == 1 else 's'}"
