"""One thing that the paper says, beside what its own model and data give."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Claim:
    name: str
    topic: str
    status: str  # one of `validation.published.STATUSES`
    paper: str  # what it says
    finding: str  # what was computed, in words that stand alone
    figures: Mapping[str, float]  # the numbers behind the finding
    headline: bool = False  # whether the finding belongs in a short summary
