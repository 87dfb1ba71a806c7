"""Subtotals among a table's rows, under any label: told by their sums, together with where they stand.

A real row may equal the sum of others by chance. So a sum counts only if it is that of a whole group or
block, and only if most rows that are labelled or placed in the same way are sums too. The less a label
says, the more rows must have been added up. Every threshold here is assumed.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import numpy as np
import pandas as pd

from kpnb.inputs.messages import InputError, Note, rows
from kpnb.inputs.values import cells
from kpnb.language import tr

from .headers import matched_positions
from .layout import TOTAL, TOTALS, Sheet
from .table import Matches

_TOTAL_WORD = re.compile(r"\b((sub|sous) ?)?(totals?|totaux|totais|totale|sum|somme)\b")
_ALL_WORD = re.compile(
    r"\b(all|both|any|overall|combined|whole|entire|national|nacional|country|ensemble|tous|toutes|tout|pays|"
    r"cumul|global|tod[oa]s|conjunto|geral|pais|jumla|soma|suma)\b"
)
_FILLER = re.compile(
    r"\b(of|for|in|the|de|du|des|d|l|la|le|les|pour|d[oa]s?|[oa]s|grand|general|"
    r"(site|hotspot|venue|area|zone|zona|region|province|district|type|group|groupe|age)s?|strat(a|um|es?)|lieux|locais)\b"
)
MOST_LABELLED = 2000  # more rows than this with one kind of label are records
ROUNDING_UNITS, ROUNDING_SHARE = 2, 0.002  # a sum of rounded numbers may be out by the lesser of these
FEWEST_PARTS_UNLABELLED = 4
LEAST_ODDS = 100  # against chance, taken as the product of the sums in units of their rounding


class Label(Enum):
    """What a row's label says."""

    TOTAL = auto()  # "Subtotal", "East Total"
    ALL = auto()  # "All sites", "Ensemble"
    WITH_WORD = auto()  # "Total Northern Province", but also a filling station, or the All Stars Bar
    GROUP = auto()  # a group's name, but also the town after which a district is called
    MISSING = auto()  # none, or words where other rows have numbers


# How many rows must have been added up, over all the sums that have such a label.
FEWEST_PARTS = {Label.TOTAL: 2, Label.ALL: 2, Label.WITH_WORD: 3, Label.GROUP: 3, Label.MISSING: 3}
Sums = dict[int, int]  # for the row of each sum, the number of its parts


def _amount(cell: object) -> float:
    word = cells.numeral(cells.text(cell))
    if isinstance(cell, str) and cells.is_ambiguous(word):
        word = re.sub(r"[.,]", "", word)
    return max(cells.to_number(word, ".") or cells.to_number(word, ",") or 0.0, 0.0)


def _words(cell: object) -> str:
    word = cells.code_text(cell)
    return "" if word in cells.BLANK else re.sub(r"[\W_]+", " ", word).strip() or word


def _subject(label: str) -> str:
    """What a label is the total of.

    >>> _subject("sous total de la zone est"), _subject("all sites")
    ('est', '')
    """
    return " ".join(_FILLER.sub(" ", _ALL_WORD.sub(" ", _TOTAL_WORD.sub(" ", label))).split())


def _each(column: pd.Series, read: Callable[[Any], Any]) -> pd.Series:
    return column.map({cell: read(cell) for cell in set(column)})


def _labels(texts: pd.DataFrame, names: list[int], groups: list[int], grouping: list[int]) -> pd.Series:
    """The label of each row that has one which a subtotal might have."""
    labels = pd.Series(None, texts.index, dtype=object)
    group_names = {at: {_subject(name) for name in set(texts[at])} - {""} for at in grouping}
    telling = [at for at in dict.fromkeys([*names, *groups]) if texts[at].nunique() > 1]
    for at in telling:
        filled, numbered = texts[at].ne(""), texts[at].str.fullmatch(r"[\d ]+")
        if filled.mean() >= 0.5 and texts[at][filled].nunique() > 1:
            labels[~filled | (~numbered & (numbered.mean() >= 0.6))] = Label.MISSING
    ranks = {label: rank for rank, label in enumerate(Label)}
    for at in texts:
        other_groups = {name for column in grouping if column != at for name in group_names[column]}
        plain_names = {_subject(name) for name in set(texts[at]) if not _is_worded(name)}
        known = other_groups | (plain_names if at in grouping else set())
        kinds = {text: _label(text, known, other_groups if at in names else set()) for text in set(texts[at])}
        said = texts[at].map(kinds).dropna()
        if at not in telling:  # a column that is not read may say "all" or "total" of something else
            said = said[said.eq(Label.TOTAL) & (at in names or 2 * len(said) <= len(texts))]
            said = said if at in names else said.map(lambda _: Label.ALL)
        stronger = said.map(ranks) < labels[said.index].map(ranks).fillna(len(ranks))
        labels[said.index[stronger]] = said[stronger]
    return labels.dropna()


def _is_worded(text: str) -> bool:
    return bool(_TOTAL_WORD.search(text) or _ALL_WORD.search(text))


def _label(text: str, subjects: set[str], group_names: set[str]) -> Label | None:
    if not _is_worded(text):
        return Label.GROUP if group_names and _subject(text) in group_names else None
    says_no_more = _subject(text) in subjects or not _subject(text)
    if _TOTAL_WORD.search(text) and (says_no_more or TOTAL.fullmatch(text) or re.match("sub|sous", text)):
        return Label.TOTAL
    return Label.ALL if says_no_more else Label.WITH_WORD


@dataclass(frozen=True)
class _Rows:
    """The rows that are not yet known to be sums, with one column of amounts."""

    amounts: pd.Series
    texts: pd.DataFrame  # the columns that name or group the rows, in plain words
    groups: list[int]  # those of them that are read as groups
    grouping: list[int]  # those whose values repeat
    labels: pd.Series
    unit: float  # what the amounts are rounded to

    def without(self, numbers: Sequence[int]) -> "_Rows":
        return replace(
            self,
            amounts=self.amounts.drop(numbers),
            texts=self.texts.drop(numbers),
            labels=self.labels.drop(numbers, errors="ignore"),
        )

    def equal(self, amount: float, sums: np.ndarray | float) -> np.ndarray:
        slack = min(ROUNDING_UNITS * self.unit, ROUNDING_SHARE * amount)
        return np.asarray(np.abs(sums - amount) <= slack + 1e-9)


def _labelled_sums(table: _Rows, label: Label) -> Sums:
    """The rows with this label that are the sum of a group, or of the block above or below them."""
    numbers, amounts = table.amounts.index, table.amounts.to_numpy()
    candidates = numbers.get_indexer(table.labels.index[table.labels.eq(label)])
    if not 0 < len(candidates) <= MOST_LABELLED:
        return {}
    alike, labelled = np.isin(np.arange(len(numbers)), candidates), numbers.isin(table.labels.index)
    subjects = {at: _each(table.texts[at], _subject).to_numpy(str) for at in table.grouping}
    edges = np.r_[True, np.diff(numbers) > 1, True]  # before each row: a blank line, or a sum that is gone
    edges[:-1] |= alike
    edges[1:] |= alike
    running = np.r_[0, amounts.cumsum()]
    counted = np.r_[0, (amounts > 0).cumsum()]

    def group_rows(row: int) -> Iterator[np.ndarray]:
        texts = table.texts.iloc[row]
        named = {_subject(text) for text in texts} - {""}
        yield np.ones(len(numbers), bool)
        for column in subjects.values():
            yield from (column == name for name in named)
            if label is not Label.MISSING or not any(texts[at] for at in table.grouping):
                yield from (column == column[beside] for beside in (row - 1, (row + 1) % len(numbers)))
        kept = [
            subjects[at] == subjects[at][row] for at in table.groups if at in subjects and subjects[at][row]
        ]
        if len(kept) > 1:  # a margin of a table with several ways
            yield np.all(kept, axis=0)

    sums, is_sum = {}, np.zeros(len(numbers), bool)
    for row in candidates[amounts[candidates] > 0]:
        others = (np.arange(len(numbers)) != row) & (amounts > 0) & ~is_sum
        parts = [
            int(members.sum())
            for group in group_rows(row)
            for members in (group & others, group & others & ~alike, group & others & ~labelled)
            if table.equal(amounts[row], amounts[members].sum())
        ]
        before, after = np.flatnonzero(edges[:row]), row + 2 + np.flatnonzero(edges[row + 2 :])
        for start, end in [*((edge, row) for edge in before[-1:]), *((row + 1, edge) for edge in after[:1])]:
            if table.equal(amounts[row], running[end] - running[start]) and not is_sum[start:end].any():
                parts.append(int(counted[end] - counted[start]))
        if parts:
            sums[int(numbers[row])], is_sum[row] = max(parts), True
    return sums


def _tiled(table: _Rows, amounts: pd.Series) -> Sums:
    """The first row as the sum of those after it, then the next likewise, if that uses up every row."""
    running, sums, row = amounts.cumsum().to_numpy(), {}, 0
    while row < len(amounts):
        ends = np.flatnonzero(table.equal(amounts.iloc[row], running[row + 1 :] - running[row]))
        if not len(ends):
            return {}
        sums[int(amounts.index[row])] = int(ends[0]) + 1
        row += int(ends[0]) + 2
    return sums if 2 * sum(parts > 1 for parts in sums.values()) >= len(sums) else {}


def _placed_sums(table: _Rows) -> Iterator[tuple[Sums, float]]:
    """Each set of sums that stand in the same place in their groups, and the share of groups that have one."""
    amounts = table.amounts[table.amounts > 0]
    for at in table.grouping:
        grouped = amounts.groupby(table.texts[at])
        rest, parts = grouped.transform("sum") - amounts, grouped.transform("size") - 1
        for ends in (grouped.head(1), grouped.tail(1)):
            sums = {n: int(parts[n]) for n, amount in ends.items() if table.equal(amount, rest[n])}
            share = sum(count > 1 for count in sums.values()) / max(1, (parts[ends.index] > 1).sum())
            yield sums, share
    for ordered in (amounts, amounts[::-1]):
        for inner in (ordered.iloc[1:], ordered.iloc[:-1]):  # without a grand total
            if len(sums := _tiled(table, inner)) > 1:
                yield sums, 1.0
        yield _tiled(table, ordered), 1.0


def _summed_group(table: _Rows) -> Sums:
    """A group, such as a country among its areas, each of whose rows adds up the like rows of the others."""
    amounts = table.amounts[table.amounts > 0]
    for at in table.groups if len(table.groups) > 1 else []:
        like = amounts.groupby([table.texts[other] for other in table.groups if other != at])
        parts = like.transform("size") - 1
        group = table.texts.loc[amounts.index, at]
        is_sum = (2 * amounts == like.transform("sum")).groupby(group).transform("all")
        if group[is_sum].nunique() == 1 and (parts[is_sum] > 1).sum() > 2:
            return dict(parts[is_sum])
    return {}


def _parts(sums: Sums) -> int:
    """A row that only repeats one other proves nothing."""
    return sum(parts for parts in sums.values() if parts > 1)


def _is_grand_total(table: _Rows, sums: Sums) -> bool:
    """Whether one row adds up all the others, and is in no group with them."""
    if list(sums.values()) != [(table.amounts > 0).sum() - 1]:
        return False
    groups = table.texts[table.groups]
    alone = groups.eq(groups.loc[next(iter(sums))]).sum().eq(1).all()
    return bool(alone) and _parts(sums) >= (2 if table.groups else 3)


def _next_level(table: _Rows, proven: set[Label | None], by_place: bool) -> tuple[Sums, set[int]]:
    """The sums that can be told now, and the rows that may be sums. `proven` gains the label that told them."""
    doubtful: set[int] = set()
    for label in Label:
        sums = _labelled_sums(table, label)
        alike = table.texts.loc[table.labels.index[table.labels.eq(label)]]
        usual = 2 * len(sums) >= len(alike.drop_duplicates() if label is Label.GROUP else alike)
        if label is Label.WITH_WORD:  # as a venue's name it stands beside a small number
            enough = _parts(sums) >= FEWEST_PARTS[label] or table.amounts[list(sums)].max() >= LEAST_ODDS
        else:
            enough = sum(sums.values()) >= FEWEST_PARTS[label]
        enough = _parts(sums) > 0 and (enough or bool(proven))
        if sums and (label in proven or enough and (usual or label is Label.TOTAL)):
            proven.add(label)
            return sums, set()
        if usual and _parts(sums):
            doubtful |= set(sums)
    if sums := _summed_group(table):
        return sums, set()
    for sums, share in _placed_sums(table) if by_place else []:
        odds = sum(math.log(table.amounts[n] / table.unit) for n, parts in sums.items() if parts > 1)
        unlikely = _parts(sums) >= FEWEST_PARTS_UNLABELLED and odds >= math.log(LEAST_ODDS)
        if (share > 0.5 and unlikely) or (proven and _is_grand_total(table, sums)):
            proven.add(None)
            return sums, set()
        if share >= 0.25 and _parts(sums) > 2:
            doubtful |= set(sums)
    return {}, doubtful


def _unexplained(table: _Rows, proven: set[Label | None]) -> tuple[pd.Index, pd.Index, pd.Index]:
    """Of the labelled rows that are no sums: the totals of nothing, those that must be totals, and those that may be."""
    labels, amounts = table.labels, table.amounts[table.labels.index]
    told = labels.isin(list(proven))
    others = table.amounts.mask(table.amounts.index.isin(labels.index), 0)
    group = table.texts[table.groups[0]] if table.groups else pd.Series("", others.index)
    largest = others.groupby(group).transform("max")[labels.index]
    ungrouped = group[labels.index].eq("") & group.ne("").any()
    heading = labels.eq(Label.GROUP) & ungrouped
    worded = labels.isin([Label.TOTAL, Label.ALL])
    empty = amounts.eq(0) & (heading | told & (worded | largest.eq(0)))
    outsized = amounts > largest.mask(largest.eq(0), others.max() if not proven else others.median())
    mistaken = labels.eq(Label.TOTAL) | (told & outsized & (worded | labels.eq(Label.WITH_WORD)))
    maybe = outsized & (told | worded) & others.any()
    return labels.index[empty], labels.index[mistaken & ~empty], labels.index[maybe]


def _rounding_unit(amounts: pd.Series) -> float:
    return next((10.0**power for power in (4, 3, 2, 1) if not (amounts % 10**power).any()), 1.0)


def _describe(sheet: Sheet, matches: Matches, name: str | None, groups: Sequence[str]) -> _Rows:
    """The columns that name and group a sheet's rows, and the rows' labels."""
    grouped = [matches[column][0] for column in groups if column in matches]
    names = [matches[name][0]] if name in matches else []
    read = matched_positions(matches)
    unread = [at for at in sheet.cells if at not in read]
    texts = pd.DataFrame({at: _each(sheet.cells[at], _words) for at in [*names, *grouped, *unread]})
    texts = texts.reindex(sheet.cells.index)
    filled = {at: texts[at][texts[at].ne("")] for at in texts}
    worded = [at for at in unread if filled[at].str.contains(r"[^\d ]").any()]
    if not names:  # a serial number, a name, or both
        distinct = [at for at in unread if 2 * filled[at].nunique() > len(texts)]
        names = list(dict.fromkeys([*distinct[:1], *[at for at in distinct if at in worded][:1]]))
    repeating = [at for at in worded if at not in names and 3 * filled[at].nunique() <= 2 * len(filled[at])]
    texts = texts[list(dict.fromkeys([*names, *grouped, *worded]))]
    grouping = list(dict.fromkeys([*grouped, *repeating]))
    labels = _labels(texts, names, grouped, grouping)
    return _Rows(pd.Series(0.0, texts.index), texts, grouped, grouping, labels, 1.0)


def set_aside_subtotals(
    sheet: Sheet,
    matches: Matches,
    *,
    amounts: Sequence[str],
    name: str | None = None,
    groups: Sequence[str] = (),
    by_place: bool = True,
) -> None:
    """Leave out the rows that add up other rows, with a note. Call it in the `adjust` of `read_table`.

    A row that is called a total, but is not the sum of others, is refused. One that may be a sum by chance is
    kept, with a note.

    Parameters
    ----------
    sheet, matches
        The table, and the position of each of our columns.
    amounts : sequence of str
        Our columns that a total would add up. Each is tried in turn, so leave out those of small numbers.
    name : str, optional
        Our column that names a row. Without it, an unread column that does so is sought.
    groups : sequence of str
        Our columns that group the rows. Unread columns that do so are tried too.
    by_place : bool
        Whether a row whose label says nothing can be a total.
    """
    if not any(column in matches for column in amounts):
        return  # the user has yet to say which column holds them
    table = _describe(sheet, matches, name, groups)
    proven: set[Label | None] = set()
    doubtful: set[int] = set()
    largest = table.amounts
    for column in (column for column in amounts if column in matches):
        values = _each(sheet.cells.loc[table.amounts.index, matches[column][0]], _amount).astype(float)
        table, largest = replace(table, amounts=values, unit=_rounding_unit(values)), largest.add(values)
        while values.any():
            sums, unproven = _next_level(table, proven, by_place)
            doubtful |= unproven
            if not sums:
                break
            table = table.without(list(sums))
    empty, mistaken, outsized = _unexplained(replace(table, amounts=largest[table.amounts.index]), proven)
    if len(mistaken):
        raise InputError(
            tr(
                "{file}, {rows}: a total among the other rows would be counted twice. It is not the sum of the others, so check their numbers. Then delete the row, or rename it if it is no total.",
                file=sheet.file,
                rows=rows(mistaken),
            ),
            file=sheet.file,
        )
    kept = table.amounts.index.difference(empty)
    if totals := list(sheet.cells.index.difference(kept)):
        sheet.leave_out(totals, TOTALS)
        message = tr("this is a total of other rows. It was left out, so that nothing is counted twice.")
        sheet.cautions.append(Note.about(message, totals))
    if doubtful := (doubtful | set(outsized)) & set(kept):
        message = tr("this may be a total of other rows, but was kept. If it is one, delete the row.")
        sheet.cautions.append(Note.about(message, sorted(doubtful)))
