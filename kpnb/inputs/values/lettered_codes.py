"""The lettered codes that REDCap, Stata and SAS write for a missing answer.

Some can be nothing else. Others are also abbreviations, as NP is of Northern Province, and count as missing
only where the rest of the column leaves no room for such an answer.
"""

import re
from collections.abc import Collection
from typing import Any

from kpnb.inputs.formats.grid import Labelled

from . import cells, words
from .declaration import NUMERIC, Column

_CERTAIN = {"nask", "asku", "navu", "unk", "pinf", "ninf"}
_ABBREVIATIONS = {"ni", "inv", "nav", "msk", "np", "qs", "qi", "trc", "unc", "der", "oth"}
_LABELS = {"no information", "asked but unknown", "temporarily unavailable", "masked"}
_OUT_OF_RANGE = {"trc", "pinf", "ninf"}  # of a laboratory's measure, these are results
_REDCAP = "|".join(sorted({"na", *_CERTAIN, *_ABBREVIATIONS})).upper()
_WITH_LABEL = re.compile(
    r"(?i:no information|invalid|(asked but )?unknown|not (asked|applicable|available|present)|temporarily unavailable"
    rf"|masked|(in)?sufficient quantity|trace|unencoded|derived|(posi|nega)tive infinity|other) \((?P<code>{_REDCAP})\)"
)
_DOTTED = re.compile(r"\.[a-z_]")
# SAS exports .R as R. The letters left out here may be a word for yes, no or positive, or a mistyped digit.
_SAS_LETTER = re.compile(r"[A-EG-HJKMQRUWXZ_]")
_ANSWERS = cells.YES | cells.NO | cells.POSITIVE | cells.NEGATIVE


def _is_certain(cell: str) -> bool:
    if isinstance(cell, Labelled) and cell.declared_missing and isinstance(cell.code, str):
        return True
    word = cell.lower()
    return word in _CERTAIN or bool(_DOTTED.fullmatch(word) or _WITH_LABEL.fullmatch(cell))


def _is_result(cell: str) -> bool:
    labelled = _WITH_LABEL.fullmatch(cell)
    return (labelled["code"] if labelled else cell).lower() in _OUT_OF_RANGE


def _answers(others: Collection[Any]) -> set[str]:
    """The different answers among cells, without the words and numbers that mean there is none."""
    return {
        word
        for word in {cells.without_number(cells.code_text(cell)) for cell in others} - cells.BLANK
        if not (words.is_no_answer(word) or words.is_skip(word) or words.is_no_result(word))
    } - {str(code) for code in cells.MISSING_CODES}


def _among_answers(
    column: Column, possible: set[str], others: list[Any], *, in_use: bool
) -> tuple[set[str], set[str]]:
    """Which `possible` codes are missing, and which are in doubt, in a column of answers or of names."""
    answers = _answers(others)
    capitals = {cell for cell in possible if cell.isupper() or cell.lower() in _LABELS}
    if column.kind == "label":
        return set(), capitals if in_use else set()
    two_answers = answers - {"8", "9"} in ({"0", "1"}, {"1", "2"}) or (
        len(answers) > 1 and answers <= _ANSWERS | {"0", "1"}
    )
    if column.kind == "binary":  # beside positives alone, NI may be "not infected"
        return possible if in_use or len(answers) > 1 else set(), set()
    if two_answers:
        return possible, set()
    if any(re.fullmatch(r"[A-Z]{2,4}", str(cell)) and cell.lower() in answers for cell in others):
        return set(), capitals if in_use else set()
    if in_use:
        missing = capitals
    elif len(answers) > 1 and all(re.fullmatch(r"[\d ,;|]+", answer) for answer in answers):
        missing = capitals - {"OTH"}
    else:
        missing = set()
    return missing, capitals - missing


def _local_codes(column: Column, texts: set[str], others: list[Any]) -> set[str]:
    """SAS's bare letters, and NR for "no response", among a survey's numbers or two coded answers."""
    letters = {cell for cell in texts if _SAS_LETTER.fullmatch(cell)}
    no_response = {cell for cell in texts if cell == "NR"}
    if not (letters or no_response) or column.kind == "lab" or column.name in ("hiv", "recent"):
        return set()
    answers = _answers([cell for cell in others if cell not in letters | no_response])
    if column.kind in NUMERIC:
        return letters | no_response if column.answers and len(answers) > len(letters) else set()
    if column.kind not in ("binary", "category") or (no_response and "R" in letters):
        return set()
    if answers in ({"0", "1"}, {"1", "2"}):
        return letters | no_response
    return no_response if answers & cells.YES and answers & cells.NO else set()


def find(column: Column, different: Collection[Any]) -> tuple[set[str], set[str]]:
    """Among a column's different cells, the codes for missing, and those that may be either a code or an answer.

    >>> find(Column("condom", "category"), ["1", "0", "NP"]), find(Column("site", "label"), ["NP", "WC"])
    (({'NP'}, set()), (set(), set()))
    """
    texts = {cell for cell in different if isinstance(cell, str) and not cell[-1:].isdigit()}
    if column.kind == "lab":
        texts = {cell for cell in texts if not _is_result(cell)}
    certain = set(filter(_is_certain, texts))
    possible = {cell for cell in texts - certain if cell.lower() in _ABBREVIATIONS | _LABELS}
    coded = certain | possible
    others = [cell for cell in different if cell not in coded]
    certain_of_redcap = any(not isinstance(cell, Labelled) and cell[0] != "." for cell in certain)
    doubtful: set[str] = set()
    if not possible or column.kind in (*NUMERIC, "date", "year", "choice"):
        missing = possible
    elif column.kind == "id":  # a seed NP may have recruited NP1
        ids = [cells.text(cell) for cell in others if cells.code_text(cell) not in cells.BLANK]
        numbered = 2 * sum(bool(re.search(r"\d", token)) for token in ids) >= len(ids)
        lettered = any(re.fullmatch(r"[A-Z]{2,3}", token) for token in ids)
        missing = {
            code
            for code in possible
            if numbered and not lettered and not any(token.startswith(code) for token in ids)
        }
    else:
        missing, doubtful = _among_answers(column, possible, others, in_use=certain_of_redcap)
    return certain | missing | _local_codes(column, texts, others), doubtful
