"""What a workbook shows that its bare values do not: per cent formats, errors and hidden rows.

calamine reads the values. It drops these marks, and fills the whole rectangle out to a sheet's
furthest cell. So each sheet is scanned first, in constant memory.
"""

import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product
from typing import IO, Any
from xml.parsers import expat

from kpnb.language import tr

from .grid import SheetFilter, every_sheet

UNCOMPUTED = "#FORMULA!"  # stands for a formula whose result was never saved


@dataclass
class Marks:
    """One sheet's marks. Rows and columns count from zero."""

    rows: int = 0
    columns: int = 0
    filled: int = 0
    per_cent: list[tuple[int, int]] = field(default_factory=list)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: list[int] = field(default_factory=list)

    def reach(self, row: int, column: int, cells: int = 1) -> None:
        """Count cells with values, of which this is the furthest."""
        self.rows, self.columns = max(self.rows, row + 1), max(self.columns, column + 1)
        self.filled += cells


def _is_per_cent(number_format: str) -> bool:
    """A per cent sign that is quoted or escaped is only decoration, and scales nothing."""
    return "%" in re.sub(r'"[^"]*"|\\.|[_*].', "", number_format)


def _scan(stream: IO[bytes], start: Callable[[str, dict[str, str]], None], text: Any = None) -> None:
    """Call `start` with each element's name, less its prefix, and its attributes."""

    def refuse(*_: Any) -> None:
        raise ValueError(tr("it declares XML entities"))

    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    parser.CharacterDataHandler, parser.EntityDeclHandler, parser.buffer_text = text, refuse, True
    parser.ParseFile(stream)


def _elements(archive: zipfile.ZipFile, part: str) -> list[tuple[str, dict[str, str]]]:
    elements: list[tuple[str, dict[str, str]]] = []
    if part in archive.namelist():
        _scan(
            archive.open(part),
            lambda tag, given: elements.append((tag, {k.rpartition(":")[2]: v for k, v in given.items()})),
        )
    return elements


def _per_cent_styles(archive: zipfile.ZipFile) -> set[str]:
    formats, styles, section = {"9": "0%", "10": "0.00%"}, [], ""
    for tag, given in _elements(archive, "xl/styles.xml"):
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif tag == "numFmt" and section == "numFmts":
            formats[given["numFmtId"]] = given["formatCode"]
        elif tag == "xf" and section == "cellXfs":
            styles.append(formats.get(given.get("numFmtId", ""), ""))
    return {str(at) for at, number_format in enumerate(styles) if _is_per_cent(number_format)}


def _xlsx_sheet(stream: IO[bytes], per_cent: set[str]) -> Marks:
    from openpyxl.utils import column_index_from_string

    marks, row, column, element = Marks(), -1, -1, ""
    cell: dict[str, str] = {}

    def start(tag: str, given: dict[str, str]) -> None:
        nonlocal row, column, cell, element
        element = tag
        if tag == "c":
            letters, cell = given.get("r", "").rstrip("0123456789"), given
            column = column_index_from_string(letters) - 1 if letters else column + 1
        elif tag in ("v", "is"):
            marks.reach(row, column)
            if cell.get("s") in per_cent:
                marks.per_cent.append((row, column))
        elif tag == "f" and cell.get("t") != "str":
            marks.errors[row, column] = UNCOMPUTED
        elif tag == "row":
            row, column = int(given.get("r", row + 2)) - 1, -1
            if given.get("hidden") in ("1", "true"):
                marks.hidden_rows.append(row)

    def text(words: str) -> None:
        if element == "v" and words.strip():
            marks.errors.pop((row, column), None)
            if cell.get("t") == "e":
                marks.errors[row, column] = words.strip()

    _scan(stream, start, text)
    return marks


def xlsx_marks(archive: zipfile.ZipFile, wanted: SheetFilter = every_sheet) -> dict[str, Marks]:
    """The marks of each wanted sheet of an Excel workbook."""
    links = _elements(archive, "xl/_rels/workbook.xml.rels")
    parts = {
        given["Id"]: given["Target"].lstrip("/").removeprefix("xl/")
        for tag, given in links
        if tag == "Relationship"
    }
    per_cent = _per_cent_styles(archive)
    return {
        given["name"]: _xlsx_sheet(archive.open(f"xl/{parts[given['id']]}"), per_cent)
        for tag, given in _elements(archive, "xl/workbook.xml")
        if tag == "sheet" and given.get("id") in parts and wanted(given["name"])
    }


def ods_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """The marks of each sheet of an OpenDocument workbook, where one element may stand for many cells."""
    sheets: dict[str, Marks] = {}
    marks, rows, column, hidden = Marks(), range(0), 0, False

    def start(tag: str, given: dict[str, str]) -> None:
        nonlocal marks, rows, column, hidden
        if tag == "table":
            marks, rows = sheets.setdefault(given["table:name"], Marks()), range(0)
        elif tag == "table-row":
            rows, column = range(rows.stop, rows.stop + int(given.get("table:number-rows-repeated", 1))), 0
            hidden = given.get("table:visibility", "visible") != "visible"
        elif tag in ("table-cell", "covered-table-cell"):
            columns = range(column, column := column + int(given.get("table:number-columns-repeated", 1)))
            if kind := given.get("calcext:value-type") or given.get("office:value-type"):
                marks.reach(rows[-1], columns[-1], len(rows) * len(columns))
                if len(rows) * len(columns) < 100_000:  # no real sheet repeats a value further
                    if kind == "percentage":
                        marks.per_cent += product(rows, columns)
                    elif kind == "error":
                        marks.errors |= dict.fromkeys(product(rows, columns), "#N/A")
                    if hidden:
                        marks.hidden_rows += rows
                hidden = False

    _scan(archive.open("content.xml"), start)
    return sheets


def xls_marks(data: bytes) -> dict[str, Marks]:
    """The marks of each sheet of an Excel 97 workbook."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    per_cent = [_is_per_cent(book.format_map[style.format_key].format_str or "") for style in book.xf_list]
    sheets = {}
    for sheet in book.sheets():
        marks = sheets[sheet.name] = Marks(
            hidden_rows=[r for r, row in sheet.rowinfo_map.items() if row.hidden]
        )
        for r in range(sheet.nrows):
            for c, kind in enumerate(sheet.row_types(r)):
                if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    marks.reach(r, c)
                if kind == xlrd.XL_CELL_ERROR:
                    marks.errors[r, c] = xlrd.error_text_from_code[sheet.cell_value(r, c)]
                elif kind == xlrd.XL_CELL_NUMBER and per_cent[sheet.cell_xf_index(r, c)]:
                    marks.per_cent.append((r, c))
    return sheets
