"""The paper's claims about its data, its figures and its method, each worked out afresh."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.assignments import PathCosts
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.front import Front
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from optimizer.solvers.solve import solve_named
from scsim.commands.paper.cases import Case, design_costs
from scsim.commands.paper.searches import PRESETS, Search
from scsim.commands.paper.text import claims as words
from validation import published
from validation.published import (
    CONTRADICTED,
    EXPLAINED,
    NOT_REPRODUCED,
    REPRODUCED,
    same_to_the_yuan,
)
from validation.verdict import TOLERANCE

_REACHED = 0.95  # of a front's hypervolume
_CHEAP_FREIGHT = 1e-3  # of the printed rate: as if it were for 1,000 km


@dataclass(frozen=True)
class Claim:
    """One thing that the paper says, beside what its own model and data give."""

    name: str
    status: str  # one of `validation.published.STATUSES`
    figures: Mapping[str, float]  # the numbers behind the finding
    topic: str
    paper: str  # what it says
    finding: str  # what was computed, in words that stand alone
    headline: bool = False  # whether the finding belongs in a short summary


def examine_claims(
    china: Network, cases: Sequence[Case], searches: Sequence[Search]
) -> tuple[Claim, ...]:
    """Every claim. The first of `cases` is the DC study, on which the paper's conclusion rests."""
    return (
        inputs(china, cases),
        trade_off(cases),
        least_operating_cost(cases[0]),
        *map(most_disruption_cost, cases),
        robust_end(cases),
        *map(cut_off, cases),
        conclusion(cases),
        fixed_cost(cases[0]),
        *([firefly(searches)] if searches else []),
    )


def _status(holds: bool) -> str:
    return REPRODUCED if holds else CONTRADICTED


def inputs(china: Network, cases: Sequence[Case]) -> Claim:
    demand = china.zones.demand.sum(axis=0).tolist()
    ends = (china.plants.risk.probability[:, None] + china.dcs.risk.probability) / 2
    is_mean = np.allclose(china.inbound.risk.probability, ends)
    counted = [case.scenarios(case.printed.max_failures) for case in cases]
    stated = [case.printed.scenarios for case in cases]
    status = _status(demand == [*published.DEMAND] and is_mean and counted == stated)
    figures = {"total_demand": sum(demand), "total_margin": float(china.zone_margin.sum())}
    return Claim("inputs", status, figures, *words.inputs(demand, is_mean, counted, stated))


def trade_off(cases: Sequence[Case]) -> Claim:
    figures: dict[str, float] = {}
    for case in cases:
        figures[f"{case.risk}_points"] = len(case.uncut_front)
        figures[f"{case.risk}_supported"] = supported_points(case.uncut_front)
    sizes = {case.printed.risk: len(case.front) for case in cases}
    status = _status(min(sizes.values()) > 1)
    return Claim("trade_off", status, figures, *words.trade_off(figures, sizes))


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


def least_operating_cost(case: Case) -> Claim:
    printed, least = case.printed.value("c(O)min"), case.costs("efficient")["operating_cost"]
    figures = {"printed": printed, "computed": least, "excess": printed / least - 1}
    said = words.least_operating_cost(figures, case.front.design("efficient").open_dcs)
    status = _status(same_to_the_yuan(printed, least))
    return Claim("least_operating_cost", status, figures, *said, headline=True)


def most_disruption_cost(case: Case) -> Claim:
    printed = case.printed.value("c(E)max")
    computed = case.costs("efficient")["expected_disruption_cost"]
    totals, behind = case.total_losses(), case.cut_off_behind(printed)
    # With no risk on outbound lanes, one plant and DC are the riskiest for every zone.
    by_route = PathCosts.of(case.uncut).disruption.sum(axis=2)
    plant, dc = np.unravel_index(by_route.argmax(), by_route.shape)
    figures = {"printed": printed, "computed": computed, "worst_design": float(by_route.max())}
    figures["stated"] = totals[case.printed.max_failures]
    status = REPRODUCED if same_to_the_yuan(printed, computed) else NOT_REPRODUCED
    if behind is not None:
        status = EXPLAINED
        figures |= {"whole_margin": totals[behind], "scenarios": case.scenarios(behind)}
    worst = case.network.plants.ids[plant], case.network.dcs.ids[dc]
    said = words.most_disruption_cost(case.printed, figures, behind, *worst)
    return Claim(f"{case.risk}_most_disruption_cost", status, figures, *said, headline=True)


def robust_end(cases: Sequence[Case]) -> Claim:
    printed = [cases[0].printed.value("c(O)max"), *(c.printed.value("c(E)min") for c in cases)]
    figures = {
        "operating_cost": cases[0].costs("robust")["operating_cost"],
        **{case.risk: case.costs("robust")["expected_disruption_cost"] for case in cases},
    }
    same = all(map(same_to_the_yuan, printed, figures.values()))
    opened = cases[0].front.design("robust").open_dcs
    said = words.robust_end(printed, [*figures.values()], opened, same)
    return Claim("robust_end", REPRODUCED if same else NOT_REPRODUCED, figures, *said)


def cut_off(case: Case) -> Claim:
    design = case.front.design("efficient")
    cut, exact = (expected_disruption_cost(n, design) for n in (case.network, case.uncut))
    figures = {"cut_off": cut, "exact": exact, "understated": 1 - cut / exact}
    holds = figures["understated"] <= TOLERANCE
    said = words.cut_off(case.printed, figures, holds)
    return Claim(f"{case.risk}_cut_off", _status(holds), figures, *said)


def conclusion(cases: Sequence[Case]) -> Claim:
    # With one kind of risk and no cut-off, c(E) is proportional to the probabilities.
    factors = [float(_prices_of_safety(c.uncut_front, 0).min(initial=math.inf)) for c in cases]
    figures = {f"{c.risk}_break_even": factor for c, factor in zip(cases, factors, strict=True)}
    figures |= _with_cheap_freight(cases[0])
    holds, rate = factors[0] < 1, published.FREIGHT_RATE * _CHEAP_FREIGHT
    said = words.conclusion([case.printed for case in cases], figures, holds, rate)
    return Claim("conclusion", _status(holds), figures, *said, headline=True)


def _with_cheap_freight(case: Case) -> dict[str, float]:
    """The paper gives freight a unit, and Eq. 20–21 multiply that by the distance."""
    parts = operating_cost(case.uncut, case.front.design("efficient"))
    share = (parts.inbound_freight + parts.outbound_freight) / parts.total
    cheap = case.uncut.adjust(scale={"freight": _CHEAP_FREIGHT})
    least, efficient = (
        design_costs(cheap, solve_named(cheap, name).design)["total_cost"]
        for name in ("min-total", "efficient")
    )
    return {"freight_share": share, "cheap_min_total": least, "cheap_efficient_total": efficient}


def fixed_cost(case: Case) -> Claim:
    yearly = published.DC_BUILDING_COST / published.DC_LIFE_YEARS
    dearer = case.uncut.adjust(scale={"fixed_cost": yearly / published.DC_FIXED_COST})
    design = solve_named(dearer, "efficient").design
    figures = {"yearly_cost": yearly, "least_operating_cost": operating_cost(dearer, design).total}
    said = words.fixed_cost(figures, design.same_as(case.front.design("efficient")))
    return Claim("fixed_cost", _status(yearly == published.DC_FIXED_COST), figures, *said)


def firefly(searches: Sequence[Search]) -> Claim:
    least = {p: min(s.hypervolume for s in searches if s.preset == p) for p in PRESETS}
    figures = {f"{preset}_least_hypervolume": share for preset, share in least.items()}
    as_printed = {s.problem: s.hypervolume for s in searches if s.preset == "paper"}
    # The paper leaves choices open, so a miss may be this reading's and not the paper's.
    status = REPRODUCED if least["paper"] >= _REACHED else NOT_REPRODUCED
    said = words.firefly(as_printed, least["default"])
    return Claim("firefly", status, figures, *said, headline=True)
