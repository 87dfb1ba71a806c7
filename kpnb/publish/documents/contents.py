"""A whole report as plain data: the one source of `report.html` and `report.docx`."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import pandas as pd

from kpnb.analyses.brief.country import CountryBrief
from kpnb.display import reports, text
from kpnb.display.figure import Figure
from kpnb.display.headline import Answer
from kpnb.display.reports import Report
from kpnb.display.section import Section
from kpnb.inputs.values.french import sheet_name
from kpnb.language import long_date, lookup, spoken, tr, unreviewed
from kpnb.publish.catalogue import Chapter
from kpnb.questions.running.parameters import parameter_text

from .record import KEPT_PRIVATE, RESULT_COLUMNS, Part, Record


def _translated() -> str:
    return unreviewed() if spoken() == "fr" else ""


def _record_parts(record: Record, chapter: Chapter) -> list[text.Block]:
    inputs = record["inputs"]
    left_out = [
        [file, reason, lookup(how_many) if isinstance(how_many, str) else text.count(len(how_many))]
        for i in inputs
        for file, part in (
            (i["file"], "left_out"),
            (tr("All {role} files", role=sheet_name(i["role"])), "of_all"),
        )
        for reason, how_many in i.get(part, {}).items()
    ]
    tables = [
        (
            tr("Files read"),
            [tr("Input"), tr("File"), tr("Rows read"), tr("Encoding"), "SHA-256"],
            [
                [
                    sheet_name(i["role"]),
                    i["file"],
                    i["rows"],
                    i.get("encoding", ""),
                    i["sha256"] or tr(KEPT_PRIVATE),
                ]
                for i in inputs
            ],
        ),
        (
            tr("Files joined to the survey"),
            [tr("File"), tr("Match on id")],
            [[i["file"], i["matched"]] for i in inputs if i.get("matched")],
        ),
        (tr("Rows left out"), [tr("File"), tr("Reason"), tr("How many")], left_out),
        (
            tr("Parameters"),
            [tr("Name"), tr("Value"), tr("Meaning")],
            [
                [name, parameter_text(value), lookup(chapter.meanings[name])]
                for name, value in record["parameters"].items()
            ],
        ),
    ]
    made = tr(
        "Made with kpnb {version}, seed {seed}. The tables are in full in tables.xlsx. The analyst keeps the exact results.",
        version=record["version"],
        seed=record["parameters"]["seed"],
    )
    return [
        text.heading(tr("The record"), 2),
        text.paragraphs(made, tr("No row was left out.") if inputs and not left_out else "", _translated()),
        *(
            text.table_block(pd.DataFrame(rows, columns=head), title, fold=False)
            for title, head, rows in tables
            if rows
        ),
    ]


def from_findings(record: Record) -> Report:
    """A report for a notebook that recorded its own findings and results, and gave no analysis."""
    results = text.table_block(
        pd.DataFrame(record["results"], columns=list(map(tr, RESULT_COLUMNS))), tr("Every result"), digits=2
    )
    answer = Answer(record["title"], "", record["findings"], "", None, None)
    cautions = Section(
        [text.callout(tr("Cautions"), record["cautions"], "caution")] * bool(record["cautions"])
    )
    return Report(answer, None, cautions + Section([results]), Section())


def _head(record: Record, found: Answer) -> list[text.Block]:
    basis = lookup(record["basis"])
    example = tr("This is the book's example ({basis}).", basis=basis) if basis else ""
    lines = [tr("Report of {date}.", date=long_date(date.today())), example, found.data]
    return [text.heading(record["title"], 1), text.paragraphs(" ".join(filter(None, lines)))]


def contents(report: Report, record: Record, chapter: Chapter, more: Sequence[text.Block] = ()) -> list[Part]:
    """The parts of a report, in order. `more` stands before the record.

    Each part has its `kind`, its `place` on the page, and its text; or for a chart, its `spec`.
    """
    found = report.answer
    places: dict[str, list[Any]] = {
        "head": [*_head(record, found), text.heading(tr("The answer"), 2)],
        "answer": [text.paragraphs(str(found))],
        "sureness": [text.paragraphs(found.sureness)] * bool(found.sureness),
        "chart": [found.chart],
        "table": [found.table],
        "concerns": report.warnings.parts,
        "rest": [*report.results.parts, *report.methods.parts, *more],
        "record": _record_parts(record, chapter),
    }
    return _as_parts(places)


def two_pages(result: CountryBrief, record: Record) -> list[Part]:
    """The parts of the director's brief."""
    first, second = reports.two_pages(result)
    second += Section([text.paragraphs(_translated())] * bool(_translated()))
    return _as_parts({"head": [*_head(record, reports.answer(result)), *first.parts], "rest": second.parts})


def private_checks(checks: Section, checksums: Sequence[Sequence[str]], record: Record) -> list[Part]:
    """The parts of the page that is for the analyst's eyes alone."""
    warning = tr("With the list of participants, what is on this page can reveal who has HIV.")
    head = [
        text.heading(tr("Private checks: {title}", title=record["title"]), 1),
        text.callout(tr("Never send this page"), [warning], "caution"),
    ]
    rows = [[sheet_name(role), file, checksum] for role, file, checksum in checksums]
    files = [
        text.heading(tr("Checksums"), 2),
        text.paragraphs(tr("A checksum shows whether a file is still the one that was analysed.")),
        text.table_block(
            pd.DataFrame(rows, columns=[tr("Input"), tr("File"), "SHA-256"]), tr("Files read"), fold=False
        ),
    ]
    return _as_parts({"head": head, "rest": checks.parts, "record": files if rows else []})


def _as_parts(places: Mapping[str, Sequence[Any]]) -> list[Part]:
    parts: list[Part] = []
    for place, own in places.items():
        for part in filter(None, own):
            if isinstance(part, Figure):
                number = 1 + sum(earlier["kind"] == "figure" for earlier in parts)
                still = tr("(At this run's values. The sliders are in report.html.)") * (
                    "params" in part.spec
                )
                title = tr("Figure {number}. {title}", number=number, title=part.spec["title"])
                parts.append(
                    {"kind": "figure", "place": place, "title": title, "spec": part.spec, "on_paper": still}
                )
            else:
                parts.append(part.source | {"place": place, "html": part.html})
    return parts
