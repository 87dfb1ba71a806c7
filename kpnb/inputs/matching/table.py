"""`Table`, a checked frame with its notes, and `read_table`, which makes one from a file and its columns."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from kpnb.inputs import tables
from kpnb.inputs.messages import CAUTION_ROWS, InputError, Note, all_of, column_error, key, listing, rows
from kpnb.inputs.values.cells import BLANK, code_text
from kpnb.inputs.values.columns import ColumnReader, proven_marks
from kpnb.inputs.values.declaration import NUMERIC, Column
from kpnb.language import mark, tr

from . import unused_columns
from .account import ColumnUse, suspects
from .file_inspection import sample_values
from .headers import key_without_unit, match_columns, missing_column
from .layout import Sheet
from .reading import PLACE_LABELS, Reading
from .sheets import open_sheet
from .split_questions import join_split_questions

__all__ = ["PLACE_LABELS", "Reading", "Table", "match_columns", "missing_column", "open_sheet", "read_table"]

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
        Each file of a survey that was stacked from several.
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
            name = tr("The survey") if self.stacked else self.name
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


def blank_rows(sheet: Sheet, positions: Iterable[int]) -> pd.Index:
    """The rows that hold nothing in any of these columns."""
    empty = sheet.cells.index
    for position in positions:
        column = sheet.cells.loc[empty, position]
        empty = empty[column.isin([cell for cell in set(column) if code_text(cell) in BLANK])]
    return empty


def _settle_twins(sheet: Sheet, matches: Matches, name: str) -> None:
    """Refuse two columns of one name, unless they are copies or only one holds anything."""
    for column, positions in matches.items():
        if len(positions) > 1:
            filled = [at for at in positions if len(blank_rows(sheet, [at])) < len(sheet.cells)] or positions
            if any(not sheet.cells[at].equals(sheet.cells[filled[0]]) for at in filled):
                twins = listing(f"`{sheet.header[at]}`" for at in filled)
                raise InputError(
                    tr(
                        "{file} has more than one column that could be `{column}`: {columns}. "
                        "Rename all but one, or say which with `columns: {{{column}: YOUR_NAME}}`.",
                        file=name,
                        column=column,
                        columns=twins,
                    ),
                    file=name,
                    columns=[column],
                )
            matches[column] = filled[:1]


def _set_aside_empty_rows(sheet: Sheet, positions: list[int], name: str) -> None:
    """A row with nothing in any column that is read, such as a row of units, is not a record."""
    empty = blank_rows(sheet, positions)
    if len(empty) == len(sheet.cells):
        raise InputError(
            tr(
                "{file} has no values in the columns that are needed. Check the sheet and the column names.",
                file=name,
            ),
            file=name,
        )
    if len(empty):
        sheet.left_out[mark("Nothing in the columns that are read")] = list(empty)
        sheet.cells = sheet.cells.drop(empty)


def _code_entries(column: Column, header: str, reading: Reading) -> list[str]:
    """The entries of `codes` for one column, which may be under our name or the file's."""
    names = key(column.name), key(header), key(reading.columns.get(column.name, column.name))
    return [name for name in reading.codes if key(name) in names]


def _column_reader(
    path: Path, role: str, sheet: Sheet, column: Column, at: int, reading: Reading
) -> ColumnReader:
    """A column's reader, under the user's codes. The file's inspection gets its doubts."""
    entries = _code_entries(column, sheet.header[at], reading)
    codes = {source: target for name in entries for source, target in reading.codes[name].items()}
    reader = ColumnReader(column, sheet.cells[at], file=path.name, header=sheet.header[at], codes=codes)
    reading.seen[path, role].doubts[column.name] = reader.doubts
    return reader


def _read_column(
    table: Table, sheet: Sheet, column: Column, at: int, reading: Reading, marks: set[str]
) -> dict[str, pd.Series]:
    table.headers[column.name] = header = sheet.header[at]
    forms = (key(header), key_without_unit(header))
    reading.used |= {
        ("columns", target)
        for target, source in reading.columns.items()
        if key(target) == key(column.name) and any(form.endswith(key(source)) for form in forms)
    }
    entries = _code_entries(column, header, reading)
    reading.used |= {("codes", name) for name in entries}
    reader = _column_reader(table.path, table.role, sheet, column, at, reading)
    values = reader.read(file_marks=marks, separator=sheet.separator)
    for name in entries:
        reading.recoded[name] = column.kind, reader.recoded + Counter(reading.recoded.get(name, ("", {}))[1])
    table.cautions += reader.cautions
    if at in sheet.column_notes:
        table.cautions.append(tr("Column {column}: {problem}", column=header, problem=sheet.column_notes[at]))
    if (
        column.name in PLACE_LABELS
        and column.kind != "multiple"
        and (column.name, table.role) != ("label", "survey")
    ):
        labels = {name: reading.label(column.name, name) for name in values[column.name].dropna().unique()}
        if len(set(labels.values())) < len(labels):
            table.cautions.append(
                tr(
                    "Column {column}: names that differ only in a hyphen were read as one site.",
                    column=header,
                )
            )
        values[column.name] = values[column.name].map(labels).astype(object)
    return values


def _blank_unused(
    sheet: Sheet, columns: Sequence[Column], set_aside: Collection[str], reading: Reading
) -> None:
    """Take the names off the columns that the user has set aside, unless she has also asked for one by name."""
    named = {
        *map(key, reading.columns.values()),
        *(key(column.name) for column in columns if not column.label),
    }
    sheet.header = [name if key(name) not in set_aside or key(name) in named else "" for name in sheet.header]


def _inspect(
    path: Path, role: str, sheet: Sheet, columns: Sequence[Column], matches: Matches, reading: Reading
) -> list[ColumnUse]:
    """Draw up the account of a sheet's columns, and keep it for the page in case the file is then refused."""
    account = unused_columns.draw_up(
        sheet,
        columns,
        matches,
        chosen=reading.columns,
        set_aside=reading.unused_in(path, role),
        is_joined=role == "join",
    )
    seen = reading.seen[path, role]
    seen.columns |= {column.name: column for column in columns}
    seen.matched |= {name: sheet.header[at[0]] for name, at in matches.items()}
    seen.like_sites = [
        use.header for use in account if "site" in use.resembles and not reading.says_none("site")
    ]
    seen.like_rounds = [
        use.header for use in account if "survey" in use.resembles and not reading.says_none("survey")
    ]
    for use in account:  # a later trial may look for fewer columns
        earlier = seen.account.get(use.header)
        if earlier is None or not earlier.used_as and (use.used_as or not earlier.resembles):
            seen.account[use.header] = use
    if reading.for_the_page:
        is_private = tables.holds(role) is not tables.Holds.NOBODY
        ids = {at for column in columns if column.kind == "id" for at in matches.get(column.name, [])}
        for at, header in enumerate(sheet.header):
            if header not in seen.samples:
                seen.samples[header] = sample_values(sheet.cells[at], private=is_private, is_id=at in ids)
    return account


def read_table(
    path: str | Path,
    role: str,
    columns: Sequence[Column],
    reading: Reading | None = None,
    *,
    adjust: Callable[[Sheet, Matches], None] | None = None,
    whole: bool = True,
    keep_empty: bool = False,
    sheet: Sheet | None = None,
) -> Table:
    """Read the listed columns of a file, and give an account of the others.

    `adjust` may change the matches of columns once it has seen the cells. A file that is not the
    `whole` input may lack columns, and the caller then checks them with `Table.require`. With
    `keep_empty`, a row is a record even if it has nothing in these columns. A caller that has opened or
    rearranged the file's table itself gives it as `sheet`.
    """
    path, reading = Path(path), (reading or Reading()).of(role)
    with reading.of_file(path, role):
        sheet = sheet or open_sheet(path, role, columns, reading)
        header = sheet.header
        _blank_unused(sheet, columns, reading.unused_in(path, role), reading)
        blanked = {at: name for at, name in enumerate(header) if name != sheet.header[at]}
        matches = match_columns(sheet.header, columns, reading.columns)
        try:
            if tables.holds(role) is tables.Holds.PARTICIPANTS:
                join_split_questions(sheet, matches, columns)
            if adjust:
                adjust(sheet, matches)
        finally:
            sheet.header = [name or blanked.get(at, "") for at, name in enumerate(sheet.header)]
            account = _inspect(path, role, sheet, columns, matches, reading)
        try:
            table = _read_matched(
                path, role, sheet, columns, matches, reading, whole=whole, keep_empty=keep_empty
            )
        except InputError:
            if reading.for_the_page:
                _gather_doubts(path, role, sheet, columns, matches, reading)
            raise
        declared = {column.name for column in columns} - set(table.headers)
        table.account = [ColumnUse(use.header) if use.used_as in declared else use for use in account]
        if role not in ("survey", "join"):  # a survey's columns may yet come from another of its files
            table.note_unused_columns(reading)
        return table


def _gather_doubts(
    path: Path, role: str, sheet: Sheet, columns: Sequence[Column], matches: Matches, reading: Reading
) -> None:
    """Try every matched column of a refused file, so that the page can ask about all its codes at once."""
    for column in columns:
        if column.name in matches and column.name not in reading.seen[path, role].doubts:
            reader = _column_reader(path, role, sheet, column, matches[column.name][0], reading)
            with suppress(InputError):
                reader.read(file_marks=set(), separator=sheet.separator)


def _read_matched(
    path: Path,
    role: str,
    sheet: Sheet,
    columns: Sequence[Column],
    matches: Matches,
    reading: Reading,
    *,
    whole: bool,
    keep_empty: bool,
) -> Table:
    """Read and check the values of the matched columns."""
    reading.offered |= {c.name for c in columns} | set(filter(None, sheet.header))
    reading.used |= {("columns", c.name) for c in columns if key(reading.columns.get(c.name, "")) == "none"}
    for column in columns:
        if column.required and column.name not in matches and (whole or not matches):
            raise missing_column(column.name, path.name, sheet.header, reading.columns.get(column.name))
        others = [matches.get(name) for name in column.unless]
        if others and all(at and len(blank_rows(sheet, at)) < len(sheet.cells) for at in others):
            matches.pop(column.name, None)
            reading.used |= {("columns", column.name), ("codes", column.name)}
    _settle_twins(sheet, matches, path.name)
    present = [(c, matches[c.name][0]) for c in columns if c.name in matches]
    if not keep_empty:
        _set_aside_empty_rows(sheet, [at for _, at in present], path.name)
    marks = proven_marks(sheet.cells[[at for c, at in present if c.kind in NUMERIC]].to_numpy().ravel())
    cautions = list(sheet.cautions)
    if sheet.note:
        cautions.insert(0, sheet.note)
    table = Table(
        pd.DataFrame(),
        path,
        role,
        {},
        sheet.left_out,
        cautions,
        columns,
        sheet.header,
        checksum=sheet.checksum,
        encoding=sheet.encoding,
    )
    values: dict[str, pd.Series] = {}
    for column, at in present:
        values |= _read_column(table, sheet, column, at, reading, marks)
    table.frame = pd.DataFrame(values, index=sheet.cells.index)
    if whole:
        table.require(columns, reading)
    return table
