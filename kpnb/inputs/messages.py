"""The pieces from which input messages are worded."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from kpnb.errors import Refusal


class InputError(Refusal):
    """A file or parameter that cannot be used as it stands."""


CAUTION_ROWS = 100  # a caution lists more rows than an error, since the run goes on without them mended


class Note(str):
    """A caution about some rows of a file.

    As text it numbers the rows, so it is for the screen. `kpnb.analyses` words it for a report.
    Rows that may have skipped a question by design are not `listed`, even on the screen.
    """

    reason: str
    column: str
    rows: list[int]
    listed: bool

    @classmethod
    def about(
        cls, reason: str, numbers: Iterable[int], *, column: str = "", listed: bool = True, place: str = ""
    ) -> "Note":
        """`place` stands for the row numbers, where they alone would not find the rows."""
        found = list(numbers)
        where = (place or rows(found, CAUTION_ROWS)) if listed else f"{len(found):,} of the rows"
        note = cls(
            f"Column {column}, {where}: {reason}" if column else f"{where[0].upper()}{where[1:]}: {reason}"
        )
        note.reason, note.column, note.rows, note.listed = reason, column, found, listed
        return note


def plain(text: object) -> str:
    """Lower-case text without accents or repeated spaces."""
    letters = unicodedata.normalize("NFKD", str(text).replace("\u2019", "'"))
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).casefold().split())


def key(name: object) -> str:
    """A name without its case, accents, spacing or punctuation."""
    return _key(str(name))


@lru_cache(maxsize=1 << 16)
def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", plain(name))


def nearest(name: str, candidates: Iterable[str]) -> str:
    """A sentence, with a leading space, that suggests every close candidate; or nothing.

    Names that hold the given one, as `mdri_days` holds `mdri`, come first.
    """
    keyed, typed = {key(c): c for c in candidates}, key(name)
    longer = [k for k in keyed if len(typed) > 1 and typed in k]
    alike = difflib.get_close_matches(typed, keyed, n=8, cutoff=0.6)
    words = {word for word in re.split(r"[\W_]+", plain(name)) if len(word) > 2}
    sharing = [
        k
        for k, c in keyed.items()
        if words & set(re.split(r"[\W_]+", plain(c))) or (len(k) > 2 and k in typed)
    ]
    close = [f"`{keyed[k]}`" for k in dict.fromkeys([*longer, *alike, *sharing])][:10]
    if not close:
        return ""
    return f" Did you mean {', '.join(close[:-1])}{' or ' if len(close) > 1 else ''}{close[-1]}?"


def listing(items: Iterable[object], at_most: int = 8) -> str:
    """Items joined by commas, with a count of those that do not fit."""
    words = [str(item)[:60] for item in items]
    return ", ".join(words[:at_most]) + (
        f" and {len(words) - at_most:,} more" if len(words) > at_most else ""
    )


def rows(numbers: Iterable[int], at_most: int = 12) -> str:
    """Row numbers as a spreadsheet shows them, with runs joined: `rows 2, 5-9`."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    words = [str(a) if a == b else f"{a}, {b}" if b == a + 1 else f"{a}-{b}" for a, b in runs]
    return ("row " if len(runs) == 1 and runs[0][0] == runs[0][1] else "rows ") + listing(words, at_most)
