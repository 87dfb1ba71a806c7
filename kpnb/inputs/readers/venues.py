"""A map of venues: one row each, with a count at those that were visited."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from kpnb.inputs import tables
from kpnb.inputs.matching.headers import missing_column
from kpnb.inputs.matching.layout import BLANK, NOTE, Sheet
from kpnb.inputs.matching.read_table import read_table
from kpnb.inputs.matching.rejected import set_aside_rejected
from kpnb.inputs.matching.subtotals import set_aside_subtotals
from kpnb.inputs.matching.table import Matches, Reading, Table
from kpnb.inputs.messages import InputError, Note
from kpnb.inputs.tables.sizes import COUNTS
from kpnb.language import mark, tr
from kpnb.populations import FSW

from .survey.participants import NO_SITE

NO_TYPE = mark("(no type)")
NOT_A_COUNT = (998, 999, 9998, 9999)


def _find_venues(sheet: Sheet, matches: Matches, *, reading: Reading, file: str) -> None:
    """A venue that was not visited is nearly an empty row, and must not be lost as one. A subtotal is no venue."""
    counted = [name for name in ("count", "low", "high") if name in matches]
    if not counted or counted[-1] == "low" or "high" in counted and "low" not in counted:
        lacking = "count" if not counted else "high" if "low" in counted else "low"
        raise missing_column(lacking, file, sheet.header, reading.columns.get(lacking))
    if len(counted) == len(sheet.header) and BLANK in sheet.left_out:
        raise InputError(
            tr(
                "{file} has blank rows, which could be venues that were not visited. Add a column that numbers the venues.",
                file=file,
            ),
            file=file,
        )
    marks = sheet.cells.map(lambda cell: isinstance(cell, str) and not any(map(str.isalnum, cell))).all(
        axis=1
    )
    if len(counted) < len(sheet.header) and 0 < marks.sum() < len(marks):
        lines = sheet.left_out[mark("Only dashes or other marks")] = list(marks.index[marks])
        sheet.cells = sheet.cells.drop(lines)
        message = tr("no word or number stands here, so it was left out. If it is a venue, give it a number.")
        sheet.cautions.append(Note.about(message, lines))
    if not {"type", "site"} & set(matches):  # a long name that stands alone then looks like a note
        named = []
        while (below := sheet.cells.index[-1] + 1) in sheet.left_out.get(NOTE, []):
            sheet.left_out[NOTE].remove(below)
            sheet.cells.loc[below] = ""
            named.append(below)
        if named:
            message = tr(
                "only a few words stand here. They were read as a venue that was not visited: delete them if they are a note."
            )
            sheet.cautions.append(Note.about(message, named))
    set_aside_rejected(sheet, matches)
    set_aside_subtotals(sheet, matches, amounts=["count", "high"], groups=["site", "type"])


def _set_apart_undrawn(table: Table) -> None:
    """A number for a venue that was not drawn says nothing of the others, so it gets `apart`."""
    frame = table.frame
    undrawn = frame.pop("drawn").eq(0)
    zero = undrawn & frame["count"].eq(0)
    table.caution(
        zero, tr("a venue that was not drawn has a count of 0. It was read as not visited."), column="count"
    )
    frame.loc[zero, ["count", "low", "high"]] = float("nan")
    frame["apart"] = undrawn & frame["count"].notna()
    message = tr(
        "a venue that was not drawn has a number. That was added as it stands, and kept out of the mean."
    )
    table.caution(frame["apart"], message, column="drawn")


def read_venues(path: str | Path, reading: Reading | None = None) -> Table:
    """Read a map of venues, for a size estimate by mapping.

    Parameters
    ----------
    path : str or pathlib.Path
        A file with one row for each venue. One that was visited has a ``count`` of sex workers, or a
        ``low`` and a ``high``. It may have ``type``, ``area`` and ``drawn``. No venue's name is read.
    reading : Reading, optional
        The user's names, codes, sheet and encoding. Give the same one for every file of an analysis.

    Returns
    -------
    Table
        Its frame's ``count`` is the middle of the range where only that is given, and NaN at a venue that
        was not visited. Any area is ``site``. With ``drawn``, the column ``apart`` marks venues that have a
        count but were not drawn.
    """
    reading = (reading or Reading()).of("venues").area_is_site()
    adjust = partial(_find_venues, reading=reading, file=Path(path).name)
    columns = list(tables.VENUES.columns)
    if reading.key_population != FSW:  # one map may count several populations
        code = reading.key_population.code
        columns = [replace(c, aliases=(code, f"{code}_count")) if c.name == "count" else c for c in columns]
    table = read_table(path, "venues", columns, reading, adjust=adjust, keep_empty=True)
    table.frame = frame = table.frame.reindex(
        columns=list(dict.fromkeys([*table.frame, "count", "low", "high"]))
    )
    for name in (column.name for column in COUNTS):
        coded = frame[name].isin(NOT_A_COUNT)
        table.caution(
            coded,
            tr("a likely code for missing, such as {code}, was read as missing.", code=999),
            column=name,
        )
        frame[name] = frame[name].mask(coded)
    table.refuse(
        frame["low"].isna() != frame["high"].isna(),
        "low",
        tr("give both `{lower}` and `{upper}`, or neither.", lower="low", upper="high"),
    )
    table.refuse(frame["low"] > frame["high"], "low", tr("`low` is above `high`."))
    table.refuse(
        (frame["count"] < frame["low"]) | (frame["count"] > frame["high"]),
        "count",
        tr("the count must lie between `low` and `high`."),
    )
    frame["count"] = frame["count"].fillna((frame["low"] + frame["high"]) / 2)
    if "drawn" in frame:
        _set_apart_undrawn(table)
    table.refuse(
        pd.Series(frame["count"].isna().all(), frame.index),
        "count",
        tr("no venue has a count. Fill it in for those that were visited."),
    )
    for name, label in (("site", NO_SITE), ("type", NO_TYPE)):
        if name in frame and frame[name].isna().all():
            del frame[name]
        elif name in frame:
            message = tr("the cell is empty. These venues are grouped together as {label}.", label=tr(label))
            table.caution(frame[name].isna(), message, column=name)
            frame[name] = frame[name].fillna(label)
    return table
