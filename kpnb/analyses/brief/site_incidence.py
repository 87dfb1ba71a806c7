"""Each surveyed site's incidence by the best method that the columns allow, with the other methods as a check."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import SMALL_GROUP, Result, conceal
from kpnb.analyses.incidence.by_age import AgeIncidence, incidence_by_age
from kpnb.analyses.incidence.plausibility import IMPOSSIBLE_RATE, TOO_HIGH, possible_rate
from kpnb.analyses.incidence.recency import RecencyIncidence
from kpnb.analyses.incidence.recency_survey import incidence_from_recency
from kpnb.cautions import key_of
from kpnb.cautions.brief import (
    CHECK_HIGHER,
    CHECK_HIGHER_NOTE,
    CHECK_LOWER,
    CHECK_LOWER_NOTE,
    IMPOSSIBLE_AT_SITES,
    SITES_WITHOUT_RATE,
    TEST_PASSED_OVER,
)
from kpnb.cautions.recency import NO_RECENCY_AT_SITES
from kpnb.errors import Refusal
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import listing
from kpnb.inputs.readers.survey.rounds import subset_participants
from kpnb.language import mark, tr
from kpnb.methods import Assay, Estimate, Place, Replicates, Shares, stable_order
from kpnb.methods.estimate import PER_100, Array, Rng

# In the order of trust. The test measures today's rate. The two clocks need a steady epidemic, and age alone
# also mixes in the years before sex work. What women recall of a negative test is only ever a check.
RECENCY, TWO_CLOCKS, AGE, HISTORY = "recency", "two_clocks", "age", "testing_history"
NAMES = {
    RECENCY: mark("the blood test for recent infection"),
    TWO_CLOCKS: mark("the rise in HIV with years of selling sex"),
    AGE: mark("the rise in HIV with age"),
    HISTORY: mark("what women recall of an earlier negative test"),
}
# The cautions of the two analyses that are about estimates which are not given here.
_ELSEWHERE = {"not_run", "no_recency", "slope_higher", "slope_lower", "borrowed_trends", "empty_band"}
_ELSEWHERE |= {"short_data", "no_years_selling", "group_without_estimate", "site_left_out"}
_ELSEWHERE |= {"nearly_all_positive", "few_seeds", "few_seeds_at_sites"}  # the survey gives these


@dataclass(frozen=True, repr=False)
class Rates:
    """One method at each site. `drawn` holds a site's yearly rate, not floored at zero, and then its replicates."""

    by_site: dict[str, Result] = field(default_factory=dict)
    drawn: dict[str, Array] = field(default_factory=dict)
    counts: pd.DataFrame = field(default_factory=pd.DataFrame)  # the women on each side of its share


@dataclass(frozen=True, repr=False)
class SiteIncidence:
    """`pooled` has each method's rate in all the women surveyed.

    `gaps` is 0 for each other method that agrees with the `lead`, 1 if it is clearly higher, and -1 if lower.
    """

    lead: str | None
    rates: Rates
    pooled: dict[str, Result]
    gaps: dict[str, int]
    cautions: list[str]
    recency: RecencyIncidence | None
    by_age: AgeIncidence | None

    @property
    def assay(self) -> Assay | None:
        """The test as it was used, if it leads."""
        return self.recency.assay_used if self.recency and self.lead == RECENCY else None


def _has(women: pd.DataFrame, *names: str) -> bool:
    """Whether any of these columns holds a value."""
    return bool(women.reindex(columns=names).notna().any().any())


def _by_age(result: AgeIncidence) -> dict[str, Result]:
    """The rates by the two clocks, and by age alone."""
    along_age = result.best[result.headline[0]] if len(result.headline) == 1 else None
    return {TWO_CLOCKS: result.by_two_clocks.rate if result.by_two_clocks else None, AGE: along_age}


def _from_recency(result: RecencyIncidence, replicates: Replicates) -> Rates:
    """Each site's rate by the test for recent infection."""
    women, by_site = result.files[0].frame, result.groupings[0].rates
    assay = result.assay_used
    shares = Shares.of(replicates, women[["hiv", "recent"]])
    drawn = {site: assay.rate(*(shares.replicated(Place(site), j) for j in (0, 1))) for site in by_site}
    return Rates(by_site, drawn, disclosure.tally(women["site"], women["recent"]))


def _from_age(method: str, survey: Table, replicates: Replicates, options: Mapping[str, Any]) -> Rates:
    """Each site's rate by the two clocks or by age.

    Each site is fitted alone. Its replicates move the fit by each woman's influence on it.
    """
    women, by_site = survey.frame, dict[str, Result]()
    influence = pd.Series(0.0, women.index)
    for site, site_rows in women.groupby("site", sort=False):
        alone = replace(survey, frame=subset_participants(women, women["site"] == site))
        try:
            fit = incidence_by_age(alone, **options)
        except Refusal:  # nobody there has all that it needs
            continue
        if (rate := _by_age(fit)[method]) is not None:
            by_site[site] = rate
        if method == TWO_CLOCKS and fit.two_clocks:
            influence.update(fit.two_clocks.influence)
        elif method == AGE:
            influence.update(
                (site_rows["age"] - site_rows["age"].mean()) * (site_rows["hiv"] - site_rows["hiv"].mean())
            )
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


def _apart(one: Estimate, other: Estimate) -> bool:
    """Whether two intervals do not overlap."""
    tops = [rate.upper for rate in (one, other) if rate.upper is not None]
    return max(one.lower or 0, other.lower or 0) > min(tops, default=np.inf)


def _gaps(pooled: dict[str, Result], lead: str) -> dict[str, int]:
    """For each other method: 1 if its rate is clearly above that of the `lead`, -1 if below, and else 0."""
    if not (rate := pooled[lead]):
        return {}
    others = {name: check for name, check in pooled.items() if check and name != lead}
    gaps = dict.fromkeys(others, 0)
    for name, check in others.items():
        if _apart(rate, check):
            gaps[name] = 1 if check.value > rate.value else -1
    return gaps


def _cautions(lead: str, gaps: dict[str, int], lacking: list[str], *, tested: bool) -> list[str]:
    """The cautions about the leading method. A disagreement is weighty only with the most trusted of the checks."""
    cautions: list[str] = []
    if lacking:
        cautions.append(SITES_WITHOUT_RATE(lead=tr(NAMES[lead]), sites=listing(lacking, 4)))
    for name, gap in gaps.items():
        if not gap:
            continue
        if name == next(iter(gaps)) != HISTORY:
            kind = CHECK_HIGHER if gap > 0 else CHECK_LOWER
        else:
            kind = CHECK_HIGHER_NOTE if gap > 0 else CHECK_LOWER_NOTE
        cautions.append(kind(lead=tr(NAMES[lead]), check=tr(NAMES[name])))
    if lead != RECENCY:
        kind = TEST_PASSED_OVER if tested else NO_RECENCY_AT_SITES
        cautions.append(kind())
    return cautions


def _with_sites_free_of_hiv(rates: Rates, women: pd.DataFrame, replicates: Replicates) -> Rates:
    """The rates, with zero at each site where nobody has HIV.

    No method gives a rate there, and to leave such a site out would make the country's too high.
    """
    free = [site for site, most in women.groupby("site", sort=False)["hiv"].max().items() if most == 0]
    none = Estimate(0, 0, None, PER_100, "nobody surveyed has HIV")
    return replace(
        rates,
        by_site=dict.fromkeys(free, none) | rates.by_site,
        drawn=dict.fromkeys(free, np.zeros(replicates.n_boot + 1)) | rates.drawn,
    )


def _possible(rates: Rates) -> Rates:
    """The rates, without any that is too high to be true. Such a site counts in no national figure."""
    counts = rates.counts.reindex(list(rates.by_site), fill_value=0)
    return replace(
        rates,
        by_site={site: possible_rate(rate, *counts.loc[site]) for site, rate in rates.by_site.items()},
        drawn={site: drawn for site, drawn in rates.drawn.items() if not 100 * drawn[0] >= IMPOSSIBLE_RATE},
    )


def site_incidence(
    survey: Table,
    replicates: Replicates,
    assay: Assay,
    *,
    hidden: set[str],
    weights: str,
    n_boot: int,
    rng: Rng,
    **of_the_test: Any,
) -> SiteIncidence:
    """Each site's incidence by the leading method, and every method's rate in all the women.

    The first method leads that gives a rate above zero, at sites that hold half the women or more. A site whose
    prevalence is `hidden` has its rate withheld too. `of_the_test` goes to `incidence_from_recency`.
    """
    women, recency, by_age = survey.frame, None, None
    options: dict[str, Any] = {"weights": weights, "n_boot": n_boot, "rng": rng}
    pooled: dict[str, Result] = {}
    at_sites: dict[str, Callable[[], Rates]] = {}
    if _has(women, "odn", "recent", "days_since_negative_test") and women["hiv"].nunique() > 1:
        grouped = replace(survey, frame=women.assign(**{"group:site": women["site"]}))
        recency = test = incidence_from_recency(
            grouped, assay, by=["site"], required=False, **options, **of_the_test
        )
        pooled[RECENCY], at_sites[RECENCY] = test.by_method.get(3), lambda: _from_recency(test, replicates)
    if _has(women.dropna(subset="hiv"), "age"):
        by_age = incidence_by_age(survey, **options)
        pooled |= _by_age(by_age)
        without_bootstrap = options | {"n_boot": 2}  # the two clocks need no bootstrap
        at_sites[TWO_CLOCKS] = lambda: _from_age(TWO_CLOCKS, survey, replicates, without_bootstrap)
        at_sites[AGE] = lambda: _from_age(AGE, survey, replicates, options)
    if recency:
        pooled[HISTORY] = recency.by_method.get(2)
    pooled = {name: possible_rate(rate) for name, rate in pooled.items() if rate is not None}

    impossible: list[str] = []
    lead, rates, tested = None, Rates(), women["hiv"].groupby(women["site"], sort=False).count()
    for name, rate in pooled.items():
        if name == HISTORY or (rate and rate.value <= 0):
            continue
        if rate == TOO_HIGH:  # the data are at fault, so a weaker method would be no better
            break
        measured = at_sites[name]()
        site_rates = _with_sites_free_of_hiv(_possible(measured), women, replicates)
        impossible = [site for site in measured.drawn if site not in site_rates.drawn]
        if women["site"].isin(site_rates.by_site).mean() >= 0.5:
            # A hidden site is treated alike whether or not it has a rate, since that could show who has HIV.
            counts = site_rates.counts.reindex(
                site_rates.counts.index.union(sorted(hidden), sort=False), fill_value=0
            )
            secret = disclosure.withheld(counts, also=hidden)
            shown = {
                site: conceal(site_rates.by_site.get(site), site in secret, PER_100)
                for site in tested.index
                if site in site_rates.by_site or site in hidden
            }
            lead, rates = name, replace(site_rates, by_site=shown)
            break
    gaps, cautions = {}, list[str]()
    if lead and (source := recency if lead == RECENCY else by_age):
        gaps, rate = _gaps(pooled, lead), pooled[lead]
        rate_cautions = rate.cautions if rate else ()
        lacking = [site for site in tested.index[tested >= SMALL_GROUP] if site not in rates.by_site]
        cautions = _cautions(lead, gaps, lacking, tested=RECENCY in pooled)
        cautions += [
            caution for caution in (*rate_cautions, *source.checks) if key_of(caution) not in _ELSEWHERE
        ]
        if any(tested[site] >= SMALL_GROUP for site in impossible):
            cautions.append(IMPOSSIBLE_AT_SITES())
    elif recency:
        cautions = recency.checks_of("impossible_rate")
    # A total over all the women, beside one over the larger sites, would give a small site back.
    small = tested.between(1, SMALL_GROUP - 1).any()
    pooled = {name: conceal(rate, small) for name, rate in pooled.items()}
    return SiteIncidence(lead, rates, pooled, gaps, cautions, recency, by_age)
