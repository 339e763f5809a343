"""Risk sources: independent causes of outage, each taking down some sites or a lane."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.model.arrays import NONE, Bools, Floats, Ints, ReadOnlyArrays, optional
from optimizer.model.assumptions import DAYS_A_YEAR, OUTAGE_SHAPES, Assumptions
from optimizer.model.errors import InputError, suggest

# The attribute of `Network` that holds each kind's risk.
TABLE_OF_KIND = {
    "plant": "plants",
    "inbound": "inbound",
    "dc": "dcs",
    "outbound": "outbound",
    "hazard": "hazards",
    "direct": "direct",
    "transfer": "transfer",
    "supplier": "suppliers",
}


@dataclass(frozen=True, eq=False)
class Risk(ReadOnlyArrays):
    """The risk of each row of a table, as stated. `outage_days` is NaN for whole-year outages."""

    probability: Floats
    outage_days: Floats
    severity: Floats = optional()  # the share of the normal flow that an outage stops
    # Stated as outages a year: the probability is then frequency * outage_days / 365, a share of
    # time under either reading, and it follows a change of outage_days.
    by_frequency: Bools = optional()
    # The distribution of an outage's length, where a row has its own: a position in OUTAGE_SHAPES
    # or NONE, and the standard deviation of a lognormal length over its mean or NaN.
    outage_shape: Ints = optional()
    outage_cv: Floats = optional()

    def __post_init__(self) -> None:
        self._default("severity", 1.0, self.probability.shape)
        self._default("by_frequency", False, self.probability.shape)
        self._default("outage_shape", NONE, self.probability.shape)
        self._default("outage_cv", np.nan, self.probability.shape)
        super().__post_init__()

    @classmethod
    def none(cls, *shape: int) -> "Risk":
        """The risk of rows that never fail."""
        return cls(np.broadcast_to(0.0, shape), np.broadcast_to(np.nan, shape))


def share_of_time(probability: Floats, outage_days: Floats, probability_means: str) -> Floats:
    """The long-run share of time down, for probabilities under the given reading.

    A yearly chance p is a failure rate r = −ln(1 − p), so that outages of d years take up
    r·d / (1 + r·d) of the time. A source with no duration is down a share p of all years.
    """
    if probability_means == "share-of-time":
        return probability
    with np.errstate(divide="ignore", over="ignore"):
        down_over_up = -np.log1p(-probability) * outage_days / DAYS_A_YEAR
        converted = 1 / (1 + 1 / np.abs(down_over_up))
    return np.where(np.isnan(outage_days), probability, converted)


class SourceTable(NamedTuple):
    """One kind of source, as a network holds it."""

    axes: tuple[tuple[str, ...], ...]  # the ids along each dimension
    risk: Risk
    listed: Bools | None = None  # for lanes, the pairs that exist


class Sources:
    """All of a network's sources in flat arrays: kind after kind, lanes row by row.

    Every site, lane and hazard is a source, even at probability 0. A pair that is not a lane
    keeps its slot, with `exists` false, so that an index is plain arithmetic. A kind that is not
    among `kinds` has no slots.
    """

    def __init__(
        self,
        tables: Mapping[str, SourceTable],
        kinds: tuple[str, ...],
        assumptions: Assumptions,
    ) -> None:
        self.kinds = kinds
        self._axes = {kind: table.axes for kind, table in tables.items()}
        sizes = [tables[kind].risk.probability.size if kind in kinds else 0 for kind in tables]
        ends = list(accumulate(sizes))
        self.span = dict(zip(tables, map(slice, [0, *ends], ends), strict=False))
        self._risks = [tables[kind].risk for kind in kinds]
        self._assumed = assumptions
        self.probability: Floats = self.stated("probability")
        self.outage_days: Floats = self.stated("outage_days")
        self.severity: Floats = self.stated("severity")
        self.by_frequency: Bools = self.stated("by_frequency")
        self.exists: Bools = np.ones(len(self), dtype=bool)
        for kind in kinds:
            if (listed := tables[kind].listed) is not None:
                self.exists[self.span[kind]] = listed.ravel()
        self.counted: Bools = np.zeros(len(self), dtype=bool)
        for kind in assumptions.risk:
            self.counted[self.span[kind]] = self.exists[self.span[kind]]
        #: The share of time down, which c(E) and the simulator use; 0 unless the kind counts.
        self.share: Floats = self.share_at(self.probability)

    def stated(self, column: str) -> np.ndarray:
        """One field of `Risk` for every source, as the tables state it."""
        return np.concatenate([getattr(risk, column).ravel() for risk in self._risks])

    @cached_property
    def outage_shape(self) -> NDArray[np.str_]:
        """[source]: the distribution of its outages' lengths, one of OUTAGE_SHAPES.

        It is the source's own, else lognormal if it has an outage_cv, else the assumed one.
        """
        own = self.stated("outage_shape")
        spread = ~np.isnan(self.stated("outage_cv"))
        otherwise = np.where(spread, "lognormal", self._assumed.outage_shape)
        return np.where(own == NONE, otherwise, np.array(OUTAGE_SHAPES)[own])

    @cached_property
    def duration_cv(self) -> Floats:
        """[source]: an outage's standard deviation over its mean: 0 if fixed, 1 if exponential."""
        lognormal = np.nan_to_num(self.stated("outage_cv"), nan=self._assumed.outage_cv or 1.0)
        return np.where(self.outage_shape == "lognormal", lognormal, self.outage_shape != "fixed")

    @cached_property
    def timed_shapes(self) -> frozenset[str]:
        """The shapes of the sources that can fail and have a duration; with none, the assumed."""
        timed = self.live[~np.isnan(self.outage_days[self.live])]
        return frozenset(self.outage_shape[timed].tolist() or [self._assumed.outage_shape])

    def share_at(self, probability: Floats) -> Floats:
        """What `share` would be with these stated probabilities."""
        share = share_of_time(probability, self.outage_days, self._assumed.probability_means)
        return np.where(self.counted, np.where(self.by_frequency, probability, share), 0.0)

    @cached_property
    def partial(self) -> bool:
        """Whether any source that counts stops less than the whole flow."""
        return bool((self.severity[self.counted] < 1).any())

    def __len__(self) -> int:
        return len(self.probability)

    @cached_property
    def live(self) -> Ints:
        """The sources that count and can fail."""
        return np.flatnonzero(self.share > 0)

    def of_kind(self, kind: str, values: np.ndarray) -> np.ndarray:
        """One kind's part of a flat array, shaped like its table."""
        shape = [len(ids) for ids in self._axes[kind]]
        if kind not in self.kinds:
            return np.broadcast_to(values.dtype.type(0), shape)
        return values[self.span[kind]].reshape(shape)

    def at(self, kind: str, *position: int) -> int:
        """The index of a source from its place in its table, such as `at("inbound", plant, dc)`."""
        offset = 0
        for ids, place in zip(self._axes[kind], position, strict=True):
            offset = offset * len(ids) + int(place)
        return self.span[kind].start + offset

    def all_at(self, kind: str, *positions: Ints) -> Ints:
        """`at` for arrays of places."""
        shape = [len(ids) for ids in self._axes[kind]]
        if positions[0].size == 0:
            return np.zeros(0, dtype=np.intp)
        return self.span[kind].start + np.ravel_multi_index(positions, shape)

    def locate(self, source: int) -> tuple[str, tuple[int, ...]]:
        """The kind of a source and its place in that kind's table: the reverse of `at`."""
        kind = next(kind for kind, span in self.span.items() if source < span.stop)
        offset, axes = int(source) - self.span[kind].start, self._axes[kind]
        return kind, divmod(offset, len(axes[1])) if len(axes) == 2 else (offset,)

    def name(self, source: int) -> str:
        kind, position = self.locate(source)
        return ":".join(
            [kind, *(ids[i] for ids, i in zip(self._axes[kind], position, strict=True))]
        )

    @cached_property
    def by_name(self) -> dict[str, int]:
        """The index of every source that exists."""
        return {self.name(source): source for source in np.flatnonzero(self.exists).tolist()}

    def index(self, name: str) -> int:
        """The index of the source with this whole name."""
        if name not in self.by_name:
            with_kind = [full for kind in self.kinds if (full := f"{kind}:{name}") in self.by_name]
            if with_kind:
                hint = f"; did you mean {' or '.join(map(repr, with_kind))}?"
            else:
                hint = suggest(name, self.by_name) or f"; write it like {self.name(0)!r}"
            raise InputError(f"the network has no risk source {name!r}{hint}")
        return self.by_name[name]
