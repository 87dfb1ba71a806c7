"""Plain text to a grid: its encoding, its separator and its quotation marks."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from itertools import islice

from kpnb.inputs.messages import InputError
from kpnb.language import mark, tr

from .grid import TITLE_ROWS, Grid, check_cells, check_rows

LINE_BREAKS = mark("a cell in quotation marks holds a line break, so the file has more lines than rows.")
_BYTE_ORDER_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# Western Windows, DOS and Mac text, each with a weight. The last two are far rarer than Windows text or Unicode.
_CODE_PAGES = {"cp1252": 3, "cp850": 1, "mac-roman": 1}
_ACCENTED_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*")


def _not_a_table(name: str) -> InputError:
    return InputError(
        tr("{file} holds no table that can be read. Use CSV, Excel, Stata, SPSS or RDSAT.", file=name),
        file=name,
    )


def _refuse_mixed_encodings(data: bytes, name: str) -> None:
    """Refuse UTF-8 with a few stray bytes. In any one encoding, some of its names would be wrong."""
    text = data.decode("utf-8", "replace")
    accented, stray = len(text) - len(text.encode("ascii", "ignore")), text.count("\ufffd")
    if stray and (3 * stray < accented or data.startswith(codecs.BOM_UTF8)):
        raise InputError(
            tr(
                "{file} is UTF-8, but line {line} has a letter in another encoding. Type that line again.",
                file=name,
                line=text.count("\n", 0, text.index("\ufffd")) + 1,
            ),
            file=name,
        )


def _likeliest_encoding(data: bytes) -> str:
    """chardet's choice, from the words that have an accent: a table's ids and numbers would only mislead it."""
    if b"\0" not in data:  # UTF-16 is known by its null bytes, so it stays whole
        if data.isascii():
            return "utf-8"
        words = [word for word in dict.fromkeys(_ACCENTED_WORD.findall(data)) if len(word) > 1]
        data = b"".join(word + b" " for word in words) or data
    import chardet  # it takes a tenth of a second, which plain text is spared

    guesses = chardet.detect_all(
        data,
        ignore_threshold=True,
        include_encodings=[*_UNICODE, *_CODE_PAGES],
        max_bytes=len(data) + 1,
        compat_names=False,
    )
    best = max(guesses, key=lambda guess: guess["confidence"] * _CODE_PAGES.get(str(guess["encoding"]), 3))
    return "utf-8" if best["encoding"] in (None, "ascii") else str(best["encoding"])


def _decoded(data: bytes, name: str, encoding: str | None) -> tuple[str, str, str]:
    """The text, its codec, and a caution if that is a guess."""
    if data.startswith(_BYTE_ORDER_MARKS):
        encoding = None
    codec, note = encoding or _likeliest_encoding(data), ""
    if not encoding and not codec.startswith(("utf-16", "utf-32")):
        _refuse_mixed_encodings(data, name)
    if not encoding and codec in _CODE_PAGES:
        note = tr(
            "The file is not UTF-8, and was read as {encoding}. If names look wrong, set `encoding` or save it as CSV UTF-8.",
            encoding=codec,
        )
    try:
        return data.decode(codec), codec, note
    except LookupError:
        raise InputError(
            tr("`encoding` is {encoding}, which is not known. Try cp1252 or utf-8.", encoding=encoding),
            file=name,
            settings=["encoding"],
        ) from None
    except UnicodeError:
        if codec == "utf-8" and not encoding and b"\0" in data:
            raise _not_a_table(name) from None
        raise InputError(
            tr("{file} is not valid {encoding} text. Save it again as CSV UTF-8.", file=name, encoding=codec),
            file=name,
            settings=["encoding"],
        ) from None


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, and a caution if its encoding had to be guessed.

    `encoding` overrides the detection, except in a file that states its own with a byte-order mark.
    """
    text, _, note = _decoded(data, name, encoding)
    return text, note


def _usual_width(lines: list[str], separator: str) -> tuple[int, int]:
    """How many of the first rows are cut into the same number of cells, and that number."""
    widths: Counter[int] = Counter()
    with suppress(csv.Error):  # a wrong separator can make one endless cell
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            widths[len(row)] += 1
    return max(((count, width) for width, count in widths.items() if width > 1), default=(0, 0))


def _separator(lines: list[str]) -> str:
    """The separator that cuts the most rows alike. Spaces count only where no other comes close."""
    sample = list(islice(filter(str.strip, lines), 200))
    only_decimal = not any(re.search(r"(?<!\d),|,(?!\d)", line) for line in sample)
    scores = {mark: _usual_width(sample, mark) for mark in "\t;,|"}
    best = max(scores, key=lambda mark: scores[mark])
    rival = 0 if best == "," and only_decimal else scores[best][0]
    has_header = any(len(row) == scores[best][1] > 2 for row in csv.reader(sample[:1], delimiter=best))
    spaced = sum(len(line.split()) > 1 for line in sample)
    return " " if 2 * rival < len(sample) < 1.2 * spaced and not has_header else best


def _row_test(rows: list[list[str]], separator: str) -> Callable[[str], bool]:
    """A test of whether a line is like these rows, with digits in the columns where they have digits."""
    width = max(map(len, rows), default=2)
    full = [row for row in rows[1:] if len(row) == width]
    numeric = [
        at for at in range(width) if sum(bool(re.search(r"\d", row[at])) for row in full) > 0.7 * len(full)
    ]

    def is_row(line: str) -> bool:
        parts = line.split(separator)
        alike = sum(at < len(parts) and bool(re.search(r"\d", parts[at])) for at in numeric)
        return 2 * len(parts) > width and 2 * alike > len(numeric) if numeric else len(parts) >= width

    return is_row


def _records(lines: list[str], separator: str, name: str, *, collapse: bool = True) -> list[list[str]]:
    """The rows. A quoted cell may run over several lines, unless those lines are rows themselves."""
    reader = csv.reader([*lines, "\n", "\n"], delimiter=separator, skipinitialspace=collapse)
    records: list[list[str]] = []
    spans, done, cells = {}, 0, 0

    def refuse(row: int) -> InputError:
        return InputError(
            tr(
                "{file}, row {row}: a quotation mark is not closed on its line, and swallows what follows. Remove it.",
                file=name,
                row=row,
            ),
            file=name,
        )

    try:
        for row in reader:
            if reader.line_num > done + 1:
                if reader.line_num > len(lines):
                    raise refuse(len(records) + 1)
                spans[len(records)] = lines[done : reader.line_num]
            if done < len(lines):
                records.append(row)
            done, cells = reader.line_num, cells + len(row)
            check_cells(name, len(records), cells // len(records))
    except csv.Error:
        raise refuse(len(records) + 1) from None
    is_row = _row_test([row for at, row in enumerate(records[:1000]) if row and at not in spans], separator)
    for at, span in spans.items():
        inside = sum(cell.count(separator) for cell in records[at] if re.search(r"[\r\n]", cell))
        if 2 * inside >= len(records[at]) and any(map(is_row, span[1:])):
            raise refuse(at + 1)
        try:
            next(
                csv.reader(
                    [*span[:-1], span[-1].rstrip()],
                    delimiter=separator,
                    skipinitialspace=collapse,
                    strict=True,
                )
            )
        except csv.Error:
            raise refuse(at + 1) from None
    return records


def _aligned(lines: list[str]) -> list[list[str]]:
    """Cut lines wherever all of them have a space, as in a printed table."""
    used = {at for line in lines for at, letter in enumerate(line) if not letter.isspace()}
    starts = sorted(at for at in used if at - 1 not in used)
    return [[line[a:b].strip() for a, b in zip(starts, [*starts[1:], None], strict=True)] for line in lines]


def _spaced(lines: list[str], name: str) -> list[list[str]]:
    """Rows whose cells stand between spaces. An empty cell leaves no trace there, so rows must be full."""
    records = _records([line.strip() + "\n" for line in lines], " ", name)
    width = Counter(len(row) for row in records if row).most_common(1)[0][0]
    odd = [at for at, row in enumerate(records) if len(row) not in (0, width)]
    if (
        len(odd) == 1
        and len(records[odd[0]]) == width - 1
        and not any(records[: odd[0]])
        and lines[odd[0]].startswith('"')
    ):
        records[odd[0]].insert(0, "")  # R names no column for its row names
        return records
    if not odd:
        return records
    header = next(at for at, row in enumerate(records) if len(row) == width)
    if odd[-1] < min(header, 3) and not any(cell[:1].isdigit() for cell in records[header]):  # titles
        return [[" ".join(row)] if at in odd else row for at, row in enumerate(records)]
    first = next(at for at, row in enumerate(records) if len(row) >= width)
    width = len(records[first])
    singly = _records(lines, " ", name, collapse=False)
    if all(len(row) in (0, width) for row in singly[first:]):
        return singly
    aligned = _aligned(lines[first:])
    if aligned[0] == records[first]:
        return records[:first] + aligned
    uneven = next(at for at, row in enumerate(records) if at > first and len(row) not in (0, width))
    raise InputError(
        tr(
            "{file}, row {row}: the columns are separated by spaces, and this row does not have {width} values. "
            "Write NA in each empty cell, and put quotation marks around a value that holds a space.",
            file=name,
            row=uneven + 1,
            width=width,
        ),
        file=name,
    )


def text_grid(data: bytes, name: str, encoding: str | None) -> Grid:
    """The cells of a text file. Rows are numbered as a spreadsheet would show them."""
    text, codec, note = _decoded(data, name, encoding)
    text = re.sub(r"(?<=\w)\x00+(?=[,;\t|\r\n\"])", "", text.lstrip("\ufeff").rstrip("\x1a\x00"))  # padding
    if "\x00" in text or not text.strip():
        raise _not_a_table(name)
    check_rows(name, max(text.count("\n"), text.count("\r")) - TITLE_ROWS)
    lines = list(io.StringIO(text, newline=""))
    declared = re.fullmatch(r'"?sep=(.)"?[\r\n]+', lines[0], re.IGNORECASE) if len(lines) > 1 else None
    lines = lines[1:] if declared else lines
    separator = declared[1] if declared else _separator(lines)
    if re.match(r"RDS *[\r\n]+ *\d+ +\d+ ", "".join(lines[:2])):  # RDSAT's own files know no quotation marks
        return Grid([line.split() for line in lines], separator=" ", note=note, encoding=codec)
    cells = _spaced(lines, name) if separator == " " else _records(lines, separator, name)
    if (
        separator != " "
        and lines[0][0] == lines[-1][0] == '"'
        and {len(row) - len(cells[0]) for row in cells[1:]} == {1}
    ):
        cells[0].insert(0, "")  # R names no column for its row names
    grid = Grid(cells, separator=separator, note=note, encoding=codec)
    if len(cells) < len(lines):
        broken = [n for n, row in enumerate(cells, 1) if any("\n" in c or "\r" in c for c in row)]
        grid.row_notes[LINE_BREAKS] = broken
    return grid
