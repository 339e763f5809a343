"""The paper's boundary values of c(O) and c(E), Tables 6 and 9, each worked out afresh."""

from collections.abc import Sequence

import numpy as np

from optimizer.model.costs import PathCosts
from scsim.formats import exact_money, listing, percent
from scsim.studies.paper.cases import Case
from scsim.studies.paper.claim import Claim
from validation.published import (
    CONTRADICTED,
    EXPLAINED,
    NOT_REPRODUCED,
    REPRODUCED,
    same_to_the_yuan,
)


def least_operating_cost(case: Case) -> Claim:
    printed, least = case.printed.value("c(O)min"), case.costs("efficient")["operating_cost"]
    excess, opened = printed / least - 1, case.front.design("efficient").open_dcs
    return Claim(
        name="least_operating_cost",
        topic="c(O)min is the least operating cost",
        status=REPRODUCED if same_to_the_yuan(printed, least) else CONTRADICTED,
        paper=f"c(O)min is {printed:,} (Tables 6 and 9).",
        finding=f"The proven least operating cost is {exact_money(least)}, with {listing(opened)} "
        f"open. The printed c(O)min is {percent(abs(excess))} "
        f"{'above' if excess >= 0 else 'below'} it.",
        figures={"printed": printed, "computed": least, "excess": excess},
        headline=True,
    )


def most_disruption_cost(case: Case) -> Claim:
    study, noun = case.printed, case.printed.noun
    printed = study.value("c(E)max")
    computed = case.costs("efficient")["expected_disruption_cost"]
    totals, behind = case.total_losses(), case.cut_off_behind(printed)
    stated = totals[study.max_failures]
    # With no risk on outbound lanes, one plant and DC are the riskiest for every zone.
    by_route = PathCosts.of(case.uncut).disruption.sum(axis=2)
    plant, dc = np.unravel_index(by_route.argmax(), by_route.shape)
    route, worst = case.network.dcs.ids[dc], float(by_route.max())
    if case.risk == "inbound":
        route = f"the link from {case.network.plants.ids[plant]} to {route}"
    figures = {"printed": printed, "computed": computed, "worst_design": worst, "stated": stated}

    status, sentences = REPRODUCED if same_to_the_yuan(printed, computed) else NOT_REPRODUCED, []
    if behind is not None:
        status = EXPLAINED
        figures |= {"whole_margin": totals[behind], "scenarios": case.scenarios(behind)}
        sentences.append(
            f"The whole margin times the chance that 1 to {behind} {noun}s are down is "
            f"{totals[behind]:,.2f}: the printed c(E)max, as if every scenario lost everything."
        )
        if behind != study.max_failures:
            sentences.append(
                f"That takes {case.scenarios(behind)} scenarios; the stated {study.scenarios} "
                f"give {stated:,.2f}."
            )
    sentences.append(
        f"The efficient design loses {computed:,.2f}. Even with no cut-off, the worst design, all "
        f"through {route}, loses {worst:,.2f}."
    )
    return Claim(
        name=f"{case.risk}_most_disruption_cost",
        topic=f"The efficient end, c(E)max, under {noun} risk",
        status=status,
        paper=f"c(E)max is {printed:,} (Table {study.figures[0].table}).",
        finding=" ".join(sentences),
        figures=figures,
        headline=True,
    )


def robust_end(cases: Sequence[Case]) -> Claim:
    printed = [cases[0].printed.value("c(O)max"), *(c.printed.value("c(E)min") for c in cases)]
    figures = {
        "operating_cost": cases[0].costs("robust")["operating_cost"],
        **{case.risk: case.costs("robust")["expected_disruption_cost"] for case in cases},
    }
    pairs = list(zip(printed, figures.values(), strict=True))
    reproduced = all(same_to_the_yuan(*pair) for pair in pairs)
    operating, *disruption = map(exact_money, figures.values())
    finding = (
        f"The robust design opens {listing(cases[0].front.design('robust').open_dcs)}, with a "
        f"c(O) of {operating} and a c(E) of {listing(disruption)}"
    )
    if not reproduced and all(ours < theirs for theirs, ours in pairs):
        finding += ": better on both counts"
    return Claim(
        name="robust_end",
        topic="The robust end, c(E)min and c(O)max",
        status=REPRODUCED if reproduced else NOT_REPRODUCED,
        paper=f"c(O)max is {printed[0]:,}, and c(E)min is "
        f"{listing([f'{value:,}' for value in printed[1:]])} (Tables 6 and 9).",
        finding=finding + ("." if reproduced else ". The cause of the difference is unknown."),
        figures=figures,
    )
