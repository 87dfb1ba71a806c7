"""Noticing rounds that nothing tells apart, so that two years are never pooled in silence."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from kpnb.cautions import Caution
from kpnb.cautions.files import ROUND_UNREAD, ROUND_UNREAD_IN_FILES, YEARS_POOLED
from kpnb.inputs.messages import listing, plain
from kpnb.inputs.values.cells import BLANK, code_text

from .layout import Sheet
from .resemblance import header_words
from .unused_sites import separate_samples

_OF = r"(survey|study|data|collection|interview|enquete|etude|collecte|entretien|of|the|de|d|l|la|du|do|da|no|number)"
_ROUND = re.compile(rf"({_OF} )*(year|round|annee|an|ano|ronda|rodada|phase|periode?)( {_OF})*")
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_ROUND_NAME = re.compile(
    r"([a-z]+[ _-]?){0,2}20[0-4]\d([/-](20)?[12]\d)?|(base|mid|end)[ -]?line|(round|phase|ronda|rodada)[ _-]?\d"
)
_OF_HER_LIFE = re.compile(
    r"\b(birth|born|naissance|first|last|since|start\w*|began|test\w*|diagnos\w*|art|opened|version|amount|price|fee|paid)\b"
)
YEARS_APART = 2  # assumed: one study may run over the turn of a year
ROWS_SEARCHED = 5000
FEWEST, MOST_ROUNDS = 5, 10  # a round with fewer women is more likely a slip of the pen, and may not be named


def _has_rounds(column: pd.Series) -> bool:
    counts = column.value_counts()
    if len(counts) > 3 * MOST_ROUNDS:
        return False
    counts = counts.groupby(counts.index.map(code_text)).sum().drop(list(BLANK), errors="ignore")
    return 2 <= (counts >= FEWEST).sum() <= MOST_ROUNDS


def _names_rounds(header: str, column: pd.Series) -> bool:
    """Whether every value is a round's name, as `2022` and `endline` are, whatever the column is called."""
    values = column.unique()
    if not 2 <= len(values) <= MOST_ROUNDS or _OF_HER_LIFE.search(header):
        return False
    return all(_ROUND_NAME.fullmatch(code_text(value)) for value in values)


def dividing_a_site(sheet: Sheet, matches: Mapping[str, list[int]], taken: Collection[int]) -> list[str]:
    """The headers of the columns that divide the largest site into separate samples, as rounds do."""
    if "site" not in matches or sheet.cells.empty:
        return []
    sites = sheet.cells[matches["site"][0]]
    largest = replace(sheet, cells=sheet.cells[sites.eq(sites.value_counts().index[0])].head(ROWS_SEARCHED))
    unused = [at for at, header in enumerate(sheet.header) if header and at not in taken]
    return [
        sheet.header[at]
        for at in separate_samples(largest, matches, unused)
        if _has_rounds(largest.cells[at])
    ]


def like_rounds(sheet: Sheet, taken: Collection[int]) -> list[str]:
    """The headers that look like the round's. The columns in `taken` are read as something else."""
    headers = []
    for at, header in enumerate(sheet.header):
        words, column = re.sub(r"[\W_]+", " ", plain(header)).strip(), sheet.cells[at]
        if (
            header
            and at not in taken
            and (_ROUND.fullmatch(words) or _names_rounds(words, column))
            and _has_rounds(column)
        ):
            headers.append(header)
    return headers


def several_years(sheet: Sheet, taken: Collection[int]) -> list[Caution]:
    """The caution for a table that has no rounds, if an unused column dates its rows years apart."""
    for at, header in enumerate(sheet.header):
        if not header or at in taken or _OF_HER_LIFE.search(header_words(header)):
            continue
        values = set(map(code_text, sheet.cells[at].unique())) - BLANK
        if all(_ROUND_NAME.fullmatch(value) for value in values):
            years = [int(year[0]) for value in values if (year := _YEAR.search(value))]
            if years and max(years) - min(years) >= YEARS_APART:
                return [YEARS_POOLED(column=header)]
    return []


def without_years(name: str) -> str:
    """A file's name without any year in it."""
    return _YEAR.sub("", name)


def are_rounds(files: Sequence[tuple[Path, pd.DataFrame]]) -> bool:
    """Whether stacked files may be rounds: they share a site, or have no sites and different years in their names."""
    if all("site" in frame for _, frame in files):
        sites = [
            site for _, frame in files for site, n in frame["site"].value_counts().items() if n >= FEWEST
        ]
        return len(set(sites)) < len(sites)
    return len({year[0] for path, _ in files if (year := _YEAR.search(path.stem))}) > 1


def unread_round_cautions(headers: list[str], *, files: bool) -> list[Caution]:
    """The caution for a survey without rounds, if one of its columns looks like them, or its `files` do."""
    if headers:
        return [ROUND_UNREAD(columns=listing(headers))]
    if files:
        return [ROUND_UNREAD_IN_FILES()]
    return []
