"""Translation of the labels in a result. The book's are put in the reader's language, and the user's are kept."""

import re
from collections.abc import Iterable, Mapping

from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import key
from kpnb.inputs.readers.survey.participants import NO_SITE
from kpnb.inputs.readers.venues import NO_TYPE
from kpnb.inputs.tables.indicators import INDICATORS
from kpnb.inputs.tables.survey import INDICATOR_COLUMNS
from kpnb.language import lookup, mark, tr
from kpnb.methods.markov.scenarios import TOGETHER
from kpnb.methods.size.national import OUTSIDE_HOTSPOTS

from .disclosure import RARE, UNNAMED
from .disclosure.records import HIDDEN
from .size.planning import NO_AREA

SURVEYED = mark("the site surveyed")  # where no file names it
_PLACEHOLDERS = {RARE, UNNAMED, HIDDEN, NO_SITE, NO_TYPE, SURVEYED, NO_AREA, OUTSIDE_HOTSPOTS}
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
_COLUMNS = {
    "hiv": mark("HIV status"),
    "age": mark("Age (years)"),
    "age_group": mark("Age group"),
    "age_first_sold": mark("Age at first selling sex"),
    "site_type": mark("Type of site"),
    "survey": mark("Round"),
    "network_size": mark("Network size"),
    "viral_load": mark("Viral load"),
    "aware": mark("Self-reported HIV-positive status"),
    "on_art": mark("Self-reported ART use"),
    "arv_detected": mark("Antiretroviral drugs detected"),
    "tested_last_year": mark("Negative HIV test in the past year"),
    **{
        indicator.columns[0]: indicator.label
        for indicator in INDICATORS
        if indicator.columns[0] in INDICATOR_COLUMNS
    },
    "prevention_services": mark("Number of prevention services received"),
}
_ABBREVIATIONS = {
    word.lower(): word
    for word in "HIV VIH AIDS ART ARV ARVs TAR TARV PrEP PEP STI STIs IST TB HBV HCV HPV HBsAg RPR CD4 GBV VBG OAT NGO".split()  # noqa: SIM905
}
# These English labels can stand in a sentence as they are. French ones would need an article, so they are quoted.
NOUN_PHRASES = {indicator.label for indicator in INDICATORS if "," not in indicator.label}
CODES = {"0": "no", "1": "yes"}  # of a column that holds these two alone
_NAMES_A_TEST = re.compile(r"r[eé]sult|statu|test|s[eé]rolog", re.IGNORECASE)


def capitalised(words: str) -> str:
    """Words with a first capital, unless the first has one elsewhere, as "mHealth" has."""
    return words[0].upper() + words[1:] if words.partition(" ")[0].islower() else words


def column_label(name: str, labels: Mapping[str, str]) -> str:
    """The words to print for a column: the user's, or else a standard label, or else its header made readable.

    >>> column_label("on_prep", {}), column_label("hiv", {}), column_label("rpr", {"rpr": "Active syphilis"})
    ('On PrEP', 'HIV status', 'Active syphilis')
    """
    name = name.strip()
    if given := labels.get(name):
        return given
    if standard := next((words for column, words in _COLUMNS.items() if key(column) == key(name)), ""):
        return lookup(standard)
    words = name.replace("_", " ").split()
    return capitalised(" ".join(_ABBREVIATIONS.get(word.lower(), word) for word in words)) or name


def with_standard_labels(survey: Table) -> dict[str, str]:
    """A survey's labels, and the standard one for each of our columns that the user named by its header."""
    renamed = {name: ours for name, ours in survey.our_names.items() if key(name) != key(ours)}
    return {name: column_label(ours, {}) for name, ours in renamed.items()} | dict(survey.labels)


def is_coded(answers: Iterable[str]) -> bool:
    """Whether a column's answers are the codes of no and yes."""
    return set(answers) == CODES.keys()


def answer_label(question: str, answer: str) -> str:
    """The name of the share who gave an answer. A "yes" goes without saying, and so does a disease's "positive".

    >>> answer_label("Syphilis", "positive"), answer_label("RPR result", "positive"), answer_label("On PrEP", "no")
    ('Syphilis', 'RPR result (positive)', 'On PrEP (no)')
    """
    if answer in ("yes", UNNAMED) or (answer == "positive" and not _NAMES_A_TEST.search(question)):
        return question
    return f"{question} ({label(answer)})"


def label(name: str) -> str:
    """The name of a site, an area or an answer, translated if the book supplied it."""
    if small := re.fullmatch(r"\(small site (\d+)\)", name):
        return tr("(small site {number})", number=small[1])
    return lookup(name) if name in _PLACEHOLDERS or name in _ANSWERS else name


def scenario(name: str) -> str:
    """The name of a scenario, or of a group of them, translated if the book supplied it."""
    return lookup(name) if name in _SCENARIOS else name
