"""What both kinds of stress test need."""

from optimizer.model.network import Network
from scsim.simulation import Timeline

LOSS_COLUMNS = ("lost_profit", "reroute_cost", "net_loss")


def losses(timeline: Timeline) -> dict[str, float]:
    return {name: float(getattr(timeline, name)) for name in LOSS_COLUMNS}


def loss_headings(network: Network) -> dict[str, tuple[str, str]]:
    """The columns of an exhibit that show the loss: all three only where they can differ."""
    headings = {"lost_profit": ("Lost profit", "money")}
    if network.assumptions.reroute != "off":
        headings |= {"reroute_cost": ("Rerouting cost", "money"), "net_loss": ("Net loss", "money")}
    return headings


def days_text(days: float) -> str:
    text = f"{days:,.1f}".removesuffix(".0")
    return f"{text} day" if text == "1" else f"{text} days"
