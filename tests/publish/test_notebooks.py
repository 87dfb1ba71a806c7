import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest

from kpnb.book import root
from kpnb.publish.catalogue import chapters, notebooks
from kpnb.publish.working_copy import copy_book
from kpnb.startup import UTF8


@pytest.mark.parametrize("path", notebooks(), ids=lambda path: path.stem)
def test_plain_outputs_are_stored_so_that_nbval_can_fail(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    assert all(cell.execution_count for cell in cells) and len(outputs) >= 5
    assert all(output.get("name") == "stdout" or list(output["data"]) == ["text/plain"] for output in outputs)


@pytest.mark.parametrize("name", chapters())
def test_a_chapter_teaches_and_cites(name):
    cells = nbformat.read(chapters()[name].path, 4).cells
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert "By the end of this chapter" in text and "```{" not in text
    assert sum("show.solution(" in cell.source for cell in cells) >= 4
    bibliography = (root() / "chapters/references.md").read_text("utf-8")
    for author, year in re.findall(r"\[(\w+)[^\]]* (\d{4})\]\(references.md\)", text):
        assert re.search(rf"^- \*\*{author}\b.*\({year}\)", bibliography, re.MULTILINE)


def test_pages_need_no_book_build_to_be_read_in_jupyterlab(tmp_path):
    copy_book(tmp_path)
    directive = re.compile(r"^(```|:::)+\{|\{[\w:-]+\}`|^\([\w-]+\)=$", re.MULTILINE)
    unread = [path.name for path in tmp_path.rglob("*.md") if directive.search(path.read_text("utf-8"))]
    assert unread == ["api.md"]  # it is made from docstrings, so no notebook may link to it
    assert not [path for path in tmp_path.rglob("*.ipynb") if "api.md" in path.read_text("utf-8")]


def test_each_chapter_has_one_name():
    names = {
        f"{name}.ipynb": nbformat.read(c.path, 4).cells[0].source.splitlines()[0][2:]
        for name, c in chapters().items()
    }
    assert [title[:3] for title in names.values()] == [f"{c.number}. " for c in chapters().values()]
    texts = [
        path.read_text("utf-8") for folder in ("chapters", "docs") for path in (root() / folder).glob("*.*")
    ]
    links = [
        link
        for text in texts
        for link in re.findall(r"\[([^][]+)\]\((?:../chapters/)?([\w-]+\.ipynb)\)", text)
    ]
    assert len(links) > 30 and [(words, to) for words, to in links if words != names.get(to, words)] == []


@pytest.mark.parametrize("path", notebooks(), ids=lambda path: path.stem)
def test_a_visitor_is_told_to_run_the_notebook(path):
    note = nbformat.read(path, 4).cells[1]
    assert "Run All Cells" in note.source and "ten idle minutes" in note.source
    assert "remove-cell" in note.metadata.tags


def code_cells(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    lines = [(set(cell.metadata.get("tags", [])), len(cell.source.splitlines())) for cell in cells]
    return [(tags, n) for tags, n in lines if "parameters" not in tags]


@pytest.mark.parametrize("path", notebooks(), ids=lambda path: path.stem)
def test_cells_are_short(path):
    assert max(n for _, n in code_cells(path)) <= 25


@pytest.mark.parametrize("name", chapters())
def test_a_users_report_runs_few_lines_and_defines_nothing(name):
    path, others = chapters()[name].path, {"classroom", "case-study", "skip-execution"}
    assert sum(n for tags, n in code_cells(path) if not tags & others) <= 100
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code" and not others & set(cell.metadata.get("tags", [])):
            assert not re.search(r"^\s*(def|for|while) ", cell.source, re.MULTILINE)


@pytest.mark.slow
def test_nbval_fails_when_a_result_changes(tmp_path):
    source = chapters()["manicaland-guidelines"].path.read_text("utf-8")
    (tmp_path / "changed.ipynb").write_text(
        source.replace("client_prevalence = None", "client_prevalence = 0.3"), "utf-8"
    )
    shutil.copy(root() / "conftest.py", tmp_path)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-q"],
        cwd=tmp_path,
        env=os.environ | UTF8,
        capture_output=True,
        text=True,
        encoding="utf-8",
    )
    assert re.search(r"\b2 failed, \d+ passed", done.stdout) and "infections a year" in done.stdout
