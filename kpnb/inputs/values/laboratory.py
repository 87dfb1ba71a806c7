"""Laboratory results: limits such as `<40`, results in words, and viral loads as logarithms."""

import math
import re
from typing import Any

import pandas as pd

from kpnb.inputs.messages import plain
from kpnb.language import tr

from . import cells, words
from .column_cells import ColumnCells

MAX_LOG = 9  # no log10 load is higher, and no assay counts so few copies
SUPPRESSED = 1000  # copies: the World Health Organization's limit
_SIGNS = {
    -1: r"<(?!=)|less than|lower than|below|under|inf(erieure?|erior)?\.?( a)?|moins de|menos de|menor (que|de|a)|abaixo de",
    1: r">(?!=)|(more|greater|higher) than|above|over|sup(erieure?|erior)?\.?( a)?|plus de|mais de|(maior|mayor) (que|de|a)|acima de",
    0: r"[<>]?=|[\u2264\u2265]",
}
_DETECTED = r"^(target )?detect(ed|e|ee|able|ado)\b[ ,:(]*|[ ,(]*\bdetect(ed|e|ee|ado)\)?$"
_UNIT = r" ?(log ?(10)? ?)?((copies|copias|cps?|c|iu|ui)( ?(/|per|par|por) ?ml)?)?\)?$"
_ABOVE_RANGE = re.compile(
    r"(> ?|above )(the )?(ulo?[dq]|udl|titer max|(upper |maximum )(detection )?limit.*)"
)


def split_sign(cell: Any) -> tuple[int, str]:
    """-1 for "less than", 1 for "more than" or else 0; and the number's text without its unit.

    >>> split_sign("Detected, < 40 copies/mL"), split_sign("4.2 log10")
    ((-1, '40'), (0, '4.2'))
    """
    word = re.sub(_UNIT, "", re.sub(_DETECTED, "", plain(cell)), count=1)
    for sign, pattern in _SIGNS.items():
        if match := re.match(rf"({pattern}) ?(?=[\d.,])", word):
            return sign, word[match.end() :]
    return 0, word


def results_in_words(reader: ColumnCells) -> pd.DataFrame:
    """The `value` and `sign` of each viral load that is given in words. Other rows are NaN."""

    def read(cell: Any) -> tuple[float, float]:
        word = plain(cell)
        if words.is_undetected(word) or word in cells.UNDETECTED or word in ("nd", "n.d."):
            return 0, 0
        if re.fullmatch(r"(virally )?suppressed|supprimee?|suprimid[oa]", word):
            return SUPPRESSED, -1
        return (1e6, 1) if _ABOVE_RANGE.fullmatch(word) else (math.nan, math.nan)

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


def _named_as_logs(reader: ColumnCells) -> bool:
    return bool(re.search(r"(?<![a-z])log(?![a-z])|log ?10|^log|(vl|cv|load)log", plain(reader.header)))


def written_as_logs(reader: ColumnCells, numerals: pd.Series) -> bool:
    """Whether a load such as 4.523 is a logarithm: real loads are not all between 1,000 and 9,999."""
    given = numerals[numerals.str.match(r"\d").astype(bool) & ~reader.words.str.match("<").astype(bool)]
    all_small = len(given) >= 10 and given.str.fullmatch(r"\d([.,]\d+)?").all()
    return reader.column.name == "viral_load" and bool(_named_as_logs(reader) or all_small)


def from_logs(reader: ColumnCells, values: pd.Series, sign: pd.Series) -> pd.Series | None:
    """Loads in copies, if the column holds their logarithms; or else `None`."""
    limit = (sign != 0) & (values > MAX_LOG)  # a laboratory may write `<40` among logarithms
    coded = values.isin(cells.MISSING_CODES)
    measured = (values > 0) & ~limit & ~coded
    small = measured & (values <= MAX_LOG)
    fractional = small & (values % 1 > 0)
    if not (measured & ~small).any() and small.any() and (fractional.any() or _named_as_logs(reader)):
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
    return None
