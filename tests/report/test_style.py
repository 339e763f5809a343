import io
import warnings
from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pytest
from PIL import Image

from scsim.report import fonts
from scsim.report.chart import Chart
from scsim.report.picture import Frame, draw_chart, png_bytes
from scsim.report.style import (
    RISK_COLOURS,
    design_colours,
    money_axis,
    number_axis,
    percent_axis,
    shorten,
    style,
)
from tests.support.networks import hand_network
from tests.support.report import drawn, overlapping, renamed, shown


def ticks_of(set_axis, low, high, scale="linear", width=6.4):
    def draw(ax):
        ax.set(xscale=scale, xlim=(low, high))
        set_axis(ax.xaxis)

    return shown(drawn(draw, (width, 3)).get_xticklabels())


def in_rmb(axis):
    money_axis(axis, "Cost", "RMB")


def amount(label):
    number, _, unit = label.replace(",", "").partition(" ")
    return float(number) * {"": 1, "m": 1e6, "bn": 1e9, "tn": 1e12}[unit]


def test_money_ticks_share_a_unit_and_their_decimals():
    labels = [label.get_text() for label in ticks_of(in_rmb, 6.3e9, 8.2e9)]
    assert labels == ["6.5 bn", "7.0 bn", "7.5 bn", "8.0 bn"]


@pytest.mark.parametrize(
    ("low", "high", "scale", "width"),
    [
        (6_356_973_940, 6_357_473_940, "linear", 6.4),
        (6_356_973_940, 6_356_973_947, "linear", 4),
        (-250_000, 900_000, "linear", 3),
        (0.001, 0.004, "linear", 6.4),
        (40, 4e9, "log", 5),
        (2.1e7, 4.5e7, "log", 6.4),
    ],
)
def test_ticks_say_their_own_value_and_do_not_collide(low, high, scale, width):
    labels = ticks_of(in_rmb, low, high, scale, width)
    values = [label.get_position()[0] for label in labels]
    assert len(labels) >= 2
    errors = np.abs(np.subtract([amount(label.get_text()) for label in labels], values))
    assert errors.max() < 0.01 * np.diff(values).min()
    assert overlapping(labels) == []


def test_shares_and_counts_have_their_own_ticks():
    shares = ticks_of(lambda axis: percent_axis(axis, "Chance"), 1e-4, 1, "log")
    assert [label.get_text() for label in shares] == ["0.01%", "0.1%", "1%", "10%", "100%"]
    counts = ticks_of(lambda axis: number_axis(axis, "DCs", whole=True), 0.8, 3.2)
    assert [label.get_text() for label in counts] == ["1", "2", "3"]


def test_the_style_leaves_the_users_settings_alone():
    before = dict(mpl.rcParams.copy())
    with style():
        assert mpl.rcParams["axes.grid"]
    assert dict(mpl.rcParams.copy()) == before


def test_a_named_design_keeps_its_colour():
    together = design_colours(["mine", "robust", "efficient"])
    assert design_colours(["robust"])["robust"] == together["robust"]
    assert len(set(together.values())) == 3


def test_risk_colours_darken_all_the_way():
    brightness = RISK_COLOURS(np.linspace(0, 1, 20))[:, :3] @ [0.299, 0.587, 0.114]
    assert (np.diff(brightness) < 0).all()


def test_long_names_keep_the_end_that_tells_them_apart():
    first, second = (shorten(f"Regional distribution centre\nnumber {n}", 20) for n in (11, 12))
    assert (first, second) == ("Regional dist…ber 11", "Regional dist…ber 12")


def bars(names):
    def draw(ax):
        ax.barh(names, range(1, len(names) + 1), label=names[0])
        ax.legend()
        return ax

    return Chart(f"About {names[0]}", "", draw, (4, 2))


@pytest.fixture
def no_chinese_font(monkeypatch):
    monkeypatch.setattr("scsim.report.fonts.font_families", lambda: ("DejaVu Sans",))


def test_chinese_names_are_drawn_where_a_font_has_them(caplog):
    if len(fonts.font_families()) == 1:
        pytest.skip("no font with Chinese characters is installed")
    with warnings.catch_warnings(action="error"):  # matplotlib warns of each missing glyph
        ax = drawn(lambda ax: draw_chart(bars(["dc:北京", "dc:上海"]), ax))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["dc:北京", "dc:上海"]
    png_bytes(replace(bars(["dc:北京"]), title="北京, in a bold title"))
    assert "findfont" not in caplog.text


def test_without_such_a_font_names_stay_distinct_and_the_user_is_told(no_chinese_font):
    with warnings.catch_warnings(action="error"):
        ax = drawn(lambda ax: draw_chart(bars(["dc:北京", "dc:上海"]), ax))
        png_bytes(bars(["dc:北京"]))
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert labels == ["dc:[5317 4EAC]", "dc:[4E0A 6D77]"]
    (warning,) = fonts.font_warnings(renamed(hand_network(), "dcs", ["北京", "Köln"]))
    assert "北京" in warning and "Köln" not in warning and "Noto Sans CJK" in warning


def test_a_picture_repeats_and_knows_where_its_points_are():
    def draw(ax):
        ax.scatter([30], [0.25], color="#ff0000", s=200)
        ax.set(xlim=(10, 110), ylim=(0, 2))
        return ax

    chart = Chart("A point", "", draw, (4, 3))
    png = png_bytes(chart)
    assert png == png_bytes(chart)
    pixels = np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))
    down, across = np.nonzero((pixels == (255, 0, 0)).all(axis=-1))
    found = Frame.of(png).locate(np.array([30]), np.array([0.25]))[0]
    assert found == pytest.approx([across.mean(), down.mean()], abs=1.5)
    assert tuple(pixels[-1, -1]) == (255, 255, 255)
