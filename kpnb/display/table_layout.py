"""A table's indented levels and spanning headings, and its HTML."""

import re
from collections.abc import Mapping
from html import escape
from itertools import groupby
from typing import Any

from kpnb.book import INDENT
from kpnb.inputs.messages import labelled


def indented(level: str) -> str:
    """The first cell of a row that stands under a variable's label."""
    return INDENT + level


class Spanned(str):
    """A column's heading under that of a group of columns. Where there is only one line, it follows the group's.

    >>> Spanned("2026", "N"), Spanned("2026", "N").parts
    ('2026: N', ['2026', 'N'])
    """

    parts: list[str]

    def __new__(cls, group: str, heading: str) -> "Spanned":
        both = super().__new__(cls, labelled(group, heading))
        both.parts = [group, heading]
        return both

    def __reduce__(self) -> tuple[Any, ...]:
        return Spanned, tuple(self.parts)


def _data_cell(text: str) -> str:
    """An interval stays on one line, and a long text gets room."""
    html = re.sub(
        r"\([-\d.,\u202f]+ \w+ [-\d.,\u202f]+\)", r'<span class="kpnb-interval">\g<0></span>', escape(text)
    )
    return f'<td class="kpnb-long">{html}</td>' if len(text) > 32 else f"<td>{html}</td>"


def _row(cells: list[str], next_name: str) -> str:
    """A table's row. A variable's label spans the table, and its levels are set in under it."""
    if cells[0].startswith(INDENT):
        cells = [cells[0].removeprefix(INDENT), *cells[1:]]
        return f'<tr class="kpnb-level">{"".join(map(_data_cell, cells))}</tr>'
    if next_name.startswith(INDENT) and not any(cells[1:]):
        return f'<tr><td colspan="{len(cells)}">{escape(cells[0])}</td></tr>'
    return f"<tr>{''.join(map(_data_cell, cells))}</tr>"


def _header(head: list[str], spans: list[list[str]]) -> str:
    """The row of headings, under one of groups if any column has one."""
    groups = [group for group, _ in spans]
    if not any(groups):
        return "<tr>" + "".join(f'<th scope="col">{escape(name)}</th>' for name in head) + "</tr>"
    above = "".join(
        f'<th scope="colgroup" colspan="{len(list(columns))}">{escape(group)}</th>'
        for group, columns in groupby(groups)
    )
    below = "".join(
        f'<th scope="col" abbr="{escape(whole)}">{escape(name)}</th>'
        for whole, (_, name) in zip(head, spans, strict=True)
    )
    return f'<tr class="kpnb-groups">{above}</tr><tr>{below}</tr>'


def table_html(table: Mapping[str, Any]) -> str:
    """A table with its `head`, `spans`, `body` and `notes`, but for its caption."""
    body = table["body"]
    rows = "".join(_row(row, below[0]) for row, below in zip(body, [*body[1:], [""]], strict=False))
    header = _header(table["head"], table["spans"])
    nested = ' class="kpnb-nested"' if any(row[0].startswith(INDENT) for row in body) else ""
    html = f'<div class="kpnb-table" tabindex="0"><table{nested}><thead>{header}</thead><tbody>{rows}</tbody></table></div>'
    if table["notes"]:
        html += f'<p class="kpnb-note">{escape(" ".join(table["notes"]))}</p>'
    return html
