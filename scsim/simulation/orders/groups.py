"""Sums over groups of rows, for arrays that have a column for each replication."""

import numpy as np

from optimizer.model.arrays import Floats, Ints

#: Up to this many numbers `bincount` is the quicker, and beyond it a sparse matrix. Both add in the
#: order of the rows, so the sums are the same to the bit.
_FEW_CELLS = 4000


class RowGroups:
    """Puts each row in a group, such as each leg with the node that it leaves."""

    def __init__(self, group_of_row: Ints, groups: int, columns: int) -> None:
        self._group_of_row, self._shape = group_of_row, (groups, columns)
        self._one_each = np.array_equal(group_of_row, np.arange(groups))
        self._cells = (group_of_row[:, None] * columns + np.arange(columns)).ravel()
        self._matrix = None
        if len(self._cells) > _FEW_CELLS and not self._one_each:
            from scipy.sparse import csr_array  # slow to import, and small runs do without

            rows = np.arange(len(group_of_row))
            self._matrix = csr_array(
                (np.ones(len(rows)), (group_of_row, rows)), (groups, len(rows))
            )

    def sum(self, values: Floats) -> Floats:
        """[group, column]. Where each row is its own group, this is `values` itself, not a copy."""
        if self._one_each:
            return values
        if self._matrix is not None:
            return self._matrix @ values
        if not len(self._cells):
            return np.zeros(self._shape)
        size = self._shape[0] * self._shape[1]
        return np.bincount(self._cells, values.ravel(), size).reshape(self._shape)  # type: ignore[return-value]

    def spread(self, values: Floats) -> Floats:
        """[row, column]: each row's group's value. It may be `values` itself, as for `sum`."""
        return values if self._one_each else values.take(self._group_of_row, axis=0)


def summed_by(group_of_row: Ints, values: Floats, groups: int) -> Floats:
    """`RowGroups.sum`, for groups that are used once."""
    return RowGroups(group_of_row, groups, values.shape[1]).sum(values)


def in_every_column(values: np.ndarray, columns: int) -> np.ndarray:
    """[row, column]. NumPy is several times slower if it must broadcast over a few columns."""
    return np.repeat(values[:, None], columns, axis=1)
