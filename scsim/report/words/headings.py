"""The headings of figures in tables and on axes. Each has one meaning, on every page and command.

JSON keys and CSV columns are older than these words, and keep their own meanings: `total_cost` is
c(O) + c(E) in `front.csv`. So choose a heading by what a column holds, and never by its name.
"""

from collections.abc import Iterable

from optimizer.loss import is_plain
from optimizer.model.network import Network
from scsim.formats import percent

OPERATING_COST = "Operating cost"
NET_LOSS = "Net loss"
TOTAL_COST = "Total cost"
LOST_MARGIN = "Lost margin"
FILL_RATE = "Fill rate"
RANGE = "95% range"
NET_LOSS_BY_FORMULA = "Net loss by formula"
TOTAL_COST_BY_FORMULA = "Total cost by formula"
DISRUPTION_COST = "Disruption cost c(E)"
SIMULATED_DISRUPTION_COST = "c(E) simulated"
PAPER_TOTAL = "c(O) + c(E)"
_BAD_YEAR = "Bad year"

#: As a page explains them under its tables, and the manual in its reference.
MEANINGS = {
    OPERATING_COST: "what the network costs to run in a year, c(O)",
    NET_LOSS: (
        "the margin lost in an average year despite stock and rerouting, plus the cost of "
        "rerouting and of backorders"
    ),
    TOTAL_COST: "the operating cost plus the net loss",
    _BAD_YEAR: "the mean net loss of the worst years, known as CVaR",
    LOST_MARGIN: "the margin of the sales that are lost, without the other parts of the net loss",
    FILL_RATE: "the share of units served on the day that they are asked for",
    RANGE: "the confidence interval of the simulated figure before it",
    NET_LOSS_BY_FORMULA: "a formula's estimate of the net loss, which simulation may correct",
    TOTAL_COST_BY_FORMULA: "the operating cost plus that estimate",
    DISRUPTION_COST: (
        "the margin that outages would take in an average year with no stock and no rerouting, "
        "by formula"
    ),
    SIMULATED_DISRUPTION_COST: "the same as c(E), but simulated, in order to test that formula",
    PAPER_TOTAL: "the operating cost plus c(E), so with no credit for stock or rerouting",
}


def bad_year(level: float) -> str:
    """The CVaR of the yearly net loss: "Bad year (worst 1%)"."""
    return f"{_BAD_YEAR} (worst {percent(1 - level)})"


def net_loss_is_disruption_cost(network: Network) -> bool:
    """Whether nothing softens or worsens an outage, so that the net loss is c(E) itself."""
    return network.model == "flow" and is_plain(network)


def paper_total(network: Network) -> str:
    """The heading of c(O) + c(E), which is the total cost only if the net loss is c(E)."""
    return TOTAL_COST if net_loss_is_disruption_cost(network) else PAPER_TOTAL


def titled(title: str, currency: str, per: str = "a year") -> str:
    """A table's title with its unit: "What to do, in EUR a year", or "What to do, a year"."""
    unit = f"in {currency} {per}" if currency else per
    return f"{title}, {unit}".rstrip(", ")


def explained(headings: Iterable[str]) -> dict[str, str]:
    """The meanings of those of a table's headings that have one."""
    names = (_BAD_YEAR if heading.startswith(_BAD_YEAR) else heading for heading in headings)
    return {name: MEANINGS[name] for name in names if name in MEANINGS}
