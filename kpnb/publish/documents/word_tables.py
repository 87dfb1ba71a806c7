"""A report's table in Word: rules above and below, no grid, and no interval split over two lines."""

import re
from copy import deepcopy
from itertools import groupby
from math import ceil
from typing import Any

from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Cm, Pt
from docx.text.paragraph import Paragraph

from kpnb.book import INDENT

from .figures import printable
from .record import Part, caption
from .word_styles import TABLE_POINTS, WIDTH, element

CELL_MARGIN = Cm(0.14)
AFTER_INTERVAL = Cm(0.4)  # more room for numbers that follow a column of intervals
SMALLEST_POINTS = 6  # to which a table's type shrinks, if its words would not fit side by side
LONGEST_WORD = Cm(4.4)  # a longer one, such as a checksum, may be broken
LONGEST_NOTE = 600  # in letters: five lines
SHORT_CELL = 20  # in letters. Among numbers, a column of such cells is set to the right too
KEPT_WHOLE = 14  # a table of up to so many rows stays on one page
NO_BREAK = "\u00a0"
_NUMBER = r"-?\d(?:[\d.,\u202f]*\d)?(?:[\u202f\u00a0]?%)?"
_INTERVAL = re.compile(rf"(?<![\w.-]){_NUMBER} (?:to|à) {_NUMBER}")
_MARK = re.compile(r" (?=[†*]$|\[[a-z,]+\]$)")
_STARTS_AS_NUMBER = re.compile(r"[<>(−-]?\d")
# The widths of Arial's letters, in ems. Any other is taken to be as wide as a digit, or as a capital.
_EMS = dict.fromkeys(" \u00a0\u202f.,:;'’!/ijlftI", 0.28) | dict.fromkeys("()[]-r*", 0.34)
_EMS |= dict.fromkeys("mMW%", 0.9) | dict.fromkeys("w\u2003", 0.75)


def unbroken(cell: str) -> str:
    """A cell's text, in which no line can end within an interval or before a note's mark.

    >>> unbroken("1.2 (-0.4 to 2.8)").split(" ")
    ['1.2', '(−0.4\\xa0to\\xa02.8)']
    """
    cell = _INTERVAL.sub(lambda interval: interval[0].replace(" ", NO_BREAK).replace("-", "−"), cell)
    if _STARTS_AS_NUMBER.match(cell.removeprefix("-")):
        cell = re.sub(r"^-", "−", cell)
    return _MARK.sub(NO_BREAK, cell)


def ems(text: str) -> float:
    """A text's width in Arial, as a multiple of its type size. It errs on the wide side."""
    return sum(_EMS.get(letter, 0.72 if letter.isupper() else 0.56) for letter in text)


def _width(text: str, *, bold: bool = False) -> float:
    """The room that a text needs in a cell, margins included. It errs on the wide side."""
    return ems(text) * Pt(TABLE_POINTS) * (1.12 if bold else 1.03) + 2 * CELL_MARGIN


def _is_label_row(row: list[str]) -> bool:
    """Whether a row only names a variable, over its levels. It then spans the table."""
    return len(row) > 1 and not any(row[1:])


def _layout(head: list[str], body: list[list[str]]) -> tuple[list[int], float]:
    """The columns' widths, and the factor on the size of their type.

    Each column gets its longest word first. Then numbers get a whole line and a gap after intervals, then words
    get a line, and last the headings.
    """
    rows = [row for row in body if not _is_label_row(row)] or body
    columns = [[row[at] for row in rows] for at in range(len(head))]
    words = [
        max(
            *(_width(word, bold=True) for word in name.split(" ")),
            *(min(_width(word), LONGEST_WORD) for cell in set(column) for word in cell.split(" ")),
            0,
        )
        for name, column in zip(head, columns, strict=True)
    ]
    lines = [max(map(_width, column), default=0) for column in columns]
    if any(row[0].startswith(INDENT) for row in rows):  # the variables' labels are bold
        lines[0] = max(_width(cell, bold=not cell.startswith(INDENT)) for cell in columns[0])
    readable = [min(line, Cm(3.6)) for line in lines]
    numbers = [line if _holds_numbers(column) else 0 for line, column in zip(lines, columns, strict=True)]
    follows_intervals = [
        False,
        *(any(_INTERVAL.search(cell.replace(NO_BREAK, " ")) for cell in column) for column in columns[:-1]),
    ]
    spaced = [
        line + AFTER_INTERVAL * follows for line, follows in zip(numbers, follows_intervals, strict=True)
    ]
    headings = [_width(name, bold=True) for name in head]
    if sum(words) > WIDTH:
        margins = 2 * CELL_MARGIN
        shrink = (WIDTH - margins * len(words)) / (sum(words) - margins * len(words))
        narrowed = [int(margins + (width - margins) * shrink) for width in words]
        return narrowed, max(shrink, SMALLEST_POINTS / TABLE_POINTS)
    widths = words
    for wanted in (readable, numbers, spaced, lines, headings, [WIDTH] * len(head)):
        extra = [max(wish - width, 0) for wish, width in zip(wanted, widths, strict=True)]
        granted = min((WIDTH - sum(widths)) / (sum(extra) or 1), 1)
        widths = [width + granted * more for width, more in zip(widths, extra, strict=True)]
    # Rounded down, a column would seem too narrow for its longest cell.
    return [ceil(width) for width in widths], 1


def _holds_numbers(column: list[str]) -> bool:
    filled = [cell for cell in column if cell]
    return 2 * sum(bool(_STARTS_AS_NUMBER.match(cell)) for cell in filled) >= max(len(filled), 1)


def _holds_short_words(column: list[str]) -> bool:
    return all(len(cell) <= SHORT_CELL for cell in column)


def _cells(part: Part) -> tuple[list[str], list[list[str]]]:
    head = [name.replace("95% CI", f"95%{NO_BREAK}CI") for _, name in printable(part["spans"])]
    return head, [[unbroken(cell) for cell in row] for row in printable(part["body"])]


def lines_of_rows(part: Part) -> list[int]:
    """The lines of text in each row of a table, its heading first."""
    head, body = _cells(part)
    widths, _ = _layout(head, body)
    groups = [1] if any(group for group, _ in part["spans"]) else []
    return groups + [
        max(ceil(_width(cell, bold=row is head) / width) for cell, width in zip(row, widths, strict=True))
        for row in (head, *body)
    ]


def _rules(name: str, *sides: str, size: str) -> Any:
    borders = element(name)
    borders.extend(element(f"w:{side}", val="single", sz=size, space="0", color="17365D") for side in sides)
    return borders


def _empty_table(document: Any, widths: list[int], on_the_right: list[bool]) -> Any:
    """A ruled table with a heading row that repeats on each page, and one blank row to copy."""
    table = document.add_table(2, len(widths))
    table.autofit = False
    margins = element("w:tblCellMar")
    margins.extend(element(f"w:{side}", w=str(CELL_MARGIN.twips), type="dxa") for side in ("left", "right"))
    layout = table._tbl.tblPr.xpath("w:tblLayout")[0]  # Word needs these three in this order
    layout.addprevious(_rules("w:tblBorders", "top", "bottom", size="8"))
    layout.addnext(margins)
    for column, width, right in zip(table.columns, widths, on_the_right, strict=True):
        column.width = width
        for cell, style in zip(column.cells, ("Table Heading", "Table Text"), strict=True):
            cell.width, cell.paragraphs[0].style = width, style
            if right:
                cell.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.RIGHT
            cell.paragraphs[0].add_run()
        column.cells[0]._tc.get_or_add_tcPr().extend(
            [_rules("w:tcBorders", "bottom", size="4"), element("w:vAlign", val="bottom")]
        )
    for row in table.rows:
        row._tr.get_or_add_trPr().append(element("w:cantSplit"))
    table.rows[0]._tr.trPr.append(element("w:tblHeader"))
    return table


def _span(row: Any, start: int, widths: list[int]) -> Any:
    """Let the cell at `start` take the place of those that follow it, which have these widths with it."""
    cell, *covered = row.tc_lst[start : start + len(widths)]
    for other in covered:
        row.remove(other)
    cell.grid_span, cell.width = len(widths), sum(widths)
    return cell


def _add_groups(head_row: Any, groups: list[str], widths: list[int]) -> None:
    """Put a row above the headings, in which each group's name spans its columns."""
    head_row.addprevious(row := deepcopy(head_row))
    column = 0
    for at, (group, columns) in enumerate(groupby(groups)):
        count = len(list(columns))
        cell = _span(row, at, widths[column : column + count])
        cell.xpath(".//w:r")[0].text = printable(group)
        cell.p_lst[0].alignment = WD_ALIGN_PARAGRAPH.CENTER
        borders = cell.xpath(".//w:tcBorders")[0]
        if group:  # a white rule between groups shows which columns each one has
            borders.insert(0, element("w:left", val="single", sz="48", space="0", color="FFFFFF"))
        else:
            borders.getparent().remove(borders)
        column += count


def note_text(notes: list[str]) -> str:
    """A table's notes in one run of text; or, if that would be a wall of it, one to a line."""
    run_on = " ".join(notes)
    return run_on if len(run_on) <= LONGEST_NOTE else "\n".join(notes)


def add_table(document: Any, part: Part) -> None:
    """Add a table, under its caption and over its notes."""
    document.add_paragraph(printable(caption(part)), "Caption")
    head, body = _cells(part)
    widths, shrink = _layout(head, body)
    on_the_right = [False]
    for column in ([row[at] for row in body] for at in range(1, len(head))):
        on_the_right.append(_holds_numbers(column) or (on_the_right[-1] and _holds_short_words(column)))
    table = _empty_table(document, widths, on_the_right)
    head_row, blank = (row._tr for row in table.rows)
    if shrink < 1:
        for run in table._tbl.xpath(".//w:r"):
            run.get_or_add_rPr().sz_val = Pt(int(2 * TABLE_POINTS * shrink) / 2)
    rows = [deepcopy(blank) for _ in body]  # far quicker than adding rows one by one
    table._tbl.remove(blank)
    table._tbl.extend(rows)
    notes, level_style = part.get("notes", []), document.styles["Table Level"].style_id
    for run, name in zip(head_row.xpath(".//w:r"), head, strict=True):
        run.text = name
    if any(groups := [group for group, _ in part["spans"]]):
        _add_groups(head_row, groups, widths)
    is_nested = any(texts[0].startswith(INDENT) for texts in body)
    for number, (row, texts) in enumerate(zip(rows, body, strict=True), 1):
        for run, text in zip(row.xpath(".//w:r"), texts, strict=True):
            run.text = text.removeprefix(INDENT)
        first = row.tc_lst[0]
        if texts[0].startswith(INDENT):
            first.p_lst[0].style = level_style
        has_levels = number < len(body) and body[number][0].startswith(INDENT) and _is_label_row(texts)
        if has_levels:
            _span(row, 0, widths)
        if is_nested and not texts[0].startswith(INDENT):
            Paragraph(first.p_lst[0], table).runs[0].bold = True
        is_last = number == len(body)
        if has_levels or (is_last and notes) or (not is_last and (len(body) <= KEPT_WHOLE or number < 3)):
            for paragraph in row.xpath(".//w:p"):
                paragraph.get_or_add_pPr().keepNext_val = True
    if notes:
        note = document.add_paragraph(printable(note_text(notes)).replace("`", ""), "Note")
        note.paragraph_format.keep_together = True
    else:
        document.add_paragraph(style="Table Text")
