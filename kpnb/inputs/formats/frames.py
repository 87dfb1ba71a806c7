"""A pandas frame to a grid, with each cell as a workbook would hold it."""

import hashlib
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from .grid import Grid, check_cells


def _cell(value: Any) -> Any:
    """One value as plain text, a number, a boolean or a date. A missing one is empty text."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer):
        return int(value)
    if isinstance(value, float | np.floating | Decimal):
        return float(str(value))  # through text, so that 0.1 in single precision is still 0.1
    if isinstance(value, datetime) and value.time() == time():
        return value.date()
    return value if isinstance(value, date) else str(value)


def _heading(name: Any) -> str:
    """A column's name. The levels of one in a `MultiIndex` are joined by spaces."""
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)


def frame_grid(frame: pd.DataFrame, name: str) -> Grid:
    """A frame's cells, numbered as in its CSV file, whose checksum they take. A named index is a column."""
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    check_cells(name, *frame.shape)
    columns = [[_heading(heading), *map(_cell, column.array)] for heading, column in frame.items()]
    checksum = hashlib.sha256(frame.to_csv(index=False, lineterminator="\n").encode()).hexdigest()
    return Grid([list(row) for row in zip(*columns, strict=True)], checksum=checksum)
