"""RDSAT's layout: `RDS`; then sample size, coupons, missing code and names; then the rows."""

from dataclasses import replace
from typing import Any

from kpnb.inputs.messages import InputError
from kpnb.inputs.values.cells import text
from kpnb.language import tr

from .grid import Grid, Labelled


def _words(row: list[Any]) -> list[str]:
    return [word for cell in row if (word := text(cell))]


def is_rdsat(grid: Grid) -> bool:
    """Whether a sheet starts as RDSAT's files do, and is not just a table under the title "RDS"."""
    if len(grid.rows) < 2 or [word.upper() for word in _words(grid.rows[0])] != ["RDS"]:
        return False
    return any(word.isdigit() for word in _words(grid.rows[1])[:1])


def rdsat_grid(grid: Grid, name: str) -> Grid:
    """The same rows under a header, whichever separator or spreadsheet they were saved with."""
    head, body = _words(grid.rows[1]), [[text(cell) for cell in row] for row in grid.rows[2:]]
    if len(head) < 3 or not (head[1].isdigit() and int(head[1]) < 100):
        raise InputError(
            tr(
                "{file}, row 2: an RDSAT file gives the sample size, the number of coupons and the missing code here.",
                file=name,
            ),
            file=name,
        )
    size, coupons, code, *answers = head
    header = ["id", "network_size", "coupon", *(f"coupon_{i + 1}" for i in range(int(coupons))), *answers]
    short = [n for n, row in enumerate(body, 3) if any(row) and len(row) < len(header)]
    if short and grid.separator == " ":
        raise InputError(
            tr(
                "{file}, row {row}: expected {width} values. Write {code} for each missing one.",
                file=name,
                row=short[0],
                width=len(header),
                code=code,
            ),
            file=name,
        )
    notes = {
        at: tr(
            "The file's header gives {code} as its missing code, but this column holds only 0 and 1. Both were read as answers.",
            code=code,
        )
        for at in range(len(header) - len(answers), len(header))
        if code in ("0", "1") and {row[at] for row in body if len(row) > at} - {""} == {"0", "1"}
    }
    missing = Labelled.of("", code, declared_missing=True)
    rows = [
        [missing if cell == code and at not in notes else cell for at, cell in enumerate(row)] for row in body
    ]
    filled_rows = sum(map(any, body))
    note = (
        ""
        if filled_rows == int(size)
        else tr(
            "The header announces {size} participants, but there are {found} rows.",
            size=size,
            found=filled_rows,
        )
    )
    return replace(
        grid, rows=[header, *rows], first_row=2, note=f"{grid.note} {note}".strip(), column_notes=notes
    )
