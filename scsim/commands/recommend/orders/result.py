"""What the search for the `recommended` design returns under the order model."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from optimizer.model.alternative import Alternative
from optimizer.model.network import Network
from scsim.commands.recommend.orders.judge import CustomerWait
from scsim.commands.recommend.result import Recommendation, design_table
from scsim.comparison.figures import Figures


@dataclass(frozen=True, eq=False)
class StockedRecommendation(Recommendation):
    """In `table` and `trials`, every design has the stock that suits it."""

    #: For each row of the table but the first: that design with the network's own stock.
    as_stocked: tuple[Figures, ...]
    #: Whether the stock that suits the recommended design differs from the network's own.
    restocked: bool
    #: The one of `caveats` that parts the saving from stock and that from the design.
    savings: str | None

    @property
    def stocked(self) -> Network:
        """The network with the stock that suits the recommended design."""
        return self.trials[0].network

    @property
    def alternatives(self) -> tuple[Alternative, ...]:
        """For each row of the table."""
        return tuple(each.alternative for each in self.trials)


def stocked_design_table(suited: Sequence[Figures], as_stocked: Sequence[Figures]) -> pd.DataFrame:
    """A row for each design, the recommended one first, with what a move from it would save.

    `stock_saving` comes from giving that design stock that suits it, and `design_saving` from then
    changing to the recommended design. `saving` is both together.

    Args:
        as_stocked: All but the first, with the network's own stock.
    """
    rows = []
    for each, today in zip(suited, [suited[0], *as_stocked], strict=True):
        assert each.played
        row = {
            "holding_cost": each.operating_parts["holding"],
            "order_cost": each.operating_parts["orders"],
            "fill_rate": each.fill_rate,
            "least_fill_rate": float(each.played.fill_rates.min()),
            "delivery_days": CustomerWait.of(each).mean_delivery,
        }
        savings = {
            "design_saving": suited[0].saving_over(each),
            "stock_saving": each.saving_over(today),
            "saving": suited[0].saving_over(today),
        }
        for name, saving in savings.items():
            row |= {
                name: saving.value,
                f"{name}_low": saving.ci_low,
                f"{name}_high": saving.ci_high,
            }
        rows.append(row)
    return design_table(suited).join(pd.DataFrame(rows))
