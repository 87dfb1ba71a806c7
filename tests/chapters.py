"""A chapter's own cells, run in this process. It is what `kpnb run` does, less the kernel and the files."""

import ast
import contextlib
import io
import json
from dataclasses import dataclass
from functools import cache
from unittest import mock

import nbformat

from kpnb.book import data_file
from kpnb.display.section import Section
from kpnb.inputs.parameters import check_parameters
from kpnb.publish.catalogue import chapters
from kpnb.publish.documents.record import MIME, PRIVATE_MIME
from kpnb.publish.runner import unwanted_tags


@dataclass
class Outputs:
    record: dict
    shown: list  # each output that a reader could get, as its MIME bundle
    private: list
    report: list  # its parts
    sheets: dict  # the workbook's own tables
    brief: list  # its parts, if the chapter writes one
    tables: dict  # the sheets of tables.xlsx
    checks: list  # the parts of private/checks.html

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
        return self.report[titles.index("A paragraph for your own report") + 1]["items"][0]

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


def _compiled(cell):
    """As in a notebook, the value of a cell's last line is shown."""
    tree = ast.parse(cell.source)
    if isinstance(last := tree.body[-1], ast.Expr):
        last.value = ast.Call(ast.Name("_show", ast.Load()), [last.value], [])
    return compile(ast.fix_missing_locations(tree), f"cell {cell.id}", "exec")


@cache
def _cells(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    return [(set(cell.metadata.get("tags", [])), _compiled(cell)) for cell in cells]


def execute_cells(path, unwanted=frozenset(), parameters=None, *, then=""):
    """A notebook's variables, and all that it showed."""
    shown = []

    def display(thing, raw=False, **_):
        shown.append(thing if raw else thing._repr_mimebundle_())

    namespace = {"_show": lambda value: isinstance(value, Section) and value._ipython_display_()}
    with (
        mock.patch("kpnb.notebook.display", display),
        mock.patch("IPython.display.display", display),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        for tags, code in _cells(path):
            if not tags & unwanted:
                exec(code, namespace)
            if "parameters" in tags:
                namespace |= parameters or {}
        exec(then, namespace)
    return namespace, shown


def run_cells(name, *, every_cell=False, **given):
    chapter = chapters()[name]
    parameters = check_parameters(
        {k: str(v) if hasattr(v, "is_file") else v for k, v in given.items()}, chapter.defaults
    )
    unwanted = (set() if every_cell else unwanted_tags(chapter, parameters)) | {"skip-execution"}
    _, shown = execute_cells(chapter.path, unwanted, parameters, then="run.hand_over()")
    handed = {name: json.loads(text) for name, text in shown.pop()[PRIVATE_MIME].items()}
    record = next(bundle[MIME] for bundle in shown if MIME in bundle)
    parts = ("rows", "report", "sheets", "brief", "tables", "checks")
    return Outputs(record, shown, *(handed[name] for name in parts))


def template(name):
    """The parameters of a chapter's template, on the files from which its workbook is made."""
    own = chapters()[name].template
    return {role: data_file(file) for role, file in own["files"].items()} | own["parameters"]


def quick(name):
    """The same, with few replicates."""
    fewer = {"n_ensemble": 12, "n_simulations": 10} if "rwanda" in name else {}
    return template(name) | {"n_boot": 50} | fewer


@cache
def quick_run(name):
    return run_cells(name, **quick(name))
