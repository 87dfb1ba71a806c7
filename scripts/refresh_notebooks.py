"""Write each chapter's parameter cell, run every notebook, store its plain-text outputs, and rewrite the reproduction page.

Run: python -m scripts.refresh_notebooks [QUESTION]. With a question, only its chapter is refreshed.
"""

import sys
from copy import deepcopy
from pathlib import Path
from typing import Any

import nbformat

from kpnb.book import root
from kpnb.publish import catalogue
from kpnb.publish.catalogue import Chapter, chapters, notebooks
from kpnb.publish.execute import execute
from kpnb.publish.website.reproduction import write_page
from kpnb.questions.declaring.question import Question
from kpnb.questions.running.parameters import parameter_text


def parameter_cell(question: Question) -> str:
    """A line for each setting. Each is None, so that a value which is typed counts as given, even the default."""
    main, others = [], []
    for name in question.offered:
        default = parameter_text(question.defaults[name])
        line = f"{name} = None  # {question.meanings[name]}"
        if default:
            line += f" [{default}]"
        (main if name in question.first else others).append(line)
    head = "# Replace None to set a parameter. One that is left as None takes the default in brackets, if it has one."
    return "\n".join([head, "# fmt: off", *main, "", "# More parameters", *others, "# fmt: on"])


def write_parameter_cell(chapter: Chapter) -> None:
    """Bring a chapter's cell that is tagged `parameters` up to date with its question."""
    notebook = nbformat.read(chapter.path, as_version=4)
    (cell,) = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
    cell.source = parameter_cell(chapter.question)
    nbformat.write(notebook, chapter.path)


def refresh(path: Path) -> Any:
    """Rewrite one notebook's stored outputs. Returns the executed notebook, with all its outputs."""
    notebook = nbformat.read(path, as_version=4)
    executed = execute(path, {})
    outputs = {cell.id: deepcopy(cell.get("outputs", [])) for cell in executed.cells}
    notebook.metadata.pop("widgets", None)
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for count, cell in enumerate((c for c in notebook.cells if c.cell_type == "code"), 1):
        cell.execution_count, cell.outputs = count, outputs.get(cell.id, [])
        for output in cell.outputs:
            if "data" in output:
                output.data, output.metadata = {"text/plain": output.data["text/plain"]}, {}
    nbformat.write(notebook, path)
    return executed


def refresh_all() -> None:
    """Refresh every notebook, and the page that sets their results beside the papers'."""
    for chapter in chapters().values():
        write_parameter_cell(chapter)
    runs = {}
    for path in notebooks():
        runs[path.stem] = refresh(path)
        print(f"Refreshed {path.name}")
    write_page(root() / "chapters/reproduction.md", runs)
    print("Refreshed reproduction.md")


if __name__ == "__main__":
    if sys.argv[1:]:
        write_parameter_cell(only := catalogue.chapter(sys.argv[1]))
        refresh(only.path)
    else:
        refresh_all()
