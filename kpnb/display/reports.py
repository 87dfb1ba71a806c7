"""The report on any result: its parts, gathered from the modules that declare them, in reading order."""

import importlib
import pkgutil
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

from kpnb import __version__
from kpnb.analyses import Analysis
from kpnb.analyses.disclosure.views.to_send import to_send as disclosure_view
from kpnb.cautions import Weight, weight_of
from kpnb.language import tr

from . import text
from .advice import Advice, advice
from .explorer import Explorer
from .figure import Figure
from .headline import Answer
from .notes import caution_lines
from .page import Page, without_tasks
from .report_parts import NEW_PARAGRAPH, ReportParts
from .section import Section
from .section import section as as_section


@cache
def _declared_reports() -> dict[type, ReportParts[Any]]:
    """The `REPORT` of every module under this package, by the type of result that it reports on."""
    reports: dict[type, ReportParts[Any]] = {}
    for module in pkgutil.walk_packages([str(Path(__file__).parent)], f"{__package__}."):
        parts = getattr(importlib.import_module(module.name), "REPORT", None)
        if parts is not None and reports.setdefault(parts.result_type, parts) is not parts:
            raise TypeError(f"{module.name} declares a second report on {parts.result_type.__name__}.")
    return reports


def _parts_of(result: Analysis) -> ReportParts[Any]:
    """The functions that write the report on a whole result."""
    return _declared_reports()[type(result)]


def _whole(result: Analysis) -> Analysis:
    """The result itself if it has a report, or else the larger result that is made of it."""
    if type(result) in _declared_reports():
        return result
    for parts in _declared_reports().values():
        if complete := parts.from_partial.get(type(result)):
            whole: Analysis = complete(result)
            return whole
    raise TypeError(f"{result!r} is a step of an analysis, and has no report of its own.")


def to_send(result: Analysis) -> Analysis:
    """The rounded, checked view of a result, of which its report is made."""
    return disclosure_view(_whole(result))


def answer(result: Analysis) -> Answer:
    """The first screen of a result's report.

    Parameters
    ----------
    result : Analysis
        The result of any analysis that has a report.

    Returns
    -------
    Answer
        The key findings, with one chart and one table. Printed, it is three sentences at most.

    Raises
    ------
    TypeError
        If the result is only a step of an analysis, and has no report.
    """
    result = to_send(result)
    first_screen = _parts_of(result).answer(result)
    if result.is_to_send and not any(result.leading) and not first_screen.doubt:
        doubt = tr("Some checks are withheld together with the estimate, to protect participants.")
        first_screen = replace(first_screen, doubt=doubt)
    if any(caution.weight >= Weight.BIAS for caution in result.concerns):
        warning = tr("They do not allow for the limitations below.")
        sureness = f"{first_screen.sureness} {warning}" if first_screen.sureness else ""
        return replace(
            first_screen, sureness=sureness, doubt=""
        )  # a fault that was found outranks a possible one
    return first_screen


def sheets(result: Analysis) -> dict[str, list[list[Any]]]:
    """The tables that are too long for a report, for a workbook. The first row of each is its header.

    They are exact, unless the result is the view that `to_send` gives.
    """
    return _parts_of(result).sheets(result) if type(result) in _declared_reports() else {}


def explorers(result: Analysis) -> list[Explorer]:
    """The sliders for a result's assumptions."""
    result = _whole(result)
    return _parts_of(result).explorers(result)


@as_section
def what_if(result: Analysis) -> None:
    """Those sliders, for a page with no kernel."""
    for explorer in explorers(result):
        explorer.sliders()


def concerns(result: Analysis) -> list[Advice]:
    """The main limitations of a result: what could change its answer, in plain words.

    Parameters
    ----------
    result : Analysis
        The result of any analysis that has a report.

    Returns
    -------
    list of Advice
        Five cautions at most, weightiest first. Each says what is wrong, which way the answer may err,
        and what to do.

    Raises
    ------
    TypeError
        If the result is only a step of an analysis, and has no report.
    """
    result = to_send(result)
    if reworded := _parts_of(result).concerns:
        return reworded(result)
    return [advice(caution) for caution in result.concerns]


def limitations(main_concerns: Sequence[Advice], doubt: str, *, tasks: bool = False) -> Section:
    """The main limitations, under their heading. With `tasks`, each ends with what the analyst can do."""
    parts = [text.heading(tr("Main limitations"), 2)]
    if doubt:
        parts.append(text.paragraphs(doubt))
    elif not main_concerns:
        parts.append(text.paragraphs(tr("The checks of these data found no major limitation.")))
    items = []
    for concern in main_concerns:
        sentences = [concern.topic, concern.problem, concern.direction, concern.action if tasks else ""]
        first, *rest = filter(None, sentences)
        items.append((first, " ".join(rest)))
    if items:
        parts.append(text.numbered(items))
    return Section(parts)


@dataclass(frozen=True)
class Report:
    """All of a report but its record. In a notebook it shows itself, and printed it is plain text."""

    answer: Answer
    concerns: list[Advice] | None  # `None` if nothing was checked
    results: Section
    methods: Section
    sliders: Section = field(default_factory=Section)  # for a page, and not for paper

    @property
    def warnings(self) -> Section:
        """The main limitations."""
        if self.concerns is None:
            return Section()
        return limitations(self.concerns, self.answer.doubt)

    @property
    def front(self) -> Section:
        """The key findings and the main limitations."""
        first_screen = self.answer
        parts = [
            text.heading(first_screen.title, 1),
            text.paragraphs(first_screen.data),
            text.heading(tr("Key findings"), 2),
            text.paragraphs(str(first_screen), first_screen.sureness),
            *filter(None, [first_screen.chart, first_screen.table]),
        ]
        return Section(parts) + self.warnings

    def _ipython_display_(self) -> None:
        (self.front + self.results + self.methods + self.sliders)._ipython_display_()

    def __str__(self) -> str:
        return str(self.front + self.results + self.methods + self.sliders)


def _under(title: str, groups: Iterable[tuple[str, Section]], page: Page) -> list[Any]:
    """A heading, and the sections that hold anything under theirs."""
    parts: list[Any] = [text.heading(title, 2)]
    for name, section in groups:
        page.under(name)
        kept = page.place(section.parts)
        if kept:
            parts += [text.heading(name, 3), *kept]
    return parts


def _has_sliders(part: Any) -> bool:
    return isinstance(part, Figure) and "params" in part.spec


def _as_sent(part: Any) -> Any:
    """A part of the results. A paragraph that names a parameter is the analyst's, and is not sent."""
    if getattr(part, "source", {}).get("kind") != "paragraphs":
        return part
    lines = part.source["items"]
    sent = [line for line in lines if not re.search("`[a-z_]+`", line)]
    return part if sent == lines else text.paragraphs(*sent)


def _in_paragraphs(sentences: Iterable[str]) -> text.Block:
    """The methods, with a new paragraph at each `NEW_PARAGRAPH`."""
    runs = groupby(filter(None, sentences), lambda sentence: sentence == NEW_PARAGRAPH)
    return text.paragraphs(*(" ".join(run) for is_break, run in runs if not is_break))


def _bullets(lines: Collection[str]) -> Section:
    """A plain list, or an empty section if there are no lines."""
    return Section([text.callout("", lines, "plain")]) if lines else Section()


def private_checks(result: Analysis) -> Section:
    """The charts and tables that follow individuals, from the exact result. They must never be sent."""
    if type(result) not in _declared_reports():
        return Section()
    groups = _parts_of(result).private_checks(result)
    parts = _under(tr("Checks that follow individuals"), groups, Page(routine=False))
    return Section(parts if len(parts) > 1 else [])


def report(result: Analysis) -> Report:
    """The whole report on a result.

    The report is made from the rounded, checked view of the result, so it may be sent.

    Parameters
    ----------
    result : Analysis
        The result of any analysis that has a report.

    Returns
    -------
    Report
        The key findings, the main limitations, the results and the methods. In a notebook it shows
        itself, and printed it is plain text.

    Raises
    ------
    TypeError
        If the result is only a step of an analysis, and has no report.
    """
    result = to_send(result)
    question = _parts_of(result)
    page = Page(routine=False, to_send=True)  # routine cautions go to the methods
    in_full = question.in_full(result)
    sliders = [part for _, section in in_full for part in section.parts if _has_sliders(part)]
    on_paper = [
        (name, Section([_as_sent(part) for part in section.parts if not _has_sliders(part)]))
        for name, section in in_full
    ]
    results = _under(tr("Results"), on_paper, page)
    checks = [(name, Section(page.place(section.parts))) for name, section in question.all_checks(result)]
    already_shown = {
        getattr(item, "key", item)
        for part in (*results, *(part for _, section in checks for part in section.parts))
        if getattr(part, "source", {}).get("kind") == "caution"
        for item in part.source["items"]
    }
    notes = [
        note
        for note in caution_lines(result.files, result.rows, result.checks, to_send=True)
        if getattr(note, "key", note) not in already_shown
    ]
    carried = [*(caution for row in result.rows.values() if row for caution in row.cautions), *result.checks]
    routine = dict.fromkeys(caution for caution in carried if weight_of(caution) == Weight.ROUTINE)
    sentences = [*question.methods(result), tr("The analysis used kpnb {version}.", version=__version__)]
    groups = [
        (tr("Data and analysis"), Section([_in_paragraphs(sentences)])),
        (tr("Limitations of the method"), _bullets(list(map(without_tasks, routine)))),
        *checks,
        (tr("Notes on data quality"), _bullets(notes)),
    ]
    return Report(
        answer(result),
        concerns(result),
        Section(results),
        Section(_under(tr("Methods"), groups, page)),
        Section([text.heading(tr("Sensitivity to assumptions"), 2), *sliders] if sliders else []),
    )
