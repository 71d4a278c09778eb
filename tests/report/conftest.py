import shutil

import pytest
from playwright.sync_api import sync_playwright

import bhl

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-background-networking"])


@pytest.fixture
def show(browser, tmp_path):
    """Opens a plan's page, or else page.html, offline. Any script error, dialog or request fails the test."""
    page, trouble = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request))

    def show(plan=None, mission=None, width=1366):
        if plan:
            bhl.write_plan(plan, mission, tmp_path / "page.html")
        page.set_viewport_size({"width": width, "height": 768})
        page.goto((tmp_path / "page.html").as_uri())
        return page

    yield show
    page.context.close()
    assert not trouble
