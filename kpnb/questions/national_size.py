"""`national-size`: a key population's size at each studied site, and in the whole country."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from kpnb import analyses, defaults, inputs
from kpnb.inputs import tables
from kpnb.inputs.messages import InputError
from kpnb.inputs.settings.rules import Files, People, PeopleBySite, PositiveFraction, Ratio
from kpnb.language import mark, tr

from .declaring import shared
from .declaring.job import Job, step
from .declaring.question import SHARES_AND_LIMITS, Input, Question, Template
from .declaring.settings import Common, require_together, setting

if TYPE_CHECKING:
    from kpnb.analyses.size.national import NationalSize
    from kpnb.analyses.size.sites import SiteSizes


class Settings(Common, shared.NationalSize):
    survey: Files | None = setting(
        None,
        mark("Your RDS survey, which asks who used the service; also for prior_size; or a list to stack"),
    )
    join: Files | None = setting(
        None, mark("A file of more columns for the survey, matched on id; or a list")
    )
    service_count: PeopleBySite | None = setting(
        None, mark("With a survey: the number of different people whom the clinic saw")
    )
    size_correction: Ratio = setting(
        1.0, mark("For the what-if check only: multiplies every site's estimate")
    )
    planned_count: People | None = setting(
        None, mark("To plan a multiplier study: the number of people whom it will reach (M)")
    )
    planned_size: People | None = setting(
        None, mark("To plan a multiplier study: the population size that you expect")
    )
    planned_precision: PositiveFraction = setting(
        defaults.PLANNED_PRECISION,
        mark("To plan a multiplier study: the margin wanted, as a fraction of the size"),
    )

    def check_together(self) -> None:
        super().check_together()
        require_together(dict(self), ["planned_count", "planned_size"])
        has_studies = self.sites or self.service_count or self.captures or self.prior_size
        if (self.frame or self.survey) and not has_studies:
            raise InputError(
                tr(
                    "`frame` and `survey` need `sites` too: the table with one row for each site and method. Or give `service_count`, `captures` or `prior_size`."
                ),
                settings=["service_count", "prior_size"],
            )


def _read_survey(path: Any, reading: inputs.Reading, *, prior_size: Any, **options: Any) -> inputs.Table:
    return inputs.read_survey(path, reading, question="size", ordered=prior_size is not None, **options)


@step
def site_sizes(job: Job[Settings]) -> SiteSizes:
    """Each method's estimate at each site, and the site's consensus."""
    settings = job.settings
    studies = job.read_if_given("sites")
    histories = job.read_if_given("captures")
    return analyses.size_at_sites(
        studies,
        job.read_if_given("survey"),
        service_count=job.by_site("service_count"),
        captures=histories,
        prior_size=job.by_site("prior_size"),
        weights=settings.weights,
        multiplier_interval=settings.multiplier_interval,
        size_drift=settings.size_drift,
        national_population=settings.national_population,
        planned_count=settings.planned_count,
        planned_size=settings.planned_size,
        planned_precision=settings.planned_precision,
        n_boot=settings.n_boot,
        rng=settings.seed,
    )


@step
def national_total(job: Job[Settings], at_sites: SiteSizes) -> NationalSize:
    """The size at every hotspot of the frame, and in the country."""
    settings = job.settings
    if refusal := at_sites.why_not_national:
        raise refusal
    frame = job.read("frame")
    return analyses.national_size(
        at_sites,
        frame,
        boundaries=job.read_if_given("boundaries", frame=frame),
        hotspot_share=settings.hotspot_share,
        outside_factor=settings.outside_factor,
        shared_bias=settings.shared_bias,
        size_correction=settings.size_correction,
        national_population=settings.national_population,
        reach_set_aside=job.sites_named("reach_set_aside"),
        reach_as_predictor=settings.reach_as_predictor,
        borrowed=job.borrowed,
        rng=settings.seed,
    )


def sizes(job: Job[Settings]) -> SiteSizes | NationalSize:
    """The country's size if there is a frame of hotspots, and else the sites'."""
    if job.settings.frame:
        return national_total(job, site_sizes(job))
    return site_sizes(job)


_BACK_SOLVED = "from published tables; errors and recaptures back-solved"
QUESTION = Question(
    name="national-size",
    chapter="national-pse",
    title=mark("Population size estimates: sites and nation"),
    asks=mark("How many are there in the country? Or in one town, from a clinic's count"),
    needs=mark(
        "For one town, upload its survey and type the clinic's count. For a country, upload the sites' studies and the list of all hotspots."
    ),
    settings=Settings,
    first=["workbook", "survey", "service_count", "sites", "frame", "hotspot_share", "hide_site_names"],
    files_in_sight=["captures"],
    inputs=[
        replace(shared.SITES, example="fearon-2020/sites.csv"),
        replace(shared.FRAME, example="practice/frame.csv"),
        Input(tables.SURVEY, _read_survey, uses=["join", "weights", "prior_size"]),
        shared.LABORATORY,
        shared.SITE_CAPTURES,
        shared.BOUNDARIES,
    ],
    own_data=["sites", "frame", "survey", "captures"],
    analyse=sizes,
    template=Template(
        {"frame": "practice/frame.csv", "sites": "practice/sites.csv", "survey": "practice/survey.csv"},
        {"hotspot_share": 0.9, "national_population": 2500000},
        empty_columns=SHARES_AND_LIMITS,
    ),
    study="fearon-2020",
    basis=mark("from published tables"),
    bases={
        "Schnabel": _BACK_SOLVED,
        "multiplier": _BACK_SOLVED,
        "sample_size": "assumed inputs",
        "size_capture_recapture_bounded": "from published tables; recaptures back-solved",
    },
)
