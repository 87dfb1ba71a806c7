"""Executing a notebook headless, with papermill."""

import logging
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill

from kpnb.errors import Refusal

LIVE = "skip-execution"  # the tag of cells that need a person at the controls
QUICK_START = "__import__('kpnb.startup').startup.quicken()"


def execute(
    path: Path,
    parameters: Mapping[str, Any],
    *,
    leave_out: Callable[[set[str]], bool] = lambda tags: False,
    then: str = "",
) -> Any:
    """The executed notebook, without its live cells or those whose tags `leave_out` accepts.

    A refusal inside the notebook is raised again here, without its traceback. `then` is code
    for one more cell at the end.
    """
    notebook = nbformat.read(path, as_version=4)
    tagged = [(cell, set(cell.metadata.get("tags", []))) for cell in notebook.cells]
    notebook.cells = [cell for cell, tags in tagged if LIVE not in tags and not leave_out(tags)]
    notebook.cells += [nbformat.v4.new_code_cell(then)] if then else []
    logging.getLogger("papermill").setLevel(logging.ERROR)
    try:
        done = papermill.execute_notebook(
            notebook,
            None,
            dict(parameters),
            kernel_name="python3",
            progress_bar=False,
            shutdown_kernel="immediate",  # a graceful stop sometimes prints a traceback as its sockets close
            extra_arguments=[
                "--HistoryManager.enabled=False",
                "--log-level=CRITICAL",
                f"--IPKernelApp.exec_lines={QUICK_START}",
            ],
        )
    except papermill.PapermillExecutionError as error:
        if error.ename in ("Refusal", "InputError"):
            raise Refusal(error.evalue) from None
        raise
    done.metadata.pop("papermill", None)
    for cell in done.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
    return done
