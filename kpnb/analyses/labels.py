"""Translation of the labels in a result. The book's are put in the reader's language, and the user's are kept."""

import re

from kpnb.inputs.readers.survey.participants import NO_SITE
from kpnb.inputs.readers.venues import NO_TYPE
from kpnb.language import lookup, mark, tr
from kpnb.methods.markov.scenarios import TOGETHER

from .disclosure import RARE, UNNAMED
from .disclosure.records import HIDDEN

SURVEYED = mark("the site surveyed")  # where no file names it
_PLACEHOLDERS = {RARE, UNNAMED, HIDDEN, NO_SITE, NO_TYPE, SURVEYED}
# Reading a file turns `1`, `oui` and `Y` into these.
_ANSWERS = {mark("yes"), mark("no"), mark("positive"), mark("negative")}
_SCENARIOS = {  # those that the book supplies
    TOGETHER,
    mark("Testing"),
    mark("Treatment"),
    mark("Adherence"),
    mark("Condoms: sex work"),
    mark("Condoms: general"),
    mark("Sex worker numbers"),
    mark("Testing and treatment"),
    mark("Condoms and PrEP"),
}


def label(name: str) -> str:
    """The name of a site, an area or an answer, translated if the book supplied it."""
    if small := re.fullmatch(r"\(small site (\d+)\)", name):
        return tr("(small site {number})", number=small[1])
    return lookup(name) if name in _PLACEHOLDERS or name in _ANSWERS else name


def scenario(name: str) -> str:
    """The name of a scenario, or of a group of them, translated if the book supplied it."""
    return lookup(name) if name in _SCENARIOS else name
