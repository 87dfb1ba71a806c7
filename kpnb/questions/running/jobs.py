"""From a question and its parameters to a job, and from a job to its answer. Every route comes through here."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import scipy.linalg  # noqa: F401  (its own BLAS must be loaded before threads are limited)
from threadpoolctl import threadpool_limits

from kpnb.analyses import Analysis
from kpnb.errors import Refusal
from kpnb.inputs import Reading
from kpnb.language import speaking, tr
from kpnb.populations import KEY_POPULATIONS
from kpnb.questions import find
from kpnb.questions.declaring.job import Job
from kpnb.questions.declaring.question import Question

from . import invented, workbook
from .accounting import with_job_cautions
from .parameters import RULES, is_table, paths_in


def _with_paths(parameters: Mapping[str, Any], reading: Reading) -> tuple[dict[str, Any], set[str]]:
    """The parameters with a name in the place of each pandas frame, which `reading` now holds; and those names."""
    named, held = dict(parameters), set()
    for name, value in parameters.items():
        files = list(value) if isinstance(value, list | tuple) else [value]
        if name not in RULES or not any(isinstance(file, pd.DataFrame) for file in files):
            continue
        if not is_table(name):
            raise Refusal(tr("`{name}` names no table, so it cannot be a data frame.", name=name))
        for at, file in enumerate(files):
            if isinstance(file, pd.DataFrame):
                files[at] = str(reading.hold(f"{name} {at + 1}" if len(files) > 1 else name, file))
                held.add(files[at])
        named[name] = files if len(files) > 1 else files[0]
    return named, held


def start(question: Question, parameters: Mapping[str, Any]) -> Job[Any]:
    """Check the parameters, as text or as Python values, and make the job. An empty one counts as not given."""
    reading = Reading()
    given, held = _with_paths(invented.unmarked(parameters), reading)
    language = given.get("language")
    if given.get("workbook") and not language:
        language = workbook.setting(given["workbook"], "language")
    with speaking(language):
        settings, unread = question.settings.of(given), list[str]()
        if "workbook" in settings.given:
            given, unread = workbook.unpack(settings.given, question.defaults, read=reading.grids)
            settings = question.settings.of(given)
        for name, rule in question.settings.rules().items():
            for path in paths_in(name, getattr(settings, name)):
                if path not in held:
                    rule.check_files(path)
        settings.check_together()
        left_as_invented = {name for name, value in parameters.items() if invented.is_marked(value)}
        for path in {path for name, value in settings.given.items() for path in paths_in(name, value)} - held:
            if path.lower().endswith(".xlsx"):  # the page gives a workbook's sheets and settings one by one
                left_as_invented |= workbook.invented_settings(Path(path), settings.given, read=reading.grids)
    reading.columns, reading.codes = settings.columns or {}, settings.codes or {}
    reading.sheet, reading.encoding = settings.sheet, settings.encoding
    reading.hide_site_names, reading.unused_columns = settings.hide_site_names, settings.unused_columns or ()
    reading.key_population = KEY_POPULATIONS[settings.key_population]
    reading.labels = getattr(settings, "labels", None) or {}
    job = Job(question, settings, reading)
    job.unread_sheets = unread
    job.invented = left_as_invented
    return job


def answer(job: Job[Any]) -> Analysis:
    """Run all the steps of a job on the user's own data."""
    if not job.own_data:
        raise Refusal(tr("Some of your data are still needed.") + " " + tr(job.question.needs))
    # As in the kernel of `kpnb run`. Threads add in another order, which changes the last digits of results.
    with threadpool_limits(int(os.environ.get("OPENBLAS_NUM_THREADS") or 1), "blas"):
        result = with_job_cautions(job.question.analyse(job), job)
    job.reading.check_used()
    job.reading.parsed.forget()  # the result keeps its job, and should not keep every cell of her files
    result.made_from_it[Job] = job
    return result


def analyse(question: str, /, **parameters: Any) -> Analysis:
    """Answer one question from your own data, as `kpnb run` does, with no notebook.

    Parameters
    ----------
    question : str
        ``survey``, ``local-size``, ``national-size``, ``incidence-by-age``, ``incidence-recency``,
        ``programme`` or ``brief``; or the name of its chapter.
    **parameters
        Those that ``kpnb list QUESTION`` shows, as Python values or as text. A pandas frame may stand for any table.

    Returns
    -------
    Analysis
        The exact results, which are the analyst's. Its ``to_frame()`` equals ``results.csv``.

    Raises
    ------
    kpnb.errors.Refusal
        If a file or a parameter cannot be used, or if no data are given.

    Examples
    --------
    >>> result = analyse("incidence-recency", n_tested=5000, n_positive=1000, n_recency_tested=1000,
    ...                  n_recent=100, mdri_days=200, frr=0.01, cutoff_days=730)
    >>> round(result.leading[0].value, 2)  # per 100 person-years
    4.26
    """
    job = start(find(question), parameters)
    with speaking(job.given.get("language")):
        return answer(job)
