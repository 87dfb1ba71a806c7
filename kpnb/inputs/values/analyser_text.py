"""One laboratory result as an analyser or a laboratory system words it."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from kpnb.inputs.messages import plain

from . import cells, words

_SIGNS = {
    -1: r"<(?!=)|less than|lower than|below|under|inf(erieure?|erior)?\.?( a)?|moins de|menos de|menor (que|de|a)|abaixo de",
    1: r">(?!=)|(more|greater|higher) than|above|over|sup(erieure?|erior)?\.?( a)?|plus de|mais de|(maior|mayor) (que|de|a)|acima de",
    0: r"[<>]?=|[\u2264\u2265]",
}
_ANALYTE = re.compile(
    r"\b((hiv|vih)([- ]?1\b(?![.,]\d))?|rna|arn( d[uoe])?|viral load|charge virale|carga viral|vl|cv"
    r"|(test )?result(at|ado)?|tit(er|re)(?! m))(?![a-z\d]|-\d)[ :=,]*"
)
_DETECTED = re.compile(r"\b((target|cible|alvo) )?(detec?t(ed|ee?|able|ad[oa]|avel)|positi(ve|f|vo))\b")
_LIMIT = r"(?:[lu]?lo[dq]|[lu]dl|titer m(?:in|ax))"
_LOG = r"log(?: ?10(?![\d.,]))?"
_QUANTITY = re.compile(
    rf"(?P<log_before>{_LOG}[ :=]*)?(?P<sign>{'|'.join(_SIGNS.values())})? ?(?:{_LIMIT}[ :(]*)?"
    r"(?P<number>[-+\u2212]?[.,]?\d(?:[.,]?\d|[ '](?=\d{3}(?!\d)))*(?:e[+-]?\d+)?)"
    r"(?: ?[x*\u00d7] ?10 ?[\^e]?(?P<power>\d)(?!\d))?"
    rf"(?P<log_after> ?{_LOG}(?![ :=]*[<>]? ?\d))?"
    r"(?: ?[({]?(?:(?P<copies>copies|copias|copie|copy|cop|cps?|c)|(?P<iu>iu|ui))\}?(?: ?(?:/|per|par|por) ?ml)?(?![a-z])|/ml)?"
)
_PUNCTUATION = " ,;:()[]/=."
_UNQUANTIFIED = re.compile(
    r"(but |mais |mas )?(not|non|nao|no)[ -]?[qc]uantifi(ed|able|ee?|cavel|cado|cable)"
)
_ABOVE_RANGE = re.compile(
    r"(> ?|above |superieure? a |acima d[oe] )(the |la )?"
    r"(ulo?[dq]|udl|titer max|(upper |maximum )(detection )?limit.*|l(im|imite)?\.? (max(imo)?|superieure?|superior).*)"
)


class Measure(NamedTuple):
    """A number's text, with -1 for "less than", 1 for "more than" or else 0, and the unit that stood by it."""

    sign: int
    numeral: str
    is_log: bool = False
    in_iu: bool = False


def _measure(match: re.Match[str]) -> Measure:
    sign = next((sign for sign, pattern in _SIGNS.items() if re.fullmatch(pattern, match["sign"] or "")), 0)
    numeral = match["number"] + (f"e{match['power']}" if match["power"] else "")
    return Measure(sign, numeral, bool(match["log_before"] or match["log_after"]), bool(match["iu"]))


@lru_cache(maxsize=4096)
def _parse(word: str) -> Measure:
    bare = _DETECTED.sub(" ", _ANALYTE.sub("", word))
    matches = list(_QUANTITY.finditer(bare))
    if not matches or re.sub(_LIMIT, "", _QUANTITY.sub("", bare)).strip(_PUNCTUATION):
        return Measure(0, word)
    measures = [_measure(match) for match in matches]
    if len(measures) == 2 and matches[0]["copies"] and re.search(r"\(\d[.,]\d\d?\)$", bare):
        return measures[0]  # its logarithm follows, unnamed
    if len({(measure.is_log, measure.in_iu) for measure in measures}) < len(measures):
        return Measure(0, word)  # two results, or a range
    return min(measures, key=lambda measure: (measure.in_iu, measure.is_log))


def measure(cell: Any) -> Measure:
    """The one result in a cell, in copies if it is given in several units. Other text is left whole.

    >>> measure("HIV-1 DETECTED < 40 copies/mL (log 1.60)")[:3], measure("4.2 log10")[:3]
    ((-1, '40', False), (0, '4.2', True))
    """
    return _parse(plain(cell))


def _wordings(word: str) -> set[str]:
    """A result as it stands, without the analyte's name, and without a "detected" before or after it."""
    bare = _ANALYTE.sub("", word).strip(" ,;:-")
    rest = re.sub(rf"^{_DETECTED.pattern}|{_DETECTED.pattern}\)?$", "", bare).strip(_PUNCTUATION + "-")
    return {word, bare, rest}


def is_below_range(word: str) -> bool:
    """Whether a viral load says, with no number of its own, that there was no virus or too little to count."""
    word = re.sub(rf"(?<=\d) ?{_LOG}( ?\(?(copies|cp)/ml\)?)?", "", word.replace("{copies}", "copies"))
    if re.search(rf"{_LIMIT}[ :(]*\d", word) and cells.is_number(measure(word).numeral):
        return False
    return any(
        words.is_undetected(form)
        or form in cells.UNDETECTED
        or (form != word and _UNQUANTIFIED.fullmatch(form))
        for form in _wordings(word)
    )


def is_above_range(word: str) -> bool:
    """Whether a viral load says that there was too much virus to count."""
    return any(map(_ABOVE_RANGE.fullmatch, _wordings(word)))
