"""Working a panel as its user does: by what is in sight, and by its labels."""

import base64
import re
from html import unescape

import ipywidgets as widgets

from kpnb.app.form.choices import File


def in_sight(widget):
    if widget.layout.display != "none":
        yield widget
        for child in getattr(widget, "children", ()):
            yield from in_sight(child)


def words(widget):
    """All that its messages say."""
    html = " ".join(own.value for own in in_sight(widget) if isinstance(own, widgets.HTML))
    html = re.sub(r"</?code>", "`", re.sub(r"<style>.*?</style>", "", html, flags=re.DOTALL))
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


def labels(widget):
    return [own.description for own in in_sight(widget) if getattr(own, "description", "")]


def control(widget, label):
    """The first control in sight whose label holds these words."""
    return next(own for own in in_sight(widget) if label in getattr(own, "description", ""))


def choose(widget, choices):
    """Pick each option, type each text, or with `None` press the button."""
    for label, value in choices.items():
        found = control(widget, label)
        if value is None:
            found.click()
        else:
            setattr(found, "label" if isinstance(found, widgets.Dropdown) else "value", value)


def file(path):
    return File.uploaded(path.name, path.read_bytes())


def give(panel, role, *paths):
    panel.uploads[role].button.take([file(path) for path in paths])


def download(html, name):
    return base64.b64decode(re.search(rf'download="{name}"[^>]*base64,([^"]*)"', html)[1])
