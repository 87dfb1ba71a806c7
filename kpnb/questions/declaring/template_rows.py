"""Telling a template's invented rows from the user's own, so that the two are never mixed in silence."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import pandas as pd

from kpnb.book import data_file
from kpnb.cautions import Caution
from kpnb.cautions.files import UNFILLED_COLUMNS, UNFILLED_SHEET, UNFILLED_SHEET_OF_SETTINGS
from kpnb.errors import Refusal
from kpnb.inputs.matching.reading import site_key
from kpnb.inputs.matching.table import Reading, Table
from kpnb.inputs.messages import listing
from kpnb.inputs.values.cells import label_key
from kpnb.inputs.values.french import sheet_name
from kpnb.language import tr

from .question import Template

TELLING = ("national_population", "adult_population", "adult_prevalence")  # nobody has these by chance


@cache
def _practice_sites() -> set[str]:
    """With the simulator's own names, which are those in a template of the first release."""
    from kpnb.simulate import hotspots

    names = [*pd.read_csv(data_file("practice/frame.csv"))["site"], *hotspots(rng=0)["site"]]
    return set(map(label_key, names))


def _at_practice_sites(table: Table, reading: Reading) -> pd.Series:
    """Whether each row of a workbook's sheet is of one of the practice country's sites."""
    if "site" not in table.frame or table.path.suffix != ".xlsx" or table.example:
        return pd.Series(dtype=bool)
    known = reading.names.get("site", {})
    return table.frame["site"].isin([label for name, label in known.items() if name in _practice_sites()])


def _numbers(table: Table) -> pd.DataFrame:
    """A table's numbers, without the columns that a template leaves empty."""
    return table.frame.select_dtypes("number").dropna(axis="columns", how="all")


def _has_invented_numbers(table: Table, example: Table) -> bool:
    """Whether the columns of numbers that both have are the same. An earlier release's template has fewer."""
    numbers, invented = _numbers(table), _numbers(example)
    shared = invented.columns.intersection(numbers.columns)
    return len(shared) > 0 and invented[shared].equals(numbers[shared])


def _invented_columns(table: Table, reading: Reading) -> list[str]:
    """The headers of a frame's optional columns that still hold some of the practice country's values."""
    practice = pd.read_csv(data_file("practice/frame.csv"))
    left = []
    if "area" in table.frame and set(map(site_key, practice["area"])) & set(reading.names["area"]):
        left.append(table.headers["area"])
    if "reached" in table.frame:
        reached = table.frame["reached"]
        invented = practice["reached"].set_axis(practice.index + 2).reindex(reached.index)  # by row number
        if (reached.eq(invented) & reached.gt(0)).sum() > 1:  # one may be chance
            left.append(table.headers["reached"])
    return left


def unfilled(template: Template, table: Table, read: Callable[..., Table], reading: Reading) -> list[Caution]:
    """A caution if this is one of several sheets of a template, and still has its invented numbers or some of its rows."""
    sheets = template.files
    example = sheets.get(table.role, "")
    if len(sheets) < 2 or not example.startswith("practice/") or table.path.suffix != ".xlsx":
        return []
    still_invented = _at_practice_sites(table, reading).nunique() > 1
    with suppress(Refusal):  # the example may not fit the user's other files
        if _has_invented_numbers(table, read(data_file(example))):
            still_invented = True
    if still_invented:
        return [UNFILLED_SHEET(input=sheet_name(table.role))]
    if table.role == "frame" and (headers := _invented_columns(table, reading)):
        return [UNFILLED_COLUMNS(columns=listing(headers))]
    return []


def unchanged(template: Template, given: Mapping[str, Any]) -> list[Caution]:
    """A caution if settings are still the practice country's."""
    left = [name for name, value in template.practice_settings.items() if given.get(name) == value]
    if any(name in TELLING for name in left):
        return [UNFILLED_SHEET_OF_SETTINGS(names=listing(left))]
    return []


def refuse_mixture(tables: Iterable[Table], reading: Reading) -> None:
    """Refuse sheets with invented sites beside a sheet that is wholly her own."""
    is_invented = {
        table.role: rows.any() for table in tables if len(rows := _at_practice_sites(table, reading))
    }
    if any(is_invented.values()) and not all(is_invented.values()):
        raise Refusal(
            tr(
                "Rows of the template's invented sites are still in these sheets: {sheets}. Delete those rows, and look below your own too.",
                sheets=listing(sheet_name(role) for role, invented in is_invented.items() if invented),
            )
        )
