"""A whole report as plain data: the one source of `report.html` and `report.docx`."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import pandas as pd

from kpnb.analyses.brief.country import CountryBrief
from kpnb.display import reports, text
from kpnb.display.brief import two_pages as director
from kpnb.display.headline import Answer
from kpnb.display.reports import Report
from kpnb.display.section import Section
from kpnb.inputs.messages import in_turn, listing
from kpnb.inputs.values.french import sheet_name
from kpnb.language import long_date, lookup, spoken, tr, trn, unreviewed
from kpnb.publish.catalogue import Chapter

from .numbering import numbered_parts, with_contents
from .record import RESULT_COLUMNS, Part, Record

MOST_UNUSED = 30  # the unused columns of a file that a report names


def _translation_notice() -> str:
    return unreviewed() if spoken() == "fr" else ""


def _how_many_columns(count: int) -> str:
    return trn("{n:,} column", "{n:,} columns", count) if count else tr("(none)")


def _column_rows(inputs: Sequence[Mapping[str, Any]]) -> list[list[str]]:
    """Each file's used and unused columns. Files with the same share a row, and the workbook has them in full."""
    files: dict[tuple[str, str], list[str]] = {}
    for entry in (entry for entry in inputs if "columns" in entry):
        account = entry["columns"]
        used = in_turn(
            tr("{header}: {what}", header=header, what=use) if header in account["matched"] else header
            for header, use in account["used"]
        )
        unused = listing(account["unused"], MOST_UNUSED) or _how_many_columns(account["unused_count"])
        files.setdefault((used, unused), []).append(f"{entry['file']} ({sheet_name(entry['role'])})")
    return [[listing(dict.fromkeys(names), 4), *uses] for uses, names in files.items()]


def _file_note(entry: Mapping[str, Any]) -> str:
    """How a joined file matched, and any encoding that is not the usual one."""
    encoding = entry.get("encoding", "")
    notes = [entry.get("matched", "")]
    if encoding and not encoding.startswith("utf-8"):
        notes.append(tr("Read as {encoding}.", encoding=encoding))
    return " ".join(filter(None, notes))


def _record_parts(record: Record) -> list[text.Block]:
    """A report's annex: the files read, their columns and the rows left out. The workbook has the parameters."""
    inputs = record["inputs"]
    left_out = [
        [file, reason, lookup(how_many) if isinstance(how_many, str) else text.count(len(how_many))]
        for entry in inputs
        for file, field in (
            (entry["file"], "left_out"),
            (tr("All {role} files", role=sheet_name(entry["role"])), "of_all"),
        )
        for reason, how_many in entry.get(field, {}).items()
    ]
    files = [[sheet_name(entry["role"]), entry["file"], entry["rows"], _file_note(entry)] for entry in inputs]
    file_head = [tr("Input"), tr("File"), tr("Rows read"), tr("Note")]
    if not any(row[-1] for row in files):
        files, file_head = [row[:-1] for row in files], file_head[:-1]
    left_out_notes = []
    if any(entry["role"] == "survey" for entry in inputs):
        left_out_notes.append(
            tr(
                "Missing answers to other questions are not listed. Each estimate leaves them out of its denominator (N)."
            )
        )
    tables = [
        (tr("Files read"), file_head, files, []),
        (tr("Variables"), [tr("File"), tr("Used"), tr("Not used")], _column_rows(inputs), []),
        (tr("Rows left out"), [tr("File"), tr("Reason"), tr("N")], left_out, left_out_notes),
    ]
    provenance = tr(
        "This report was made with kpnb {version} (random seed {seed}). The workbook tables.xlsx has the full tables and every parameter.",
        version=record["version"],
        seed=record["parameters"]["seed"],
    )
    return [
        text.heading(tr("Data files"), 2),
        text.paragraphs(
            provenance, tr("No row was left out.") if inputs and not left_out else "", _translation_notice()
        ),
        *(
            text.table_block(pd.DataFrame(rows, columns=head), title, fold=False, notes=notes)
            for title, head, rows, notes in tables
            if rows
        ),
    ]


def report_from_findings(record: Record) -> Report:
    """A report for a notebook that recorded its own findings and results, and gave no analysis."""
    results = text.table_block(
        pd.DataFrame(record["results"], columns=list(map(tr, RESULT_COLUMNS))), tr("Every result"), digits=2
    )
    answer = Answer(record["title"], "", record["findings"], "", None, None)
    body = Section([results])
    if record["cautions"]:
        body = Section([text.callout(tr("Cautions"), record["cautions"], "caution")]) + body
    return Report(answer, None, body, Section())


def _head(record: Record, answer: Answer) -> list[text.Block]:
    """A report's title, and the line with its date and data."""
    basis = lookup(record["basis"])
    example = tr("This is a worked example ({basis}).", basis=basis) if basis else ""
    lines = [tr("Report of {date}.", date=long_date(date.today())), example, answer.data]
    return [text.heading(record["title"], 1), text.paragraphs(" ".join(filter(None, lines)))]


def contents(
    report: Report, record: Record, chapter: Chapter | None = None, more: Sequence[text.Block] = ()
) -> list[Part]:
    """The parts of a report, in order. `more` stands before the record, and `chapter` has no effect.

    Each part has its `kind`, its `place` on the page, and its text; or for a chart, its `spec`.
    """
    answer = report.answer
    places: dict[str, list[Any]] = {
        "head": [*_head(record, answer), text.heading(tr("Key findings"), 2)],
        "answer": [text.paragraphs(str(answer))],
        "sureness": [text.paragraphs(answer.sureness)] if answer.sureness else [],
        "chart": [answer.chart],
        "table": [answer.table],
        "concerns": report.warnings.parts,
        "rest": [*report.results.parts, *report.methods.parts, *more],
        "record": _record_parts(record),
        "sliders": report.sliders.parts,
    }
    return with_contents(numbered_parts(places))


def two_pages(result: CountryBrief, record: Record) -> list[Part]:
    """The parts of the director's brief."""
    first_page, second_page = director.two_pages(result)
    if notice := _translation_notice():
        second_page += Section([text.paragraphs(notice)])
    answer = reports.answer(result)
    if record["title"] == answer.title:  # the user gave none
        title = tr("HIV among {population}: country brief", population=result.key_population.name)
        record = {**record, "title": title}
    return numbered_parts({"head": [*_head(record, answer), *first_page.parts], "rest": second_page.parts})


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
    return numbered_parts({"head": head, "rest": checks.parts, "record": files if rows else []})
