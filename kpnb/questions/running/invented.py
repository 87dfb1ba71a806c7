"""Telling a template's invented settings from the user's own. A number that she gives anywhere else is hers."""

import re
from collections.abc import Mapping
from typing import Any

from kpnb.questions import every_question

# It follows a value on its way from a template's parameter file to the job, which may be in another process.
MARK = " (from the template)"
_TEMPLATES = [question.template for question in every_question()]
# Each setting that a template fills with a number, and that number as the template writes it.
VALUES = {
    (name, str(value))
    for template in _TEMPLATES
    for name, value in [*template.parameters.items(), *template.short.items()]
    if not isinstance(value, str) or re.match(r"[\d.]+ \(", value)
}


def marked(given: Mapping[str, Any], text: str) -> dict[str, Any]:
    """The parameters of a file, with a mark on each that a template wrote and that is as it was.

    A template's file opens with a sentence that ends in its command. Saved choices open with the command alone.
    """
    if not re.match(r"# .+ kpnb run [a-z-]+ -f ", text):
        return dict(given)
    return {
        name: f"{value}{MARK}" if (name, str(value)) in VALUES else value for name, value in given.items()
    }


def is_marked(value: Any) -> bool:
    """Whether a parameter's value has the mark."""
    return isinstance(value, str) and value.endswith(MARK)


def unmarked(given: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters without their marks."""
    return {name: value.removesuffix(MARK) if is_marked(value) else value for name, value in given.items()}
