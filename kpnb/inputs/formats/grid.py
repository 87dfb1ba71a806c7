"""A sheet's cells as the file holds them, and the limits on its size."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from kpnb.inputs.messages import InputError
from kpnb.language import tr

MAX_BYTES = 200_000_000
MAX_ROWS = 1_000_000
MAX_CELLS = 20_000_000
TITLE_ROWS = 50  # how far down a header is looked for

SheetFilter = Callable[[str], bool]  # whether the sheet of this name is to be loaded


def every_sheet(name: str) -> bool:
    """The filter that leaves no sheet out."""
    return True


class Labelled(str):
    """A Stata or SPSS value label, which remembers the code behind it.

    `declared_missing` says that the file itself calls this code missing.
    """

    code: Any
    declared_missing: bool = False

    @classmethod
    def of(cls, label: str, code: Any, *, declared_missing: bool = False) -> "Labelled":
        """A label for a code."""
        cell = cls(label)
        cell.code, cell.declared_missing = code, declared_missing
        return cell


@dataclass
class Grid:
    """One sheet's cells. The first row is row `first_row` of the file."""

    rows: list[list[Any]]
    first_row: int = 1
    separator: str = ""
    note: str = ""
    row_notes: dict[str, list[int]] = field(default_factory=dict)  # a `mark`ed remark, and its rows
    column_notes: dict[int, str] = field(default_factory=dict)  # made only if that column is read
    hidden: bool = False
    refusal: InputError | None = None  # why the sheet was not loaded
    encoding: str = ""  # the codec that a text file was decoded with
    checksum: str = ""  # the SHA-256 of the whole file
    variable_labels: dict[str, str] = field(default_factory=dict)  # by header, in a Stata or SPSS file


def check_rows(name: str, count: int) -> None:
    """Refuse a file with more rows than the limit."""
    if count > MAX_ROWS:
        raise InputError(
            tr(
                "{file} is over the limit of {limit:,} rows. Split it, for example by site.",
                file=name,
                limit=MAX_ROWS,
            ),
            file=name,
        )


def check_cells(name: str, rows: int, columns: int) -> None:
    """Refuse a table with more rows or cells than the limits."""
    check_rows(name, rows - TITLE_ROWS)
    if rows * columns > MAX_CELLS:
        raise InputError(
            tr(
                "{file} has {rows:,} rows of {columns:,} columns, which is over the limit of {limit:,} cells. "
                "Save a copy with only the columns that you need.",
                file=name,
                rows=rows,
                columns=columns,
                limit=MAX_CELLS,
            ),
            file=name,
        )


def check_bytes(name: str, size: int) -> None:
    """Refuse a file that is empty, or larger than the limit."""
    if size > MAX_BYTES:
        raise InputError(
            tr(
                "{file} is over the limit of 200 MB, unpacked. Save a copy with only the columns or layers that you need.",
                file=name,
            ),
            file=name,
        )
    if size == 0:
        raise InputError(tr("{file} is empty. Save it again, with its contents.", file=name), file=name)
