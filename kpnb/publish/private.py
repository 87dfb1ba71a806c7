"""`private/`: the one output that holds row numbers and checksums. Nothing links to it, or packs it."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from kpnb.inputs.messages import CAUTION_ROWS, rows
from kpnb.language import mark, tr

ROWS = "private/rows-to-check.csv"
ENCODING = "utf-8-sig"  # without the byte-order mark, Excel garbles accents
CHECKS = "private/checks.html"
NOTE = "private/DO-NOT-SEND.txt"
WARNING = mark("""Do not send this folder to anyone.

rows-to-check.csv gives the rows of your files that were left out or need a look, numbered as your
spreadsheet shows them. With the list of participants, a row number can reveal a person's results.

checks.html has the checks that follow individuals, and the checksums of your files. They can
reveal a person's results too.

Keep this folder as safely as the survey itself.
""")


def _escape_formula(cell: Any) -> Any:
    """A cell with an apostrophe in front, if a spreadsheet would otherwise take it for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@")) else cell


def write(found: Iterable[Sequence[Any]], out: Path) -> None:
    """Write the rows to check, even if there are none, and the note beside them."""
    (out / ROWS).parent.mkdir(exist_ok=True)
    (out / NOTE).write_text(tr(WARNING), "utf-8")
    with (out / ROWS).open("w", encoding=ENCODING, newline="") as stream:
        table = [["file", "row", "column", "reason"], *(map(_escape_formula, row) for row in found)]
        csv.writer(stream, lineterminator="\n").writerows(table)


def read(out: Path) -> list[dict[str, str]]:
    """The rows to check of a finished run."""
    with (out / ROWS).open(encoding=ENCODING, newline="") as stream:
        return list(csv.DictReader(stream))


def rows_to_check_lines(out: Path) -> list[str]:
    """A run's rows to check, as one line for each file and reason. A panel shows these, since it keeps no folder."""
    grouped: dict[tuple[str, str], list[int]] = {}
    for row in read(out):
        grouped.setdefault((row["file"], row["reason"]), []).append(int(row["row"]))
    return [
        tr(
            "For you only, and not in the report. {file}, {rows}: {reason}",
            file=file,
            rows=rows(row_numbers, CAUTION_ROWS),
            reason=reason,
        )
        for (file, reason), row_numbers in grouped.items()
    ]
