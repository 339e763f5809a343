"""`scsim whatif breakeven`: the values of a parameter at which the best design changes."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from optimizer.breakeven.curve import CostCurve
from optimizer.breakeven.envelope import Breakeven, Envelope
from optimizer.breakeven.search import trace_envelope
from optimizer.model.design import Design
from optimizer.model.difference import Difference
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.sensitivity.costing import cost_designs
from scsim.formats import listing
from scsim.studies.result import Result
from scsim.studies.whatif.parameters import find_parameter
from scsim.studies.whatif.request import Request, new_names
from scsim.words.differences import change
from scsim.words.table import ShortTable
from scsim.words.whatif import breakeven as words
from scsim.words.whatif.common import formula_warnings, idle_warnings

_COLUMNS = (
    *("value", "side", "design", "previous_design"),
    *("operating_cost", "expected_disruption_cost", "total_cost"),
    *("extra_operating_cost", "change", "proven"),
)
_CURVE_COLUMNS = ("value", "total_cost", "best_total_cost", "regret")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class BreakevenResult(Result):
    """Where the least-total-cost design changes. `designs` holds the winners by rising value."""

    command: ClassVar[str] = "whatif breakeven"

    envelope: Envelope
    #: By rising value. `design` takes over as the value rises, and the costs are its costs there.
    breakpoints: pd.DataFrame
    #: The total cost of today's design and of the best one along the range, for the figure.
    curve: pd.DataFrame
    today: dict[str, Any]  # today's design and its costs, in the columns of `breakpoints`

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"breakpoints": self.breakpoints.copy(), "regret_curve": self.curve.copy()}

    def findings(self) -> tuple[str, ...]:
        return words.findings(self.network, self.envelope, self.breakpoints)

    def exhibits(self) -> tuple[ShortTable, ...]:
        return words.short_tables(self.network, self.envelope, self.breakpoints, self.today)

    def _json(self) -> dict[str, Any]:
        envelope, rows = self.envelope, self.breakpoints.to_dict("records")
        for row, found in zip(rows, envelope.breakevens, strict=True):
            difference = Difference.between(found.before, found.after)
            row |= {"opens": difference.opens, "closes": difference.closes}
        nearest = {side: envelope.nearest(side) for side in ("below", "above")}
        return {
            "parameter": envelope.parameter.name,
            "today": envelope.parameter.today,
            "low": envelope.low,
            "high": envelope.high,
            "complete": envelope.complete,
            "proven_range": envelope.proven,
            **{f"nearest_{side}": found and found.value for side, found in nearest.items()},
            "breakpoints": rows,
        }


def first_breakeven(
    network: Network, *, start: Design | None = None, time_limit: float | None = None
) -> BreakevenResult:
    """Find only the first break-even above today's probabilities. `start` is best today."""
    return breakeven(Request(network=network, time_limit=time_limit), start, first_only=True)


def breakeven(
    request: Request, start: Design | None = None, *, first_only: bool = False
) -> BreakevenResult:
    """Find every break-even in the parameter's valid range."""
    network, varied = request.network, request.varied_names() or ["probabilities"]
    if len(varied) > 1:
        raise InputError(
            f"a break-even study varies one parameter, but was given {listing([*map(str, varied)])}"
        )
    parameter = find_parameter(network, varied[0])
    curve = CostCurve(network, parameter)
    envelope = trace_envelope(curve, request.clock, start=start, first_only=first_only)
    names = _names(envelope)
    today = Breakeven(parameter.today, "today", envelope.today, envelope.today, True)
    return BreakevenResult(
        network=network,
        options={"vary": parameter.name, "time_limit": request.time_limit},
        designs=tuple(design.renamed(name) for design, name in names.items()),
        warnings=(
            *request.unused("designs", "factor", "ranges", "samples", "years", "front"),
            *idle_warnings(network, [parameter]),
            *formula_warnings(network),
            *words.proof_warnings(network, envelope),
        ),
        envelope=envelope,
        breakpoints=pd.DataFrame(
            [_row(curve, found, names) for found in envelope.breakevens], columns=_COLUMNS
        ),
        curve=pd.DataFrame(curve.regret_curve(envelope), columns=_CURVE_COLUMNS),
        today=dict(zip(_COLUMNS, _row(curve, today, names), strict=True)),
    )


def _names(envelope: Envelope) -> dict[Design, str]:
    """A name for each winner, by rising value. One that wins twice keeps its name."""
    fresh = new_names()
    return {
        design: "min-total" if design is envelope.today else next(fresh)
        for design in dict.fromkeys([*(design for _, design in envelope.winners), envelope.today])
    }


def _row(curve: CostCurve, found: Breakeven, names: dict[Design, str]) -> tuple[Any, ...]:
    designs = [found.before, found.after]
    (earlier, operating), (_, loss) = cost_designs(curve.costs(found.value), designs)
    return (
        *(found.value, found.side, names[found.after], names[found.before]),
        *(operating, loss, operating + loss, operating - earlier),
        *(change(None, found.before, found.after), found.proven),
    )
