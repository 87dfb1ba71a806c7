"""Capture lists that are given as the ids of those met: a column, or a sheet, for each list."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from kpnb.inputs import tables
from kpnb.inputs.formats.grid import Grid
from kpnb.inputs.matching.headers import match_columns, matched_positions
from kpnb.inputs.matching.layout import NOTE, QUESTIONS, STRAY, Sheet, shape
from kpnb.inputs.matching.reading import INPUTS, Reading
from kpnb.inputs.matching.rejected import set_aside_rejected
from kpnb.inputs.matching.sheets import ALL_SHEETS, open_sheet
from kpnb.inputs.matching.table import Matches
from kpnb.inputs.messages import InputError, LayoutNote, Note, key, listing
from kpnb.inputs.values import cells
from kpnb.inputs.values.french import sheet_key
from kpnb.language import tr

from .id_matching import (
    ID_NAMES,
    IdList,
    filled_cells,
    has_histories,
    holds_ids,
    match_by_id,
    numbers_the_rows,
    refuse_row_numbers,
    share_ids,
)

_COLUMNS = [
    replace(column, aliases=(*column.aliases, *ID_NAMES)) if column.name == "id" else column
    for column in tables.CAPTURES.columns
]


def _is_an_id(header: str, column: pd.Series) -> bool:
    """Whether a list has no header, so that its first id was taken for one."""

    def form(cell: object) -> str:
        return re.sub(r"\d", "9", re.sub(r"[^\W\d]", "a", cells.code_text(cell)))

    forms = filled_cells(column).map(form)
    return "9" in form(header) and bool(forms.eq(form(header)).mean() >= 0.5)


def _whole_column(sheet: Sheet, grid: Grid, at: int, *, headed: bool) -> pd.Series:
    """A column, with the ids that were taken for a header or for notes because they stand alone."""
    column = filled_cells(sheet.cells[at]).copy()
    shapes = {shape(cells.code_text(cell)) for cell in column}
    for reason in (NOTE, STRAY, QUESTIONS):
        for number in list(sheet.left_out.get(reason, [])):
            row = grid.rows[number - grid.first_row]
            if at < len(row) and shape(cells.code_text(row[at])) in shapes:
                column[number] = row[at]
    if not headed:
        column[sheet.cells.index[0] - 1] = sheet.header[at]
    return column.sort_index()


def _unnamed_lists(sheet: Sheet, matches: Matches) -> list[int]:
    """The columns of a file that plainly holds lists of ids and nothing else, or none."""
    filled = [at for at in sheet.cells if len(filled_cells(sheet.cells[at])) and sheet.header[at]]
    positions = [at for at in filled if not numbers_the_rows(sheet.cells[at])]
    columns = [sheet.cells[at] for at in positions]
    if any(name == "id" and at[0] in positions for name, at in matches.items()) or len(columns) < 2:
        return []
    linked = all(
        holds_ids(column) and any(share_ids(column, other) for other in columns if other is not column)
        for column in columns
    )
    return positions if linked and (_differ_in_length(columns) or _lettered(columns)) else []


def _differ_in_length(columns: Sequence[pd.Series]) -> bool:
    return len({filled_cells(column).index[-1] for column in columns}) > 1


def _lettered(columns: Sequence[pd.Series]) -> bool:
    return all(filled_cells(column).map(cells.is_number).mean() < 0.5 for column in columns)


def _refuse_unnamed_list(sheet: Sheet, matches: Matches, positions: list[int], reading: Reading) -> None:
    following = f"capture_{len(positions) + 1}"
    read = matched_positions(matches)
    for at, column in sheet.cells.items():
        if at in read or not sheet.header[at] or key(reading.columns.get(following, "")) == "none":
            continue
        is_list = holds_ids(column) and not numbers_the_rows(column)
        if is_list and any(share_ids(column, sheet.cells[other]) for other in positions):
            raise InputError(
                tr(
                    "{file}, column `{column}` holds ids that are in the other lists, so it may be a list too. "
                    "Say so with `columns: {{{name}: {column}}}`, or leave it out with `columns: {{{name}: none}}`.",
                    file=sheet.file,
                    column=sheet.header[at],
                    name=following,
                ),
                file=sheet.file,
                columns=[following],
            )


def gather_columns(sheet: Sheet, matches: Matches, *, reading: Reading, path: Path) -> bool:
    """Turn columns of ids into one row for each woman, and say whether the file was of that kind."""
    names = [name for name in matches if name.startswith("capture_")]
    positions = [matches[name][0] for name in names]
    columns = [sheet.cells[at] for at in positions]
    if not names and not any(name.startswith("capture_") for name in reading.columns):
        positions = _unnamed_lists(sheet, matches)
        names = [f"capture_{number}" for number in range(1, len(positions) + 1)]
    elif not (all(holds_ids(column, 1) for column in columns) and any(map(holds_ids, columns))):
        return False
    elif not (_lettered(columns) or _differ_in_length(columns) or len(columns) == len(sheet.header)):
        return False  # perhaps the numbers caught at each site
    if len(positions) < 2:
        return False
    refuse_row_numbers((sheet.cells[at] for at in positions), sheet.file)
    headed = bool(columns) or not any(_is_an_id(sheet.header[at], sheet.cells[at]) for at in positions)
    matches |= {name: [at] for name, at in zip(names, positions, strict=True)}
    _refuse_unnamed_list(sheet, matches, positions, reading)
    grid = reading.grids(path)[sheet.title]
    beside = pd.DataFrame({"site": sheet.cells[matches["site"][0]]} if "site" in matches else {})
    lists = [
        IdList(sheet.header[at] if headed else name, _whole_column(sheet, grid, at, headed=headed), beside)
        for name, at in zip(names, positions, strict=True)
    ]
    for at, listed in zip(positions, lists, strict=True):
        sheet.header[at] = listed.name
    reading.seen[path, "captures"].header = list(sheet.header)
    restored = {number for listed in lists for number in listed.cells.index}
    for reason in set(sheet.left_out) & {NOTE, STRAY, QUESTIONS}:
        sheet.left_out[reason] = [number for number in sheet.left_out[reason] if number not in restored]
    for name in set(matches) - {*names, "site"}:  # a row is no woman, so nothing else in it is hers
        del matches[name]
    places = dict(enumerate(positions)) | {name: at[0] for name, at in matches.items() if name == "site"}
    histories = match_by_id(lists, sheet).reset_index(drop=True).rename(columns=places)
    sheet.cells = histories.reindex(columns=sheet.cells.columns, fill_value="").astype(object)
    sheet.cautions.append(
        LayoutNote(
            tr(
                "These columns were read as lists of the ids of those met, and matched by id: {names}.",
                names=listing((listed.name for listed in lists), 30),
            )
        )
    )
    return True


def refuse_single_list(sheet: Sheet) -> None:
    """Refuse a file that holds the ids of one list, and no two columns that could be lists."""
    answers = [filled_cells(column).map(cells.code_text).nunique() for _, column in sheet.cells.items()]
    holding = [at for at in sheet.cells if holds_ids(sheet.cells[at]) and sheet.cells[at].is_unique]
    if len(holding) == 1 and sum(count in (1, 2) for count in answers) < 2:
        raise InputError(
            tr(
                "{file} seems to hold the ids of one list. Put all the lists in one workbook, each on its own sheet or in its own column.",
                file=sheet.file,
            ),
            file=sheet.file,
        )


def _id_column(sheet: Sheet, matches: Matches, others: Sequence[Sheet]) -> int | None:
    """The column that is called the id, or else the only one that shares ids with another sheet."""
    holding = [at for at in sheet.cells if holds_ids(sheet.cells[at])]
    ids = [at for at in holding if not numbers_the_rows(sheet.cells[at])] or holding
    if called := [at for at in matches.get("id", []) if at in ids]:
        return called[0]
    if len(sheet.header) > 1:
        ids = [
            at
            for at in ids
            if any(
                share_ids(sheet.cells[at], column) for other in others for _, column in other.cells.items()
            )
        ]
        ids = [at for at in ids if _lettered([sheet.cells[at]])] or ids
    return ids[0] if len(ids) == 1 else None


def gather_sheets(path: Path, reading: Reading) -> tuple[Sheet, Matches] | None:
    """One row for each woman from a workbook with a sheet of ids for each list, and its columns' positions.

    Any other file gives `None`.
    """
    grids = reading.grids(path)
    chosen = reading.sheet.get("captures") if isinstance(reading.sheet, Mapping) else reading.sheet
    if len(grids) < 2 or chosen or "captures" in map(sheet_key, grids):
        return None
    titles = {key(title): title for title in grids}
    mapped = [
        reading.columns.get(column.name, "") for column in _COLUMNS if column.name.startswith("capture_")
    ]
    named = [titles[key(title)] for title in mapped if title and key(title) in titles]
    shown = [
        title
        for title, grid in grids.items()
        if not grid.hidden and not title.startswith("#") and sheet_key(title) not in map(key, INPUTS)
    ]
    sheets = {}
    for title in named if len(named) > 1 else shown:
        with suppress(*([] if grids[title].refusal else [InputError])):  # it may hold only a title
            sheets[title] = open_sheet(path, "captures", _COLUMNS, reading, name=title)
    matched = {
        title: match_columns(sheet.header, _COLUMNS, reading.columns) for title, sheet in sheets.items()
    }
    if len(named) < 2 and any(
        "capture_2" in matched[title] and "capture_1" in matched[title] or has_histories(sheet)
        for title, sheet in sheets.items()
    ):
        return None
    lists, used = [], []
    for title, sheet in sheets.items():
        at = _id_column(sheet, matched[title], [other for other in sheets.values() if other is not sheet])
        if at is None:
            continue
        set_aside_rejected(sheet, {})
        headed = "id" in matched[title] or not _is_an_id(sheet.header[at], sheet.cells[at])
        beside = {
            name: sheet.cells[at[0]] for name, at in matched[title].items() if name in ("site", "resident")
        }
        lists.append(
            IdList(title, _whole_column(sheet, grids[title], at, headed=headed), pd.DataFrame(beside))
        )
        used.append(sheet)
    if len(lists) < max(2, len(named)):
        return None
    refuse_row_numbers((listed.cells for listed in lists), path.name)
    if len(named) < 2 and not all(
        any(share_ids(listed.cells, other.cells) for other in lists if other is not listed)
        for listed in lists
    ):
        raise InputError(
            tr(
                "{file} has sheets of ids, but one shares no id with the others: {sheets}. "
                "Check that they write their ids in the same way, and put # in front of the name of a sheet that is no list.",
                file=path.name,
                sheets=listing(listed.name for listed in lists),
            ),
            file=path.name,
        )
    return _as_one_sheet(lists, used, [title for title in shown if title not in named], path, reading)


def _as_one_sheet(
    lists: list[IdList], sheets: list[Sheet], shown: list[str], path: Path, reading: Reading
) -> tuple[Sheet, Matches]:
    names = [listed.name for listed in lists]
    notes = [
        Note.about(note.reason, note.rows, column=name, listed=note.listed)
        if isinstance(note, Note)
        else note
        for name, sheet in zip(names, sheets, strict=True)
        for note in sheet.cautions
    ]
    gathered = replace(sheets[0], left_out={}, cautions=notes, column_notes={}, also_used={})
    if not all("site" in listed.beside for listed in lists) and any("site" in each.beside for each in lists):
        lists = [replace(each, beside=each.beside.drop(columns="site", errors="ignore")) for each in lists]
        gathered.cautions.append(tr("Only some of the sheets give an area, so no area was read."))
    histories = match_by_id(lists, gathered).reset_index(drop=True)
    gathered.header = [*names, *(reading.columns.get(name, name) for name in histories.columns[len(names) :])]
    gathered.cells = histories.set_axis(range(histories.shape[1]), axis=1)
    inspection = reading.seen[path, "captures"]
    inspection.sheet, inspection.header = ALL_SHEETS, list(gathered.header)
    reading.used |= {("columns", "id")}
    gathered.cautions.append(
        LayoutNote(
            tr(
                "These sheets were read as lists of the ids of those met, and matched by id: {names}.",
                names=listing(names, 30),
            )
        )
    )
    if unread := [title for title in shown if title not in names]:
        gathered.cautions.append(
            tr("These sheets were not read as lists: {names}.", names=listing(unread, 30))
        )
    columns = [f"capture_{name + 1}" if isinstance(name, int) else name for name in histories]
    return gathered, {name: [at] for at, name in enumerate(columns)}
