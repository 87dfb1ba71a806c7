"""Reading one cell: words for yes, no and missing, identifiers, and numbers in any notation."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from kpnb.inputs.formats.grid import Labelled
from kpnb.inputs.messages import plain

from .words import is_error

BLANK = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "<na>", ".", "-", "--", "\u2013", "\u2014", "~", "missing", "manquant",
         "\\n", "#null!"}  # fmt: skip
UNKNOWN = {
    "unknown", "don't know", "dont know", "do not know", "dk", "refused", "declined", "no answer", "not tested",
    "not done", "indeterminate", "inconclusive", "invalid", "never tested", "never", "none", "?", "inconnu", "ne sait pas", "nsp",
    "refus", "indetermine", "non teste", "desconhecido", "nao sabe", "recusou", "indeterminado", "nao testado",
}  # fmt: skip
YES = {"yes", "y", "true", "oui", "vrai", "sim", "verdadeiro", "si", "verdadero", "ndiyo", "ndio", "checked"}
NO = {"no", "n", "false", "non", "faux", "nao", "falso", "hapana", "unchecked"}
_VIRUS = (
    "",
    "'",
    "hiv",
    "hiv ",
)  # before +ve or -ve; an apostrophe keeps a spreadsheet from seeing a formula
POSITIVE = {"positive", "pos", "+", "hiv+", "hiv positive", "hiv-positive", "reactive", "positif", "vih+", "reactif",
            "positivo", "positiva", "reagente", "seropositive", "seropositif", "reactivo", "vih positif", "reativo",
            *(f"{virus}+{gap}ve" for virus in _VIRUS for gap in ("", " "))}  # fmt: skip
NEGATIVE = {"negative", "neg", "hiv-", "hiv negative", "hiv-negative", "non-reactive", "nonreactive", "non reactive", "negatif",
            "vih-", "non reactif", "negativo", "negativa", "nao reagente", "seronegative", "seronegatif", "no reactivo", "vih negatif",
            "non-reactif", "nao reativo", "nao reactivo", "nao-reagente",
            *(f"{virus}{dash}{gap}ve" for virus in _VIRUS for dash in "-\u2013\u2212" for gap in ("", " "))}  # fmt: skip
UNDETECTED = {"tnd", "target not detected", "not detected", "undetectable", "undetected", "ldl", "<ldl", "< ldl", "<lod", "bdl",
              "indetectable", "non detecte", "indetectavel", "nao detectado", "nao detetado"}  # fmt: skip
MISSING_CODES = {-1, -7, -8, -9, -77, -88, -98, -99, -999, -9999, 88, 97, 98, 99, 777, 888, 997, 998, 999, 8888, 9998, 9999, 99999,
                 999999}  # fmt: skip

_PLAIN_ID = re.compile(r"[A-Za-z0-9_-]*[0-9]")  # most ids, which need none of the checks
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 is a thousand to some, and about one to others
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(\d{{1,3}}(\{other}\d{{3}})+|\d{{1,2}}(,\d\d)+,\d{{3}}|\d*)(\{mark}\d*)?(e[+-]?\d+)?",
        re.IGNORECASE,
    )
    for mark, other in (".,", ",.")
}


def text(cell: Any) -> str:
    """A cell as text, with a stored 12.0 written as 12."""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return unicodedata.normalize("NFC", " ".join(str(cell).split()))


def code_text(cell: Any) -> str:
    """The form in which a cell is matched against `codes` and against words."""
    word = plain(text(cell))
    if not ("." in word or "," in word or "e+" in word or "e-" in word):
        return word
    if re.fullmatch(r"-?\d(\.\d+)?e[+-]\d\d?", word):
        return text(float(word))
    return re.sub(r"^(-?\d+)[.,](0{1,2}|0{4,})$", r"\1", word)


def without_number(word: str) -> str:
    """An answer without the code that some forms write beside it, as in `1. yes` or `yes (1)`."""
    return re.sub(r"^\d+ ?[-.)=:,]? ?(?=[a-z])|(?<=[a-z]) ?\(\d+\)$|(?<=[a-z])\.$", "", word)


def label_key(cell: Any) -> str:
    """What a label has in common with its variants in case, accents, spacing and a final full stop."""
    return code_text(cell).rstrip(".") or "."


def identifier(cell: Any) -> str | None:
    """An id or coupon as trimmed text. Raises ValueError where a spreadsheet has lost digits."""
    if isinstance(cell, Labelled):
        cell = "" if cell.declared_missing else cell.code
    word = text(cell)
    if type(cell) is str and _PLAIN_ID.fullmatch(word):
        return word
    if (isinstance(cell, float) and abs(cell) >= 2**53) or re.fullmatch(r"\d[.,]\d+E\+\d\d", word):
        raise ValueError(word)
    if re.fullmatch(r"\d(\.\d+)?e\+\d\d", word):  # R writes 100000 as 1e+05
        word = text(float(word))
    return None if plain(word) in BLANK or is_error(word) else re.sub(r"^(\d+)\.0$", r"\1", word.lstrip("'"))


def loose_id(token: str) -> str:
    """An id without its case, spacing, punctuation, or the leading zeros that a spreadsheet drops.

    >>> loose_id("kb 007") == loose_id("KB-7") != loose_id("KB70")
    True
    """
    return (
        " ".join(part.lstrip("0") or "0" for part in re.findall(r"^-|\d+|[^\W\d_]+", plain(token))) or token
    )


def numeral(word: str) -> str:
    """A number's text without a per cent sign, or the spaces and apostrophes that group digits."""
    word = word.replace("\u2212", "-").removeprefix("'").removesuffix("%").strip()
    return re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}(\D|$))", "", word)


def is_ambiguous(word: str) -> bool:
    """Whether a numeral's one mark could be a decimal mark or a thousands separator."""
    return bool(_EITHER.fullmatch(word))


def to_number(word: str, mark: str) -> float | None:
    """The value of a numeral whose decimal mark is `mark`, or `None`."""
    if not (_NUMBER[mark].fullmatch(word) and re.match(r"[+-]?[.,]?\d", word)) or re.match(
        rf"[+-]?0[^\de{mark}]", word
    ):
        return None
    try:
        value = float(word.replace("," if mark == "." else ".", "").replace(",", "."))
    except ValueError:
        return None
    return value if abs(value) < 1e15 else None


def decimal_marks(words: Iterable[str]) -> set[str]:
    """The decimal marks that these numerals prove, by making sense under only one."""
    marks = set()
    for word in words:
        if "." in word or "," in word:
            fits = [mark for mark in ".," if to_number(word, mark) is not None]
            marks.update(fits if len(fits) == 1 else [])
    return marks


def is_number(cell: Any) -> bool:
    """Whether a cell is a number under either decimal mark."""
    word = numeral(text(cell))
    return to_number(word, ".") is not None or to_number(word, ",") is not None
