"""What every HTML page shares: escaped text and embedded pictures."""

import base64
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from scsim import formats
from scsim.commands.output.catalogue import charts
from scsim.commands.result import Result
from scsim.report.chart import Chart
from scsim.report.fonts import font_warnings
from scsim.report.picture import Frame, png_bytes
from scsim.version import __version__

_KEPT_TOGETHER = re.compile(r"\d[\d,.]* (?:m|bn|tn)\b|min-total")


@dataclass(frozen=True)
class Picture:
    """A figure, ready to embed."""

    title: str
    caption: str
    address: str
    frame: Frame
    tables: tuple[str, ...]


class Gallery:
    """A result's figures by name. One that was not handed in is drawn when it is first used."""

    def __init__(self, figures: Mapping[str, Chart], images: Mapping[str, bytes] | None) -> None:
        self._figures, self._images = figures, dict(images or {})

    def __contains__(self, name: str) -> bool:
        return name in self._figures

    def names(self, prefix: str = "") -> list[str]:
        return [name for name in self._figures if name.startswith(prefix)]

    def picture(self, name: str) -> Picture:
        chart = self._figures[name]
        if name not in self._images:
            self._images[name] = png_bytes(chart)
        png = self._images[name]
        address = data_address(png, "image/png")
        return Picture(chart.title, chart.caption, address, Frame.of(png), chart.tables)


def gallery_of(result: Result, images: Mapping[str, bytes] | None = None) -> Gallery:
    """`images` holds the PNG files of figures that are already drawn, by their charts' names."""
    return Gallery(charts(result), images)


def render_page(template: str, result: Result, gallery: Gallery, context: Mapping[str, Any]) -> str:
    """Fill a template that extends base.html."""
    shared = {
        "result": result,
        "about": result.network.about,
        "gallery": gallery,
        "warnings": (*result.all_warnings(), *font_warnings(result.network)),
        "version": __version__,
    }
    return _environment().get_template(template).render({**shared, **context})


def data_address(content: bytes, media_type: str) -> str:
    """An address that holds its own content, so that the page needs no other file."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode('ascii')}"


def _unbroken(text: str) -> Markup:
    """Text in which no line ends inside "6.36 bn" or "min-total"."""
    return Markup(_KEPT_TOGETHER.sub(r'<span class="unbroken">\g<0></span>', str(escape(text))))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("scsim.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    for name in ("cell", "counted", "exact_money", "listing", "money", "percent"):
        environment.filters[name] = getattr(formats, name)
    environment.filters["unbroken"] = _unbroken
    return environment
