"""The result of a break-even study, and what it says."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.operating import operating_cost
from scsim.formats import counted, money
from scsim.studies.result import Exhibit, Result
from scsim.studies.whatif.differences import Difference
from scsim.studies.whatif.parameters import Parameter

TODAYS_DESIGN = "min-total"
_SHOWN_EACH_SIDE = 6


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class BreakevenResult(Result):
    """Where the least-total-cost design changes. `designs` holds the winners by rising value."""

    command: ClassVar[str] = "whatif breakeven"

    parameter: Parameter
    #: By rising value. `design` takes over as the value rises, and the costs are its costs there.
    breakpoints: pd.DataFrame
    #: The total cost of today's design and of the best one along the range, for the figure.
    curve: pd.DataFrame
    low: float  # the range that was searched
    high: float
    high_reason: str  # why it ends there; empty if it has no end
    #: The range around today's value in which it is proven that no break-even is missing.
    proven_range: tuple[float, float] | None
    complete: bool  # that range is the whole range
    first_only: bool = False

    def outward(self, side: str) -> pd.DataFrame:
        """The break-evens "above" or "below" today's value, the nearest first."""
        rows = self.breakpoints[self.breakpoints["side"] == side]
        return rows if side == "above" else rows.iloc[::-1]

    def nearest(self, side: str) -> "pd.Series | None":
        """The break-even nearest to today's value, "above" or "below" it."""
        rows = self.outward(side)
        return None if rows.empty else rows.iloc[0]

    def nearest_of_dcs(self, side: str) -> "pd.Series | None":
        """The nearest break-even on a side past which other DCs are open than today."""
        rows = (row for _, row in self.outward(side).iterrows())
        return next((row for row in rows if self.difference(row).changes_dcs), None)

    def difference(self, row: pd.Series) -> Difference:
        """How the design on the far side of a break-even differs from today's."""
        beyond = row["design" if row["side"] == "above" else "previous_design"]
        return Difference.between(self._by_name[TODAYS_DESIGN], self._by_name[beyond])

    @cached_property
    def _by_name(self) -> dict[str, Design]:
        return {design.name: design for design in self.designs}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"breakpoints": self.breakpoints.copy(), "regret_curve": self.curve.copy()}

    def findings(self) -> tuple[str, ...]:
        if self.breakpoints.empty and not self.first_only:
            never = "never changes" if self.complete else "was not seen to change"
            return (
                f"The min-total design {never}: it is the same from "
                f"{self.parameter.describe(self.low)} {self._up_to()}.",
            )
        sentences = [self._above()]
        if not self.first_only:
            sentences += [self._below()] if self.low < self.parameter.today else []
            sentences += self._dc_changes()
            there_are = "There is" if len(self.breakpoints) == 1 else "There are"
            sentences.append(
                f"{there_are if self.complete else 'The search found'} "
                f"{counted(len(self.breakpoints), 'break-even')} from "
                f"{self.parameter.describe(self.low)} {self._up_to()}."
            )
        return tuple(sentences)

    def _up_to(self) -> str:
        if math.isinf(self.high):
            return "upward without limit"
        return f"to {self.high:,.6g}, {self.high_reason}"

    def _above(self) -> str:
        row = self.nearest("above")
        if row is None:
            stays = "stays the same" if self._is_proven(self.high) else "was not seen to change"
            today = self.parameter.describe(self.parameter.today)
            if self.high == self.parameter.today:
                top = f"the top of the range: {today}, {self.high_reason}"
                return f"Today's min-total design is at {top}."
            return f"The min-total design {stays} from today's {today} {self._up_to()}."
        first = "first changes" if row["proven"] else "was first seen to change"
        extra = row["extra_operating_cost"]
        amount = money(abs(extra), self.network.about.currency)
        price = f"{amount} a year {'less' if extra < 0 else 'more'}" if extra else "the same"
        return (
            f"Going up, the min-total design {first} at {self.parameter.describe(row['value'])}, "
            f"to one that {self.difference(row)}. That design costs {price} to operate."
        )

    def _below(self) -> str:
        row = self.nearest("below")
        if row is None:
            stays = "stays the same" if self._is_proven(self.low) else "was not seen to change"
            return f"Going down, it {stays} all the way to 0."
        first = "first changes" if row["proven"] else "was first seen to change"
        return (
            f"Going down, it {first} at {self.parameter.describe(row['value'])}, "
            f"to one that {self.difference(row)}."
        )

    def _dc_changes(self) -> list[str]:
        """Where a DC first opens or closes, if the nearest break-evens only move flows."""
        sentences = []
        for side, way in (("above", "up"), ("below", "down")):
            nearest, row = self.nearest(side), self.nearest_of_dcs(side)
            if nearest is None or self.difference(nearest).changes_dcs:
                continue
            end = self.high if side == "above" else self.low
            if row is None:
                ever = "opens or closes" if self._is_proven(end) else "was seen to open or close"
                sentences.append(f"Going {way}, no DC {ever}.")
            else:
                first = "first change" if row["proven"] else "were first seen to change"
                sentences.append(
                    f"Going {way}, the open DCs {first} at {self.parameter.describe(row['value'])}"
                    f", to a design that {self.difference(row)}."
                )
        return sentences

    def _is_proven(self, value: float) -> bool:
        proven = self.proven_range
        return proven is not None and proven[0] <= value <= proven[1]

    def exhibits(self) -> tuple[Exhibit, ...]:
        if self.breakpoints.empty:
            return ()
        below, above = (self.outward(side).head(_SHOWN_EACH_SIDE) for side in ("below", "above"))
        title = "Break-evens as the value rises"
        if (shown := len(below) + len(above)) < len(self.breakpoints):
            title += f" (the nearest {shown} of {len(self.breakpoints):,})"
        kept = self._by_name[TODAYS_DESIGN]
        today = {
            "value": self.parameter.today,
            "design": TODAYS_DESIGN,
            "operating_cost": operating_cost(self.network, kept).total,
            "expected_disruption_cost": expected_disruption_cost(self.network, kept),
            "change": "(today)",
            "proven": True,
        }
        rows = pd.DataFrame([*below.to_dict("records")[::-1], today, *above.to_dict("records")])
        rows["design"] += np.where(rows["proven"], "", " (unproven)")
        columns = {
            "value": (self.parameter.label, "number"),
            "design": ("Best from here", "text"),
            "operating_cost": ("Operating cost c(O)", "money"),
            "expected_disruption_cost": ("Disruption cost c(E)", "money"),
            "change": ("Change", "text"),
        }
        return (Exhibit(title, rows, columns),)

    def _json(self) -> dict[str, Any]:
        by_name, rows = self._by_name, self.breakpoints.to_dict("records")
        for row in rows:
            change = Difference.between(by_name[row["previous_design"]], by_name[row["design"]])
            row |= {"opens": change.opens, "closes": change.closes}
        nearest = {side: self.nearest(side) for side in ("below", "above")}
        return {
            "parameter": self.parameter.name,
            "today": self.parameter.today,
            "low": self.low,
            "high": self.high,
            "complete": self.complete,
            "proven_range": self.proven_range,
            **{f"nearest_{side}": r if r is None else r["value"] for side, r in nearest.items()},
            "breakpoints": rows,
        }
