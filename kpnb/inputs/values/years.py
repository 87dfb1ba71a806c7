"""Reading the year of a study, as people write it."""

import re
from typing import Any

import pandas as pd

from kpnb.language import tr

from . import cells
from .column_cells import ColumnCells

FIRST_YEAR, LAST_YEAR = 1980, 2049
LONGEST_SPAN = 5  # assumed: years further apart than this are not those of one study
_WITH_THOUSANDS_MARK = re.compile(r"([12])[ ,.'](\d{3})")
_SHORT_SPAN = re.compile(r"\D*(\d{4}) ?[-\u2013\u2014_/] ?(\d\d)\D*")


def year_in(cell: Any) -> int | None:
    """The year that a cell names, or the last of a span; or nothing, if it names no likely one.

    >>> [year_in(cell) for cell in (2019.0, "2018/19", "2018-2019", "14/03/2019", "2019-03", "IBBS 2019")]
    [2019, 2019, 2019, 2019, 2019, 2019]
    >>> [year_in(cell) for cell in (219, 2206, "14/03/19", "2012 and 2024", "2019.5")]
    [None, None, None, None, None]
    """
    word = cells.code_text(cell)
    if marked := _WITH_THOUSANDS_MARK.fullmatch(word):
        word = marked[1] + marked[2]
    if re.fullmatch(r"-\d+|\d+[.,]\d+", word) and not re.fullmatch(r"\d\d?\.\d{4}", word):
        return None
    years = [int(year) for year in re.findall(r"(?<![\d:+])\d{4}(?!\d)", word)]
    if span := _SHORT_SPAN.fullmatch(word):
        ahead = (int(span[2]) - years[0]) % 100
        if ahead == 1 or int(span[2]) > 12:  # or else it is a month
            years.append(years[0] + ahead)
    if years and min(years) >= FIRST_YEAR and max(years) <= min(LAST_YEAR, min(years) + LONGEST_SPAN):
        return max(years)
    return None


def read_years(reader: ColumnCells) -> pd.Series:
    """A column's years, with NaN where a cell is empty."""
    years = reader.each(year_in).astype(float)
    reader.refuse(
        years.isna() & ~reader.missing(results=False),
        tr(
            "Expected a year from {first} to {last}, such as 2019 or 2018/19, or a date with its year in full. Leave the cell empty if the year is not known.",
            first=str(FIRST_YEAR),
            last=str(LAST_YEAR),
        ),
    )
    return years
