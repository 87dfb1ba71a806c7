"""How fast are sex workers acquiring HIV, by the rise in prevalence with age?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from kpnb import methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import Result, Withheld, conceal, records
from kpnb.analyses.result import Analysis, Ledger
from kpnb.analyses.survey import weighting
from kpnb.cautions import Caution
from kpnb.cautions.incidence import LATE_ENTRY, LATE_ENTRY_NOTE, NO_YEARS_SELLING, SITE_LEFT_OUT
from kpnb.cautions.recruitment import NO_RECRUITMENT_BY_AGE
from kpnb.cautions.survey import UNWEIGHTED_BY_AGE
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import listing
from kpnb.inputs.readers.survey import needed_columns
from kpnb.inputs.readers.survey.needed_columns import READY_MADE
from kpnb.inputs.typed.rules import BANDS
from kpnb.language import mark, numeral
from kpnb.methods.estimate import PER_100, Rng
from kpnb.methods.incidence.age_prevalence import Band

from . import one_clock
from .one_clock import ByBand, Clock
from .two_clocks import InSexWork, in_sex_work

ODDS = "odds ratio"
FEW_FOR_ODDS = 10
LACKING = ("No HIV result", "No network size", "No weight", "No age")


@dataclass(frozen=True)
class Participants:
    """From the file to the analysis, in counts as they may be printed."""

    in_file: str
    left_out: dict[str, str]
    analysed: str
    sites: list[str]
    weights: str
    sample_average: bool  # several sites count by their samples, and not by their populations
    by_population: bool
    in_trees: bool
    entrants: Result  # HIV prevalence in the first year of selling sex
    entry: Result  # and the incidence that it implies


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AgeIncidence(Analysis):
    """The two-clock fit leads. Without it the first clock does, by one estimator in all its bands."""

    clocks: list[Clock]
    tested: str
    excess_exit: float
    n_boot: int
    women: Participants | None = None
    two_clocks: InSexWork | None = None

    @property
    def by_two_clocks(self) -> InSexWork | None:
        """The two-clock fit, if it leads."""
        return self.two_clocks if self.two_clocks and self.two_clocks.leads else None

    @property
    def by_hazard(self) -> bool:
        """Whether the constant-hazard fit is the best along one clock. It is unless the other is sound in every band."""
        clock = self.clocks[0]
        simple = [clock.year_on_year[band] for band, fit in clock.constant_hazard.items() if fit]
        return not simple or not all(result and not result.cautions for result in simple)

    @property
    def best(self) -> ByBand:
        """The best estimate in each band of the first clock, and last in all of them together."""
        clock = self.clocks[0]
        return clock.constant_hazard if self.by_hazard else clock.by_tree or clock.year_on_year

    @property
    def headline(self) -> list[str]:
        """The band that spans the others; or those others, if only they have a value."""
        bands = self.clocks[0].bands
        overall = methods.band_name(methods.with_overall(list(bands.values()))[-1])
        return [overall] if self.best[overall] or not any(self.best[band] for band in bands) else list(bands)

    def span(self, band: str) -> tuple[int, int]:
        """A band's first and last year, cut back where the data stop short of it."""
        (first, last), clock = map(int, band.split("-")), self.clocks[0]
        years, named = clock.table["year"], [year for year in clock.by_year if first <= year <= last]
        if not named:
            return first, last
        return min(named) if years.min() > first else first, max(named) if years.max() < last else last

    @property
    def apart(self) -> bool:
        """Whether the estimate for all bands lies outside theirs, as it can, since each is fitted alone."""
        return one_clock.lies_outside(self.best[self.headline[0]], map(self.best.get, self.clocks[0].bands))

    def hazard_trend(self, band: str) -> str | None:
        """`falls` or `rises`, if the best estimate in a band is the mean of a hazard that does."""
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
        """The constant-hazard fit, if women with HIV die or leave at this extra yearly rate.

        That adds a multiple of the band's prevalence, so it would give a withheld one back.
        """
        clock = self.clocks[0]
        return {
            label: methods.allow_for_exit(fit, clock.table, band, excess_exit=excess_exit)
            for label, band in clock.bands.items()
            if label not in clock.secret.prevalences and (fit := clock.constant_hazard[label])
        }


def _bands(bands: Sequence[Band]) -> Sequence[Band]:
    """Bands in order. They may also be written as a chapter takes them: `18-24,25-39`."""
    checked: Sequence[Band] = BANDS.check("age_bands", bands)
    return checked


def late_entry(found: AgeIncidence) -> list[str]:
    """The caution on estimates by age. It is only a note if the two-clock fit leads."""
    if found.clocks[0].name != "age":
        return []
    kind = LATE_ENTRY_NOTE if found.by_two_clocks else LATE_ENTRY
    caution = kind()
    return [caution]


def _finish(found: AgeIncidence) -> AgeIncidence:
    """Add the rows for extra exits, and the cautions that depend on which estimate leads."""
    ledger, clock = Ledger(), found.clocks[0]
    for band in (band for band in clock.bands if band in clock.secret.prevalences):
        ledger.add(f"incidence_by_{clock.name}_with_exit", Withheld(PER_100), group=band)
    for band, estimate in found.with_exit(found.excess_exit).items():
        ledger.add(f"incidence_by_{clock.name}_with_exit", estimate, group=band)
    ledger.checks += late_entry(found)
    return replace(
        found, own_rows=found.own_rows | ledger.rows, own_checks=(*found.own_checks, *ledger.checks)
    )


def incidence_from_table(
    prevalence: Table,
    bands: Sequence[Band] = ((18, 24), (25, 39)),
    *,
    clock: str = "age",
    excess_exit: float = 0.0,
    n_boot: int = 2000,
    rng: Rng = None,
) -> AgeIncidence:
    """Incidence from a table of the tested and the positive in each year of `age`, or of `years_selling`."""
    ledger = Ledger()
    found = one_clock.from_table(clock, prevalence.frame, _bands(bands), ledger, n_boot=n_boot, rng=rng)
    one_clock.record(found, ledger)
    ratios = {label: methods.band_odds_ratio(found.table, band) for label, band in found.bands.items()}
    found = replace(found, odds={"": found.secret.by_band(ratios, ODDS)})
    for band, ratio in found.odds[""].items():
        ledger.add(f"odds_ratio_{clock}", ratio, group=band)
    tested = disclosure.count(found.table["tested"].sum())
    return _finish(
        AgeIncidence(
            clocks=[found], tested=tested, excess_exit=excess_exit, n_boot=n_boot, **ledger.close(prevalence)
        )
    )


def _with_odds(clock: Clock, women: pd.DataFrame, others: list[str], by_type: bool, ledger: Ledger) -> Clock:
    """The rise in the odds of HIV for each year: crude, adjusted for site type, and for the `others` too."""
    site_type = ["site_type"] * by_type
    models = {"": [], "_site_adjusted": site_type, "_adjusted": [*site_type, *others] * bool(others)}
    odds: dict[str, ByBand] = {ending: {} for ending, columns in models.items() if columns or not ending}
    for label, band in clock.bands.items():
        for ending, own in odds.items():
            rows = women[women[clock.name].between(*band)].dropna(subset=models[ending])
            ratio = None
            if len(rows) >= FEW_FOR_ODDS:
                predictors, trees = rows[[clock.name, *models[ending]]], weighting.clusters_of(rows)
                ratio = methods.odds_ratio(rows["hiv"], predictors, rows["weight"], clusters=trees)
            own[label] = conceal(ratio, label in clock.secret.bands, ODDS)
            ledger.add(f"odds_ratio_{clock.name}{ending}", own[label], group=label)
    return replace(clock, odds=odds)


def _check_design(women: pd.DataFrame, weights: str | None, ledger: Ledger) -> None:
    ledger.checks += weighting.what_intervals_leave_out(women, weights)
    if weights not in READY_MADE and "network_size" not in women:
        ledger.checks.append(UNWEIGHTED_BY_AGE())
    if weights not in READY_MADE and "parent" not in women:
        ledger.checks.append(NO_RECRUITMENT_BY_AGE())


def _check_sites(women: pd.DataFrame, used: pd.DataFrame, ledger: Ledger) -> None:
    if "site" not in women:
        return
    left_out = women.loc[~women["site"].isin(used["site"]), "site"].value_counts()
    if named := list(left_out.index[left_out >= disclosure.SMALL]):
        ledger.checks.append(SITE_LEFT_OUT(sites=listing(named, 4)))


def incidence_by_age(
    survey: Table,
    age_bands: Sequence[Band] = ((18, 24), (25, 39)),
    *,
    years_selling_bands: Sequence[Band] = ((1, 5), (6, 15)),
    weights: str | None = None,
    population_size: weighting.Sizes = None,
    max_age: int = 39,
    max_years_selling: int = 15,
    general_prevalence: float | None = None,
    excess_exit: float = 0.0,
    n_boot: int = 2000,
    rng: Rng = None,
) -> AgeIncidence:
    """Incidence in sex work where the age at entry is known, and by age and by years of selling sex.

    Read the survey with `question="age"`. The settings are the parameters of `zimbabwe-incidence`.
    """
    needed_columns.check(survey, "age", weights)
    age_bands, years_selling_bands = _bands(age_bands), _bands(years_selling_bands)
    table, renamed = records.working_copy(survey)
    ledger = Ledger()
    select = partial(
        methods.select_participants,
        table.frame,
        max_age=max(max_age, age_bands[-1][1]),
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
    lacking = sum(len(removed.get(reason, ())) for reason in LACKING)

    def along(name: str, bands: Sequence[Band]) -> Clock:
        ready_made = weights in READY_MADE
        return one_clock.from_women(name, women, bands, ledger, ready_made=ready_made, n_boot=n_boot, rng=rng)

    found = [along("age", age_bands)]
    one_clock.record(found[0], ledger)

    entrants: Result = None
    entry: Result = None
    two_clocks = None
    if analysed["years_selling"].notna().any():
        reason = mark("No years of selling sex (left out of those estimates only)")
        table.not_used(analysed["years_selling"].isna(), reason, column="age_first_sold")
        found.append(along("years_selling", years_selling_bands))
        one_clock.record(found[1], ledger)
        two_clocks = in_sex_work(analysed, years_selling_bands, found[1], excess_exit, ledger)
        lacking += two_clocks.leads * analysed["years_selling"].isna().sum()
        if general_prevalence is not None and (entrants := found[1].by_year.get(0)) is not None:
            entry = (
                methods.incidence_at_entry(entrants, general_prevalence) if entrants else Withheld(PER_100)
            )
            ledger.add("incidence_at_entry", entry)
    else:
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
    found = [_with_odds(c, analysed, [o.name for o in found if o is not c], by_type, ledger) for c in found]
    flow = Participants(
        disclosure.count(len(women)),
        {
            reason: numeral(len(rows), ",") if reason == "Seed" else disclosure.count(len(rows))
            for reason, rows in removed.items()
            if len(rows)
        },
        disclosure.count(len(analysed)),
        list(women["site"].unique()) if "site" in women else [],
        weights or ("rds-ii" if "network_size" in women else "none"),
        weighting.is_sample_average(table.frame, weights, sizes),
        weighting.is_by_population(table.frame, sizes),
        weighting.has_chains(analysed),
        entrants,
        entry,
    )
    return _finish(
        AgeIncidence(
            clocks=found,
            tested=flow.analysed,
            excess_exit=excess_exit,
            n_boot=n_boot,
            women=flow,
            two_clocks=two_clocks,
            **ledger.close(table),
        )
    )
