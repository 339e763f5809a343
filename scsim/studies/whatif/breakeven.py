"""`scsim whatif breakeven`: the values of a parameter at which `min-total` changes."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from scsim.formats import counted, listing, money
from scsim.studies.result import Exhibit, Result
from scsim.studies.whatif.costing import cost_designs
from scsim.studies.whatif.curve import CostCurve
from scsim.studies.whatif.differences import Difference
from scsim.studies.whatif.envelope import Envelope, trace_envelope
from scsim.studies.whatif.parameters import Parameter, find_parameter
from scsim.studies.whatif.request import Request, formula_warnings, new_names

TODAYS_DESIGN = "min-total"
_COLUMNS = (
    *("value", "side", "design", "previous_design"),
    *("operating_cost", "expected_disruption_cost", "total_cost", "change", "proven"),
)
_SHOWN_EACH_SIDE = 6
_CURVE_POINTS = 60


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

    def nearest(self, side: str) -> "pd.Series | None":
        """The break-even nearest to today's value, "above" or "below" it."""
        rows = self.breakpoints[self.breakpoints["side"] == side]
        return None if rows.empty else rows.iloc[0 if side == "above" else -1]

    def difference(self, row: pd.Series) -> Difference:
        """What changes at a break-even, coming from today's value."""
        by_name = {design.name: design for design in self.designs}
        lower, upper = by_name[row["previous_design"]], by_name[row["design"]]
        return Difference.between(*((lower, upper) if row["side"] == "above" else (upper, lower)))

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
            found = "" if self.complete else " found"
            sentences.append(
                f"In all there {'is' if len(self.breakpoints) == 1 else 'are'} "
                f"{counted(len(self.breakpoints), 'break-even')}{found} from "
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
            return f"From today's {today} {self._up_to()}, the min-total design {stays}."
        first = "first changes" if row["proven"] else "was first seen to change"
        return (
            f"Going up, the min-total design {first} at {self.parameter.describe(row['value'])}: "
            f"one that {self.difference(row)} takes over, with an operating cost of "
            f"{money(row['operating_cost'], self.network.about.currency)} a year."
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

    def _is_proven(self, value: float) -> bool:
        proven = self.proven_range
        return proven is not None and proven[0] <= value <= proven[1]

    def exhibits(self) -> tuple[Exhibit, ...]:
        if self.breakpoints.empty:
            return ()
        below = int((self.breakpoints["side"] == "below").sum())
        rows = self.breakpoints.iloc[max(below - _SHOWN_EACH_SIDE, 0) : below + _SHOWN_EACH_SIDE]
        rows = rows.assign(design=rows["design"] + np.where(rows["proven"], "", " (unproven)"))
        title = f"Break-evens as the value rises; today it is {self.parameter.today:.6g}"
        if len(rows) < len(self.breakpoints):
            title += f" (the nearest {len(rows)} of {len(self.breakpoints):,})"
        columns = {
            "value": (self.parameter.label, "number"),
            "design": ("Takes over", "text"),
            "operating_cost": ("Operating cost c(O)", "money"),
            "expected_disruption_cost": ("Disruption cost c(E)", "money"),
            "change": ("Change", "text"),
        }
        return (Exhibit(title, rows, columns),)

    def _json(self) -> dict[str, Any]:
        by_name = {design.name: design for design in self.designs}
        rows = self.breakpoints.to_dict("records")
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


def breakeven(request: Request) -> BreakevenResult:
    """Find every break-even in the parameter's valid range."""
    return _seek(request, start=None, first_only=False)


def first_breakeven(
    network: Network,
    vary: str = "probabilities",
    *,
    start: Design | None = None,
    time_limit: float | None = None,
) -> BreakevenResult:
    """Find only the first break-even above today's value. `start` is `min-total`, if known."""
    request = Request(network=network, vary=vary, time_limit=time_limit)
    return _seek(request, start=start, first_only=True)


def _seek(request: Request, *, start: Design | None, first_only: bool) -> BreakevenResult:
    network, parameter = request.network, _one_parameter(request)
    curve = CostCurve(network, parameter)
    envelope = trace_envelope(curve, request.clock, start=start, first_only=first_only)
    feasible = [stretch for stretch in envelope.stretches if stretch.design is not None]
    names = _names(envelope)
    breakpoints = _breakpoints(curve, envelope, names)
    low, high = feasible[0].low, max(feasible[-1].high, parameter.today)
    return BreakevenResult(
        network=network,
        options={"vary": parameter.name, "time_limit": request.time_limit},
        designs=tuple(design.renamed(name) for design, name in names.items()),
        warnings=(
            *request.unused("designs", "factor", "ranges", "samples", "years", "front"),
            *formula_warnings(network),
            *_proof_warnings(parameter, envelope),
        ),
        parameter=parameter,
        breakpoints=breakpoints,
        curve=_regret_curve(curve, envelope, breakpoints["value"].tolist(), high, first_only),
        low=low,
        high=high,
        high_reason=_why_it_ends(curve, envelope),
        proven_range=envelope.proven,
        complete=envelope.complete,
        first_only=first_only,
    )


def _one_parameter(request: Request) -> Parameter:
    names = request.varied_names() or ["probabilities"]
    if len(names) > 1:
        raise InputError(
            f"a break-even study varies one parameter, but was given {listing([*map(str, names)])}"
        )
    return find_parameter(request.network, names[0])


def _names(envelope: Envelope) -> dict[Design, str]:
    """A name for each winner, by rising value. One that wins twice keeps its name."""
    winners = [stretch.design for stretch in envelope.stretches if stretch.design is not None]
    fresh = new_names()
    return {
        design: TODAYS_DESIGN if design is envelope.today else next(fresh)
        for design in dict.fromkeys([*winners, envelope.today])
    }


def _breakpoints(curve: CostCurve, envelope: Envelope, names: dict[Design, str]) -> pd.DataFrame:
    rows, today = [], curve.parameter.today
    for before, after in pairwise(envelope.stretches):
        if before.design is None or after.design is None:
            continue
        (operating,), (disruption,) = cost_designs(curve.costs(after.low), [after.design])
        below = after.low < today or (after.low == today and after.design is envelope.today)
        rows.append(
            (
                *(after.low, "below" if below else "above"),
                *(names[after.design], names[before.design]),
                *(operating, disruption, operating + disruption),
                str(Difference.between(before.design, after.design)),
                envelope.is_proven(after.low),
            )
        )
    return pd.DataFrame(rows, columns=_COLUMNS)


def _regret_curve(
    curve: CostCurve, envelope: Envelope, breaks: list[float], high: float, first_only: bool
) -> pd.DataFrame:
    """What keeping today's design costs, at the break-evens and at values between them."""
    today = curve.parameter.today
    marks = [value for value in (*breaks, today) if value > 0]
    if math.isinf(high):
        high = 1.5 * max(marks)
    values = np.linspace(today if first_only else 0.0, high, _CURVE_POINTS)
    if marks and min(marks) < high / 100 and not first_only:  # break-evens at every scale
        values = np.append(0.0, np.geomspace(min(marks) / 2, high, _CURVE_POINTS))
    winners = [stretch for stretch in envelope.stretches if stretch.design is not None]
    ends = [stretch.high for stretch in winners]
    rows = []
    for value in np.unique([*values, *breaks, today]).tolist():
        best = winners[min(int(np.searchsorted(ends, value)), len(ends) - 1)].design
        kept, least = curve.totals([envelope.today, best or envelope.today], value)
        kept = kept if curve.fits(envelope.today, value) else np.nan
        rows.append((value, kept, least, np.maximum(kept - least, 0.0)))
    return pd.DataFrame(rows, columns=["value", "total_cost", "best_total_cost", "regret"])


def _why_it_ends(curve: CostCurve, envelope: Envelope) -> str:
    last = envelope.stretches[-1]
    if last.design is None:
        exists = "fits" if envelope.is_proven(last.high) else "was found that fits"
        return f"past which no design {exists} the capacities"
    if curve.limiting_source is None:
        return ""
    if curve.parameter.source is not None:
        return "the highest probability"
    return f"where {curve.network.sources.name(curve.limiting_source)} reaches a probability of 1"


def _proof_warnings(parameter: Parameter, envelope: Envelope) -> list[str]:
    if envelope.complete:
        return []
    if envelope.proven is None:
        proven, where = "No break-even is proven.", "They"
    else:
        low, high = envelope.proven
        proven = f"The break-evens are proven from {parameter.describe(low)} to {high:,.6g} only."
        where = "Elsewhere they"
    return [
        f"{proven} {where} are those among the designs found, and others may be missing. "
        "A longer time limit can prove more."
    ]
