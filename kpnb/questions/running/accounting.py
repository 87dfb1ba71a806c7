"""What a job was given and did not use, or was given by a template and not by the user."""

from dataclasses import replace
from typing import Any, TypeVar

from kpnb.analyses import Analysis
from kpnb.cautions import Caution
from kpnb.cautions.settings import (
    EXAMPLE_POPULATION,
    NO_AGE_GROUPS,
    NO_SITES_TO_WEIGHT,
    ONLY_FOR_SEX_WORK,
    RETIRED,
    SHEETS_UNREAD,
    TEMPLATE_VALUES,
    TEMPLATE_YEAR,
    WITHOUT_ITS_INPUT,
)
from kpnb.inputs.messages import key, listing
from kpnb.populations import FSW
from kpnb.questions.declaring.applies import OF_YEARS_SELLING, ONLY_WITH
from kpnb.questions.declaring.job import Job
from kpnb.questions.declaring.shared import WeightsIfPossible

A = TypeVar("A", bound=Analysis)


def _unused(job: Job[Any]) -> dict[tuple[str, ...], list[str]]:
    """The given settings that have nothing to apply to, by the question's inputs that would give them something."""
    unused: dict[tuple[str, ...], list[str]] = {}
    for inputs, names in ONLY_WITH.items():
        offered = tuple(name for name in inputs if name in job.question.offered)
        if offered and not set(offered) & set(job.given):
            unused.setdefault(offered, []).extend(name for name in names if name in job.given)
    return {inputs: names for inputs, names in unused.items() if names}


def _unused_by_survey(job: Job[Any]) -> list[Caution]:
    """The notes on settings that the survey, as it was read, gives nothing to apply to."""
    survey = next((table.frame for table in job.tables.values() if table.role == "survey"), None)
    if survey is None:
        return []
    notes = []
    tests_have_ages = any(t.role == "repeat_tests" and "age" in t.frame for t in job.tables.values())
    if "age_cuts" in job.given and key("group:age_group") not in map(key, survey) and not tests_have_ages:
        notes.append(NO_AGE_GROUPS())
    only_weights_sites = issubclass(job.question.settings, WeightsIfPossible)
    if (
        "population_size" in job.given
        and only_weights_sites
        and ("site" not in survey or survey["site"].nunique() < 2)
    ):
        notes.append(NO_SITES_TO_WEIGHT())
    of_sex_work = [name for name in OF_YEARS_SELLING if name in job.given or name in survey]
    if of_sex_work and job.reading.key_population != FSW:
        notes.append(ONLY_FOR_SEX_WORK(names=listing(of_sex_work, 4)))
    return notes


def _invented(job: Job[Any], names: set[str]) -> list[Caution]:
    """The cautions about these invented settings. The year is a choice and no measurement, so it may well be hers."""
    cautions = []
    if measured := tuple(sorted(names - {"start_year"})):
        cautions.append(replace(TEMPLATE_VALUES, settings=measured)(names=listing(measured)))
    if "start_year" in names:
        cautions.append(TEMPLATE_YEAR(year=str(job.given["start_year"])))
    return cautions


def job_cautions(job: Job[Any]) -> list[Caution]:
    """The cautions about a job's settings and sheets. Those about its tables are the tables' own."""
    cautions = [RETIRED(name=name) for name in job.settings.retired_names() if name in job.given]
    if not job.own_data:
        if job.reading.key_population != FSW:
            cautions.append(EXAMPLE_POPULATION())
        return cautions
    unused = _unused(job)
    cautions += _invented(job, job.invented.difference(*unused.values()))
    cautions += [
        replace(WITHOUT_ITS_INPUT, settings=(*names, *inputs))(
            names=listing(names, 20), inputs=listing(inputs)
        )
        for inputs, names in unused.items()
    ]
    cautions += _unused_by_survey(job)
    if job.unread_sheets:
        cautions.append(SHEETS_UNREAD(number=len(job.unread_sheets)))
    return cautions


def with_job_cautions(result: A, job: Job[Any]) -> A:
    """An analysis with its job's cautions and population. One that has them already is returned as it is."""
    if job.own_data and result.key_population != job.reading.key_population:  # it read no file
        result = replace(result, key_population=job.reading.key_population)
    if added := [caution for caution in job_cautions(job) if caution not in result.own_checks]:
        return replace(result, own_checks=(*added, *result.own_checks))
    return result
