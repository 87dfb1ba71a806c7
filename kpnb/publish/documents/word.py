"""A report's parts as a Word file: real headings, editable tables, and charts as pictures."""

import io
from collections.abc import Mapping
from math import ceil
from pathlib import Path
from typing import Any

from docx.shared import Cm, Pt

from .figures import printable
from .record import Part, caption
from .word_styles import MARGIN, PAGE, WIDTH, element, styled_document, type_scale
from .word_tables import add_table, ems, lines_of_rows, note_text

TALLEST = Cm(22)
LINE, LINE_LETTERS = Cm(0.426), 100  # the height of a line of text, and the letters that it holds
LIST_INDENT = Cm(1)  # with room for words in bold
PAGE_LINES = (PAGE[1] - 2 * MARGIN) / LINE
DOTS_PER_CM = 42  # of a chart as drawn, at which its lettering is the size of the tables'
STYLES = {"answer": "Key Findings", "sureness": "Note"}  # of the paragraphs at these places


def _add_heading(document: Any, part: Part) -> Any:
    """Add a heading, with a bookmark if the contents list it."""
    heading = document.add_heading(printable(caption(part)), part["level"] - 1)
    if anchor := part.get("anchor"):
        identity = anchor.rpartition("_")[2]
        heading.runs[0]._r.addprevious(element("w:bookmarkStart", id=identity, name=anchor))
        heading._p.append(element("w:bookmarkEnd", id=identity))
    return heading


def _add_contents(document: Any, parts: list[Part]) -> None:
    """Add a link to each numbered heading. A field would give pages too, but Word fills it only after a warning."""
    for part in parts:
        if "anchor" in part:
            entry = document.add_paragraph(style=f"toc {part['level'] - 1}")
            link = element("w:hyperlink", anchor=part["anchor"])
            link.append(entry.add_run(printable(caption(part)))._r)
            entry._p.append(link)


def _add_figure(document: Any, part: Part, png: bytes, scale: float) -> None:
    document.add_paragraph(printable(part["title"]), "Caption")
    if point := part["spec"].get("usermeta", {}).get("point"):
        document.add_paragraph(printable(point)).paragraph_format.keep_with_next = True
    holder = document.add_paragraph()
    picture = holder.add_run().add_picture(io.BytesIO(png))
    width, height = (Cm(int.from_bytes(png[at : at + 4]) / scale / DOTS_PER_CM) for at in (16, 20))
    shrink = min(1, WIDTH / width, TALLEST / height)
    picture.width, picture.height = int(shrink * width), int(shrink * height)
    picture._inline.docPr.set("descr", printable(part["spec"]["description"]))


def _lines_of(text: str, width: int = WIDTH) -> float:
    """The room that a paragraph's words take when they are wrapped to a width, in lines of text."""
    line = width / Pt(10 * type_scale())
    lines, room = 0, 0.0
    for word in text.split(" ") if text else []:
        if ems(word) > room:
            lines, room = lines + 1, line
        room -= ems(f"{word} ")
    return lines * type_scale()


def _height_in_lines(part: Part) -> float:
    """The room that a part takes, in lines of text. It errs on the long side."""
    if part["kind"] == "figure":
        spec = part["spec"]
        point = spec.get("usermeta", {}).get("point")
        axis = 0 if "projection" in spec else 2
        return (
            3 + (0.5 + _lines_of(point) if point else 0) + axis + spec["height"] / DOTS_PER_CM * Cm(1) / LINE
        )
    if part["kind"] == "heading":
        return 2.2 if part["level"] > 1 else 1.5 + 2 * ceil(type_scale() * len(part["title"]) / 46)
    if part["kind"] == "table":
        note = sum(ceil(len(line) / (1.25 * LINE_LETTERS)) for line in note_text(part["notes"]).split("\n"))
        return 2.2 + max(0.8 * note, 1) + sum(0.2 + 0.92 * lines for lines in lines_of_rows(part))
    texts = [item if isinstance(item, str) else " ".join(item) for item in part["items"]]
    width = WIDTH if part["kind"] == "paragraphs" else WIDTH - LIST_INDENT
    return 0.5 + sum(_lines_of(text, width) for text in texts)


def _fit_on(pages: int, parts: list[Part]) -> bool:
    """Whether parts fit on so many pages. One that does not fit goes whole to the next, with any heading above it."""
    room, height = PAGE_LINES, 0.0
    for part in parts:
        height += _height_in_lines(part)
        if part["kind"] != "heading":
            if height > room:
                pages, room = pages - 1, PAGE_LINES
            room, height = room - height, 0
    return pages > 0


def on_two_pages(parts: list[Part]) -> list[Part]:
    """A brief's parts, with as many of its first charts as leave it on two pages.

    If either page would run over, the second follows straight on from the first.
    """
    parts = list(parts)
    while not all(_fit_on(1, [part for part in parts if part["place"] == page]) for page in ("head", "rest")):
        charts = [part for part in parts if part["kind"] == "figure"]
        if _fit_on(2, parts) or not charts:
            return [part | {"place": "head"} for part in parts]
        parts.remove(charts[-1])
    return parts


def _after_first_page(parts: list[Part]) -> Part | None:
    """The part that starts the second page, so that the first stands alone. None does if the first runs over."""
    for at, part in enumerate(parts):
        if part["place"] in ("contents", "rest"):
            return part if sum(map(_height_in_lines, parts[:at])) <= PAGE_LINES else None
    return None


def write(parts: list[Part], pictures: Mapping[str, bytes], path: Path, *, scale: float) -> None:
    """Write a report's parts to a Word file.

    `pictures` holds each chart's PNG, drawn at `scale`, by its title. Sliders are for the page alone.
    """
    parts = [part for part in parts if part["place"] != "sliders"]
    document = styled_document(parts[0]["title"])
    starts_a_page = _after_first_page(parts)
    for part in parts:
        kind = part["kind"]
        if kind == "heading":
            heading = _add_heading(document, part)
            if part is starts_a_page:
                heading.paragraph_format.page_break_before = True
        elif kind == "contents":
            _add_contents(document, parts)
        elif kind == "table":
            add_table(document, part)
        elif kind == "figure":
            _add_figure(document, part, pictures[part["title"]], scale)
        elif kind in ("advice", "lead"):
            for problem, rest in part["items"]:
                paragraph = document.add_paragraph(style="List Number" if kind == "advice" else "Normal")
                paragraph.add_run(printable(problem)).bold = True
                paragraph.add_run(f" {printable(rest)}")
        else:
            if part.get("title"):
                document.add_paragraph(printable(part["title"]), "Caption")
            style = STYLES.get(part["place"], "Normal") if kind == "paragraphs" else "List Bullet"
            for item in part["items"]:
                document.add_paragraph(printable(item).replace("`", ""), style)
    document.save(str(path))
