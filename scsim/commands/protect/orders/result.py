"""What `protect` returns under the order model."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from scsim.commands.protect.result import ProtectResult


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class StockProtectResult(ProtectResult):
    """Here `stock` holds the rows of the changed network's `stock` table."""

    #: Each stock's days of safety stock, before and after, whatever unit its policy is in.
    safety_stock: pd.DataFrame
    #: Plans with less stock and with more, by rising fill rate.
    service_curve: pd.DataFrame
    #: Each product's fill rate, before and after.
    fill_rates: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        return super().tables() | self._own_tables()

    def _json(self) -> dict[str, Any]:
        return super()._json() | self._own_tables()

    def _own_tables(self) -> dict[str, pd.DataFrame]:
        return {
            name: getattr(self, name) for name in ("safety_stock", "service_curve", "fill_rates")
        }
