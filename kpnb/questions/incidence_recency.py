"""`incidence-recency`: HIV incidence, by a test for recent infection and three other methods."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from kpnb import analyses, defaults, inputs
from kpnb.inputs import tables
from kpnb.inputs.messages import InputError
from kpnb.inputs.settings import parsing
from kpnb.inputs.settings.rules import (
    AgeCuts,
    Count,
    Flag,
    Fraction,
    Groups,
    Positive,
    PositiveFraction,
    Ratio,
    Replicates,
    Rule,
    YearlyRate,
    number,
)
from kpnb.language import mark, tr

from .declaring import shared
from .declaring.job import Job, step
from .declaring.question import Input, Question, Template
from .declaring.settings import Common, require_together, setting

if TYPE_CHECKING:
    from kpnb.analyses.incidence.recency import RecencyIncidence
    from kpnb.analyses.incidence.repeat_tests import RepeatTestIncidence
    from kpnb.analyses.incidence.survey_and_repeat_tests import SurveyAndRepeatTests
    from kpnb.methods import RecencyCounts

Age = Annotated[float, number(mark("It must be an age in years, from 0 to 110."), 0, 110)]
FourCounts = Annotated[
    list[int], Rule(mark("It must be four counts in order, such as 4000,900,880,60."), parsing.four_counts)
]
COUNTS = ["n_tested", "n_positive", "n_recency_tested", "n_recent"]


class Settings(Common, shared.WeightsIfPossible, shared.RecencyTest, shared.RepeatTests, shared.SurveyFiles):
    n_tested: Count | None = setting(None, mark("Or four counts. First, the participants with an HIV result"))
    n_positive: Count | None = setting(None, mark("Of those, the number with HIV"))
    n_recency_tested: Count | None = setting(None, mark("Of those, the number with a recency result"))
    n_recent: Count | None = setting(None, mark("Of those, the number with a recent infection"))
    design_effect: Ratio = setting(1.0, mark("For counts: the design effect of HIV prevalence"))
    recency_design_effect: Ratio = setting(
        1.0, mark("For counts: the design effect of the share that is recent")
    )
    second_survey: FourCounts | None = setting(
        None, mark("For counts: another survey's four counts, to compare with")
    )
    planned_relative_error: PositiveFraction | None = setting(
        None, mark("For counts: the relative standard error wanted from a future survey")
    )
    by: Groups | None = setting(
        None,
        mark("A column, or a list of them, whose groups Method 3 compares; age_group is made from age"),
        label=shared.BY_LABEL,
    )
    age_cuts: AgeCuts = setting(
        defaults.AGE_CUT, mark("The ages at which the groups of age_group begin, such as 25 or 25,35")
    )
    use_weights: Flag | None = setting(
        None, mark("true means weights: rds-ii, and false means none. weights wins over it")
    )
    reference_age: Age = setting(
        defaults.REFERENCE_AGE, mark("For a survey: the age at which Methods 1 and 4 are read")
    )
    debut_age: Age = setting(defaults.DEBUT_AGE, mark("Method 1: the age at which risk begins"))
    excess_mortality: Fraction = setting(
        defaults.EXCESS_MORTALITY, mark("Method 1: the extra yearly death rate with HIV")
    )
    lookback_years: Positive = setting(
        defaults.LOOKBACK_YEARS, mark("Method 2: how many years back a negative test still counts")
    )
    prevalence_trend: YearlyRate = setting(
        0.0, mark("Method 4: the yearly change in prevalence at a fixed age")
    )
    excess_attrition: YearlyRate = setting(
        defaults.EXCESS_ATTRITION,
        mark("Method 4: the extra yearly rate at which people with HIV die or leave"),
    )
    n_boot: Replicates = setting(50_000, mark("The number of bootstrap replicates, up to 200,000"))

    def check_together(self) -> None:
        super().check_together()
        require_together(dict(self), COUNTS)
        if (
            self.repeat_tests
            and self.n_tested is None
            and not self.survey
            and (self.second_survey or self.planned_relative_error)
        ):
            raise InputError(
                tr(
                    "`second_survey` and `planned_relative_error` go with the four counts. Give those, or remove them."
                ),
                settings=["second_survey", "planned_relative_error"],
            )
        for_counts = self.named("n_tested", "second_survey", "planned_relative_error")
        if self.survey and any(value is not None for value in for_counts.values()):
            raise InputError(
                tr(
                    "Give `survey` or the four counts, but not both. `second_survey` and `planned_relative_error` go with the counts."
                ),
                settings=["second_survey", "planned_relative_error"],
            )


def _weights(weights: str | None, use_weights: bool | None) -> str | None:
    """`use_weights` is the older way to choose."""
    if weights or use_weights is None:
        return weights
    return "rds-ii" if use_weights else "none"


def _read_survey(
    path: Any,
    reading: inputs.Reading,
    *,
    by: list[str] | None,
    weights: str | None,
    use_weights: bool | None,
    exclude_arv: bool,
    **options: Any,
) -> inputs.Table:
    weights = _weights(weights, use_weights)
    needs = ["arv_detected"] if exclude_arv else []
    return inputs.read_survey(
        path, reading, question="recency", needs=needs, weights=weights, groups=by or [], **options
    )


def counts(job: Job[Settings]) -> RecencyCounts:
    """The four counts, with their design effects."""
    from kpnb.methods import RecencyCounts

    return RecencyCounts(*job.settings.named(*COUNTS, "design_effect", "recency_design_effect").values())


@step
def from_counts(job: Job[Settings], **other_methods: Any) -> RecencyIncidence:
    """Method 3, from four counts. The case study adds what the `other_methods` need."""
    settings = job.settings
    result = analyses.incidence_from_counts(
        counts(job),
        settings.assay,
        second_survey=settings.second_survey,
        planned_relative_error=settings.planned_relative_error,
        testing=settings.testing,
        borrowed=job.borrowed,
        **other_methods,
    )
    return replace(result, key_population=job.reading.key_population) if job.own_data else result


@step
def from_survey(job: Job[Settings]) -> RecencyIncidence:
    """Each of the four methods that the survey's columns allow."""
    settings = job.settings
    ages = settings.named(
        "reference_age", "debut_age", "excess_mortality", "prevalence_trend", "excess_attrition"
    )
    return analyses.incidence_from_recency(
        job.read("survey"),
        settings.assay,
        by=settings.by or [],
        weights=_weights(settings.weights, settings.use_weights),
        population_size=job.by_site("population_size"),
        odn_threshold=settings.odn_threshold,
        viral_load_threshold=settings.viral_load_threshold,
        reflex_testing=settings.reflex_testing,
        exclude_arv=settings.exclude_arv,
        lookback_years=settings.lookback_years,
        ages=analyses.AgeSettings(**ages),
        testing=settings.testing,
        borrowed=job.borrowed,
        n_boot=settings.n_boot,
        rng=settings.seed,
    )


@step
def from_repeat_tests(job: Job[Settings]) -> RepeatTestIncidence:
    """The rate among people who test again, overall and by year, site and age."""
    return analyses.incidence_from_repeat_tests(job.read("repeat_tests"), age_cuts=job.settings.age_cuts)


@step
def incidence(job: Job[Settings]) -> RecencyIncidence | RepeatTestIncidence | SurveyAndRepeatTests:
    """The incidence from a survey or its counts, from repeat tests, or from both."""
    settings = job.settings
    if settings.repeat_tests and not settings.survey and settings.n_tested is None:
        return from_repeat_tests(job)
    of_survey = from_survey(job) if settings.survey else from_counts(job)
    if settings.repeat_tests:
        return analyses.beside_repeat_tests(of_survey, from_repeat_tests(job))
    return of_survey


QUESTION = Question(
    name="incidence-recency",
    chapter="south-africa-incidence",
    title=mark("HIV incidence by four methods, from one survey"),
    asks=mark("How fast are they acquiring HIV? From a recency test, or repeat tests"),
    needs=mark(
        "From a survey with recency results. Ask the laboratory for its test's two numbers. Or from a programme's repeat HIV tests."
    ),
    settings=Settings,
    first=["survey", "join", "mdri_days", "frr", "by"],
    inputs=[
        Input(
            tables.SURVEY,
            _read_survey,
            uses=["join", "by", "age_cuts", "weights", "use_weights", "exclude_arv"],
            example="practice/recency-survey.csv",
            of_recency=True,
        ),
        shared.LABORATORY,
        replace(shared.REPEAT_TESTS, example="practice/repeat-tests.csv"),
    ],
    own_data=["survey", "repeat_tests", *COUNTS],
    files_in_sight=["repeat_tests"],
    analyse=incidence,
    # It sets no MDRI or FRR, since they would then pass for the user's own.
    template=Template({"survey": "practice/recency-survey.csv"}, {"by": "violence"}),
    study="kassanjee-2022",
    basis=mark("from published tables"),
    bases=dict.fromkeys(
        ["incidence_long_term", "incidence_mahiane", "incidence_recency", "incidence_recency_delta"],
        "from published tables and back-solved inputs",
    ),
)
