"""`survey`: how many of a key population have HIV, or are treated, by a survey of participants."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

from kpnb import analyses, defaults, inputs
from kpnb.errors import Refusal
from kpnb.inputs import tables
from kpnb.inputs.settings.rules import (
    AgeCuts,
    Columns,
    Flag,
    Groups,
    Labels,
    People,
    PeopleBySite,
    PeopleWithRangeBySite,
    PositiveFraction,
    Weights,
    choice,
)
from kpnb.language import mark, tr

from .declaring import shared
from .declaring.job import Job, step
from .declaring.question import Input, Question, Template
from .declaring.settings import Common, setting

if TYPE_CHECKING:
    from kpnb.analyses.survey.shares import SurveyShares

MissingSize = Annotated[str, choice(mark("median"), mark("max"), mark("drop"))]
Interval = Annotated[str, choice("tree-correlation", "bootstrap")]
Bootstrap = Annotated[str, choice("tree", "recruitment", "gile")]


class Settings(Common, shared.Cascade, shared.SurveyFiles):
    outcome: Columns = setting(
        "hiv", mark("The column to estimate, or a list of columns"), label=mark("Outcome")
    )
    multiple_choice: Columns | None = setting(
        None, mark("Columns to estimate whose cells hold several answers")
    )
    by: Groups | None = setting(
        None,
        mark("Columns that divide participants into subgroups; age_group is made from age"),
        label=shared.BY_LABEL,
    )
    age_cuts: AgeCuts = setting(
        defaults.AGE_CUT, mark("The ages at which the groups of age_group begin, such as 25 or 25,35")
    )
    measures: Columns | None = setting(
        None,
        mark("Columns of numbers, each of which gets its mean, median and quartiles"),
        label=mark("Give the mean and median of"),
    )
    risk_factors: Groups | None = setting(
        None,
        mark("Columns to set against each yes-or-no outcome, for prevalence ratios and odds ratios"),
        label=mark("Risk factors"),
    )
    labels: Labels | None = setting(
        None, mark("The words to print for your columns, such as {on_prep: Current PrEP use}")
    )
    weights: Weights = setting(
        "rds-ii",
        mark("rds-ii; gile-ss, which needs population_size; given, for the column weight; or none"),
        label=shared.WEIGHTS_LABEL,
    )
    population_size: PeopleWithRangeBySite | None = setting(
        None, mark("The population size at each site, or in all, as 1200 or 1200 (900 to 1600)")
    )
    prior_size: PeopleBySite | None = setting(
        None, mark("For a size from the order of the survey: your best guess, or one for each site")
    )
    missing_network_size: MissingSize = setting(
        "median", mark("Give missing sizes their site's median or max, or drop those people")
    )
    interval: Interval | None = setting(
        None, mark("tree-correlation, the default where recruiters are known; or bootstrap, which is wider")
    )
    bootstrap: Bootstrap | None = setting(
        None,
        mark("For a bootstrap instead: tree; or recruitment, or gile for gile-ss, which can be too narrow"),
    )
    drop_seeds: Flag = setting(False, mark("Leave the seeds out of the estimates"))
    sampling_fraction: PositiveFraction = setting(
        defaults.SAMPLING_FRACTION,
        mark("For the what-if check only: the assumed share of the population surveyed"),
    )
    smallest_network_size: People = setting(
        1, mark("For the what-if check only: smaller network sizes are raised to this")
    )


def _read_survey(
    path: Any,
    reading: inputs.Reading,
    *,
    outcome: list[str],
    by: list[str] | None,
    measures: list[str] | None,
    risk_factors: list[str] | None,
    multiple_choice: list[str] | None,
    prior_size: Any,
    **options: Any,
) -> inputs.Table:
    if "age" in map(str.lower, risk_factors or []):
        raise Refusal(
            tr("`risk_factors` takes categories, not numbers. For age, name age_group, and set `age_cuts`."),
            settings=["risk_factors", "age_cuts"],
        )
    return inputs.read_survey(
        path,
        reading,
        question="shares",
        groups=[*outcome, *(by or []), *(risk_factors or [])],
        measures=measures or [],
        multiple_choice=multiple_choice or [],
        ordered=prior_size is not None,
        **options,
    )


@step
def estimates(job: Job[Settings]) -> SurveyShares:
    """Each outcome's prevalence by site and subgroup, the cascade, and the checks of recruitment."""
    settings = job.settings
    return analyses.survey_shares(
        job.read("survey"),
        settings.outcome,
        multiple_choice=settings.multiple_choice,
        by=settings.by,
        measures=settings.measures,
        risk_factors=settings.risk_factors,
        undetectable_load=settings.undetectable_load,
        suppressed_load=settings.suppressed_load,
        weights=settings.weights,
        population_size=job.by_site("population_size"),
        prior_size=job.by_site("prior_size"),
        missing_network_size=settings.missing_network_size,
        drop_seeds=settings.drop_seeds,
        bootstrap=settings.bootstrap,
        interval=settings.interval,
        sampling_fraction=settings.sampling_fraction,
        smallest_network_size=settings.smallest_network_size,
        n_boot=settings.n_boot,
        rng=settings.seed,
        keep_replicates=True,
    )


QUESTION = Question(
    name="survey",
    chapter="rds-survey",
    title=mark("Results of a respondent-driven sampling survey"),
    asks=mark("How many have HIV, or are treated?"),
    needs=mark(
        "From a survey with one row for each participant: prevalence by site and group, and the treatment cascade."
    ),
    settings=Settings,
    first=["survey", "join", "outcome", "by", "measures", "hide_site_names"],
    inputs=[
        Input(
            tables.SURVEY,
            _read_survey,
            uses=[
                "join",
                "outcome",
                "by",
                "multiple_choice",
                "measures",
                "risk_factors",
                "age_cuts",
                "weights",
                "prior_size",
            ],
            example="practice/survey.csv",
        ),
        shared.LABORATORY,
    ],
    own_data=["survey"],
    analyse=estimates,
    template=Template(
        {"survey": "practice/survey.csv"},
        {"outcome": "hiv"},
        spare={"venue-survey": "practice/venue-survey.csv"},
    ),
    basis=mark("simulated data"),
)
