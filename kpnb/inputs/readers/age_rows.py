"""The rows of a table by age, where they are bands: their limits, their totals and their open ends."""

import math
import re

from kpnb.inputs.matching.layout import TOTAL, TOTALS, Sheet
from kpnb.inputs.messages import Note, plain
from kpnb.inputs.values import age_bands, cells
from kpnb.inputs.values.age_bands import Limits
from kpnb.language import mark, tr

TOO_WIDE = mark("Open or very wide band of ages")
WIDEST = 15  # years, derived: rows of 18-24 and 25-49 gave an incidence a third too low in simulation
_ALL_AGES = re.compile(
    r"(all|overall|total|tous|toutes|ensemble|tod[oa]s|geral)( (the |les |as |os )?(ages?|idades|women|femmes))?\W*"
    r"|(all|overall|total|tous|ensemble|tod[oa]s)\b.*\d.*"
)


def _set_aside(sheet: Sheet, rows: list[int], reason: str) -> None:
    if rows:
        sheet.left_out.setdefault(reason, []).extend(rows)
        sheet.cells = sheet.cells.drop(rows)


def _restore_dates(sheet: Sheet, at: int, spans: dict[int, Limits]) -> None:
    """Add the bands that became dates. Each one that is restored may show where another belongs."""
    restored: list[int] = []
    while more := {
        row: band
        for row, cell in sheet.cells[at].items()
        if row not in spans and (band := age_bands.from_date(cell, spans.values()))
    }:
        spans |= more
        restored += more
    if restored:
        remark = tr("a spreadsheet had turned a band of ages into a date. It was read as the band again.")
        sheet.cautions.append(Note.about(remark, sorted(restored), column=sheet.header[at]))


def _is_total(band: Limits, spans: dict[int, Limits]) -> bool:
    """Whether a band holds two or more other rows. One that begins open, as <20 does, is placed by its end."""
    inside = {
        (first, last)
        for first, last in spans.values()
        if band[0] <= (last if first == -math.inf else first) <= band[1]
        and (last <= band[1] or last == math.inf)
    }
    return len(inside - {band}) > 1


def take_bands(sheet: Sheet, at: int) -> dict[int, float]:
    """Put each band's first age in its cell of column `at`, and return its last age, by row.

    Totals are set aside. So are open and very wide bands, since nothing says how old their women are.
    """
    labels = sheet.cells[at].map(plain)
    _set_aside(
        sheet,
        [row for row, word in labels.items() if TOTAL.fullmatch(word) or _ALL_AGES.fullmatch(word)],
        TOTALS,
    )
    ages = sheet.cells[at]
    single: dict[int, Limits] = {
        row: (int(word), int(word)) for row, word in ages.map(cells.code_text).items() if word.isdecimal()
    }
    spans = single | {row: band for row, cell in ages.items() if (band := age_bands.limits(cell))}
    _restore_dates(sheet, at, spans)
    bands = {row: band for row, band in spans.items() if row not in single}
    totals = [row for row, band in bands.items() if _is_total(band, spans)]
    _set_aside(sheet, totals, TOTALS)
    too_wide = [row for row, (first, last) in bands.items() if row not in totals and last - first >= WIDEST]
    _set_aside(sheet, too_wide, TOO_WIDE)
    if too_wide:
        remark = tr(
            "a band that is open, such as 50+ or <20, or wider than {years} years, was left out, since its ages are unknown. To use it, split it, or write its first and last age, as in 18-19.",
            years=WIDEST,
        )
        sheet.cautions.append(Note.about(remark, too_wide, column=sheet.header[at]))
    bands = {row: band for row, band in bands.items() if row in sheet.cells.index}
    for row, (first, _) in bands.items():
        sheet.cells.loc[row, at] = first
    return {row: last for row, (_, last) in bands.items()}
