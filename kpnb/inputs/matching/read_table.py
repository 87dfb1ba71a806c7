"""`read_table`, which makes a `Table` from a file and its declared columns."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import pandas as pd

from kpnb.inputs import tables
from kpnb.inputs.messages import InputError, key, listing
from kpnb.inputs.values.cells import BLANK, code_text
from kpnb.inputs.values.columns import ColumnReader, proven_marks
from kpnb.inputs.values.declaration import NUMERIC, Column
from kpnb.language import mark, tr

from . import unused_columns, unused_rounds
from .account import ColumnUse
from .file_inspection import sample_values
from .headers import key_without_unit, match_columns, matched_positions, missing_column
from .layout import Sheet
from .reading import PLACE_LABELS, Reading
from .sex_columns import rows_by_sex
from .sheets import open_sheet, open_sheets
from .split_questions import join_split_questions
from .stacking import stack_sites
from .table import SHEET_NAME, Matches, Table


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
    rearranged the file's table itself gives it as `sheet`. Sheets that are each a site's are stacked.
    """
    path, reading = Path(path), (reading or Reading()).of(role)
    if sheet is None and role in tables.SHEET_PER_SITE:
        with reading.of_file(path, role):
            by_default = reading.columns.get("site") == SHEET_NAME
            sheets = open_sheets(path, role, columns, reading, by_default=by_default)
        if len(sheets) > 1:
            read = partial(
                read_table, path, role, columns, reading, adjust=adjust, whole=False, keep_empty=keep_empty
            )
            return stack_sites(path, sheets, read, reading)
        (sheet,) = sheets.values()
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
            sexes = rows_by_sex(sheet, matches, reading) if role in ("survey", "repeat_tests") else {}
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
        reads_years = any(column.kind == "year" and not reading.says_none(column.name) for column in columns)
        if role in tables.SHEET_PER_SITE and not reads_years:  # the size studies, which have no rounds
            used = {at for at, name in enumerate(sheet.header) if at in blanked or name in sheet.also_used}
            table.cautions += unused_rounds.several_years(sheet, used | matched_positions(matches))
        table.rows_by_sex = sexes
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
        key_population=reading.key_population,
        variable_labels=sheet.variable_labels,
    )
    values: dict[str, pd.Series] = {}
    for column, at in present:
        values |= _read_column(table, sheet, column, at, reading, marks)
    table.frame = pd.DataFrame(values, index=sheet.cells.index)
    if whole:
        table.require(columns, reading)
    return table
