"""Rows that belong together: the facts that they share, and shares that must sum to 1."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from optimizer.model.arrays import ALL, Bools, Floats, Ints
from scsim.files.tables.grid import text_of
from scsim.files.tables.ids import UNKNOWN, Ids, refer
from scsim.files.tables.messages import quoted
from scsim.files.tables.table import Table

_ROUNDING_A_ROW = 0.005  # of a share that is typed as a whole percentage
_MOST_ROUNDING = 0.025
_UNNOTICED = 0.0011  # as in 0.333 three times
_EXACT = 1e-12


def row_products(table: Table, products: Ids) -> tuple[Ints, Bools]:
    """Each row's product, which is ALL where it is blank, and whether it is a known one."""
    named, product = ~table.blank("product"), np.full(len(table), ALL)
    found = refer(table.keep(named), "product", products)
    product[named] = found
    known = ~named
    known[named] = found != UNKNOWN
    return product, known


def taken_from(table: Table, name: str, rows: Ints) -> Table:
    """The table with each cell of a column taken from the given row."""
    values = {name: table.values[name][rows]} if name in table.values else {}
    cells = {name: table.cells[name][rows]}
    return replace(table, cells=table.cells | cells, values=table.values | values)


def agreed(table: Table, group: Ints, names: Iterable[str], whose: str) -> Table:
    """The table with these columns the same throughout each group: stated once is enough."""
    _, first, group = np.unique(group, return_index=True, return_inverse=True)
    for name in [name for name in names if name in table.cells]:
        filled, stating = ~table.blank(name), first.copy()
        rows = np.flatnonzero(filled)[::-1]
        stating[group[rows]] = rows  # the last write, so the first row, stays
        _refuse_others(table, name, filled, stating[group], whose)
        table = taken_from(table, name, stating[group])
    return table


def _refuse_others(table: Table, name: str, filled: Bools, stating: Ints, whose: str) -> None:
    column = table.numbers(name, -np.inf) if name in table.values else table.cells[name]

    def problem(row: int) -> str:
        here, there = (quoted(text_of(table.cells[name][i])) for i in (row, stating[row]))
        return (
            f"{name} is {here} here and {there} in row {table.rows[stating[row]]}, but {whose} "
            "has only one; make them agree, or leave all but one blank"
        )

    table.refuse(filled & (column != column[stating]), problem)


def whole_shares(
    table: Table, shares: Floats, group: Ints, subject: Callable[[int], str], rows: Ints
) -> Floats:
    """The shares, scaled to sum to 1 in each group. A sum that is farther off is an error.

    `subject` says what a group's shares are of, and `rows` holds each share's row in the table.
    """
    total, count = np.bincount(group, shares), np.bincount(group)
    miss = np.where(count > 0, np.abs(total - 1), 0)
    wrong = miss > np.minimum(_ROUNDING_A_ROW * count, _MOST_ROUNDING) + _EXACT

    def problem(each: int) -> str:
        where = table.where_all(np.isin(np.arange(len(table)), rows[group == each]))
        side = "short of" if total[each] < 1 else "over"
        return (
            f"{where}: the shares of {subject(each)} sum to {total[each]:.6g}, which is "
            f"{miss[each]:.6g} {side} 1; make them sum to 1"
        )

    table.messages.error_each(table.label, np.flatnonzero(wrong).tolist(), problem)
    rounded = rows[(~wrong & (miss > _UNNOTICED))[group]]
    table.warn(
        np.isin(np.arange(len(table)), rounded), "the shares sum to nearly 1, and are scaled to 1"
    )
    return shares / np.where(~wrong & (miss > _EXACT), total, 1)[group]
