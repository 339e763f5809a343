"""The suppliers behind a design in tiers, coloured by what an outage of each would cost."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch

from optimizer.model.network import Network
from scsim.report.style import FAINT, INK, MUTED, RISK_COLOURS, legend_below, money_axis, shorten
from scsim.report.words.names import site_name

_MOST_IN_ALL = 30  # suppliers; a larger tree is summarised
_MOST_IN_TIER, _SHOWN_IN_TIER = 12, 5
_MOST_TIERS = 6  # deeper ones are drawn as one
_SHARED = "#d55e00"


class SupplyPicture:
    """A box a site, or for the least exposed of a crowded tier one box for them all."""

    def __init__(
        self, network: Network, links: pd.DataFrame, exposure: pd.DataFrame, shared: pd.Series
    ) -> None:
        self.network, self.shared = network, set(shared)
        sites = exposure.set_index("source").reindex(pd.unique(links[["site", "supplier"]].stack()))
        sites = sites.assign(tier=_tiers(links).clip(upper=_MOST_TIERS))
        sites = sites.sort_values(["expected_loss", "net_loss"], ascending=False, kind="stable")
        crowded = sites.groupby("tier")["tier"].transform("size") > (
            _MOST_IN_TIER if (sites["tier"] > 0).sum() <= _MOST_IN_ALL else _SHOWN_IN_TIER + 1
        )
        merged = crowded & (sites.groupby("tier").cumcount() >= _SHOWN_IN_TIER)
        box = pd.Series(
            np.where(merged, "others:" + sites["tier"].astype(str), sites.index), sites.index
        )
        self.summarised = bool(merged.any())
        # The first of a merged box is its most exposed site.
        self.boxes = sites.assign(box=box, sites=box.map(box.value_counts()))
        self.boxes = self.boxes.drop_duplicates("box").set_index("box")
        ends = links.assign(
            origin=links["supplier"].map(box),
            destination=links["site"].map(box),
            sole=links["share"] > 1 - 1e-9,
        )
        ends = ends[ends["origin"] != ends["destination"]]
        self.arrows = ends.groupby(["origin", "destination"], as_index=False)["sole"].any()
        self.rows = int(self.boxes["tier"].value_counts().max())
        self.boxes["y"] = self._heights()

    @property
    def size(self) -> tuple[float, float]:
        return max(6.4, 1.2 + 1.95 * (self.boxes["tier"].max() + 1)), max(
            3.4, 2.0 + 0.6 * self.rows
        )

    def _heights(self) -> pd.Series:
        """Each box lies about level with those that it supplies, so that few arrows cross."""
        heights: dict[str, float] = {}
        for _, boxes in self.boxes.groupby("tier"):
            order = list(boxes.index)
            if not self.summarised:
                arrows = self.arrows[self.arrows["origin"].isin(order)]
                pull = arrows["destination"].map(heights).groupby(arrows["origin"]).mean()
                order = list(pull.reindex(order).sort_values(kind="stable").index)
            heights |= {box: (i + 0.5) * self.rows / len(order) for i, box in enumerate(order)}
        return pd.Series(heights)

    def draw(self, ax: Axes) -> Axes:
        scale = Normalize(0, self.boxes["expected_loss"].fillna(0).max() or 1)
        drawn = {}
        for name, box in self.boxes.iterrows():
            loss = box["expected_loss"]
            drawn[name] = ax.text(
                -box["tier"],
                box["y"],
                self._label(str(name), box),
                ha="center",
                va="center",
                size=8.5,
                color="white" if scale(loss) > 0.25 else INK,
                zorder=3,
                bbox={
                    "boxstyle": "round,pad=0.35",
                    "facecolor": RISK_COLOURS(scale(loss)) if loss > 0 else FAINT,
                    "edgecolor": _SHARED if name in self.shared else "white",
                    "linewidth": 2.2 if name in self.shared else 0.8,
                },
            )
        for arrow in self.arrows.itertuples():
            origin, destination = drawn[arrow.origin], drawn[arrow.destination]
            (x0, y0), (x1, y1) = origin.get_position(), destination.get_position()
            skips = abs(x1 - x0) != 1  # it would pass behind the boxes between
            ax.add_patch(
                FancyArrowPatch(
                    (x0 + 0.3, y0),
                    (x1 - 0.37, y1),
                    arrowstyle="-|>",
                    connectionstyle=f"arc3,rad={0.18 * skips}",
                    mutation_scale=8,
                    color=MUTED,
                    alpha=0.45 if self.summarised else 0.9,
                    linestyle="-" if arrow.sole else (0, (3, 2)),
                    linewidth=0.9,
                    shrinkA=0,
                    shrinkB=0,
                )
            )
        self._frame(ax, scale)
        return ax

    def _label(self, name: str, box: pd.Series) -> str:
        kind, _, id_ = name.partition(":")
        if box["sites"] > 1:
            return f"{box['sites']:,} others\nless exposed"
        title = shorten(site_name(self.network, kind, id_), 19)
        if np.isnan(box["time_to_survive"]):  # its kind of risk is not counted
            return title
        if np.isinf(box["time_to_survive"]):
            return f"{title}\nfully covered"
        survives, recovers = box["time_to_survive"], box["time_to_recover"]
        if survives >= recovers:
            return f"{title}\nholds all {recovers:,.0f} days"
        return f"{title}\nholds {survives:,.0f} of {recovers:,.0f} days"

    def _frame(self, ax: Axes, scale: Normalize) -> None:
        tiers = np.arange(self.boxes["tier"].max() + 1)
        names = [f"Tier {tier}+" if tier == _MOST_TIERS else f"Tier {tier}" for tier in tiers]
        ax.set_xticks(-tiers, ["Plants", *names[1:]])
        ax.set(xlim=(-tiers[-1] - 0.5, 0.5), ylim=(self.rows, 0), yticks=[])
        ax.grid(False)
        ax.spines[:].set_visible(False)
        bar = ax.figure.colorbar(ScalarMappable(scale, RISK_COLOURS), ax=ax, aspect=30, pad=0.02)
        money_axis(bar.ax.yaxis, "Mean cost of an outage", self.network.about.currency, per="")
        handles: list[Artist] = [
            Line2D([], [], color=MUTED, label="Only source"),
            Line2D([], [], color=MUTED, ls=(0, (3, 2)), label="One of several"),
        ]
        if self.shared & set(self.boxes.index):
            handles.append(Patch(fc="white", ec=_SHARED, lw=2, label="Behind several sources"))
        legend_below(ax, handles)


def _tiers(links: pd.DataFrame) -> pd.Series:
    """Each site's longest way to a plant, in links."""
    tier = pd.Series(0, pd.unique(links[["site", "supplier"]].stack()))
    while True:
        deeper = (links["site"].map(tier) + 1).groupby(links["supplier"]).max()
        if (tier[deeper.index] == deeper).all():
            return tier
        tier[deeper.index] = deeper
