"""The three kinds of output: what may be sent, the analyst's, and the private."""

import json
import zipfile
from collections.abc import Mapping
from pathlib import Path

from kpnb.language import mark, tr

from . import private
from .documents.record import Record, result_sheets, write_csv, write_workbook

ARCHIVE, TABLES, NOTE = "to-send.zip", "tables.xlsx", "WHAT-TO-SEND.txt"
TO_SEND = ("brief.docx", "report.docx", "report.html", TABLES, "figures")
ABOUT = mark("""SEND: to-send.zip

It holds the report, tables.xlsx, the figures and any brief. They are also in this folder, and each may be
sent by itself. Their results are rounded, and checked so as not to show any one person's answers.

DO NOT SEND: results.csv, results.xlsx and the notebook (.ipynb)

They are the analyst's, and hold exact results. With the list of participants, those can give back who has
HIV. Keep them as safely as the survey itself.

NEVER SEND: the folder private

It holds row numbers, the checksums of your files, and checks that follow individuals.

So do not send this whole folder.
""")


def write_tables(record: Record, handed: Mapping[str, str], out: Path) -> None:
    """Write `results.csv`, both workbooks and the rows to check. `handed` holds their contents as JSON."""
    write_csv(record, out / "results.csv")
    write_workbook(result_sheets(record, json.loads(handed["sheets"])), out / "results.xlsx")
    write_workbook(json.loads(handed["tables"]), out / TABLES)
    private.write(json.loads(handed["rows"]), out)


def pack(out: Path) -> None:
    """Write the archive of all that may be sent, and the note that says which files are which."""
    with zipfile.ZipFile(out / ARCHIVE, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in TO_SEND:
            for path in [out / name, *sorted((out / name).glob("*"))]:
                if path.is_file():
                    archive.write(path, path.relative_to(out).as_posix())
    (out / NOTE).write_text(tr(ABOUT), "utf-8")
