import re

from playwright.sync_api import expect

STARTING_TRACE = "[stroke-dasharray='4,3'], .mark-symbol [stroke='#555555']"


def wait_for_charts(page):
    expect(page.locator(".kpnb-figure.drawn")).to_have_count(
        page.locator(".kpnb-figure").count(), timeout=30_000
    )


def unfold(page):
    page.evaluate("document.querySelectorAll('.kpnb-optional').forEach(part => part.open = true)")


def check_slider(figure, slider):
    """It changes the numbers and the sentence, leaves the start in view, and can be reset."""
    numbers, sentence = figure.locator(".role-mark.mark-text"), figure.locator(".kpnb-sentence")
    before, said, start = numbers.all_text_contents(), sentence.inner_text(), slider.input_value()
    trace = figure.locator(STARTING_TRACE).first
    where = [trace.get_attribute(name) for name in ("d", "transform")]
    slider.press("End" if float(start) < float(slider.get_attribute("max")) else "Home")
    expect(numbers).not_to_have_text(before)
    expect(sentence).not_to_have_text(said)
    assert re.search(r"\d", "".join(numbers.all_text_contents()))
    assert [trace.get_attribute(name) for name in ("d", "transform")] == where
    figure.get_by_role("button", name="Reset").click()
    expect(sentence).to_have_text(said)
    expect(numbers).to_have_text(before)
    expect(slider).to_have_value(start)


def check_charts(page):
    """Every chart is drawn and fits, folded or not, and every slider works."""
    unfold(page)
    wait_for_charts(page)
    page.wait_for_function(
        "[...document.querySelectorAll('.kpnb-live svg.marks')].map(s => s.getBoundingClientRect()).every(s => s.width > 200 && s.right <= innerWidth)"
    )
    for figure in page.locator(".kpnb-figure").all():
        assert figure.locator(".role-mark > *").count() > 0
        assert len(figure.locator("img").get_attribute("alt")) > 30
        for slider in figure.locator("input[type=range]").all():
            check_slider(figure, slider)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
