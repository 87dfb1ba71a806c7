import re
import zipfile
from urllib.parse import unquote

import pytest
import yaml
from playwright.sync_api import expect

from kpnb.book import root
from kpnb.publish import figures, report
from kpnb.publish.catalogue import chapters
from tests.chapters import run_cells, template
from tests.support import kpnb, practice, run

TOC = yaml.safe_load((root() / "_toc.yml").read_text())
PAGES = [TOC["root"], *(entry["file"] for part in TOC["parts"] for entry in part["chapters"])]


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    """The book as it comes off a memory stick."""
    folder = tmp_path_factory.mktemp("book")
    kpnb("build", "--out", "built", cwd=folder)
    zipfile.ZipFile(folder / "built/kpnb-book.zip").extractall(folder / "stick")
    return folder / "stick"


def check_charts(page):
    """Every chart is drawn and fits, and every slider changes the numbers that its chart shows."""
    figures = page.locator(".kpnb-figure")
    expect(page.locator(".kpnb-figure.drawn")).to_have_count(figures.count(), timeout=30_000)
    page.wait_for_function(
        "[...document.querySelectorAll('.kpnb-live svg.marks')].every(s => s.getBoundingClientRect().right <= innerWidth)"
    )
    for figure in figures.all():
        assert (
            figure.locator(".role-mark > *").count() > 0
            and len(figure.locator("img").get_attribute("alt")) > 30
        )
        for slider in figure.locator("input[type=range]").all():
            numbers = figure.locator(".role-mark.mark-text")
            before = numbers.all_text_contents()
            slider.press("End" if slider.input_value() != slider.get_attribute("max") else "Home")
            expect(numbers).not_to_have_text(before)
            assert re.search(r"\d", "".join(numbers.all_text_contents()))
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("name", PAGES)
def test_a_page_on_a_phone_with_no_network(page, site, name):
    path = site / f"{name}.html"
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(path.as_uri())
    check_charts(page)
    expect(page.locator(".math:not(:has(mjx-container))")).to_have_count(0)
    assert page.locator("mjx-merror").count() == 0 and "$$" not in page.locator("article").inner_text()
    if path.stem in chapters():
        assert page.locator("input[type=range]").count() and path.stat().st_size < 1_500_000
        assert (
            re.search(r"\d.* (HIV|women)", page.locator(".kpnb-finding li").first.inner_text())
            and page.locator(".jupyter-widgets").count() == 0
        )
    for link in page.locator("article a[href]").evaluate_all(
        "links => links.map(a => a.getAttribute('href'))"
    ):
        assert link.startswith(("http", "#")) or (path.parent / unquote(link.split("#")[0])).exists(), link
    page.locator(".primary-toggle:visible").first.click()
    expect(page.get_by_role("link", name="Which method do I need?").first).to_be_in_viewport()
    assert page.problems == []


def test_the_front_door_and_a_sliders_number(page, site):
    page.goto((site / "index.html").as_uri())
    page.get_by_role("link", name="From sites to a nation").click()
    figure = page.locator(".kpnb-figure", has_text="National size, with plausibility bounds")
    figure.locator("input[type=range]").first.fill("80")
    expect(figure.locator("svg")).to_contain_text(f"{38465 / 0.8:,.0f}")


def test_a_report(page, tmp_path):
    practice("survey").replace(
        {"Avelith": "<img src=x onerror=boom()>", "Borimere": "$a$", "Calenox": "</script>"}
    ).to_csv(tmp_path / "s.csv", index=False)
    run("rds-survey", tmp_path, survey="s.csv", n_boot=100)
    page.goto((tmp_path / "out/report.html").as_uri())
    check_charts(page)
    expect(page.locator(".kpnb-live").first).to_contain_text("</script>")
    page.emulate_media(media="print")
    expect(page.locator(".kpnb-figure img").first).to_be_visible()
    expect(page.locator("input[type=range]").first).to_be_hidden()
    assert page.problems == []


@pytest.mark.parametrize("name", chapters())
def test_the_first_screen_of_a_report_holds_the_answer_and_the_first_caution(page, tmp_path, name):
    parts = [part for part in run_cells(name, **template(name), n_boot=100).report if part["place"] != "rest"]
    pictures = {part["title"]: figures.svg(part["spec"]) for part in parts if part["kind"] == "figure"}
    (tmp_path / "report.html").write_text(report.page(parts, pictures), "utf-8")
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto((tmp_path / "report.html").as_uri())
    check_charts(page)
    for part in ("header", ".answer", ".sureness", ".chart", ".table", ".concerns :is(li, p)"):
        expect(page.locator(part).first).to_be_in_viewport(ratio=1)
    page.set_viewport_size({"width": 390, "height": 800})
    check_charts(page)
    assert page.problems == []
