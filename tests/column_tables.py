"""Reading and changing the page's table of a file's columns, as its user does."""

import re
from html import unescape

from tests.panels import in_sight


def table_rows(widget):
    """Each row in sight, as its header, its sample of values and its drop-down list."""
    for control in in_sight(widget):
        if getattr(control, "description_allow_html", False):
            header, values = map(unescape, re.findall(r"<span>(.*?)</span>", control.description))
            yield header, values, control


def uses(widget):
    return {header: control.label for header, _, control in table_rows(widget)}


def use(widget, header, label):
    next(control for name, _, control in table_rows(widget) if name == header).label = label


def questions(widget):
    """What each question in sight asks for."""
    labels = (getattr(control, "description", "") for control in in_sight(widget))
    return [match[1] for label in labels if (match := re.fullmatch(r"Which column.* holds (.*)\?", label))]
