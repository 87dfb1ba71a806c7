"""Messages, columns and codes in the words of a page, which has controls in the place of lines to type."""

import re

from kpnb.inputs.values.columns import Column
from kpnb.inputs.values.french import choice, heading
from kpnb.language import lookup, mark, tr

_TO_TYPE = r"`(?:(?:columns|codes|sheet): \{|kpnb |-p )[^`]*`"
_WHAT = {
    "id": mark("each woman's id"),
    "site": mark("the site"),
    "survey": mark("the round of the survey"),
    "recruiter_id": mark("her recruiter's id"),
    "coupon": mark("the coupon that she came with"),
    "network_size": mark("her network size"),
    "chain": mark("her chain of recruitment"),
    "weight": mark("the survey weight"),
    "hiv": mark("the HIV result"),
    "age": mark("her age"),
    "age_first_sold": mark("her age when she first sold sex"),
    "aware": mark("whether she knew of her HIV"),
    "on_art": mark("whether she is on treatment"),
    "arv_detected": mark("whether treatment was found in her blood"),
    "viral_load": mark("the viral load"),
    "odn": mark("the ODn of the recency test"),
    "recent": mark("whether the infection is recent"),
    "days_since_negative_test": mark("the days since her last negative test"),
    "used_service": mark("whether she used the service"),
    "got_object": mark("whether she got the object"),
    "interview_date": mark("the date of her interview"),
    "count": mark("the number of women"),
    "method": mark("the method"),
    "m": mark("the number of women whom the service or the object reached (m)"),
    "p": mark("the share of women whom it reached (p)"),
    "estimate": mark("the estimate"),
    "stratum": mark("the stratum"),
    "population": mark("the population"),
}


def for_the_page(message: str) -> str:
    """A message without the sentences that tell her what to type in a file or a terminal.

    >>> for_the_page("Codes 1 and 2 are unclear. Say which, with `codes: {hiv: {1: yes}}`. Or mend them.")
    'Codes 1 and 2 are unclear. Or mend them.'
    """
    marked = re.sub(_TO_TYPE, "\0", message)
    return " ".join(s for s in re.split(r"(?<=[.?])\s+(?=[A-Z\u00c0-\u00dd(`\0])", marked) if "\0" not in s)


def what(column: str) -> str:
    """What one of our columns holds, in plain words, or else its name."""
    if found := re.fullmatch(r"capture_(\d+)", column):
        return tr("round or list {number}", number=found[1])
    if found := re.fullmatch(r"coupon_(\d+)", column):
        return tr("coupon {number} of those that she was given to hand out", number=found[1])
    return tr(_WHAT[column]) if column in _WHAT else heading(column)


def meanings(column: Column) -> list[tuple[str, str]]:
    """What a code in this column could stand for."""
    words = list(column.choices or {}) if column.kind == "choice" else []
    if column.kind in ("binary", "category"):
        words = [mark("positive"), mark("negative")] if column.name == "hiv" else [mark("yes"), mark("no")]
    elif column.name == "viral_load":
        words = [mark("undetectable")]
    return [
        (choice(word) if column.kind == "choice" and word != "missing" else lookup(word), word)
        for word in (*words, mark("missing"))
    ]
