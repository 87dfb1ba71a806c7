"""`Table`, a checked frame with its notes."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from kpnb.inputs import tables
from kpnb.inputs.messages import CAUTION_ROWS, Note, all_of, column_error, listing, rows
from kpnb.inputs.values.declaration import Column
from kpnb.language import tr
from kpnb.populations import FSW, KeyPopulation

from . import unused_columns
from .account import ColumnUse, suspects
from .headers import missing_column
from .periods import period_of_interviews
from .reading import PLACE_LABELS, Reading

__all__ = ["PLACE_LABELS", "Reading", "Table"]

FILE_STEP = 10_000_000  # in a stack of files, the index is a row's number plus this for each earlier file
SHARED = ("site", "id", "count")  # the mapping of one of these may be meant for another file of the run
# In place of a column of sites or rounds, where each file or sheet is one.
FILE_NAME, SHEET_NAME = "file name", "sheet name"
Matches = dict[str, list[int]]


@dataclass
class Table:
    """A checked frame, and all that a report says of its file. Every reader returns one.

    `left_out` and `cautions` hold row numbers, so they are for the screen, and must not be sent.

    Parameters
    ----------
    frame : pandas.DataFrame
        The values, under our column names. Unless its reader says otherwise, the index is the file's row
        numbers.
    path : pathlib.Path
        The file, or the first of a stack.
    role : str
        The input that it is, such as ``"survey"`` or ``"sites"``.
    headers : dict of str to str
        The file's name for each of our columns that was read.
    left_out : dict of str to list of int
        For each reason, the rows that were left out, or that an estimate does without.
    cautions : list of str
        Notes on the decisions that reading the file needed.
    columns : sequence of Column
        The columns that were looked for.
    header : sequence of str
        The name of every column in the file.
    stacked : list of Table
        Each file or sheet of a table that was stacked from several.
    joined : list of Table
        Each file that was joined to a survey by id.
    blamed : dict of str to str
        The column behind each reason in `left_out`.
    unlisted : set of str
        The reasons in `left_out` whose rows may have skipped a question, and so are never listed.
    unasked : set of str
        The columns that were looked for although nobody named them.
    unread : set of str
        The optional columns that are in the file, but could not be read.
    discreet : bool
        Whether names that too few people hold have been taken off.
    example : str
        The file's name in ``data/``, if it stands in for one that the user did not give.
    joined_to : int
        For a joined file, the number of women in the survey, over every round.
    skips_withheld : bool
        Whether the number of rows that skipped a question is withheld.
    checksum : str
        The SHA-256 of the file when it was read, or of a held frame's CSV text.
    encoding : str
        The codec that a text file was decoded with. It is empty for other formats.
    sheet : str
        The sheet's name, if it is one of several that are read from a workbook. It may be a site's name.
    account : sequence of ColumnUse
        What became of each column of the file. Each file of a stack, and each joined one, has its own.
    rows_by_sex : mapping of str to collections.Counter
        For each of the file's columns of sex, the rows that are female, male and neither.
    key_population : KeyPopulation
        Whom it is of.
    labels : mapping of str to str
        The words to print for a column, by the name that the results give it.
    variable_labels : mapping of str to str
        The labels in a Stata or SPSS file, by header.
    our_names : mapping of str to str
        Our name for each of a survey's columns that has one, by the name that the results give it.
    round_keys : mapping of str to str
        For each round that is called by its year, its name in the groups of ``results.csv``.
    all_rounds : pandas.DataFrame, optional
        The frame as it was read, if `frame` holds only the latest round of each site.
    """

    frame: pd.DataFrame
    path: Path
    role: str
    headers: dict[str, str]
    left_out: dict[str, list[int]]
    cautions: list[str]
    columns: Sequence[Column]
    header: Sequence[str] = ()
    stacked: list["Table"] = field(default_factory=list)
    joined: list["Table"] = field(default_factory=list)
    blamed: dict[str, str] = field(default_factory=dict)
    unlisted: set[str] = field(default_factory=set)
    unasked: set[str] = field(default_factory=set)
    unread: set[str] = field(default_factory=set)
    discreet: bool = False
    example: str = ""
    joined_to: int = 0
    skips_withheld: bool = False
    checksum: str = field(default="", repr=False)
    encoding: str = ""
    sheet: str = ""
    account: Sequence[ColumnUse] = field(default=(), repr=False)
    rows_by_sex: Mapping[str, Counter[str]] = field(default_factory=dict, repr=False, kw_only=True)
    key_population: KeyPopulation = field(default=FSW, repr=False)
    labels: Mapping[str, str] = field(default_factory=dict, repr=False)
    variable_labels: Mapping[str, str] = field(default_factory=dict, repr=False)
    our_names: Mapping[str, str] = field(default_factory=dict, repr=False)
    round_keys: Mapping[str, str] = field(default_factory=dict, repr=False)
    all_rounds: pd.DataFrame | None = field(default=None, repr=False)

    @property
    def period(self) -> str:
        """The year or years of a survey's interviews, in its latest round. It is empty unless their dates tell."""
        rows = self.frame
        if "round" in rows:
            rows = rows[rows["round"] == rows["round"].cat.categories[-1]]
        return period_of_interviews(rows)

    @property
    def name(self) -> str:
        """What the screen and `private/` call it: its file's name, and its sheet's if that is one of several."""
        if self.sheet and not self.stacked:
            return tr("{file} (sheet {sheet})", file=self.path.name, sheet=self.sheet)
        return self.path.name

    @property
    def holds(self) -> tables.Holds:
        """What its rows owe to individuals."""
        return tables.holds(self.role)

    def source(self, index: int) -> tuple["Table", int]:
        """The table of the file or sheet behind an entry of the frame's index, and its row there."""
        part, row = divmod(int(index), FILE_STEP)
        return (self.stacked[part] if self.stacked else self), row

    def locate(self, index: int) -> tuple[Path, int]:
        """The file and the row behind an entry of the frame's index."""
        part, row = self.source(index)
        return part.path, row

    def _place(self, index: Iterable[int], at_most: int) -> str:
        files: dict[tuple[Path, str], list[int]] = {}
        for part, row in map(self.source, index):
            files.setdefault((part.path, part.name), []).append(row)
        places = {file: rows(numbers, at_most) for file, numbers in files.items()}
        return all_of(
            tr("{rows} of {file}", rows=place, file=name) if self.stacked else place
            for (_, name), place in places.items()
        )

    def refuse(self, where: pd.Series, column: str, message: str) -> None:
        """Refuse the rows marked in `where`, if any."""
        if where.any():
            place = self._place(where.index[where], 12)
            if "site" in self.frame and self.role in ("sites", "frame"):
                sites = listing(self.frame.loc[where, "site"].unique(), 4)
                place = tr("{rows} (site {sites})", rows=place, sites=sites)
            name = tr("The survey") if self.stacked and self.role == "survey" else self.name
            refusal = column_error(name, self.headers.get(column, column), place, message)
            paths = {self.locate(index)[0] for index in where.index[where]}
            refusal.file = paths.pop().name if len(paths) == 1 else ""
            raise refusal

    def caution(self, where: pd.Series, message: str, *, column: str = "", listed: bool = True) -> None:
        """Note something about the rows marked in `where`, if any. The message must quote no cell."""
        if where.any():
            index = where.index[where]
            note = Note.about(message, index, listed=listed, place=self._place(index, CAUTION_ROWS))
            note.column = self.headers.get(column, column)
            self.cautions.append(note)

    def not_used(self, where: pd.Series, reason: str, *, column: str = "", listed: bool = True) -> None:
        """Keep the reason why an estimate does without the rows marked in `where`. They stay in the frame.

        Rows that may have skipped a question by design are counted, and must not be `listed`.
        """
        if where.any():
            self.left_out[reason] = list(where.index[where])
            self.blamed[reason] = self.headers.get(column, column)
            if not listed:
                self.unlisted.add(reason)

    def leave_out(self, where: pd.Series, reason: str) -> None:
        """Remove the rows marked in `where`, and keep the reason."""
        if where.any():
            self.not_used(where, reason)
            self.frame = self.frame[~where]

    def unique(self, names: Sequence[str]) -> None:
        """Refuse rows that repeat these columns."""
        self.refuse(
            self.frame.duplicated(list(names), keep=False),
            names[0],
            tr("these rows repeat the same {columns}. Keep one.", columns=all_of(names)),
        )

    def suspects(self, reading: Reading) -> dict[str, str]:
        """The unused headers that could change the answer, each with our column that it may be."""
        columns, surveys, guesses = (
            {c.name: c for c in self.columns},
            self.stacked or [self],
            dict[str, str](),
        )
        for part in (*surveys, *self.joined):
            others = [*surveys, *self.joined] if part.role == "join" else self.joined
            elsewhere = {use.used_as for other in others for use in other.account}
            guesses |= suspects(part.account, columns, elsewhere)
        return {header: name for header, name in guesses.items() if not reading.says_none(name)}

    def note_unused_columns(self, reading: Reading) -> None:
        """Add the cautions about its `suspects`."""
        columns = {column.name: column for column in self.columns}
        self.cautions += unused_columns.cautions(self.suspects(reading), columns, self.headers)

    def require(self, columns: Iterable[Column], reading: Reading) -> None:
        """Refuse a table that lacks a required column, or one to which `columns` points."""
        for column in columns:
            mapped = reading.columns.get(column.name)
            dangling = (
                mapped not in (None, "", FILE_NAME, SHEET_NAME)
                and ("columns", column.name) not in reading.used
                and column.name not in SHARED
            )
            if column.name not in self.headers and (column.required or dangling):
                raise missing_column(column.name, self.path.name, self.header, mapped)
