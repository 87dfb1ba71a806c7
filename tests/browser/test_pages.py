import re
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise
from threading import Thread
from urllib.parse import unquote

import pandas as pd
import pytest
import yaml
from playwright.sync_api import expect

from kpnb.book import data_file, root
from kpnb.publish.catalogue import chapters
from tests.browser.charts import check_charts, unfold, wait_for_charts
from tests.browser.clipped import PHONE, check_nothing_is_clipped, clipped
from tests.installing import call, install

TOC = yaml.safe_load((root() / "_toc.yml").read_text("utf-8"))
PAGES = [TOC["root"], *(entry["file"] for part in TOC["parts"] for entry in part["chapters"])]
WEIGHT = "all => all.map(h => getComputedStyle(h)).map(s => [parseFloat(s.fontSize), +s.fontWeight])"
TERMS = {
    "AIC": "information criterion",
    "FRR": "false recent rate",
    "LAg": "limiting antigen",
    "MDRI": "mean duration of recent infection",
    "PLACE": "Priorities for Local",
    "PrEP": "pre-exposure prophylaxis",
    "RDS": "respondent-driven sampling",
    "STI": "sexually transmitted infection",
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The only build of the book in a run of the tests. An installed kpnb makes it, away from the checkout."""
    folder = tmp_path_factory.mktemp("book")
    kpnb = install("git", folder).programs / "kpnb"
    call(kpnb, "build", "--repository", "https://github.com/OWNER/NAME", cwd=folder)
    return folder / "_build/html"


@pytest.fixture(scope="module")
def site(built):
    """The book as it comes off a memory stick."""
    with zipfile.ZipFile(built / "kpnb-book.zip") as archive:
        archive.extractall(built.with_name("stick"))
    return built.with_name("stick")


def test_a_built_chapter_has_its_results_and_its_launch_button(built):
    html = (built / "chapters/national-pse.html").read_text("utf-8")
    assert "40,489" in html
    assert "mybinder.org/v2/gh/OWNER/NAME/main?urlpath=lab/tree/chapters/national-pse.ipynb" in html


@pytest.mark.parametrize("name", PAGES)
def test_a_page_on_a_phone_with_no_network(page, site, name):
    path = site / f"{name}.html"
    page.set_viewport_size(PHONE)
    page.goto(path.as_uri())
    check_charts(page)
    expect(page.locator(".math:not(:has(mjx-container))")).to_have_count(0)
    assert page.locator("mjx-merror").count() == 0 and "$$" not in page.locator("article").inner_text()
    if path.stem in chapters():
        assert page.locator("input[type=range]").count() and path.stat().st_size < 1_500_000
        assert page.locator(".jupyter-widgets").count() == 0
    for link in page.locator("article a[href]").evaluate_all(
        "links => links.map(a => a.getAttribute('href'))"
    ):
        assert link.startswith(("http", "#")) or (path.parent / unquote(link.split("#")[0])).exists(), link
    check_nothing_is_clipped(page)
    page.locator(".primary-toggle:visible").first.click()
    expect(page.get_by_role("link", name="Which method do I need?").first).to_be_in_viewport()
    assert page.problems == []


@pytest.mark.parametrize(
    ("html", "fault"),
    [
        ('<div style="overflow: auto; white-space: nowrap">' + "word " * 30, "cut text"),
        ('<p style="width: 4em">60 (45 to 75)', "broken interval"),
        ('<div><mjx-math style="display: block; width: 500px">x', "cut formula"),
        ('<svg width="99"><text x="80" y="20">1,800', "cut chart text"),
        ('<svg><text y="20">Truck st…', "shortened chart text"),
        ('<svg width="99" viewBox="0 0 600 99"><text y="20">1,800', "tiny chart text"),
        ('<svg><text y="20">18</text><text y="22">19', "overlapping chart text"),
    ],
)
def test_clipped_text_is_noticed(page, html, fault):
    page.set_viewport_size(PHONE)
    page.set_content(f"<figure><figcaption>Figure 1</figcaption>{html}")
    assert [line.split(":")[0] for line in clipped(page)] == [fault]


def test_on_a_phone_words_stack_and_numbers_scroll_by_keyboard(page, site):
    page.set_viewport_size(PHONE)
    page.goto((site / "chapters/reproduction.html").as_uri())
    cell = page.locator("td", has_text="60 (45 to 75)").first
    expect(cell).to_have_css("display", "block")
    assert "Printed" in cell.evaluate("cell => getComputedStyle(cell, '::before').content")
    page.set_viewport_size({"width": 800, "height": 390})
    expect(cell).to_have_css("display", "table-cell")

    page.set_viewport_size(PHONE)
    page.goto((site / "docs/coverage.html").as_uri())
    page.locator("summary", has_text="Prevalence tables by age").click()
    table = page.locator(".kpnb-scrolls:has(table):visible").first
    table.press("ArrowRight")
    expect(table).not_to_have_js_property("scrollLeft", 0)


def test_a_slider_keeps_its_place_when_the_phone_is_turned(page, site):
    page.goto((site / "chapters/national-pse.html").as_uri())
    figure = page.locator(".kpnb-figure", has_text="National size, with plausibility bounds")
    figure.get_by_role("slider", name="Share of the population in hotspots (%)").fill("80")
    page.set_viewport_size(PHONE)
    check_nothing_is_clipped(page)
    expect(figure.locator("svg")).to_contain_text(f"{38465 / 0.8:,.0f}")


def test_a_drawer_closes_when_a_section_is_chosen(page, site):
    page.set_viewport_size(PHONE)
    page.goto((site / "chapters/national-pse.html").as_uri())
    drawer = page.locator("dialog[open]")
    page.locator(".secondary-toggle:visible").click()
    drawer.get_by_role("link", name="Exercises").click()
    expect(drawer).to_have_count(0)
    expect(page.locator("#exercises > h2")).to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    drawer.get_by_role("link", name="3. Count a country: Zimbabwe").click()
    expect(drawer).to_have_count(0)
    expect(page.locator("article h1").last).to_be_in_viewport()


def test_a_link_opens_the_fold_that_it_names(page, site):
    page.set_viewport_size(PHONE)
    address = (site / "chapters/national-pse.html").as_uri()
    page.goto(f"{address}#with-a-command-instead")
    wait_for_charts(page)
    opened = page.locator(".kpnb-optional[open] > summary > h3")
    expect(opened).to_contain_text(["With a command instead"])
    expect(opened).to_be_in_viewport()

    first = page.locator("section:has(> .kpnb-optional)").first
    for _ in range(2):  # the second time, the address does not change
        page.locator(f".page-toc a[href='#{first.get_attribute('id')}']").dispatch_event("click")
        expect(first.locator("> details")).to_have_attribute("open", "")
        expect(first.locator("h3")).to_be_in_viewport()
        first.locator("h3").click(position={"x": 5, "y": 5})
        expect(first.locator("> details")).not_to_have_attribute("open", "")
    assert page.problems == []


@pytest.fixture
def served(site):
    """The book's address on a web server. Only there can the search read pages, to quote them."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=site)) as server:
        Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def search(page, book, words):
    """The pages found, best first."""
    page.goto(f"{book}search.html?q={words}")
    expect(page.locator(".search-summary")).to_contain_text(re.compile("finished|did not match"))
    return page.locator("ul.search > li > a").evaluate_all("links => links.map(a => a.pathname)")


def test_a_search_from_a_memory_stick_leads_into_a_fold(page, site):
    page.set_viewport_size(PHONE)
    pages = search(page, f"{site.as_uri()}/", "Schnabel")
    functions = [path.endswith("api.html") for path in pages]
    assert "/chapters/" in pages[0] and any(functions) and functions == sorted(functions)
    page.locator("ul.search a[href*='national-pse']").first.click()
    page.wait_for_url("**/national-pse.html*")
    wait_for_charts(page)
    expect(page.locator(".kpnb-optional[open]")).to_have_count(1)
    expect(page.locator(".kpnb-optional[open]").get_by_text("Schnabel").first).to_be_in_viewport()


def test_the_search_knows_no_hidden_code(page, site, served):
    chapter = (site / "chapters/national-pse.html").read_text("utf-8")
    for hidden in ("Explorer", "labelFontSize"):  # in a cell, and in a chart's data
        assert hidden in chapter
        assert not [path for path in search(page, served, hidden) if "national-pse" in path]
    assert len(pages := search(page, served, "seed")) > 5  # every chapter's code opens with one
    excerpts = page.locator("ul.search > li:has(> a[href*='chapters/']) .context")
    expect(excerpts).to_have_count(sum("/chapters/" in path for path in pages))
    for excerpt in excerpts.all_inner_texts():
        assert "seed" in excerpt.lower() and not re.search(r"\w_\w| = ", excerpt)
    assert page.problems == []


def test_the_front_door_and_a_sliders_number(page, site):
    page.goto((site / "index.html").as_uri())
    page.wait_for_url("**/chapters/index.html")
    drawn = page.locator("article img").evaluate_all("all => all.map(picture => picture.naturalWidth > 0)")
    assert drawn == [True] * 3
    expect(page.locator("#go-live")).to_contain_text("Run > Run All Cells")
    page.locator("article").get_by_role("link", name="3. Count a country: Zimbabwe").click()
    figure = page.locator(".kpnb-figure", has_text="National size, with plausibility bounds")
    expect(figure.locator(".kpnb-mark").first).to_have_text("paper: 95")
    figure.get_by_role("slider", name="Share of the population in hotspots (%)").fill("80")
    figure.get_by_role("slider").last.fill("1.5")
    expect(figure.locator("svg")).to_contain_text(f"{38465 / 0.8 * 1.5:,.0f}")
    expect(figure.locator(".kpnb-sentence")).to_contain_text(
        "about 72,000 people. Before you moved a slider, it was 40,000."
    )


@pytest.fixture(params=chapters())
def chapter(request, page, site):
    """A chapter's page as it opens on a laptop."""
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto((site / f"chapters/{request.param}.html").as_uri())
    wait_for_charts(page)
    page.evaluate("window.MathJax.startup.promise")
    return chapters()[request.param]


def screens_down(page, selector):
    """To the bottom of the first such element."""
    box = page.locator(selector).first.bounding_box()
    return (box["y"] + box["height"]) / 768


def test_a_chapter_is_short_and_answers_first(page, chapter):
    assert page.evaluate("document.documentElement.scrollHeight") / 768 <= 12
    assert screens_down(page, ".kpnb-finding") <= 1 and screens_down(page, ".kpnb-figure") <= 2
    assert screens_down(page, ".kpnb-figure:has(input)") <= 3
    answer = page.locator(".kpnb-finding ul").inner_text()
    assert re.search(r"\d", answer) and not re.search(r"\. |\d\.\d\d|[(\s]-\d", answer)
    order = [
        screens_down(page, part) for part in (".kpnb-picture", "input[type=range]", "div.math", ".kpnb-check")
    ]
    assert order == sorted(order)
    expect(page.locator("article pre:visible")).to_have_count(0)
    sizes = [page.locator(f"article {h}").evaluate_all(WEIGHT) for h in ("h1", "h2", "h3")]
    for parent, child in pairwise(own[0] for own in sizes if own):
        assert parent[0] > child[0] and parent[1] >= child[1]


def test_every_figure_has_a_number_and_a_point_and_every_slider_a_question(page, chapter):
    unfold(page)
    figures = page.locator("article figure").all()
    for number, figure in enumerate(figures, 1):
        assert figure.locator("figcaption").inner_text().startswith(f"Figure {chapter.number}.{number}. ")
        assert figure.locator(".kpnb-point").inner_text().endswith(".")
        if sliders := figure.get_by_role("slider").count():
            assert "?" in figure.locator(".kpnb-sliders p").inner_text()
            assert figure.locator(".kpnb-mark").count() == sliders
    assert page.locator("article svg.marks").count() == page.locator(".kpnb-figure").count() > 3


def test_a_chapter_is_written_for_a_person(page, chapter):
    page.evaluate("document.querySelectorAll('article details').forEach(part => part.open = true)")
    page.locator(".kpnb-optional", has_text="With a command instead").evaluate("part => part.remove()")
    article = page.locator("article")
    text = " ".join([article.inner_text(), *article.locator("svg.marks text").all_text_contents()])
    assert re.findall(r"\w+_\w+|\bfsw\b|\bhiv\b|no-prep|\w=\w|Applies to|place only|\bn[12]\b", text) == []
    cautions = [line.split("] ", 1)[1] for line in article.locator(".kpnb-caution li").all_inner_texts()]
    assert len(cautions) == len(set(cautions))
    labels = article.locator(".kpnb-name").all_inner_texts()
    named = article.locator("#exercises > p > strong:not(:first-child)").all_inner_texts()
    assert named and set(named) <= set(labels)
    for term, words in TERMS.items():
        first = (
            article.locator("p, td, th, figcaption, summary")
            .filter(has_text=re.compile(rf"\b{term}\b"))
            .first
        )
        if first.count():
            expect(first).to_contain_text(words)
            expect(first.locator("a[href*='glossary.html#']", has_text=term)).to_have_count(1)


def test_one_switch_shows_the_code_and_is_remembered(page, site):
    page.goto((site / "chapters/national-pse.html").as_uri())
    page.get_by_role("switch", name="Show the code").check()
    for following in ("more-sizes", "field-guide", "zimbabwe-incidence"):
        page.locator(".right-next").click()
        page.wait_for_url(f"**/{following}.html")
    expect(page.get_by_role("switch")).to_be_checked()
    page.evaluate("document.querySelectorAll('article details').forEach(part => part.open = true)")
    code = page.locator(".cell_input")
    assert code.count() > 20 and code.count() == page.locator(".cell_input:visible").count()
    page.get_by_role("switch").uncheck()
    page.reload()
    expect(page.locator(".cell_input:visible")).to_have_count(0)


@pytest.mark.parametrize(("name", "count"), [("field-guide", 10), ("bean-exercise", 2)])
def test_each_form_prints_alone_on_one_page(page, site, name, count):
    page.goto((site / f"chapters/{name}.html").as_uri())
    page.evaluate("() => { window.print = () => {} }")
    page.set_viewport_size({"width": 718, "height": 1000})  # A4, less its margins
    forms = page.locator("#forms > section").all()
    for form in forms:
        page.emulate_media(media="screen")
        form.get_by_role("button", name="Print this form").click()
        page.emulate_media(media="print")
        expect(page.locator("#forms > section:visible")).to_have_count(1)
        assert form.locator("table").first.evaluate("t => t.offsetWidth <= t.parentNode.clientWidth")
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1, form.get_attribute("id")
    assert len(forms) == count


def test_the_reproduction_page_holds_every_table_and_printed_figure(page, site):
    page.goto((site / "chapters/reproduction.html").as_uri())
    listed = [
        pd.read_csv(data_file(f"{c.study}/{name}.csv")).iloc[:, 0]
        for c in chapters().values()
        if c.study
        for name in ("contents", "printed")
    ]
    shown = page.locator("section section td:first-child").all_inner_texts()
    assert [text.replace("’", "'") for text in shown] == pd.concat(listed).tolist()
