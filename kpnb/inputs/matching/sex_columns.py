"""Finding the columns that give the participants' own sex, and counting their values."""

import re
from collections import Counter
from collections.abc import Mapping

from kpnb.inputs.messages import key
from kpnb.inputs.values import cells
from kpnb.inputs.values.declaration import Column
from kpnb.language import mark

from .headers import match_columns, matched_positions
from .layout import Sheet
from .reading import Reading
from .resemblance import header_words

PURPOSE = mark("a check of the key population")
FEMALE, MALE = mark("female"), mark("male")
_SEX = Column("sex", "category", ("gender", "genre", "genero", "sexo"))
# Any other word, as in `sex_partners` or `client_sex`, makes it another question.
_FILLER = (
    "[a-z]|mf|what|is|your|of|the|at|birth|assigned|biological|identity|participante?|respondent|du|de|la|do|da|del|al"
    "|ao|naissance|nascer|nacer|biologique|biologico|identite|identidade?"
)
_HEADER = re.compile(rf"(({_FILLER}) )*(sexe?|sexo|gender|genre|genero)( ({_FILLER}))*")
_WORDS = {
    FEMALE: "female|f|woman|women|femmes?|feminine?|feminino|femenino|mulher|mujer",
    MALE: "male|m|h|man|men|hommes?|masculin|masculino|homem|hombre|varon",
}


def _tally(words: Mapping[str, int], header: str) -> Counter[str]:
    """The rows of each sex. Those with any other answer are under an empty string."""
    meanings = {
        word: next((sex for sex, pattern in _WORDS.items() if re.fullmatch(pattern, word)), "")
        for word in words
    }
    if "m" in words and "f" not in words:
        if "h" in words:  # hombre and mujer, or homem and mulher
            meanings["m"] = FEMALE
        elif re.search("sexo|genero", header_words(header)):  # masculino, or mujer
            meanings["m"] = ""
    rows = Counter[str]()
    for word, count in words.items():
        rows[meanings[word]] += count
    return rows


def rows_by_sex(sheet: Sheet, matches: Mapping[str, list[int]], reading: Reading) -> dict[str, Counter[str]]:
    """For each column of sex, the rows that are `FEMALE`, `MALE` and neither. Bare codes tell nothing, without `codes`."""
    positions = match_columns(sheet.header, [_SEX], reading.columns, every=True).get("sex", [])
    if "sex" not in reading.columns:
        positions += [
            at
            for at, name in enumerate(sheet.header)
            if _HEADER.fullmatch(header_words(name.replace("/", " ")))
        ]
    elif positions or key(reading.columns["sex"]) == "none":
        reading.used |= {("columns", "sex")}
    tallies = {}
    for at in dict.fromkeys(positions):
        header, words = sheet.header[at], Counter[str]()
        entries = [name for name in reading.codes if key(name) in ("sex", key(header))]
        codes = {
            cells.code_text(code): word for name in entries for code, word in reading.codes[name].items()
        }
        reading.used |= {("codes", name) for name in entries}
        for cell, count in Counter(sheet.cells[at]).items():
            word = cells.code_text(codes.get(cells.code_text(cell), cell))
            if word not in cells.BLANK:
                words[cells.without_number(word)] += count
        rows = _tally(words, header)
        if rows[FEMALE] or rows[MALE]:
            tallies[header] = rows
            if at not in matched_positions(matches):
                sheet.also_used[header] = PURPOSE
    return tallies
