"""Which model simulates a network, what was estimated for it, and what the other would add."""

from collections.abc import Sequence

import numpy as np

from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.model.network_data import LANE_ENDS
from optimizer.model.peaks import Peak, has_seasons, marked_season, peak_overloads
from scsim.formats import counted, design_label, listing
from scsim.report.words.names import source_name

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_MOST_DESIGNS, _MOST_OVERLOADS = 4, 3  # that are looked at, and that are named for each


def model_sentences(network: Network) -> list[str]:
    """The model in force, with the inputs that it uses or leaves out."""
    inputs = _daily_inputs(network)
    if network.model == "flow":
        left_out = f", which leaves out this network's {listing(inputs)}" if inputs else ""
        return [f"Simulation uses the flow model{left_out}."]
    uses = f", with {listing(inputs)}" if inputs else ""
    return [f"Simulation uses the order model, day by day{uses}.", *_estimates(network)]


def _daily_inputs(network: Network) -> list[str]:
    """What the network gives that only the order model reads."""
    if network.model == "flow" and network.assumptions.model == "auto":
        return []
    demand = network.demand
    given = {
        "lead times": any(network.lanes(kind).lead_days.any() for kind in LANE_ENDS),
        "stock policies": len(network.stock) > 0,
        "seasons": demand.seasonal,
        "random demand": demand.random,
        "customers who wait": demand.backorder_share.any(),
    }
    return [words for words, is_given in given.items() if is_given]


def _estimates(network: Network) -> list[str]:
    demand, observed, found = network.demand, network.observed_demand, []
    if (seasonal := int(demand.estimated_seasons.sum())) > 0:
        every = seasonal == len(network.products.ids)
        found.append("the seasons" + f" of {counted(seasonal, 'product')}" * (not every))
    if demand.estimated_cv.any():
        cv = demand.cv[demand.estimated_cv]
        spread = " to ".join(dict.fromkeys(f"{value:.2g}" for value in (cv.min(), cv.max())))
        found.append(f"a demand_cv of {spread} over {observed.cv_days} days")
    if not observed.basis:
        return []
    sentences = [f"Estimated from {observed.basis}: {listing(found)}."] if found else []
    if not demand.random and np.isnan(network.stated_demand.cv).all():
        sentences.append("Demand shows no spread that can be measured, so it is taken as steady.")
    return sentences


def peak_phrase(peak: Peak) -> str:
    whose = f"Demand for {peak.product}" if peak.product else "Demand"
    return f"{whose} peaks in {MONTHS[peak.month]}, at {peak.ratio:.1f} times the mean month"


def season_warnings(network: Network, designs: Sequence[Design]) -> list[str]:
    """A marked season that the flow model misses, and peak months that exceed a capacity."""
    if not has_seasons(network):
        return []
    warnings = []
    if network.model == "flow" and (peak := marked_season(network)):
        warnings.append(
            f"{peak_phrase(peak)}, but the flow model spreads it evenly over the year; "
            "--model orders follows the season."
        )
    for design in designs[:_MOST_DESIGNS]:
        try:
            found = peak_overloads(network, design)
        except InputError:  # it is a design of another network, which this one is compared with
            continue
        overloads = [
            f"{source_name(network, each.source)} needs {each.load:,.0f} units in "
            f"{MONTHS[each.month]} against {each.capacity:,.0f}"
            for each in found
        ]
        if overloads:
            warnings.append(
                f"With design {design_label(design.name)} the peak month is above the open "
                f"capacity, though the year is not: {listing(overloads, _MOST_OVERLOADS)}."
            )
    return warnings


def flow_formula_note(network: Network, instead: str = "`scsim simulate`") -> tuple[str, ...]:
    """A sentence to stand beside the answer, or none under the flow model.

    Args:
        instead: The command that answers the same question day by day.
    """
    if network.model != "orders":
        return ()
    return (
        "These losses are by the flow formula, which knows no lead times, seasons, random demand "
        f"or customers who wait. The order model's may be far from them: {instead} plays it.",
    )
