"""`kpnb.publish.direct` and `kpnb.publish.invented`, whose functions took a chapter."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from kpnb.analyses import Analysis
from kpnb.app import chapter_panel
from kpnb.cautions import Caution
from kpnb.inputs import Reading, Table
from kpnb.publish.catalogue import Chapter
from kpnb.publish.documents.record import Record
from kpnb.questions.declaring import template_rows
from kpnb.questions.declaring.template_rows import TELLING, refuse_mixture
from kpnb.questions.running import jobs

from .run import Run

__all__ = ["TELLING", "analyse", "refuse_mixture", "run_here", "unchanged", "unfilled"]


def analyse(chapter: Chapter, given: Mapping[str, Any]) -> Run:
    """The finished run of a chapter on the user's own data."""
    chapter.question.settings.of(given)  # `Run` would pass over an unknown name
    run = Run(chapter.name, chapter.defaults | dict(given), quiet=True)
    run.keep(jobs.answer(run.job))
    run.finish()
    return run


def run_here(
    chapter: Chapter, given: Mapping[str, Any], out: Path, answered: Callable[[Analysis, Record], None]
) -> Record:
    """Write a run's files, but for its notebook, into an empty folder. `answered` is called first."""
    return chapter_panel.analyse_in_process(chapter.question, given, out, answered)


def unfilled(chapter: Chapter, table: Table, read: Callable[..., Table], reading: Reading) -> list[Caution]:
    """A caution if a template's sheet still has its invented rows."""
    return template_rows.unfilled(chapter.question.template, table, read, reading)


def unchanged(chapter: Chapter, given: Mapping[str, Any]) -> list[Caution]:
    """A caution if settings are still the practice country's."""
    return template_rows.unchanged(chapter.question.template, given)
