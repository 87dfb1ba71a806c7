"""A question whose answers stand in two columns, because the form was changed during fieldwork."""

import re
from collections.abc import Sequence

import pandas as pd

from kpnb.inputs.messages import all_of, key
from kpnb.inputs.values import cells
from kpnb.inputs.values.declaration import Column
from kpnb.language import tr

from .headers import match_columns, without_groups
from .layout import Sheet

# What Kobo, R or a person adds to a name that is taken. It marks a version even after a number, as in `q1_001`.
_VERSION = re.compile(
    r"(_00\d|\.\.\.\d+| ?\(\d\)|[ _.-](v\d\d?|new|old|nouveau|nouvelle|ancien|bis|nov[oa]|antig[oa]))$",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"(?<=[^\W\d_])[ _.]?0?\d$")
_MEANINGS = dict.fromkeys(cells.YES | cells.POSITIVE, "1") | dict.fromkeys(cells.NO | cells.NEGATIVE, "0")


def _is_in_series(column: Column, columns: Sequence[Column]) -> bool:
    """Whether a number after this column's name makes another column, as with coupons and captures."""
    return column.name[-1:].isdigit() or any(
        re.fullmatch(rf"{re.escape(column.name)}_?\d+", other.name) for other in columns
    )


def _versions(header: Sequence[str], column: Column, first: int) -> list[int]:
    """The positions of the columns that are named as other versions of the one at `first`."""
    name = _VERSION.sub("", header[first])
    grouped = without_groups(name, {key(known) for known in (column.name, *column.aliases)})
    question = grouped[1] if grouped else key(name.rpartition("/")[2])
    if not question:
        return []
    bare = [_VERSION.sub("", other) for other in header]
    if not question[-1].isdigit():
        bare = [_NUMBER.sub("", other) for other in bare]
    named = match_columns(bare, [Column(question, column.kind)], {}, every=True).get(question, [])
    same_group = [at for at, other in enumerate(bare) if key(other) == key(name)]
    return sorted(at for at in {*named, *same_group} if at != first and key(bare[at]).endswith(question))


def _answers(cells_of_column: pd.Series, column: Column) -> pd.Series:
    """The cells that hold something, in the form in which they are compared."""
    words = cells_of_column.map(cells.code_text)
    words = words[~words.isin(cells.BLANK)]
    return words.map(lambda word: _MEANINGS.get(word, word)) if column.kind == "binary" else words


def _agree(first: pd.Series, second: pd.Series, column: Column) -> bool:
    """Whether no row has two different answers, and the two columns are not coded with different numbers."""
    both = first.index.intersection(second.index)
    if (first[both] != second[both]).any():
        return False
    first_codes, second_codes = (
        {word for word in set(words) if word in set("012345")} for words in (first, second)
    )
    return (
        column.kind not in ("binary", "category")
        or first_codes <= second_codes
        or second_codes <= first_codes
    )


def join_split_questions(sheet: Sheet, matches: dict[str, list[int]], columns: Sequence[Column]) -> None:
    """Fill each matched column from its other versions, such as `hiv_001`, unless any of them disagree."""
    for column in (c for c in columns if c.name in matches and not _is_in_series(c, columns)):
        first = matches[column.name][0]
        taken = {at for positions in matches.values() if first not in positions for at in positions}
        versions = [at for at in _versions(sheet.header, column, first) if at not in taken]
        if not versions:
            continue
        answers, filled, used = _answers(sheet.cells[first], column), sheet.cells[first].copy(), list[int]()
        for at in versions:
            more = _answers(sheet.cells[at], column)
            if not _agree(answers, more, column):
                used = []
                break
            new = more.index.difference(answers.index)
            if len(new):
                filled[new] = sheet.cells.loc[new, at]
                answers = pd.concat([answers, more[new]])
                used.append(at)
        if not used:
            continue
        sheet.cells[first] = filled
        for name, positions in matches.items():  # a column may be read twice, as the site and as a subgroup
            if first in positions:
                matches[name] = [at for at in positions if at not in versions]
        sheet.also_used |= {sheet.header[at]: column.name for at in used}
        sheet.cautions.append(
            tr(
                "Columns {columns} were read as one question, since no row has two different answers in them. Check that they ask the same thing.",
                columns=all_of(sheet.header[at] for at in (first, *used)),
            )
        )
