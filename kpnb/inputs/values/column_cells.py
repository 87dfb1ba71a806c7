"""One column's cells under the user's `codes`: which are missing, and how to refuse or note some of them."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from kpnb.inputs.formats.grid import Labelled
from kpnb.inputs.messages import Note, column_error, listing, rows
from kpnb.language import tr

from . import cells, lettered_codes, words
from .declaration import Column


class ColumnCells:
    """A column's cells, recoded, and the cautions and doubts that reading them has raised."""

    def __init__(
        self, column: Column, raw: pd.Series, *, file: str, header: str, codes: Mapping[Any, Any]
    ) -> None:
        self.column, self.file, self.header = column, file, header
        self.cautions: list[str] = []
        self.doubts: list[str] = []  # the values for which a message suggests an entry of `codes`
        self._codes = {
            cells.code_text(code): "" if meaning is None else cells.text(meaning)
            for code, meaning in codes.items()
        }
        self._take(raw)
        self._coded = self.each(self._code_of).dropna() if codes else raw.iloc[:0]
        self.recoded = Counter(self._coded)
        self._uncoded = self.each(cells.code_text) if self.recoded else raw.iloc[:0]
        if codes:
            self._take(self.each(self._recode))
        self.words = self.each(cells.code_text)

    def _take(self, raw: pd.Series) -> None:
        """Keep the cells, and find those that differ. One label may stand for two codes, and True equals 1."""
        seen: dict[tuple[Any, Any], int] = {}
        forms = [(cell, cell.code if type(cell) is Labelled else type(cell)) for cell in raw.tolist()]
        self._which = np.array([seen.setdefault(form, len(seen)) for form in forms], int)
        self.raw, self._different = raw, [cell for cell, _ in seen]

    def _code_of(self, cell: Any) -> str | None:
        """The entry of `codes` for a cell. `007` also finds a 7 from which a spreadsheet took the zeros."""
        for form in (cell, cell.code) if isinstance(cell, Labelled) else (cell,):
            word = cells.code_text(form)
            if word in self._codes:
                return word
            if word.isdigit() and (
                padded := [c for c in self._codes if c.isdigit() and c.lstrip("0") == word]
            ):
                return padded[0]
        return None

    def _recode(self, cell: Any) -> Any:
        code = self._code_of(cell)
        return cell if code is None else self._codes[code]

    def each(self, read: Callable[[Any], Any]) -> pd.Series:
        """Apply `read` once to each different cell."""
        values = np.fromiter(map(read, self._different), object, len(self._different))
        return pd.Series(values[self._which], self.raw.index, dtype=object)

    def where(self, test: Callable[[Any], Any]) -> pd.Series:
        """The rows whose cell passes a test."""
        return self.each(lambda cell: bool(test(cell))).astype(bool)

    def _doubt(self, where: pd.Series, message: str) -> None:
        if "`codes: " in message:
            spellings = {cells.code_text(cell): cells.text(cell) for cell in set(self.raw[where])}
            self.doubts += [code if code.isdigit() else text for code, text in spellings.items()]

    def refuse(self, where: pd.Series, expected: str) -> None:
        """Refuse the rows marked in `where`, if any. Ids are never quoted."""
        if where.any():
            self._doubt(where, expected)
            examples = listing(dict.fromkeys(f'"{cells.text(c)}"' for c in self.raw[where]), 4)
            quoted = self.column.kind != "id" and examples != '""'
            problem = tr("found {cells}.", cells=examples) + " " + expected if quoted else expected
            if self.column.dispensable:
                problem += " " + self.column.how_to_set_aside
            raise column_error(self.file, self.header, rows(where.index[where]), problem)

    def caution(self, where: pd.Series, message: str, *, listed: bool = True) -> None:
        """Note something about the rows marked in `where`, if any. The message must quote no cell."""
        if where.any():
            self._doubt(where, message)
            self.cautions.append(Note.about(message, where.index[where], column=self.header, listed=listed))

    def read_as_missing(self, where: pd.Series, message: str) -> None:
        """Say that these cells count as missing. They may be skips, which are never listed."""
        self.caution(where, message, listed=not self.column.skippable)

    def example(self, mapping: str) -> str:
        """An entry of `codes` for this column, to show in a message."""
        return f"`codes: {{{self.column.name}: {{{mapping}}}}}`"

    def example_for(self, ours: str) -> str:
        """An entry of `codes` that turns any word of the user's into `ours`, to show in a message."""
        return self.example(tr("THEIRS: {ours}", ours=ours))

    def _lettered_codes(self, keep: pd.Series | None) -> pd.Series:
        """Cells that hold a lettered code for missing, apart from those to `keep` and those that `codes` explains."""
        missing, doubtful = lettered_codes.find(self.column, self._different)
        unexplained = pd.Series(~self.raw.index.isin(self._coded.index), self.raw.index)
        if keep is not None:
            unexplained &= ~keep
        coded = self.where(missing.__contains__) & unexplained
        self.read_as_missing(
            coded,
            tr(
                "a lettered code for a missing answer, such as REDCap's NASK or Stata's .a, was read as missing."
            ),
        )
        self.caution(
            self.where(doubtful.__contains__) & unexplained,
            tr(
                "this looks like a code for missing, but was kept as a category. If it is one, add {example}.",
                example=self.example_for("missing"),
            ),
            listed=False,
        )
        return coded

    def _empty(self, keep: pd.Series | None = None) -> pd.Series:
        """Cells that hold nothing, a spreadsheet's error, or a lettered code for missing."""
        errors = self.where(lambda cell: isinstance(cell, str) and words.is_error(cell))
        self.read_as_missing(
            errors, tr("a spreadsheet's error value, such as #N/A or #REF!, was read as missing.")
        )
        return errors | self._lettered_codes(keep) | self.words.isin(cells.BLANK)

    def missing(self, *, results: bool = True, keep: pd.Series | None = None) -> pd.Series:
        """Cells without an answer, apart from those to `keep`. With `results`, also tests that gave none."""

        def unanswered(cell: Any) -> bool:
            if not isinstance(cell, str) or (type(cell) is str and cell.replace(".", "", 1).isdigit()):
                return False
            declared = isinstance(cell, Labelled) and cell.declared_missing
            no_result = results and (cells.code_text(cell) in cells.UNKNOWN or words.is_no_result(cell))
            return declared or no_result or words.is_no_answer(cell) or words.is_skip(cell)

        empty, unknown = self._empty(keep), self.where(unanswered)
        if self.column.skips_expected:
            empty |= self.where(lambda cell: isinstance(cell, str) and words.is_skip(cell))
        if keep is not None:
            empty, unknown = empty & ~keep, unknown & ~keep
        self.read_as_missing(
            unknown & ~empty,
            tr('an answer such as "don\'t know", "refused" or "not applicable" was read as missing.'),
        )
        return empty | unknown
