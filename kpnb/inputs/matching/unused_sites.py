"""Noticing a column that looks like the site and was not read as one, so that sites are never pooled in silence."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from kpnb.cautions import Caution
from kpnb.cautions.files import SITE_UNREAD
from kpnb.inputs.messages import listing
from kpnb.inputs.values.cells import BLANK, code_text

from .headers import recruitment_columns
from .layout import Sheet
from .resemblance import header_words

_PLACE = re.compile(
    r"\b(sites?(id|code|name)?|studysite|towns?|city|cities|villes?|villages?|location|lieu|localit(y|e)|localidad(e)?|"
    r"regi(on|ao)|provinc(e|ia)|county|districts?|distrito|zon(e|a)|area|commune|depart[ea]?mento?|prefecture|"
    r"municip\w+|cidade|ciudad|sitio|hotspot|lga|cent(re|er|ro))\b"
    # These have other meanings, as in `ReviewState` and `local_language`, so they count only by themselves.
    r"|^((q|study|survey|interview|name|code|nome|of|do) )*(state|estado|etat|local)"
    r"( (name|code|id|of|de|da|do|residence|interview|survey|entrevista))*$"
)
_NOT_THE_SITE = re.compile(
    r"\b(types?|tipo|kind|birth|born|origine?|naissance|nascimento|previous|last|clients?|sex|tests?|tested|years?|months?)\b"
)
MOST_SITES = 200
FEWEST_LINKS, MOST_LINKS = 30, 2000


def _divides(column: pd.Series) -> int:
    """How many groups a column puts the rows in; or 0, if it is more like a name or a rare remark."""
    counts = column.value_counts()
    if len(counts) > MOST_SITES:
        return 0
    counts = counts.groupby(counts.index.map(code_text)).sum().drop(list(BLANK), errors="ignore")
    return len(counts) if 2 <= len(counts) <= len(column) / 3 and 2 * counts.sum() > len(column) else 0


def _recruiters(sheet: Sheet, matches: Mapping[str, list[int]]) -> np.ndarray:
    """The position of each row's recruiter, by ids or by coupons; or -1 where that is not one known row."""
    link, held = recruitment_columns(matches)
    if link not in matches or not held:
        return np.full(len(sheet.cells), -1)
    columns = {
        name: sheet.cells[matches[name][0]].map(code_text).reset_index(drop=True) for name in (link, *held)
    }
    tokens = pd.concat([columns[name] for name in held]).drop_duplicates(keep=False)
    holders = pd.Series(tokens.index, tokens.to_numpy()).drop(list(BLANK), errors="ignore")
    return columns[link].map(holders).fillna(-1).to_numpy(int)


def _shared_by_chains(sheet: Sheet, unused: list[int], parent: np.ndarray) -> list[int]:
    """The columns in which a recruit has her recruiter's value, as she has her site, whatever they are called."""
    recruits = np.flatnonzero(parent >= 0)
    if len(recruits) < FEWEST_LINKS:
        return []
    sample, seeds = recruits[:: len(recruits) // MOST_LINKS + 1], len(parent) - len(recruits)
    return [
        at
        for at, values in ((at, sheet.cells[at].to_numpy()) for at in unused)
        if (values[sample] == values[parent[sample]]).mean() >= 0.99
        and sheet.cells[at].value_counts(normalize=True).max() < 0.9
        and 0 < _divides(sheet.cells[at]) <= seeds / 2  # one value for each seed is a chain's number
    ]


def _starts_again_in(sheet: Sheet, unused: list[int], numbering: int) -> list[int]:
    """The columns within whose values a numbering is unique, although much of it is repeated in the file."""
    numbers = sheet.cells[numbering]
    numbers = numbers[numbers.ne("")]
    if numbers.duplicated().sum() < max(FEWEST_LINKS, len(numbers) / 10):
        return []
    groups = {at: _divides(sheet.cells[at]) for at in unused}
    return [
        at
        for at, count in groups.items()
        if 0 < count <= 2 * numbers.value_counts().max()
        and not sheet.cells.loc[numbers.index, [numbering, at]].duplicated().any()
    ]


def separate_samples(sheet: Sheet, matches: Mapping[str, list[int]], unused: list[int]) -> list[int]:
    """The columns that divide the rows into samples that were recruited, or numbered, apart."""
    positions = _shared_by_chains(sheet, unused, _recruiters(sheet, matches))
    for name in ("id", "coupon"):
        if not positions and name in matches:
            positions = _starts_again_in(sheet, unused, matches[name][0])
    return positions


def like_sites(sheet: Sheet, matches: Mapping[str, list[int]], taken: Collection[int]) -> list[str]:
    """The headers that look like the site's. The columns in `taken` are read as something else."""
    unused = [
        at
        for at, header in enumerate(sheet.header)
        if header and at not in taken and not _NOT_THE_SITE.search(header_words(header))
    ]
    positions = [
        at for at in unused if _PLACE.search(header_words(sheet.header[at])) and _divides(sheet.cells[at])
    ]
    return [sheet.header[at] for at in positions or separate_samples(sheet, matches, unused)]


def unread_site_cautions(headers: list[str]) -> list[Caution]:
    """The caution for a table without sites, if any of its columns looks like them."""
    if not headers:
        return []
    return [SITE_UNREAD(columns=listing(headers))]
