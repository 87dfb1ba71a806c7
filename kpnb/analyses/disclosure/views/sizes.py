"""Sizes that rest on participants' answers, and an enumeration's results, as they may be sent."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.analyses.result import Rows
from kpnb.analyses.size.enumeration import Enumeration, disclosed_figures
from kpnb.analyses.size.local_study import LocalStudy
from kpnb.analyses.size.national import NationalSize
from kpnb.analyses.size.planning import SIZE
from kpnb.analyses.size.sites import SiteSizes
from kpnb.methods.size.site_sizes import SURVEY, SURVEY_COLUMNS

from .planning import planning_to_send, with_planning_rows
from .rounding import first_place, rounded
from .rules import bound, has_few_on_a_side, is_sensitive
from .view import View, without_skip_counts


def _from_few(result: SiteSizes) -> set[tuple[str, str]]:
    """The site and method of each multiplier whose P has one to four of the survey's women on a side."""
    women = next(table.frame for table in result.own_files if table.role == "survey")
    multipliers = set()
    for size in result.sizes:
        if size.source == SURVEY and SURVEY_COLUMNS.get(size.method) in women:
            at_site = women[women["site"] == size.site] if "site" in women else women
            if has_few_on_a_side(at_site[SURVEY_COLUMNS[size.method]].value_counts()):
                multipliers.add((size.site, size.method))
    return multipliers


def sites_to_send(result: SiteSizes, view: View) -> SiteSizes:
    """Sites' sizes as they may be sent.

    A multiplier's size would reveal its P, so it is rounded, or withheld with its site's. Other estimates stand.
    The shares of a consensus depend on all its estimates, so they are whole numbers, or withheld with it.
    """
    if not result.weights:  # no share came from a survey
        view.keep(result, *result.rows.values())
        return result
    of_survey, secret = {(s.site, s.method) for s in result.sizes if s.source == SURVEY}, _from_few(result)
    if result.plan:
        view.keep(result.plan, result.plan.sample)
    for row in result.estimates:
        if any(site == row.site for site, _ in secret):
            view.hide(row.share)
        elif row.share:
            view.put(row.share, rounded(row.share, 0))
        if (row.site, row.method) in secret:
            view.hide(row.estimate, result.best[row.site], result.medians[row.site])
        elif (row.site, row.method) not in of_survey:
            view.keep(row.estimate, row.bounded)
    comparison = result.comparison[:0] if secret else result.comparison
    shown = view.of(replace(result, comparison=comparison, own_rows={}))
    shown = replace(shown, secret=result.secret | {site for site, _ in secret})
    shown = replace(shown, own_rows=_rows(result.own_rows, view))
    view.put(result, shown)
    return shown


def _rows(rows: Rows, view: View) -> Rows:
    """The rows that the report has, and those that were withheld."""
    in_use = view.rows_in_use(rows)
    return {name: in_use.get(name, row) for name, row in rows.items() if name in in_use or not row}


def _two_digits(numbers: pd.Series) -> pd.Series:
    return numbers.map(lambda number: float(f"{number:.2g}"))


def _totals_to_send(result: NationalSize, at_sites: SiteSizes, view: View) -> NationalSize:
    """A national size, but for its planning table. The totals are rounded if any site's size is."""
    if at_sites is result.at_sites:
        view.keep(result, *result.rows.values())
        return result
    # With a third digit, its share of the country's women is the analyst's.
    view.put(result.size, rounded(result.size, min(2 - first_place(result.size.value), 0)))
    places, secret = result.hotspots, at_sites.secret - result.at_sites.secret
    if places:
        sizes, strata = places.sizes, places.strata
        measured = sizes[sizes["measured"]].groupby("stratum").groups
        alone = [stratum for stratum, sites in measured.items() if secret & set(sites)]
        sizes = sizes[~sizes["stratum"].isin(alone) | (sizes["measured"] & ~sizes.index.isin(secret))]
        strata = strata.drop(alone)
        view.hide(*(row for (_, site, _), row in result.own_rows.items() if site and site not in sizes.index))
        changes = places.changes[~places.changes["name"].isin(secret)]
        places = replace(
            places,
            sizes=sizes.assign(size=_two_digits(sizes["size"])),
            strata=strata.assign(size=_two_digits(strata["size"])),
            changes=changes.round(0),
        )
    for (quantity, _, _), row in result.own_rows.items():
        if quantity in ("size_extrapolated", "national_size_without_reach"):
            view.of(row)
    shown = view.of(replace(result, hotspots=places, planning=None, own_rows={}))
    return replace(shown, own_rows=_rows(result.own_rows, view))


def national_to_send(result: NationalSize, view: View) -> NationalSize:
    """A national size as it may be sent."""
    at_sites = sites_to_send(result.at_sites, view)
    shown = _totals_to_send(result, at_sites, view)
    if exact := result.planning:
        planning = planning_to_send(exact.without(SIZE, at_sites.secret))
        if exact.reach:
            planning = replace(planning, reach=view.of(exact.reach))
        shown = replace(
            shown, planning=planning, own_rows=with_planning_rows(shown.own_rows, exact, planning)
        )
    view.put(result, shown)
    return shown


def _enumeration(result: Enumeration, view: View) -> Enumeration:
    """An enumeration as it may be sent, with a bound for each prevalence that has few women on a side."""
    women = result.own_files[0].frame
    by_method, by_area = disclosed_figures(women, partial(is_sensitive, or_none=True))
    groups = [
        (result.by_method[n], by_method[n], women[rows]) for n, rows in methods.method_groups(women).items()
    ]
    groups += [
        (result.by_area[name], allowed, women[women["site"] == name]) for name, allowed in by_area.items()
    ]
    for figures, allowed, in_group in groups:
        view.keep(figures.get("share_of_women"))
        for quantity, column in (("hiv_prevalence", "hiv"), ("sti_prevalence", "sti")):
            share, no_split = figures[quantity], not by_method[""][quantity]
            if no_split and figures is not result.everyone:
                view.hide(share)
            elif not allowed[quantity]:
                view.put(share, bound(in_group[column], np.ones(len(in_group))))
            else:
                view.share(share, in_group[column].count())
    if view.of(result.everyone["hiv_prevalence"]):
        return view.of(result)
    return view.of(replace(result, own_files=without_skip_counts(result.own_files)))


def local_to_send(result: LocalStudy, view: View) -> LocalStudy:
    """A local study as it may be sent. Lists and maps of venues hold no answers, so they stand as they are."""
    for part in filter(None, (result.captures, result.venues)):
        view.keep(part, *part.rows.values())
    infections = result.infections
    if (counted := result.enumeration) and counted.own_files:
        view.put(counted, _enumeration(counted, view))
    elif counted:  # its figures are published
        view.keep(counted, *counted.rows.values())
    if counted and infections:
        if view.of(counted).everyone.get("hiv_prevalence"):
            view.keep(infections)  # nobody is weighted, and the counts behind it may be sent
        else:
            view.hide(infections.number, infections.rate)
    if result.lead == "capture-recapture":
        view.keep(result.size)
    return view.of(result)
