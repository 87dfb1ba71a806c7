"""Captures that are given one to a row: a woman's id, and the list or round in which she was met."""

import re
from pathlib import Path

import pandas as pd

from kpnb.inputs import tables
from kpnb.inputs.matching.headers import match_columns, matched_positions
from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.reading import Reading
from kpnb.inputs.matching.resemblance import header_words
from kpnb.inputs.matching.table import Matches
from kpnb.inputs.messages import LayoutNote, column_error, key, listing, rows
from kpnb.inputs.values import cells
from kpnb.language import mark, tr
from kpnb.methods.size.histories import MAX_LISTS

from .id_matching import (
    FEWEST_IDS,
    ID_NAMES,
    IdList,
    filled_cells,
    has_histories,
    holds_ids,
    match_by_id,
    numbers_the_rows,
    refuse_row_numbers,
)

_LIST_HEADER = re.compile(
    r"\b(lists?|listes?|listas?|rounds?|captures?|captura|sources?|occasion|passage|exercise|activity)\b"
)
_LISTS = [column for column in tables.CAPTURES.columns if column.name.startswith("capture_")]


def _id_and_list_columns(sheet: Sheet, matches: Matches) -> tuple[int, int] | None:
    """The position of the one column of ids, and of the one that names the lists, if some id is in two lists."""
    read = matched_positions(matches)
    unread = [at for at in sheet.cells if sheet.header[at] and at not in read]
    named = [at for at in unread if _LIST_HEADER.search(header_words(sheet.header[at]))]
    naming = [
        at
        for at in matches.get("capture_1", named)  # she may have chosen it as the first list
        if 2 <= filled_cells(sheet.cells[at]).map(cells.label_key).nunique() <= MAX_LISTS
    ]
    called_id = [at for at in unread if key(sheet.header[at]) in map(key, ID_NAMES)]
    holding = [
        at
        for at in matches.get("id") or called_id or unread
        if at not in naming and holds_ids(sheet.cells[at]) and not numbers_the_rows(sheet.cells[at])
    ]
    if len(naming) != 1 or len(holding) != 1 or has_histories(sheet):
        return None
    ids = filled_cells(sheet.cells[holding[0]])
    if sheet.cells[naming[0]].groupby(ids).nunique().max() < 2:
        return None
    return holding[0], naming[0]


def _lists(sheet: Sheet, matches: Matches, id_at: int, list_at: int) -> list[IdList]:
    """Each list, in the order of its number if all have one, and else of the file."""
    for at in (id_at, list_at):
        if len(empty := sheet.cells.index.difference(filled_cells(sheet.cells[at]).index)):
            problem = tr("each row is one capture, so it needs both an id and the name of its list.")
            raise column_error(sheet.file, sheet.header[at], rows(empty), problem)
    beside = pd.DataFrame(
        {name: sheet.cells[matches[name][0]] for name in {"site", "resident"} & set(matches)}
    )
    lists = []
    for _, captures in sheet.cells.groupby(sheet.cells[list_at].map(cells.label_key), sort=False):
        if len(captures) < FEWEST_IDS:
            problem = tr("hardly any other row names this list. Correct its spelling, or delete the row.")
            raise column_error(sheet.file, sheet.header[list_at], rows(captures.index), problem)
        name = cells.text(captures[list_at].iloc[0])
        if cells.is_number(name):
            name = f"{sheet.header[list_at]} {name}"
        lists.append(IdList(name, captures[id_at], beside))
    numbers = {listed.name: re.findall(r"\d+", listed.name) for listed in lists}
    if all(numbers.values()):
        lists.sort(key=lambda listed: list(map(int, numbers[listed.name])))
    refuse_row_numbers((listed.cells for listed in lists), sheet.file)
    return lists


def gather_events(sheet: Sheet, matches: Matches, *, reading: Reading, path: Path) -> bool:
    """Keep each woman's first row, and add a yes-or-no column for each list. Say whether the file was of that kind."""
    if "count" in matches or any(column.name in matches for column in _LISTS[1:]):
        return False
    if not (positions := _id_and_list_columns(sheet, matches)):
        return False
    id_at, list_at = positions
    lists = _lists(sheet, matches, id_at, list_at)
    histories, first_added = match_by_id(lists, sheet), len(sheet.header)
    sheet.cells = sheet.cells.loc[histories.index]
    for number, listed in enumerate(lists):
        sheet.cells[first_added + number] = histories[number]
        sheet.header.append(listed.name)
    reading.seen[path, "captures"].header = list(sheet.header)
    matches["id"] = [id_at]
    sheet.also_used[sheet.header[list_at]] = mark("the name of each list")
    names_the_lists = matches.pop("capture_1", None)
    if names_the_lists:
        reading.used |= {("columns", "capture_1")}
    if not names_the_lists and any(column.name in reading.columns for column in _LISTS):
        matches |= match_columns(sheet.header, _LISTS, reading.columns)
    else:
        set_aside = reading.unused_in(path, "captures")
        added = [at for at in range(first_added, len(sheet.header)) if key(sheet.header[at]) not in set_aside]
        matches |= {column.name: [at] for column, at in zip(_LISTS, added, strict=False)}
    sheet.cautions.append(
        LayoutNote(
            tr(
                "Each row was read as one capture, and people were matched by column {column}. The lists are: {names}.",
                column=sheet.header[id_at],
                names=listing((listed.name for listed in lists), 30),
            )
        )
    )
    return True
