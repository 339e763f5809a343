"""The figures that a result offers, drawn only when asked for."""

from collections.abc import Callable
from dataclasses import dataclass

from matplotlib.axes import Axes


@dataclass(frozen=True)
class Chart:
    """One figure. `draw` takes axes, draws on them within `style()`, and returns them."""

    title: str
    caption: str  # how to read it, in a sentence or two; also its alternative text
    draw: Callable[[Axes], Axes]
    size: tuple[float, float] = (7.5, 4.5)  # inches
    tables: tuple[str, ...] = ()  # the saved tables behind it, to which a page links
