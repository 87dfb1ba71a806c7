"""The papers' printed figures beside the recomputed ones."""

import csv
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from kpnb.book import data_file
from kpnb.language import mark, tr
from kpnb.publish.catalogue import Chapter, chapters
from kpnb.publish.documents.record import find_record

NO_DATA = mark("needs participant data")
NOT_RUN = mark("not computed in this run")


def _decimals(printed: str) -> int:
    return len(printed.partition(".")[2])


def _agrees(recomputed: float | None, printed: str, slack: float) -> bool:
    """Whether a recomputed number rounds to the printed one, or lies within a share `slack` of it."""
    return recomputed is not None and abs(recomputed - float(printed)) <= max(
        0.5 * 10 ** -_decimals(printed) + 1e-9, slack * abs(float(printed))
    )


def _formatted(numbers: list[float | None], printed: list[str], extra_decimals: int = 0) -> str:
    """A value with any limits, to the decimals of the `printed` figures."""
    texts = [
        f"{n:,.{_decimals(p) + (extra_decimals if '.' in p else 0)}f}"
        for n, p in zip(numbers, printed, strict=True)
        if n is not None and p
    ]
    if len(texts) == 3:
        return tr("{value} ({lower} to {upper})", value=texts[0], lower=texts[1], upper=texts[2])
    return texts[0]


def comparison(chapter: Chapter, results: list[list[Any]]) -> pd.DataFrame:
    """One row for each figure in the study's `printed.csv`. The status comes from the numbers.

    A figure is `fitted`, never `matches`, where an input was back-solved or calibrated to it.
    """
    numbers_by_key = {tuple(row[:3]): row[3:6] for row in results}
    rows = []
    with data_file(f"{chapter.study}/printed.csv").open(encoding="utf-8") as stream:
        for figure in csv.DictReader(stream):
            printed = [figure["printed"], figure["lower"], figure["upper"]]
            numbers = numbers_by_key.get((figure["quantity"], figure["site"], figure["group"]))
            if numbers is None:
                status = NOT_RUN if figure["quantity"] else NO_DATA
            else:
                agrees = [
                    _agrees(n, p, float(figure["slack"] or 0))
                    for n, p in zip(numbers, printed, strict=True)
                    if p
                ]
                status = mark("fitted") if figure["fitted"] else mark("matches")
                if not agrees[0]:
                    status = mark("differs")
                elif not all(agrees):
                    interval = (
                        mark("interval differs")
                        if numbers[1] is not None
                        else mark("interval needs participant data")
                    )
                    status += f"; {interval}"
            recomputed = _formatted(numbers, printed, extra_decimals=1) if numbers else ""
            rows.append(
                [
                    figure["figure"],
                    _formatted([float(p or 0) for p in printed], printed),
                    recomputed,
                    status,
                    figure["note"],
                ]
            )
    return pd.DataFrame(rows, columns=["Figure", "Printed", "Recomputed", "Status", "Note"])


def tally(figures: pd.DataFrame) -> str:
    """How many of a comparison's figures have each status, in a sentence."""
    counts = figures["Status"].str.split("; ").str[0].value_counts()
    words = {
        "matches": mark("we match {n}"),
        "fitted": mark("we reach {n} only by fitting an input"),
        "differs": mark("we differ on {n}"),
        NO_DATA: mark("we lack the data for {n}"),
        NOT_RUN: mark("this run leaves out {n}"),
    }
    parts = "; ".join(tr(message, n=counts[status]) for status, message in words.items() if status in counts)
    return tr("Of {figures} printed figures, {tally}.", figures=len(figures), tally=parts)


def _markdown(table: pd.DataFrame, caption: str) -> str:
    """A table that the book, JupyterLab and GitHub all draw. No character of a cell is taken for markup."""
    rows = [table.columns, [":--"] * table.shape[1], *table.to_numpy()]
    lines = (" | ".join(re.sub(r"[\\`*_|<$\[]", r"\\\g<0>", cell) for cell in row) for row in rows)
    return f"**{caption}**\n\n" + "".join(f"| {line} |\n" for line in lines)


def _page_section(heading: str, chapter: Chapter, results: list[list[Any]]) -> str:
    from myst_parser.mdit_to_docutils.base import default_slugify  # a chapter's kernel does without it

    table = comparison(chapter, results)
    caption = tally(table)
    table["Status"] = ["; ".join(map(tr, status.split("; "))) for status in table["Status"]]
    contents = pd.read_csv(data_file(f"{chapter.study}/contents.csv")).set_axis(
        [tr("Item"), tr("Shows"), tr("Status"), tr("Note")], axis=1
    )
    source = tr("From [{name}]({link}).", name=heading, link=f"{chapter.name}.ipynb")
    tables = [_markdown(contents, tr("Every table and figure of the document")), _markdown(table, caption)]
    # JupyterLab names a heading in its own way, so this gives it the name that the book's links use.
    anchor = f'<span id="{default_slugify(heading)}"></span>'
    return "\n".join([f"\n## {heading}\n", f"{anchor}{source}\n", *tables])


def page_sections(runs: Mapping[str, tuple[Chapter, list[list[Any]]]]) -> str:
    """The body of the reproduction page, from each chapter's heading and default run."""
    return "".join(_page_section(heading, *run) for heading, run in runs.items())


def write_page(path: Path, executed: Mapping[str, Any]) -> None:
    """Rewrite the reproduction page below its introduction, from the executed notebooks, by name."""
    introduction = path.read_text("utf-8").partition("\n## ")[0]
    runs = {}
    for name, chapter in chapters().items():
        if chapter.study:
            heading = executed[name].cells[0].source.splitlines()[0].lstrip("# ")
            runs[heading] = chapter, find_record(executed[name])["results"]
    path.write_text(introduction + page_sections(runs), "utf-8", newline="\n")
