"""Laboratory results: limits such as `<40`, results in words, and viral loads as logarithms."""

import math
import re
from typing import Any

import pandas as pd

from kpnb.inputs.messages import plain
from kpnb.language import tr

from . import analyser_text, cells
from .column_cells import ColumnCells

MAX_LOG = 9  # no log10 load is higher, and no assay counts so few copies
SUPPRESSED = 1000  # copies: the World Health Organization's limit


def split_sign(cell: Any) -> tuple[int, str]:
    """-1 for "less than", 1 for "more than" or else 0; and the number's text without its unit.

    >>> split_sign("Detected, < 40 copies/mL"), split_sign("4.2 log10")
    ((-1, '40'), (0, '4.2'))
    """
    return analyser_text.measure(cell)[:2]


def results_in_words(reader: ColumnCells) -> pd.DataFrame:
    """The `value` and `sign` of each viral load that is given in words. Other rows are NaN."""

    def read(cell: Any) -> tuple[float, float]:
        word = plain(cell)
        if cells.is_number(word):
            return math.nan, math.nan
        if analyser_text.is_below_range(word) or word in ("nd", "n.d."):
            return 0, 0
        if re.fullmatch(r"(virally )?suppressed|supprimee?|suprimid[oa]", word):
            return SUPPRESSED, -1
        return (1e6, 1) if analyser_text.is_above_range(word) else (math.nan, math.nan)

    if reader.column.name != "viral_load":
        return pd.DataFrame(math.nan, reader.raw.index, ["value", "sign"])
    short = reader.words.isin({"nd", "n.d."})
    reader.refuse(
        short & ~reader.words.isin(cells.BLANK).any(),
        tr(
            "This could mean not detected or not done. Say which, with {undetectable} or {missing}.",
            undetectable=reader.example("ND: undetectable"),
            missing=reader.example("ND: missing"),
        ),
    )
    reader.caution(
        short,
        tr(
            "ND was read as not detected. If it means not done, add {example}.",
            example=reader.example("ND: missing"),
        ),
        listed=False,
    )
    return pd.DataFrame(reader.each(read).tolist(), reader.raw.index, ["value", "sign"], dtype=float)


def minus_ones(reader: ColumnCells, values: pd.Series, in_words: pd.Series) -> pd.Series:
    """The loads of -1, which are missing only where "not detected" is written in another way."""
    minus_one = values.eq(-1)
    examples = {
        "undetectable": reader.example("-1: undetectable"),
        "missing": reader.example("-1: missing"),
    }
    reader.refuse(
        minus_one & (not (values.eq(0) | in_words.eq(0)).any()),
        tr(
            "Here -1 could mean not detected, as some laboratory systems write it, or missing. Say which, with {undetectable} or {missing}.",
            **examples,
        ),
    )
    reader.read_as_missing(
        minus_one,
        tr(
            "-1 was read as missing, but some laboratory systems write it for not detected. If this one does, viral suppression is too low. In that case add {example}.",
            example=examples["undetectable"],
        ),
    )
    return minus_one


def note_international_units(reader: ColumnCells) -> None:
    """Say that loads in IU were not converted, since each assay has its own factor."""
    in_header = re.search(r"(?<![a-z])(iu|ui)[ /_]*ml", plain(reader.header))
    if in_header or reader.where(lambda cell: analyser_text.measure(cell).in_iu).any():
        reader.cautions.append(
            tr(
                "Column {column}: loads in IU per mL were read as copies per mL. A load near a threshold may be on the wrong side of it. To be exact, convert them with your assay's factor.",
                column=reader.header,
            )
        )


def _named_as_logs(reader: ColumnCells) -> bool:
    return bool(re.search(r"(?<![a-z])log(?![a-z])|log ?10|^log|(vl|cv|load)log", plain(reader.header)))


def written_as_logs(reader: ColumnCells, numerals: pd.Series) -> bool:
    """Whether a load such as 4.523 is a logarithm: real loads are not all between 1,000 and 9,999."""
    given = numerals[numerals.str.match(r"\d").astype(bool) & ~reader.words.str.match("<").astype(bool)]
    all_small = len(given) >= 10 and given.str.fullmatch(r"\d([.,]\d+)?").all()
    return reader.column.name == "viral_load" and bool(_named_as_logs(reader) or all_small)


def from_logs(reader: ColumnCells, values: pd.Series, sign: pd.Series) -> pd.Series | None:
    """Loads in copies, if the column holds their logarithms or some cells say that they do; or else `None`."""
    limit = (sign != 0) & (values > MAX_LOG)  # a laboratory may write `<40` among logarithms
    coded = values.isin(cells.MISSING_CODES)
    measured = (values > 0) & ~limit & ~coded
    small = measured & (values <= MAX_LOG)
    stated = small & reader.where(lambda cell: analyser_text.measure(cell).is_log)
    fractional = small & ~stated & (values % 1 > 0)
    if (
        not (measured & ~small).any()
        and small.any()
        and ((fractional | stated).any() or _named_as_logs(reader))
    ):
        reader.cautions.append(
            tr(
                "Column {column} holds the viral load as log10 copies. It was converted, so that 3 is 1,000 copies.",
                column=reader.header,
            )
        )
        reader.read_as_missing(
            coded & ~limit, tr("an impossible value, likely a code for missing, was read as missing.")
        )
        return values.where(limit | (values <= 0), (10 ** values.where(small)).round(6)).mask(coded & ~limit)
    reader.refuse(
        small & ~(measured & ~small).any(),
        tr(
            "Every load is a whole number under 10, so these may be codes, or log10 values. Give copies per mL, or put log10 in the column's name."
        ),
    )
    reader.refuse(
        fractional & (fractional.sum() >= max(3, 0.1 * measured.sum())),
        tr("These look like log10 values, but other rows are in copies. Write every load in the same way."),
    )
    if not stated.any():
        return None
    reader.caution(
        stated, tr("a load in log10 copies was converted, so that 3 is 1,000 copies."), listed=False
    )
    return values.mask(stated, (10 ** values.where(stated)).round(6))
