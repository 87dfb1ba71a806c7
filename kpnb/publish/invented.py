"""Telling a template's invented rows from the user's own, so that the two are never mixed in silence."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import pandas as pd

from kpnb.book import data_file
from kpnb.cautions import Caution
from kpnb.cautions.files import UNFILLED_SHEET, UNFILLED_SHEET_OF_SETTINGS
from kpnb.errors import Refusal
from kpnb.inputs.matching.table import Reading, Table
from kpnb.inputs.messages import listing
from kpnb.inputs.values.cells import label_key
from kpnb.inputs.values.french import sheet_name
from kpnb.language import tr

from .catalogue import Chapter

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
    ours = [label for name, label in reading.names.get("site", {}).items() if name in _practice_sites()]
    return table.frame["site"].isin(ours)


def unfilled(chapter: Chapter, table: Table, read: Callable[..., Table], reading: Reading) -> list[Caution]:
    """A caution if this is one of several sheets of a template, and still has its invented numbers or some of its rows."""
    sheets = chapter.template["files"]
    example = sheets.get(table.role, "")
    if len(sheets) < 2 or not example.startswith("practice/") or table.path.suffix != ".xlsx":
        return []
    left = _at_practice_sites(table, reading).nunique() > 1
    with suppress(Refusal):  # the example may not fit the user's other files
        ours, hers = (own.frame.select_dtypes("number") for own in (read(data_file(example)), table))
        left |= bool(ours.equals(hers))
    return [UNFILLED_SHEET(input=sheet_name(table.role))] * left


def unchanged(chapter: Chapter, given: Mapping[str, Any]) -> list[Caution]:
    """A caution if settings are still the practice country's."""
    left = [name for name, value in chapter.practice_values.items() if given[name] == value]
    return [UNFILLED_SHEET_OF_SETTINGS(names=listing(left))] * any(n in TELLING for n in left)


def refuse_mixture(tables: Iterable[Table], reading: Reading) -> None:
    """Refuse sheets with invented sites beside a sheet that is wholly her own."""
    found = {table.role: own.any() for table in tables if len(own := _at_practice_sites(table, reading))}
    if any(found.values()) and not all(found.values()):
        raise Refusal(
            tr(
                "Rows of the template's invented sites are still in these sheets: {sheets}. Delete those rows, and look below your own too.",
                sheets=listing(sheet_name(role) for role, invented in found.items() if invented),
            )
        )
