"""Putting a measured table into a page of the manual."""

import re

from kpnb.book import root


def markdown_table(header: list[str], rows: list[list[str]]) -> str:
    """A table in Markdown."""
    return "\n".join("| " + " | ".join(row) + " |" for row in [header, ["---"] * len(header), *rows])


def write_measured(page: str, text: str, *, mark: str = "measured") -> None:
    """Replace the part of a page in docs/ that stands between the two comments with this mark."""
    path = root() / "docs" / page
    marked = re.compile(rf"(?<=<!-- {mark} -->\n).*(?=<!-- /{mark} -->)", re.DOTALL)
    path.write_text(marked.sub(lambda _: f"\n{text}\n\n", path.read_text("utf-8")), "utf-8")
