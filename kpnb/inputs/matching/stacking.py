"""One table from several files or sheets, none of which may repeat another."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import pandas as pd

from kpnb.inputs.messages import InputError
from kpnb.language import tr

from .headers import missing_column
from .layout import Sheet
from .reading import Reading
from .sheets import naming_sheet
from .table import FILE_STEP, SHEET_NAME, Table

FEWEST_COPIED = 20  # assumed: fewer rows of ids and results may be alike by chance
MOSTLY_COPIED = 0.9  # assumed: the share of a sheet's rows that an old copy, or a sheet of all sites, repeats


def repeats(first: Sheet, second: Sheet, *, share: float) -> bool:
    """Whether a `share` of the shorter table's rows are in the other too, alike in every column that both have."""
    shared = [name for name in dict.fromkeys(first.header) if name and name in second.header]
    if 2 * len(shared) <= min(len(first.header), len(second.header)) or len(shared) < 2:
        return False
    first_rows, second_rows = (
        set(map(tuple, sheet.cells[[sheet.header.index(name) for name in shared]].to_numpy()))
        for sheet in (first, second)
    )
    if 2 * len(first_rows) < len(first.cells) and 2 * len(second_rows) < len(second.cells):
        return False  # with no id and few columns, any two sites have the same rows
    fewest = min(len(first_rows), len(second_rows))
    return fewest >= FEWEST_COPIED and len(first_rows & second_rows) >= share * fewest


def same_data(first: Table, second: Table) -> InputError:
    """The refusal of two files or sheets of which one repeats the other."""
    message = tr(
        "{first} and {second} hold the same data. Remove the copy.", first=first.name, second=second.name
    )
    return InputError(message, file=second.path.name)


def refuse_copied_sheets(sheets: Iterable[Sheet], parts: Iterable[Table]) -> None:
    """Refuse a sheet that is another sheet or file again, or nearly. `parts` are the tables read from `sheets`."""
    for (first, first_part), (second, second_part) in combinations(zip(sheets, parts, strict=True), 2):
        if not (first_part.sheet or second_part.sheet):
            continue
        if first.cells.equals(second.cells) or repeats(first, second, share=MOSTLY_COPIED):
            raise same_data(first_part, second_part)


def stack(parts: Sequence[Table]) -> Table:
    """The rows of several files as one table. Each file was read by its own rules."""
    if len(parts) == 1:
        return parts[0]
    seen: dict[tuple[str, str], Table] = {}
    for part in parts:
        if (first := seen.setdefault((part.checksum, part.sheet), part)) is not part:
            raise same_data(first, part)
    headers = {name: header for part in reversed(parts) for name, header in part.headers.items()}
    frame = pd.concat([part.frame.set_axis(part.frame.index + i * FILE_STEP) for i, part in enumerate(parts)])
    table = replace(parts[0], frame=frame, headers=headers, left_out={}, cautions=[], stacked=list(parts))
    links = {"id", "recruiter_id"} if "recruiter_id" in headers else {"coupon", "coupon_1"} & set(headers)
    for column in (c for c in table.columns if c.name in headers):
        for part in (part for part in parts if column.name not in part.headers):
            if column.required or column.name in links:
                refusal = missing_column(column.name, part.name, part.header)
                refusal.file = part.path.name
                raise refusal
            if column.kind != "id":
                part.cautions.append(
                    tr(
                        "It has no column `{column}`, which another file has. Its rows count as missing there.",
                        column=column.name,
                    )
                )
    return table


def stack_sites(
    path: Path, sheets: Mapping[str, Sheet], read: Callable[..., Table], reading: Reading
) -> Table:
    """One table from a sheet for each site. A sheet with no column of sites gives its own name to its rows."""
    parts = []
    for name, sheet in sheets.items():
        with naming_sheet(path, name):
            part = read(sheet=sheet)
            part.sheet = name
            if "site" not in part.frame:
                part.frame["site"] = reading.label("site", name)
                part.headers["site"] = reading.seen[path, part.role].matched["site"] = SHEET_NAME
                reading.used |= {("columns", "site")}
            part.require(part.columns, reading)
        parts.append(part)
    refuse_copied_sheets(sheets.values(), parts)
    return stack(parts)
