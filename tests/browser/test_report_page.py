import pytest
from playwright.sync_api import expect

from kpnb.book import data_file
from kpnb.publish.catalogue import chapters
from kpnb.publish.documents import figures, html
from tests.browser.charts import check_charts
from tests.browser.clipped import PHONE, check_nothing_is_clipped
from tests.chapters import run_question, template
from tests.support import practice, run


def test_a_report(page, tmp_path):
    practice("survey").replace(
        {"Avelith": "<img src=x onerror=boom()>", "Borimere": "$a$", "Calenox": "</script>"}
    ).to_csv(tmp_path / "s.csv", index=False)
    run("rds-survey", tmp_path, survey="s.csv", n_boot=100)
    page.goto((tmp_path / "out/report.html").as_uri())
    check_charts(page)
    expect(page.locator(".kpnb-live").first).to_contain_text("</script>")
    # The sliders reweight women, so they stay with the analyst.
    expect(page.locator(".kpnb-sliders")).to_have_count(0)
    page.set_viewport_size(PHONE)
    check_nothing_is_clipped(page)
    page.goto((tmp_path / "out/private/checks.html").as_uri())
    check_charts(page)
    assert "paper" not in page.locator(".kpnb-sliders").inner_text()
    page.emulate_media(media="print")
    expect(page.locator(".kpnb-figure img").first).to_be_visible()
    expect(page.locator("input[type=range]").first).to_be_hidden()
    assert page.problems == []


@pytest.mark.parametrize("name", chapters())
def test_the_first_screen_of_a_report_holds_the_answer_and_the_first_caution(page, tmp_path, name):
    parts = [
        part
        for part in run_question(name, **template(name), n_boot=100).report
        if part["place"] not in ("rest", "sliders")
    ]
    pictures = {part["title"]: figures.svg(part["spec"]) for part in parts if part["kind"] == "figure"}
    (tmp_path / "report.html").write_text(html.page(parts, pictures), "utf-8")
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto((tmp_path / "report.html").as_uri())
    check_charts(page)
    for part in ("header", ".answer", ".sureness", ".chart", ".table", ".concerns :is(li, p)"):
        expect(page.locator(part).first).to_be_in_viewport(ratio=1)
    page.set_viewport_size(PHONE)
    check_charts(page)
    check_nothing_is_clipped(page)
    assert page.problems == []


def test_maps_fit_a_phone_and_name_an_area_under_the_pointer(page, tmp_path):
    given = {name: practice(name) for name in ("sites", "frame")}
    out = run_question(
        "country-brief", **given, boundaries=data_file("practice/boundaries.geojson"), n_boot=50
    )
    parts = [part for part in (*out.report, *out.brief) if "projection" in part.get("spec", {})]
    pictures = {part["title"]: figures.svg(part["spec"]) for part in parts}
    (tmp_path / "report.html").write_text(html.page(parts, pictures), "utf-8")
    page.goto((tmp_path / "report.html").as_uri())
    check_charts(page)
    check_nothing_is_clipped(page)
    label = parts[0]["spec"]["datasets"]["labels"][0]
    page.locator(".rest .kpnb-live").first.get_by_text(label["lines"][0]).last.hover()
    expect(page.locator("#vg-tooltip-element")).to_contain_text(label["text"])
    page.set_viewport_size(PHONE)
    check_charts(page)
    check_nothing_is_clipped(page)
    assert len(parts) == 3 and page.problems == []
