"""The installed fonts that figures use, and what to write when none of them has a character."""

import logging
from functools import cache
from itertools import groupby

from matplotlib import font_manager
from matplotlib.text import Text

from optimizer.model.network import Network
from scsim.formats import listing

BUNDLED_FONT = "DejaVu Sans"  # ships with matplotlib, and has Latin, Greek and Cyrillic
# Fonts with Chinese, Japanese or Korean characters on Linux, macOS and Windows, best first.
_EAST_ASIAN = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Noto Sans SC",
    "Source Han Sans SC",
    "PingFang SC",
    "Hiragino Sans GB",
    "Microsoft YaHei",
    "SimHei",
    "Yu Gothic",
    "Malgun Gothic",
    "Arial Unicode MS",
    "WenQuanYi Zen Hei",
    "WenQuanYi Micro Hei",
    "Droid Sans Fallback",
)


@cache
def font_families() -> tuple[str, ...]:
    """The fonts to try for each character in turn. Naming an absent one would log warnings."""
    # Many of these fonts have one weight only, and matplotlib would log each use of another.
    logging.getLogger(font_manager.__name__).addFilter(_is_not_about_weight)
    installed = set(font_manager.get_font_names())
    return (BUNDLED_FONT, *(family for family in _EAST_ASIAN if family in installed))


def _is_not_about_weight(record: logging.LogRecord) -> bool:
    return not str(record.msg).startswith("findfont: Failed to find font weight")


def can_draw(text: str) -> bool:
    """Whether some font has each character of `text`."""
    return all(map(_has_glyph, text))


def legible(text: str) -> str:
    """`text` with code points for the characters that no font has.

    Empty boxes would make every such name look the same; "dc:[5317 4EAC]" stays distinct.
    """
    runs = [(drawable, "".join(run)) for drawable, run in groupby(text, _has_glyph)]
    return "".join(
        run if drawable else "[" + " ".join(f"{ord(letter):04X}" for letter in run) + "]"
        for drawable, run in runs
    )


def make_legible(text: Text) -> None:
    """Give a text the fonts that it needs, and code points for the characters that none has.

    Only such a text gets the further fonts, since matplotlib opens every one for every text.
    """
    words = legible(text.get_text())
    text.set_text(words)
    if not words.isascii() and not _characters(BUNDLED_FONT).issuperset(map(ord, words)):
        text.set_fontfamily(list(font_families()))


def font_warnings(network: Network) -> tuple[str, ...]:
    """A warning, if figures cannot show some of the network's names."""
    sites = (network.plants, network.dcs, network.zones, network.suppliers)
    texts = [text for table in sites for text in (*table.ids, *table.names)]
    texts += [*network.products.ids, *network.hazards.ids, network.about.currency]
    missing = [text for text in dict.fromkeys(texts) if not can_draw(text)]
    if not missing:
        return ()
    return (
        f"No installed font can draw {listing(missing, most=3)}, so figures show ids, row numbers "
        "or character codes instead. For Chinese, Japanese or Korean install Noto Sans CJK, "
        "then delete matplotlib's font cache.",
    )


def _has_glyph(letter: str) -> bool:
    if letter == "\n" or " " <= letter <= "~":
        return True
    return any(ord(letter) in _characters(family) for family in font_families())


@cache
def _characters(family: str) -> frozenset[int]:
    path = font_manager.findfont(font_manager.FontProperties(family=[family]))
    return frozenset(font_manager.get_font(path).get_charmap())
