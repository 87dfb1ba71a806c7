"""In Chromium: no file or setting is lost or passed on in silence, and an analysis can be cancelled."""

import os
import re
import time
from pathlib import Path

import psutil
import pytest
import yaml
from playwright.sync_api import expect

from kpnb.book import data_file
from tests.app.test_page import workbook
from tests.app.test_state import COSTS, SIX, sized_workbook
from tests.browser.driving import MINUTES, WINDOW, answer, fetch, press, serving, upload
from tests.browser.test_lab import lab, run_all  # noqa: F401  (a fixture)
from tests.support import practice

PHONE = {"width": 390, "height": 800}


def in_sight(page, text, picture):
    """Wait for the words, and check that they fit a laptop and a phone."""
    words = page.get_by_text(text).first
    expect(words).to_be_visible(timeout=MINUTES)
    for size in (PHONE, WINDOW):
        page.set_viewport_size(size)
        words.evaluate("element => element.scrollIntoView({block: 'center'})")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        if folder := os.environ.get("KPNB_SCREENSHOTS"):
            page.wait_for_timeout(300)
            words.evaluate("element => element.scrollIntoView({block: 'center'})")
            page.screenshot(path=Path(folder, f"{picture}-{size['width']}.png"))


def type_in(page, name, value):
    page.get_by_label(f"[{name}]").fill(str(value))
    page.keyboard.press("Tab")


def saved_choices(page):
    return yaml.safe_load(fetch(page, "Save your choices"))


def test_prices_and_a_survey_of_one_name_are_both_kept(app, write):
    app.get_by_label("the country brief").check()
    with app.expect_download() as download:
        press(app, "Download the template")
    assert download.value.suggested_filename == "brief-template.xlsx"
    upload(app, "Upload the survey", write(workbook(survey=practice("survey")[:400]), "data.xlsx"))
    app.shows("data.xlsx: 400 rows read")
    upload(app, "Upload prices", write(workbook(costs=COSTS), "data.xlsx"))
    in_sight(app, "is called data (2).xlsx here", "namesakes")
    app.shows("data.xlsx: 400 rows read")
    assert saved_choices(app) == {"survey": "data.xlsx", "costs": "data (2).xlsx"}


def test_six_numbers_typed_over_the_practice_ones_outlast_her_prices(app):
    app.get_by_label("What would a programme").check()
    press(app, "Try the practice data")
    app.shows("which are invented")
    for name, value in SIX.items():
        type_in(app, name, value)
    upload(app, "Upload prices", data_file("planning/costs.csv"))
    in_sight(app, "What you typed is kept", "typed")
    app.shows("rows read")
    expect(app.get_by_label("[sex_workers]")).to_have_value("21000")
    assert saved_choices(app) == SIX | {"costs": "costs.csv"}


def test_one_workbook_gives_one_size_in_two_questions(app, write):
    def size():
        answer(app, "female sex workers")
        return re.search(r"^national_size,,,([\d.]+)", fetch(app, "results.csv").decode(), re.MULTILINE)[1]

    app.get_by_label("the country brief").check()
    upload(app, "Upload one workbook", write(sized_workbook(hotspot_share=0.7, shared_bias=0.3), "data.xlsx"))
    app.shows("2,400 rows read")
    in_the_brief = size()
    app.get_by_label("How many are there in the country").check()
    press(app, "Use the same files here")
    in_sight(app, "came with the files: hotspot_share = 0.7", "borrowed")
    assert size() == in_the_brief


def cancel_a_long_analysis(page, family, folder, picture):
    """Begin an analysis of a survey, and cancel it. `family` gives the server's processes."""
    upload(page, "Upload the survey", data_file("practice/survey.csv"))
    expect(page.get_by_text("survey.csv: 2,400 rows read")).to_be_visible(timeout=MINUTES)
    press(page, "More settings")
    page.get_by_label("[interval]").select_option(
        label="bootstrap"
    )  # the default draws nothing, and is quick
    type_in(page, "n_boot", 200_000)
    idle = family()
    press(page, "Get the answer")
    in_sight(page, "Analysing.", picture)
    assert list(folder.rglob("kpnb-tmp-*/survey.csv")) and family() != idle
    page.locator(".kpnb-answer").get_by_role("button", name="Cancel").click()
    deadline = time.monotonic() + 10  # a second or two, on a computer that is not running other tests
    while list(folder.rglob("kpnb-tmp-*")) or family() != idle:
        assert time.monotonic() < deadline
        page.wait_for_timeout(50)
    in_sight(page, "The analysis was cancelled", f"{picture}-done")
    expect(page.locator(".kpnb-answer").get_by_role("progressbar")).to_have_count(0)
    assert saved_choices(page) == {"survey": "survey.csv", "interval": "bootstrap", "n_boot": 200_000}

    press(page, "Get the answer")
    expect(page.get_by_text("Analysing.")).to_be_visible()
    type_in(page, "n_boot", 200)
    expect(page.get_by_text("because a file or a setting changed")).to_be_visible(timeout=MINUTES)
    answer_link = page.get_by_role("link", name="report.docx")
    expect(answer_link).to_have_count(0)
    press(page, "Get the answer")
    expect(answer_link).to_be_visible(timeout=MINUTES)
    assert page.problems == []


def test_cancel_on_the_upload_page(page, tmp_path):
    with serving(tmp_path) as (server, address):
        page.set_default_timeout(MINUTES)
        page.goto(address)
        page.get_by_label("How many have HIV").check()
        cancel_a_long_analysis(
            page, lambda: set(psutil.Process(server.pid).children(True)), tmp_path, "cancel"
        )
        page.goto("about:blank")


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    """The temporary folder of the servers that start after it."""
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


def test_a_chapters_sliders_and_cancel_in_jupyterlab(page, temporary, lab):  # noqa: F811
    def family():
        return {child for child in psutil.Process().children(True) if "python" in child.name()}

    page.set_default_timeout(MINUTES)
    run_all(page, lab.format("lab/tree/chapters/rds-survey.ipynb"))
    slider = page.locator(".kpnb-panel .noUi-handle").first
    slider.press("End")
    expect(page.get_by_text("Changed settings")).to_be_visible(timeout=MINUTES)
    cancel_a_long_analysis(page, family, temporary, "lab-cancel")
    in_sight(page, "not used for your data: sampling_fraction", "example-slider")

    slider.press("End")
    expect(page.get_by_role("link", name="report.docx")).to_have_count(0, timeout=MINUTES)
    press(page, "Get the answer")
    expect(page.locator(".kpnb-answer")).to_contain_text("[sampling_fraction]: ", timeout=MINUTES)
    in_sight(page, "This is the report's first page", "changed-setting")
