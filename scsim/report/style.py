"""The one look of every figure: colour-blind safe, with readable money and names as plain text."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import matplotlib as mpl
import seaborn as sns
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter

from optimizer.model.front import DESIGN_NAMES
from scsim.formats import money

PALETTE = tuple(sns.color_palette("colorblind").as_hex())
INK, MUTED = "#22262b", "#7b828a"


@contextmanager
def style() -> Iterator[None]:
    """Apply the style within the block, and leave the user's own settings alone."""
    settings = {
        **sns.axes_style("whitegrid"),
        **sns.plotting_context("notebook", font_scale=0.9),
        "axes.prop_cycle": mpl.cycler(color=PALETTE),
        "text.parse_math": False,
    }
    with mpl.rc_context(settings):
        yield


def design_colours(names: Sequence[str]) -> dict[str, str]:
    """A colour for each design. A named design keeps its colour in every figure."""
    spare = PALETTE[len(DESIGN_NAMES) :]
    others = [name for name in names if name not in DESIGN_NAMES]
    colours = {name: spare[place % len(spare)] for place, name in enumerate(others)}
    colours |= dict(zip(DESIGN_NAMES, PALETTE, strict=False))
    return {name: colours[name] for name in names}


def money_axis(axis: Axis, label: str, currency: str, per: str = "a year") -> None:
    """Label an axis with its unit, and write its ticks as readable money."""
    unit = f"{currency} {per}".strip()
    axis.set_label_text(f"{label} ({unit})" if unit else label)
    axis.set_major_formatter(FuncFormatter(lambda amount, _: money(amount)))
