"""Which of our columns an unused one may be, by its header and its values. The thresholds are assumed."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

import pandas as pd

from kpnb.inputs.messages import key, plain
from kpnb.inputs.values import cells, words
from kpnb.inputs.values.declaration import ANY_NAME, NUMERIC, Column
from kpnb.inputs.values.years import year_in

from .layout import Sheet

ROWS_SAMPLED = 2000
MOST_ANSWERS = 5  # in a yes-or-no column, with its codes for no answer
LONGEST_YEAR = 25  # characters: a longer cell is a remark that mentions a year
MOST_RECRUITS = 6  # of one recruiter, on average
_YES_OR_NO = cells.YES | cells.NO | cells.POSITIVE | cells.NEGATIVE | {"0", "1", "2", "x"}
_CODE = re.compile(r"-?(\d\d?|[789]+)(\.0)?")  # such as 1 for yes, 2 for no and 999 for no answer
_SECOND_NAME = re.compile(r"v?\d{1,3}|b|bis|new|old|final\w*|confirm\w*|correc\w*|retest|repeat|rev\w*")
# Columns of 0 and 1 that describe a woman, and say nothing of where she was met.
_TRAITS = re.compile(
    r"\b(hiv|vih|sti|ist|sexe?|gender|age\w*|young|marri\w+|consent\w*|eligib\w+|duplicate|complete\w*|total)\b"
)


def header_words(header: str) -> str:
    """A header as lower-case words, without its digits or a form's groups.

    >>> header_words("lab/ViralLoad_2 (%)")
    'viral load percent'
    """
    name = re.sub(r"^(?:[\w-]+/)+(?=\w{3})", "", header).replace("%", " percent ")
    return re.sub(r"[\W_\d]+", " ", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).strip()


class _Values:
    """One column's cells as plain text, worked out only if its header gives a reason to look."""

    def __init__(self, column: pd.Series) -> None:
        self._column = column

    @cached_property
    def filled(self) -> pd.Series:
        """The cells that hold something, by row."""
        texts = self._column.map({cell: cells.code_text(cell) for cell in set(self._column)}).astype(object)
        return texts[~texts.isin(cells.BLANK)]

    @cached_property
    def _counts(self) -> pd.Series:
        sample = self._column.iloc[:: len(self._column) // ROWS_SAMPLED + 1]
        return _Values(sample).filled.value_counts()

    @cached_property
    def years(self) -> pd.Series:
        """The year in each filled cell, by row; or none, unless most of them hold one."""
        years = self.filled[self.filled.map(len) <= LONGEST_YEAR].map(year_in).dropna()
        return years if 2 * len(years) > len(self.filled) else years[:0]

    def could_hold(self, column: Column) -> bool:
        """Whether the values are of the kind that one of our columns takes."""
        counts = self._counts
        if counts.empty:
            return False
        if column.hints == ANY_NAME:  # both answers must be there, or else a tick and blanks
            is_constant = len(counts) == 1 and len(self.filled) == len(self._column)
            return len(counts) <= 2 and set(counts.index) <= _YES_OR_NO and not is_constant
        if column.kind == "year":
            return self.years.nunique() > 1
        if column.kind == "binary":
            return len(counts) <= MOST_ANSWERS
        if column.kind in NUMERIC:
            return self._are_numbers(column)
        if column.kind == "id" and column.name != "cluster":
            return len(counts) > MOST_ANSWERS and len(counts) * MOST_RECRUITS >= counts.sum()
        return bool(2 <= len(counts) <= counts.sum() / 2)

    def _are_numbers(self, column: Column) -> bool:
        def is_number(word: str) -> bool:
            if column.kind == "lab":
                return bool(re.search(r"\d", word)) or words.is_undetected(word)
            return cells.is_number(word)

        numbers = self._counts[[is_number(word) for word in self._counts.index]]
        is_coded = (
            column.answers and len(numbers) <= MOST_ANSWERS and all(map(_CODE.fullmatch, numbers.index))
        )
        return bool(2 * numbers.sum() > self._counts.sum() and not is_coded)


def _names_recruiters(values: pd.Series, ids: pd.Series) -> bool:
    """Whether a column is blank or a seed's mark in some rows, and elsewhere holds another row's id."""
    if ids.duplicated().any():
        return False
    recruiter_rows = values.map(pd.Series(ids.index, ids.to_numpy())).dropna()
    if not len(ids) / 2 < len(recruiter_rows) < len(ids) or (recruiter_rows == recruiter_rows.index).any():
        return False
    is_varied = recruiter_rows.nunique() * MOST_RECRUITS >= len(recruiter_rows)
    came_earlier = (recruiter_rows < recruiter_rows.index).mean() > 0.9
    return bool(is_varied and (came_earlier or not ids.str.isdigit().all()))  # ages are numbers too


def _holds_more_coupons(values: pd.Series, coupons: pd.Series, issued: Sequence[pd.Series]) -> bool:
    """Whether a column holds coupons that women came with, and that no other column gave out."""
    unexplained = set(coupons).difference(*issued)
    return bool(
        values.isin(unexplained).sum() >= max(5, len(values) / 20)
        and values.nunique() > 0.95 * len(values)
        and values.isin(set().union(*issued)).mean() < 0.05
        and (values != coupons.reindex(values.index)).all()
    )


class Resemblance:
    """Compares the unused columns of one sheet with the `columns` that were looked for."""

    def __init__(self, sheet: Sheet, columns: Sequence[Column], matches: Mapping[str, list[int]]) -> None:
        self._sheet, self._columns = sheet, {column.name: column for column in columns}
        self._values = {at: _Values(sheet.cells[at]) for at in sheet.cells}
        self._matched = {name: positions[0] for name, positions in matches.items() if name in self._columns}
        unmatched = [column for column in columns if column.name not in matches and column.hints]
        self._unmatched = sorted(unmatched, key=lambda column: column.hints == ANY_NAME)

    def _filled(self, name: str) -> pd.Series:
        return self._values[self._matched[name]].filled

    def columns_like(self, at: int) -> tuple[str, ...]:
        """Our unmatched columns that the one at this position may be, the likeliest first."""
        name_words, values = header_words(self._sheet.header[at]), self._values[at]
        by_name = [
            column.name
            for column in self._unmatched
            if re.search(column.hints, name_words)
            and not (column.hints == ANY_NAME and _TRAITS.search(name_words))
            and values.could_hold(column)
        ]
        return tuple(dict.fromkeys([*self._links_like(values), *by_name]))

    def _links_like(self, values: _Values) -> list[str]:
        """The columns of recruitment that these values may be, whatever their header."""
        recruiter = self._columns.get("recruiter_id")
        if recruiter is None or recruiter.name in self._matched or not values.could_hold(recruiter):
            return []
        if "coupon" in self._matched:
            issued = [self._filled(name) for name in self._matched if name.startswith("coupon_")]
            if _holds_more_coupons(values.filled, self._filled("coupon"), issued):
                return [column.name for column in self._unmatched if column.name.startswith("coupon_")]
        if "id" in self._matched and _names_recruiters(values.filled, self._filled("id")):
            return [recruiter.name]
        return []

    def rival_of(self, at: int, chosen: Mapping[str, str]) -> str:
        """Our column to which the one at this position gives other answers, as a retest does; or nothing.

        It has that column's header with an ending; or another or a likelier name, unless the user has `chosen`.
        """
        name = key(self._sheet.header[at])
        for column_name, read_at in self._matched.items():
            column, stem = self._columns[column_name], key(self._sheet.header[read_at])
            if (
                column.kind == "year"
                and column_name not in chosen
                and self._years_differ(column, at, read_at)
            ):
                return column_name
            if column.kind not in ("binary", "category", *NUMERIC) or column.number or len(stem) < 3:
                continue
            if column_name not in chosen and self._is_likelier(column, at, read_at):
                return column_name
            is_second = name.startswith(stem) and _SECOND_NAME.fullmatch(name.removeprefix(stem))
            is_alias = column_name not in chosen and name in map(key, (column_name, *column.aliases))
            if (is_second or is_alias) and self._answers_differ(at, read_at):
                return column_name
        return ""

    def _is_likelier(self, column: Column, at: int, read_at: int) -> bool:
        """Whether a header says more than the one that was read, as `Women 15-49` does beside `Population`."""
        if not column.likelier:
            return False
        fits, read_fits = (
            re.search(column.likelier, header_words(self._sheet.header[i])) for i in (at, read_at)
        )
        return bool(fits and not read_fits and self._values[at].could_hold(column))

    def _years_differ(self, column: Column, at: int, read_at: int) -> bool:
        """Whether a column dates the rows otherwise than the one that was read."""
        second, first = self._values[at].years, self._values[read_at].years
        if not re.search(column.hints, header_words(self._sheet.header[at])):
            return False
        return bool((second != first.reindex(second.index)).any())

    def _answers_differ(self, at: int, read_at: int) -> bool:
        """Whether one column mostly agrees with another, but changes or adds some answers."""
        second, first = self._values[at].filled, self._values[read_at].filled
        shared = second.index.intersection(first.index)
        agreeing = int((second[shared] == first[shared]).sum())
        return agreeing < len(second) and 2 * agreeing >= len(shared)
