"""How fast are sex workers acquiring HIV, by four methods on one survey's participants?"""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import SMALL, Result, Withheld, conceal, incidence, records
from kpnb.analyses.result import MANY_MISSING, Ledger
from kpnb.analyses.survey import weighting
from kpnb.cautions.recency import FEW_FOR_CURVE, GROUP_WITHOUT_ESTIMATE, NO_RECENCY, NOT_RUN, PARTLY_WEIGHTED
from kpnb.cautions.recruitment import NO_RECRUITMENT_FOR_RECENCY
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError, key
from kpnb.inputs.readers.survey import needed_columns
from kpnb.language import mark, tr
from kpnb.methods import AgeCurve, Assay, Estimate, RecencyTotals
from kpnb.methods.estimate import PER_100, Rng, caution_if
from kpnb.methods.incidence.recency import MANY_RECENT

from .recency import (
    METHOD_4_AGES,
    AgeSettings,
    AtAge,
    ByAge,
    Grouping,
    RecencyIncidence,
    Testing,
    as_used,
    check_inputs,
    printable,
    vary,
)

NEEDS = {
    3: mark(
        "Method 3 needs women without HIV, and the column recent, or odn and viral_load (or viral_load_threshold 0)."
    ),
    2: mark("Method 2 needs the column days_since_negative_test, with tests inside the look-back window."),
    1: mark("Methods 1 and 4 need the column age, with women with and without HIV around reference_age."),
}
OLDEST = {3: 40, 4: METHOD_4_AGES[1]}  # each method is drawn from age 20 to this age


def _check_design(table: Table, weights: str, ledger: Ledger) -> None:
    women = table.frame
    table.refuse(women["hiv"].isna() & women["hiv"].isna().all(), "hiv", tr("nobody has an HIV result."))
    table.not_used(women["hiv"].isna(), mark("No HIV result"), column="hiv")
    weighting.note_gaps(table, weights)
    ledger.missing(women["hiv"].isna().mean())
    if weights == "given" or "at_venue" in women:
        ledger.checks += weighting.what_intervals_leave_out(women, weights)
        return
    if weights == "none":
        ledger.checks.append(weighting.unweighted())
    elif women["network_size"].isna().mean() > MANY_MISSING:
        ledger.checks.append(PARTLY_WEIGHTED())
    if not women.duplicated(["stratum", "chain"]).any():
        ledger.checks.append(NO_RECRUITMENT_FOR_RECENCY())


def _recent_by_age(women: pd.DataFrame) -> dict[tuple[int, int], Result]:
    """The share recent in five-year bands. They also end where any age group does, which is a total over them."""
    age, edges = np.floor(women["age"]), set(range(0, 120, 5))
    groups = [age.groupby(women[name]) for name in women if key(name) == "groupagegroup"]
    starts = [sorted(own.min())[1:] for own in groups]
    cuts = np.array(sorted(edges.union(*starts)), int)
    band = pd.Series(np.searchsorted(cuts, age.fillna(0), "right") - 1, women.index)
    known = women["recent"].notna() & age.notna() & (women["weight"] > 0)
    counts = disclosure.tally(band[known], women["recent"][known]).sort_index()
    totals = [counts.index, *(set(band[rows]) for own in groups for rows in own.groups.values())]
    secret, found = disclosure.withheld(counts, totals), {}
    for at in counts.index[counts.sum(axis=1) >= SMALL]:
        own = women[known & (band == at)]
        share = methods.clustered_proportion(own["recent"], own["weight"], weighting.clusters_of(own))
        found[int(cuts[at]), int(cuts[at + 1] - 1)] = conceal(share, at in secret)
    return found


def _by_age(
    women: pd.DataFrame,
    curves: dict[str, AgeCurve],
    assay: Assay,
    s: AgeSettings,
    ledger: Ledger,
    *,
    secret: bool,
) -> ByAge:
    by_year = methods.prevalence_by_year(
        np.floor(women["age"]),
        women["hiv"],
        women["weight"],
        clusters=weighting.clusters_of(women),
    )
    seen = incidence.of_women(women, "age").by_year(by_year)
    ages, hiv = range(min(seen), max(seen) + 1) if seen else range(0), curves["hiv"]
    rates: dict[int, dict[int, Result]] = {3: {}, 4: {}}
    few = caution_if(
        women["recent"].sum() < MANY_RECENT,
        FEW_FOR_CURVE(recent=MANY_RECENT),
    )
    for age in (age for age in ages if 20 <= age <= OLDEST[3] and "recent" in curves):
        rate = methods.recency_incidence_at_age(curves, assay, age).with_cautions(*few)
        rates[3][age] = conceal(rate, secret)
        ledger.add("incidence_recency", rates[3][age], group=age)
    for age in (age for age in ages if 20 <= age <= OLDEST[4]):
        rates[4][age] = methods.mahiane_incidence(
            hiv.value(age), hiv.slope(age), trend=s.prevalence_trend, excess_attrition=s.excess_attrition
        )
        ledger.add("incidence_mahiane", rates[4][age], group=age)
    degrees = {name: curve.degree for name, curve in curves.items() if name == "hiv" or not secret}
    recent = {} if secret else _recent_by_age(women)
    for band, share in recent.items():
        ledger.add("recent_prevalence", share, group=methods.band_name(band))
    drawn = "recent" in curves and not secret and women["recent"].sum() >= SMALL  # or it peaks at their ages
    # The curve stops where the bands that are shown do: beyond them it rests on a few women.
    shown = [band for band, share in recent.items() if share]
    span = range(max(shown[0][0], 20), shown[-1][1] + 1) if shown and drawn else range(0)
    return ByAge(
        seen,
        {age: methods.curve_prevalence(hiv, age) for age in ages},
        degrees,
        rates,
        recent,
        {age: methods.curve_prevalence(curves["recent"], age) for age in ages if age in span},
    )


def _grouping(
    name: str, totals: Mapping[str, RecencyTotals], hidden: set[str], assay: Assay, ledger: Ledger
) -> Grouping:
    usable = {value: t for value, t in totals.items() if t.usable and value not in hidden}
    if lost := [value for value in totals if value not in {*usable, *hidden}]:
        ledger.checks.append(GROUP_WITHOUT_ESTIMATE(column=name, groups=", ".join(lost)))
    shown, nothing, p = [value for value in totals if value not in lost], Withheld(PER_100), None
    rates: dict[str, Result] = {v: usable[v].incidence(assay) if v in usable else nothing for v in shown}
    for value, rate in rates.items():
        ledger.add("incidence_recency", rate, group=f"{name}={value}")
    if len(shown) > 1:
        gaps, p = methods.compare_groups(list(usable.values()), assay) if len(usable) > 1 else ([], None)
        known = dict(zip(list(usable)[1:], gaps, strict=True)) if shown[0] in usable else {}
        for value in shown[1:]:
            ledger.add(
                "incidence_difference", known.get(value, nothing), group=f"{name}={value} minus {shown[0]}"
            )
        test = (
            None
            if p is None
            else Estimate(p, unit="probability", method="larger of the Wald and the exact test")
        )
        ledger.add("p_value", Withheld("probability") if len(usable) < 2 else test, group=name)
    return Grouping(name, rates, p, bool(hidden))


def incidence_from_recency(
    survey: Table,
    assay: Assay,
    *,
    by: Sequence[str] = (),
    weights: str | None = None,
    population_size: weighting.Sizes = None,
    odn_threshold: float = 1.5,
    viral_load_threshold: float = 1000,
    reflex_testing: bool | None = None,
    lookback_years: float = 5,
    ages: AgeSettings | None = None,
    testing: Testing | None = None,
    borrowed: Collection[str] = (),
    required: bool = True,
    n_boot: int = 50_000,
    rng: Rng = None,
) -> RecencyIncidence:
    """Incidence by each of the four methods that the columns allow. The test for recent infection leads.

    Read the survey with `question="recency"` and `by` as its `groups`. The settings are the parameters of
    `south-africa-incidence`, and `borrowed` names those that are only example values. Without `weights`,
    women are weighted by RDS-II if the survey has network sizes. A file that allows no method is refused,
    if one is `required`.
    """
    by = [by] if isinstance(by, str) else by
    needed_columns.check(survey, "recency", weights, by)
    table, renamed = records.working_copy(survey)
    women, ledger, settings = table.frame, Ledger(), ages or AgeSettings()
    used = as_used(assay, testing, ledger, borrowed)
    weights = weights or (
        "rds-ii" if "network_size" in women and women["network_size"].notna().any() else "none"
    )
    results = women.reindex(columns=["odn", "viral_load"][: 1 + bool(viral_load_threshold)])
    laboratory = "recent" not in women or results.notna().any().all()
    women["recent"] = methods.classify_recent(
        women,
        odn_threshold=odn_threshold,
        viral_load_threshold=viral_load_threshold,
        reflex_testing=reflex_testing,
    )
    own = women["hiv"].notna() * weighting.person_weights(women, weights)
    sizes = weighting.usable_sizes(women, own, population_size, renamed, ledger)
    sample_average = weighting.is_sample_average(women, weights, sizes)
    women["weight"] = weighting.by_population(women, own, sizes)
    _check_design(table, weights, of_design := Ledger())
    design = methods.ChainDesign(women, n_boot=n_boot, rng=rng)
    windows = sorted({1, 2, 3, 4, lookback_years}) if "days_since_negative_test" in women else []
    resampled = methods.resample_survey(design, by=[f"group:{name}" for name in by], lookback_years=windows)
    everyone, curves = resampled.everyone, methods.age_curves(design) if "age" in women else {}
    hiv_secret, secret = incidence.secret_shares(*everyone.counts)
    prevalence, recent = conceal(everyone.hiv_prevalence(), hiv_secret), None
    ledger.add("hiv_prevalence", prevalence)

    found: dict[int, Result] = {}
    with_assay = (lambda stated: everyone.incidence(used(stated))) if everyone.usable else None
    if with_assay:
        found[3], recent = conceal(with_assay(assay), secret), conceal(everyone.recent_prevalence(), secret)
    elif hiv_secret:  # to say why it cannot run would tell who has HIV
        found[3], recent = Withheld(PER_100), Withheld("%")
    ledger.add("recent_prevalence", recent)
    ledger.add("incidence_recency", found.get(3))

    history = {
        w: conceal(e, hiv_secret, PER_100) for w, e in incidence.history(women, resampled.history).items()
    }
    for window, result in history.items():
        group = "" if window == lookback_years else f"lookback_years={window:g}"
        ledger.add("incidence_testing_history", result, group=group)
    if history.get(lookback_years) is not None:
        found[2] = history[lookback_years]

    age, at_age, level = settings.reference_age, None, None
    if "hiv" in curves and not hiv_secret and women["age"].min() <= age <= women["age"].max():
        table.not_used(women["age"].isna(), mark("No age (left out of the curves by age only)"), column="age")
        curve, level = curves["hiv"], methods.curve_prevalence(curves["hiv"], age)
        limits = (level.lower or 0) / 100, (level.upper or 0) / 100
        at_age = AtAge(settings, level.value / 100, limits, (curve.value(age), curve.slope(age)))
        found |= {1: at_age.long_term(), 4: at_age.by_slope()}
    elif hiv_secret and "age" in women:
        found |= dict.fromkeys((1, 4), Withheld(PER_100))
    if 1 in found:
        ledger.add("hiv_prevalence", level or prevalence, group=f"{age:g}")
        ledger.add("incidence_long_term", found[1], group=f"{age:g}")
        ledger.add("incidence_mahiane", found[4], group=f"{age:g}")

    absent = {number: tr(needs) for number, needs in NEEDS.items() if number not in found}
    if required and not found:
        raise InputError(
            tr(
                "{file} allows none of the four methods. {reasons}",
                file=table.path.name,
                reasons=" ".join(absent.values()),
            )
        )
    for number, reason in absent.items():
        kind = NO_RECENCY if number == 3 else NOT_RUN
        ledger.checks.append(kind(reason=reason))
    variants = vary(assay, with_assay, at_age, ledger, secret=secret and 3 in found)
    if found:
        check_inputs(found, assay, at_age, borrowed, ledger)
    ledger.checks += of_design.checks  # those of the test come first
    along = "hiv" in curves and not hiv_secret
    by_age = _by_age(women, curves, used(assay), settings, ledger, secret=secret) if along else None
    groupings = []
    for name, totals in zip(by, resampled.groups.values(), strict=True):
        reason = tr("No value for {column} (left out of that comparison only)", column=name)
        records.skipped(table, women[f"group:{name}"].isna(), reason)
        hidden = incidence.secret_groups(totals, everyone=secret) if 3 in found else set()
        groupings.append(_grouping(name, totals, hidden, used(assay), ledger))
    return RecencyIncidence(
        by_method=dict(sorted(found.items())),
        prevalence=prevalence,
        recent=recent,
        counts=printable(*everyone.counts, secret=secret or not with_assay)
        | {"surveyed": disclosure.count(len(women))},
        assay=assay,
        testing=testing,
        with_assay=None if secret else with_assay,
        at_age=at_age,
        variants=variants,
        sites=list(women["site"].unique()) if "site" in women else [],
        weights=weights,
        sample_average=sample_average,
        by_population=weighting.is_by_population(women, sizes),
        thresholds=(odn_threshold, viral_load_threshold) if laboratory else None,
        in_chains=everyone.in_chains,
        n_boot=n_boot,
        windows=history,
        by_age=by_age,
        groupings=groupings,
        **ledger.close(table),
    )
