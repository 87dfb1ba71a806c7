"""What a chapter's notebook calls, besides its question's steps: to start, to record its case study, and to finish."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import pandas as pd
from IPython.display import display

from kpnb.analyses import Analysis
from kpnb.analyses.disclosure import Result
from kpnb.display import page, reports, text
from kpnb.display.explorer import Explorer
from kpnb.display.section import Section, gathered
from kpnb.language import choose, spoken, tr
from kpnb.publish import catalogue
from kpnb.publish.documents.record import MIME, PRIVATE_MIME, RESULT_COLUMNS, Record
from kpnb.publish.job_results import Results
from kpnb.publish.website.reproduction import comparison, tally
from kpnb.questions.running import jobs

if TYPE_CHECKING:
    from kpnb.app.panel import Panel


class ChapterRun:
    """One run of a chapter's notebook. `namespace` is its `globals()`, where a parameter that is None is not given.

    The steps take its `job`, and `settings` has the checked values, with the defaults filled in.
    """

    def __init__(self, chapter: str, namespace: dict[str, Any]) -> None:
        self.chapter = catalogue.chapter(chapter)
        # A learner's older copy may lack a parameter, and use its name for a variable that a second run finds here.
        earlier = getattr(namespace.get("run"), "_not_parameters", {})
        self._not_parameters: dict[str, Any] = {
            name: None for name in self.chapter.defaults if namespace.get(name, ...) is earlier.get(name, ...)
        }
        self._namespace = namespace
        parameters = {
            name: namespace.get(name) for name in self.chapter.defaults if name not in self._not_parameters
        }
        self._begin(parameters)
        self.settings, self.own_data = self.job.settings, self.job.own_data
        self._note_other_variables()
        self._results = Results(self.job)
        self._summary: Any = None
        self._chart: Any = None
        self._opening: tuple[str, Section] | None = None
        self.finished: Record = {}

    def _begin(self, parameters: dict[str, Any]) -> None:
        choose(parameters.get("language") or "en")
        self.job = jobs.start(self.chapter.question, parameters)
        choose(self.job.settings.language)  # a workbook may set it
        page.new_page(self.chapter.number)

    def _note_other_variables(self) -> None:
        self._not_parameters = {name: self._namespace.get(name) for name in self._not_parameters}

    # The results

    def keep(self, result: Analysis) -> None:
        """Record the analysis that the report is of."""
        self._results.keep(result)

    def record(
        self, quantity: str, estimate: Result, *, site: str = "", group: object = "", basis: str | None = None
    ) -> None:
        """Put one more estimate in the results. `None` records nothing, and a withheld one keeps its row."""
        self._results.add(quantity, estimate, site=site, group=group, basis=basis)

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

    def finding(self, key: str, sentence: str) -> None:
        """Add a sentence to the answer that opens the chapter."""
        if sentence:
            self._results.findings[key] = sentence

    @property
    def result(self) -> Analysis | None:
        """The analysis that was kept."""
        return self._results.analysis

    @property
    def results(self) -> pd.DataFrame:
        """The results so far, as `results.csv` will have them."""
        return pd.DataFrame(self._results.rows, columns=RESULT_COLUMNS)

    # The page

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

    def compare(self, *, in_full: bool = True) -> None:
        """Show the paper's figures beside this run's; or, unless `in_full`, only how many agree."""
        if self.own_data:
            return
        caption = tr("The paper beside this run. The notes hold for the default parameters.")
        figures = comparison(self.chapter, self._results.rows)
        table = text.table_block(figures, caption, fold=False)
        if spoken() == "en":  # its labels and notes are the chapter's, which is in English
            self._results.beside_the_paper = [text.heading(tr("Beside the publication"), 3), table]
        display(table if in_full else text.paragraphs(tally(figures)))

    def panel(self, *explorers: Explorer) -> "Panel":
        """The live controls, which start from this run's parameters."""
        from kpnb.app.chapter_panel import (
            panel,  # it loads ipywidgets, which a run without a person never needs
        )

        return panel(self.chapter, explorers, self.job.given)

    def _fill_in_the_opening(self) -> None:
        answer = reports.answer(self.result) if self.result else None
        sentences, charts = list(self._results.findings.values()), list[Any]()
        if self._opening:
            sentences, charts = [self._opening[0]], self._opening[1].parts
        elif answer:
            sentences, charts = [str(answer), *sentences], [answer.chart]
        if self._summary is not None:
            boxes = {tr("The answer"): sentences}
            if answer and self.own_data:
                boxes[tr("Main limitations")] = self.finished["concerns"]
                boxes[tr("Notes for the analyst")] = self.finished["cautions"]
            self._summary.update(text.boxes(boxes))
        if self._chart is not None:
            if chart := next(filter(None, charts), None):
                self._chart.update(page.Page(f"{self.chapter.number}.").place([chart])[0])
            else:
                self._chart.update(text.paragraphs())

    def finish(self) -> None:
        """Fill in the answer, and leave the record from which `kpnb run` writes its files."""
        self.job.reading.check_used()
        self.job.reading.parsed.forget()
        self._note_other_variables()
        self.finished = self._results.record()
        self._fill_in_the_opening()
        self._show_the_record()

    def _show_the_record(self) -> None:
        count = tr("{results:,} results recorded.", results=len(self.finished["results"]))
        display({MIME: self.finished, "text/plain": "\n".join([*self.finished["findings"], count])}, raw=True)

    def hand_over(self) -> None:
        """Give `kpnb run` what its files are made of. It asks in a cell that it never saves."""
        about_the_job = {"given": list(self.job.given), "unread_sheets": self.job.unread_sheets}
        display({PRIVATE_MIME: self._results.file_contents(self.finished) | about_the_job}, raw=True)
