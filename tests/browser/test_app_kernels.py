"""A page's kernel ends once the page has gone, and not before. The server here checks more often than the real one."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from urllib.request import urlopen

import psutil
import pytest
from playwright.sync_api import expect

from kpnb.app import kernels
from kpnb.book import data_file
from tests.browser.driving import MINUTES, press, upload

SECONDS_BETWEEN_CHECKS = 3
WAIT = SECONDS_BETWEEN_CHECKS * kernels.CHECKS_WITHOUT_PAGE
SERVE = f"""
from kpnb.app import kernels, server
kernels.SECONDS_BETWEEN_CHECKS = {SECONDS_BETWEEN_CHECKS}
server.serve(0, browser=False, announce=lambda address: print(address, flush=True))
"""
KEEP_SOCKETS = """
window.sockets = [];
window.WebSocket = class extends WebSocket { constructor(...given) { super(...given); sockets.push(this); } };
"""


@pytest.fixture
def server(tmp_path):
    """The server's process, with its `address`."""
    folders = os.environ | {"TMPDIR": str(tmp_path)}
    with psutil.Popen(
        [sys.executable, "-c", SERVE], stdout=subprocess.PIPE, encoding="utf-8", env=folders
    ) as process:
        process.address = process.stdout.readline().strip()
        try:
            yield process
        finally:
            process.terminate()
            process.wait(60)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def until(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def shows(page, text):
    expect(page.get_by_text(text).first).to_be_visible(timeout=MINUTES)


def give_survey(page, address):
    page.set_default_timeout(MINUTES)
    page.goto(address)
    page.get_by_label("How many have HIV").check()
    upload(page, "Upload the survey", data_file("practice/survey.csv"))
    shows(page, "rows read")


def test_the_real_wait_is_a_minute_or_two():
    assert 60 < kernels.SECONDS_BETWEEN_CHECKS * (kernels.CHECKS_WITHOUT_PAGE - 1) < 110


def test_a_reload_and_a_page_that_never_connects_leave_no_kernel(server, page):
    page.goto(server.address)
    shows(page, "Choose your question")
    with urlopen(server.address) as response:
        response.read()
    earlier = server.children()
    assert len(earlier) == 2
    page.reload()
    shows(page, "Choose your question")
    until(lambda: not any(map(is_alive, earlier)), 2 * WAIT)
    page.get_by_label("How many have HIV").check()
    shows(page, "Give your data")
    assert len(list(filter(is_alive, server.children()))) == 1


def test_a_tab_that_is_closed_during_an_analysis_leaves_no_kernel_and_no_file(server, page, tmp_path):
    give_survey(page, server.address)
    press(page, "More settings")
    page.get_by_label("[interval]").select_option(label="bootstrap")  # the default is quick
    page.get_by_label("[n_boot]").fill("200000")
    press(page, "Get the answer")
    shows(page, "Analysing")
    until(lambda: any(tmp_path.rglob("survey*.csv")), WAIT)
    family = server.children(recursive=True)
    page.close()
    until(lambda: not any(map(is_alive, family)), 2 * WAIT)
    until(lambda: not any(tmp_path.rglob("survey*.csv")), 10)


def test_a_frozen_background_tab_and_a_sleep_lose_no_work(server, page):
    page.add_init_script(KEEP_SOCKETS)
    give_survey(page, server.address)
    [kernel] = server.children()
    browser_tab = page.context.new_cdp_session(page)
    browser_tab.send("Page.setWebLifecycleState", {"state": "frozen"})
    time.sleep(WAIT + 2 * SECONDS_BETWEEN_CHECKS)
    browser_tab.send("Page.setWebLifecycleState", {"state": "active"})
    assert is_alive(kernel)

    server.suspend()  # the clock goes on while the laptop sleeps, and its connection is lost
    try:
        page.evaluate("sockets.forEach(socket => socket.close(4000))")
        time.sleep(WAIT + 2 * SECONDS_BETWEEN_CHECKS)
    finally:
        server.resume()
    page.wait_for_function("sockets.length > 1 && sockets.at(-1).readyState == WebSocket.OPEN")
    press(page, "Get the answer")
    expect(page.locator(".kpnb-lead")).to_contain_text("HIV prevalence", timeout=MINUTES)
    assert is_alive(kernel)
