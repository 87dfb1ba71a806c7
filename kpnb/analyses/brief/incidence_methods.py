"""The methods of estimating incidence that a brief can use, and each one's rate in the whole survey and at a site."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from kpnb import defaults, methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import Result
from kpnb.analyses.incidence.by_age import AgeIncidence, incidence_by_age
from kpnb.analyses.incidence.plausibility import possible_rate
from kpnb.analyses.incidence.recency import RecencyIncidence
from kpnb.analyses.incidence.recency_survey import incidence_from_recency
from kpnb.analyses.incidence.repeat_tests import RepeatTestIncidence
from kpnb.analyses.incidence.trend import Trend, across_range
from kpnb.analyses.survey import weighting
from kpnb.errors import Refusal
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError
from kpnb.inputs.readers.survey.rounds import subset_participants
from kpnb.language import mark, tr
from kpnb.methods import Assay, CombinedIncidence, Estimate, Evidence, Place, Replicates, Shares, stable_order
from kpnb.methods.estimate import Array
from kpnb.methods.incidence.two_clocks import DEBUT
from kpnb.methods.rds import FEW_PEOPLE

GivenTrend = float | Sequence[float] | None  # the yearly change in incidence, and any limits

RECENCY, TWO_CLOCKS, AGE, HISTORY = "recency", "two_clocks", "age", "testing_history"
REPEAT_TESTS, COMBINED = "repeat_tests", "combined"
NAMES = {
    RECENCY: mark("the test for recent infection"),
    TWO_CLOCKS: mark("the rise in HIV prevalence with years in sex work"),
    AGE: mark("the rise in HIV prevalence with age"),
    HISTORY: mark("self-reported testing history"),
    REPEAT_TESTS: mark("repeat testing at clinics"),
    COMBINED: mark("the combined methods"),
}
_NEEDS = {
    RECENCY: mark(
        "It needs `recent`, or `odn` and `viral_load`, at sites that hold half the participants; and more recent results than `frr` explains."
    ),
    TWO_CLOCKS: mark(
        "It needs `age` and `age_first_sold`, at sites that hold half the women; and HIV that rises with the years of selling sex."
    ),
    REPEAT_TESTS: mark(
        "It needs the file `repeat_tests`, in which 25 people or more tested again after a negative result, and five or more acquired HIV."
    ),
}
# The cautions of the two analyses that are about estimates which are not given here.
ELSEWHERE = {"not_run", "no_recency", "slope_higher", "slope_lower", "borrowed_trends", "empty_band"}
ELSEWHERE |= {"short_data", "no_years_selling", "group_without_estimate", "site_left_out"}
ELSEWHERE |= {"nearly_all_positive", "few_seeds", "few_seeds_at_sites"}  # the survey gives these


@dataclass(frozen=True, repr=False)
class Rates:
    """One method at each site. `drawn` holds a site's yearly rate, not floored at zero, and then its replicates or draws."""

    by_site: dict[str, Result] = field(default_factory=dict)
    drawn: dict[str, Array] = field(default_factory=dict)
    counts: pd.DataFrame = field(default_factory=pd.DataFrame)  # the women on each side of its share


@dataclass(frozen=True, repr=False)
class Combination:
    """The methods that were combined, and the draws of today's rate at the `places`, which withhold nothing.

    The places are the surveyed sites and any other clinics. `surveyed` is the rate in all the women surveyed.
    """

    places: list[str]
    evidence: dict[str, Evidence]
    draws: CombinedIncidence
    correlation: float  # between the sampling errors of the survey's two methods
    surveyed: Result


@dataclass(frozen=True, repr=False)
class SiteIncidence:
    """`lead` is the method behind the `rates`, or `combined`. `pooled` has each method's rate in all its women.

    `gaps` is 0 for each method not used that agrees with the `lead`, 1 if it is clearly higher, and -1 if lower.
    `trend` is the one that was given, and `look_back` the years over which a fit by age that leads has applied it.
    """

    lead: str | None
    rates: Rates
    pooled: dict[str, Result]
    gaps: dict[str, int]
    cautions: list[str]
    recency: RecencyIncidence | None
    by_age: AgeIncidence | None
    clinics: RepeatTestIncidence | None = None
    combination: Combination | None = None
    trend: GivenTrend = None
    look_back: float = 0.0

    @property
    def used(self) -> list[str]:
        """The methods behind the rates."""
        if self.combination:
            return list(self.combination.evidence)
        return [self.lead] if self.lead else []

    @property
    def overall(self) -> Result:
        """The leading rate in all the participants."""
        return self.combination.surveyed if self.combination else self.pooled.get(self.lead or "")

    @property
    def beside_each_other(self) -> dict[str, Result]:
        """Each method's rate, and last their combination in the women surveyed."""
        if self.combination and self.lead == COMBINED:
            return self.pooled | {COMBINED: self.combination.surveyed}
        return self.pooled

    @property
    def assay(self) -> Assay | None:
        """The test as it was used, if it alone gives the rates."""
        return self.recency.assay_used if self.recency and self.lead == RECENCY else None


def cannot_use(method: str) -> InputError:
    """The refusal of an `incidence_method` that the data do not allow."""
    return InputError(
        tr(
            "`incidence_method` is `{method}`, which gives no rate from these data. {needs} Or leave it at `combined`, which uses what there is.",
            method=method,
            needs=tr(_NEEDS[method]),
        ),
        settings=["incidence_method"],
    )


def _has(women: pd.DataFrame, *names: str) -> bool:
    """Whether any of these columns holds a value."""
    return bool(women.reindex(columns=names).notna().any().any())


def _by_age(result: AgeIncidence) -> dict[str, Result]:
    """The rates by the two clocks, and by age alone."""
    along_age = result.best[result.headline[0]] if len(result.headline) == 1 else None
    return {TWO_CLOCKS: result.by_two_clocks.rate if result.by_two_clocks else None, AGE: along_age}


def rates_by_recency(result: RecencyIncidence, replicates: Replicates) -> Rates:
    """Each site's rate by the test for recent infection."""
    women, by_site = result.files[0].frame, result.groupings[0].rates
    assay = result.assay_used
    shares = Shares.of(replicates, women[["hiv", "recent"]])
    drawn = {site: assay.rate(*(shares.replicated(Place(site), j) for j in (0, 1))) for site in by_site}
    return Rates(by_site, drawn, disclosure.tally(women["site"], women["recent"]))


def _two_clocks_alone(site: Table, options: Mapping[str, Any]) -> tuple[Result, pd.Series]:
    """One site's two-clock rate and each woman's influence on it: those of `incidence_by_age`, in a tenth of the time."""
    women, _ = methods.select_participants(
        site.frame,
        max_age=defaults.MAX_AGE,
        max_years_selling=defaults.MAX_YEARS_SELLING,
        weights=options["weights"],
    )
    analysed = women[women["weight"] > 0]
    known = analysed.dropna(subset="years_selling")
    established = known[known["years_selling"] >= 1]
    too_few = len(established) < max(min(FEW_PEOPLE, len(analysed) / 2), 1)
    if too_few or disclosure.exposed(np.bincount(established["hiv"].astype(int), minlength=2)):
        return None, pd.Series(dtype=float)
    columns = [known[name] for name in ("age", "age_first_sold", "hiv", "weight")]
    clusters, trend = weighting.clusters_of(known, women), Trend.of(options.get("incidence_trend"))
    fits = [methods.two_clock_incidence(*columns, clusters=clusters, trend=point) for point in trend.points]
    rate = possible_rate(across_range(*(fit.in_sex_work for fit in fits)))
    return rate or None, pd.Series(fits[0].influence, known.index)


def _age_alone(site: Table, options: Mapping[str, Any]) -> tuple[Result, pd.Series]:
    """One site's rate by age, and each woman's influence on the slope."""
    age, hiv = site.frame["age"], site.frame["hiv"]
    return _by_age(incidence_by_age(site, **options))[AGE], (age - age.mean()) * (hiv - hiv.mean())


def rates_by_age(method: str, survey: Table, replicates: Replicates, options: Mapping[str, Any]) -> Rates:
    """Each site's rate by the two clocks or by age.

    Each site is fitted alone. Its replicates move the fit by each woman's influence on it.
    """
    women, by_site = survey.frame, dict[str, Result]()
    influence, fit = pd.Series(0.0, women.index), _two_clocks_alone if method == TWO_CLOCKS else _age_alone
    for site in women["site"].unique():
        try:
            rate, of_women = fit(
                replace(survey, frame=subset_participants(women, women["site"] == site)), options
            )
        except Refusal:  # nobody there has all that it needs
            continue
        if rate is not None:
            by_site[site] = rate
        influence.update(of_women)
    moved, drawn = replicates.ratios(influence.to_numpy()[:, None]).drawn, {}
    for site, rate in by_site.items():
        if rate:
            site_moves = moved[replicates.layout.places[Place(site)], 0]
            errors = stable_order.without_rounding(site_moves[1:] - site_moves[0])
            errors /= np.nanstd(errors) or 1
            drawn[site] = np.append(rate.value, replicates_with_limits(rate, errors)) / 100
    return Rates(by_site, drawn, disclosure.tally(women["site"], women["hiv"]))


def replicates_with_limits(rate: Estimate, errors: Array) -> Array:
    """Replicates of a rate that have its own limits. With no upper limit, it reaches as far up as it is high."""
    down, up = (rate.lower or 0) - rate.value, rate.value if rate.upper is None else rate.upper - rate.value
    return rate.value + methods.errors_scaled_to_limits(np.nan_to_num(errors), down, up)


def look_back(method: str, result: AgeIncidence, trend: GivenTrend) -> float:
    """The years after which a trend would have moved incidence by as much as it moves this fit.

    The slope at an age is the incidence of the year in which those women met their first risk. The two clocks look
    back less far, by as much as a refit shows.
    """
    women, change = result.clocks[0].women, Trend.of(trend).value or defaults.USUAL_TREND
    years = max(float(np.average(women["year"], weights=women["weight"])) - DEBUT, 0)
    if method == TWO_CLOCKS and result.two_clocks:
        steady, changing = (result.two_clocks.assuming(Trend(x)) for x in (0.0, change))
        if steady and changing and steady.value and changing.value:
            years = np.clip(np.log(changing.value / steady.value) / np.log1p(change), 0, years)
    return round(float(years), 1)


def in_whole_survey(
    survey: Table,
    assay: Assay,
    options: Mapping[str, Any],
    of_the_test: Mapping[str, Any],
    trend: GivenTrend = None,
) -> SiteIncidence:
    """Every method's rate in all the women, and as yet none at the sites. The fits by age allow for a `trend`."""
    women, recency, by_age = survey.frame, None, None
    pooled: dict[str, Result] = {}
    if _has(women, "odn", "recent", "days_since_negative_test") and women["hiv"].nunique() > 1:
        grouped = replace(survey, frame=women.assign(**{"group:site": women["site"]}))
        recency = incidence_from_recency(
            grouped, assay, by=["site"], required=False, **options, **of_the_test
        )
        pooled[RECENCY] = recency.by_method.get(3)
    if _has(women.dropna(subset="hiv"), "age"):
        by_age = incidence_by_age(survey, **options, incidence_trend=trend)
        pooled |= _by_age(by_age)
    if recency:
        pooled[HISTORY] = recency.by_method.get(2)
    pooled = {name: possible_rate(rate) for name, rate in pooled.items() if rate is not None}
    return SiteIncidence(None, Rates(), pooled, {}, [], recency, by_age)
