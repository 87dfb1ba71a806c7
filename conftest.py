"""Settings for all tests, doctests and notebooks: their language, their order, and what nbval compares."""

from pathlib import Path

import pytest

from kpnb import language
from kpnb.display.figure import MIME as CHART
from kpnb.publish.documents.record import MIME as RECORD

BROWSER_TESTS = Path(__file__).parent / "tests" / "browser"


@pytest.fixture(autouse=True)
def _back_to_english():
    """A notebook or a command chooses its language for the whole process."""
    yield
    language.choose("en")


def pytest_collectstart(collector):
    """nbval compares the plain text of each output. The rich forms hold the same numbers, and are not stored."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html", CHART, RECORD)


@pytest.hookimpl(tryfirst=True)  # before `-m` selects by mark
def pytest_collection_modifyitems(items):
    """Mark the browser tests as slow. Start with the files that have a slow test, and then the notebooks.

    The quick files come last, so that no process is left with a long one while the other is idle.
    """
    for item in items:
        if item.path.is_relative_to(BROWSER_TESTS):
            item.add_marker(pytest.mark.slow)
    slow_files = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: (item.path not in slow_files, item.path.suffix != ".ipynb"))
