"""What a notebook uses to check its parameters and to record what it read and found."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from IPython.display import display

from kpnb import __version__
from kpnb.analyses import Analysis
from kpnb.analyses.brief.country import CountryBrief
from kpnb.analyses.disclosure import Result, records
from kpnb.analyses.disclosure.views.to_send import numbers_to_send
from kpnb.analyses.result import Ledger, numbers
from kpnb.book import data_file
from kpnb.cautions.files import EXAMPLE_VALUES
from kpnb.display import page, reports, text
from kpnb.display.explorer import Explorer
from kpnb.display.notes import caution_lines
from kpnb.display.section import Section, gathered
from kpnb.inputs.bundle import unpack
from kpnb.inputs.matching.table import Reading, Table
from kpnb.inputs.parameters import check_combination, check_parameters, paths_in
from kpnb.language import choose, lookup, spoken, tr
from kpnb.publish import catalogue, invented
from kpnb.publish.documents.contents import contents, from_findings, private_checks, two_pages
from kpnb.publish.documents.record import MIME, PRIVATE_MIME, RESULT_COLUMNS, Record, sheets_to_send
from kpnb.publish.website.reproduction import comparison, tally

if TYPE_CHECKING:
    from kpnb.app.panel import Panel

HIDDEN = records.HIDDEN
Recorder = Callable[..., None]


class Run:
    """One run of a chapter.

    `namespace` is the notebook's `globals()`. Its parameters are checked, and replaced by their
    Python values, so that `-p age_bands 18-24,25-39` works with papermill too. A parameter that an
    older copy of the notebook lacks takes its default. A `quiet` run belongs to no page, and shows nothing.
    """

    def __init__(self, chapter: str, namespace: dict[str, Any], *, quiet: bool = False) -> None:
        self.chapter = catalogue.chapter(chapter)
        defaults = self.chapter.defaults
        # Such a copy may use a newer parameter's name for a variable, which a second run would find here.
        earlier = getattr(namespace.get("run"), "_left_over", {})
        self._left_over: dict[str, Any] = {
            name: None for name in defaults if namespace.get(name, ...) is earlier.get(name, ...)
        }
        self._namespace = namespace
        given = {name: None if name in self._left_over else namespace.get(name) for name in defaults}
        speak = (lambda _: None) if quiet else choose  # a quiet run's caller sees to the language
        speak(given["language"] or defaults["language"])
        if given.get("workbook"):
            own = {n: v for n, v in given.items() if v != defaults[n]}
            given = defaults | unpack(own, defaults)[0]
            speak(given["language"])
        self.parameters = self._given = p = check_parameters(given, defaults)
        check_combination(p)
        namespace.update(p)
        self._note_left_overs()
        self.own_data = self.chapter.is_own(p)
        if not self.own_data:  # these stay out of the notebook's variables, so that no upload meets them
            self.parameters = p | {n: v for n, v in self.chapter.practice_values.items() if p[n] is None}
        self.reading = Reading(
            p["columns"] or {}, p["codes"] or {}, p["sheet"], p["encoding"], p["hide_site_names"]
        )
        self._examples = Reading(hide_site_names=p["hide_site_names"])
        self._ledger = Ledger()
        self._findings: dict[str, str] = {}
        self._tables: dict[tuple[Path, str], Table] = {}
        self._summary: Any = None
        self._chart: Any = None
        self._opening: tuple[str, Section] | None = None
        self._renamed: dict[str, str] = {}
        self.result: Analysis | None = None
        self.finished: Record = {}
        self._compared: list[text.Block] = []
        self._quiet = quiet
        if not quiet:
            page.new_page(self.chapter.number)

    def _note_left_overs(self) -> None:
        self._left_over = {name: self._namespace.get(name) for name in self._left_over}

    @property
    def borrowed(self) -> set[str]:
        """On the user's own data, the parameters that are left at the book's example values."""
        usual = self.chapter.defaults
        return {name for name, value in self.parameters.items() if self.own_data and value == usual[name]}

    def read(
        self, reader: Callable[..., Table], path: str | list[str] | None, *, example: str, **options: Any
    ) -> Table:
        """Read the user's file, or else the book's `example`, and list it in the report.

        Sites and categories that too few people hold lose their names here, before anything can show them.
        """
        table = (
            reader(path, self.reading, **options)
            if path
            else reader(data_file(example), self._examples, **options)
        )
        table.example = "" if path else example
        listed = [t.frame["site"] for t in self._tables.values() if t.role == "sites"]
        public = (
            table.frame.get("site", [])
            if self.parameters["hide_site_names"]
            else [site for sites in listed for site in sites]
        )
        records.remove_rare_names(table, public=set(public), renamed=self._renamed)
        if path:
            table.cautions += invented.unfilled(self.chapter, table, partial(reader, **options), self.reading)
        if path or not self.own_data:
            self._tables[table.path, table.role] = table
        return table

    def given(self, reader: Callable[..., Table], name: str, **options: Any) -> Table | None:
        """The file of the parameter `name`. Without one, only the book's example run reads its template's."""
        path, example = self.parameters[name], self.chapter.template["files"].get(name, "")
        if not path and (self.own_data or not example):
            return None
        first, table = not self._tables, self.read(reader, path, example=example, **options)
        if first and table.path.suffix == ".xlsx":
            table.cautions += invented.unchanged(self.chapter, self._given)
        invented.refuse_mixture(self._tables.values(), self.reading)
        return table

    def named(self, *names: str) -> dict[str, Any]:
        """Some parameters by name, for an analysis that takes them as keywords."""
        return {name: self.parameters[name] for name in names}

    def for_sites(self, sizes: Any, parameter: str = "population_size") -> Any:
        """A number, or a mapping whose site names are now those that the results use."""
        named = (self.reading if self.own_data else self._examples).for_sites(sizes, parameter)
        return (
            {self._renamed.get(site, site): size for site, size in named.items()}
            if isinstance(named, Mapping)
            else named
        )

    def record(
        self,
        quantity: str,
        estimate: Result,
        *,
        site: str = "",
        group: object = "",
        basis: str | None = None,
    ) -> None:
        """Put an estimate in the results. `None` records nothing, and a withheld one keeps its row.

        Unless the data are the user's, the method says what the number was computed from.
        """
        self._ledger.add(quantity, estimate, site=site, group=group)
        name = quantity, site, str(group)
        if estimate and self._ledger.rows[name] and not self.own_data:
            basis = basis or self.chapter.basis_of(quantity, estimate.method)
            self._ledger.rows[name] = replace(estimate, method=f"{estimate.method} [{basis}]")

    def case_study(self, quantity: str, estimate: Result, **where: Any) -> None:
        """Record an estimate, unless the run is on the user's own data."""
        if not self.own_data:
            self.record(quantity, estimate, **where)

    def simulated(self, quantity: str, estimate: Result, **where: Any) -> None:
        """Record a practice result as `simulated_QUANTITY`, unless the run is on the user's own data."""
        self.case_study(f"simulated_{quantity}", estimate, **(where | {"basis": "simulated data"}))

    def example(self, result: Analysis, *, without: Collection[str] = ()) -> None:
        """Record one step's results on the book's own files, unless the run is on the user's data.

        Those from practice files are `simulated_`. The quantities in `without` are not recorded.
        """
        keep = self.simulated if result.simulated else self.case_study
        for (quantity, site, group), row in result.own_rows.items():
            if quantity not in without:
                keep(quantity, row, site=site, group=group)

    def recorder(self, path: str | list[str] | None) -> Recorder:
        """`record` if the user gave this file, and `simulated` if the practice file stands in for it."""
        return self.record if path else self.simulated

    def finding(self, key: str, sentence: str) -> None:
        """Add a sentence to the answer that opens the chapter."""
        self._findings |= {key: sentence} if sentence else {}

    def caution(self, sentence: str) -> None:
        """Show a caution that belongs to no one estimate, and record it."""
        self._ledger.checks.append(sentence)
        display(text.callout(tr("Caution"), [sentence], "caution"))

    def still_example(self, *names: str) -> None:
        """On the user's own data, caution about inputs that are left at the book's example values."""
        found = Ledger()
        found.at_example_values(EXAMPLE_VALUES, self.borrowed, **{n: self.parameters[n] for n in names})
        for caution in found.checks:
            self.caution(caution)

    def summary(self, *, chart: bool = False) -> None:
        """Keep a place for the answer, and for its `chart` too. `finish` fills them in."""
        self._summary = display(
            text.paragraphs(tr("The answer appears here once every cell has run.")), display_id=True
        )
        if chart:
            page.current().figure("")  # it takes the first number
            self._chart = display(text.paragraphs(), display_id=True)

    @contextmanager
    def opening(self, sentence: str) -> Iterator[None]:
        """Open the case study with this sentence, and with the chart that is shown inside this block.

        On the user's own data, her report's answer and chart open it instead.
        """
        with gathered() as charts:
            yield
        self._opening = None if self.own_data else (sentence, charts)

    def _first_figure(self, chart: Any) -> Any:
        return page.Page(f"{self.chapter.number}.").place([chart])[0] if chart else text.paragraphs()

    def compare(self, *, in_full: bool = True) -> None:
        """Show the paper's figures beside this run's; or, unless `in_full`, only how many agree."""
        if not self.own_data:
            caption = tr("The paper beside this run. The notes hold for the default parameters.")
            figures = comparison(self.chapter, self._rows())
            table = text.table_block(figures, caption, fold=False)
            if spoken() == "en":  # its labels and notes are the chapter's, which is in English
                self._compared = [text.heading(tr("Beside the publication"), 3), table]
            display(table if in_full else text.paragraphs(tally(figures)))

    def _rows(self) -> list[list[Any]]:
        return [[*name, *numbers(row)] for name, row in self._ledger.rows.items()]

    def _file_name(self, path: str | Path) -> str:
        hidden = self.parameters["hide_site_names"] or Path(path) in records.small_files(
            self._tables.values()
        )
        return tr(HIDDEN) if hidden else Path(path).name

    def _shown_parameters(self) -> dict[str, Any]:
        """The parameters without folders, and without anything that could name a hidden site."""
        shown = records.shown_parameters(self.parameters, self.reading)
        for name, value in self.parameters.items():
            if files := [self._file_name(path) for path in paths_in(name, value)]:
                shown[name] = files if len(files) > 1 else files[0]
        for name in {"population_size", "prior_size", "service_count"} & set(shown):
            shown[name] = self.for_sites(shown[name], name)
        if isinstance(shown.get("female_population"), Mapping) and (
            shown["hide_site_names"] or self._renamed
        ):
            shown["female_population"] = sum(shown["female_population"].values())
        if shown["hide_site_names"]:
            shown |= {name: tr(HIDDEN) for name in ("sheet", "codes") if shown[name]}
        return shown

    def _inputs(self, tables: Iterable[Table]) -> list[dict[str, Any]]:
        return [
            read | {"file": self._file_name(read["file"])}
            for table in tables
            for read in records.files_read(table)
        ]

    def _record_to_send(self, view: Analysis) -> Record:
        """What a report says of its run, with the view's results and files in the place of the exact ones."""
        own = {(table.path, table.role): table for table in view.files}
        return {name: self.finished[name] for name in ("title", "basis", "version", "parameters")} | {
            "inputs": self._inputs(own.get(key, table) for key, table in self._tables.items()),
            "results": [[*name, *numbers_to_send(row)] for name, row in view.rows.items()],
            "result_cautions": [" ".join(row.cautions) if row else "" for row in view.rows.values()],
        }

    def keep(self, result: Analysis) -> None:
        """Record the analysis that the report is of, with what it left out of each file."""
        self.result = result
        for (quantity, site, group), row in result.rows.items():
            self.record(quantity, row, site=site, group=group)
        self._ledger.checks += result.checks
        self._tables |= {key: t for t in result.files if (key := (t.path, t.role)) in self._tables}

    def finish(self) -> None:
        """Fill in the answer, and leave the record from which `kpnb run` writes its files."""
        self.reading.check_used()
        self._note_left_overs()
        answer = reports.answer(self.result) if self.result else None
        findings = [*(answer.sentences if answer else []), *self._findings.values()]
        concerns = [str(advice) for advice in reports.concerns(self.result)] if self.result else []
        rows = self._ledger.rows
        cautions = caution_lines(self._tables.values(), rows, self._ledger.checks)
        if self._summary is not None:
            said = [*([str(answer)] if answer else []), *self._findings.values()]
            opening = {tr("The answer"): [self._opening[0]] if self._opening else said}
            if answer and self.own_data:
                opening |= {tr("What could change it"): concerns, tr("Notes for the analyst"): cautions}
            self._summary.update(text.boxes(opening))
        if self._chart is not None:
            charts = self._opening[1].parts if self._opening else [answer.chart] if answer else []
            self._chart.update(self._first_figure(next(filter(None, charts), None)))
        self.finished = {
            "title": self.parameters["title"] or (answer.title if answer else lookup(self.chapter.title)),
            "basis": None if self.own_data else self.chapter.basis,
            "version": __version__,
            "parameters": self._shown_parameters(),
            "inputs": self._inputs(self._tables.values()),
            "findings": findings,
            "concerns": concerns,
            "cautions": cautions,
            "results": self._rows(),
            "result_cautions": [" ".join(row.cautions) if row else "" for row in rows.values()],
        }
        text_form = "\n".join([*findings, tr("{results:,} results recorded.", results=len(rows))])
        if not self._quiet:
            display({MIME: self.finished, "text/plain": text_form}, raw=True)

    def hand_over(self) -> None:
        """Give `kpnb run` what `handed` holds. It asks in a cell that it never saves."""
        display({PRIVATE_MIME: self.handed()}, raw=True)

    def handed(self) -> dict[str, str]:
        """What a run's files are made of, each as JSON: one string passes far faster than lists.

        `report`, `brief` and `tables` may be sent. `sheets` are the analyst's, and `rows` and `checks` are private.
        """
        view = reports.to_send(self.result) if self.result else None
        record = self._record_to_send(view) if view else self.finished
        report = contents(
            reports.report(view) if view else from_findings(record), record, self.chapter, self._compared
        )
        checks = reports.private_checks(self.result) if self.result else Section()
        handed = {
            "language": spoken(),
            "report": report,
            "brief": two_pages(view, record) if isinstance(view, CountryBrief) else [],
            "tables": sheets_to_send(record, report, reports.sheets(view) if view else {}),
            "sheets": reports.sheets(self.result) if self.result else {},
            "rows": records.rows_to_check(self._tables.values()),
            "checks": private_checks(checks, records.checksums(self._tables.values()), record),
        }
        return {name: json.dumps(value) for name, value in handed.items()}

    @property
    def results(self) -> pd.DataFrame:
        """The results so far, as `results.csv` will have them."""
        return pd.DataFrame(self._rows(), columns=RESULT_COLUMNS)

    def panel(self, *explorers: Explorer, groups: Mapping[str, str] | None = None) -> "Panel":
        """The live controls. They offer a list for every parameter that names a column, so `groups` is not needed."""
        from kpnb.app.chapter_panel import panel

        defaults = check_parameters(self.chapter.defaults, self.chapter.defaults)
        base = {name: value for name, value in self._given.items() if value != defaults[name]}
        return panel(self.chapter, explorers, base)
