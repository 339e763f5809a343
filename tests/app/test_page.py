"""The app in headless Chromium, from its first screen to a download."""

from contextlib import contextmanager

import pytest

import scsim
from tests.support.app import TABLES
from tests.support.browser import LAPTOP, PHONE, chromium
from tests.support.report import MARKUP
from tests.support.tables import write_folder


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = write_folder(tmp_path_factory.mktemp("app") / "mine", TABLES)
    app = scsim.app(folder, browser=False, wait=False, workspace=folder.parent / "kept")
    with app, chromium() as browser:
        yield browser, app.address


@contextmanager
def opened(served, size=LAPTOP):
    """The network with no changes. On leaving, no script may have failed or fetched elsewhere."""
    browser, address = served
    with browser.new_context(viewport={"width": size[0], "height": size[1]}) as context:
        page, thrown, fetched = context.new_page(), [], []
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: thrown.append(str(error)))
        page.on("request", lambda request: fetched.append(request.url))
        context.request.put(f"{address}api/networks/given/working", data={})
        page.goto(address)
        total_becomes(page, "37,500")
        yield page
        assert thrown == [] and page.evaluate("window.injected") is None
        assert all(url.startswith((address, "data:")) for url in fetched)
        assert page.evaluate("document.documentElement.scrollWidth") <= size[0]


def total_becomes(page, text):
    page.locator(f'#tiles[data-stage="final"] #total_cost .value:text-is("{text}")').wait_for()


def test_from_a_click_on_the_map_to_a_kept_alternative_and_its_workbook(served, tmp_path):
    with opened(served) as page:
        page.locator("#map .dc.used").click()
        field = page.locator('#target [name="disruption_probability"]')
        field.fill("7")
        field.press("Enter")
        assert "7%" in page.locator("#target .error").text_content()  # the hint, at the field
        field.fill("x2")
        field.press("Enter")
        total_becomes(page, "74,000")
        assert "+36,500 from 37,500" in page.locator("#total_cost").text_content()
        page.locator("#keep-name").fill(MARKUP)
        page.get_by_role("button", name="Keep").click()
        assert "-36,500" in page.locator("#comparison table").text_content()

        page.reload()
        total_becomes(page, "74,000")
        page.get_by_role("button", name="Undo").click()
        total_becomes(page, "37,500")
        page.get_by_role("tab", name="Alternatives (1)").click()
        for what in ("workbook", "report"):
            with page.expect_download() as started:
                page.get_by_role("button", name=f"Download the {what}").click()
            started.value.save_as(tmp_path / started.value.suggested_filename)
    found = scsim.compare(tmp_path / "mine.xlsx", "efficient").to_frame()
    assert list(found["alternative"]) == ["baseline", MARKUP]
    assert "74,000" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_an_old_answer_that_comes_late_does_not_replace_a_newer_one(served):
    held = []

    def hold_the_first(route):
        if held:
            return route.continue_()
        held.append((route, route.fetch()))

    with opened(served) as page:
        page.get_by_role("button", name="North DC", exact=True).click()
        field = page.locator('#target [name="fixed_cost"]')
        field.wait_for()
        page.wait_for_load_state("networkidle")
        page.route("**/api/jobs/*?seen=0", hold_the_first)
        field.fill("2000")
        field.press("Enter")
        while not held:
            page.wait_for_timeout(20)
        field.fill("3000")
        field.press("Enter")
        total_becomes(page, "39,500")
        route, late = held[0]
        assert "38,500" in late.text()
        route.fulfill(response=late)
        page.wait_for_timeout(200)
        assert page.locator("#total_cost .value").text_content() == "39,500"


def test_on_a_phone_and_by_keyboard_the_exposure_table_leads_to_a_stress_test(served):
    def tab_to(page, text):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.textContent") == text:
                return
        raise AssertionError(f"{text} cannot be reached by keyboard")

    with opened(served, PHONE) as page:
        tab_to(page, "Edit")
        page.keyboard.press("ArrowRight")
        page.locator("#exposure table").wait_for()
        tab_to(page, "North DC")
        page.keyboard.press("Enter")
        page.locator("#stress-result img").first.wait_for()
        assert "365,000" in page.locator("#stress-result").text_content()
        assert "2 zones short" in page.locator("#readout").text_content()
        assert [page.locator(f"#map .mark.{look}").count() for look in ("short", "down")] == [2, 1]


def test_advice_is_shown_on_the_map_and_can_be_applied(served):
    with opened(served) as page:
        page.get_by_role("tab", name="Advice").click()
        page.get_by_role("button", name="Recommend a design").click()
        page.get_by_role("button", name="Cancel").click()  # its worker is still starting
        page.get_by_text("Cancelled.").wait_for()
        page.get_by_role("button", name="Recommend a design").click()
        assert "opens South" in page.locator("#advice-result .answer").text_content()
        assert page.locator("#map .mark.differs").count() == 4
        page.get_by_role("button", name="Apply this advice").click()
        total_becomes(page, "5,150")


def test_dropped_files_are_imported_with_errors_at_their_rows_and_a_corrected_mapping(
    served, tmp_path
):
    orders = (
        "Ship-to,Item,Qty,Status\nA,kettle,100,Shipped\nB,kettle,lots,Odd\nB,kettle,50,Shipped\n"
    )
    files = {name: TABLES[name] for name in ("products", "plants", "dcs")} | {"orders": orders}
    with opened(served) as page:
        page.get_by_role("link", name="open another network").click()
        page.get_by_role("link", name="importer").wait_for()
        page.locator("#files").set_input_files(sorted(write_folder(tmp_path, files).glob("*.csv")))
        assert page.locator("#mapping .error td.wrong").text_content() == "lots"
        section = page.locator(".section", has_text="Demand from orders.csv")
        section.get_by_text("The file's first rows").click()
        section.get_by_label("Leave out rows where").select_option("Status")
        section.get_by_label("is", exact=True).fill("Odd")
        section.get_by_role("button", name="Leave out").click()
        page.get_by_role("button", name="Open this network").click()
        total_becomes(page, "1,150")  # North's 1,000, and 10% of a margin of 1,500
