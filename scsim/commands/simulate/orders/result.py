"""The result of `simulate` under the order model."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from scsim.commands.simulate.orders import text
from scsim.commands.simulate.result import SimulateResult
from scsim.report.words.table import ShortTable

_OWN_TABLES = ("service", "stocks", "savings")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class OrderSimulateResult(SimulateResult):
    """Money is a mean a year, stock is in units, waits are in days, and intervals are 95%.

    `exceedance` and `convergence` follow the net loss, since customers who wait lose no margin.
    """

    service: pd.DataFrame  # a row for each design, zone and product
    stocks: pd.DataFrame  # a row for each design, site and product that keeps a stock
    savings: pd.DataFrame  # in total cost, of the cheapest design over each other one

    def tables(self) -> dict[str, pd.DataFrame]:
        return super().tables() | {name: getattr(self, name).copy() for name in _OWN_TABLES}

    def _json(self) -> dict[str, Any]:
        return super()._json() | self._kept(*_OWN_TABLES)

    def findings(self) -> tuple[str, ...]:
        return text.findings(self.network, self._json(), self.level, self.front_size)

    def bridge_sentence(self, design: str) -> str:
        return text.bridge_sentence(self.network, self.bridge, design)

    def exhibits(self) -> tuple[ShortTable, ...]:
        return text.short_tables(self.network, self._json(), self.level)
