"""The report in headless Chromium."""

from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import scsim
from optimizer.model.design import Design
from tests.support.browser import LAPTOP, PHONE, chromium
from tests.support.report import (
    MARKUP,
    awkward_network,
    held_files,
    hub_design,
    hub_network,
    page_without_figures,
)


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def china(browser, tmp_path_factory):
    result = scsim.run("china", risks="dc", years=1_000, tolerance=0.9, time_limit=2)
    return scsim.save(result, tmp_path_factory.mktemp("china"))


@pytest.fixture(scope="module")
def awkward(browser, tmp_path_factory):
    network = awkward_network()
    network = replace(network, dcs=replace(network.dcs, status=("existing", "candidate")))
    own = Design.from_indices(network, [0, 0, 1], [0, 0], MARKUP)
    result = scsim.run(network, own, years=500, tolerance=0.5)
    report = tmp_path_factory.mktemp("awkward") / "report.html"
    report.write_text(page_without_figures(result), encoding="utf-8")
    return report


@contextmanager
def opened(browser, report, size=LAPTOP, **options):
    """The page, offline. On leaving, nothing may have been logged, thrown or fetched."""
    viewport = dict(zip(("width", "height"), size, strict=True))
    with browser.new_context(viewport=viewport, offline=True, **options) as context:
        page, said, fetched = context.new_page(), [], []
        page.on("console", lambda message: said.append(message.text))
        page.on("pageerror", lambda error: said.append(str(error)))
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(report.as_uri())
        yield page
    assert said == []
    assert [url for url in fetched if not url.startswith("data:")] == [report.as_uri()]


def part(page, name):
    return page.locator(f'[data-part="{name}"]')


def slider(page, which):
    """That of the tail front comes first, and that of the front last."""
    return page.locator(".explorer").nth({"tail": 0, "front": -1}[which])


def costs(page):
    return [float(text.replace(",", "")) for text in page.locator(".cost").all_text_contents()]


def download(root, folder):
    with root.page.expect_download() as started:
        part(root, "file").click()
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def test_the_slider_the_buttons_and_a_click_walk_along_the_front(browser, china, tmp_path):
    with opened(browser, china) as whole:
        page = slider(whole, "front")
        assert part(page, "heading").text_content() == "Design 1: efficient, min-total, recommended"
        assert page.locator(".map .land").count() == 2 and "Natural Earth" in page.text_content()
        assert costs(page) == [6_356_973_940, 904_134, 6_357_878_074]
        assert page.locator(".change").all_text_contents() == ["as min-total"] * 3
        assert page.locator(".map .dc.used").count() == 2
        assert page.locator(".map .zone").count() == 33

        part(page, "slider").press("End")
        assert part(page, "heading").text_content() == "Design 462: robust"
        assert costs(page)[:2] == [8_110_765_940, 44_738]
        assert part(page, "dcs").text_content() == "Shanghai 33 zones, from Shanghai"
        assert page.locator(".map .dc.used").count() == 1

        part(page, "slider").fill("199")
        page.locator('[data-step="1"]').click()
        assert part(page, "heading").text_content() == "Design 201"
        shown, file = costs(page), download(page, tmp_path)

        page.locator('[data-name="balanced"]').click()
        assert part(page, "heading").text_content().endswith(": balanced")
        part(page, "slider").fill("199")
        spot, plot = (part(page, name).bounding_box() for name in ("marker", "overlay"))
        middle = {"x": spot["width"] / 2, "y": spot["height"] / 2}
        part(page, "slider").fill("0")
        part(page, "overlay").click(position={k: spot[k] + middle[k] - plot[k] for k in "xy"})
        assert abs(int(part(page, "slider").input_value()) - 199) <= 3  # they lie a pixel apart
    assert file.name == "design-201.csv"
    loaded = scsim.evaluate(scsim.load("china").adjust(risk="dc"), file).to_frame().iloc[0]
    costed = loaded[["operating_cost", "expected_disruption_cost", "total_cost"]]
    assert list(costed) == pytest.approx(shown, abs=0.5)


@pytest.mark.parametrize("size", [LAPTOP, PHONE])
def test_the_first_screen_holds_the_papers_check_and_the_advice_and_nothing_sticks_out(
    browser, china, size
):
    with opened(browser, china, size) as page:
        first = page.locator(".answers")
        box = first.locator(".answer").nth(4 if size == PHONE else -1).bounding_box()
        assert box["y"] + box["height"] <= size[1]
        text = first.text_content()
        assert "Open Beijing and Shanghai" in text and "6.36 bn RMB a year in total" in text
        assert first.locator(".answer").count() == 7
        assert text.index("front of 462") < text.index("c(E) is 904,134") < text.index("Open Bei")
        assert page.evaluate("document.documentElement.scrollWidth") == size[0]
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert len(widths) == 14 and np.all(widths)
        with page.expect_download() as started:
            page.locator('a[download="front.csv"]').click()
        assert Path(started.value.path()).read_bytes() == china.with_name("front.csv").read_bytes()
        assert page.locator("figcaption:not(:has(a))").count() == 0
    assert "recommendation.csv" in held_files(china.read_text(encoding="utf-8"))
    assert china.stat().st_size < 2.5e6  # two such studies make the default report


def test_the_tail_front_has_a_slider_too(browser, china, tmp_path):
    table = pd.read_csv(china.with_name("tail_front.csv"))
    with opened(browser, china) as page:
        tail = slider(page, "tail")
        assert part(tail, "heading").text_content() == "Design tail-1: cheapest, recommended"
        tail.locator('[data-name="safest"]').click()
        shown, file = costs(tail), download(tail, tmp_path)
    last = table.iloc[-1]
    assert shown == pytest.approx(list(last[["net_total_cost", "net_loss", "net_cvar"]]), abs=1)
    assert file.name == f"design-{last['design']}.csv"
    costed = scsim.evaluate(scsim.load("china").adjust(risk="dc"), file).to_frame()
    assert costed["total_cost"][0] == pytest.approx(shown[0], abs=1)


def test_a_design_of_routes_is_drawn_and_downloads_whole(browser, tmp_path):
    network = hub_network()
    design = hub_design(network)
    front = scsim.Front.from_designs(network, [design], "firefly")
    result = scsim.run(network, front=front, years=50, time_limit=1)
    report = tmp_path / "report.html"
    report.write_text(page_without_figures(result), encoding="utf-8")
    with opened(browser, report) as page:
        root = slider(page, "front")
        assert root.locator(".map .flow").count() == 8
        assert root.locator(".map .dc.standby").count() == 1
        assert part(root, "dcs").locator("li").all_text_contents() == [
            "D0 2 DCs, from P0",
            "D1 (large) 2 zones, from D0",
            "D2 2 zones, from D0",
            "D3 on standby",
            "P1 (plant) 1 zone",
        ]
        file = download(root, tmp_path)
    assert scsim.evaluate(network, file).designs[0].same_as(design)


def test_markup_in_names_stays_text_and_the_design_file_loads_back(browser, awkward, tmp_path):
    with opened(browser, awkward, PHONE) as page:
        assert page.locator("h1").text_content() == page.title() == MARKUP
        assert MARKUP in page.locator(".answers").text_content()
        front = slider(page, "front")
        assert "</script><img" in part(front, "dcs").text_content()
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE[0]
        part(front, "slider").fill("1")
        file = download(front, tmp_path)
        part(front, "slider").press("End")
        assert part(front, "dcs").text_content().endswith("no zones, but still paid for")
        assert page.locator('b, img[src="x"]').count() == 0
        assert page.evaluate("window.injected") is None
    assert '"=1+1' not in file.read_text(encoding="utf-8")
    (design,) = scsim.evaluate(awkward_network(), file).designs
    assert list(design.routes.dc) == [0, 1, 1]


def test_in_print_and_with_no_script_the_controls_give_way(browser, awkward):
    with opened(browser, awkward) as page:
        assert part(page, "slider").is_visible()
        page.emulate_media(media="print")
        assert part(page, "map").is_visible() and not part(page, "slider").is_visible()
    with opened(browser, awkward, java_script_enabled=False) as page:
        assert page.locator(".plot img").is_visible() and not part(page, "slider").is_visible()


def test_a_star_selects_its_own_design_and_the_slider_is_followed_after_back(browser, awkward):
    with opened(browser, awkward) as page:
        front = slider(page, "front")
        front.get_by_role("button", name=MARKUP).click()
        assert MARKUP in part(front, "heading").text_content()
        # What a browser does on Back: it restores the slider's value, with no input event.
        part(front, "slider").evaluate("slider => { slider.value = 0 }")
        page.evaluate("dispatchEvent(new Event('pageshow'))")
        front.locator('[data-name="efficient"][aria-pressed="true"]').wait_for(timeout=5_000)
