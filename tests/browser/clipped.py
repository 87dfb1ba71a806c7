import re
from contextlib import suppress
from pathlib import Path

from playwright.sync_api import TimeoutError

from kpnb.book import root

PHONE = {"width": 390, "height": 800}
FAULTS = Path(__file__).with_name("clipped.js").read_text("utf-8")


def smallest_type(path):
    drawing = path.read_text("utf-8")
    width = float(re.search(r'viewBox="0 0 ([\d.]+)', drawing)[1])
    return min(map(float, re.findall(r'font-size="([\d.]+)', drawing))) / width


PICTURES = {
    path.name: smallest_type(path)
    for folder in ("chapters/pictures", "docs")
    for path in (root() / folder).glob("*.svg")
}


def clipped(page):
    """All that cannot be read whole, as the page stands."""
    return page.evaluate(FAULTS, PICTURES)


def check_nothing_is_clipped(page):
    """With every fold open and the code shown, once the page has had time to fit them."""
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    page.evaluate("document.documentElement.classList.add('kpnb-code'), document.fonts.ready")
    with suppress(TimeoutError):  # the assertion says what is clipped
        page.wait_for_function(f"p => !(\n{FAULTS})(p).length", arg=PICTURES, polling=200, timeout=10_000)
    faults = clipped(page)
    assert not faults, "\n".join(faults)
