"""Counts and estimates as the cells of a workbook's sheet. Numbers stay numbers."""

from typing import Any

from kpnb.analyses.disclosure import Result, Withheld
from kpnb.analyses.survey.tables import Cell
from kpnb.language import lookup, tr

from . import cells

Sheet = list[list[Any]]


def count(printed: str) -> int | str:
    """A printed count as a number, unless it is hidden."""
    return int("".join(filter(str.isdigit, printed))) if printed[0].isdigit() else lookup(printed)


def numbers(result: Result) -> list[Any]:
    """An estimate and its limits, as three cells."""
    if not result:
        return [lookup(Withheld.short) if result is None else lookup(result.short), "", ""]
    return [
        "" if x is None else round(x, max(cells.decimals(result), 2))
        for x in (result.value, *result.interval)
    ]


def estimate(cell: Cell) -> list[Any]:
    """A cell's estimate, limits and note on few participants."""
    return [*numbers(cell.result), tr(cells.THIN_NOTES[cell.thin]) if cell.thin else ""]
