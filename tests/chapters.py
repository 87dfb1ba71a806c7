"""A question's results and report, without its files: by its steps in this process, or by its notebook in a kernel."""

import json
import pickle
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path

import nbformat

from kpnb.book import data_file
from kpnb.display import page, reports
from kpnb.language import speaking
from kpnb.publish.catalogue import chapter
from kpnb.publish.documents.record import MIME, PRIVATE_MIME
from kpnb.publish.execute import LIVE, execute
from kpnb.publish.job_results import Results
from kpnb.publish.runner import unwanted_tags
from kpnb.questions import find
from kpnb.questions.running import jobs


@dataclass
class Outputs:
    record: dict
    show: Callable[[], list]
    private: list
    report: list  # its parts
    sheets: dict  # the workbook's own tables
    brief: list  # its parts, if the chapter writes one
    tables: dict  # the sheets of tables.xlsx
    checks: list  # the parts of private/checks.html

    @cached_property
    def shown(self):
        """What the analyst sees of the exact result, each output as its MIME bundle."""
        return self.show()

    @property
    def sent(self):
        """Every word and number of which the files in to-send.zip are made, the charts' data included."""
        return json.dumps([self.report, self.brief, self.tables], ensure_ascii=False)

    @property
    def sent_results(self):
        return {tuple(row[:3]): row[3:] for row in self.tables["results"][1:]}

    @property
    def results(self):
        return {tuple(row[:3]): row[3:] for row in self.record["results"]}

    @property
    def text(self):
        """Every word and number that leaves the notebook, the charts' data included."""
        return json.dumps(
            [self.shown, self.report, self.sheets, self.brief, self.tables], ensure_ascii=False, default=str
        )

    def at(self, *places):
        """The words of the report at these places on the page."""
        parts = [part for part in self.report if part["place"] in places]
        words = [[p.get(field, "") for field in ("title", "items", "head", "body")] for p in parts]
        return json.dumps(words, ensure_ascii=False).replace('\\"', '"')

    @property
    def methods(self):
        titles = [part.get("title") for part in self.report]
        return " ".join(self.report[titles.index("Data and analysis") + 1]["items"])

    def charts(self, title):
        specs = (
            spec
            for bundle in (*self.shown, *self.report, *self.checks)
            for spec in bundle.values()
            if isinstance(spec, dict)
        )
        return [
            spec["datasets"]["rows"] for spec in specs if "datasets" in spec and title in str(spec["title"])
        ]


def in_kernel(path, value="None", parameters=None, *, leave_out=frozenset(), live=False, then=""):
    """Run a notebook with papermill, then its `live` cells and the code `then`.

    Returns the value of an expression in its variables, and all that it showed.
    """
    cells = nbformat.read(path, 4).cells
    code = [cell.source for cell in cells if live and LIVE in cell.metadata.get("tags", [])]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "value")
        code += [
            then,
            f"_ = __import__('pathlib').Path({str(file)!r}).write_bytes(__import__('pickle').dumps(({value})))",
        ]
        done = execute(
            path, parameters or {}, leave_out=lambda tags: bool(tags & leave_out), then="\n".join(code)
        )
        outputs = (output for cell in done.cells for output in cell.get("outputs", []))
        return pickle.loads(file.read_bytes()), [output["data"] for output in outputs if "data" in output]


def _outputs(record, contents, show):
    parts = ("rows", "report", "sheets", "brief", "tables", "checks")
    return Outputs(record, show, *(json.loads(contents[name]) for name in parts))


def _exact_sections(result, record, language):
    """Every section that a notebook can show of an exact result, and its record."""
    parts = reports._parts_of(result)
    with speaking(language):
        groups = [*parts.in_full(result), *parts.all_checks(result), *parts.private_checks(result)]
        shown = page.Page().place(part for _, section in groups for part in section.parts)
        return [*(part._repr_mimebundle_() for part in shown), {MIME: record}]


def run_question(name, *, every_cell=False, **given):
    """A run's outputs. Only the book's example, or `every_cell`, needs the notebook."""
    given = {
        parameter: str(value) if isinstance(value, Path) else value for parameter, value in given.items()
    }
    if every_cell or not find(name).is_own(given):
        unwanted = set() if every_cell else unwanted_tags(chapter(name), given)
        _, shown = in_kernel(chapter(name).path, parameters=given, leave_out=unwanted, then="run.hand_over()")
        contents = shown.pop()[PRIVATE_MIME]
        return _outputs(next(bundle[MIME] for bundle in shown if MIME in bundle), contents, lambda: shown)
    job = jobs.start(find(name), given)
    language = job.given.get("language")
    with speaking(language):
        results = Results(job)
        results.keep(jobs.answer(job))
        record = results.record()
        show = partial(_exact_sections, results.analysis, record, language)
        return _outputs(record, results.file_contents(record), show)


def template(name):
    """The parameters of a chapter's template, on the files from which its workbook is made."""
    declared = find(name).template
    return {role: data_file(file) for role, file in declared.files.items()} | dict(declared.parameters)


def quick(name):
    """The same, with few replicates."""
    fewer = {"n_ensemble": 12, "n_simulations": 10} if "rwanda" in name else {}
    return template(name) | {"n_boot": 50} | fewer


@cache
def quick_run(name):
    return run_question(name, **quick(name))
