"""`kpnb run`: from parameters to a folder with the report, results, figures and notebook."""

import json
import re
import tempfile
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat

from kpnb.inputs.parameters import check_parameters

from . import figures, private, report
from .catalogue import Chapter
from .delivery import check_free, deliver
from .execute import execute
from .record import PRIVATE_MIME, Record, find_record, result_sheets, write_csv, write_workbook


def unwanted_tags(chapter: Chapter, parameters: dict[str, Any]) -> set[str]:
    """The tags of the cells that a report leaves out.

    Cells tagged `classroom` are always left out. On the user's own data, so are cells tagged
    `case-study`, and cells tagged `needs-NAME` where the parameter NAME was not given.
    """
    unwanted = {"classroom"}
    if chapter.is_own(parameters):
        unwanted |= {
            "case-study",
            *(f"needs-{name}" for name in chapter.defaults if parameters.get(name) is None),
        }
    return unwanted


def run_chapter(
    chapter: Chapter,
    given: Mapping[str, Any],
    out: Path,
    *,
    progress: Callable[[str], None] = lambda step: None,
) -> Record:
    """Run a chapter and write its outputs. Nothing in `out` changes unless the run succeeds."""
    parameters = check_parameters(given, chapter.defaults)
    check_free(
        out, "run", ["report.html", "results.csv", "results.xlsx", f"{chapter.name}.ipynb", private.ROWS]
    )
    unwanted = unwanted_tags(chapter, parameters)
    progress("Running the chapter")
    with ThreadPoolExecutor(1) as pool:
        pool.submit(figures.warm_up)
        notebook = execute(
            chapter.path,
            parameters,
            leave_out=lambda tags: bool(tags & unwanted),
            then="run.hand_over_rows()",
        )
    rows = json.loads(notebook.cells.pop().outputs[0]["data"][PRIVATE_MIME]["rows"])
    record = find_record(notebook)
    notebook.cells = [
        c for c in notebook.cells if not set(record["omitted"]) & set(c.metadata.get("tags", []))
    ]
    for cell in notebook.cells:  # papermill's own cell holds full paths, and perhaps site names
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.source = "\n".join(f"{name} = {record['parameters'][name]!r}" for name in parameters)
    progress("Writing the report")
    with tempfile.TemporaryDirectory(prefix="kpnb-") as folder:
        staged = Path(folder)
        (staged / "figures").mkdir()
        nbformat.write(notebook, staged / f"{chapter.name}.ipynb")
        for number, (title, svg) in enumerate(figures.embed_all(notebook, titled_copies=True), 1):
            slug = re.sub(r"[^a-z0-9]+", "-", title.lower())[:50].strip("-")
            (staged / "figures" / f"{number:02}-{slug}.svg").write_text(svg, "utf-8")
        (staged / "report.html").write_text(report.render(notebook, record, chapter), "utf-8")
        write_csv(record, staged / "results.csv")
        write_workbook(result_sheets(record), staged / "results.xlsx")
        private.write(rows, staged)
        deliver(staged, out, "run")
    return record
