"""Capture lists that are kept as a register is: a tick for a woman who was met, and nothing otherwise."""

import pandas as pd

from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.reading import Reading
from kpnb.inputs.matching.table import Matches
from kpnb.inputs.messages import LayoutNote, key, listing
from kpnb.inputs.values import cells
from kpnb.language import tr

TICKS = {"\u2713", "\u2714", "\u221a", "\u2611", "\u2705", "\U0001f5f8"}
CROSSES = {"x", "\u00d7", "\u2717", "\u2718", "\u2612", "\u274c"}
EMPTY_BOX = "\u2610"
_MET = cells.YES | {"1"}


def _words(sheet: Sheet, name: str, at: int, reading: Reading) -> tuple[pd.Series, pd.Series]:
    """A list's cells as words, under the user's `codes`, and which of them those codes explain."""
    codes = {
        cells.code_text(code): cells.code_text(meaning)
        for entry, meanings in reading.codes.items()
        if key(entry) in (key(name), key(sheet.header[at]))
        for code, meaning in meanings.items()
    }
    words = sheet.cells[at].map(
        {cell: cells.code_text(cell).rstrip("\ufe0f") for cell in set(sheet.cells[at])}
    )
    return words.map(lambda word: codes.get(word, word)), words.isin(codes)


def read_ticks(sheet: Sheet, matches: Matches, reading: Reading) -> None:
    """Write yes for each tick, and no for each empty cell of a list that never says no.

    A cross is a tick, unless it stands beside ticks. A list that is empty at a whole site stays empty there,
    since that site may not have made it.
    """
    lists = {
        at[0]: _words(sheet, name, at[0], reading)
        for name, at in matches.items()
        if name.startswith("capture_")
    }
    sites = sheet.cells[matches["site"][0]].map(cells.label_key) if "site" in matches else None
    gaps: dict[int, pd.Series] = {}
    marked: list[int] = []
    crossed_out: list[int] = []
    for at, (words, coded) in lists.items():
        empty = words.isin(cells.BLANK) & ~coded
        ticked, crossed = words.isin(TICKS), words.isin(CROSSES)
        if crossed.any() and (words.isin(_MET).any() or (ticked.any() and empty.any())):
            continue  # the cross could mean either, so the column's reader asks
        met = ticked if ticked.any() else crossed
        not_met = (crossed & ~met) | words.eq(EMPTY_BOX)
        sheet.cells.loc[met, at], sheet.cells.loc[not_met, at] = "yes", "no"
        if met.any():
            (crossed_out if (crossed & ~met).any() else marked).append(at)
        if not empty.all() and (met | words.isin(_MET) | empty).all():
            gaps[at] = empty if sites is None else empty & ~empty.groupby(sites).transform("all")
    gaps = {at: gap for at, gap in gaps.items() if gap.any()}
    if sum(gap.sum() for gap in gaps.values()) < 2 and not marked:
        gaps = {}  # one empty cell is more likely a slip
    for at, gap in gaps.items():
        sheet.cells.loc[gap, at] = "no"
    if ticked_lists := sorted({*gaps, *marked}):
        message = tr(
            "In these columns a mark was read as met, and its absence as not met: {names}.",
            names=listing((sheet.header[at] for at in ticked_lists), 30),
        )
        sheet.cautions.append(message)
    if crossed_out:
        message = LayoutNote(
            tr(
                "In these columns a tick was read as met, and a cross as not met: {names}.",
                names=listing((sheet.header[at] for at in crossed_out), 30),
            )
        )
        sheet.cautions.append(message)
