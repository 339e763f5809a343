"""Labels beside points that overlap neither each other, the marks nor the legend."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Annotation
from numpy.typing import ArrayLike

from scsim.report.style import INK, MUTED, shorten

# Where a label may go, in order of preference: around its point, in rings this much further out.
_DIRECTIONS = ((1, 1), (1, 0), (0, 1), (-1, 1), (1, -1), (-1, 0), (0, -1), (-1, -1))
_RINGS = np.array([0, 9, 21, 37, 57])  # points
_MARK_RADIUS = 2.5  # points kept clear around a labelled point
_MOST_AVOIDED = 1500


def label_points(
    ax: Axes,
    x: ArrayLike,
    y: ArrayLike,
    texts: Sequence[str],
    *,
    colours: Sequence[str] | None = None,
    avoid: ArrayLike | None = None,
    size: float = 10,
    bold: bool = False,
    gap: float = 7,
    optional: bool = False,
) -> list[Annotation]:
    """Label points, the most important first. A label that fits nowhere is left out.

    Labels are placed when the figure is drawn, so they suit its final size, which the libraries
    that place them at once cannot. Later calls on the same axes keep clear of earlier ones.

    Args:
        avoid: Other points to cover as little as possible, as rows of (x, y).
        gap: The least distance from a point to its label, in points.
        optional: Leave out a label that does not fit right beside its point, and draw no leader.
    """
    placer = next((child for child in ax.artists if isinstance(child, _Placer)), None)
    if placer is None:
        placer = _Placer(ax)
        ax.add_artist(placer)
    if avoid is not None:
        points = np.asarray(avoid, dtype=float).reshape(-1, 2)
        placer.avoided.append(points[:: len(points) // _MOST_AVOIDED + 1])
    labels = []
    for place, point in enumerate(zip(np.ravel(x), np.ravel(y), strict=True)):
        label = ax.annotate(
            "\n".join(shorten(line, 40) for line in texts[place].split("\n")),
            point,
            xytext=(0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=size,
            fontweight="bold" if bold else "normal",
            color=colours[place] if colours else INK,
            bbox={"boxstyle": "round,pad=0.12", "fc": "white", "ec": "none", "alpha": 0.75},
            arrowprops=None if optional else {"arrowstyle": "-", "color": MUTED, "lw": 0.7},
            parse_math=False,
            in_layout=False,
            zorder=20,
        )
        placer.labels.append((label, gap + (_RINGS[:1] if optional else _RINGS)))
        labels.append(label)
    return labels


class _Placer(Artist):
    """Draws nothing itself: it moves the labels just before they are drawn."""

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self.ax = ax
        self.labels: list[tuple[Annotation, np.ndarray]] = []
        self.avoided: list[np.ndarray] = [np.empty((0, 2))]
        self.set(zorder=19, in_layout=False)

    def draw(self, renderer: RendererBase) -> None:
        if not self.labels:
            return
        ax, point = self.ax, self.ax.figure.dpi / 72
        anchors = ax.transData.transform([label.xy for label, _ in self.labels])
        avoided = ax.transData.transform(np.vstack(self.avoided))
        taken = np.hstack([anchors - _MARK_RADIUS * point, anchors + _MARK_RADIUS * point])
        if (legend := ax.get_legend()) is not None:
            taken = np.vstack([taken, legend.get_window_extent(renderer).extents])
        rivals = anchors[[label.arrow_patch is not None for label, _ in self.labels]]
        for (label, gaps), anchor in zip(self.labels, anchors, strict=True):
            half = _size(label, renderer) / 2 + point
            offsets = np.array(list(_offsets(half, gaps * point)))
            boxes = np.hstack([anchor + offsets - half, anchor + offsets + half])
            ring = np.arange(len(boxes)) // len(_DIRECTIONS)
            distance = _distances(boxes, avoided) / point
            free = _inside(boxes, ax) & ~_overlaps(boxes, taken)
            if label.arrow_patch is None:  # with no leader, it names whichever point is nearest
                free &= (distance > gaps[0] - 0.5).all(axis=1)
            label.set_visible(bool(free.any()))
            if not free.any():
                continue
            covered = (distance < 2).sum(axis=1)
            # A label that is centred nearer to another labelled point seems to name that one.
            to_rivals = np.linalg.norm((anchor + offsets)[:, None] - rivals, axis=-1)
            misleading = (to_rivals < np.linalg.norm(offsets, axis=1)[:, None] - point).any(axis=1)
            cost = ring + 1.5 * (covered > 0) + 0.02 * covered + 2 * misleading
            best = int(np.argmin(np.where(free, cost, np.inf)))
            label.xyann = tuple(offsets[best] / point)
            if label.arrow_patch is not None:
                unclear = misleading[best] or (distance[best] < gaps[0] - 0.5).any()
                label.arrow_patch.set_visible(bool(ring[best] > 0 or unclear))
            taken = np.vstack([taken, boxes[best]])


def _size(label: Annotation, renderer: RendererBase) -> np.ndarray:
    """The width and height of the text alone, without its leader."""
    label.set_visible(True)
    return np.array(super(Annotation, label).get_window_extent(renderer).size)


def _offsets(half: np.ndarray, gaps: np.ndarray) -> Iterator[np.ndarray]:
    """The centres of a label's possible places, from its point."""
    for gap in gaps:
        for direction in np.array(_DIRECTIONS):
            yield direction * (half + gap / np.hypot(*direction))


# Below, a box is a row of (left, bottom, right, top) in pixels.


def _inside(boxes: np.ndarray, ax: Axes) -> np.ndarray:
    return np.all((boxes[:, :2] >= ax.bbox.min) & (boxes[:, 2:] <= ax.bbox.max), axis=1)


def _overlaps(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Whether each box overlaps any of the others."""
    first, second = boxes[:, None], others[None]
    meets = (first[..., :2] < second[..., 2:]) & (second[..., :2] < first[..., 2:])
    return np.any(meets.all(axis=-1), axis=1)


def _distances(boxes: np.ndarray, points: np.ndarray) -> np.ndarray:
    """[box, point]: 0 for a point inside the box."""
    nearest = np.clip(points, boxes[:, None, :2], boxes[:, None, 2:])
    return np.linalg.norm(nearest - points, axis=-1)
