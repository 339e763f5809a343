"""Axis ticks that read well, differ from one another and do not collide."""

from collections.abc import Callable, Iterator, Sequence
from typing import cast

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator, LogLocator, MaxNLocator

_MOST_DECIMALS = 12
_LETTER_WIDTH = 0.62  # of a digit, as a share of the font's size


class DistinctLabels(Formatter):
    """Writes ticks with `write`, or in full where that would blur their differences."""

    def __init__(self, write: Callable[[float], str], units: Sequence[tuple[float, str]]) -> None:
        """`units` lists (size, suffix) from the largest down; the last has no lower limit."""
        self._write, self._units = write, units

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._write(x)

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        ticks = np.asarray(values, dtype=float)
        if len(ticks) < 2:
            return [self._write(tick) for tick in ticks]
        steps = np.abs(np.diff(ticks))
        if np.allclose(steps, steps[0], rtol=1e-3, atol=0):
            return self._in_one_unit(ticks, steps[0])
        return [self._in_one_unit(np.array([tick]), abs(tick))[0] for tick in ticks]

    def _in_one_unit(self, ticks: np.ndarray, step: float) -> list[str]:
        """The largest unit in which three decimals tell the ticks apart, or else the smallest."""
        suitable = (
            (size, suffix)
            for size, suffix in self._units
            if np.abs(ticks).max() >= size and _decimals_needed(ticks / size, step / size) <= 3
        )
        size, suffix = next(suitable, self._units[-1])
        decimals = _decimals_needed(ticks / size, step / size)
        zero = "0" + self._units[-1][1]
        return [
            zero if abs(tick) <= step * 1e-6 else f"{tick / size:z,.{decimals}f}{suffix}"
            for tick in ticks
        ]


def _decimals_needed(values: np.ndarray, step: float) -> int:
    for decimals in range(_MOST_DECIMALS):
        if np.abs(values.round(decimals) - values).max() <= step * 0.01:
            return decimals
    return _MOST_DECIMALS


class FittingTicks(Locator):
    """Round ticks on a linear or logarithmic axis: as many as their labels leave room for."""

    def __init__(self, whole: bool = False) -> None:
        self._whole = whole

    def __call__(self) -> Sequence[float]:
        return self.tick_values(*cast(Axis, self.axis).get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        low, high = sorted((vmin, vmax))
        slack = (high - low) * 1e-9
        for locator in self._candidates(low, high):
            ticks = np.asarray(locator.tick_values(low, high))
            ticks = ticks[(ticks >= low - slack) & (ticks <= high + slack)]
            if self._fit(ticks):
                break
        return ticks.tolist()

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        usual = LogLocator() if self._logarithmic else MaxNLocator()
        usual.set_axis(self.axis)
        return usual.nonsingular(v0, v1)

    @property
    def _logarithmic(self) -> bool:
        return cast(Axis, self.axis).get_scale() == "log"

    def _candidates(self, low: float, high: float) -> Iterator[Locator]:
        """Locators from the densest to the sparsest."""
        if self._logarithmic and low > 0 and high / low > 8:
            if high / low < 300:
                yield LogLocator(subs=(1, 2, 5), numticks=12)
            yield from (LogLocator(numticks=most) for most in (10, 6, 4, 3))
        else:
            for most in (7, 5, 4, 3, 2):
                yield MaxNLocator(most, steps=[1, 2, 5, 10], integer=self._whole)

    def _fit(self, ticks: np.ndarray) -> bool:
        axis = cast(Axis, self.axis)
        if len(ticks) < 2:
            return True
        horizontal = axis is axis.axes.xaxis
        pixels = axis.axes.transData.transform(np.column_stack([ticks, ticks]))
        room = np.abs(np.diff(pixels[:, 0 if horizontal else 1])).min()
        font = float(axis.majorTicks[0].label1.get_fontsize()) * axis.axes.figure.dpi / 72
        if not horizontal:
            return room >= 1.8 * font
        longest = max(map(len, axis.get_major_formatter().format_ticks(ticks.tolist())))
        return room >= (longest + 1.5) * _LETTER_WIDTH * font
