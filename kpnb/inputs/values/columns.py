"""Reading one column's cells as the kind of value that it is declared to hold."""

from collections import Counter
from typing import Any

import pandas as pd

from kpnb.inputs.messages import column_error, key, listing, rows
from kpnb.language import lookup, tr

from . import cells, french, words
from .column_cells import ColumnCells
from .dates import read_dates
from .declaration import NUMERIC, Column, Kind
from .numbers import proven_marks, read_numbers
from .years import read_years

__all__ = ["NUMERIC", "Column", "ColumnReader", "Kind", "proven_marks"]

_CODES = {str(code) for code in cells.MISSING_CODES}


class ColumnReader(ColumnCells):
    """Turns one column's cells into values, and gathers its cautions."""

    def read(self, *, file_marks: set[str], separator: str) -> dict[str, pd.Series]:
        """The column's values under its name. A laboratory column adds `NAME_sign`: -1 for `<`, 1
        for `>`. A fraction adds `NAME_marked`, true where it was written as a percentage."""
        kind, name = self.column.kind, self.column.name
        if kind in NUMERIC:
            values = read_numbers(self, file_marks, separator)
        else:
            readers = {
                "id": self._ids,
                "label": lambda: self._labels(self._empty()),
                "category": self._categories,
                "multiple": self._several,
                "choice": self._choices,
                "binary": self._binary,
                "date": lambda: read_dates(self),
                "year": lambda: read_years(self),
            }
            values = {name: readers[kind]()}
        if kind in ("binary", "category") and self.recoded:
            self._refuse_one_answer(values[name])
        if self.column.filled:
            self.refuse(
                values[name].isna(), tr("Every row needs a value here. Fill it in, or delete the row.")
            )
        return values

    def _refuse_one_answer(self, values: pd.Series) -> None:
        """As when the codes of one file, 1 for no and 2 for yes, meet another of 0 and 1."""
        if values.nunique() == 1 and {"0", "1"} <= set(self._uncoded[values.notna()]):
            problem = tr(
                "with the codes that were given, 0 and 1 mean the same, and everyone has one answer. "
                "Check the codes. If this file is coded unlike another of the same survey, change it to match."
            )
            raise column_error(self.file, self.header, rows(values.dropna().index), problem)

    def _ids(self) -> pd.Series:
        def read(cell: Any) -> Any:
            try:
                return cells.identifier(cell)
            except ValueError:
                return False

        ids = self.each(read)
        self.refuse(
            ids.eq(False),
            tr("A spreadsheet has rounded these long ids. Format the column as text, and enter them again."),
        )
        return ids.where(~self._empty(), None)

    def _labels(self, missing: pd.Series) -> pd.Series:
        """Text, with spellings that differ only in small ways merged into the commonest."""
        labels = self.each(cells.text).mask(
            self.words.str.fullmatch(r"-?(0|[1-9]\d*)").astype(bool), self.words
        )
        merged = labels.map(_commonest_spellings(Counter(labels))).astype(object)
        self.caution(
            (merged != labels) & ~missing,
            tr(
                "a spelling that differs only in case, accents or a full stop was merged with the commonest one."
            ),
        )
        return merged.where(~missing, None)

    def _ask_about_minus_one(self, where: pd.Series, likely: str) -> None:
        self.refuse(
            where,
            tr(
                "Here -1 could mean {answer}, as some databases write it, or missing. Say which, with {example}.",
                answer=lookup(likely),
                example=self.example(f"-1: {likely}"),
            ),
        )

    def _ask_about_no_result(self, where: pd.Series, negative: str) -> None:
        self.refuse(
            where,
            tr(
                "NR could mean a negative result, or no result. Say which, with {negative} or {missing}.",
                negative=self.example(f"NR: {negative}"),
                missing=self.example("NR: missing"),
            ),
        )

    def _categories(self) -> pd.Series:
        bare_words = self.words.map(cells.without_number)
        no_result = self.where(lambda c: isinstance(c, str) and words.is_no_result(c)) | bare_words.isin(
            cells.UNKNOWN - {"none", "never"}
        )
        missing = self.missing(results=False)
        if set(bare_words[~missing]) == {"-1", "0"}:
            self._ask_about_minus_one(bare_words.eq("-1"), "yes")
        coded = bare_words.isin(_CODES | {"8", "9"})
        known = bare_words[~missing & ~no_result & ~coded]
        for yes, no, names in (
            (cells.YES, cells.NO, ("yes", "no")),
            (cells.POSITIVE, cells.NEGATIVE, ("positive", "negative")),
        ):
            if known.isin(yes | no).any() and known.isin(yes | no | {"1", "0"}).all():
                self.read_as_missing(
                    (no_result | coded) & ~missing,
                    tr("a test without a result, or a code such as 99, was read as missing."),
                )
                answers = bare_words.isin(yes | {"1"}).map({True: names[0], False: names[1]})
                return answers.astype(object).where(~(missing | no_result | coded), None)
        if set(known) in ({"0", "1"}, {"1", "2"}):  # a yes-or-no question, in codes
            if "2" in set(known):
                self.doubts += ["1", "2"]
            self.read_as_missing(
                coded & ~missing, tr("a likely code for missing, such as 9 or 99, was read as missing.")
            )
            missing |= coded
        self.caution(
            self.words.isin({"9" * k for k in range(2, 6)} | {"-9", "-99", "98", "888", "998"}) & ~missing,
            tr(
                "this looks like a code for missing, but was kept as a category. If it is one, add {example}.",
                example=self.example("999: missing"),
            ),
            listed=False,
        )
        if known.isin(cells.POSITIVE).any() and known.isin(cells.NEGATIVE).any():
            self._ask_about_no_result(bare_words.eq("nr"), "negative")
        if known.isin(cells.YES).any() and known.isin(cells.NO).any():
            self.caution(
                ~missing & ~bare_words.isin(cells.YES | cells.NO),
                tr(
                    "an answer other than yes or no was kept as a category. If it means no answer, add {example}.",
                    example=self.example_for("missing"),
                ),
                listed=False,
            )
        return self._labels(missing)

    def _several(self) -> pd.Series:
        """Each woman's choices, as a tuple. Spaces part them, unless the column shows another mark."""
        missing, given = self.missing(results=False), self.each(cells.text)
        mark = next((mark for mark in ";|," if given[~missing].str.contains(mark, regex=False).any()), None)

        def split(cell: str) -> list[str]:
            parts = (cells.text(self._recode(part.strip())) for part in cell.split(mark))
            return [
                part
                for part in parts
                if cells.code_text(part) not in cells.BLANK and not words.is_no_answer(part)
            ]

        chosen = given.where(~missing, "").map({cell: split(cell) for cell in {"", *given}}.get)
        spelling = _commonest_spellings(Counter(part for parts in chosen for part in parts))
        return chosen.map(lambda parts: tuple(sorted({spelling[part] for part in parts})) or None)

    def _choices(self) -> pd.Series:
        choices = self.column.choices or {}
        known = {
            key(word): choice
            for choice, others in choices.items()
            for word in (choice, *others, *french.other_words(choice))
        }
        values = self.each(lambda cell: known.get(key(cells.text(cell))))
        exact = values.notna()
        for choice, pattern in (self.column.keywords or {}).items():
            values = values.mask(values.isna() & self.words.str.contains(pattern).astype(bool), choice)
        guessed = values.notna() & ~exact
        self.caution(
            guessed,
            tr(
                "the {column} was told from a key word, as: {values}.",
                column=french.heading(self.column.name),
                values=listing(map(french.choice, values[guessed].unique()), 20),
            ),
        )
        self.refuse(
            values.isna() & ~self._empty(keep=values.notna()),
            tr(
                "Expected one of: {choices}. Translate other words with {example}.",
                choices=listing(map(french.choice, choices), 40),
                example=self.example_for(next(iter(choices))),
            ),
        )
        return values

    def _with_initials(self, values: pd.Series) -> pd.Series:
        """A test's results, with R and NR read where no other word has their meaning.

        Beside "negative", NR may be "no result"; and beside "positive", R may be "refused".
        """
        if self.column.name not in ("hiv", "recent"):
            return values
        initials = self.words.str.replace(r"[./ -]", "", regex=True).map({"r": 1.0, "nr": 0.0})
        read = values.fillna(initials.mask(initials.isin(values.dropna())))
        if (
            initials.isna().all()
            or read.nunique() < 2
            or (self.column.name == "hiv" and values.notna().any())
        ):
            read = values
        elif self.column.name == "hiv":
            self.cautions.append(
                tr("Column {column}: R was read as reactive, and NR as non-reactive.", column=self.header)
            )
        else:
            self.cautions.append(
                tr("Column {column}: R was read as recent, and any NR as not recent.", column=self.header)
            )
        self._ask_about_no_result(
            initials.eq(0) & read.isna(), "negative" if self.column.name == "hiv" else "no"
        )
        return read

    def _binary(self) -> pd.Series:
        meaning = dict.fromkeys(cells.YES | cells.POSITIVE | {"1"}, 1.0) | dict.fromkeys(
            cells.NO | cells.NEGATIVE | {"0"}, 0.0
        )
        for answer, value in (("yes", 1.0), ("no", 0.0)):
            meaning |= {key(word): value for word in (self.column.choices or {}).get(answer, ())}
        missing = self.missing()
        bare_words = {word: cells.without_number(word) for word in set(self.words)}
        values = self.words.map(
            {
                word: meaning.get(bare, meaning.get(key(bare)) if bare[:1].isalpha() else None)
                for word, bare in bare_words.items()
            }
        )
        values = self._with_initials(values.astype(float).mask(missing))
        yes, no = ("positive", "negative") if self.column.name == "hiv" else ("yes", "no")
        self.refuse(
            self.words.isin({"1", "2"}) & (self.words.eq("2") & ~missing).any(),
            tr(
                "Codes 1 and 2 could mean either answer. Say which, for example {example}.",
                example=self.example(f"1: {yes}, 2: {no}"),
            ),
        )
        self._ask_about_minus_one(
            self.words.eq("-1") & ~missing & (values.nunique() < 2), no if values.eq(1).any() else yes
        )
        coded = self.words.isin({"8", "9", *_CODES}) & ~missing
        self.read_as_missing(coded, tr("a likely code for missing, such as 9 or 99, was read as missing."))
        if self.column.name == "hiv":
            self.refuse(
                self.words.eq("-") & self.words.eq("+").any(),
                tr(
                    "A dash could mean negative or missing. Say which, with {example}.",
                    example=self.example('"-": negative'),
                ),
            )
        self.refuse(
            values.isna() & ~missing & ~coded,
            tr(
                "Expected {yes} or {no}, or 1 or 0. Translate other values with {example}, or map them to missing.",
                yes=yes,
                no=no,
                example=self.example_for(yes),
            ),
        )
        translated = values.index.isin(self._coded.index)
        self.refuse(  # as when last round's codes, 1 for no and 2 for yes, meet a file of 0 and 1
            self.words.isin({"0", "1"})
            & ~translated
            & bool(values[translated].notna().any() and values.nunique() == 1),
            tr(
                "With the codes that were given, everyone has the same answer. Say what this value means, with {example}.",
                example=self.example_for(no if values.eq(1).any() else yes),
            ),
        )
        return values


def _commonest_spellings(counts: Counter[str]) -> dict[str, str]:
    spelling: dict[str, str] = {}
    return {label: spelling.setdefault(cells.label_key(label), label) for label, _ in counts.most_common()}
