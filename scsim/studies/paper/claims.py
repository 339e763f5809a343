"""The paper's claims about its data, its method and its conclusion, each worked out afresh."""

import math
from collections.abc import Sequence

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.front import Front
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from optimizer.solve import solve_named
from scsim.formats import exact_money, listing, percent
from scsim.studies.paper import boundaries
from scsim.studies.paper.cases import Case, design_costs
from scsim.studies.paper.claim import Claim
from scsim.studies.paper.searches import PRESETS, Search
from validation import published
from validation.published import CONTRADICTED, NOT_REPRODUCED, REPRODUCED
from validation.verdict import TOLERANCE

_REACHED = 0.95  # of a front's hypervolume
_CHEAP_FREIGHT = 1e-3  # of the printed rate: as if it were for 1,000 km


def examine_claims(
    china: Network, cases: Sequence[Case], searches: Sequence[Search]
) -> tuple[Claim, ...]:
    """Every claim. The first of `cases` is the DC study, on which the paper's conclusion rests."""
    return (
        inputs(china, cases),
        trade_off(cases),
        boundaries.least_operating_cost(cases[0]),
        *map(boundaries.most_disruption_cost, cases),
        boundaries.robust_end(cases),
        *map(cut_off, cases),
        conclusion(cases),
        fixed_cost(cases[0]),
        firefly(searches),
    )


def _status(holds: bool) -> str:
    return REPRODUCED if holds else CONTRADICTED


def inputs(china: Network, cases: Sequence[Case]) -> Claim:
    demand = china.zones.demand.sum(axis=0).tolist()
    ends = (china.plants.risk.probability[:, None] + china.dcs.risk.probability) / 2
    is_mean = np.allclose(china.inbound.risk.probability, ends)
    counted = [case.scenarios(case.printed.max_failures) for case in cases]
    stated = [case.printed.scenarios for case in cases]
    return Claim(
        name="inputs",
        topic="The input tables agree with the text",
        status=_status(demand == [*published.DEMAND] and is_mean and counted == stated),
        paper=f"Demand is {listing([f'{units:,}' for units in published.DEMAND])} units, a link's "
        f"probability is the mean of its ends', and the studies have "
        f"{listing([*map(str, stated)])} scenarios.",
        finding=f"Table 2 sums to {listing([f'{units:,.0f}' for units in demand])} units. Table 8 "
        f"{'holds' if is_mean else 'does not hold'} the means of Table 5. The cut-offs leave "
        f"{listing([*map(str, counted)])} scenarios.",
        figures={"total_demand": sum(demand), "total_margin": float(china.zone_margin.sum())},
    )


def trade_off(cases: Sequence[Case]) -> Claim:
    figures: dict[str, float] = {}
    parts = []
    for case in cases:
        points, supported = len(case.uncut_front), supported_points(case.uncut_front)
        figures |= {f"{case.risk}_points": points, f"{case.risk}_supported": supported}
        parts.append(f"{points} for {case.printed.noun} risk ({supported} of them supported)")
    with_cut_offs = listing([str(len(case.front)) for case in cases])
    return Claim(
        name="trade_off",
        topic="Efficiency trades against robustness",
        status=_status(all(len(case.front) > 1 for case in cases)),
        paper="Robustness falls as efficiency rises, along a continuous Pareto front.",
        finding=f"The front is a set of separate designs: {listing(parts)}, or {with_cut_offs} "
        "with the cut-offs. Only a supported design is best for some weighted sum of the costs.",
        figures=figures,
    )


def supported_points(front: Front) -> int:
    """How many designs are corners of the front's lower convex hull."""
    corners, at = 1, 0
    while at < len(front) - 1:
        prices = _prices_of_safety(front, at)
        at += 1 + int(np.flatnonzero(prices <= prices.min() * (1 + 1e-12))[-1])
        corners += 1
    return corners


def _prices_of_safety(front: Front, start: int) -> Floats:
    """For each design after one, the c(O) that it adds for each unit of c(E) that it saves."""
    operating, disruption = front.operating_cost[start:], front.expected_disruption_cost[start:]
    return (operating[1:] - operating[0]) / (disruption[0] - disruption[1:])


def cut_off(case: Case) -> Claim:
    design, printed = case.front.design("efficient"), case.printed
    cut, exact = (expected_disruption_cost(n, design) for n in (case.network, case.uncut))
    short = 1 - cut / exact
    return Claim(
        name=f"{case.risk}_cut_off",
        topic=f"At most {printed.max_failures} {printed.noun}s down is enough",
        status=_status(short <= TOLERANCE),
        paper=f"Scenarios with more than {printed.max_failures} {printed.noun}s down are too "
        "unlikely to count.",
        finding=f"Counting at most {printed.max_failures} {printed.noun}s down understates c(E) of "
        f"the efficient design by {percent(short)}: {cut:,.2f} against {exact:,.2f}. That is "
        f"{'within' if short <= TOLERANCE else 'beyond'} a tolerance of {percent(TOLERANCE)}.",
        figures={"cut_off": cut, "exact": exact, "understated": short},
    )


def conclusion(cases: Sequence[Case]) -> Claim:
    # With one kind of risk and no cut-off, c(E) is proportional to the probabilities.
    factors = {
        case.risk: float(_prices_of_safety(case.uncut_front, 0).min(initial=math.inf))
        for case in cases
    }
    times = [f"{factors[case.risk]:.3f} times as high for {case.printed.noun}s" for case in cases]
    printed = [cases[0].printed.value(label) for label in ("least total", "efficient total")]
    holds = factors[cases[0].risk] < 1
    on_freight, figures = _with_cheap_freight(cases[0])
    return Claim(
        name="conclusion",
        topic="A more robust design costs less in total",
        status=_status(holds),
        paper="Some robustness saves more than it costs: the least total cost is "
        f"{printed[0]:,}, against {printed[1]:,} for the most efficient design (Table 7).",
        finding=f"The most efficient design {'does not have' if holds else 'also has'} the least "
        f"total cost. A more robust one pays once probabilities are {', or '.join(times)}. "
        + on_freight,
        figures={f"{risk}_break_even": factor for risk, factor in factors.items()} | figures,
        headline=True,
    )


def _with_cheap_freight(case: Case) -> tuple[str, dict[str, float]]:
    """The paper gives freight a unit, and Eq. 20–21 multiply that by the distance."""
    parts = operating_cost(case.uncut, case.front.design("efficient"))
    share = (parts.inbound_freight + parts.outbound_freight) / parts.total
    cheap = case.uncut.adjust(scale={"freight": _CHEAP_FREIGHT})
    least, efficient = (
        design_costs(cheap, solve_named(cheap, name).design)["total_cost"]
        for name in ("min-total", "efficient")
    )
    rate, outcome = published.FREIGHT_RATE, "does hold" if least < efficient else "fails"
    return (
        f"Freight at {rate} RMB a unit and km is {percent(share)} of c(O); at "
        f"{rate * _CHEAP_FREIGHT:g} the paper's conclusion {outcome} for {case.printed.noun} "
        f"risk, with totals of {least:,.2f} against {efficient:,.2f}.",
        {"freight_share": share, "cheap_min_total": least, "cheap_efficient_total": efficient},
    )


def fixed_cost(case: Case) -> Claim:
    yearly = published.DC_BUILDING_COST / published.DC_LIFE_YEARS
    dearer = case.uncut.adjust(scale={"fixed_cost": yearly / published.DC_FIXED_COST})
    design = solve_named(dearer, "efficient").design
    cost = operating_cost(dearer, design).total
    same = design.same_as(case.front.design("efficient"))
    return Claim(
        name="fixed_cost",
        topic=f"A DC costs {published.DC_FIXED_COST:,} a year",
        status=_status(yearly == published.DC_FIXED_COST),
        paper=f"{published.DC_BUILDING_COST:,} over {published.DC_LIFE_YEARS} years is "
        f"{published.DC_FIXED_COST:,} a year.",
        finding=f"That is {exact_money(yearly)} a year. The case keeps "
        f"{published.DC_FIXED_COST:,}; with {exact_money(yearly)} the efficient design "
        f"{'is the same' if same else 'changes'}, and c(O)min is {exact_money(cost)}.",
        figures={"yearly_cost": yearly, "least_operating_cost": cost},
    )


def firefly(searches: Sequence[Search]) -> Claim:
    as_printed = [search for search in searches if search.preset == "paper"]
    shares = [
        f"{percent(search.hypervolume)} on "
        + (search.problem if search.on_function else f"the {search.problem} study")
        for search in as_printed
    ]
    least = {
        preset: min(search.hypervolume for search in searches if search.preset == preset)
        for preset in PRESETS
    }
    return Claim(
        name="firefly",
        topic="The firefly algorithm reaches the front",
        # The paper leaves choices open, so a miss may be this reading's and not the paper's.
        status=REPRODUCED if least["paper"] >= _REACHED else NOT_REPRODUCED,
        paper="After 200 iterations of 500 fireflies, the Pareto front is reached.",
        finding="Of the true front's hypervolume, the firefly rules as printed get "
        f"{listing(shares, len(shares))}. The default preset's worst is "
        f"{percent(least['default'])}.",
        figures={f"{preset}_least_hypervolume": share for preset, share in least.items()},
        headline=True,
    )
