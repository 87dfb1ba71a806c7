"""A chapter's own cells, run in this process. It is what `kpnb run` does, less the kernel and the files."""

import contextlib
import io
import json
from dataclasses import dataclass
from functools import cache
from unittest import mock

import nbformat

from kpnb.inputs.parameters import check_parameters
from kpnb.publish.catalogue import chapters
from kpnb.publish.record import MIME, PRIVATE_MIME
from kpnb.publish.runner import unwanted_tags


@dataclass
class Outputs:
    record: dict
    shown: list  # each output that a reader could get, as its MIME bundle
    private: list

    @property
    def results(self):
        return {tuple(row[:3]): row[3:] for row in self.record["results"]}

    @property
    def text(self):
        """Every word and number that leaves the notebook, the charts' data included."""
        return json.dumps(self.shown, ensure_ascii=False, default=str)

    def charts(self, title):
        specs = (spec for bundle in self.shown for spec in bundle.values() if isinstance(spec, dict))
        return [spec["datasets"]["rows"] for spec in specs if "datasets" in spec and title in spec["title"]]


@cache
def _cells(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    return [
        (set(cell.metadata.get("tags", [])), compile(cell.source, f"cell {cell.id}", "exec"))
        for cell in cells
    ]


def run_cells(name, *, notebook=None, every_cell=False, **given):
    chapter = chapters()[name]
    parameters = check_parameters(
        {k: str(v) if hasattr(v, "is_file") else v for k, v in given.items()}, chapter.defaults
    )
    unwanted = set() if every_cell else unwanted_tags(chapter, parameters) | {"skip-execution"}
    shown, namespace = [], {}

    def display(thing, raw=False, **_):
        shown.append(thing if raw else thing._repr_mimebundle_())

    with contextlib.ExitStack() as stack:
        for module in ("publish.run", "display.text", "display.figure"):
            stack.enter_context(mock.patch(f"kpnb.{module}.display", display))
        stack.enter_context(contextlib.redirect_stdout(io.StringIO()))
        for tags, code in _cells(notebook or chapter.path):
            if not tags & unwanted:
                exec(code, namespace)
            if "parameters" in tags:
                namespace |= parameters
        namespace["run"].hand_over_rows()
    private = json.loads(shown.pop()[PRIVATE_MIME]["rows"])
    return Outputs(next(bundle[MIME] for bundle in shown if MIME in bundle), shown, private)
