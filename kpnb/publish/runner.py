"""`kpnb run`: from parameters to a folder with the report, results, figures and notebook."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from jupyter_client.manager import KernelManager

from kpnb import scratch
from kpnb.inputs.messages import visible
from kpnb.language import speaking, tr
from kpnb.questions.running.parameters import check_given

from . import output_kinds, private
from .catalogue import Chapter
from .documents.drawing_process import Printer
from .documents.record import PRIVATE_MIME, Record, find_record
from .execute import execute
from .output_folder import check_free, deliver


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


def language_in(given: Mapping[str, Any]) -> Any:
    """The language that some unchecked parameters ask for, by name or in their workbook."""
    if given.get("language") or not given.get("workbook"):
        return given.get("language")
    from kpnb.questions.running.workbook import setting  # it loads the readers

    return setting(given["workbook"], "language")


def run_chapter(
    chapter: Chapter,
    given: Mapping[str, Any],
    out: Path,
    *,
    progress: Callable[[str], None] = lambda step: None,
    kernel: KernelManager | None = None,
) -> Record:
    """Run a chapter, in a `kernel` if one is already started, and write its outputs.

    Nothing in `out` changes unless the run succeeds.
    """
    with speaking(language_in(given) or chapter.defaults["language"]):
        return _run(chapter, given, out, progress, kernel)


def _run(
    chapter: Chapter,
    given: Mapping[str, Any],
    out: Path,
    progress: Callable[[str], None],
    kernel: KernelManager | None,
) -> Record:
    parameters = check_given(given, chapter.defaults)
    written = ["report.html", "report.docx", "results.csv", "results.xlsx", f"{chapter.name}.ipynb"]
    written += [output_kinds.ARCHIVE, output_kinds.TABLES, output_kinds.NOTE, private.ROWS, private.CHECKS]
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
            kernel=kernel,
        )
        contents, record = notebook.cells.pop().outputs[0]["data"][PRIVATE_MIME], find_record(notebook)
        for sheet in contents["unread_sheets"]:
            progress(
                tr("Passing over the sheet {sheet}, which is not named after an input", sheet=visible(sheet))
            )
        progress(tr("Writing the report"))
        for cell in notebook.cells:  # papermill's own cell holds full paths, and perhaps site names
            if "injected-parameters" in cell.metadata.get("tags", []):
                cell.source = "\n".join(
                    f"{name} = {record['parameters'][name]!r}" for name in contents["given"]
                )
        import nbformat  # not sooner, so that the kernel starts first

        nbformat.write(notebook, staged / f"{chapter.name}.ipynb")
        output_kinds.write_tables(record, contents, staged)
        printer.wait()
        output_kinds.pack(staged)
        deliver(staged, out, "run")
    return record
