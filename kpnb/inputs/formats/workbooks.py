"""Workbooks to grids, with each cell as the sheet shows it."""

import io
import zipfile
from decimal import Decimal
from typing import Any

from kpnb.inputs.messages import InputError
from kpnb.language import mark, tr

from .grid import Grid, SheetFilter, check_cells, every_sheet
from .sheet_marks import Marks, ods_marks, xls_marks, xlsx_marks

MAX_SPARSE_CELLS = 5_000_000  # the limit for a sheet that is nearly all empty
HIDDEN_ROWS = mark(
    "the workbook has hidden or filtered rows. They were used with the rest. Delete any that should not count."
)


def is_workbook(data: bytes, archive: zipfile.ZipFile | None) -> bool:
    """Whether these bytes, which may be a zip file, are a workbook."""
    parts = set(archive.namelist()) if archive else set()
    return data.startswith(b"\xd0\xcf\x11\xe0") or bool(
        parts & {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
    )


def _marks(data: bytes, archive: zipfile.ZipFile | None, wanted: SheetFilter) -> dict[str, Marks]:
    if archive is None:
        try:
            return xls_marks(data)
        except Exception:  # xlrd is stricter than calamine, which may still read the values
            return {}
    return ods_marks(archive) if "content.xml" in archive.namelist() else xlsx_marks(archive, wanted)


def _check_size(marks: Marks, name: str) -> None:
    from openpyxl.utils import get_column_letter

    if marks.rows * marks.columns > max(MAX_SPARSE_CELLS, 20 * marks.filled):
        raise InputError(
            tr(
                "{file} reaches row {row:,} and column {column}, but is nearly all empty. "
                "The limit for such a sheet is {limit:,} cells. Delete the stray cells, or copy the table to a new workbook.",
                file=name,
                row=marks.rows,
                column=get_column_letter(min(marks.columns, 18_278)),
                limit=MAX_SPARSE_CELLS,
            ),
            file=name,
        )
    check_cells(name, marks.rows, marks.columns)


def _as_shown(sheet: Any, marks: Marks) -> list[list[Any]]:
    rows = sheet.to_python(skip_empty_area=False)

    def holds(r: int, c: int) -> bool:
        return r < len(rows) and c < len(rows[r])

    for r, c in marks.per_cent:
        if holds(r, c) and type(rows[r][c]) in (int, float):
            rows[r][c] = f"{(Decimal(str(rows[r][c])) * 100).normalize():f}%"
    for (r, c), error in marks.errors.items():
        if holds(r, c):
            rows[r][c] = error
    for (top, c), (bottom, right) in sheet.merged_cell_ranges or []:
        if c == right and holds(top, c):  # a cell merged down a column belongs to each of its rows
            for r in range(top + 1, min(bottom + 1, len(rows))):
                rows[r][c] = rows[top][c]
    return rows


def workbook_grids(
    data: bytes, archive: zipfile.ZipFile | None, name: str, wanted: SheetFilter = every_sheet
) -> dict[str, Grid]:
    """Each wanted sheet that holds anything. One that is over a limit is not loaded, and holds its refusal."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    scanned, refusals = _marks(data, archive, wanted), {}
    for sheet, marks in scanned.items():
        try:
            _check_size(marks, tr("{file} (sheet {sheet})", file=name, sheet=sheet))
        except InputError as refusal:
            if (
                archive is None or "content.xml" in archive.namelist()
            ):  # these formats load all sheets at once
                raise
            refusals[sheet] = refusal
    book, grids = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
    for about in book.sheets_metadata:
        if not wanted(about.name):
            continue
        hidden, marks = about.visible != SheetVisibleEnum.Visible, scanned.get(about.name, Marks())
        if about.name in refusals:
            grids[about.name] = Grid([], hidden=hidden, refusal=refusals[about.name])
        elif (cells := book.get_sheet_by_name(about.name)).height:
            check_cells(name, cells.total_height, cells.total_width)
            grids[about.name] = Grid(
                _as_shown(cells, marks),
                note=""
                if scanned
                else tr(
                    "kpnb cannot see this workbook's per cent formats, errors or hidden rows. If it has any, save it as .xlsx."
                ),
                row_notes={HIDDEN_ROWS: [r + 1 for r in marks.hidden_rows]},
                hidden=hidden,
            )
    return grids
