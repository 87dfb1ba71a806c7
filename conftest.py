"""nbval compares the plain text of each output. The rich forms hold the same numbers, and are not stored."""

import pytest

from kpnb import language
from kpnb.display.figure import MIME as CHART
from kpnb.publish.documents.record import MIME as RECORD


@pytest.fixture(autouse=True)
def _back_to_english():
    """A notebook or a command chooses its language for the whole process."""
    yield
    language.choose("en")


def pytest_collectstart(collector):
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html", CHART, RECORD)
