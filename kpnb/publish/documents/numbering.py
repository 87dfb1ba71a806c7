"""The numbers of a report's sections, tables and figures, and its list of contents."""

from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from kpnb.display import text
from kpnb.display.figure import Figure
from kpnb.language import tr

from .record import Part

LISTED = ("rest", "record")  # the places whose headings are in the contents


def _numbered_table(table: Part, number: int) -> Part:
    numbered = tr("Table {number}. {title}", number=number, title=table["title"])
    return table | {"numbered": numbered, "html": text.table_from(table, numbered).html}


def numbered_parts(places: Mapping[str, Sequence[Any]]) -> list[Part]:
    """The blocks and figures of each place as plain data, with the tables and figures numbered."""
    parts: list[Part] = []
    so_far: Counter[str] = Counter()
    for place, blocks in places.items():
        for block in filter(None, blocks):
            if isinstance(block, Figure):
                so_far["figure"] += 1
                title = tr("Figure {number}. {title}", number=so_far["figure"], title=block.spec["title"])
                part = {"kind": "figure", "title": title, "spec": block.spec}
            elif block.source.get("kind") == "table":
                so_far["table"] += 1
                part = _numbered_table(block.source, so_far["table"])
            else:
                part = block.source | {"html": block.html}
            parts.append(part | {"place": place})
    return parts


def with_contents(parts: list[Part]) -> list[Part]:
    """A report's parts with its sections numbered, and listed after the first page."""
    headings = [part for part in parts if part["kind"] == "heading" and part["place"] in LISTED]
    section = subsection = 0
    links = []
    for identity, heading in enumerate(headings, 1):
        level = heading["level"]
        if level == 2:
            section, subsection = section + 1, 0
            number = f"{section}."
        else:
            subsection += 1
            number = f"{section}.{subsection}."
        anchor, numbered = f"section_{identity}", f"{number} {heading['title']}"
        heading |= {
            "numbered": numbered,
            "anchor": anchor,
            "html": f'<h{level} id="{anchor}">{escape(numbered)}</h{level}>',
        }
        emphasis = ' class="kpnb-main"' if level == 2 else ""
        links.append(f'<li{emphasis}><a href="#{anchor}">{escape(numbered)}</a></li>')
    title = text.heading(tr("Contents"), 2)
    contents = [
        title.source | {"place": "contents", "html": title.html},
        {"kind": "contents", "place": "contents", "html": f"<nav><ul>{''.join(links)}</ul></nav>"},
    ]
    start = next(at for at, part in enumerate(parts) if part["place"] in LISTED)
    return [*parts[:start], *contents, *parts[start:]]
