"""Incidence along one clock: a woman's age, or her years of selling sex."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.analyses.disclosure import Result, conceal, incidence
from kpnb.analyses.result import Ledger
from kpnb.analyses.survey import weighting
from kpnb.cautions.incidence import EMPTY_BAND, OUTSIDE_BANDS, SHORT_DATA
from kpnb.language import lookup, mark
from kpnb.methods import Estimate
from kpnb.methods.estimate import PER_100, PER_CENT, Array, Rng
from kpnb.methods.incidence.age_prevalence import Band

HEADINGS = {"age": mark("Age"), "years_selling": mark("Years of selling sex")}
ByBand = dict[str, Result]


@dataclass(frozen=True, repr=False)
class Clock:
    """The results in each band, and in all bands together. `table` withholds nothing."""

    name: str
    bands: dict[str, Band]  # those that were asked for
    by_year: dict[int, Result]
    year_on_year: ByBand
    constant_hazard: ByBand
    prevalence: ByBand
    by_tree: ByBand  # year-on-year again, with an interval that follows recruitment
    resampling: str
    table: pd.DataFrame
    secret: incidence.Years
    by_survey: dict[str, dict[int, Result]] = field(default_factory=dict)  # if there are several
    odds: dict[str, ByBand] = field(default_factory=dict)  # by the ending of their quantity's name
    women: pd.DataFrame = field(default_factory=pd.DataFrame)  # each one's `year`, `hiv` and `weight`

    @property
    def weighted(self) -> bool:
        """Whether the women's weights differ."""
        return not np.allclose(self.women["weight"], self.women["weight"].mean())

    @cached_property
    def at_risk(self) -> dict[int, Result]:
        """The per cent without HIV as each year begins: those without it the year before."""
        return {
            year: replace(
                before,
                value=100 - before.value,
                lower=100 - (before.upper or 100),
                upper=100 - (before.lower or 0),
            )
            if before
            else before
            for year in self.by_year
            if (before := self.by_year.get(year - 1)) is not None
        }

    @cached_property
    def single_years(self) -> dict[int, Result]:
        """Each year's own incidence. With one of its two prevalences, it would give the other back."""
        rates = methods.yearly_incidence(self.table)
        return {
            year: conceal(rates.get(year), not (before and self.by_year[year]), PER_100)
            for year, before in self.at_risk.items()
        }


def lies_outside(whole: Result, bands: Iterable[Result]) -> bool:
    """Whether the estimate for all bands is above or below those of two or more single ones."""
    values = [own.value for own in bands if own]
    return bool(whole and len(values) > 1 and not min(values) <= whole.value <= max(values))


def _noting_apart(fits: ByBand) -> ByBand:
    """The fits, with a caution on the last, which spans the others, if it lies outside them."""
    *bands, (label, whole) = fits.items()
    if not whole or not lies_outside(whole, dict(bands).values()):
        return fits
    caution = OUTSIDE_BANDS()
    return fits | {label: whole.with_cautions(caution)}


def _clock(
    name: str,
    table: pd.DataFrame,
    bands: Sequence[Band],
    secret: incidence.Years,
    ledger: Ledger,
    *,
    replicates: Array,
    resampling: str,
    by_tree: Array | None = None,
    for_band: Callable[..., pd.DataFrame] = lambda table, band, slope: table,
    weight: str = "tested",
) -> Clock:
    """`for_band` gives the table with the effective sizes that recruitment leaves for a band's level or slope."""
    named = {methods.band_name(band): band for band in methods.with_overall(bands)}

    def each(estimator: Any, unit: str = PER_100, **options: Any) -> ByBand:
        found = {label: estimator(table, band, **options) for label, band in named.items()}
        return secret.by_band(found, unit)

    def hazard(table: pd.DataFrame, band: Band) -> Estimate | None:
        return methods.mean_hazard(for_band(table, band, slope=True), band)

    def prevalence(table: pd.DataFrame, band: Band) -> Estimate | None:
        return methods.band_prevalence(for_band(table, band, slope=False), band, weight=weight)

    clock = Clock(
        name,
        {methods.band_name(band): band for band in bands},
        secret.by_year(table),
        each(methods.band_incidence, replicates=replicates, resampling=resampling),
        _noting_apart(each(hazard)),
        each(prevalence, PER_CENT),
        {}
        if by_tree is None
        else each(methods.band_incidence, replicates=by_tree, resampling="tree bootstrap", recentre=True),
        resampling,
        table,
        secret,
    )
    heading = lookup(HEADINGS[name])
    for label in (label for label, fit in clock.constant_hazard.items() if fit is None):
        ledger.checks.append(EMPTY_BAND(clock=heading, band=label))
    if table["year"].max() < (last := max(band[1] for band in bands)):
        ledger.checks.append(SHORT_DATA(clock=heading, last=last))
    return clock


def record(clock: Clock, ledger: Ledger) -> None:
    """Keep a clock's incidences and prevalences."""
    for quantity, own in (
        ("incidence_by_{}", clock.year_on_year),
        ("incidence_by_{}_smooth", clock.constant_hazard),
        ("prevalence_by_{}", clock.prevalence),
        ("incidence_by_{}_tree", clock.by_tree),
    ):
        for band, result in own.items():
            ledger.add(quantity.format(clock.name), result, group=band)
    for quantity, ending, years in (
        ("prevalence", "", clock.by_year),
        *(("prevalence", f" survey={name}", own) for name, own in clock.by_survey.items()),
        ("at_risk", "", clock.at_risk),
        ("incidence", "", clock.single_years),
    ):
        for year, result in years.items():
            ledger.add(f"{quantity}_by_single_{clock.name}", result, group=f"{year}{ending}")


def from_table(
    name: str, counts: pd.DataFrame, bands: Sequence[Band], ledger: Ledger, *, n_boot: int, rng: Rng
) -> Clock:
    """From a table of the tested and the positive in each year."""
    table = methods.prevalence_table(counts)
    clock = _clock(
        name,
        table,
        bands,
        incidence.secret_years(incidence.count_table(counts), bands),
        ledger,
        replicates=methods.resample_table(table, n_boot=n_boot, rng=rng),
        resampling="resampled at effective sample sizes",
    )
    sides = incidence.count_table(counts).set_axis([0, 1], axis=1).stack().round().astype(int)
    women = sides.index.repeat(sides).to_frame(index=False, name=["year", "hiv"])
    return replace(clock, women=women.assign(weight=1.0))


def from_women(
    name: str,
    women: pd.DataFrame,
    bands: Sequence[Band],
    ledger: Ledger,
    *,
    ready_made: bool,
    n_boot: int,
    rng: Rng,
) -> Clock:
    """From participants, of whom those with a weight of zero serve only to keep the trees whole."""
    analysed = women[women["weight"] > 0]
    by_chain = ready_made and not weighting.has_recruiters(women) and weighting.has_chains(analysed)

    def replicates(rows: pd.DataFrame, scheme: Any, site: pd.Series | None) -> Array:
        return methods.resample_participants(
            rows[name], rows["hiv"], rows["weight"], scheme, site=site, n_boot=n_boot, rng=rng
        )

    year, hiv, weights = (analysed[column] for column in (name, "hiv", "weight"))
    clusters = weighting.clusters_of(analysed)
    scheme = methods.chains(analysed["chain"]) if by_chain else methods.people()
    forest = methods.Forest.from_parents(women["parent"]) if "parent" in women else None
    clock = _clock(
        name,
        methods.prevalence_by_year(year, hiv, weights, clusters=clusters),
        bands,
        incidence.of_women(women, name, bands),
        ledger,
        replicates=replicates(analysed, scheme, analysed["stratum"] if ready_made else None),
        resampling="chain bootstrap" if by_chain else "participant bootstrap",
        by_tree=replicates(women, methods.trees(forest), women["stratum"]) if forest else None,
        for_band=partial(methods.with_design_effect, year=year, hiv=hiv, weights=weights, clusters=clusters),
        weight="effective",
    )
    clock = replace(clock, women=pd.DataFrame({"year": year, "hiv": hiv, "weight": weights}).dropna())
    several = "survey" in analysed and analysed["survey"].nunique() > 1
    return replace(clock, by_survey=incidence.by_survey(analysed, clock.secret, name)) if several else clock
