"""The parts of a notebook that a first reader can skip, folded for its web page."""

import re
from typing import Any

import nbformat
from docutils import nodes

OPTIONAL = "optional"
OPENING = '<details class="kpnb-optional"><summary>'


def _heading(cell: Any) -> re.Match[str] | None:
    return re.match(r"#+ .*", cell.source) if cell.cell_type == "markdown" else None


def _figure_numbers(cells: list[Any]) -> str:
    """An HTML note of the figures in some cells, so that a reader does not miss their numbers."""
    output_texts = (
        out.get("data", {}).get("text/plain", "") for cell in cells for out in cell.get("outputs", [])
    )
    numbers = [match[1] for text in output_texts if (match := re.match(r"\w+: Figure ([\d.]+)\. ", text))]
    if len(numbers) > 1:
        return f" <small>Figures {numbers[0]} {'and' if len(numbers) == 2 else 'to'} {numbers[-1]}</small>"
    return f" <small>Figure {numbers[0]}</small>" if numbers else ""


def fold_optional(notebook: Any) -> None:
    """Fold each section whose first cell is tagged `optional`, up to the next cell that opens with a heading.

    The heading stays a heading, so that links and the search can name it. See `move_headings`.
    """
    sections: list[list[Any]] = []
    for cell in notebook.cells:
        if _heading(cell) or not sections:
            sections.append([])
        sections[-1].append(cell)
    for cells in sections:
        if (heading := _heading(cells[0])) and OPTIONAL in cells[0].metadata.get("tags", []):
            opening = f"{OPENING}{_figure_numbers(cells)}</summary>"
            cells[0].source = f"{heading[0]}\n\n{opening}\n{cells[0].source[heading.end() :]}"
            cells.append(nbformat.v4.new_markdown_cell("</details>"))
    notebook.cells = [cell for cells in sections for cell in cells]


def move_headings(page: nodes.document) -> None:
    """Make each fold's heading the line that opens it, once Sphinx has noted the page's headings."""
    for html in list(page.findall(nodes.raw)):
        if html.astext().startswith(OPENING):
            section = html.parent
            section.replace(html, nodes.raw("", html.astext().removeprefix(OPENING), format="html"))
            section.insert(0, nodes.raw("", OPENING, format="html"))
