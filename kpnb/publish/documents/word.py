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
    """The factor on font sizes. French takes a fifth more letters, so smaller type keeps it to its pages."""
    return 0.9 if spoken() == "fr" else 1


def _styled_document(title: str) -> Any:
    """An empty A4 document with the report's styles, page numbers and properties."""
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = PAGE
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = MARGIN
    styles = document.styles
    normal = styles["Normal"]
    normal.font.name, normal.font.size = "Arial", Pt(10 * _type_scale())
    normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(6), 1.05
    styles["Title"].font.size, styles["Title"].paragraph_format.space_after = Pt(20 * _type_scale()), Pt(6)
    styles["Heading 1"].paragraph_format.space_before = Pt(12)
    styles["Heading 1"].font.size = Pt(int(14 * _type_scale()))
    caption = styles["Caption"]
    caption.font.size, caption.font.color.rgb = Pt(10 * _type_scale()), RGBColor(0x22, 0x22, 0x22)
    caption.paragraph_format.space_before, caption.paragraph_format.space_after = Pt(8), Pt(3)
    caption.paragraph_format.keep_with_next = True
    for name, bold in (("Table Text", False), ("Table Heading", True)):
        style = styles.add_style(name, 1)
        style.base_style, style.font.size, style.font.bold = normal, Pt(9), bold
        style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(1)
        style.paragraph_format.keep_with_next = bold
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    footer._p.append(number := _element("w:fldSimple", instr="PAGE"))
    number.append(_element("w:r"))
    properties = document.core_properties
    if spoken() != "en":  # or Word would underline every word as a misspelling
        properties.language = spoken()
        styles.element.xpath("w:docDefaults//w:lang")[0].set(qn("w:val"), f"{spoken()}-{spoken().upper()}")
    properties.title, properties.comments = printable(title)[:255], ""
    properties.author = properties.last_modified_by = "kpnb"
    properties.created = properties.modified = datetime.now(UTC)
    return document


def _column_widths(rows: list[list[str]]) -> list[int]:
    """Each column gets room for its longest word, and what is left goes to those with long cells."""
    columns = list(zip(*rows, strict=True))
    longest_words = [max(len(word) for cell in column for word in cell.split(" ")) for column in columns]
    minimum_widths = [PADDING + LETTER * min(n, 24) for n in longest_words]
    extra_widths = [
        max(PADDING + LETTER * max(map(len, column)) - width, 0)
        for column, width in zip(columns, minimum_widths, strict=True)
    ]
    spare, squeeze = max(WIDTH - sum(minimum_widths), 0), min(WIDTH / sum(minimum_widths), 1)
    return [
        int(width * squeeze + extra * min(spare / (sum(extra_widths) or 1), 1))
        for width, extra in zip(minimum_widths, extra_widths, strict=True)
    ]


def _add_table(document: Any, part: Part) -> None:
    document.add_paragraph(printable(part["title"]), "Caption")
    table = document.add_table(2, len(part["head"]), "Table Grid")
    table.autofit = False
    for column, width in zip(table.columns, _column_widths([part["head"], *part["body"]]), strict=True):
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


def _add_figure(document: Any, part: Part, png: bytes, scale: float) -> None:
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


def _height_in_lines(part: Part) -> float:
    """The room that a part takes, in lines of text. It errs on the long side."""
    if part["kind"] == "figure":
        return 6.5 + part["spec"]["height"] / DOTS_PER_CM * Cm(1) / LINE
    if part["kind"] == "heading":
        return 2.2 if part["level"] > 1 else 1.5 + 2 * ceil(len(part["title"]) / 38)
    if part["kind"] == "table":
        rows = [part["head"], *part["body"]]
        room = [(width - PADDING) / MEAN_LETTER + 2 for width in _column_widths(rows)]
        return 3.5 + sum(0.2 + max(ceil(len(c) / n) for c, n in zip(row, room, strict=True)) for row in rows)
    texts = [item if isinstance(item, str) else " ".join(item) for item in part["items"]]
    return 0.5 + _type_scale() * sum(ceil(_type_scale() * len(text) / LINE_LETTERS) for text in texts)


def on_two_pages(parts: list[Part]) -> list[Part]:
    """A brief's parts, without the last charts of a page that would run over.

    If the second page still would, no chart stays, and it follows straight on from the first.
    """
    room = (PAGE[1] - 2 * MARGIN) / LINE
    pages = [[part for part in parts if part["place"] == place] for place in ("head", "rest")]
    for page in pages:
        for chart in reversed([part for part in page if part["kind"] == "figure"]):
            if sum(map(_height_in_lines, page)) > room:
                page.remove(chart)
    if sum(map(_height_in_lines, pages[1])) > room:
        return [part | {"place": "head"} for part in parts if part["kind"] != "figure"]
    return pages[0] + pages[1]


def write(parts: list[Part], pictures: Mapping[str, bytes], path: Path, *, scale: float) -> None:
    """Write a report's parts to a Word file.

    `pictures` holds each chart's PNG, drawn at `scale`, by its title.
    """
    document = _styled_document(parts[0]["title"])
    first_of_rest = next((part for part in parts if part["place"] == "rest"), None)
    for part in parts:
        kind = part["kind"]
        if kind == "heading":
            heading = document.add_heading(printable(part["title"]), part["level"] - 1)
            if part is first_of_rest:  # the director's page stands alone
                heading.paragraph_format.page_break_before = True
        elif kind == "table":
            _add_table(document, part)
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
            for item in part["items"]:
                paragraph = document.add_paragraph(style="Normal" if kind == "paragraphs" else "List Bullet")
                run = paragraph.add_run(printable(item))
                if part["place"] == "answer":
                    run.bold = True
    document.save(str(path))
