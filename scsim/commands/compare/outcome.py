"""What `compare` found, in the form that its tables, text and figures are all made from."""

from dataclasses import dataclass

import pandas as pd

from optimizer.model.alternative import Alternative
from optimizer.sensitivity.crossings import Turning


@dataclass(frozen=True, eq=False, kw_only=True)
class CompareOutcome:
    """The first alternative is the baseline. Money is a year's, unless it is an outage's."""

    alternatives: tuple[Alternative, ...]
    results: pd.DataFrame  # a row for each alternative
    saving_parts: pd.DataFrame  # a row for each alternative and part of the cost that differs
    changes: pd.DataFrame  # alternative, target, column and value
    new_routes: pd.DataFrame  # those chosen anew, where a change broke the given design
    best: str
    tied_with_best: tuple[str, ...]
    level: float
    years: int
    exact: bool  # whether the net losses are those of exact formulas
    exact_tails: bool
    own_outages: bool  # whether a user's processes or durations took part
    #: None where the step was skipped, cut short, or had no risk to work on.
    turning: Turning | None = None
    worst_outages: pd.DataFrame | None = None

    @property
    def baseline(self) -> Alternative:
        return self.alternatives[0]

    @property
    def currency(self) -> str:
        return next(filter(None, (each.network.about.currency for each in self.alternatives)), "")

    def row(self, name: str) -> pd.Series:
        return self.results.set_index("alternative").loc[name]
