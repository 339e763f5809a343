"""`scsim whatif breakeven`: the values of a parameter at which the best design changes."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import pandas as pd

from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.difference import Difference
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.sensitivity.breakeven.bisection import bisect_envelope
from optimizer.sensitivity.breakeven.curve import CostCurve
from optimizer.sensitivity.breakeven.envelope import Breakeven, Envelope
from optimizer.sensitivity.breakeven.search import trace_envelope
from optimizer.sensitivity.objective import Objective
from scsim.commands.result import Result
from scsim.commands.whatif.parameters import find_parameter
from scsim.commands.whatif.request import WhatIfRequest, new_names
from scsim.commands.whatif.text import breakeven as words
from scsim.commands.whatif.text.common import idle_warnings, objective_warnings
from scsim.formats import listing
from scsim.report.words.differences import change
from scsim.report.words.models import flow_formula_note
from scsim.report.words.table import ShortTable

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

    objective: Objective
    envelope: Envelope
    #: By rising value. `design` takes over as the value rises, and the costs are its costs there.
    breakpoints: pd.DataFrame
    #: The total cost of today's design and of the best one along the range, for the figure.
    curve: pd.DataFrame
    today: dict[str, Any]  # today's design and its costs, in the columns of `breakpoints`

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"breakpoints": self.breakpoints.copy(), "regret_curve": self.curve.copy()}

    def findings(self) -> tuple[str, ...]:
        said = words.findings(self.network, self.objective, self.envelope, self.breakpoints)
        return (*said, *flow_formula_note(self.network, "a break-even between two designs"))

    def exhibits(self) -> tuple[ShortTable, ...]:
        return words.short_tables(
            self.network, self.objective, self.envelope, self.breakpoints, self.today
        )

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
    network: Network,
    *,
    start: Design | None = None,
    time_limit: float | None = None,
    objective: str = "formula",
    level: float = 0.99,
    max_cvar: float | None = None,
    years: int | None = None,
    seed: int = 0,
) -> BreakevenResult:
    """Raise the probabilities only until the best sites change. `start` is best today.

    `years` and `seed` are for the simulations that try each design against `max_cvar`.
    """
    request = WhatIfRequest(
        network=network,
        time_limit=time_limit,
        objective=Objective.named(objective),
        level=level,
        max_cvar=max_cvar,
        seed=seed,
    )
    found = breakeven(request, start, first_only=True, years=years)
    return request.interruption.handed_over(found)


def breakeven(
    request: WhatIfRequest,
    start: Design | None = None,
    *,
    first_only: bool = False,
    years: int | None = None,
) -> BreakevenResult:
    """Find every break-even in the parameter's valid range."""
    network, varied = request.network, request.varied_names() or ["probabilities"]
    if len(varied) > 1:
        raise InputError(
            f"a break-even study varies one parameter, but was given {listing([*map(str, varied)])}"
        )
    parameter = find_parameter(network, varied[0])
    curve = CostCurve(network, parameter, request.objective)
    goal = replace(request.goal, years=years)
    if goal.max_cvar is not None or (curve.meets_capacities and network.sourcing == "split"):

        def solve(value: float, start: Design | None, seconds: float) -> tuple[Design, bool]:
            return goal.solve(curve.to_solve(value), start, seconds)

        envelope = bisect_envelope(curve, solve, request.clock, start=start, first_only=first_only)
    else:
        envelope = trace_envelope(curve, request.clock, start=start, first_only=first_only)
    request.interruption.happened = envelope.interrupted
    names = _names(envelope, request.objective.best)
    today = Breakeven(parameter.today, "today", envelope.today, envelope.today, True)
    return BreakevenResult(
        network=network,
        options={"vary": parameter.name, **request.options()},
        designs=tuple(design.renamed(name) for design, name in names.items()),
        warnings=(
            *request.unused(
                "designs",
                "factor",
                "ranges",
                "samples",
                "years",
                "front",
                *([] if request.objective.net else ["max_cvar"]),
            ),
            *idle_warnings(network, [parameter]),
            *objective_warnings(network, request.objective, [envelope.today]),
            *words.proof_warnings(network, envelope),
        ),
        objective=request.objective,
        envelope=envelope,
        breakpoints=pd.DataFrame(
            [_row(curve, found, names) for found in envelope.breakevens],
            columns=[*_COLUMNS, *request.objective.columns],
        ),
        curve=pd.DataFrame(curve.regret_curve(envelope), columns=_CURVE_COLUMNS),
        today=_row(curve, today, names),
    )


def _names(envelope: Envelope, best: str) -> dict[Design, str]:
    """A name for each winner, by rising value. One that wins twice keeps its name."""
    fresh = new_names()
    return {
        design: best if design is envelope.today else next(fresh)
        for design in dict.fromkeys([*(design for _, design in envelope.winners), envelope.today])
    }


def _row(curve: CostCurve, found: Breakeven, names: dict[Design, str]) -> dict[str, Any]:
    (earlier, operating), (_, loss) = curve.costs([found.before, found.after], found.value)
    formula = (
        loss if curve.is_formula else expected_disruption_cost(curve.at(found.value), found.after)
    )
    values = (
        *(found.value, found.side, names[found.after], names[found.before]),
        *(operating, formula, operating + loss, operating - earlier),
        *(change(None, found.before, found.after), found.proven),
    )
    return dict(zip(_COLUMNS, values, strict=True)) | {"expected_net_loss": loss}
