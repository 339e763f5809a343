"""What `optimize` says about the front between c(O) and c(E)."""

from decimal import ROUND_CEILING, Context

import numpy as np
import pandas as pd

from optimizer.model.front import DESIGN_NAMES, Front
from optimizer.model.network import Network
from scsim.formats import counted, listing, money, percent
from scsim.report.words import headings
from scsim.report.words.sites import sites_in_words
from scsim.report.words.table import ShortTable


def findings(front: Front) -> tuple[str, ...]:
    network, currency = front.network, front.network.about.currency
    operating, disruption = front.operating_cost, front.expected_disruption_cost
    best = front.id_of("min-total") - 1
    total = "total cost" if headings.net_loss_is_disruption_cost(network) else headings.PAPER_TOTAL
    sentences = [
        proof_sentence(front),
        f"The least {total}{'' if 'min-total' in front.proven else ' found'} is "
        f"{money(operating[best] + disruption[best], currency)} a year, with "
        f"{sites_in_words(network, front.design('min-total'))} open.",
    ]
    if best < len(front) - 1:
        sentences.append(
            "Going from there to the robust design adds "
            f"{money(operating[-1] - operating[best], currency)} a year of operating cost, "
            f"and saves {money(disruption[best] - disruption[-1], currency)} of expected "
            "disruption cost."
        )
    return tuple(sentences)


def proof_sentence(front: Front) -> str:
    """How many designs a front has, and what is proven about it."""
    designs = counted(len(front), "design")
    if front.complete and len(front) == 1:
        return "The front is complete: one design is best on both costs, so there is no trade-off."
    if front.complete:
        return f"The front is complete: {designs}, and no non-dominated point is missing."
    if front.gap is None or not says_something(front.gap):
        return f"The front has {designs}; nothing is proven about how good they are."
    return (
        f"The front has {designs}, with a proven gap of {proven_gap(front.gap)}: no "
        "feasible design beats them in either cost by more than that share of its range."
    )


def says_something(gap: float) -> bool:
    """Whether a gap is worth stating. One near 100% holds for any answer at all."""
    return gap < 0.5


def proven_gap(gap: float) -> str:
    """To two significant digits. A bound that was rounded down would no longer be proven."""
    return percent(float(Context(prec=2, rounding=ROUND_CEILING).create_decimal(repr(float(gap)))))


def front_warnings(front: Front, method: str | None = None) -> tuple[str, ...]:
    """What a user must know before relying on a front, found by the method that was asked for."""
    warnings = []
    if method == "exact" and not (front.complete or front.stopped):
        warnings.append("The complete front is too large to list.")
    if front.stopped:
        cause = "was interrupted" if front.stopped == "interrupt" else "reached its time limit"
        remedy = "" if front.stopped == "interrupt" else " A longer time limit can improve them."
        warnings.append(f"The search {cause}, so its designs and ids need not repeat.{remedy}")
    if unproven := [name for name in DESIGN_NAMES if name not in front.proven]:
        warnings.append(unproven_warning(unproven))
    return tuple(warnings)


def unproven_warning(names: list[str]) -> str:
    return f"The best found, but not proven optimal: {listing(names)}."


def named_table(network: Network, named: pd.DataFrame) -> ShortTable:
    """The named designs, each with its list of open DCs."""
    shown = named.assign(
        design=named["design"] + np.where(named["proven"], "", " (unproven)"),
        open_dcs=named["open_dcs"].map(len),
    )
    columns = {
        "design": ("Design", "text"),
        "id": ("Id", "text"),
        "operating_cost": (headings.OPERATING_COST, "money"),
        "expected_disruption_cost": (headings.DISRUPTION_COST, "money"),
        "total_cost": (headings.paper_total(network), "money"),
        "open_dcs": ("DCs", "count"),
    }
    return ShortTable("Named designs on the front", shown, columns)
