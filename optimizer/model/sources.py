"""Risk sources: independent causes of outage, each taking down some sites or a lane."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints, ReadOnlyArrays
from optimizer.model.assumptions import DAYS_A_YEAR, RISK_KINDS
from optimizer.model.errors import InputError, suggest

if TYPE_CHECKING:
    from optimizer.model.network import Network

# The attribute of `Network` that holds each kind's risk.
TABLE_OF_KIND = dict(
    zip(RISK_KINDS, ("plants", "inbound", "dcs", "outbound", "hazards"), strict=True)
)


@dataclass(frozen=True, eq=False)
class Risk(ReadOnlyArrays):
    """The risk of each row of a table, as stated. `outage_days` is NaN for whole-year outages."""

    probability: Floats
    outage_days: Floats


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


class Sources:
    """All of a network's sources in flat arrays: kind after kind, lanes row by row.

    Every site, lane and hazard is a source, even at probability 0. A pair that is not a lane
    keeps its slot, with `exists` false, so that an index is plain arithmetic.
    """

    def __init__(self, network: "Network") -> None:
        plants, dcs, zones = network.plants.ids, network.dcs.ids, network.zones.ids
        axes = [(plants,), (plants, dcs), (dcs,), (dcs, zones), (network.hazards.ids,)]
        self._axes: dict[str, tuple[tuple[str, ...], ...]] = dict(
            zip(RISK_KINDS, axes, strict=True)
        )
        self._hazards = network.hazards
        risks = [getattr(network, table).risk for table in TABLE_OF_KIND.values()]
        ends = list(accumulate(risk.probability.size for risk in risks))
        self.span = dict(zip(RISK_KINDS, map(slice, [0, *ends], ends), strict=False))

        self.probability: Floats = np.concatenate([risk.probability.ravel() for risk in risks])
        self.outage_days: Floats = np.concatenate([risk.outage_days.ravel() for risk in risks])
        self.exists: Bools = np.ones(len(self), dtype=bool)
        self.exists[self.span["inbound"]] = network.inbound.listed.ravel()
        self.exists[self.span["outbound"]] = network.outbound.listed.ravel()
        self.counted: Bools = np.zeros(len(self), dtype=bool)
        for kind in network.assumptions.risk:
            self.counted[self.span[kind]] = self.exists[self.span[kind]]
        reading = network.assumptions.probability_means
        #: The share of time down, which c(E) and the simulator use; 0 unless the kind counts.
        self.share: Floats = np.where(
            self.counted, share_of_time(self.probability, self.outage_days, reading), 0.0
        )

    def __len__(self) -> int:
        return len(self.probability)

    @cached_property
    def live(self) -> Ints:
        """The sources that count and can fail."""
        return np.flatnonzero(self.share > 0)

    def of_kind(self, kind: str, values: np.ndarray) -> np.ndarray:
        """One kind's part of a flat array, shaped like its table."""
        return values[self.span[kind]].reshape([len(ids) for ids in self._axes[kind]])

    def at(self, kind: str, *position: int) -> int:
        """The index of a source from its place in its table, such as `at("inbound", plant, dc)`."""
        offset = 0
        for ids, place in zip(self._axes[kind], position, strict=True):
            offset = offset * len(ids) + int(place)
        return self.span[kind].start + offset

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
    def _by_name(self) -> dict[str, int]:
        return {self.name(source): source for source in np.flatnonzero(self.exists).tolist()}

    def index(self, name: str) -> int:
        """The index of the source with this whole name."""
        if name not in self._by_name:
            with_kind = [full for kind in RISK_KINDS if (full := f"{kind}:{name}") in self._by_name]
            if with_kind:
                hint = f"; did you mean {' or '.join(map(repr, with_kind))}?"
            else:
                hint = suggest(name, self._by_name) or f"; write it like {self.name(0)!r}"
            raise InputError(f"the network has no risk source {name!r}{hint}")
        return self._by_name[name]

    def on_path(self, plant: int, dc: int, zone: int) -> tuple[int, ...]:
        """The distinct sources that can break a path, upstream first and hazards last."""
        hit = self._hazards.hits_plant[:, plant] | self._hazards.hits_dc[:, dc]
        return (
            self.at("plant", plant),
            self.at("inbound", plant, dc),
            self.at("dc", dc),
            self.at("outbound", dc, zone),
            *(self.span["hazard"].start + np.flatnonzero(hit)).tolist(),
        )
