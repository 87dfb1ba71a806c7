"""HIV incidence from the rise in prevalence with age, or with years of selling sex, in a survey or a table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd

from kpnb import defaults, methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import Result, Withheld, conceal, records
from kpnb.analyses.result import MANY_MISSING, Analysis, Ledger
from kpnb.analyses.survey import sample_checks, weighting
from kpnb.cautions import Caution
from kpnb.cautions.incidence import (
    BORROWED_AGES,
    BORROWED_AGES_NOTE,
    EXACT_TREND,
    LATE_ENTRY,
    LATE_ENTRY_ANY_POPULATION,
    LATE_ENTRY_NOTE,
    NO_YEARS_SELLING,
    SITE_LEFT_OUT,
    STEEP_TREND,
    TWO_CLOCKS_LEFT_OUT,
)
from kpnb.cautions.recruitment import NO_RECRUITMENT_BY_AGE
from kpnb.cautions.survey import UNWEIGHTED_BY_AGE
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import listing
from kpnb.inputs.readers.survey import needed_columns
from kpnb.inputs.readers.survey.needed_columns import READY_MADE
from kpnb.inputs.settings.rules import BANDS
from kpnb.language import mark, numeral
from kpnb.methods.estimate import PER_100, Rng
from kpnb.methods.incidence.age_prevalence import Band
from kpnb.populations import FSW

from . import grouped_ages, one_clock
from .one_clock import ByBand, Clock
from .plausibility import possible_rate
from .trend import STEADY, USUAL_FALL, Trend
from .two_clocks import InSexWork, in_sex_work

ODDS_RATIO = "odds ratio"
FEW_FOR_ODDS = 10  # the fewest women in a band for an odds ratio
MISSING_DATA_REASONS = (
    "No HIV result",
    "No network size",
    "No weight",
    "No age",
)  # the exclusions that are missing data


@dataclass(frozen=True)
class Participants:
    """The flow of participants from the file to the analysis, and their weighting. Small counts are masked."""

    in_file: str
    left_out: dict[str, str]
    analysed: str
    sites: list[str]
    weights: str
    sample_average: bool  # several sites count by their samples, and not by their populations
    by_population: bool
    in_trees: bool
    entrants: Result  # HIV prevalence in the first year of selling sex
    entry: Result  # the incidence that the entrants' prevalence implies
    by_recruiter: bool = False  # the intervals follow who recruited whom, and not only the chains


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AgeIncidence(Analysis):
    """HIV incidence along each clock: age, and years of selling sex.

    The two-clock fit leads. Without it the first clock does, by one estimator in all its bands. If no `trend` is
    assumed, `with_fall` has the leading fit again under a usual fall: by band, or under "" for the two-clock fit.
    """

    clocks: list[Clock]
    tested: str
    excess_exit: float
    n_boot: int
    women: Participants | None = None
    two_clocks: InSexWork | None = None
    trend: Trend = STEADY
    with_fall: ByBand = field(default_factory=dict)

    @property
    def by_two_clocks(self) -> InSexWork | None:
        """The two-clock fit, if it leads."""
        return self.two_clocks if self.two_clocks and self.two_clocks.leads else None

    @property
    def by_hazard(self) -> bool:
        """Whether the constant hazard is preferred, as it is if there is a trend, or a year-on-year estimate has a caution."""
        if self.trend:
            return True
        clock = self.clocks[0]
        year_on_year = [clock.year_on_year[band] for band, fit in clock.constant_hazard.items() if fit]
        return not year_on_year or not all(result and not result.cautions for result in year_on_year)

    @property
    def best(self) -> ByBand:
        """The best estimate in each band of the first clock, and last in all of them together."""
        clock = self.clocks[0]
        return clock.constant_hazard if self.by_hazard else clock.by_tree or clock.year_on_year

    @property
    def headline(self) -> list[str]:
        """The names of the bands to quote: the overall band, or the single ones if only they have an estimate."""
        bands = self.clocks[0].bands
        overall = methods.band_name(methods.with_overall(list(bands.values()))[-1])
        return [overall] if self.best[overall] or not any(self.best[band] for band in bands) else list(bands)

    def span(self, band: str) -> tuple[int, int]:
        """A band's first and last year, cut back where the data stop short of it."""
        first, last = map(int, band.split("-"))
        clock = self.clocks[0]
        years, listed = clock.table["year"], [year for year in clock.by_year if first <= year <= last]
        if listed and years.min() > first:
            first = min(listed)
        if listed and years.max() < last:
            last = max(listed)
        return first, last

    @property
    def apart(self) -> bool:
        """Whether the overall estimate lies outside those of the single bands, since each is fitted alone."""
        return one_clock.lies_outside(self.best[self.headline[0]], map(self.best.get, self.clocks[0].bands))

    def hazard_trend(self, band: str) -> str | None:
        """`falls` or `rises`, if the best estimate in a band is the mean of a changing hazard; otherwise `None`."""
        if estimate := self.best[band]:
            for caution in estimate.cautions:
                if isinstance(caution, Caution) and caution.key == "hazard_changes":
                    return "falls" if caution.values["falls"] else "rises"
        return None

    @property
    def leading(self) -> list[Result]:
        """The incidence in sex work, or else that in the bands of the headline."""
        return [fit.rate] if (fit := self.by_two_clocks) else [self.best[band] for band in self.headline]

    def with_exit(self, excess_exit: float) -> dict[str, methods.Estimate]:
        """The constant-hazard fit, if women with HIV die or leave at this extra yearly rate."""
        return self.assuming(self.trend, excess_exit)

    def assuming(self, trend: Trend, excess_exit: float = 0.0) -> dict[str, methods.Estimate]:
        """Today's hazard in each band under this trend, if women with HIV die or leave at this extra yearly rate.

        The correction is a multiple of the band's prevalence, so a band whose prevalence is withheld is left out.
        """
        clock = self.clocks[0]
        rates = {}
        for label, band in clock.bands.items():
            if label in clock.secret.prevalences or not (fit := clock.constant_hazard[label]):
                continue
            if not trend and not self.trend:
                rates[label] = methods.allow_for_exit(fit, clock.table, band, excess_exit=excess_exit)
            elif refitted := clock.refit(label, trend, excess_exit=excess_exit):
                rates[label] = refitted
        return rates


def _bands(bands: Sequence[Band]) -> Sequence[Band]:
    """Bands in order. They may also be written as a chapter takes them: `18-24,25-39`."""
    checked: Sequence[Band] = BANDS.check("age_bands", bands)
    return checked


def late_entry(result: AgeIncidence) -> list[str]:
    """The caution that estimates by age mix in the years of lower risk; only a note if the two-clock fit leads."""
    if result.clocks[0].name != "age":
        return []
    if result.key_population != FSW:
        return [LATE_ENTRY_ANY_POPULATION()]
    return [LATE_ENTRY_NOTE() if result.by_two_clocks else LATE_ENTRY()]


def steep_trend(result: AgeIncidence) -> list[str]:
    """A caution if the assumed fall leaves a band with no hazard, clearly below the leading fit by age."""
    if result.trend.value >= 0 or result.by_two_clocks:
        return []
    leading = max((rate.value for rate in result.leading if rate), default=0)
    bands = [
        band
        for band, rate in result.best.items()
        if rate and not rate.value and rate.upper is not None and rate.upper <= leading
    ]
    return [STEEP_TREND(bands=", ".join(bands))] if bands else []


def _with_usual_fall(result: AgeIncidence, ledger: Ledger) -> ByBand:
    """The leading fit again, under a usual fall in incidence."""
    if fit := result.by_two_clocks:
        rate = possible_rate(fit.assuming(USUAL_FALL))
        ledger.add("incidence_in_sex_work_with_fall", rate)
        return {"": rate}
    clock, rates = result.clocks[0], {}
    for label in result.headline:
        steady = clock.constant_hazard[label]
        rates[label] = possible_rate(clock.refit(label, USUAL_FALL)) if steady else steady
        ledger.add(f"incidence_by_{clock.name}_with_fall", rates[label], group=label)
    return rates


def _finish(result: AgeIncidence) -> AgeIncidence:
    """Add the rows for extra exits and a usual fall, and the cautions that depend on which estimate leads."""
    ledger, clock = Ledger(), result.clocks[0]
    for band in (band for band in clock.bands if band in clock.secret.prevalences):
        ledger.add(f"incidence_by_{clock.name}_with_exit", Withheld(PER_100), group=band)
    for band, estimate in result.with_exit(result.excess_exit).items():
        ledger.add(f"incidence_by_{clock.name}_with_exit", estimate, group=band)
    if not result.trend:
        result = replace(result, with_fall=_with_usual_fall(result, ledger))
    elif not result.trend.limits:
        ledger.checks.append(EXACT_TREND())
    ledger.checks += late_entry(result) + steep_trend(result)
    ledger.checks += sample_checks.prevalence_cautions(list(clock.prevalence.values())[-1])
    return replace(
        result, own_rows=result.own_rows | ledger.rows, own_checks=(*result.own_checks, *ledger.checks)
    )


def incidence_from_table(
    prevalence: Table,
    bands: Sequence[Band] = ((18, 24), (25, 39)),
    *,
    clock: str = "age",
    excess_exit: float = 0.0,
    incidence_trend: float | Sequence[float] | None = None,
    n_boot: int = defaults.N_BOOT,
    rng: Rng = None,
) -> AgeIncidence:
    """Estimate HIV incidence from a table of the people tested, and positive, in each year or band of years.

    Parameters
    ----------
    prevalence : Table
        From `kpnb.inputs.read_prevalence`.
    bands : sequence of (int, int)
        The first and last year of each band, or the same as text: ``"18-24,25-39"``.
    clock : {"age", "years_selling"}
        What the table's years measure: age, or the years since first selling sex.
    excess_exit : float
        The extra rate at which people with HIV die or leave the population, per person-year. It changes only the results
        whose names end in ``_with_exit``.
    incidence_trend : float or sequence of float, optional
        The yearly change in incidence, as a fraction: -0.05 is a fall of 5% a year. The fitted rates are then
        today's, and one of them leads. A list of the value and its 95% limits widens their intervals. Without it,
        the result whose name ends in ``_with_fall`` is the leading fit under a fall of 5% a year.
    n_boot : int
        The number of bootstrap replicates of the year-on-year estimator.
    rng : int or numpy.random.Generator, optional
        The seed, or the generator, of the random numbers.

    Returns
    -------
    AgeIncidence
        An `Analysis`. Its ``best`` holds the incidence per 100 person-years in each band, and in all together.

    Notes
    -----
    With prevalence ``P(a)`` in year ``a``, the year-on-year estimator is the mean over a band of
    ``(P(a) - P(a - 1)) / (1 - P(a - 1))``, weighted by the number tested. A constant hazard is also fitted to each
    band, and is preferred unless every year-on-year estimate is free of cautions. Both take incidence as
    steady, but the constant hazard can allow for `incidence_trend`. The allowance for exits adds ``excess_exit * P`` to the constant hazard.

    If the table's rows are bands, `bands` are moved to their edges, and only the constant hazard is fitted. Its
    prevalence is averaged over each row's years.

    References
    ----------
    Ali MS, de Wit M, Chabata ST, et al. (2022). Estimation of HIV incidence from analysis of HIV prevalence
    patterns among female sex workers in Zimbabwe. AIDS 36: 1141-1150.
    """
    ledger, trend = Ledger(), Trend.of(incidence_trend)
    counts, bands = prevalence.frame, _bands(bands)
    if grouped_ages.is_grouped(counts, bands):
        estimates = grouped_ages.from_table(clock, counts, bands, ledger, trend=trend)
    else:
        counts = grouped_ages.single_years(counts)
        estimates = one_clock.from_table(clock, counts, bands, ledger, trend=trend, n_boot=n_boot, rng=rng)
    one_clock.record(estimates, ledger)
    ratios = {
        label: methods.band_odds_ratio(estimates.table, band) for label, band in estimates.bands.items()
    }
    estimates = replace(estimates, odds={"": estimates.secret.by_band(ratios, ODDS_RATIO)})
    for band, ratio in estimates.odds[""].items():
        ledger.add(f"odds_ratio_{clock}", ratio, group=band)
    tested = disclosure.count(estimates.table["tested"].sum())
    return _finish(
        AgeIncidence(
            clocks=[estimates],
            tested=tested,
            excess_exit=excess_exit,
            trend=trend,
            n_boot=n_boot,
            **ledger.close(prevalence),
        )
    )


def _with_odds(clock: Clock, women: pd.DataFrame, others: list[str], by_type: bool, ledger: Ledger) -> Clock:
    """The clock with its odds ratios of HIV per year: crude, adjusted for site type, and for the `others` too."""
    site_type = ["site_type"] if by_type else []
    covariates: dict[str, list[str]] = {"": []}  # by the suffix of the quantity's name
    if by_type:
        covariates["_site_adjusted"] = site_type
    if others:
        covariates["_adjusted"] = [*site_type, *others]
    odds: dict[str, ByBand] = {suffix: {} for suffix in covariates}
    for label, band in clock.bands.items():
        for suffix, columns in covariates.items():
            rows = women[women[clock.name].between(*band) & (women["weight"] > 0)].dropna(subset=columns)
            ratio = None
            if len(rows) >= FEW_FOR_ODDS:
                predictors, clusters = rows[[clock.name, *columns]], weighting.clusters_of(rows, women)
                ratio = methods.odds_ratio(rows["hiv"], predictors, rows["weight"], clusters=clusters)
            odds[suffix][label] = conceal(ratio, label in clock.secret.bands, ODDS_RATIO)
            ledger.add(f"odds_ratio_{clock.name}{suffix}", odds[suffix][label], group=label)
    return replace(clock, odds=odds)


def _check_design(women: pd.DataFrame, weights: str | None, ledger: Ledger) -> None:
    ledger.checks += weighting.design_cautions(women, weights)
    if weights not in READY_MADE and "network_size" not in women:
        ledger.checks.append(UNWEIGHTED_BY_AGE())
    if weights not in READY_MADE and "parent" not in women:
        ledger.checks.append(NO_RECRUITMENT_BY_AGE())
    ledger.checks += sample_checks.seed_cautions(women)
    ledger.checks += sample_checks.recruiter_cautions(women)


def _check_sites(women: pd.DataFrame, used: pd.DataFrame, ledger: Ledger) -> None:
    """Caution about the sites of which no woman is `used` in the leading estimate."""
    if "site" not in women:
        return
    left_out = women.loc[~women["site"].isin(used["site"]), "site"].value_counts()
    if named := list(left_out.index[left_out >= disclosure.SMALL]):
        ledger.checks.append(SITE_LEFT_OUT(sites=listing(named, 4)))


def _check_age_limit(ages: pd.Series, limit: int, ledger: Ledger) -> None:
    """Caution about those whom the default limit leaves out, since it was chosen for female sex workers."""
    older = (ages >= limit + 1).mean()
    if limit == defaults.MAX_AGE and older:
        kind = BORROWED_AGES if older > MANY_MISSING else BORROWED_AGES_NOTE
        ledger.checks.append(kind(age=limit))


def incidence_by_age(
    survey: Table,
    age_bands: Sequence[Band] = ((18, 24), (25, 39)),
    *,
    years_selling_bands: Sequence[Band] = ((1, 5), (6, 15)),
    weights: str | None = None,
    population_size: weighting.Sizes = None,
    max_age: int = defaults.MAX_AGE,
    max_years_selling: int = defaults.MAX_YEARS_SELLING,
    general_prevalence: float | None = None,
    excess_exit: float = 0.0,
    incidence_trend: float | Sequence[float] | None = None,
    n_boot: int = defaults.N_BOOT,
    rng: Rng = None,
) -> AgeIncidence:
    """Estimate HIV incidence from a survey's prevalence by age, and by years of selling sex.

    Parameters
    ----------
    survey : Table
        From `kpnb.inputs.read_survey`, with ``question="age"``. The estimates by years of selling sex, and the
        two-clock fit, need the column ``age_first_sold``. They are made only if the table's key population is
        female sex workers.
    age_bands : sequence of (int, int)
        The first and last year of each band, or the same as text: ``"18-24,25-39"``.
    years_selling_bands : sequence of (int, int)
        The bands of years since first selling sex, in the same form.
    weights : {"rds-ii", "given", "none"}, optional
        The weighting within sites; ``"given"`` takes the column ``weight``. By default it is RDS-II if the survey
        has network sizes, and otherwise none.
    population_size : mapping of str to float, optional
        The population's size at each site, by which the sites are then weighted. One number for all the
        sites, and any limits, are not used.
    max_age : int
        Older participants are left out, unless a band reaches further.
    max_years_selling : int
        Women who have sold sex for more years are left out, unless a band reaches further.
    general_prevalence : float, optional
        HIV prevalence among other women of the entrants' age, as a fraction. It gives the incidence at entry.
    excess_exit : float
        The extra rate at which people with HIV die or leave the population, per person-year. It changes only the results
        whose names end in ``_with_exit``.
    incidence_trend : float or sequence of float, optional
        The yearly change in incidence, as a fraction: -0.05 is a fall of 5% a year. The fitted rates are then
        today's, and one of them leads. A list of the value and its 95% limits widens their intervals. Without it,
        the result whose name ends in ``_with_fall`` is the leading fit under a fall of 5% a year.
    n_boot : int
        The number of bootstrap replicates of the year-on-year estimator.
    rng : int or numpy.random.Generator, optional
        The seed, or the generator, of the random numbers.

    Returns
    -------
    AgeIncidence
        An `Analysis`. Its ``two_clocks.rate`` is the incidence in sex work, where the age at entry is known, and
        its ``clocks`` hold the estimates in each band. All are per 100 person-years.

    Notes
    -----
    The two-clock fit is ``P(negative) = exp(-a * years from age 15 to entry - b * years selling)``, by weighted
    likelihood, where ``b`` is the incidence in sex work. Each clock alone has the estimators of
    `incidence_from_table`. The incidence at entry is ``(P_entrants - P_general) / (1 - P_general)``.

    References
    ----------
    Ali MS, de Wit M, Chabata ST, et al. (2022). Estimation of HIV incidence from analysis of HIV prevalence
    patterns among female sex workers in Zimbabwe. AIDS 36: 1141-1150.
    """
    needed_columns.check(survey, "age", weights)
    age_bands, years_selling_bands = _bands(age_bands), _bands(years_selling_bands)
    table, renamed = records.working_copy(survey)
    ledger, trend = Ledger(), Trend.of(incidence_trend)
    frame, max_age = table.frame, max(max_age, age_bands[-1][1])
    if table.key_population != FSW:
        frame = frame.drop(columns="age_first_sold", errors="ignore")
        ledger.checks.append(TWO_CLOCKS_LEFT_OUT())
        _check_age_limit(frame["age"], max_age, ledger)
    select = partial(
        methods.select_participants,
        frame,
        max_age=max_age,
        max_years_selling=max(max_years_selling, years_selling_bands[-1][1]),
        weights=weights or "rds-ii",
    )
    women, removed = select()
    if sizes := weighting.usable_sizes(women, women["weight"], population_size, renamed, ledger):
        women, _ = select(balance=partial(weighting.by_population, women, sizes=sizes))
    table.left_out |= {reason: list(rows) for reason, rows in removed.items()}
    analysed = women[women["weight"] > 0]
    ledger.add("participants", methods.head_count(len(analysed)))
    _check_design(women, weights, ledger)
    lacking = sum(len(removed.get(reason, ())) for reason in MISSING_DATA_REASONS)

    def clock_of(name: str, bands: Sequence[Band]) -> Clock:
        ready_made = weights in READY_MADE
        return one_clock.from_women(
            name, women, bands, ledger, trend=trend, ready_made=ready_made, n_boot=n_boot, rng=rng
        )

    clocks = [clock_of("age", age_bands)]
    one_clock.record(clocks[0], ledger)

    entrants: Result = None
    entry: Result = None
    two_clocks = None
    if analysed["years_selling"].notna().any():
        reason = mark("No years of selling sex (left out of those estimates only)")
        table.not_used(analysed["years_selling"].isna(), reason, column="age_first_sold")
        clocks.append(clock_of("years_selling", years_selling_bands))
        one_clock.record(clocks[1], ledger)
        two_clocks = in_sex_work(
            analysed, years_selling_bands, clocks[1], excess_exit, ledger, whole=women, trend=trend
        )
        if two_clocks.leads:
            lacking += analysed["years_selling"].isna().sum()
        if general_prevalence is not None and (entrants := clocks[1].by_year.get(0)) is not None:
            entry = (
                methods.incidence_at_entry(entrants, general_prevalence) if entrants else Withheld(PER_100)
            )
            ledger.add("incidence_at_entry", entry)
    elif table.key_population == FSW:
        ledger.checks.append(NO_YEARS_SELLING())

    ledger.missing(lacking / len(women))
    _check_sites(
        women,
        analysed.dropna(subset="years_selling") if two_clocks and two_clocks.leads else analysed,
        ledger,
    )
    if by_type := "site_type" in analysed and analysed["site_type"].nunique() > 1:
        reason = mark("No site type (left out of adjusted odds ratios only)")
        table.not_used(analysed["site_type"].isna(), reason, column="site_type")
    clocks = [
        _with_odds(clock, women, [other.name for other in clocks if other is not clock], by_type, ledger)
        for clock in clocks
    ]
    flow = Participants(
        in_file=disclosure.count(len(women)),
        left_out={
            reason: numeral(len(rows), ",") if reason == "Seed" else disclosure.count(len(rows))
            for reason, rows in removed.items()
            if len(rows)
        },
        analysed=disclosure.count(len(analysed)),
        sites=list(women["site"].unique()) if "site" in women else [],
        weights=weights or ("rds-ii" if "network_size" in women else "none"),
        sample_average=weighting.is_sample_average(table.frame, weights, sizes),
        by_population=weighting.is_by_population(table.frame, sizes),
        in_trees=weighting.has_chains(analysed),
        entrants=entrants,
        entry=entry,
        by_recruiter=bool(weighting.clusters_of(women, women).trees),
    )
    return _finish(
        AgeIncidence(
            clocks=clocks,
            tested=flow.analysed,
            excess_exit=excess_exit,
            trend=trend,
            n_boot=n_boot,
            women=flow,
            two_clocks=two_clocks,
            **ledger.close(table),
        )
    )
