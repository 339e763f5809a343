"""What one study of `run` found, as the tables that its words rest on."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from optimizer.breakeven.envelope import Envelope
from optimizer.model.design import Design
from optimizer.model.front import Front
from optimizer.model.network import Network


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    name: str
    front: Front
    designs: tuple[Design, ...]
    summary: pd.DataFrame
    savings: pd.DataFrame
    verdict: str
    tolerance: float
    verdicts: pd.DataFrame
    front_verdicts: pd.DataFrame
    unsound: list[str]  # the designs that the audit faults
    losses: pd.DataFrame  # simulated with stock and rerouting, for `years`
    front_losses: pd.DataFrame | None
    years: int
    level: float
    protected: bool
    reroutes: bool
    breakeven: Envelope | None  # None if the search was interrupted

    @property
    def network(self) -> Network:
        return self.front.network

    @property
    def can_lose(self) -> bool:
        """Whether the risks counted can cost any of the designs anything."""
        return bool(self.verdicts[["analytic", "ci_high"]].to_numpy().any())


def first_names(designs: Sequence[Design]) -> dict[str, str]:
    """For each design's name, the one that it goes by among those that are the same design."""
    rank = {"min-total": 0, "robust": 1}
    ordered = sorted(designs, key=lambda design: rank.get(design.name, len(rank)))
    return {
        design.name: next(other.name for other in ordered if other.same_as(design))
        for design in designs
    }
