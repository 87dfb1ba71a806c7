"""Each surveyed site's incidence today, from all the methods that the data allow, or from repeat tests alone."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.analyses.disclosure import SMALL, Result, Withheld, conceal, tally
from kpnb.analyses.disclosure.views.rules import is_sensitive
from kpnb.analyses.incidence.plausibility import IMPOSSIBLE_RATE, TOO_HIGH, possible_rate
from kpnb.analyses.incidence.trend import Trend
from kpnb.cautions import key_of
from kpnb.cautions.brief import (
    CLINICS_ELSEWHERE,
    CLINICS_UNMATCHED,
    IMPOSSIBLE_AT_SITES,
    OLD_CLINIC_TESTS,
    RESTS_ON_THE_PAST,
    RESTS_ON_THE_TREND,
    SITES_WITHOUT_RATE,
    UNTESTED_SITES,
)
from kpnb.cautions.incidence import EXACT_TREND
from kpnb.inputs.matching.table import Table
from kpnb.inputs.readers.survey.rounds import subset_participants
from kpnb.language import tr
from kpnb.methods import Evidence, Replicates, stable_order
from kpnb.methods.estimate import PER_100

from . import incidence_evidence
from .incidence_evidence import OTHER_CLINICS
from .incidence_methods import (
    AGE,
    COMBINED,
    ELSEWHERE,
    NAMES,
    RECENCY,
    REPEAT_TESTS,
    TWO_CLOCKS,
    Combination,
    Rates,
    SiteIncidence,
    rates_by_age,
    rates_by_recency,
)
from .site_names import site_listing

RECENT_YEARS = 3  # assumed: repeat tests that end earlier than this are old
# The methods' own cautions about what the combination allows for.
_ALLOWED_FOR = {"exact_assay", "only_those_who_return", "few_seroconversions"}
_ALLOWED_FOR |= {"rate_changed", "rarely_seen"}


def _correlation(one: Rates, other: Rates, sites: Sequence[str]) -> float:
    """The mean correlation of two methods' sampling errors within a site, from the replicates that they share."""
    found = []
    for site in (site for site in sites if site in one.drawn and site in other.drawn):
        pair = np.array([one.drawn[site][1:], other.drawn[site][1:]])
        pair = pair[:, np.isfinite(pair).all(axis=0)]
        if one.counts.loc[site, "yes"] and (np.ptp(pair, axis=1) > stable_order.ROUNDING).all():
            found.append(np.corrcoef(pair)[0, 1])
    return round(max(float(np.mean(found)), 0), 1) if found else 0.0


def _of_survey(
    usable: SiteIncidence,
    by_test: Rates,
    fit: Callable[[str], Rates],
    women: pd.DataFrame,
    places: Sequence[str],
) -> tuple[dict[str, Evidence], float]:
    """The evidence of the test and of one fit by age, and their correlation. Age is used if two clocks give no rise."""
    evidence, correlation = dict[str, Evidence](), 0.0
    if usable.recency and usable.pooled.get(RECENCY):
        evidence[RECENCY] = incidence_evidence.from_recency(usable.recency, places)
    fits = {name: rate for name in (TWO_CLOCKS, AGE) if (rate := usable.pooled.get(name))}
    for name in [name for name, rate in fits.items() if rate.value > 0] or fits:
        assert usable.by_age
        rates = fit(name)
        found = incidence_evidence.from_ages(name, usable.by_age, rates.by_site, women, places, usable.trend)
        if women["site"].isin(np.array(places)[found.exposure > 0]).mean() >= 0.5:
            evidence[name] = found
            # With so few recent infections the correlation is slight, and would depend on who they are.
            if RECENCY in evidence and by_test.counts["yes"].reindex(places).sum() >= SMALL:
                correlation = _correlation(by_test, rates, list(women["site"].unique()))
            break
    return {name: found for name, found in evidence.items() if found.exposure.any()}, correlation


def _is_enough(evidence: Mapping[str, Evidence], usable: SiteIncidence) -> bool:
    """Whether the methods can give a figure. From one count alone, a few infections give only a bound."""
    if list(evidence) == [RECENCY] and usable.recency:
        recent = usable.recency.files[0].frame["recent"]
        if is_sensitive([(recent == side).sum() for side in (0, 1)]):
            return False
    clinics = usable.clinics
    if list(evidence) == [REPEAT_TESTS] and clinics and (clinics.latest or clinics.overall).has_few:
        return False
    return any((rate := usable.pooled[name]) and rate.value > 0 for name in evidence)


def _cautions(
    combination: Combination,
    usable: SiteIncidence,
    sites: Sequence[str],
    method: str,
    *,
    surveyed: Collection[str],
    start_year: int | None,
) -> list[str]:
    """The cautions about the `sites` that lack a method, about the trend, and of the methods that were used."""
    evidence, cautions = combination.evidence, list[str]()
    has = pd.DataFrame({name: found.exposure > 0 for name, found in evidence.items()}, combination.places)
    has = has.loc[sites]
    if has.any(axis=None) and (lacking := list(has.index[~has.any(axis=1)])):
        lead = COMBINED if len(evidence) > 1 else next(iter(evidence))
        cautions.append(SITES_WITHOUT_RATE(lead=tr(NAMES[lead]), sites=site_listing(lacking)))
    if usable.recency and RECENCY in evidence:
        by_site = usable.recency.files[0].frame.groupby("site").agg({"hiv": "sum", "recent": "count"})
        untested = [
            site for site in sites if by_site.at[site, "hiv"] >= SMALL and not by_site.at[site, "recent"]
        ]
        if untested and len(evidence) > 1:
            cautions.append(UNTESTED_SITES(sites=site_listing(untested)))
        if rate := usable.pooled[RECENCY]:
            cautions += [caution for caution in rate.cautions if key_of(caution) == "recency_missing"]
        cautions += usable.recency.checks
    if usable.by_age and evidence.keys() & {TWO_CLOCKS, AGE}:
        cautions += usable.by_age.checks
    if usable.clinics and REPEAT_TESTS in evidence:
        cautions += usable.clinics.checks
        without = list(has.index[~has[REPEAT_TESTS]])
        others = [place for place in combination.places if place not in (*surveyed, OTHER_CLINICS)]
        if without == list(sites):
            cautions.append(CLINICS_ELSEWHERE())
        elif without and others:
            cautions.append(CLINICS_UNMATCHED(clinics=site_listing(others), sites=site_listing(without)))
        if (year := usable.clinics.period[1].year) < (start_year or date.today().year) - RECENT_YEARS:
            cautions.append(OLD_CLINIC_TESTS(year=year))
    if usable.trend is not None and list(evidence) != [RECENCY] and not Trend.of(usable.trend).limits:
        cautions.append(EXACT_TREND())
    if not evidence.keys() & {RECENCY, REPEAT_TESTS}:
        cautions.append(RESTS_ON_THE_PAST() if usable.trend is None else RESTS_ON_THE_TREND())
    unwanted = ELSEWHERE | _ALLOWED_FOR if method == COMBINED else {"rate_changed"}
    return [caution for caution in cautions if key_of(caution) not in unwanted]


def _site_rates(
    combination: Combination, counts: pd.DataFrame, sites: Sequence[str], hidden: set[str]
) -> Rates:
    """The rate and draws of each of the `sites`. That of any other site in `counts` is withheld."""
    by_site: dict[str, Result] = dict.fromkeys(counts.index, Withheld(PER_100))
    drawn = {}
    for place, site in enumerate(sites):
        rate = combination.draws.estimate(np.array(combination.places) == site, _name(combination.evidence))
        by_site[site] = conceal(possible_rate(rate), site in hidden)
        drawn[site] = np.append(rate.value / 100, combination.draws.rates[:, place])
    return Rates(by_site, drawn, counts)


def _name(evidence: Mapping[str, Evidence]) -> str:
    return f"{' and '.join(evidence)}, with sites borrowing from each other: posterior median and middle 95%"


def combined_incidence(
    whole: SiteIncidence,
    survey: Table,
    replicates: Replicates,
    *,
    method: str,
    sites: Sequence[str],
    hidden: set[str],
    measure: Callable[[Table], SiteIncidence],
    start_year: int | None,
    options: Mapping[str, Any],
) -> SiteIncidence | None:
    """Each site's incidence from the methods together, or `None` if they allow no such figure.

    `whole` has each method's rate in all the women. Only the `sites` that may count in a national figure are used,
    and if some may not, `measure` gives those rates again without them. A `hidden` site's rate is withheld.
    If the `method` is repeat tests, they are taken at their word.
    """
    women, usable, clinics, trend, by_test = survey.frame, whole, whole.clinics, whole.trend, Rates()
    if method == COMBINED and whole.recency and RECENCY in whole.pooled:
        by_test = rates_by_recency(whole.recency, replicates)
    impossible = [site for site in sites if 100 * by_test.drawn.get(site, [0])[0] >= IMPOSSIBLE_RATE]
    if not (sites := [site for site in sites if site not in impossible]):
        return None
    counts = pd.DataFrame()
    if clinics and whole.pooled[REPEAT_TESTS]:
        counts = incidence_evidence.clinic_counts(clinics, sites[0] if len(sites) == 1 else None)
    places, evidence, correlation = list(dict.fromkeys([*sites, *counts.index])), dict[str, Evidence](), 0.0
    if method == COMBINED:
        if not (kept := women["site"].isin(sites)).all():
            usable = measure(replace(survey, frame=subset_participants(women, kept)))
            of_clinics = {REPEAT_TESTS: whole.pooled[REPEAT_TESTS]} if clinics else {}
            usable = replace(usable, pooled=usable.pooled | of_clinics, clinics=clinics, trend=trend)
        if next(iter(usable.pooled.values()), None) == TOO_HIGH:  # the data are at fault
            return None
        fit = partial(rates_by_age, survey=survey, replicates=replicates, options=options)
        evidence, correlation = _of_survey(usable, by_test, fit, women[kept], places)
    if clinics and len(counts):
        evidence[REPEAT_TESTS] = incidence_evidence.from_clinics(clinics, counts, places, start_year)
    if not _is_enough(evidence, usable):
        return None

    if method == REPEAT_TESTS:
        as_it_is = replace(evidence[method].allowance, bias=0)
        evidence, trend = {method: replace(evidence[method], allowance=as_it_is)}, trend or 0.0
    matrix = np.eye(len(evidence))
    if correlation:  # the survey's two methods come first
        matrix[0, 1] = matrix[1, 0] = correlation
    draws = methods.combine_incidence(
        [*evidence.values()], trend=trend, correlation=matrix, rng=options["rng"]
    )
    of_hiv = tally(women["site"], women["hiv"])
    at_risk = of_hiv.loc[sites, "no"].clip(lower=1).reindex(places, fill_value=0)
    combination = Combination(places, evidence, draws, correlation, draws.estimate(at_risk, _name(evidence)))
    rates = _site_rates(combination, of_hiv, sites, hidden)
    cautions = _cautions(
        combination,
        usable,
        [site for site in sites if site not in hidden],
        method,
        surveyed=of_hiv.index,
        start_year=start_year,
    )
    if impossible:
        rates.by_site.update({site: conceal(by_test.by_site[site], site in hidden) for site in impossible})
        cautions.append(IMPOSSIBLE_AT_SITES())
    return replace(whole, lead=method, rates=rates, cautions=cautions, combination=combination)
