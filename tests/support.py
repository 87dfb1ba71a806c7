"""What several test files share."""

import base64
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from kpnb.book import data_file
from scripts import brief_pictures

# A term of RDS may stand in brackets, after its plain words.
JARGON = re.compile(
    "\\bRDS|bootstrap|Chapman|Schnabel|Seber|log-linear|multiplier|hazard|year-on-year|Method [1-4]|MDRI|FRR|Markov"
    "|(?<!\\()(?:homophily|seeds?\\b)|design effect|strat(um|a)|consensus|ensemble|p-value",
    re.IGNORECASE,
)


def unavailable(reason):
    """Skip, except in CI, which must supply what the test needs."""
    (pytest.fail if os.environ.get("KPNB_NO_SKIPS") else pytest.skip)(reason)


def reference(name):
    """A file of R's example data. Skip if no folder is named, but fail if the named one lacks it."""
    folder = os.environ.get("KPNB_REFERENCE_DATA")
    if not folder:
        pytest.skip("not compared with R: KPNB_REFERENCE_DATA does not name the folder of R's example data")
    path = Path(folder) / name
    if not path.is_file():
        pytest.fail(f"KPNB_REFERENCE_DATA names {folder}, which has no {name}")
    return path


def practice(name, **options):
    return pd.read_csv(data_file(f"practice/{name}.csv"), **options)


def kpnb(*arguments, cwd, status=0):
    """Run the command line as a user would, and check its exit status."""
    done = subprocess.run(
        [sys.executable, "-m", "kpnb", *map(str, arguments)],
        cwd=cwd,
        capture_output=True,
        text=True,
        encoding="utf-8",
    )
    assert done.returncode == status, done.stderr[-3000:]
    return done


def run(chapter, folder, **parameters):
    """Run a chapter into `folder/out`, and return its results."""
    pairs = [word for name, value in parameters.items() for word in ("-p", name, value)]
    kpnb("run", chapter, *pairs, "--out", "out", cwd=folder)
    return results(folder / "out")


def results(out):
    table = pd.read_csv(out / "results.csv", dtype={"site": str, "group": str}).fillna(
        {"site": "", "group": ""}
    )
    return table.set_index(["quantity", "site", "group"], drop=True).sort_index()


def prose(out):
    """The report without its scripts and pictures."""
    return re.sub(
        r"<script.*?</script>|base64,[^\"]*", "", (out / "report.html").read_text("utf-8"), flags=re.DOTALL
    )


def all_text(out):
    """Everything of a run but `private/`, with pictures, the workbooks and the Word file unpacked."""
    files = [path for path in out.rglob("*") if path.is_file() and path.parent.name != "private"]
    parts = [path.read_text("utf-8") for path in files if path.suffix not in (".xlsx", ".docx", ".zip")]
    for word in map(zipfile.ZipFile, out.glob("*.docx")):
        with word:
            parts += [word.read(name).decode() for name in ("word/document.xml", "docProps/core.xml")]
    parts += [
        base64.b64decode(svg).decode()
        for svg in re.findall(r"svg\+xml;base64,([^\"]{100,})", (out / "report.html").read_text("utf-8"))
    ]
    parts += [
        str(cell)
        for book in ("results.xlsx", "tables.xlsx")
        for sheet in openpyxl.load_workbook(out / book)
        for row in sheet.values
        for cell in row
    ]
    return "\n".join([*parts, *(path.name for path in out.rglob("*"))])


def pages(path):
    if not shutil.which("soffice"):
        unavailable("LibreOffice is not installed")
    return len(re.findall(rb"/Type\s*/Page\b", brief_pictures.as_pdf(path).read_bytes()))


def printed_pages(path):
    """The text of each page of a Word file, line by line as it is printed."""
    if not (shutil.which("soffice") and shutil.which("pdftotext")):
        unavailable("LibreOffice or pdftotext is not installed")
    text = subprocess.check_output(["pdftotext", "-raw", brief_pictures.as_pdf(path), "-"], encoding="utf-8")
    return text.split("\f")[:-1]
