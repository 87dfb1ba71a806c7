"""Sentences and tables. Everything given to these functions is shown as text, never as markup."""

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

import pandas as pd

from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import Result, Withheld
from kpnb.cautions import Caution, Weight, weight_of
from kpnb.language import lookup, numeral, tr
from kpnb.methods.estimate import PER_CENT, Estimate

from .page import Page
from .section import display, titled
from .table_layout import Spanned, table_html
from .table_layout import indented as indented

SMALL = disclosure.SMALL
LONG = 16  # tables with more rows than this are folded


@dataclass(frozen=True)
class Block:
    """A piece of a page: HTML for readers, and plain text for the stored notebook.

    `source` is what both were made from, and what Word is given: its `kind`, and that kind's text.
    """

    html: str
    text: str
    source: dict[str, Any] = field(default_factory=dict, compare=False)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {
            "text/html": f'<div class="kpnb mathjax_ignore tex2jax_ignore">{self.html}</div>',
            "text/plain": self.text,
        }


def paragraphs(*lines: str) -> Block:
    """One paragraph for each line that is not empty."""
    kept = [line for line in lines if line]
    html = "".join(f"<p>{_with_code(line)}</p>" for line in kept)
    return Block(html, "\n".join(kept), {"kind": "paragraphs", "items": kept})


def heading(title: str, level: int) -> Block:
    """A heading of a report."""
    return Block(
        f"<h{level}>{escape(title)}</h{level}>",
        f"\n{title}",
        {"kind": "heading", "title": title, "level": level},
    )


def _with_code(line: str) -> str:
    """Escaped text, in which a parameter between backticks is set as code."""
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(line))


def _box(kind: str, colour: str, html: str) -> str:
    """HTML in a tinted box with a coloured edge."""
    style = f"border-left:4px solid {colour};background:{colour}14;padding:.5em 1em;margin:1em 0"
    return f'<div class="kpnb-{kind}" style="{style}">{html}</div>'


def callout(title: str, lines: Iterable[str], kind: str = "finding") -> Block:
    """A list, boxed if its `kind` is `finding` or `caution`, and not if it is `plain`."""
    items = list(lines)
    html = f"<strong>{escape(title)}</strong>" if title else ""
    html += f"<ul>{''.join(f'<li>{_with_code(item)}</li>' for item in items)}</ul>"
    if kind != "plain":
        html = _box(kind, {"finding": "#0072b2", "caution": "#e69f00"}[kind], html)
    text = "\n".join(filter(None, [title, *(f"- {item}" for item in items)]))
    return Block(html, text, {"kind": kind, "title": title, "items": items})


def boxes(lists: Mapping[str, list[str]]) -> Block:
    """A box of findings, and then one of cautions for each further list that holds any."""
    callouts = [
        callout(title, lines, "caution" if position else "finding")
        for position, (title, lines) in enumerate(lists.items())
        if lines
    ]
    return Block("".join(box.html for box in callouts), "\n".join(box.text for box in callouts))


def numbered(items: list[tuple[str, str]]) -> Block:
    """A numbered list, in which each item opens with a sentence in bold."""
    html = "".join(f"<li><strong>{escape(first)}</strong> {escape(rest)}</li>" for first, rest in items)
    text = "\n".join(f"{n}. {first} {rest}" for n, (first, rest) in enumerate(items, 1))
    return Block(f"<ol>{html}</ol>", text, {"kind": "advice", "items": items})


def lead(first: str, *rest: str) -> None:
    """Show a paragraph that opens with its answer, in bold."""
    more = " ".join(filter(None, rest))
    html = f"<p><strong>{escape(first)}</strong> {escape(more)}</p>"
    display(Block(html, f"{first} {more}".strip(), {"kind": "lead", "items": [(first, more)]}))


def folded(summary: str, block: Block, kind: str = "fold") -> Block:
    """A block that opens on a click."""
    return Block(
        f'<details class="kpnb-{kind}"><summary>{escape(summary)}</summary>{block.html}</details>',
        f"{summary}\n{block.text}",
        block.source,
    )


def say(*lines: str) -> None:
    """Show sentences that quote computed numbers.

    Parameters
    ----------
    *lines : str
        One paragraph each. Empty ones are left out. They are shown as text, never as markup, but a
        parameter between backticks is set as code.
    """
    display(paragraphs(*lines))


def solution(*lines: str) -> None:
    """Show an exercise's solution, folded.

    Parameters
    ----------
    *lines : str
        The solution's paragraphs.
    """
    display(folded(tr("Solution"), paragraphs(*lines), "solution"))


def check(question: str, *answer: str) -> None:
    """Show a short question on what was just taught, with its answer folded.

    Parameters
    ----------
    question : str
        The question.
    *answer : str
        The answer's paragraphs.
    """
    hidden, label = folded(tr("Answer"), paragraphs(*answer), "solution"), tr("Check yourself.")
    html = f"<p><strong>{escape(label)}</strong> {escape(question)}</p>{hidden.html}"
    display(Block(_box("check", "#009e73", html), f"{label} {question}\n{hidden.text}"))


def cautions(estimates: Iterable[Result]) -> None:
    """Show the cautions of some estimates, if they have any.

    A caution that the page has already given is referred to by its letter.

    Parameters
    ----------
    estimates : iterable of Estimate
        The estimates. One that is withheld or ``None`` is passed over.
    """
    warn(caution for estimate in estimates if estimate for caution in estimate.cautions)


def warn(notes: Iterable[str]) -> None:
    """Show some cautions, under the chart or table that they are about."""
    if kept := list(notes):
        display(Cautioned([[kept]]))


def count(people: float) -> str:
    """A count of people as it may be printed.

    Parameters
    ----------
    people : float
        The number of people.

    Returns
    -------
    str
        The number with its thousands separated, or ``<5`` for one to four.
    """
    return disclosure.count(people)


def incidence(estimate: Estimate | Withheld) -> str:
    """An incidence as it follows "is" in a sentence.

    Parameters
    ----------
    estimate : Estimate or Withheld
        The incidence.

    Returns
    -------
    str
        The estimate with its interval and unit. One that was floored at zero reads "not measurable from
        these data", with any upper limit.
    """
    if isinstance(estimate, Withheld) or estimate.value > 0:
        return str(estimate)
    return (
        tr(
            "not measurable from these data, which allow up to {upper:.2f} {unit}",
            upper=estimate.upper,
            unit=lookup(estimate.unit),
        )
        if estimate.upper
        else tr("not measurable from these data")
    )


def p_value(p: float, decimals: int = 3) -> str:
    """A p-value as it is written in a sentence.

    Parameters
    ----------
    p : float
        The p-value, from 0 to 1.
    decimals : int, default 3
        The number of decimal places.

    Returns
    -------
    str
        Such as ``p = 0.042``; or, near either end, ``p < 0.001`` or ``p > 0.999``.
    """
    least, most = 10.0**-decimals, 1 - 10.0**-decimals
    sign = "<" if p < least else ">" if p > most else "="
    return f"p {sign} {numeral(min(max(p, least), most), f'.{decimals}f')}"


def _cell(value: Any, digits: int) -> str:
    """The text of a table's cell."""
    if isinstance(value, Estimate | Withheld):
        return lookup(value.short)
    if pd.isna(value):
        return ""
    if pd.api.types.is_bool(value):
        return tr("yes") if value else tr("no")
    if isinstance(value, numbers.Real):
        shown = 0 if isinstance(value, numbers.Integral) else digits
        return numeral(round(float(value), digits) + 0, f",.{shown}f")
    return str(value)


def table_block(
    frame: pd.DataFrame, caption: str, *, digits: int = 1, fold: bool = True, notes: Iterable[str] = ()
) -> Block:
    """A frame as a table, without its index, over its `notes`. A long one is folded, unless `fold` is false."""
    source = {
        "kind": "table",
        "title": caption,
        "head": [str(name) for name in frame.columns],
        "spans": [name.parts if isinstance(name, Spanned) else ["", str(name)] for name in frame.columns],
        "body": [[_cell(value, digits) for value in row] for row in frame.astype(object).to_numpy()],
        "notes": [note for note in notes if note],
        "fold": fold,
    }
    return table_from(source, caption)


def table_from(source: dict[str, Any], caption: str) -> Block:
    """The table that a block's `source` describes, under this caption."""
    body, html = source["body"], table_html(source)
    plain = "\n".join([*(" | ".join(row) for row in [source["head"], *body]), *source["notes"]])
    if source["fold"] and len(body) > LONG:
        summary = tr("{caption} ({rows:,} rows)", caption=caption, rows=len(body))
        return folded(summary, Block(html, plain, source))
    return Block(f'<p class="kpnb-caption">{escape(caption)}</p>{html}', f"{caption}\n{plain}", source)


def assumptions(rows: Iterable[tuple[str, str]]) -> Block:
    """A table of what a method assumes, and of what happens if that fails."""
    frame = pd.DataFrame(rows, columns=[tr("Assumption"), tr("Effect on the estimate")])
    return table_block(frame, tr("What the estimates assume"))


def with_truth(title: str, truth: float | None) -> str:
    """A chart's title, with the meaning of its dashed line if it has one."""
    return title if truth is None else tr("{title}; the dashed line is the truth", title=title)


@dataclass(frozen=True)
class Cautioned:
    """A table, and the cautions of each of its cells; or, without the table, cautions alone."""

    notes: Sequence[Sequence[Sequence[str]]]
    table: Block | None = None

    def _marked(self, table: Block, marks: Mapping[str, str]) -> Block:
        """The table, with each caution's letter in the cells that carry it."""
        if not marks:
            return table
        body = [
            [
                f"{text} [{','.join(letters)}]"
                if (letters := sorted(marks[note] for note in cell if note in marks))
                else text
                for text, cell in zip(*pair, strict=True)
            ]
            for pair in zip(table.source["body"], self.notes, strict=True)
        ]
        return table_from(table.source | {"body": body}, table.source["title"])

    def on_page(self, page: Page) -> list[Block]:
        """The table, the cautions that the page has not yet given, and where to find the others."""
        if self.table:
            page.under(self.table.source["title"])
        all_cautions = dict.fromkeys(note for row in self.notes for cell in row for note in cell)
        routine = [note for note in all_cautions if weight_of(note) == Weight.ROUTINE]
        weighty = [note for note in all_cautions if note not in routine]
        if page.to_send and not self.table:  # no cell would carry a letter
            unsaid = [page.worded(note) for note in weighty if page.is_unsaid(note)]
            return [callout(tr("Caution"), unsaid, "caution")] if unsaid else []
        given = {note: page.caution(note) for note in weighty}
        earlier: dict[str, list[str]] = {}
        new = []
        for note, (letter, where) in given.items():
            if where == page.here:
                new.append(reworded(page.worded(note), "[{letter}] {caution}", letter=letter))
            else:
                earlier.setdefault(where, []).append(f"[{letter}]")
        lines = [
            *(
                tr("See {letters} under {where}.", letters=", ".join(sorted(letters)), where=where)
                for where, letters in earlier.items()
            ),
            *(note for note in routine if page.first_time(note)),
        ]
        parts = (
            [self._marked(self.table, {note: letter for note, (letter, _) in given.items()})]
            if self.table
            else []
        )
        if new:
            parts.append(callout(tr("Caution"), new, "caution"))
        if lines:
            parts.append(paragraphs(*lines))
        return parts


def reworded(caution: str, message: str, **values: str) -> str:
    """A caution within a longer message, in the place of `{caution}`. It keeps its key and weight."""
    if isinstance(caution, Caution):
        return caution.within(message, **values)
    return tr(message, caution=caution, **values)


def table(
    frame: pd.DataFrame | list[dict[str, Any]], caption: str, *, digits: int = 1, notes: Iterable[str] = ()
) -> None:
    """Show a table, unless it has no rows. A long one is folded.

    Parameters
    ----------
    frame : pandas.DataFrame or list of dict
        The rows. A frame's index is not shown. A cell may be an `Estimate`, and is then marked with the
        letters of its cautions.
    caption : str
        The table's title.
    digits : int, default 1
        The decimal places of plain numbers that are not integers.
    notes : iterable of str, optional
        Sentences to stand under the table, in small type. Empty ones are left out.
    """
    if not isinstance(frame, pd.DataFrame):  # as objects, its headings keep their `Spanned` parts
        headings = pd.Index(list(dict.fromkeys(name for row in frame for name in row)), dtype=object)
        frame = pd.DataFrame(frame, dtype=object).set_axis(headings, axis=1)
    if len(frame):
        carried = [[getattr(cell, "cautions", ()) for cell in row] for row in frame.astype(object).to_numpy()]
        display(Cautioned(carried, table_block(frame, titled(caption), digits=digits, notes=notes)))


def estimates(columns: Mapping[str, Mapping[str, Result]], caption: str, *, rows: str = "") -> None:
    """Show estimates as a table, with their units in the headings.

    Parameters
    ----------
    columns : mapping
        ``{column: {row: estimate}}``. A column that holds only ``None`` is left out, and an empty row
        label reads "All".
    caption : str
        The table's title.
    rows : str, optional
        The heading of the first column, which holds the row labels.
    """
    cells = {}
    for name, column in columns.items():
        units = {estimate.unit for estimate in column.values() if estimate is not None} - {
            PER_CENT,
            "",
            "odds ratio",
        }
        if any(estimate is not None for estimate in column.values()):
            cells[f"{name} ({lookup(units.pop())})" if len(units) == 1 else name] = column
    labels = dict.fromkeys(label for column in cells.values() for label in column)
    table(
        [
            {rows: label or tr("All")} | {name: column.get(label) for name, column in cells.items()}
            for label in labels
        ],
        caption,
    )
