"""Headless Chromium, for the reports and the app."""

import shutil
from contextlib import contextmanager

import pytest

LAPTOP, PHONE = (1366, 768), (360, 844)


@contextmanager
def chromium():
    playwright = pytest.importorskip("playwright.sync_api")
    if (program := shutil.which("chromium")) is None:
        pytest.skip("chromium is not on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)
