"""Sentences and tables. Everything given to these functions is shown as text, never as markup."""

import numbers
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from itertools import takewhile
from typing import Any

import pandas as pd
from IPython.display import display

from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import Result, Withheld
from kpnb.inputs.messages import listing
from kpnb.methods.estimate import PER_CENT, Estimate

SMALL = disclosure.SMALL
LONG = 16  # tables with more rows than this are folded


@dataclass(frozen=True)
class Block:
    """A piece of a page: HTML for readers, and plain text for the stored notebook."""

    html: str
    text: str

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {
            "text/html": f'<div class="kpnb mathjax_ignore tex2jax_ignore">{self.html}</div>',
            "text/plain": self.text,
        }


def paragraphs(*lines: str) -> Block:
    """One paragraph for each line that is not empty."""
    kept = [line for line in lines if line]
    return Block("".join(f"<p>{escape(line)}</p>" for line in kept), "\n".join(kept))


def _with_code(line: str) -> str:
    """Escaped text, in which a parameter between backticks is set as code."""
    return re.sub(r"`([a-z_0-9]+(: [^`]+)?)`", r"<code>\1</code>", escape(line))


def callout(title: str, lines: Iterable[str], kind: str = "finding") -> Block:
    """A boxed list. `kind` is `finding` or `caution`."""
    items = list(lines)
    colour = {"finding": "#0072b2", "caution": "#e69f00"}[kind]
    html = (
        f'<div class="kpnb-{kind}" style="border-left:4px solid {colour};background:{colour}14;padding:.5em 1em;margin:1em 0">'
        f"<strong>{escape(title)}</strong><ul>{''.join(f'<li>{_with_code(item)}</li>' for item in items)}</ul></div>"
    )
    return Block(html, "\n".join([title, *(f"- {item}" for item in items)]))


def folded(summary: str, block: Block) -> Block:
    """A block that opens on a click."""
    return Block(
        f"<details><summary>{escape(summary)}</summary>{block.html}</details>", f"{summary}\n{block.text}"
    )


def say(*lines: str) -> None:
    """Show sentences that quote computed numbers."""
    display(paragraphs(*lines))


def solution(*lines: str) -> None:
    """Show an exercise's solution, folded."""
    display(folded("Solution", paragraphs(*lines)))


def cautions(estimates: Iterable[Result]) -> None:
    """Show the cautions of some estimates, if they have any."""
    if notes := dict.fromkeys(c for e in estimates if e for c in e.cautions):
        display(callout("Caution", notes, "caution"))


def count(people: float) -> str:
    """A count of people, with one to four shown as `<5`."""
    return disclosure.count(people)


def incidence(estimate: Estimate | Withheld) -> str:
    """An incidence as it follows "is" in a finding. A floor of zero is never offered as a result."""
    if isinstance(estimate, Withheld) or estimate.value > 0:
        return str(estimate)
    return "not measurable from these data" + (
        f", which allow up to {estimate.upper:.2f} {estimate.unit}" if estimate.upper else ""
    )


def p_value(p: float) -> str:
    """A p-value as it is written in a sentence."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, Estimate | Withheld):
        return value.short
    if pd.isna(value):
        return ""
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if isinstance(value, numbers.Real):
        return f"{round(float(value), digits) + 0:,.{0 if isinstance(value, numbers.Integral) else digits}f}"
    return str(value)


def _data_cell(text: str) -> str:
    """An interval stays on one line, and a long text gets room."""
    html = re.sub(r"\([-\d.,]+ to [-\d.,]+\)", r'<span class="kpnb-interval">\g<0></span>', escape(text))
    return f'<td class="kpnb-long">{html}</td>' if len(text) > 32 else f"<td>{html}</td>"


def table_block(frame: pd.DataFrame, caption: str, *, digits: int = 1, fold: bool = True) -> Block:
    """A frame as a table, without its index. A long one is folded, unless `fold` is false."""
    head = [str(name) for name in frame.columns]
    body = [[_cell(value, digits) for value in row] for row in frame.astype(object).to_numpy()]
    rows = "".join("<tr>" + "".join(_data_cell(cell) for cell in row) + "</tr>" for row in body)
    header = "".join(f'<th scope="col">{escape(name)}</th>' for name in head)
    html = f'<div class="kpnb-table" tabindex="0"><table><thead><tr>{header}</tr></thead><tbody>{rows}</tbody></table></div>'
    block = Block(html, "\n".join(" | ".join(row) for row in [head, *body]))
    if fold and len(body) > LONG:
        return folded(f"{caption} ({len(body):,} rows)", block)
    return Block(f'<p class="kpnb-caption">{escape(caption)}</p>{html}', f"{caption}\n{block.text}")


def _row_cautions(rows: Any) -> None:
    """Show each caution in a table once, naming its rows unless it applies to all of them."""
    carriers: dict[str, list[str]] = {}
    for row in rows:
        label = " ".join(takewhile(lambda cell: isinstance(cell, str), row[:2])) or str(row[0])
        for note in dict.fromkeys(c for cell in row if isinstance(cell, Estimate) for c in cell.cautions):
            carriers.setdefault(note, []).append(label)
    if carriers:
        lines = [
            note if len(labels) == len(rows) else f"{note} (Applies to {listing(labels, 6)}.)"
            for note, labels in carriers.items()
        ]
        display(callout("Caution", lines, "caution"))


def table(frame: pd.DataFrame | list[dict[str, Any]], caption: str, *, digits: int = 1) -> None:
    """Show a table. A cell may be an `Estimate`, and its cautions then follow the table."""
    frame = frame if isinstance(frame, pd.DataFrame) else pd.DataFrame(frame, dtype=object)
    if len(frame):
        display(table_block(frame, caption, digits=digits))
        _row_cautions(frame.astype(object).to_numpy())


def estimates(columns: Mapping[str, Mapping[str, Result]], caption: str, *, rows: str = "") -> None:
    """Show estimates as a table, from `{column: {row: estimate}}`. Units go in the headings."""
    cells = {}
    for name, column in columns.items():
        units = {e.unit for e in column.values() if e is not None} - {PER_CENT, "", "odds ratio"}
        if any(e is not None for e in column.values()):
            cells[f"{name} ({units.pop()})" if len(units) == 1 else name] = column
    labels = dict.fromkeys(label for column in cells.values() for label in column)
    table(
        [
            {rows: label or "All"} | {name: column.get(label) for name, column in cells.items()}
            for label in labels
        ],
        caption,
    )
