"""The label of a table's row as a band of ages."""

import math
import re
from collections.abc import Collection
from datetime import date
from typing import Any

from kpnb.inputs.messages import plain

from .dates import month_number

Limits = tuple[float, float]  # the first and last year, both included; an open end is infinite

_UNIT = (
    r"^((aged?s?|agees?|idades?|de|from|entre|between) )+|(?<![a-z])(years?( old)?|yrs?|y$|ans?|anos)\b\.?"
)
_CLOSED = re.compile(r"\[?(\d+) ?(?:[-\u2010-\u2015\u2212_]|to|a|ate|aos|and|et|e) ?(\d+)\]?")
_INTERVAL = re.compile(r"([\[(\]])(\d+) ?([,;-]) ?(\d+)([\])\[])")
_OPEN_BELOW = re.compile(
    r"(?:<=?|\u2264|under|below|less than|up to|moins de|menos de|menor(?:es)? de|ate) ?(\d+)"
    r"|(\d+) (?:or|and|ou|et|e) (?:less|under|younger|below|moins|menos)"
)
_OPEN_ABOVE = re.compile(
    r"(?:>=?|\u2265|over|above|more than|plus de|mais de|maior(?:es)? de) ?(\d+)"
    r"|(\d+) ?(?:\+|plus|(?:or|and|&|ou|et|e) (?:more|over|above|older|up|plus|mais|\+))"
)


def limits(cell: Any) -> Limits | None:
    """The first and last year of a band, or `None` if the cell is no band.

    >>> limits("15 à 19 ans"), limits("[20,25)"), limits("<20"), limits("50+"), limits("23")
    ((15, 19), (20, 24), (-inf, 19), (50, inf), None)
    """
    word = " ".join(re.sub(_UNIT, " ", plain(cell).lstrip("'")).split())
    if match := _CLOSED.fullmatch(word):
        return int(match[1]), int(match[2])
    if match := _INTERVAL.fullmatch(word):
        if (match[1], match[3], match[5]) == ("(", "-", ")"):
            return int(match[2]), int(match[4])
        return int(match[2]) + (match[1] != "["), int(match[4]) - (match[5] != "]")
    if match := _OPEN_BELOW.fullmatch(word):
        included = match[2] or re.match(r"<=|\u2264|up to|ate", word)
        return -math.inf, int(match[1] or match[2]) - (not included)
    if match := _OPEN_ABOVE.fullmatch(word):
        included = match[2] or re.match(r">=|\u2265", word)
        return int(match[1] or match[2]) + (not included), math.inf
    return None


def _readings_of_date(cell: Any) -> set[Limits]:
    """The bands that a spreadsheet would have turned into this date."""
    word = plain(cell.isoformat() if isinstance(cell, date) else cell)
    if match := re.match(r"(\d{4})-(\d\d)-(\d\d)", word):
        year, one, other = map(int, match.groups())
    elif match := re.fullmatch(r"(\d\d?)/(\d\d?)/(\d{4})", word):
        one, other, year = map(int, match.groups())
    else:
        match = re.fullmatch(r"(\d\d?)[-/ ]([a-z]{3,})\.?|([a-z]{3,})\.?[-/ ](\d\d?)", word)
        if not match or not (month := month_number(match[2] or match[3])):
            return set()
        day = int(match[1] or match[4])
        return {(min(month, day), max(month, day))}
    first, last = sorted((one, other))
    return {(first, last), (last, year % 100)} if first == 1 else {(first, last)}


def from_date(cell: Any, others: Collection[Limits]) -> Limits | None:
    """The band that a spreadsheet turned into a date, as 10-14 into 14 October, if it adjoins one of the `others`."""
    fitting = [
        (first, last)
        for first, last in _readings_of_date(cell)
        if first < last and any(last + 1 == start or end + 1 == first for start, end in others)
    ]
    return fitting[0] if len(fitting) == 1 else None
