"""A chart drawn on axes, or as a PNG file that remembers where its axes lie."""

import io
import json
import textwrap
from dataclasses import asdict, dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image
from PIL.PngImagePlugin import PngInfo
from scipy.spatial import KDTree

from scsim.report.chart import Chart
from scsim.report.fonts import can_draw, legible, make_legible
from scsim.report.style import RISK_COLOURS, style

_DOTS_AN_INCH = 160
_TITLE_LETTERS_AN_INCH = 9.4
_EXACT_COLOURS, _RISK_STEPS = 80, 48
_FRAME_KEY = "scsim axes"


@dataclass(frozen=True)
class Frame:
    """A picture's size in pixels, and where on it the ends of its axes' ranges fall."""

    width: int
    height: int
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    x_pixels: tuple[float, float]  # from the left
    y_pixels: tuple[float, float]  # from the top

    @classmethod
    def of(cls, png: bytes) -> "Frame":
        """The frame of a picture that `png_bytes` made."""
        with Image.open(io.BytesIO(png)) as image:
            return cls(**json.loads(image.info[_FRAME_KEY]))

    def locate(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The pixels of points on rising linear axes, as rows of (across, down)."""
        across = np.interp(x, self.x_range, self.x_pixels)
        return np.column_stack([across, np.interp(y, self.y_range, self.y_pixels)])


def draw_chart(chart: Chart, ax: Axes) -> Axes:
    """Draw a chart with its title on axes that may be shown long after the style has ended."""
    with style():
        ax = chart.draw(ax)
        ax.set_title(_wrapped(chart), loc="left")
        _keep_text_plain(ax)
    return ax


def png_bytes(chart: Chart) -> bytes:
    """A chart as a PNG file. The same chart gives the same bytes."""
    with style():
        figure = Figure(figsize=chart.size, dpi=_DOTS_AN_INCH, layout="constrained")
        canvas = FigureCanvasAgg(figure)
        ax = chart.draw(figure.add_subplot())
        # Over the figure and not the axes, which long tick labels can push far to the right.
        figure.suptitle(_wrapped(chart), x=0.012, ha="left", size=12, weight="bold")
        for axes in figure.axes:
            _keep_text_plain(axes)
        for text in figure.texts:
            make_legible(text)
        canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    notes = PngInfo()
    notes.add_text(_FRAME_KEY, json.dumps(asdict(_frame(ax, *image.size))))
    file = io.BytesIO()
    _with_palette(image).save(file, "PNG", pnginfo=notes, dpi=(_DOTS_AN_INCH, _DOTS_AN_INCH))
    return file.getvalue()


def _wrapped(chart: Chart) -> str:
    return textwrap.fill(chart.title, int(chart.size[0] * _TITLE_LETTERS_AN_INCH), max_lines=3)


def _keep_text_plain(ax: Axes) -> None:
    """Stop a name with dollar signs being read as a formula, or drawn as empty boxes."""
    for axis in (ax.xaxis, ax.yaxis):
        labels = [label.get_text() for label in axis.get_ticklabels()]
        if not all(map(can_draw, labels)):
            axis.set_ticks(axis.get_ticklocs(), [legible(label) for label in labels])
    for text in ax.findobj(Text):
        make_legible(text)
        if "\\mathdefault" not in text.get_text():
            text.set_parse_math(False)


def _frame(ax: Axes, width: int, height: int) -> Frame:
    left, bottom, right, top = map(float, ax.bbox.extents)
    y_pixels = (height - bottom, height - top)
    return Frame(width, height, ax.get_xlim(), ax.get_ylim(), (left, right), y_pixels)


def _with_palette(image: Image.Image) -> Image.Image:
    """The picture in 256 colours, which looks the same and takes a third of the space.

    Pillow's own choice would merge near colours such as white and a pale background, so the
    most common colours and the scale of risk are kept, and its choice serves only for the rest.
    """
    packed = np.asarray(image.convert("RGBX")).view("<u4")[..., 0] & 0xFFFFFF
    used, counts = np.unique(packed, return_counts=True)
    colours = used.astype("<u4").view(np.uint8).reshape(-1, 4)[:, :3]
    common = colours[np.argsort(-counts)[:_EXACT_COLOURS]]
    scale = RISK_COLOURS(np.linspace(0, 1, _RISK_STEPS), bytes=True)[:, :3]
    rest = Image.fromarray(colours[None]).quantize(256 - _EXACT_COLOURS - _RISK_STEPS).getpalette()
    palette = np.vstack([common, scale, np.reshape(rest or [], (-1, 3))])
    nearest = np.zeros(1 << 24, dtype=np.uint8)
    nearest[used] = KDTree(palette[:256]).query(colours)[1]
    small = Image.fromarray(nearest[packed])
    small.putpalette(palette[:256].ravel().tolist())
    return small
