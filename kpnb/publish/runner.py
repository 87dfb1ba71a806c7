"""`kpnb run`: from parameters to a folder with the report, results, figures and notebook."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from kpnb import scratch
from kpnb.inputs.messages import visible
from kpnb.inputs.parameters import check_parameters
from kpnb.language import speaking, tr

from . import outputs, private
from .catalogue import Chapter
from .delivery import check_free, deliver
from .documents.printer import Printer
from .documents.record import PRIVATE_MIME, Record, find_record, result_sheets, write_csv, write_workbook
from .execute import execute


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


def write_tables(record: Record, handed: Mapping[str, str], out: Path) -> None:
    """Write the results, both workbooks and the rows to check."""
    write_csv(record, out / "results.csv")
    write_workbook(result_sheets(record, json.loads(handed["sheets"])), out / "results.xlsx")
    write_workbook(json.loads(handed["tables"]), out / outputs.TABLES)
    private.write(json.loads(handed["rows"]), out)


def language_in(given: Mapping[str, Any]) -> Any:
    """The language that some unchecked parameters ask for, by name or in their workbook."""
    if given.get("language") or not given.get("workbook"):
        return given.get("language")
    from kpnb.inputs.bundle import setting  # it loads the readers

    return setting(given["workbook"], "language")


def run_chapter(
    chapter: Chapter,
    given: Mapping[str, Any],
    out: Path,
    *,
    progress: Callable[[str], None] = lambda step: None,
) -> Record:
    """Run a chapter and write its outputs. Nothing in `out` changes unless the run succeeds."""
    with speaking(language_in(given) or chapter.defaults["language"]):
        return _run(chapter, given, out, progress)


def _run(chapter: Chapter, given: Mapping[str, Any], out: Path, progress: Callable[[str], None]) -> Record:
    if "workbook" in given:
        from kpnb.inputs.bundle import unpack  # it loads the readers

        given, unread = unpack(given, chapter.defaults)
        for sheet in unread:
            progress(
                tr("Passing over the sheet {sheet}, which is not named after an input", sheet=visible(sheet))
            )
    parameters = check_parameters(given, chapter.defaults)
    written = ["report.html", "report.docx", "results.csv", "results.xlsx", f"{chapter.name}.ipynb"]
    written += [outputs.ARCHIVE, outputs.TABLES, outputs.NOTE, private.ROWS, private.CHECKS]
    check_free(out, "run", [*written, *chapter.also_writes])
    unwanted = unwanted_tags(chapter, parameters)
    progress(tr("Running the chapter"))
    with scratch.folder() as staged, Printer(staged) as printer:
        notebook = execute(
            chapter.path,
            parameters,
            leave_out=lambda tags: bool(tags & unwanted),
            then="run.hand_over()",
            after_cell=printer.look_at,
        )
        handed, record = notebook.cells.pop().outputs[0]["data"][PRIVATE_MIME], find_record(notebook)
        progress(tr("Writing the report"))
        for cell in notebook.cells:  # papermill's own cell holds full paths, and perhaps site names
            if "injected-parameters" in cell.metadata.get("tags", []):
                cell.source = "\n".join(f"{name} = {record['parameters'][name]!r}" for name in parameters)
        import nbformat  # not sooner, so that the kernel starts first

        nbformat.write(notebook, staged / f"{chapter.name}.ipynb")
        write_tables(record, handed, staged)
        printer.wait()
        outputs.pack(staged)
        deliver(staged, out, "run")
    return record
