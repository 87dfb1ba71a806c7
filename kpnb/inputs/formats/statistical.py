"""Stata and SPSS files, with their variable labels, value labels and declared missing codes."""

import io
import re
from typing import Any

from kpnb.inputs.messages import key

from .grid import MAX_BYTES, MAX_CELLS, MAX_ROWS, Grid, Labelled, check_bytes, check_cells

_SPSS = (b"$FL2", b"$FL3")
# Q401, A12. or 4.2) before the words. CD4 and P24 are words themselves.
_QUESTION_NUMBER = re.compile(r"([A-Z])?\d+[a-z]?([._]\d+[a-z]?)*([.):]| -)? +(?=[^\W\d])", re.IGNORECASE)


def is_statistical(data: bytes) -> bool:
    """Whether these bytes start as a Stata or SPSS file does."""
    return data.startswith((*_SPSS, b"<stata_dta>")) or bool(re.match(rb"[f-s][\x00-\x02]\x01\x00", data))


def variable_label(name: str, label: str | None) -> str:
    """A variable's label without its question's number. It is empty if it only repeats the name.

    >>> [variable_label("q7", label) for label in ("Q7 Ever arrested", "4.2. Ever arrested", "12 month recall", "Q7")]
    ['Ever arrested', 'Ever arrested', '12 month recall', '']
    """
    label = " ".join((label or "").split())
    if number := _QUESTION_NUMBER.match(label):
        letter, ending = (number[1] or "").upper(), number[3]
        if ending in (".", ")") or (letter == "Q" and (ending or key(number[0]) == key(name))):
            label = label[number.end() :]
    return "" if label.casefold() == name.casefold() else label


def _column(values: Any, labels: dict[Any, str], lettered: list[str], ranges: list[dict[str, Any]]) -> Any:
    """The cells. `lettered` holds Stata's missing codes (.a, .b), and `ranges` those of SPSS."""

    import numpy as np
    import pandas as pd

    def cell(value: Any) -> Any:
        declared = value in lettered or any(
            isinstance(value, str) == isinstance(span["lo"], str) and span["lo"] <= value <= span["hi"]
            for span in ranges
        )
        if declared or value in labels:
            unlabelled = f".{value}" if value in lettered else ""
            return Labelled.of(labels.get(value, unlabelled), value, declared_missing=declared)
        return value

    codes, different = pd.factorize(values)
    return np.array([*map(cell, different.tolist()), ""], object)[codes]


def statistical_grid(data: bytes, name: str) -> Grid:
    """The cells of a Stata or SPSS file. A compressed one is measured before it is unpacked."""
    import numpy as np  # these wait, so that a file can be checked without them
    import pyreadstat

    read: Any = pyreadstat.read_sav if data.startswith(_SPSS) else pyreadstat.read_dta
    meta = read(io.BytesIO(data), metadataonly=True)[1]
    columns, row_bytes = max(meta.number_columns, 1), max(sum(meta.variable_storage_width.values()), 1)

    def check(rows: int) -> None:
        check_cells(name, rows, columns)
        check_bytes(name, max(rows * row_bytes, 1))

    check(meta.number_rows or 0)
    most = min(MAX_ROWS + 100, MAX_CELLS // columns, MAX_BYTES // row_bytes) + 1  # some headers give no count
    frame, meta = read(io.BytesIO(data), row_limit=most, user_missing=True)
    check(len(frame))
    cells = np.empty(frame.shape, object)
    for at, variable in enumerate(frame):
        cells[:, at] = _column(
            frame[variable],
            meta.variable_value_labels.get(variable, {}),
            meta.missing_user_values.get(variable, []),
            meta.missing_ranges.get(variable, []),
        )
    labels = {column: variable_label(column, label) for column, label in meta.column_names_to_labels.items()}
    return Grid([list(frame.columns), *cells.tolist()], first_row=0, variable_labels=labels)
