"""The one look of every figure: colour-blind safe, with readable money and names as plain text."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.rcsetup import cycler
from matplotlib.ticker import NullFormatter
from matplotlib.transforms import ScaledTranslation

from optimizer.model.front import DESIGN_NAMES
from scsim.formats import money, percent
from scsim.report.fonts import BUNDLED_FONT
from scsim.report.ticks import DistinctLabels, FittingTicks

PALETTE = tuple(sns.color_palette("colorblind").as_hex())
INK, MUTED, FAINT = "#22262b", "#6b727a", "#e4e7eb"
#: From low risk to high. It darkens all the way, so it also reads in grey and without red or green.
RISK_COLOURS = sns.blend_palette(["#74b9dc", "#7f62b3", "#8f0f2b"], as_cmap=True)

_NAMED_COLOURS = dict(zip(DESIGN_NAMES, (PALETTE[i] for i in (0, 2, 4, 3)), strict=True))
# The first are the furthest from those, and from each other.
_SPARE_COLOURS = ("#332288", PALETTE[1], PALETTE[9], "#882255", PALETTE[7], PALETTE[5])
_MONEY_UNITS = ((1e12, " tn"), (1e9, " bn"), (1e6, " m"), (1.0, ""))


@contextmanager
def style() -> Iterator[None]:
    """Apply the style within the block, and leave the user's own settings alone."""
    settings: dict[Any, Any] = {
        **sns.axes_style("whitegrid"),
        **sns.plotting_context("notebook", font_scale=0.92),
        "axes.prop_cycle": cycler(color=PALETTE),
        "axes.edgecolor": "#c3c8ce",
        "axes.labelcolor": INK,
        "axes.linewidth": 0.9,
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlelocation": "left",
        "axes.titlepad": 10,
        "axes.titlesize": 12,
        "axes.titleweight": "bold",
        "font.family": [BUNDLED_FONT],  # see `make_legible` for other scripts
        "grid.color": FAINT,
        "grid.linewidth": 0.8,
        "legend.edgecolor": "none",
        "legend.framealpha": 0.85,
        "text.color": INK,
        "text.parse_math": False,
        "text.usetex": False,
        "xtick.color": INK,
        "ytick.color": INK,
    }
    with mpl.rc_context(settings), warnings.catch_warnings():
        # Text may be measured before `make_legible` has given it a font that has its characters.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def design_colours(names: Sequence[str]) -> dict[str, str]:
    """A colour for each design. A named design keeps its colour in every figure."""
    others = [name for name in names if name not in DESIGN_NAMES]
    colours = {
        name: _SPARE_COLOURS[place % len(_SPARE_COLOURS)] for place, name in enumerate(others)
    }
    colours |= _NAMED_COLOURS
    return {name: colours[name] for name in names}


def money_axis(axis: Axis, label: str, currency: str, per: str = "a year") -> None:
    """Label an axis with its unit, and write its ticks as readable money. Set its scale first."""
    unit = f"{currency} {per}".strip()
    _set_ticks(axis, f"{label} ({unit})" if unit else label, DistinctLabels(money, _MONEY_UNITS))


def percent_axis(axis: Axis, label: str) -> None:
    """Label an axis of shares, and write its ticks as percentages. Set its scale first."""
    _set_ticks(axis, label, DistinctLabels(percent, [(0.01, "%")]))


def number_axis(axis: Axis, label: str, *, whole: bool = False) -> None:
    """Label an axis of plain numbers, such as years: "20,000", "5 m". Set its scale first."""
    _set_ticks(axis, label, DistinctLabels("{:,.10g}".format, _MONEY_UNITS), whole)


def _set_ticks(axis: Axis, label: str, formatter: DistinctLabels, whole: bool = False) -> None:
    axis.set_label_text(label)
    axis.set_major_formatter(formatter)
    axis.set_minor_formatter(NullFormatter())
    if axis.get_scale() in ("linear", "log"):
        axis.set_major_locator(FittingTicks(whole))


def legend_below(ax: Axes, handles: Sequence[Artist] | None = None, columns: int = 3) -> None:
    """Put the legend under the axis label, where it hides nothing."""
    handles = ax.get_legend_handles_labels()[0] if handles is None else handles
    if not handles:
        return
    drop = 0.55 if ax.get_xlabel() else 0.3 if ax.axison and len(ax.get_xticks()) else 0.05
    under = ax.transAxes + ScaledTranslation(0, -drop, ax.figure.dpi_scale_trans)
    ax.legend(
        handles,
        [shorten(str(handle.get_label()), 44) for handle in handles],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=under,
        ncols=min(columns, len(handles)),
        frameon=False,
        borderaxespad=0,
        columnspacing=1.4,
        handletextpad=0.5,
    )


def name_rows(ax: Axes, labels: list[str]) -> None:
    """Label horizontal bars drawn at 0, 1, 2 and so on, the first on top."""
    ax.set_yticks(range(len(labels)), labels)
    ax.set(ylim=(len(labels) - 0.4, -0.6), ylabel="")
    ax.grid(axis="y", visible=False)


def say_empty(ax: Axes, message: str) -> Axes:
    """Write why there is nothing to draw, in place of empty axes."""
    ax.set_axis_off()
    ax.text(0.5, 0.5, message, ha="center", va="center", color=MUTED, transform=ax.transAxes)
    return ax


def shorten(name: str, most: int = 28) -> str:
    """A name on one line, cut in the middle if it is long: names often differ only at the end."""
    name = " ".join(name.split())
    if len(name) <= most:
        return name
    tail = (most - 1) // 3
    return f"{name[: most - 1 - tail]}…{name[len(name) - tail :]}"
