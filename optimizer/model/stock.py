"""The stock table, and the inventory policy in force at each site for each product."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.model.arrays import ALL, Bools, Floats, Ints, ReadOnlyArrays

POLICIES = ("base-stock", "s-S", "r-Q")
STOCK_KINDS = ("dc", "zone")  # the kinds of site that can hold stock


class StockPolicy(NamedTuple):
    """How one stock is replenished. NaN is a value that the policy does not use.

    `base-stock` has a `level`, `s-S` a `reorder_point` and a `level`, and `r-Q` a `reorder_point`
    and an `order_quantity`, all in units. `safety_days` stands in place of the level, or for `r-Q`
    in place of the reorder point, which then follows the forecast.
    """

    policy: str = "base-stock"
    safety_days: float = nan
    level: float = nan
    reorder_point: float = nan  # it may be negative, where customers wait
    order_quantity: float = nan
    review_days: int = 1
    order_cost: float = 0.0  # money an order, or for `r-Q` a batch


class StockRow(NamedTuple):
    """A row of the stock table."""

    kind: str  # one of STOCK_KINDS
    site: int  # its position among the DCs or the zones
    product: int  # or ALL, for every product that has no row of its own at the site
    policy: StockPolicy


@dataclass(frozen=True, eq=False, kw_only=True)
class _PolicyColumns(ReadOnlyArrays):
    """The fields of `StockPolicy`, as arrays."""

    policy: NDArray[np.str_]
    safety_days: Floats
    level: Floats
    reorder_point: Floats
    order_quantity: Floats
    review_days: Ints
    order_cost: Floats

    def _policy_at(self, *place: int) -> StockPolicy:
        return StockPolicy(*(getattr(self, name)[place].item() for name in StockPolicy._fields))


@dataclass(frozen=True, eq=False, kw_only=True)
class StockTable(_PolicyColumns):
    """The stock table, with every array by row. No two rows have the same site and product."""

    kind: NDArray[np.str_]
    site: Ints
    product: Ints

    @classmethod
    def from_rows(cls, rows: Iterable[StockRow] = ()) -> "StockTable":
        """The table of these rows. Of two for one site and product, the later counts."""
        kept = list({row[:3]: row for row in rows}.values())
        policies = {
            name: np.array([getattr(row.policy, name) for row in kept], dtype=type(usual))
            for name, usual in StockPolicy()._asdict().items()
        }
        return cls(
            kind=np.array([row.kind for row in kept], dtype=str),
            site=np.array([row.site for row in kept], dtype=np.intp),
            product=np.array([row.product for row in kept], dtype=np.intp),
            **policies,
        )

    def __len__(self) -> int:
        return len(self.site)

    def rows(self) -> list[StockRow]:
        places = zip(self.kind.tolist(), self.site.tolist(), self.product.tolist(), strict=True)
        return [StockRow(*place, self._policy_at(row)) for row, place in enumerate(places)]


@dataclass(frozen=True, eq=False, kw_only=True)
class PoliciesInForce(_PolicyColumns):
    """The policies of all DCs, or of all zones, with every array [site, product]."""

    held: Bools  # whether the site keeps a stock of the product; read the rest only where it does

    def at(self, site: int, product: int) -> StockPolicy | None:
        """The policy of one stock, or None if the site holds none of the product."""
        return self._policy_at(site, product) if self.held[site, product] else None


def policies_in_force(
    table: StockTable, kind: str, stock_days: Floats, products: int
) -> PoliciesInForce:
    """For each site and product: its row, else the site's row, else the site's `stock_days`.

    Args:
        table: The stock table.
        kind: "dc" or "zone".
        stock_days: [site]. Above 0, it is the safety_days of a base-stock policy.
        products: How many products there are.
    """
    shape = (len(stock_days), products)
    row = np.full(shape, len(table))  # one past the last row stands for the default policy
    general = np.flatnonzero((table.kind == kind) & (table.product == ALL))
    own = np.flatnonzero((table.kind == kind) & (table.product != ALL))
    row[table.site[general]] = general[:, None]
    row[table.site[own], table.product[own]] = own
    columns = {
        name: np.append(getattr(table, name), usual)[row]
        for name, usual in StockPolicy()._asdict().items()
    }
    has_row = row < len(table)
    columns["safety_days"] = np.where(has_row, columns["safety_days"], stock_days[:, None])
    return PoliciesInForce(held=has_row | (stock_days[:, None] > 0), **columns)
