import os
import shutil
from itertools import count
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driving import MINUTES, WINDOW, serving
from tests.support import unavailable

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "google-chrome", "chromium-browser"])), None)
    if path is None:
        unavailable("there is no Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def page(browser):
    """A page that notes every script error, failed local file, and request that is not local."""
    context = browser.new_context(viewport={"width": 1280, "height": 900})
    tab = context.new_page()
    tab.problems = []

    def outside(route):
        tab.problems.append(f"outside request: {route.request.url}")
        route.abort()

    context.route(lambda url: url.startswith("http") and not url.startswith("http://127.0.0.1:"), outside)
    tab.on("pageerror", lambda error: tab.problems.append(f"script error: {error}"))
    tab.on(
        "requestfailed",
        lambda request: request.url.startswith("file:") and tab.problems.append(f"no file: {request.url}"),
    )
    yield tab
    context.close()


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("app")) as (_, served):
        yield served


@pytest.fixture
def app(page, address, request):
    """The open page. `app.shows(text)` waits for a step, and takes its picture."""
    folder, number = os.environ.get("KPNB_SCREENSHOTS"), count(1)

    def shows(text):
        expect(page.get_by_text(text).first).to_be_visible(timeout=MINUTES)
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        if folder:
            page.wait_for_timeout(800)
            page.screenshot(path=Path(folder, f"{request.node.name[:40]}-{next(number)}.png"))

    page.shows = shows
    page.set_default_timeout(MINUTES)
    page.set_viewport_size(WINDOW)
    page.on("console", lambda line: "Content Security" in line.text and page.problems.append(line.text))
    page.goto(address)
    yield page
    assert page.problems == []
    page.goto("about:blank")  # this ends its kernel
