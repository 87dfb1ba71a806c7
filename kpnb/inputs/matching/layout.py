"""Finding the table in a grid: its header, and the rows that are not data."""

import re
import statistics
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import pandas as pd

from kpnb.inputs.formats.grid import TITLE_ROWS, Grid, check_cells, check_rows
from kpnb.inputs.messages import InputError, Note, plain, rows
from kpnb.inputs.values import cells, words
from kpnb.inputs.values.laboratory import split_sign
from kpnb.language import lookup, mark, tr

TOTAL = re.compile(
    r"(grand |sub-? ?|sous-)?(totals?|totaux|totais|sum|somme|soma)( (general|geral|all\b.*|\(.*\)))? ?:?"
)
BLANK = mark("Blank row")
TITLE = mark("Title above the header")
REPEATED = mark("Repeated header")
QUESTIONS = mark("Question text under the header")
TOTALS = mark("Total row")
NOTE = mark("Note under the table")
STRAY = mark("Stray cell outside the table")
NOT_RECORDS = {BLANK, TITLE, REPEATED, QUESTIONS, TOTALS, NOTE, STRAY}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))
MOST_LIKE_NAMES = 2  # assumed: the answers in one record that are also names of our columns
ROWS_COMPARED = 200  # below a row that may be the header

Rows = dict[int, list[Any]]


@dataclass
class Sheet:
    """A header, and the data under it: columns by position, indexed by the file's row numbers."""

    header: list[str]
    cells: pd.DataFrame
    left_out: dict[str, list[int]]
    separator: str
    note: str
    cautions: list[str] = field(default_factory=list)
    column_notes: dict[int, str] = field(default_factory=dict)
    encoding: str = ""
    checksum: str = ""
    # Columns that were used without being matched: by header, our column that each fills, or else its
    # purpose, marked for translation.
    also_used: dict[str, str] = field(default_factory=dict)
    file: str = ""  # the name by which messages call it
    title: str = ""  # its name in a workbook
    variable_labels: dict[str, str] = field(default_factory=dict)  # by header

    def leave_out(self, numbers: Iterable[int], reason: str) -> None:
        """Remove these rows, if any, and keep the reason."""
        if numbers := list(numbers):
            self.left_out[reason] = sorted([*self.left_out.get(reason, []), *numbers])
            self.cells = self.cells.drop(numbers)


def _trim(cell: Any) -> Any:
    if type(cell) is str:
        return cell.strip() if cell.isascii() else cell.translate(_INVISIBLE).strip()
    return "" if cell is None else cell


def _filled(row: list[Any]) -> list[Any]:
    return [cell for cell in row if cell != ""]


def find_header(grid: Grid, is_known: Callable[[str], bool]) -> tuple[int, int]:
    """The position of the row that names the most known columns, and how many it names.

    Failing that, it is the first row that is about as wide as the table.
    """
    top = [_filled([_trim(cell) for cell in row]) for row in grid.rows[:TITLE_ROWS]]
    widest = max(map(len, top), default=0)
    wide = [i for i, row in enumerate(top) if 2 * len(row) > widest]
    best, best_score = (wide or [0])[0], 0
    for i in wide:
        names = {cell for cell in set(top[i]) if isinstance(cell, str) and is_known(cell)}
        if len(names) > best_score and (i == wide[0] or not _are_answers(names, i, grid)):
            best, best_score = i, len(names)
    return best, best_score


def _are_answers(names: set[str], position: int, grid: Grid) -> bool:
    """Whether a row's known names are a record's values, as "Recent" may be.

    They are if each is in its column again, in a different row; or if there is only one, beside a number.
    """
    if len(names) > MOST_LIKE_NAMES:
        return False
    rows = [[_trim(cell) for cell in row] for row in grid.rows[: position + ROWS_COMPARED]]
    row = rows[position]
    places = [at for at, cell in enumerate(row) if cell in names]
    if all(any(other[at : at + 1] == [row[at]] and other != row for other in rows) for at in places):
        return True
    has_number = any(cells.is_number(cells.code_text(cell)) for cell in _filled(row))
    return len(names) == 1 and has_number


def shape(word: str) -> str:
    """A word with `a` for each run of letters, and `9` for each run of digits."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", word))


def _could_be_a_value(word: str, others: set[str]) -> bool:
    """Whether a cell is an answer, a result, or like the ids and values that stand under it."""
    known = word in others or word in cells.YES | cells.NO | cells.POSITIVE | cells.NEGATIVE | cells.UNKNOWN
    worded = words.is_no_answer(word) or words.is_no_result(word) or words.is_undetected(word)
    like_an_id = "9" in shape(word) and shape(word) in set(map(shape, others))
    return known or worded or like_an_id or cells.is_number(split_sign(word)[1])


def _is_question_row(row: list[Any], below: list[list[Any]]) -> bool:
    """Whether a row is words all along, unlike anything under it, as survey software writes.

    One odd cell is a mistake in a record, and is refused later. It takes two to set a row aside.
    """
    row_words = {
        at: word for at, cell in enumerate(row) if (word := cells.code_text(cell)) not in cells.BLANK
    }
    if len(below) < 3 or any(type(row[at]) is not str for at in row_words):
        return False
    unlike = 0
    for at, word in row_words.items():
        others = {cells.code_text(other[at]) for other in below if len(other) > at} - cells.BLANK
        if _could_be_a_value(word, others):
            return False
        digits = 2 * sum("9" in shape(other) for other in others) > len(others)
        unlike += digits or word.endswith(("?", "}")) or 0 < len(others) <= len(below) / 4
    return unlike >= 2


def _is_a_tick(cell: Any, data: Rows) -> bool:
    """Whether a cell that stands alone in its row is a mark that also stands in full rows above."""
    is_mark = isinstance(cell, str) and len(cell) <= 2 and not cell.isascii()
    return is_mark and any(cell in row and len(_filled(row)) > 1 for row in data.values())


def _trailing(data: Rows, header: list[str]) -> tuple[str, list[int]] | None:
    """Why the last row, or the last few, are no part of the table; or `None`."""
    last = next(reversed(data))
    last_cells, named = _filled(data[last]), len(_filled(header))
    if isinstance(last_cells[0], str) and TOTAL.fullmatch(plain(last_cells[0])):
        return TOTALS, [last]
    if len(last_cells) == 1 and last - 1 in data and _is_a_tick(last_cells[0], data):
        return None
    if len(last_cells) == 1 < named and re.search(r"\w\W* \W*\w.*[ .]|^#|: |^\W+$", str(last_cells[0])):
        return NOTE, [last]
    usual = statistics.median(len(_filled(row)) for row in islice(data.values(), 200))
    few, block = max(1, min(2, usual // 2)), [last]
    while block[-1] - 1 in data and len(block) < 10:
        block.append(block[-1] - 1)
    apart = block[-1] - 1 not in data and len(block) < len(data)
    if apart and all(len(_filled(data[number])) <= few < usual for number in block):
        return STRAY, block
    unlabelled = data[last][0] == "" and all(row[0] != "" for number, row in data.items() if number != last)
    return (STRAY, [last]) if len(last_cells) == 1 and usual > 2 and unlabelled else None


def _width(grid: Grid, header: list[str], data: Rows, name: str) -> int:
    """The number of columns, after refusing rows that are wider than the header."""
    width = len(header)
    while width > 1 and not header[width - 1]:
        width -= 1
    if not grid.separator or all(len(row) == len(header) for row in data.values()):
        return width  # a spreadsheet wrote it, so cells to the right of the table have shifted nothing
    if long := [number for number, row in data.items() if len(row) > width and _filled(row[width:])]:
        raise InputError(
            tr(
                "{file}, {rows}: there are more cells than the header has names. "
                "Name every column, and put quotation marks around a value that holds the separator.",
                file=name,
                rows=rows(long),
            ),
            file=name,
        )
    return width


def find_table(grid: Grid, name: str, is_known: Callable[[str], bool]) -> Sheet:
    """Set aside titles, blank rows, question text, repeated headers and whatever trails, with reasons."""
    at = find_header(grid, is_known)[0]
    header = [str(_trim(cell)) for cell in grid.rows[at]] if grid.rows else []
    left_out: dict[str, list[int]] = {}
    data: Rows = {}
    for number, given in enumerate(grid.rows, grid.first_row):
        row = [_trim(cell) for cell in given]
        if number == at + grid.first_row:
            continue
        if row.count("") == len(row):
            left_out.setdefault(BLANK, []).append(number)
        elif number < at + grid.first_row:
            left_out.setdefault(TITLE, []).append(number)
        elif row == header:
            left_out.setdefault(REPEATED, []).append(number)
        else:
            data[number] = row
    while data and (trailing := _trailing(data, header)):
        left_out.setdefault(trailing[0], []).extend(trailing[1])
        for number in trailing[1]:
            del data[number]
    top = list(islice(data, 200))
    for n in (3, 2, 1):  # the rows of text may repeat one another, so the data start below them all
        below = [data[number] for number in top[n:]]
        if all(_is_question_row(data[number], below) for number in top[:n]) and top:
            left_out[QUESTIONS] = top[:n]
            data = {number: row for number, row in data.items() if number > top[n - 1]}
            break
    if not data:
        raise InputError(
            tr(
                "{file} has no rows of data. It needs a header row with at least one row under it.", file=name
            ),
            file=name,
        )
    check_rows(name, len(data))
    width = _width(grid, header, data, name)
    check_cells(name, len(data), width)
    remarks = {remark: [n for n in numbers if n in data] for remark, numbers in grid.row_notes.items()}
    cautions: list[str] = [Note.about(tr(remark), numbers) for remark, numbers in remarks.items() if numbers]
    if short := [
        number for number, row in data.items() if len(row) < width
    ]:  # they may end at a skipped question
        remark = tr("there are fewer cells than the header has names. The last columns were read as empty.")
        cautions.append(Note.about(remark, short, listed=2 * max(len(data[n]) for n in short) <= width))
    for reason in (QUESTIONS, STRAY):
        if reason in left_out:
            cautions.append(tr("{reason}: left out. Check that it is no record.", reason=lookup(reason)))
    padded = [row if len(row) == width else row[:width] + [""] * (width - len(row)) for row in data.values()]
    frame = pd.DataFrame(padded, index=list(data), dtype=object)
    return Sheet(
        header[:width],
        frame,
        left_out,
        grid.separator,
        grid.note,
        cautions,
        dict(grid.column_notes),
        grid.encoding,
        grid.checksum,
        file=name,
        variable_labels=grid.variable_labels,
    )
