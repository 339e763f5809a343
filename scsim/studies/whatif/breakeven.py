"""`scsim whatif breakeven`: the values of a parameter at which `min-total` changes."""

import math
from itertools import pairwise

import numpy as np
import pandas as pd

from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from scsim.formats import listing
from scsim.studies.whatif.breakeven_result import TODAYS_DESIGN, BreakevenResult
from scsim.studies.whatif.costing import cost_designs
from scsim.studies.whatif.curve import CostCurve
from scsim.studies.whatif.differences import Difference
from scsim.studies.whatif.envelope import Envelope, trace_envelope
from scsim.studies.whatif.parameters import Parameter, find_parameter, idle_warnings
from scsim.studies.whatif.request import Request, formula_warnings, new_names

_COLUMNS = (
    *("value", "side", "design", "previous_design"),
    *("operating_cost", "expected_disruption_cost", "total_cost"),
    *("extra_operating_cost", "change", "proven"),
)
_CURVE_POINTS = 40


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
            *idle_warnings(network, [parameter]),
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
        (earlier, operating), (_, disruption) = cost_designs(
            curve.costs(after.low), [before.design, after.design]
        )
        below = after.low < today or (after.low == today and after.design is envelope.today)
        rows.append(
            (
                *(after.low, "below" if below else "above"),
                *(names[after.design], names[before.design]),
                *(operating, disruption, operating + disruption, operating - earlier),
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
    if first_only and breaks:  # a little further, against the design that takes over
        high = min(breaks[0] + max(breaks[0] - today, 0.1 * today) / 2, curve.high)
    elif math.isinf(high):
        high = 1.5 * max(marks)
    values = np.linspace(today if first_only else 0.0, high, _CURVE_POINTS)
    if marks and not first_only:  # break-evens may lie at every scale
        values = np.append(values, np.geomspace(min(marks) / 2, high, _CURVE_POINTS)[:-1])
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
