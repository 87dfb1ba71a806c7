"""The record that a finished notebook leaves, and the CSV file and workbook made from it."""

import csv
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from kpnb.book import titled_sheet
from kpnb.inputs.values.french import sheet_name
from kpnb.language import lookup, mark, tr
from kpnb.questions.running.parameters import parameter_text

MIME = "application/vnd.kpnb.record+json"
PRIVATE_MIME = "application/vnd.kpnb.private+json"
RESULT_COLUMNS = [mark("quantity"), mark("site"), mark("group"), mark("estimate"), mark("lower"), mark("upper"), mark("unit"), mark("method")]  # fmt: skip
WIDEST, WIDEST_WRAPPED = 70, 52  # column widths, in characters

Record = dict[str, Any]
Sheets = dict[str, list[list[Any]]]
Part = dict[str, Any]  # one heading, text, list, table or chart of a report


def caption(part: Part) -> str:
    """The title of a heading or a table, after its number if it has one."""
    return str(part.get("numbered", part["title"]))


def find_record(notebook: Any) -> Record:
    """The record in an executed chapter."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return next(output["data"][MIME] for output in outputs if MIME in output.get("data", {}))


def write_csv(record: Record, path: Path) -> None:
    """Write a record's results as a CSV file in UTF-8, unrounded."""
    with path.open("w", encoding="utf-8", newline="") as stream:
        rows = (
            [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in row]
            for row in record["results"]
        )
        csv.writer(stream, lineterminator="\n").writerows([RESULT_COLUMNS, *rows])


def write_workbook(sheets: Sheets, path: Path, *, wrapped: Collection[str] = ()) -> None:
    """Write sheets whose first row is a header. Text is stored as text, never as a formula.

    The sheets in `wrapped` are for reading, so their text runs over several lines.
    """
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font

    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row_number, row in enumerate(rows, 1):
            for column_number, value in enumerate(row, 1):
                if isinstance(value, str) and value:
                    sheet.cell(
                        row_number, column_number, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)
                    ).data_type = "s"
                elif value != "":
                    sheet.cell(row_number, column_number, value)
        for column in sheet.iter_cols(max_row=min(len(rows), 200)):
            column[0].font = Font(bold=True)
            sheet.column_dimensions[column[0].column_letter].width = min(
                max(len(str(cell.value or "")) for cell in column) + 2, WIDEST
            )
        if name not in wrapped:
            continue
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            cell.alignment = Alignment(wrap_text=True, vertical="top")
            sheet.column_dimensions[cell.column_letter].width = min(
                sheet.column_dimensions[cell.column_letter].width, WIDEST_WRAPPED
            )
    book.save(path)


def _results_sheet(rows: Iterable[list[Any]]) -> Sheets:
    return {
        tr("results"): [list(map(tr, RESULT_COLUMNS)), *([*row[:6], lookup(row[6]), row[7]] for row in rows)]
    }


def _cautions_by_result(record: Record) -> Sheets:
    noted = zip(record["results"], record["result_cautions"], strict=True)
    head = [*map(tr, RESULT_COLUMNS[:3]), tr("cautions")]
    return {tr("cautions by result"): [head, *([*row[:3], notes] for row, notes in noted if notes)]}


def _run_sheets(record: Record) -> Sheets:
    """The parameters, the files read, and what each column was used as."""
    rows = [[tr("file"), tr("column"), tr("used as")]]
    for entry in (entry for entry in record["inputs"] if "columns" in entry):
        rows += [[entry["file"], header, use] for header, use in entry["columns"]["used"]]
        rows += [[entry["file"], header, tr("not used")] for header in entry["columns"]["unused"]]
    return {
        tr("parameters"): [
            [tr("name"), tr("value")],
            [tr("kpnb version"), record["version"]],
            *([name, parameter_text(value)] for name, value in record["parameters"].items()),
        ],
        tr("inputs"): [
            [tr("input"), tr("file"), tr("rows read"), "sha256", tr("matched"), tr("encoding")],
            *(
                [
                    sheet_name(entry["role"]),
                    entry["file"],
                    entry["rows"],
                    entry["sha256"] or "private/checks.html",
                    entry.get("matched", ""),
                    entry.get("encoding", ""),
                ]
                for entry in record["inputs"]
            ),
        ],
        tr("columns"): rows,
    }


def _printed_tables(parts: Iterable[Part]) -> Sheets:
    """Each table of a report's results and checks as it is printed, under its number, after a list of their titles."""
    tables = [part for part in parts if part["kind"] == "table" and part["place"] in ("table", "rest")]
    sheets: Sheets = {tr("contents"): [[tr("sheet"), tr("table")]]}
    for number, table in enumerate(tables, 1):
        name = titled_sheet(f"{number} {table['title']}")
        sheets[tr("contents")].append([name, table["title"]])
        sheets[name] = [table["head"], *table["body"], *([note] for note in table.get("notes", []))]
    return sheets


def sheets_to_send(record: Record, parts: Iterable[Part], tables: Sheets) -> Sheets:
    """The sheets of `tables.xlsx`, from the record and the report that may be sent.

    A chapter's own `tables`, which are too long for a report, come first.
    """
    return {
        **tables,
        **_printed_tables(parts),
        **_results_sheet(record["results"]),
        **_cautions_by_result(record),
        **_run_sheets(record),
    }


def result_sheets(record: Record, tables: Sheets | None = None) -> Sheets:
    """The sheets of `results.xlsx`. A chapter's own `tables` follow its results."""
    return {
        **_results_sheet(record["results"]),
        **(tables or {}),
        tr("findings"): [[tr("finding")], *([line] for line in record["findings"])],
        tr("what could change it"): [[tr("caution")], *([line] for line in record.get("concerns", []))],
        tr("cautions"): [[tr("caution")], *([line] for line in record["cautions"])],
        **_cautions_by_result(record),
        **_run_sheets(record),
    }
