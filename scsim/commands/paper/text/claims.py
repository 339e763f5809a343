"""Each claim of the paper in words: its topic, what the paper says, and what was computed."""

from collections.abc import Mapping, Sequence

from scsim.formats import exact_money, listing, percent
from validation import published
from validation.published import PrintedStudy
from validation.verdict import TOLERANCE

Figures = Mapping[str, float]
Said = tuple[str, str, str]

_NOUNS = {study.risk: study.noun for study in published.STUDIES}


def inputs(demand: list[float], is_mean: bool, counted: list[int], stated: list[int]) -> Said:
    return (
        "The input tables agree with the text",
        f"Demand is {listing([f'{units:,}' for units in published.DEMAND])} units, a link's "
        f"probability is the mean of its ends', and the studies have "
        f"{listing([*map(str, stated)])} scenarios.",
        f"Table 2 sums to {listing([f'{units:,.0f}' for units in demand])} units. Table 8 "
        f"{'holds' if is_mean else 'does not hold'} the means of Table 5. The cut-offs leave "
        f"{listing([*map(str, counted)])} scenarios.",
    )


def trade_off(figures: Figures, with_cut_off: Mapping[str, int]) -> Said:
    parts = [
        f"{figures[f'{risk}_points']} for {_NOUNS[risk]} risk "
        f"({figures[f'{risk}_supported']} of them supported)"
        for risk in with_cut_off
    ]
    return (
        "Efficiency trades against robustness",
        "Robustness falls as efficiency rises, along a continuous Pareto front.",
        f"The front is a set of separate designs: {listing(parts)}, or "
        f"{listing([*map(str, with_cut_off.values())])} with the cut-offs. Only a supported "
        "design is best for some weighted sum of the costs.",
    )


def least_operating_cost(figures: Figures, opened: Sequence[str]) -> Said:
    return (
        "c(O)min is the least operating cost",
        f"c(O)min is {figures['printed']:,} (Tables 6 and 9).",
        f"The proven least operating cost is {exact_money(figures['computed'])}, with "
        f"{listing(opened)} open. The printed c(O)min is {percent(abs(figures['excess']))} "
        f"{'above' if figures['excess'] >= 0 else 'below'} it.",
    )


def most_disruption_cost(
    study: PrintedStudy, figures: Figures, behind: int | None, plant: str, dc: str
) -> Said:
    """`behind` is the cut-off that gives the printed figure; `plant` and `dc` are the riskiest."""
    finding = ""
    if behind is not None:
        finding = (
            f"The whole margin times the chance that 1 to {behind} {study.noun}s are down is "
            f"{figures['whole_margin']:,.2f}: the printed c(E)max, as if every scenario lost "
            "everything. "
        )
    if behind not in (None, study.max_failures):
        finding += (
            f"That takes {figures['scenarios']} scenarios; the stated {study.scenarios} "
            f"give {figures['stated']:,.2f}. "
        )
    route = f"the link from {plant} to {dc}" if study.risk == "inbound" else dc
    return (
        f"The efficient end, c(E)max, under {study.noun} risk",
        f"c(E)max is {figures['printed']:,} (Table {study.figures[0].table}).",
        f"{finding}The efficient design loses {figures['computed']:,.2f}. Even with no cut-off, "
        f"the worst design, all through {route}, loses {figures['worst_design']:,.2f}.",
    )


def robust_end(printed: list[int], ours: list[float], opened: Sequence[str], same: bool) -> Said:
    """Both lists hold c(O), then each study's c(E)."""
    operating, *disruption = map(exact_money, ours)
    finding = (
        f"The robust design opens {listing(opened)}, with a c(O) of {operating} and a c(E) of "
        f"{listing(disruption)}"
    )
    if not same and all(our < their for our, their in zip(ours, printed, strict=True)):
        finding += ": better on both counts"
    return (
        "The robust end, c(E)min and c(O)max",
        f"c(O)max is {printed[0]:,}, and c(E)min is "
        f"{listing([f'{value:,}' for value in printed[1:]])} (Tables 6 and 9).",
        finding + ("." if same else ". The cause of the difference is unknown."),
    )


def cut_off(study: PrintedStudy, figures: Figures, holds: bool) -> Said:
    down = f"{study.max_failures} {study.noun}s down"
    return (
        f"At most {down} is enough",
        f"Scenarios with more than {down} are too unlikely to count.",
        f"Counting at most {down} understates c(E) of the efficient design by "
        f"{percent(figures['understated'])}: {figures['cut_off']:,.2f} against "
        f"{figures['exact']:,.2f}. That is {'within' if holds else 'beyond'} a tolerance of "
        f"{percent(TOLERANCE)}.",
    )


def conclusion(studies: list[PrintedStudy], figures: Figures, holds: bool, rate: float) -> Said:
    """`rate` is the freight rate behind the figures for cheap freight."""
    times = [f"{figures[f'{s.risk}_break_even']:.3f} times as high for {s.noun}s" for s in studies]
    first, least, other = studies[0], figures["cheap_min_total"], figures["cheap_efficient_total"]
    return (
        "A more robust design costs less in total",
        "Some robustness saves more than it costs: the least total cost is "
        f"{first.value('least total'):,}, against {first.value('efficient total'):,} for the most "
        "efficient design (Table 7).",
        f"The most efficient design {'does not have' if holds else 'also has'} the least total "
        f"cost. A more robust one pays once probabilities are {', or '.join(times)}. Freight at "
        f"{published.FREIGHT_RATE} RMB a unit and km is {percent(figures['freight_share'])} of "
        f"c(O); at {rate:g} the paper's conclusion {'does hold' if least < other else 'fails'} for "
        f"{first.noun} risk, with totals of {least:,.2f} against {other:,.2f}.",
    )


def fixed_cost(figures: Figures, same_design: bool) -> Said:
    kept, yearly = f"{published.DC_FIXED_COST:,}", exact_money(figures["yearly_cost"])
    return (
        f"A DC costs {kept} a year",
        f"{published.DC_BUILDING_COST:,} over {published.DC_LIFE_YEARS} years is {kept} a year.",
        f"That is {yearly} a year. The case keeps {kept}; with {yearly} the efficient design "
        f"{'is the same' if same_design else 'changes'}, and c(O)min is "
        f"{exact_money(figures['least_operating_cost'])}.",
    )


def firefly(as_printed: Figures, least_by_default: float) -> Said:
    """Both are shares of the true front's hypervolume, the first by problem."""
    shares = [
        f"{percent(share)} on {f'the {problem} study' if problem in _NOUNS else problem}"
        for problem, share in as_printed.items()
    ]
    return (
        "The firefly algorithm reaches the front",
        "After 200 iterations of 500 fireflies, the Pareto front is reached.",
        "Of the true front's hypervolume, the firefly rules as printed get "
        f"{listing(shares, len(shares))}. The default preset's worst is "
        f"{percent(least_by_default)}.",
    )
