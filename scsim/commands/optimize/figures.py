"""The front between operating cost and expected disruption cost, and its named designs' maps."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes

from optimizer.model.front import DESIGN_NAMES, Front
from scsim.commands.optimize.study import OptimizeResult
from scsim.commands.optimize.tail import TailResult
from scsim.commands.optimize.tail_figures import tail_chart
from scsim.formats import counted, design_label
from scsim.report.chart import Chart
from scsim.report.labels import label_points
from scsim.report.maps import map_charts
from scsim.report.style import MUTED, design_colours, money_axis, shorten

#: Designs that need not be on the front: (c(O), c(E)) by name.
Points = Mapping[str, tuple[float, float]]

_FRONT_COLOUR = "#8d99a6"


def charts(result: OptimizeResult | TailResult) -> dict[str, Chart]:
    if isinstance(result, TailResult):
        ends = result.designs[:: max(len(result.designs) - 1, 1)]
        return {"tail_front": tail_chart(result), **map_charts(result.network, ends)}
    return {"front": front_chart(result.front), **map_charts(result.network, result.designs)}


def front_chart(front: Front, own: Points | None = None) -> Chart:
    if len(front) == 1:
        caption = "There is no trade-off: no design found is cheaper to run or expects less loss."
    else:
        caption = (
            f"Each dot is one of {counted(len(front), 'design')}. Lower and further left is "
            "better; moving right pays more to run the network and loses less to disruption."
        )
    if own:
        caption += " Stars mark other designs, such as your own."
    draw = partial(plot_front, front, own=own)
    return Chart("The trade-off between cost and risk", caption, draw, size=(6.4, 4.8))


def plot_front(front: Front, ax: Axes, *, own: Points | None = None) -> Axes:
    """Draw every design on the front, mark the named ones, and star those in `own`."""
    own = own or {}
    operating, disruption = front.operating_cost, front.expected_disruption_cost
    ax.step(operating, disruption, where="post", color=_FRONT_COLOUR, lw=0.7, alpha=0.6)
    size = float(np.clip(3000 / len(front), 9, 30))
    sns.scatterplot(x=operating, y=disruption, s=size, color=_FRONT_COLOUR, lw=0, ax=ax)

    colours = design_colours([*DESIGN_NAMES, *own])
    names_at: dict[tuple[float, float], list[str]] = {}
    for name in DESIGN_NAMES:
        row = front.id_of(name) - 1
        names_at.setdefault((operating[row], disruption[row]), []).append(name)
    for point, names in names_at.items():
        colour = colours["min-total" if "min-total" in names else names[-1]]
        ax.scatter(*point, s=95, color=colour, ec="white", lw=1.2, zorder=4)
    for name, point in own.items():
        ax.scatter(*point, s=200, marker="*", color=colours[name], ec=MUTED, lw=0.6, zorder=5)
        names_at.setdefault(point, []).append(shorten(design_label(name)))

    ax.margins(0.07, 0.09)
    losses = [loss for _, loss in names_at]
    if not max(losses) / 2 < min(losses) < max(losses):  # else 0 would press the front flat
        ax.set_ylim(0, 1.1 * max(losses) or 1)
    money_axis(ax.xaxis, "Operating cost", front.network.about.currency)
    money_axis(ax.yaxis, "Expected disruption cost", front.network.about.currency)
    x, y = np.transpose(list(names_at))
    texts = ["\n".join(names) for names in names_at.values()]
    label_points(ax, x, y, texts, avoid=np.column_stack([operating, disruption]), bold=True, gap=9)
    return ax
