"""`incidence-by-age`: HIV incidence, from the rise in prevalence with age."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kpnb import analyses, defaults, inputs
from kpnb.inputs import tables
from kpnb.inputs.messages import InputError
from kpnb.inputs.settings.rules import Bands, Count, File, Fraction, YearlyRate
from kpnb.language import mark, tr

from .declaring import shared
from .declaring.job import Job, step
from .declaring.question import Input, Question, Template
from .declaring.settings import Common, setting

if TYPE_CHECKING:
    from kpnb.analyses.incidence.by_age import AgeIncidence


class Settings(Common, shared.Trend, shared.WeightsIfPossible, shared.SurveyFiles):
    prevalence: File | None = setting(None, mark("Or your table of age, positive and tested"))
    age_bands: Bands = setting("18-24,25-39", mark("The bands of age"))
    years_selling_bands: Bands = setting("1-5,6-15", mark("The bands of years since first selling sex"))
    max_age: Count = setting(
        defaults.MAX_AGE, mark("Older participants are left out, unless a band reaches further")
    )
    max_years_selling: Count = setting(
        defaults.MAX_YEARS_SELLING,
        mark("Those who have sold sex for longer are left out, unless a band reaches further"),
    )
    general_prevalence: Fraction | None = setting(
        None, mark("HIV prevalence among other women of the entrants' age, as a fraction")
    )
    excess_exit: YearlyRate = setting(
        0.0, mark("The extra yearly rate at which people with HIV die or leave the population")
    )

    def check_together(self) -> None:
        super().check_together()
        if self.survey and self.prevalence:
            raise InputError(tr("Give `survey` or `prevalence`, but not both."))


@step
def from_table(job: Job[Settings]) -> AgeIncidence:
    """Incidence in each band, from a table of prevalence by age."""
    settings = job.settings
    return analyses.incidence_from_table(
        job.read("prevalence"),
        settings.age_bands,
        excess_exit=settings.excess_exit,
        incidence_trend=settings.incidence_trend,
        n_boot=settings.n_boot,
        rng=settings.seed,
    )


@step
def from_survey(job: Job[Settings]) -> AgeIncidence:
    """Incidence by age, by years of selling sex and by both at once, from a survey's participants."""
    settings = job.settings
    return analyses.incidence_by_age(
        job.read("survey"),
        settings.age_bands,
        years_selling_bands=settings.years_selling_bands,
        weights=settings.weights,
        population_size=job.by_site("population_size"),
        max_age=settings.max_age,
        max_years_selling=settings.max_years_selling,
        general_prevalence=settings.general_prevalence,
        excess_exit=settings.excess_exit,
        incidence_trend=settings.incidence_trend,
        n_boot=settings.n_boot,
        rng=settings.seed,
    )


def incidence(job: Job[Settings]) -> AgeIncidence:
    """The incidence from whichever of the two the user has."""
    return from_survey(job) if job.settings.survey else from_table(job)


QUESTION = Question(
    name="incidence-by-age",
    chapter="zimbabwe-incidence",
    title=mark("HIV incidence from prevalence by age"),
    asks=mark("How fast are they acquiring HIV? From ages"),
    needs=mark("From a survey with each participant's age and HIV result, or a table of prevalence by age."),
    settings=Settings,
    first=["survey", "join", "prevalence"],
    inputs=[
        Input(
            tables.SURVEY,
            lambda path, reading, **options: inputs.read_survey(path, reading, question="age", **options),
            uses=["join", "weights"],
            example="practice/survey.csv",
        ),
        shared.LABORATORY,
        Input(
            tables.PREVALENCE,
            lambda path, reading: inputs.read_prevalence(path, reading),
            example="ali-2022/age.csv",
        ),
    ],
    own_data=["survey", "prevalence"],
    analyse=incidence,
    template=Template({"survey": "practice/survey.csv"}, {"age_bands": "18-24,25-39"}),
    study="ali-2022",
    basis=mark("from published tables"),
)
