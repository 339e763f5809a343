"""The result of a break-even study between given designs, or along a column of the tables."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from optimizer.model.difference import Difference
from optimizer.sensitivity.parameters import Parameter
from scsim.commands.result import Result
from scsim.commands.whatif.text import overtaking as words
from scsim.report.words.table import ShortTable


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class OvertakingResult(Result):
    """Where one design overtakes another. It has the keys of any other break-even study."""

    command: ClassVar[str] = "whatif breakeven"

    parameter: Parameter
    start: float  # today's value, or the low end of a range that leaves that out
    best_at_start: str
    given: bool  # whether the designs are the user's, and not the best found at each value
    years: int  # of each simulation; 0 if the costs are by formula
    #: By rising value. `design` takes over as the value rises, and the costs are its costs there.
    breakpoints: pd.DataFrame
    #: The total cost of each design at each value that was tried; inf where it is infeasible.
    curve: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        costs = self.curve.pivot(index="value", columns="design", values="total_cost")
        kept, best = costs[self.best_at_start], costs.min(axis=1)
        regret = pd.DataFrame({"total_cost": kept, "best_total_cost": best, "regret": kept - best})
        return {
            "breakpoints": self.breakpoints.copy(),
            "regret_curve": regret.reset_index(),
            "cost_curves": self.curve.copy(),
        }

    def findings(self) -> tuple[str, ...]:
        designs = None if self.given else {design.name: design for design in self.designs}
        return (
            *words.overtakings(self.network, self.parameter, self.breakpoints, designs),
            words.extent(self.network, self.parameter, self.curve, self.start, self.best_at_start),
            *words.method(self.years),
        )

    def exhibits(self) -> tuple[ShortTable, ...]:
        return words.short_tables(self.network, self.parameter, self.breakpoints)

    def _json(self) -> dict[str, Any]:
        designs, rows = {d.name: d for d in self.designs}, self.breakpoints.to_dict("records")
        for row in rows:
            difference = Difference.between(designs[row["previous_design"]], designs[row["design"]])
            row |= {"opens": difference.opens, "closes": difference.closes}
        values = self.breakpoints.groupby("side")["value"]
        return {
            "parameter": self.parameter.name,
            "unit": self.parameter.unit,
            "today": self.parameter.today,
            "low": self.curve["value"].min(),
            "high": self.curve["value"].max(),
            "complete": False,
            "proven_range": None,
            "nearest_below": values.max().get("below"),
            "nearest_above": values.min().get("above"),
            "breakpoints": rows,
        }
