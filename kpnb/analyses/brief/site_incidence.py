"""Each surveyed site's incidence: by the methods together, or by one alone with the others as a check."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import SMALL_GROUP, conceal
from kpnb.analyses.incidence.plausibility import IMPOSSIBLE_RATE, TOO_HIGH, possible_rate
from kpnb.analyses.incidence.repeat_tests import RepeatTestIncidence
from kpnb.cautions import key_of
from kpnb.cautions.brief import (
    CLINICS_NOT_USED,
    IMPOSSIBLE_AT_SITES,
    ONE_METHOD,
    SITES_WITHOUT_RATE,
)
from kpnb.inputs.matching.table import Table
from kpnb.language import tr
from kpnb.methods import Assay, Estimate, Replicates
from kpnb.methods.estimate import PER_100, Rng

from .combined_incidence import combined_incidence
from .incidence_checks import gaps_from, verdicts
from .incidence_methods import (
    AGE,
    COMBINED,
    ELSEWHERE,
    NAMES,
    RECENCY,
    REPEAT_TESTS,
    TWO_CLOCKS,
    GivenTrend,
    Rates,
    SiteIncidence,
    cannot_use,
    in_whole_survey,
    look_back,
    rates_by_age,
    rates_by_recency,
)
from .site_names import site_listing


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


def _by_one_method(
    whole: SiteIncidence,
    names: Collection[str],
    survey: Table,
    replicates: Replicates,
    hidden: set[str],
    options: Mapping[str, Any],
) -> SiteIncidence:
    """Each site's own rate, by the first of these methods that is above zero, at sites that hold half the women."""
    women, recency = survey.frame, whole.recency
    tested = women["hiv"].groupby(women["site"], sort=False).count()
    for name, rate in whole.pooled.items():
        if name not in names or (rate and rate.value <= 0):
            continue
        if rate == TOO_HIGH:  # the data are at fault, so a weaker method would be no better
            break
        if recency and name == RECENCY:
            measured, checks, years = rates_by_recency(recency, replicates), recency.checks, 0.0
        else:
            assert whole.by_age
            measured, checks = rates_by_age(name, survey, replicates, options), whole.by_age.checks
            years = look_back(name, whole.by_age, whole.trend) if whole.trend else 0.0
        rates = _with_sites_free_of_hiv(_possible(measured), women, replicates)
        if women["site"].isin(rates.by_site).mean() < 0.5:
            continue
        # A hidden site is treated alike whether or not it has a rate, since that could show who has HIV.
        counts = rates.counts.reindex(rates.counts.index.union(sorted(hidden), sort=False), fill_value=0)
        secret = disclosure.withheld(counts, also=hidden)
        shown = {
            site: conceal(rates.by_site.get(site), site in secret, PER_100)
            for site in tested.index
            if site in rates.by_site or site in hidden
        }
        cautions = [c for c in (*(rate.cautions if rate else ()), *checks) if key_of(c) not in ELSEWHERE]
        if lacking := [site for site in tested.index[tested >= SMALL_GROUP] if site not in shown]:
            cautions.insert(0, SITES_WITHOUT_RATE(lead=tr(NAMES[name]), sites=site_listing(lacking)))
        if any(tested[site] >= SMALL_GROUP for site in measured.drawn if site not in rates.drawn):
            cautions.append(IMPOSSIBLE_AT_SITES())
        return replace(
            whole, lead=name, rates=replace(rates, by_site=shown), cautions=cautions, look_back=years
        )
    return replace(whole, cautions=recency.checks_of("impossible_rate") if recency else [])


def site_incidence(
    survey: Table,
    replicates: Replicates,
    assay: Assay,
    *,
    hidden: set[str],
    weights: str,
    n_boot: int,
    rng: Rng,
    method: str = COMBINED,
    counted: Collection[str] | None = None,
    trend: GivenTrend = None,
    clinics: RepeatTestIncidence | None = None,
    start_year: int | None = None,
    **of_the_test: Any,
) -> SiteIncidence:
    """Each site's incidence by the `method`, and every method's rate in all its women.

    Only the `counted` sites are combined, by default those that are not `hidden`. A site whose prevalence is hidden
    has its rate withheld too. `of_the_test` goes to `incidence_from_recency`.
    """
    women, alone = survey.frame, method in (RECENCY, TWO_CLOCKS)
    options: dict[str, Any] = {"weights": weights, "n_boot": n_boot, "rng": rng}
    measure = partial(in_whole_survey, assay=assay, options=options, of_the_test=of_the_test)
    whole = replace(measure(survey, trend=trend if alone else None), trend=trend, clinics=clinics)
    if clinics:
        whole = replace(whole, pooled=whole.pooled | {REPEAT_TESTS: (clinics.latest or clinics.overall).rate})
    if counted is None:
        counted = [site for site in women["site"].unique() if site not in hidden]
    if alone:
        found = _by_one_method(
            whole, [method], survey, replicates, hidden, options | {"incidence_trend": trend}
        )
    else:
        # With too few women or infections to combine, the rules for one method say what is withheld.
        found = combined_incidence(
            whole,
            survey,
            replicates,
            method=method,
            sites=list(counted),
            hidden=hidden,
            measure=measure,
            start_year=start_year,
            options=options,
        ) or _by_one_method(whole, [RECENCY, TWO_CLOCKS, AGE], survey, replicates, hidden, options)
    if method != COMBINED and found.lead != method and whole.pooled.get(method) != TOO_HIGH:
        raise cannot_use(method)

    cautions = list(found.cautions)
    if method != COMBINED and found.lead:
        cautions.append(ONE_METHOD(method=tr(NAMES[method])))
    elif clinics and REPEAT_TESTS not in found.used:
        cautions.append(CLINICS_NOT_USED())
    unused = {name: check for name, check in whole.pooled.items() if name not in found.used}
    gaps = gaps_from(found.overall, unused)
    # A total over all the women, beside one over the larger sites, would give a small site back.
    small = women["hiv"].groupby(women["site"]).count().between(1, SMALL_GROUP - 1).any()
    pooled = {name: conceal(rate, small and name != REPEAT_TESTS) for name, rate in whole.pooled.items()}
    found = replace(found, pooled=pooled, gaps={name: gap for name, gap in gaps.items() if pooled[name]})
    return replace(found, cautions=[*verdicts(found), *cautions])
