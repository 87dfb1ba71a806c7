"""The course, done on the upload page with the labels that it names. Its solutions are what a learner sees."""

import io
import re

import docx
import nbformat
import pytest
from playwright.sync_api import expect

from kpnb.book import root
from tests.browser.driving import WINDOW, fetch, press, serving, upload

MINUTES = 180_000
RANGE = re.compile(r"[\d,.]+%? \([\d,.]+%? to [\d,.]+%?\)")


@pytest.fixture
def app(page, tmp_path):
    with serving(tmp_path) as (_, address):
        page.set_default_timeout(MINUTES)
        page.set_viewport_size(WINDOW)
        page.goto(address)
        yield page
        page.goto("about:blank")


def practise(app, question):
    app.get_by_label(question).check()
    app.get_by_text("Leave the practice data").wait_for(state="hidden")
    press(app, "Try the practice data")
    app.get_by_role("button", name="Leave the practice data").wait_for()


def answer(app):
    """The words of the page and of its report, with the table's ranges written as in a sentence."""
    press(app, "Get the answer")
    report = re.sub(r"</?span[^>]*>", "", fetch(app, "The report (report.html)").decode())
    return re.sub(r"\t(\S+)\t(\S+ to \S+)", r" \1 (\2)", app.locator("body").inner_text()) + report


def test_the_closing_exercise(app):
    practise(app, "How many have HIV, or are treated?")
    seen = answer(app)
    assert "In Rilvado, HIV prevalence differed" in seen
    app.get_by_text("Checks for you only").click()
    checks = app.frame_locator("iframe.kpnb-checks").locator("body")
    expect(checks).to_contain_text("Each large tree's estimate", timeout=MINUTES)
    practise(app, "All of these: the country brief")
    seen += answer(app)
    brief = docx.Document(io.BytesIO(fetch(app, "Two pages for the director")))
    seen += " ".join(paragraph.text for paragraph in brief.paragraphs)
    press(app, "More settings")
    app.get_by_label("[prep_final_coverage]").fill("0.8")
    app.keyboard.press("Tab")
    expect(app.get_by_role("link", name="The report in Word")).to_have_count(0, timeout=MINUTES)
    seen += answer(app)

    cells = nbformat.read(root() / "chapters/closing-exercise.ipynb", 4).cells
    solutions = " ".join(out["data"]["text/plain"] for cell in cells for out in cell.get("outputs", []))
    steps = " ".join(cell.source for cell in cells if cell.source.startswith("## Step"))
    wanted = {*RANGE.findall(solutions), *re.findall(r"\*\*(.+?)\*\*", steps)}
    assert len(wanted) > 25 and {words for words in wanted if words not in seen} == set()


def test_the_first_report_and_the_beans(app, write):
    practise(app, "How many are there in the country?")
    assert "Main limitations" in answer(app) and fetch(app, "The report in Word")
    app.get_by_label("How many people are there in one place?").check()
    app.get_by_text("From lists of people met").wait_for()
    upload(app, "Upload capture histories", write("capture_1,capture_2,count\n1,1,11\n1,0,49\n0,1,44\n"))
    app.get_by_text("3 rows read").wait_for()
    assert "is 280 (95% CI 200 to 520)" in answer(app)
