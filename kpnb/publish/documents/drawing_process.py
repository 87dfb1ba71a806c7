"""A second process that draws a run's charts while its notebook works, and then writes its reports.

The drawing library holds Python's lock for seconds at a time, so a thread would stop the notebook.
"""

import json
import os
import re
import subprocess
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from kpnb.book import CHART_MIME
from kpnb.inputs.messages import plain
from kpnb.language import choose
from kpnb.publish.private import CHECKS
from kpnb.startup import UTF8

from .record import PRIVATE_MIME, Part

DONE = "done"


@cache
def _draw(spec: str) -> tuple[str, bytes]:
    """A chart's SVG and PNG, from its Vega-Lite specification as JSON."""
    from . import figures

    picture = figures.svg(json.loads(spec))
    return picture, figures.png(picture)


def _pictures(parts: Sequence[Part]) -> dict[str, tuple[str, bytes]]:
    """The SVG and PNG of each figure among `parts`, by its title."""
    from .figures import spec_without_text

    charts = (part for part in parts if part["kind"] == "figure")
    return {
        part["title"]: _draw(json.dumps(spec_without_text(part["spec"]), sort_keys=True)) for part in charts
    }


def write_brief(parts: list[Part], path: Path) -> None:
    """Write the director's two pages."""
    from . import figures, word

    parts = word.on_two_pages(parts)
    for number, chart in enumerate((part for part in parts if part["kind"] == "figure"), 1):
        chart["title"] = re.sub(r"\d+", str(number), chart["title"], count=1)
    pictures = {title: png for title, (_, png) in _pictures(parts).items()}
    word.write(parts, pictures, path, scale=figures.PRINT_SCALE)


def write_reports(parts: list[Part], out: Path) -> None:
    """Write the page, the Word file and the figures. Each chart is drawn once."""
    from . import figures, html, word

    charts, drawn = [part for part in parts if part["kind"] == "figure"], _pictures(parts)
    (out / "figures").mkdir()
    for number, part in enumerate(charts, 1):
        title = part["spec"]["title"]
        slug = re.sub(r"[^a-z0-9]+", "-", plain(title))[:50].strip("-")
        if "projection" in part["spec"] and not slug.startswith("map-"):  # in any language
            slug = f"map-{slug}"
        titled = figures.with_title(drawn[part["title"]][0], title)
        (out / "figures" / f"{number:02}-{slug}.svg").write_text(titled, "utf-8")
    page = html.page(parts, {title: svg for title, (svg, _) in drawn.items()})
    (out / "report.html").write_text(page, "utf-8")
    pictures = {title: png for title, (_, png) in drawn.items()}
    word.write(parts, pictures, out / "report.docx", scale=figures.PRINT_SCALE)


def write_checks(parts: list[Part], path: Path) -> None:
    """Write the page of private checks."""
    from . import html

    path.parent.mkdir(exist_ok=True)
    path.write_text(html.page(parts, {title: svg for title, (svg, _) in _pictures(parts).items()}), "utf-8")


def serve() -> None:
    """The subprocess's loop: do each job that comes as a line of JSON, and print `DONE` after it."""
    from . import figures, html, word  # noqa: F401  (loaded now, while there is time)

    if hasattr(os, "nice"):
        os.nice(10)  # the notebook comes first
    figures.warm_up()
    for job in map(json.loads, sys.stdin):
        if "spec" in job:
            _draw(json.dumps(figures.spec_without_text(job["spec"]), sort_keys=True))
        else:
            choose(json.loads(job["language"]))
            write_reports(json.loads(job["report"]), Path(job["out"]))
            write_checks(json.loads(job["checks"]), Path(job["out"], CHECKS))
            if brief := json.loads(job["brief"]):
                write_brief(brief, Path(job["out"], "brief.docx"))
        print(DONE, flush=True)


class Printer:
    """The subprocess that renders charts and writes reports into `out`. It lives as long as a `with` block."""

    def __init__(self, out: Path) -> None:
        self.out = out

    def __enter__(self) -> "Printer":
        code = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import serve; serve()"
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(
            [sys.executable, "-c", code],
            stdin=pipe,
            stdout=pipe,
            stderr=subprocess.STDOUT,
            env=os.environ | UTF8,
            encoding="utf-8",
            errors="replace",
        )
        self._queue = ThreadPoolExecutor(1)
        self._jobs: list[Future[None]] = []
        self._error_output = ""
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._queue.shutdown(cancel_futures=True)
        with suppress(OSError):
            self._process.__exit__(None, None, None)

    def _run_job(self, job: dict[str, Any]) -> None:
        """Send a job to the subprocess, and wait until it is done."""
        assert self._process.stdin and self._process.stdout
        with suppress(OSError):  # if the process has died, its error is read below
            print(json.dumps(job), file=self._process.stdin, flush=True)
        for line in self._process.stdout:
            if line == DONE + "\n":
                return
            self._error_output += line
        raise RuntimeError(f"The report could not be drawn:\n{self._error_output[-3000:]}")

    def look_at(self, cell: Any, **_: Any) -> None:
        """Queue the charts of a cell that has just run, or the reports if the cell holds their parts."""
        for data in (output.get("data", {}) for output in cell.get("outputs", [])):
            if CHART_MIME in data:
                self._jobs.append(self._queue.submit(self._run_job, {"spec": data[CHART_MIME]}))
            elif PRIVATE_MIME in data:
                self.write_reports(data[PRIVATE_MIME])

    def write_reports(self, file_contents: Mapping[str, str]) -> None:
        """Queue the writing of the reports, the brief and the private checks."""
        for job in self._jobs:  # the report may not hold those charts
            job.cancel()
        parts = {name: file_contents[name] for name in ("language", "report", "brief", "checks")}
        self._jobs.append(self._queue.submit(self._run_job, parts | {"out": str(self.out)}))

    def wait(self) -> None:
        """Return once the reports are written."""
        while not wait(self._jobs[-1:], timeout=0.1).done:
            pass  # a thread cannot be interrupted while it waits, so no wait is long
        self._jobs[-1].result()
