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
from scsim.studies.paper.searches import Search
from validation import published
from validation.published import CONTRADICTED, REPRODUCED
from validation.verdict import TOLERANCE

#: A search has reached a front when it has this share of its hypervolume.
REACHED = 0.99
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
        conclusion(cases[0]),
        cheap_freight(cases[0]),
        fixed_cost(cases[0]),
        firefly(searches),
    )


def _status(holds: bool) -> str:
    return REPRODUCED if holds else CONTRADICTED


def inputs(china: Network, cases: Sequence[Case]) -> Claim:
    demand = china.zones.demand.sum(axis=0).tolist()
    ends = (china.plants.risk.probability[:, None] + china.dcs.risk.probability) / 2
    error = float(np.abs(china.inbound.risk.probability - ends).max())
    counted = [case.scenarios(case.printed.max_failures) for case in cases]
    stated = [case.printed.scenarios for case in cases]
    return Claim(
        name="inputs",
        topic="The input tables",
        status=_status(demand == [*published.DEMAND] and error < 1e-12 and counted == stated),
        paper=f"Demand is {listing([f'{units:,}' for units in published.DEMAND])} units, a link's "
        f"probability is the mean of its ends', and the studies have "
        f"{listing([*map(str, stated)])} scenarios.",
        finding=f"Table 2 sums to {listing([f'{units:,.0f}' for units in demand])} units. Table 8 "
        f"differs from the means of Table 5 by {round(error, 12):g}. The cut-offs leave "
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
    return Claim(
        name="trade_off",
        topic="Efficiency trades against robustness",
        status=_status(all(len(case.front) > 1 for case in cases)),
        paper="Robustness falls as efficiency rises, along a continuous Pareto front.",
        finding="The trade-off is real, though the front is a set of separate designs: with no "
        f"cut-off, {listing(parts)}. Only a supported design is best for some weighted sum of the "
        "two costs.",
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


def conclusion(case: Case) -> Claim:
    """With one kind of risk and no cut-off, c(E) is proportional to the probabilities."""
    factor = float(_prices_of_safety(case.uncut_front, 0).min(initial=math.inf))
    totals = [case.printed.value(f"{name} total") for name in ("min-total", "efficient")]
    holds = factor < 1
    return Claim(
        name="conclusion",
        topic="A more robust design costs less in total",
        status=_status(holds),
        paper="Some robustness saves more than it costs: the least total cost is "
        f"{totals[0]:,}, against {totals[1]:,} for the most efficient design (Table 7).",
        finding=f"The most efficient design {'does not have' if holds else 'also has'} the least "
        f"total cost. A more robust one pays once {case.printed.noun} probabilities are "
        f"{factor:.3f} times those of Table {case.printed.probability_table}.",
        figures={"break_even_factor": factor},
        headline=True,
    )


def cheap_freight(case: Case) -> Claim:
    parts = operating_cost(case.uncut, case.front.design("efficient"))
    share = (parts.inbound_freight + parts.outbound_freight) / parts.total
    cheap = case.uncut.adjust(scale={"freight": _CHEAP_FREIGHT})
    least, efficient = (
        design_costs(cheap, solve_named(cheap, name).design)["total_cost"]
        for name in ("min-total", "efficient")
    )
    rate, holds = published.FREIGHT_RATE * _CHEAP_FREIGHT, least < efficient
    return Claim(
        name="cheap_freight",
        topic="The same conclusion, if freight is cheaper",
        status=_status(holds),
        paper=f"Freight is {published.FREIGHT_RATE} RMB a unit, which Eq. 20–21 multiply by the "
        "distance.",
        finding=f"At {published.FREIGHT_RATE} RMB a unit and km, freight is {percent(share)} of "
        f"c(O). At {rate:g} the paper's conclusion {'holds' if holds else 'still fails'} for "
        f"{case.printed.noun} risk: the least total cost is {least:,.2f}, against "
        f"{efficient:,.2f} for the most efficient design.",
        figures={"freight_share": share, "rate": rate, "min_total": least, "efficient": efficient},
        headline=True,
    )


def fixed_cost(case: Case) -> Claim:
    yearly = published.DC_BUILDING_COST / published.DC_LIFE_YEARS
    dearer = case.uncut.adjust(scale={"fixed_cost": yearly / published.DC_FIXED_COST})
    design = solve_named(dearer, "efficient").design
    cost = operating_cost(dearer, design).total
    same = design.same_as(case.front.design("efficient"))
    return Claim(
        name="fixed_cost",
        topic="The yearly cost of a DC",
        status=_status(yearly == published.DC_FIXED_COST),
        paper=f"{published.DC_BUILDING_COST:,} over {published.DC_LIFE_YEARS} years is "
        f"{published.DC_FIXED_COST:,} a year.",
        finding=f"That is {exact_money(yearly)} a year. The case keeps "
        f"{published.DC_FIXED_COST:,}; with {exact_money(yearly)} the efficient design "
        f"{'is the same' if same else 'changes'}, and c(O)min is {exact_money(cost)}.",
        figures={"yearly_cost": yearly, "least_operating_cost": cost},
    )


def firefly(searches: Sequence[Search]) -> Claim:
    problems = len({search.problem for search in searches})
    missed = {
        preset: [
            search.problem if search.on_function else f"the {search.problem} study"
            for search in searches
            if search.preset == preset and search.hypervolume < REACHED
        ]
        for preset in ("paper", "default")
    }
    reached = {preset: problems - len(names) for preset, names in missed.items()}
    misses = f", missing {listing(missed['paper'], problems)}" if missed["paper"] else ""
    return Claim(
        name="firefly",
        topic="The firefly algorithm reaches the front",
        # The paper leaves choices open, so a miss may be this reading's and not the paper's.
        status=published.NOT_REPRODUCED if missed["paper"] else REPRODUCED,
        paper="After 200 iterations of 500 fireflies, the Pareto front is reached.",
        finding=f"The firefly rules as printed reach {percent(REACHED)} of the true hypervolume on "
        f"{reached['paper']} of {problems} problems{misses}. The default preset does so on "
        f"{reached['default']}.",
        figures={"problems": problems, **{f"{key}_reached": n for key, n in reached.items()}},
        headline=True,
    )
