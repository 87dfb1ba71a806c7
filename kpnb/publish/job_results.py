"""A job's results, as they are gathered, and all that its files are made of."""

import json
from dataclasses import replace
from typing import Any

from kpnb import __version__
from kpnb.analyses import Analysis
from kpnb.analyses.brief.country import CountryBrief
from kpnb.analyses.disclosure import Result, records, run_record
from kpnb.analyses.disclosure.views.to_send import numbers_to_send
from kpnb.analyses.result import Ledger, result_columns
from kpnb.display import reports, text
from kpnb.display.notes import caution_lines
from kpnb.display.section import Section
from kpnb.language import lookup, spoken, tr
from kpnb.questions.declaring.job import Job
from kpnb.questions.running.accounting import job_cautions, with_job_cautions

from .documents.contents import contents, private_checks, report_from_findings, two_pages
from .documents.record import Record, sheets_to_send


class Results:
    """On the user's data these are one analysis's. A chapter's example adds those of its case study."""

    def __init__(self, job: Job[Any]) -> None:
        self.job, self.ledger = job, Ledger()
        self.analysis: Analysis | None = None  # the one that the report is of
        self.findings: dict[str, str] = {}  # sentences to follow its answer
        self.beside_the_paper: list[text.Block] = []
        self.ledger.checks += job_cautions(job)

    def add(
        self, quantity: str, estimate: Result, *, site: str = "", group: object = "", basis: str | None = None
    ) -> None:
        """Keep an estimate. `None` keeps nothing, and a withheld one keeps its row.

        Unless the data are the user's, the method says what the number was computed from.
        """
        self.ledger.add(quantity, estimate, site=site, group=group)
        name = quantity, site, str(group)
        if estimate and self.ledger.rows[name] and not self.job.own_data:
            basis = basis or self.job.question.basis_of(quantity, estimate.method)
            self.ledger.rows[name] = replace(estimate, method=f"{estimate.method} [{basis}]")

    def keep(self, analysis: Analysis) -> None:
        """Keep the analysis that the report is of, with what it left out of each file."""
        self.analysis = analysis = with_job_cautions(analysis, self.job)
        for (quantity, site, group), row in analysis.rows.items():
            self.add(quantity, row, site=site, group=group)
        self.ledger.checks += analysis.checks
        for table in analysis.files:
            if (table.path, table.role) in self.job.tables:
                self.job.tables[table.path, table.role] = table
        closing_finding = self.job.question.closing_finding
        if closing_finding and (sentence := closing_finding(analysis)):
            self.findings["missing"] = sentence

    @property
    def rows(self) -> list[list[Any]]:
        """The rows of `results.csv`."""
        return [[*name, *result_columns(row)] for name, row in self.ledger.rows.items()]

    def _parameters(self) -> dict[str, Any]:
        job, rules = self.job, self.job.settings.rules()
        values = job.settings.named(*dict.fromkeys([*job.question.offered, *job.given]))
        for name in values:
            if rules[name].by_site and name not in run_record.DENOMINATORS:
                values[name] = job.by_site(name)
        paths = {name: rules[name].paths(value) for name, value in values.items()}
        return run_record.parameters(
            values, job.tables.values(), job.reading, paths=paths, sites_renamed=bool(job.renamed)
        )

    def record(self) -> Record:
        """The exact results, with the findings, cautions, parameters and files. It is the analyst's."""
        job, rows = self.job, self.ledger.rows
        title, sentences, concerns = lookup(job.question.title), [], []
        if self.analysis:
            answer = reports.answer(self.analysis)
            title, sentences = answer.title, list(answer.sentences)
            concerns = [str(advice) for advice in reports.concerns(self.analysis)]
        cautions = caution_lines(job.tables.values(), rows, self.ledger.checks)
        if not all(part.isascii() for name in rows for part in name):
            cautions.append(
                tr(
                    "Excel garbles the accents of results.csv, which is for scripts. Open results.xlsx, which has the same rows."
                )
            )
        return {
            "title": job.settings.title or title,
            "basis": None if job.own_data else job.question.basis,
            "version": __version__,
            "parameters": self._parameters(),
            "inputs": run_record.files_read(job.tables.values(), job.reading),
            "findings": [*sentences, *self.findings.values()],
            "concerns": concerns,
            "cautions": cautions,
            "results": self.rows,
            "result_cautions": [" ".join(row.cautions) if row else "" for row in rows.values()],
        }

    def _record_to_send(self, record: Record, view: Analysis) -> Record:
        """What a report says of its run, with the view's results and files in the place of the exact ones."""
        in_view = {(table.path, table.role): table for table in view.files}
        tables = [in_view.get(key, table) for key, table in self.job.tables.items()]
        return {name: record[name] for name in ("title", "basis", "version", "parameters")} | {
            "inputs": run_record.files_read(tables, self.job.reading),
            "results": [[*name, *numbers_to_send(row)] for name, row in view.rows.items()],
            "result_cautions": [" ".join(row.cautions) if row else "" for row in view.rows.values()],
        }

    def file_contents(self, record: Record) -> dict[str, str]:
        """What a run's files are made of, each as JSON: one string leaves a kernel far faster than lists.

        `report`, `brief` and `tables` may be sent. `sheets` are the analyst's, and `rows` and `checks` are private.
        """
        if self.analysis:
            view = reports.to_send(self.analysis)
            record = self._record_to_send(record, view)
            report, checks = reports.report(view), reports.private_checks(self.analysis)
            rounded_sheets, exact_sheets = reports.sheets(view), reports.sheets(self.analysis)
        else:  # a learner's notebook may record its own results one by one
            view, report, checks = None, report_from_findings(record), Section()
            rounded_sheets, exact_sheets = {}, {}
        parts = contents(report, record, more=self.beside_the_paper)
        tables = self.job.tables.values()
        files = {
            "language": spoken(),
            "report": parts,
            "brief": two_pages(view, record) if isinstance(view, CountryBrief) else [],
            "tables": sheets_to_send(record, parts, rounded_sheets),
            "sheets": exact_sheets,
            "rows": records.rows_to_check(tables),
            "checks": private_checks(checks, records.checksums(tables), record),
        }
        return {name: json.dumps(value) for name, value in files.items()}
