"""Starting `kpnb app`, and working its page in a browser."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager

from playwright.sync_api import expect

MINUTES = 180_000
WINDOW = {"width": 1366, "height": 768}


@contextmanager
def serving(temporary, *options):
    """The command's process and the address that it prints. Its temporary files go to this folder."""
    command = [sys.executable, "-m", "kpnb", "app", "--no-browser", *(options or ["--port", "0"])]
    folders = os.environ | {"TMPDIR": str(temporary)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8", env=folders) as server:
        try:
            yield server, re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()
            server.wait(60)


def press(page, label):
    page.get_by_role("button", name=label).first.click()


def upload(page, label, *paths):
    with page.expect_file_chooser() as chooser:
        press(page, label)
    chooser.value.set_files(paths)


def pick(page, choices):
    for label, option in choices.items():
        page.get_by_label(label).select_option(label=option)


def fetch(page, label, role="link"):
    """Download a file, and give its contents."""
    with page.expect_download() as download:
        page.get_by_role(role, name=label).click()
    return download.value.path().read_bytes()


def answer(app, words):
    press(app, "Get the answer")
    expect(app.locator(".kpnb-lead")).to_contain_text(words, timeout=MINUTES)
    expect(app.locator(".kpnb-lead")).to_be_in_viewport()
    expect(app.locator(".kpnb-answer canvas, .kpnb-answer svg.marks")).to_be_visible(timeout=MINUTES)
    app.shows("The report in Word")
