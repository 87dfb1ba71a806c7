"""A report's parts as a Word file: real headings, editable tables, and charts as pictures."""

import io
from collections.abc import Mapping
from copy import deepcopy
from datetime import UTC, datetime
from math import ceil
from pathlib import Path
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from kpnb.language import spoken

from .figures import printable
from .record import Part

PAGE, MARGIN = (Cm(21), Cm(29.7)), Cm(2)
WIDTH = PAGE[0] - 2 * MARGIN
LETTER, PADDING = Cm(0.185), Cm(0.6)  # the room for one letter of a table, and for a cell's margins
MEAN_LETTER = Cm(0.15)
TALLEST = Cm(22)
LINE, LINE_LETTERS = Cm(0.426), 97  # the height of a line of text, and the letters that it holds
DOTS_PER_CM = 42  # of a chart as drawn, at which its lettering is the size of the tables'


def _element(name: str, **attributes: str) -> Any:
    return OxmlElement(name, {qn(f"w:{key}"): value for key, value in attributes.items()})


def _type_scale() -> float:
    """French takes about a fifth more letters, and smaller type keeps it to the same pages."""
    return 0.9 if spoken() == "fr" else 1


def _new(title: str) -> Any:
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = PAGE
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = MARGIN
    styles = document.styles
    styles["Normal"].font.name, styles["Normal"].font.size = "Arial", Pt(10 * _type_scale())
    styles["Normal"].paragraph_format.space_after, styles["Normal"].paragraph_format.line_spacing = (
        Pt(6),
        1.05,
    )
    styles["Title"].font.size, styles["Title"].paragraph_format.space_after = Pt(20 * _type_scale()), Pt(6)
    styles["Heading 1"].paragraph_format.space_before = Pt(12)
    styles["Heading 1"].font.size = Pt(int(14 * _type_scale()))
    caption = styles["Caption"]
    caption.font.size, caption.font.color.rgb = Pt(10 * _type_scale()), RGBColor(0x22, 0x22, 0x22)
    caption.paragraph_format.space_before, caption.paragraph_format.space_after = Pt(8), Pt(3)
    caption.paragraph_format.keep_with_next = True
    for name, bold in (("Table Text", False), ("Table Heading", True)):
        style = styles.add_style(name, 1)
        style.base_style, style.font.size, style.font.bold = styles["Normal"], Pt(9), bold
        style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(1)
        style.paragraph_format.keep_with_next = bold
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    footer._p.append(number := _element("w:fldSimple", instr="PAGE"))
    number.append(_element("w:r"))
    about = document.core_properties
    if spoken() != "en":  # or Word would underline every word as a misspelling
        about.language = spoken()
        styles.element.xpath("w:docDefaults//w:lang")[0].set(qn("w:val"), f"{spoken()}-{spoken().upper()}")
    about.title, about.author, about.last_modified_by, about.comments = (
        printable(title)[:255],
        "kpnb",
        "kpnb",
        "",
    )
    about.created = about.modified = datetime.now(UTC)
    return document


def _widths(rows: list[list[str]]) -> list[int]:
    """Each column gets room for its longest word, and what is left goes to those with long cells."""
    columns = list(zip(*rows, strict=True))
    words = [max(len(word) for cell in column for word in cell.split(" ")) for column in columns]
    least = [PADDING + LETTER * min(n, 24) for n in words]
    wanted = [
        max(PADDING + LETTER * max(map(len, column)) - own, 0)
        for column, own in zip(columns, least, strict=True)
    ]
    spare, squeeze = max(WIDTH - sum(least), 0), min(WIDTH / sum(least), 1)
    return [
        int(own * squeeze + more * min(spare / (sum(wanted) or 1), 1))
        for own, more in zip(least, wanted, strict=True)
    ]


def _table(document: Any, part: Part) -> None:
    document.add_paragraph(printable(part["title"]), "Caption")
    table = document.add_table(2, len(part["head"]), "Table Grid")
    table.autofit = False
    for column, width in zip(table.columns, _widths([part["head"], *part["body"]]), strict=True):
        column.width = width
        for cell, style in zip(column.cells, ("Table Heading", "Table Text"), strict=True):
            cell.width, cell.paragraphs[0].style = width, style
            cell.paragraphs[0].add_run()
        column.cells[0]._tc.get_or_add_tcPr().append(_element("w:shd", val="clear", fill="E3F0F7"))
    head, blank = (row._tr for row in table.rows)
    blank.get_or_add_trPr().append(_element("w:cantSplit"))
    head.get_or_add_trPr().append(_element("w:tblHeader"))  # it repeats on each page
    rows = [deepcopy(blank) for _ in part["body"]]  # far quicker than adding rows one by one
    table._tbl.remove(blank)
    table._tbl.extend(rows)
    for row, texts in zip([head, *rows], [part["head"], *part["body"]], strict=True):
        for run, text in zip(list(row.iter(qn("w:r"))), texts, strict=True):
            run.text = printable(text)
    document.add_paragraph(style="Table Text")


def _figure(document: Any, part: Part, png: bytes, scale: float) -> None:
    caption = document.add_paragraph(printable(f"{part['title']} {part['on_paper']}".strip()), "Caption")
    caption.paragraph_format.keep_with_next = True
    if point := part["spec"].get("usermeta", {}).get("point"):
        document.add_paragraph(printable(point)).paragraph_format.keep_with_next = True
    holder = document.add_paragraph()
    picture = holder.add_run().add_picture(io.BytesIO(png))
    width, height = (Cm(int.from_bytes(png[at : at + 4]) / scale / DOTS_PER_CM) for at in (16, 20))
    shrink = min(1, WIDTH / width, TALLEST / height)
    picture.width, picture.height = int(shrink * width), int(shrink * height)
    picture._inline.docPr.set("descr", printable(part["spec"]["description"]))


def _height(part: Part) -> float:
    """The room that a part takes, in lines of text. It errs on the long side."""
    if part["kind"] == "figure":
        return 6.5 + part["spec"]["height"] / DOTS_PER_CM * Cm(1) / LINE
    if part["kind"] == "heading":
        return 2.2 if part["level"] > 1 else 1.5 + 2 * ceil(len(part["title"]) / 38)
    if part["kind"] == "table":
        rows = [part["head"], *part["body"]]
        room = [(width - PADDING) / MEAN_LETTER + 2 for width in _widths(rows)]
        return 3.5 + sum(0.2 + max(ceil(len(c) / n) for c, n in zip(row, room, strict=True)) for row in rows)
    texts = [own if isinstance(own, str) else " ".join(own) for own in part["items"]]
    return 0.5 + _type_scale() * sum(ceil(_type_scale() * len(own) / LINE_LETTERS) for own in texts)


def on_two_pages(parts: list[Part]) -> list[Part]:
    """A brief's parts, without the last charts of a page that would run over.

    If the second page still would, no chart stays, and it follows straight on from the first.
    """
    room, pages = (
        (PAGE[1] - 2 * MARGIN) / LINE,
        [[p for p in parts if p["place"] == at] for at in ("head", "rest")],
    )
    for page in pages:
        for chart in reversed([part for part in page if part["kind"] == "figure"]):
            if sum(map(_height, page)) > room:
                page.remove(chart)
    if sum(map(_height, pages[1])) > room:
        return [part | {"place": "head"} for part in parts if part["kind"] != "figure"]
    return pages[0] + pages[1]


def write(parts: list[Part], pictures: Mapping[str, bytes], path: Path, *, scale: float) -> None:
    """Write the file. `pictures` holds each chart's PNG, drawn at `scale`, by its title."""
    document = _new(parts[0]["title"])
    first_of_rest = next((part for part in parts if part["place"] == "rest"), None)
    for part in parts:
        kind = part["kind"]
        if kind == "heading":
            document.add_heading(
                printable(part["title"]), part["level"] - 1
            ).paragraph_format.page_break_before = (
                part is first_of_rest or None  # the director's page stands alone
            )
        elif kind == "table":
            _table(document, part)
        elif kind == "figure":
            _figure(document, part, pictures[part["title"]], scale)
        elif kind in ("advice", "lead"):
            for problem, rest in part["items"]:
                paragraph = document.add_paragraph(style="List Number" if kind == "advice" else "Normal")
                paragraph.add_run(printable(problem)).bold = True
                paragraph.add_run(f" {printable(rest)}")
        else:
            if part.get("title"):
                document.add_paragraph(printable(part["title"]), "Caption")
            for item in part["items"]:
                paragraph = document.add_paragraph(style="Normal" if kind == "paragraphs" else "List Bullet")
                paragraph.add_run(printable(item)).bold = part["place"] == "answer" or None
    document.save(str(path))
