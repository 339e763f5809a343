"""What every HTML page shares: escaped text, and embedded pictures and tables."""

import base64
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from scsim import formats
from scsim.commands.output.catalogue import charts
from scsim.commands.output.tables import design_table_name, saved_tables
from scsim.commands.result import Result
from scsim.files import table_bytes
from scsim.report.chart import Chart
from scsim.report.fonts import font_warnings
from scsim.report.picture import Frame, png_bytes
from scsim.report.words.headings import explained
from scsim.version import __version__

_KEPT_TOGETHER = re.compile(r"\d[\d,.]* (?:m|bn|tn)\b|min-total")
#: Bytes of one table, and of all on a page. More would make a page that mail servers refuse.
_LARGEST_TABLE, _ALL_TABLES = 400_000, 3_000_000


@dataclass(frozen=True)
class Picture:
    """A figure, ready to embed."""

    title: str
    caption: str
    address: str
    frame: Frame
    tables: tuple[str, ...]
    inches: float  # its width as drawn, at which its labels have their stated size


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
        return Picture(
            chart.title, chart.caption, address, Frame.of(png), chart.tables, chart.size[0]
        )


class Downloads:
    """A result's saved tables as addresses that hold them, so that its page can be sent alone."""

    def __init__(self, result: Result) -> None:
        self._tables, self._bytes_left = saved_tables(result), _ALL_TABLES

    def __contains__(self, name: str) -> bool:
        return name in self._tables

    def address(self, name: str) -> str | None:
        """None for a table that is too large to be held in the page."""
        table = self._tables[name]
        if table.size > _LARGEST_TABLE:  # each cell takes a byte at least
            return None
        content = quote(table_bytes(table), safe=",:/|()")
        if len(content) > min(_LARGEST_TABLE, self._bytes_left):
            return None
        self._bytes_left -= len(content)
        return f"data:text/csv;charset=utf-8,{content}"


def gallery_of(result: Result, images: Mapping[str, bytes] | None = None) -> Gallery:
    """`images` holds the PNG files of figures that are already drawn, by their charts' names."""
    return Gallery(charts(result), images)


def render_page(template: str, result: Result, gallery: Gallery, context: Mapping[str, Any]) -> str:
    """Fill a template that extends base.html."""
    shared = {
        "result": result,
        "about": result.network.about,
        "gallery": gallery,
        "downloads": Downloads(result),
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
    environment.filters["design_table_name"] = design_table_name
    environment.filters["explained"] = explained
    return environment
