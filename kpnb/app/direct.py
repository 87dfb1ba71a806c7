"""A chapter's own analysis, run in this process, so that a page has the answer before any file is written.

It runs the notebook's own lines, less those that only show something. So it cannot differ from `kpnb run`.
"""

import ast
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from kpnb.analyses import Analysis
from kpnb.inputs.parameters import check_parameters
from kpnb.language import speaking
from kpnb.notebook import Run
from kpnb.publish import outputs
from kpnb.publish.catalogue import Chapter
from kpnb.publish.documents.printer import Printer
from kpnb.publish.documents.record import PRIVATE_MIME, Record
from kpnb.publish.execute import LIVE
from kpnb.publish.runner import unwanted_tags, write_tables


def _statements(chapter: Chapter, unwanted: set[str]) -> Iterator[ast.stmt]:
    """Those that use neither `show` nor anything that was made with it."""
    showing = {"show"}
    for tags, code in chapter.cells:
        for statement in [] if unwanted & set(tags) else ast.parse(code).body:
            names = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
            is_recorded = ast.unparse(statement).startswith("run.")  # a finding is worded by `show`
            if is_recorded or showing.isdisjoint(name.id for name in names):
                yield statement
            else:
                showing |= {name.id for name in names if isinstance(name.ctx, ast.Store)}


def analyse(chapter: Chapter, given: Mapping[str, Any]) -> Run:
    """The finished run of a chapter on the user's own data."""
    namespace = chapter.defaults | check_parameters(given, chapter.defaults)
    unwanted = unwanted_tags(chapter, namespace) | {"parameters", "summary", LIVE}
    namespace["run"] = run = Run(chapter.name, namespace, quiet=True)
    code = compile(ast.Module(list(_statements(chapter, unwanted)), []), chapter.name, "exec")
    # As in `kpnb run`. Threads add in another order, which changes the last digits of results.
    with threadpool_limits(int(os.environ.get("OPENBLAS_NUM_THREADS") or 1), "blas"):
        exec(code, namespace)
    return run


def run_here(
    chapter: Chapter, given: Mapping[str, Any], out: Path, answered: Callable[[Analysis, Record], None]
) -> Record:
    """Write a run's files, but for its notebook, into an empty folder. `answered` is called first."""
    with speaking(given.get("language")), Printer(out) as printer:
        run = analyse(chapter, given)
        assert run.result
        answered(run.result, run.finished)
        handed = run.handed()
        printer.look_at({"outputs": [{"data": {PRIVATE_MIME: handed}}]})
        write_tables(run.finished, handed, out)
        printer.wait()
        outputs.pack(out)
    return run.finished
