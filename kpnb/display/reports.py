"""A report: what a result says, in the order in which a director reads it."""

import importlib
import pkgutil
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from kpnb import __version__
from kpnb.analyses import Analysis
from kpnb.analyses.brief.country import CountryBrief
from kpnb.analyses.disclosure.views.to_send import to_send as disclosure_view
from kpnb.cautions import Weight, weight_of
from kpnb.language import tr

from . import text
from .advice import Advice, advice
from .brief import country, five_answers
from .explorer import Explorer
from .headline import Answer
from .notes import caution_lines
from .page import Page
from .report_parts import ReportParts
from .section import Section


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
    """The first screen of a result's report. Printed, it is the answer in three sentences at most."""
    result = to_send(result)
    found = _parts_of(result).answer(result)
    if result.is_to_send and not any(result.leading) and not found.doubt:
        doubt = tr("Some checks are withheld with the exact answer. Ask the analyst what they found.")
        found = replace(found, doubt=doubt)
    if any(caution.weight >= Weight.BIAS for caution in result.concerns):
        warning = tr(
            "The first caution below could move the answer further: read it before you quote a number."
        )
        sureness = f"{found.sureness} {warning}" if found.sureness else ""
        return replace(found, sureness=sureness, doubt="")  # a fault that was found outranks a possible one
    return found


def sheets(result: Analysis) -> dict[str, list[list[Any]]]:
    """The tables that are too long for a report, for a workbook. The first row of each is its header.

    They are exact, unless the result is the view that `to_send` gives.
    """
    return _parts_of(result).sheets(result) if type(result) in _declared_reports() else {}


def explorers(result: Analysis) -> list[Explorer]:
    """The sliders for a result's assumptions."""
    result = _whole(result)
    return _parts_of(result).explorers(result)


def concerns(result: Analysis) -> list[Advice]:
    """What could change the answer: five cautions at most, weightiest first, in plain words."""
    result = to_send(result)
    if reworded := _parts_of(result).concerns:
        return reworded(result)
    return [advice(caution) for caution in result.concerns]


@dataclass(frozen=True)
class Report:
    """All of a report but its record. In a notebook it shows itself, and printed it is plain text."""

    answer: Answer
    concerns: list[Advice] | None  # `None` if nothing was checked
    results: Section
    methods: Section

    @property
    def warnings(self) -> Section:
        """What could change the answer."""
        if self.concerns is None:
            return Section()
        listed = text.numbered([(own.problem, f"{own.direction} {own.action}") for own in self.concerns])
        parts = [text.heading(tr("What could change it"), 2)]
        if self.answer.doubt:
            parts.append(text.paragraphs(self.answer.doubt))
        elif not self.concerns:
            parts.append(text.paragraphs(tr("The checks of these data found no fault.")))
        return Section(parts + [listed] * bool(self.concerns))

    @property
    def front(self) -> Section:
        """The answer, and what could change it."""
        found = self.answer
        parts = [
            text.heading(found.title, 1),
            text.paragraphs(found.data),
            text.heading(tr("The answer"), 2),
            text.paragraphs(str(found), found.sureness),
            *filter(None, [found.chart, found.table]),
        ]
        return Section(parts) + self.warnings

    def _ipython_display_(self) -> None:
        (self.front + self.results + self.methods)._ipython_display_()

    def __str__(self) -> str:
        return str(self.front + self.results + self.methods)


def two_pages(result: CountryBrief) -> tuple[Section, Section]:
    """A country's brief, below its title: the first three answers; and the last two, with what could change them."""
    result = disclosure_view(result)
    answers = [Section([text.heading(question, 2)]) + own for question, own in five_answers.in_order(result)]
    warnings = Report(answer(result), concerns(result), Section(), Section()).warnings
    more = tr("The full report, which comes with this brief, has every site, the methods and the checks.")
    first = sum(answers[:3], Section([text.paragraphs(f"{country.sureness(result)} {more}")]))
    by_site = Section([text.heading(tr("Site by site"), 2)]) + five_answers.main_sites(result)
    return first, sum(answers[3:], Section() if result.draws else by_site) + warnings


def _under(title: str, groups: Iterable[tuple[str, Section]], page: Page) -> list[Any]:
    """A heading, and the sections that hold anything under theirs."""
    parts: list[Any] = [text.heading(title, 2)]
    for name, own in groups:
        page.under(name)
        kept = page.place(own.parts)
        parts += [text.heading(name, 3), *kept] if kept else []
    return parts


def private_checks(result: Analysis) -> Section:
    """The charts and tables that follow individual women, from the exact result. They must never be sent."""
    if type(result) not in _declared_reports():
        return Section()
    groups = _parts_of(result).private_checks(result)
    parts = _under(tr("Checks that follow individual women"), groups, Page(routine=False))
    return Section(parts if parts[1:] else [])


def report(result: Analysis) -> Report:
    """The whole report on a result: the answer, what could change it, the results in full, and the methods.

    It may be sent.
    """
    result = to_send(result)
    question = _parts_of(result)
    page = Page(routine=False)  # those cautions go to the methods
    results = _under(tr("Results in full"), question.in_full(result), page)
    checks = [(name, Section(page.place(own.parts))) for name, own in question.all_checks(result)]
    beside = {
        getattr(item, "key", item)
        for part in (*results, *(part for _, own in checks for part in own.parts))
        if getattr(part, "source", {}).get("kind") == "caution"
        for item in part.source["items"]
    }
    notes = [
        n
        for n in caution_lines(result.files, result.rows, result.checks, to_send=result.is_to_send)
        if getattr(n, "key", n) not in beside
    ]
    carried = [*(c for row in result.rows.values() if row for c in row.cautions), *result.checks]
    routine = dict.fromkeys(c for c in carried if weight_of(c) == Weight.ROUTINE)
    sentences = [*question.methods(result), tr("The analysis used kpnb {version}.", version=__version__)]
    paragraph = [text.paragraphs(" ".join(filter(None, sentences)))]
    groups = [
        (tr("A paragraph for your own report"), Section(paragraph)),
        (tr("Limits of the method"), Section([text.callout("", routine, "plain")] * bool(routine))),
        *checks,
        (tr("Notes for the analyst"), Section([text.callout("", notes, "plain")] * bool(notes))),
    ]
    return Report(
        answer(result),
        concerns(result),
        Section(results),
        Section(_under(tr("Methods and checks"), groups, page)),
    )
