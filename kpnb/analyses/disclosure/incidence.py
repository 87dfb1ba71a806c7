"""Incidence, and the prevalences behind it, as they may be sent."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.cautions import key_of
from kpnb.methods import Assay, Estimate
from kpnb.methods.estimate import PER_100, PER_CENT

from ..by_age import ODDS, AgeIncidence, Participants, late_entry
from ..clocks import ByBand, Clock
from ..entry import InSexWork
from ..recency import AtAge, ByAge, Grouping, RecencyIncidence
from ..result import Rows
from . import SMALL, SMALL_GROUP, Result, Withheld, tally, withheld
from .rounding import rounded_p_value
from .sending import Bound, bound, is_sensitive, is_traceable, stands_out
from .view import View, rounded_share, without_skip_counts

THIN_YEAR = 2 * SMALL  # in a year with fewer women, one of them can show through the year-on-year estimator


def _sensitive_groups(groups: Mapping[object, pd.DataFrame]) -> set[object]:
    """The groups whose HIV prevalence may not be sent, and those that would give theirs back with the total."""
    counts = pd.DataFrame(
        {name: np.bincount(own["hiv"].astype(int), minlength=2) for name, own in groups.items()}
    )
    traceable = [name for name, own in groups.items() if is_traceable(own["hiv"], own["weight"])]
    return withheld(counts.T, also=traceable, rule=is_sensitive)


# By age, and by years of selling sex


def _secret_bands(clock: Clock) -> set[str]:
    """The bands whose prevalence may not be sent. If that of all of them together may not, it has no split."""
    inside = _in_bands(clock)
    whole = list(inside.values())[-1]
    if is_traceable(whole["hiv"], whole["weight"]):
        return set(inside)
    parts = {name: inside[name] for name in clock.bands}
    between = whole.drop([row for own in parts.values() for row in own.index], errors="ignore")
    secret = _sensitive_groups({name: own for name, own in (parts | {"": between}).items() if len(own)})
    return {name for name in inside if name in secret}


def _in_bands(clock: Clock) -> dict[str, pd.DataFrame]:
    """The women of each band, and last those of the band that spans them."""
    bands = methods.with_overall(list(clock.bands.values()))
    return {methods.band_name(band): clock.women[clock.women["year"].between(*band)] for band in bands}


def _gives_back_others(by_age: Clock, selling: Clock) -> bool:
    """Whether prevalence in all the bands of age, less that in all those of years selling sex, is a small group's.

    Such women are in their first year, or under age, or did not say when they began.
    """
    one, other = (list(_in_bands(clock).values())[-1] for clock in (by_age, selling))
    apart = by_age.women.loc[one.index.symmetric_difference(other.index)]
    but_entrants = apart.drop(selling.women.index[selling.women["year"] == 0], errors="ignore")
    return any(
        0 < len(own) < SMALL_GROUP or is_traceable(own["hiv"], own["weight"]) for own in (apart, but_entrants)
    )


def _without_bands(clock: Clock, secret: set[str], view: View) -> Clock:
    """A withheld band looks the same whether or not its estimators found an answer."""
    inside = _in_bands(clock)
    whole = list(inside)[-1]
    prevalence = dict(clock.prevalence)
    for name, women in inside.items():
        if name in secret:
            is_split = whole in secret and name != whole
            prevalence[name] = Withheld(PER_CENT) if is_split else bound(women["hiv"], women["weight"])
        else:
            view.share(prevalence[name], len(women), weighted=clock.weighted)

    def without(results: ByBand, unit: str) -> ByBand:
        return {name: Withheld(unit) if name in secret else own for name, own in results.items()}

    return replace(
        clock,
        prevalence=prevalence,
        year_on_year=without(clock.year_on_year, PER_100),
        constant_hazard=without(clock.constant_hazard, PER_100),
        by_tree=without(clock.by_tree, PER_100),
        odds={model: without(own, ODDS) for model, own in clock.odds.items()},
        by_survey={},
        secret=replace(clock.secret, prevalences=clock.secret.prevalences | secret),
    )


def _years(clock: Clock, view: View, *, no_split: bool) -> None:
    """A weighted prevalence in a single year is never sent. An unweighted one is, under the rules for a band."""
    groups = {int(year): own for year, own in clock.women.groupby("year")}
    totals = [list(groups), *([y for y in groups if a <= y <= b] for a, b in clock.bands.values())]
    also = {year for year, own in groups.items() if is_traceable(own["hiv"], own["weight"])}
    counts = tally(clock.women["year"], clock.women["hiv"])
    secret = withheld(counts, totals, also=also | clock.secret.years, rule=is_sensitive)
    for year, share in clock.by_year.items():
        if clock.weighted or no_split or year in secret:
            view.hide(share)
        else:
            view.share(share, len(groups[year]))


def _thin_years(clock: Clock, view: View) -> None:
    """Withhold the year-on-year estimator wherever it leans on a year with few women."""
    women = clock.women.groupby("year").size()
    for band in methods.with_overall(list(clock.bands.values())):
        if (women.loc[band[0] - 1 : band[1]] < THIN_YEAR).any():
            name = methods.band_name(band)
            view.hide(clock.year_on_year[name], clock.by_tree.get(name))


def _is_one_sided(women: pd.DataFrame) -> bool:
    return bool(min((women["hiv"] == side).sum() for side in (0, 1)) < SMALL)


def _two_clocks(fit: InSexWork, selling: Clock, *, secret_bands: bool) -> InSexWork:
    """The overall rate and the other bands would give a withheld band back."""
    hidden = Withheld(PER_100)
    if _is_one_sided(selling.women[selling.women["year"] >= 1]):
        by_band: ByBand = dict.fromkeys(selling.bands, hidden)
        return replace(fit, rate=hidden, before=hidden, after_entry=hidden, by_band=by_band, leads=False)
    return replace(fit, by_band=dict.fromkeys(fit.by_band, hidden)) if secret_bands else fit


def _entrants(women: Participants, selling: Clock, *, secret: bool) -> Participants:
    """Of all the single years, the report needs the first of selling sex. It is judged as a band would be."""
    if not women.entrants:
        return women
    entrants = selling.women[selling.women["year"] == 0]
    if secret or len(entrants) < SMALL_GROUP or is_traceable(entrants["hiv"], entrants["weight"]):
        return replace(women, entrants=Withheld(PER_CENT), entry=Withheld(PER_100))
    return replace(women, entrants=rounded_share(women.entrants, len(entrants), weighted=selling.weighted))


def by_age_to_send(result: AgeIncidence, view: View) -> AgeIncidence:
    """The bands, and the fits to all the women."""
    first, *others = result.clocks
    no_split, clocks, secret = is_traceable(first.women["hiv"], first.women["weight"]), [], {}
    for clock in result.clocks:
        secret[clock.name] = set(_in_bands(clock)) if no_split else _secret_bands(clock)
        no_prevalence = clock is not first and _gives_back_others(first, clock)
        _years(clock, view, no_split=no_prevalence or bool(secret[clock.name]))
        if result.by_hazard or clock is not first:  # otherwise it leads, and so has no thin year
            _thin_years(clock, view)
        clocks.append(_without_bands(clock, secret[clock.name], view))
        if no_prevalence:
            view.hide(*clock.prevalence.values())
    found = replace(result, clocks=clocks, own_rows={})
    if others and result.two_clocks and result.women:
        found = replace(
            found,
            two_clocks=_two_clocks(result.two_clocks, others[0], secret_bands=bool(secret["years_selling"])),
            women=_entrants(result.women, others[0], secret=no_split),
        )
    if any(secret.values()):  # these say what a fit found
        checks = [c for c in result.own_checks if key_of(c) != "empty_band"]
        if result.by_two_clocks is None or found.by_two_clocks is None:
            checks = [c for c in checks if key_of(c) not in ("jump_at_entry", "late_entry")]
            checks += late_entry(found) if any(found.leading) else []
        found = replace(found, own_checks=tuple(checks))
    if no_split:
        found = replace(found, own_files=without_skip_counts(result.own_files))
    shown = view.of(found)
    rows: Rows = {
        name: row
        for name, row in view.rows_in_use(result.own_rows).items()
        if row and "_by_single_" not in name[0]
    }
    for clock in shown.clocks:
        for band, share in clock.prevalence.items():
            if isinstance(share, Withheld):
                rows[f"prevalence_by_{clock.name}", "", band] = share
            if isinstance(clock.constant_hazard[band], Withheld):
                rows[f"incidence_by_{clock.name}_smooth", "", band] = Withheld(PER_100)
    return replace(shown, own_rows=rows)


# From recent infection


def recency_bound(women: pd.DataFrame, assay: Assay) -> Withheld:
    """What may be sent of an incidence from fewer than five recent infections. It does not depend on who they are."""
    women = women[women["hiv"].notna() & (women["weight"] > 0)]
    recent = bound(women["recent"], women["weight"])
    if not isinstance(recent, Bound) or recent.over or is_traceable(women["hiv"], women["weight"]):
        return Withheld(PER_100)
    prevalence = math.ceil(100 * np.average(women["hiv"], weights=women["weight"])) / 100
    limit = 100 * float(assay.rate(prevalence, recent.limit / 100))
    return Bound(PER_100, math.ceil(limit)) if 0 < limit < 100 else Withheld(PER_100)


def _could_locate_recent(women: pd.DataFrame) -> bool:
    """Whether an incidence in these women could show which of them were recently infected."""
    counts = [(women["recent"] == side).sum() for side in (0, 1)]
    return is_sensitive(counts) or stands_out((women["recent"] == 1).to_numpy(), women["weight"].to_numpy())


def _groups(grouping: Grouping, women: pd.DataFrame, assay: Assay, view: View, *, no_split: bool) -> Grouping:
    """A group without a rate is withheld like the others, since nobody in it may have HIV."""
    column = women[f"group:{grouping.column}"]
    groups = {str(name): own for name, own in women.groupby(column, observed=True)}
    secret = {
        name for name, own in groups.items() if _could_locate_recent(own) or not grouping.rates.get(name)
    }
    counts = tally(column.astype(object).fillna(""), women["recent"])
    secret = set(groups) if no_split else secret | withheld(counts, also=secret, rule=is_sensitive)
    rates = {name: grouping.rates.get(name) for name in dict.fromkeys([*groups, *grouping.rates])}
    for name in secret & set(groups):
        stand_in = Withheld(PER_100) if no_split else recency_bound(groups[name], assay)
        view.put(rates[name], stand_in)
        rates[name] = stand_in
    if grouping.p is None or any(grouping.rates.get(name) for name in secret):
        return replace(grouping, rates=rates, p=None)
    return replace(grouping, rates=rates, p=rounded_p_value(Estimate(grouping.p)).value)


def _along_age(found: ByAge, women: pd.DataFrame, view: View, *, no_recent: bool) -> ByAge:
    """The curves, without single years. Those of recency need so many recent infections that none sets their shape."""
    age = np.floor(women["age"])
    inner = np.sort(age.dropna())[SMALL - 1 : 1 - SMALL]  # a curve's ends follow the few women who are there
    fitted = {
        year: share for year, share in found.fitted.items() if len(inner) and inner[0] <= year <= inner[-1]
    }
    shown = replace(found, seen={}, fitted=fitted)
    if no_recent or women["recent"].sum() < SMALL_GROUP:
        degrees = {name: degree for name, degree in found.degrees.items() if name == "hiv"}
        return replace(shown, degrees=degrees, rates={3: {}, 4: found.rates[4]}, recent={}, recent_fitted={})
    band = pd.Series("", women.index)
    for first, last in found.recent:
        band[age.between(first, last)] = methods.band_name((first, last))
    counts = tally(band, women["recent"])
    also = [methods.band_name(name) for name, share in found.recent.items() if not share]
    secret = withheld(counts, also=also, rule=is_sensitive)
    for name, share in found.recent.items():
        if methods.band_name(name) in secret:
            view.hide(share)
        else:
            view.share(share, counts.loc[methods.band_name(name)].sum())
    return shown


def _with_assay(
    result: RecencyIncidence, rate: Estimate, prevalence: Estimate
) -> Callable[[Assay], Estimate]:
    """Method 3 for another assay, from the rounded rate. Many values from the exact one would give its digits back."""
    used, odds = result.assay_used, prevalence.value / (100 - prevalence.value)

    def again(stated: Assay) -> Estimate:
        other = result.testing.shorten(stated) if result.testing else stated

        def moved(number: float | None) -> float | None:
            if not number:  # a limit that was floored at zero stays there
                return number
            return max((number * used.window + 100 * odds * (used.frr - other.frr)) / other.window, 0)

        return Estimate(moved(rate.value) or 0, moved(rate.lower), moved(rate.upper), rate.unit, rate.method)

    return again


def _at_age(found: AtAge) -> AtAge:
    """The curve's level to a tenth of a point, and its slope to a hundredth, for the same reason."""
    level, slope = (np.asarray(own, float) for own in found.curve)
    limits = round(found.limits[0], 3), round(found.limits[1], 3)
    return AtAge(found.settings, round(found.prevalence, 3), limits, (np.round(level, 3), np.round(slope, 4)))


def _women(result: RecencyIncidence) -> pd.DataFrame:
    """Those with an HIV result and a weight. Four counts stand for as many women of equal weight."""
    if result.own_files:
        women = result.own_files[0].frame
        return women[women["hiv"].notna() & (women["weight"] > 0)]
    tested, positive, recency_tested, recent = map(round, result.exact_counts)
    kinds = pd.DataFrame({"hiv": [0, 1, 1, 1], "recent": [np.nan, np.nan, 0, 1], "weight": 1.0})
    women = [tested - positive, positive - recency_tested, recency_tested - recent, recent]
    return kinds.loc[kinds.index.repeat(women)].reset_index(drop=True)


def _prevalence_alone(result: RecencyIncidence, women: pd.DataFrame, view: View) -> RecencyIncidence:
    """Where so few have HIV, or so few do not, even which methods could run might say who they are."""
    view.hide(*result.rows.values())
    prevalence, rate = bound(women["hiv"], women["weight"]), Withheld(PER_100)
    return RecencyIncidence(
        by_method={3: rate},
        prevalence=prevalence,
        recent=Withheld(PER_CENT),
        counts={name: n for name, n in result.counts.items() if name in ("tested", "surveyed")},
        assay=result.assay,
        testing=result.testing,
        with_assay=None,
        at_age=None,
        variants=[],
        design_effects=result.design_effects,
        sites=result.sites,
        weights=result.weights,
        sample_average=result.sample_average,
        by_population=result.by_population,
        thresholds=result.thresholds,
        in_chains=result.in_chains,
        n_boot=result.n_boot,
        own_rows={("hiv_prevalence", "", ""): prevalence, ("incidence_recency", "", ""): rate},
        own_checks=(),
        own_files=without_skip_counts(result.own_files),
        parts=(),
    )


def _testing_history(result: RecencyIncidence, women: pd.DataFrame, view: View) -> dict[float, Result]:
    """Method 2, in its own look-back window alone: two would show the few women last tested in between."""
    windows = {
        years: rate for years, rate in result.windows.items() if rate and rate is result.by_method.get(2)
    }
    for years, rate in windows.items():
        cells = methods.history_cells(women["hiv"], women["days_since_negative_test"], lookback_years=years)
        infected = cells[:, 0] == 1
        if infected.sum() < SMALL or stands_out(infected, women["weight"].to_numpy()):
            view.hide(rate)
    return dict(windows)


def recency_to_send(result: RecencyIncidence, view: View) -> RecencyIncidence:
    """With fewer than five recent infections, Method 3 is a bound, and nothing else that rests on them is sent."""
    women, third = _women(result), result.by_method.get(3)
    if is_traceable(women["hiv"], women["weight"]):
        return _prevalence_alone(result, women, view)
    few_recent = women["recent"].notna().any() and _could_locate_recent(women)
    if not result.own_files and not few_recent:  # the counts themselves are printed
        view.keep(result)
        return result
    view.share(result.prevalence, len(women), weighted=result.weights != "none")
    telling = {"group_without_estimate"}
    if few_recent:
        view.hide(result.delta, result.difference, result.p_value)
        view.hide(*(variant.result for variant in result.variants if variant.method == 3))
        view.put(third, recency_bound(women, result.assay_used))
        view.put(result.recent, bound(women["recent"], women["weight"]))
        telling |= {"slope_higher", "slope_lower"}
    else:
        view.share(result.recent, women["recent"].count())
    rate, prevalence = view.of(third), view.of(result.prevalence)
    found = replace(
        result,
        windows=_testing_history(result, women, view),
        groupings=[
            _groups(own, women, result.assay_used, view, no_split=few_recent) for own in result.groupings
        ],
        by_age=result.by_age and _along_age(result.by_age, women, view, no_recent=few_recent),
        at_age=result.at_age and _at_age(result.at_age),
        with_assay=_with_assay(result, rate, prevalence) if rate and rate.value and prevalence else None,
        planned=None if few_recent else result.planned,
        own_rows={},
        own_checks=tuple(caution for caution in result.own_checks if key_of(caution) not in telling),
    )
    shown = view.of(found)
    rows = view.rows_in_use(result.own_rows)
    if (lead := shown.by_method.get(3)) is not None:
        rows["incidence_recency", "", ""] = lead
    for grouping in shown.groupings:
        for name, own in grouping.rates.items():
            if own is not None:
                rows["incidence_recency", "", f"{grouping.column}={name}"] = own
    return replace(shown, own_rows=rows)
