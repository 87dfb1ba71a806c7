"""Exports with a row for each woman at each event, as REDCap writes for a longitudinal project."""

import re

import pandas as pd

from kpnb.inputs.messages import InputError, LayoutNote, key, listing, rows
from kpnb.inputs.values import cells
from kpnb.language import mark, tr

from .headers import matched_positions
from .layout import Sheet
from .table import Matches

PURPOSE = mark("joining each participant's rows")

_REDCAP = re.compile(r"(redcap)?(eventname|repeatinstrument|repeatinstance)")  # as names, or as labels
_EVENT = re.compile(
    r"(nomdel|nomdela|nomed[oa]|nombredel)?(event|evenement|evento|visit|visite|visita)(name)?"
)
_OF_THE_FIRST_EVENT = {"interview_date"}  # each event has its own, so two of them are no conflict


def _answers(column: pd.Series) -> pd.Series:
    words = column.map({cell: cells.code_text(cell) for cell in set(column)})
    return words.mask(words.isin(cells.BLANK))


def _women(sheet: Sheet, matches: Matches, ids: pd.Series, events: pd.Series, redcap: bool) -> pd.Series:
    """A number for each woman. A second row for one event is a true duplicate, and stays apart."""
    ids = ids.fillna(pd.Series("\n" + ids.index.astype(str), ids.index))
    restarts = not redcap or pd.concat([ids, events], axis=1).duplicated().any()
    keys = [ids]
    for name in ("survey", "site") if restarts else ("survey",):
        if name in matches:  # it may be filled in at one event only
            place = _answers(sheet.cells[matches[name][0]])
            keys.append(place.groupby(ids).ffill().groupby(ids).bfill().fillna(""))
    return ids.groupby([*keys, ids.groupby([*keys, events]).cumcount()], sort=False).ngroup()


def _refuse_conflicts(
    sheet: Sheet, matches: Matches, women: pd.Series, events: pd.Series, header: str
) -> None:
    for at in (
        at for name, positions in matches.items() if name not in _OF_THE_FIRST_EVENT for at in positions
    ):
        answers = _answers(sheet.cells[at])
        conflict = answers.notna() & (answers.groupby(women).transform("nunique") > 1)
        if conflict.any():
            raise InputError(
                tr(
                    "{file} has a row for each event, and column `{column}` differs between one participant's events: {events} ({rows}). "
                    "Export only the events to be analysed, or keep that column's value at just one of them. "
                    "If the events are rounds of a survey, say so with `columns: {{survey: {header}}}`.",
                    file=sheet.file,
                    column=sheet.header[at],
                    events=listing(events[conflict].unique()),
                    rows=rows(conflict.index[conflict]),
                    header=header,
                ),
                file=sheet.file,
            )


def join_events(sheet: Sheet, matches: Matches) -> None:
    """Make one row of each woman's rows, unless they disagree in a column that is read.

    The rows are not counted in any note, since some events are only for women with HIV.
    """
    read = matched_positions(matches)
    redcap = [at for at, header in enumerate(sheet.header) if _REDCAP.fullmatch(key(header))]
    positions = redcap or [
        at for at, header in enumerate(sheet.header) if _EVENT.fullmatch(key(header)) and at not in read
    ]
    # REDCap's record id comes just before, and is in every row. The study's own id may be on one form only.
    record = [0] if redcap[:1] == [1] and sheet.header[0] else matches.get("id", [])
    if not positions or not record:
        return
    ids = _answers(sheet.cells[record[0]])
    if not ids.dropna().duplicated().any():
        return
    named = sheet.cells[positions].map(cells.text)
    events = pd.Series([" ".join(filter(None, row)) or "-" for row in named.to_numpy()], named.index)
    if not redcap and events.map(cells.code_text).isin(cells.YES | cells.NO | {"0"}).any():
        return  # whether she came to an event
    women = _women(sheet, matches, ids, events, bool(redcap))
    if not women.duplicated().any():
        return
    header = sheet.header[positions[0]]
    _refuse_conflicts(sheet, matches, women, events, header)
    first = women[~women.duplicated()]
    joined = {}
    for at, column in sheet.cells.items():
        emptiness = _answers(column).isna().astype(int) + column.eq("")
        joined[at] = column[emptiness.groupby(women).idxmin()[first]].set_axis(first.index)
    sheet.cells = pd.DataFrame(joined, dtype=object)
    sheet.also_used |= {sheet.header[at]: PURPOSE for at in (*record, *positions) if at not in read}
    sheet.cautions.append(
        LayoutNote(
            tr(
                "Column {column} shows a row for each event. Each participant's rows were joined into one.",
                column=header,
            )
        )
    )
