"""Executing a notebook headless, with papermill."""

import json
import logging
from ast import literal_eval
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from jupyter_client.manager import KernelManager

from kpnb.errors import Refusal
from kpnb.startup import QUICK_START

LIVE = "skip-execution"  # the tag of cells that need a person at the controls
PRELOAD = "__import__('kpnb.notebook')"  # every chapter needs it


class _Manager(KernelManager):
    """A kernel manager that keeps its client, which papermill leaves open when it did not start the kernel."""

    opened: Any = None

    def client(self, **options: Any) -> Any:
        self.opened = super().client(**options)
        return self.opened


@contextmanager
def started_kernel() -> Iterator[KernelManager]:
    """A kernel that is already loading the library."""
    manager = _Manager(kernel_name="python3", client_class="jupyter_client.asynchronous.AsyncKernelClient")
    lines = [f"--IPKernelApp.exec_lines={line}" for line in (QUICK_START, PRELOAD)]
    manager.start_kernel(extra_arguments=["--HistoryManager.enabled=False", "--log-level=CRITICAL", *lines])
    try:
        yield manager
    finally:
        _stop(manager)


def _stop(manager: KernelManager) -> None:
    if isinstance(manager, _Manager) and manager.opened:
        manager.opened.stop_channels()
        manager.opened = None
    if manager.has_kernel:
        manager.shutdown_kernel(now=True)  # a graceful stop sometimes prints a traceback as its sockets close


def _refusal_fields(kernel: KernelManager) -> dict[str, Any] | None:
    """The file, columns and settings of the kernel's last error, if that was a refusal. Papermill gives only its text."""
    error, refusal = "__import__('sys').last_value", "__import__('kpnb.errors').errors.Refusal"
    fields = f"__import__('json').dumps(vars({error}) if isinstance({error}, {refusal}) else None)"
    client = kernel.blocking_client()
    client.start_channels(iopub=False, stdin=False, hb=False, control=False)
    try:
        reply = client.execute("", silent=True, user_expressions={"fields": fields}, reply=True, timeout=60)
    finally:
        client.stop_channels()
    answer = reply["content"]["user_expressions"]["fields"]
    if answer["status"] != "ok":
        return None
    found: dict[str, Any] | None = json.loads(literal_eval(answer["data"]["text/plain"]))
    return found


def execute(
    path: Path,
    parameters: Mapping[str, Any],
    *,
    leave_out: Callable[[set[str]], bool] = lambda tags: False,
    then: str = "",
    after_cell: Callable[..., None] | None = None,
    kernel: KernelManager | None = None,
) -> Any:
    """The executed notebook, without its live cells or those whose tags `leave_out` accepts.

    A refusal inside the notebook is raised again here, without its traceback. `then` is code
    for one more cell at the end, and `after_cell` is given each `cell` once it has run. A `kernel`
    from `started_kernel` takes the place of a new one, and is stopped too.
    """
    with nullcontext(kernel) if kernel else started_kernel() as manager:
        import nbformat  # these load while the kernel does
        import papermill

        notebook = nbformat.read(path, as_version=4)
        tagged = [(cell, set(cell.metadata.get("tags", []))) for cell in notebook.cells]
        notebook.cells = [cell for cell, tags in tagged if LIVE not in tags and not leave_out(tags)]
        if then:
            notebook.cells.append(nbformat.v4.new_code_cell(then))
        logging.getLogger("papermill").setLevel(logging.ERROR)
        try:
            executed = papermill.execute_notebook(
                notebook,
                None,
                dict(parameters),
                kernel_name="python3",
                progress_bar=False,
                km=manager,
                on_cell_executed=after_cell,
            )
        except papermill.PapermillExecutionError as error:
            if fields := _refusal_fields(manager):
                raise Refusal(error.evalue, **fields) from None
            raise
        _stop(manager)  # now, to free its memory and its core
    executed.metadata.pop("papermill", None)
    for cell in executed.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
    return executed
