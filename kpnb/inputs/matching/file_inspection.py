"""What a reader met in each file, even in one that it then refused. A page asks its questions from this."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from kpnb.inputs.values import cells
from kpnb.inputs.values.declaration import Column

from .account import ColumnUse

SAMPLES, LONGEST_SAMPLE, ROWS_SAMPLED = 3, 22, 2000
MOST_CATEGORIES, FEWEST_ALIKE = 20, 5  # beyond these, a value may name one woman


@dataclass
class FileInspection:
    """What a reader met in one file: sheets, headers and doubtful values. It quotes cells, so is never sent."""

    sheets: list[str] = field(default_factory=list)
    sheet: str = ""
    header: list[str] = field(default_factory=list)
    columns: dict[str, Column] = field(default_factory=dict)  # those that were looked for
    matched: dict[str, str] = field(default_factory=dict)  # the header of each that was found
    doubts: dict[str, list[str]] = field(default_factory=dict)  # by column, the values that need a code
    like_sites: list[str] = field(default_factory=list)
    like_rounds: list[str] = field(default_factory=list)
    may_be_a_round: bool = False  # the file itself, among others
    account: dict[str, ColumnUse] = field(default_factory=dict)  # by header
    samples: dict[str, list[str]] = field(default_factory=dict)  # by header, if the reading is `for_the_page`


class FileInspections(dict[tuple[Path, str], FileInspection]):
    """Each file, by its path and input. Every trial of a reading adds to the one record."""

    def __missing__(self, key: tuple[Path, str]) -> FileInspection:
        return self.setdefault(key, FileInspection())

    def __deepcopy__(self, _: Any) -> "FileInspections":
        return self


def sample_values(column: pd.Series, *, private: bool, is_id: bool) -> list[str]:
    """A column's commonest values. They are sorted, so that those of two columns are of no one woman.

    In a `private` file, an id, a name or a telephone number loses its end.

    >>> sample_values(pd.Series([f"KB{n:03}" for n in range(30)]), private=True, is_id=False)
    ['KB0••', '…']
    """
    counts = Counter(map(cells.text, column.iloc[:: len(column) // ROWS_SAMPLED + 1]))
    del counts[""]
    is_measure = not is_id and all(
        cells.is_number(value) and len(value.split(".")[0]) < 8 for value in counts
    )
    may_name = private and (is_id or (len(counts) > MOST_CATEGORIES and not is_measure))
    shown = set()
    for value, count in counts.most_common(SAMPLES):
        if may_name and (is_id or count < FEWEST_ALIKE):
            kept = min(3, len(value) - 2, (len(value) + 1) // 2) if len(value) > 2 else 0
            value = value[:kept].ljust(min(len(value), 8), "•")
        shown.add(value if len(value) <= LONGEST_SAMPLE else value[: LONGEST_SAMPLE - 1] + "…")
    samples = sorted(shown, key=lambda value: (len(value), value))
    return [*samples, "…"] if len(counts) > SAMPLES else samples
