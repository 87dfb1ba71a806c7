"""Tables that a report leaves to its workbook."""

import re
from typing import Any

from .section import Section
from .text import Cautioned

LONGEST_SHEET_NAME = 31


def sheets(section: Section) -> dict[str, list[list[Any]]]:
    """Each table of a section as a sheet, named by its caption after A1, A2 and so on."""
    tables = [part.table.source for part in section.parts if isinstance(part, Cautioned) and part.table]
    by_name = {}
    for number, table in enumerate(tables, 1):
        name = re.sub(r"[^\w,()%-]+", " ", f"A{number} {table['title']}")[:LONGEST_SHEET_NAME].strip()
        by_name[name] = [table["head"], *table["body"]]
    return by_name
