"""Reading a column of numbers: decimal marks, per cent signs, value labels and codes for missing."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from kpnb.inputs.formats.grid import Labelled
from kpnb.inputs.messages import plain
from kpnb.language import mark, tr

from . import analyser_text, cells, laboratory, words
from .column_cells import ColumnCells

BANDS = mark(
    "These are bands or categories, and not numbers. Give each participant's own number, from the question that asked for it."
)


def _numeral(cell: Any) -> str:
    return cells.numeral(laboratory.split_sign(cell)[1])


def _has_decimals(cell: Any) -> bool:
    """Whether a cell's unit shows that its one mark is a decimal mark."""
    return isinstance(cell, str) and ("%" in cell or analyser_text.measure(cell).is_log)


def proven_marks(values: Iterable[Any]) -> set[str]:
    """The decimal marks that these cells prove."""
    return cells.decimal_marks(_numeral(v) for v in set(values) if isinstance(v, str))


def _decimal_mark(reader: ColumnCells, file_marks: set[str], separator: str) -> str | None:
    """How to read 1,234 or 1.234 in this column. `None` means that the mark is a decimal one."""
    numerals = reader.each(
        lambda cell: _numeral(cell) if isinstance(cell, str) and not _has_decimals(cell) else ""
    )
    ambiguous, kind = numerals.map(cells.is_ambiguous).astype(bool), reader.column.kind
    if not ambiguous.any() or reader.column.high < 1000 or laboratory.written_as_logs(reader, numerals):
        return None
    seen = {word[-4] for word in numerals[ambiguous]}
    for proven in (proven_marks(reader.raw), file_marks):
        if len(proven) == 1:
            return next(iter(proven))
    if seen == {","} and (separator == "," or kind in ("count", "size", "lab")):
        return "."
    if seen == {"."}:
        # 12.000 may be twelve, unless other cells show that whole numbers are written plainly.
        plainly = numerals.str.fullmatch(r"\d{1,3}").any() and not numerals.str.fullmatch(r"\d{4,}").any()
        grouped = plainly or not numerals[ambiguous].str.endswith("000").all()
        if grouped and (kind == "count" or (kind in ("size", "lab") and separator == ";")):
            return ","
        if separator == "," and kind in ("number", "fraction"):
            return "."
    reader.refuse(
        ambiguous,
        tr(
            "The mark could be a decimal mark or a thousands separator. Write these numbers without separators."
        ),
    )
    return None


def _labelled_in_words(reader: ColumnCells, cell: Any) -> bool:
    return isinstance(cell, Labelled) and not cells.is_number(
        _numeral(cell) if reader.column.kind == "lab" else cell
    )


def _believe_labels(reader: ColumnCells, values: pd.Series, settled: pd.Series) -> pd.Series:
    """The rows whose label shows that their code is no number. Codes for bands are refused.

    `values` holds the codes of cells that are labelled in words. A code stands where its label
    describes it, as 100 does under "100 or more".
    """
    worded = reader.where(lambda cell: _labelled_in_words(reader, cell)) & ~settled
    pairs = set(zip(reader.raw[worded], values[worded], strict=True))
    units = {
        match[1] if (match := re.fullmatch(rf"{x:g} ?([a-z ]+)", plain(label))) else "" for label, x in pairs
    }
    if not pairs or (len(pairs) > 2 and len(units) == 1 and all(units)):  # "18 years", "19 years"...
        return worded & False
    bands, ordinary = (
        reader.each(lambda c: words.band(c) if isinstance(c, Labelled) else None),
        values[~worded].dropna(),
    )
    inside = pd.Series(
        [bool(b and b[0] <= x <= b[1]) for b, x in zip(bands, values, strict=True)], values.index
    )
    reader.refuse(worded & (ordinary.empty | (bands.notna() & ~inside)), tr(BANDS))
    like_a_code = values.map(
        lambda x: bool(re.fullmatch(r"-\d+|9+[5-8]?|([678])\1+", f"{x:.0f}")) and not 0 <= x <= 9
    )
    coded = worded & ~inside & (like_a_code | (values > ordinary.max()))
    reader.read_as_missing(coded, tr("a code whose label is not a number was read as missing."))
    return coded


def _without_codes(reader: ColumnCells, values: pd.Series) -> pd.Series:
    """Survey answers, less the codes for missing that cannot be real values."""
    column, coded = (
        reader.column,
        values.isin(cells.MISSING_CODES) & ~reader.where(lambda c: isinstance(c, Labelled)),
    )
    impossible = coded & ((values < column.low) | (values > column.high) | (column.high < 200))
    high = values[~coded].quantile(0.9) if column.averaged else math.inf
    impossible |= coded & (values > 2 * high)
    reader.read_as_missing(
        impossible, tr("an impossible value, likely a code for missing, was read as missing.")
    )
    heaped = (values > high) & (values.groupby(values).transform("size") > 2)
    likely = (values > 100) | (values.eq(99) & (column.name == "network_size")) | heaped
    suspect = coded & ~impossible & likely
    reader.caution(
        suspect & (column.kind != "lab" or suspect.sum() > 2),
        tr(
            "a value such as 999 may be a code for missing, but was used as it stands. If it is one, add {example}.",
            example=reader.example("999: missing"),
        ),
        listed=not column.skippable,
    )
    return values.mask(impossible)


def read_numbers(reader: ColumnCells, file_marks: set[str], separator: str) -> dict[str, pd.Series]:
    """A numeric column's values, and the columns that go with it."""
    column, mark = reader.column, _decimal_mark(reader, file_marks, separator)

    def read(cell: Any) -> float:
        if _labelled_in_words(reader, cell):
            cell = cell.code
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell) if math.isfinite(cell) else math.nan
        word = _numeral(cell) if column.kind == "lab" else cells.numeral(plain(cell))
        marks = (
            (word[-4] if mark is None or _has_decimals(cell) else mark) if cells.is_ambiguous(word) else ".,"
        )
        return next((x for m in marks if (x := cells.to_number(word, m)) is not None), math.nan)

    in_words = laboratory.results_in_words(reader)
    worded = in_words["value"].notna()
    missing = reader.missing(keep=worded)
    values = reader.each(read).astype(float).mask(missing | worded)
    missing |= _believe_labels(reader, values, missing | worded)
    values, companions = values.mask(missing), {}
    marked = reader.words.str.endswith("%").astype(bool)
    if column.kind == "fraction":
        if column.name == "p":
            companions["p_signed"] = marked
        marked = marked | bool(re.search(r"%|per ?cent|pct|pourcent", plain(reader.header))) & values.notna()
        values = values.where(~marked, np.round(values / 100, 15))
        companions[f"{column.name}_marked"] = marked
    unread = values.isna() & ~missing & ~worded
    reader.refuse(unread & reader.where(lambda c: words.band(str(c)) and isinstance(c, str)), tr(BANDS))
    mend = tr("Correct it, or mark it with {example}.", example=reader.example_for("missing"))
    reader.refuse(unread | (marked & (column.kind != "fraction")), tr("Expected a number.") + " " + mend)
    if column.kind == "lab":
        sign = reader.each(lambda cell: laboratory.split_sign(cell)[0]).astype(float)
        companions[f"{column.name}_sign"] = sign.mask(worded, in_words["sign"])
    if column.name == "viral_load":
        values = values.mask(laboratory.minus_ones(reader, values, in_words["value"]))
        laboratory.note_international_units(reader)
        if (copies := laboratory.from_logs(reader, values, sign)) is not None:
            values, companions["viral_load_log"] = copies, copies.notna()
    if column.answers:
        values = _without_codes(reader, values)
    values = values.mask(worded, in_words["value"])
    expected = (
        tr("Expected a number of {low:g} or more.", low=column.low)
        if column.high == math.inf
        else tr("Expected a number from {low:g} to {high:g}.", low=column.low, high=column.high)
    )
    reader.refuse((values < column.low) | (values > column.high), f"{expected} {mend}")
    reader.refuse((values % 1 > 0) & (column.kind == "count"), tr("Expected a whole number."))
    return {column.name: values} | companions
