"""Tables that a report leaves to its workbook."""

from typing import Any

from kpnb.book import titled_sheet

from .section import Section
from .text import Cautioned


def sheets(section: Section) -> dict[str, list[list[Any]]]:
    """Each table of a section as a sheet, named by its caption after A1, A2 and so on."""
    tables = [part.table.source for part in section.parts if isinstance(part, Cautioned) and part.table]
    return {
        titled_sheet(f"A{number} {table['title']}"): [table["head"], *table["body"]]
        for number, table in enumerate(tables, 1)
    }
