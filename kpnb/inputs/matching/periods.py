"""The year or years in which a survey was made, as its interviews or its name tell them."""

import re

import pandas as pd

INTERVIEW_YEAR = "interview:year"  # a column of a survey's frame, if its interviews are dated
FIRST_YEAR, LAST_YEAR = 1990, 2049
FEWEST_IN_A_YEAR = 5  # assumed: fewer interviews in a year are slips of the pen, and could single people out
LONGEST = 3  # assumed: the calendar years that one round can touch

# A whole date in a name, such as 2025-03-14, is the day of an export.
_WHOLE_DATE = re.compile(r"(?<!\d)(\d{4}([-_. ])\d\d?\2\d\d?|\d\d?([-_. ])\d\d?\3\d{4})(?!\d)")
_YEAR = re.compile(r"(?<!\d)(\d{4})(?:[-\u2013_/](\d{4}|\d\d))?(?!\d)")


def _span(first: int, last: int) -> str:
    if not FIRST_YEAR <= first <= last <= LAST_YEAR or last - first >= LONGEST:
        return ""
    return str(first) if first == last else f"{first}\u2013{last}"


def period_of_interviews(rows: pd.DataFrame) -> str:
    """The year, or the span of years, of a survey's rows. It is empty unless most of them have a plausible date."""
    if INTERVIEW_YEAR not in rows:
        return ""
    counts = rows[INTERVIEW_YEAR].value_counts()
    counts = counts[counts >= FEWEST_IN_A_YEAR]
    if 2 * counts.sum() <= len(rows):
        return ""
    return _span(int(counts.index.min()), int(counts.index.max()))


def period_in_name(name: str) -> str:
    """The one year, or span of years, in the name of a file or a sheet. It is empty if there is none, or several.

    >>> [period_in_name(name) for name in ("IBBS_2021_v3", "bbs 2021-11", "bbs2021 export 2025-03-14", "2021 vs 2024")]
    ['2021', '2021', '2021', '']
    """
    periods = set()
    for first, last in _YEAR.findall(_WHOLE_DATE.sub(" ", name)):
        if len(last) == 2:  # the next year, or else a month
            last = str(int(first) + 1) if int(last) == (int(first) + 1) % 100 else ""
        if FIRST_YEAR <= int(first) <= LAST_YEAR:
            periods.add(_span(int(first), int(last or first)))
    return periods.pop() if len(periods) == 1 else ""
