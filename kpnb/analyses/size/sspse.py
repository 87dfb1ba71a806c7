"""Successive-sampling population size estimation (SS-PSE): a size from the order in which a survey reached women."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.analyses.disclosure import SMALL_GROUP, Result, Withheld
from kpnb.analyses.result import Ledger
from kpnb.analyses.survey.weighting import has_recruiters
from kpnb.cautions.sites import DATES_UNUSED, MOSTLY_PRIOR, NO_ORDER_SIZE, ORDER_UNKNOWN
from kpnb.errors import Refusal
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError, listing
from kpnb.inputs.readers.survey.participants import NO_SITE
from kpnb.language import tr
from kpnb.methods import Estimate, SuccessiveSize
from kpnb.methods.estimate import PEOPLE

PriorSize = float | Mapping[str, float] | None
MOST_FAULTS = 0.1  # the share of a site's women whose dates may be absent or impossible
MOST_MISSING = 0.2  # and whose network sizes may be


@dataclass(frozen=True)
class SspseSize:
    """One site's SS-PSE. `fit` is `None` where its group is too small to show.

    The order is `known` if it is by date, or if the file's rows bear out the order of the waves.
    """

    fit: SuccessiveSize | None
    by_date: bool
    known: bool
    round: str = ""  # named only if the file has several

    @property
    def size(self) -> Result:
        """The posterior, which is a finding only if `informative`."""
        return self.fit.estimate if self.fit else Withheld(PEOPLE)

    @property
    def informative(self) -> bool:
        """Whether the survey added enough to the prior, from an order that can be trusted."""
        return bool(self.fit and self.fit.informative and self.known)


def _check_survey(table: Table) -> None:
    """Refuse a survey that cannot give SS-PSE."""
    frame, name = table.frame, table.path.name
    if "latest" not in frame:
        raise InputError(
            tr(
                "{file} was not read for this analysis. Read it with: read_survey(path, {options}).",
                file=name,
                options="ordered=True",
            ),
            file=name,
            settings=["prior_size"],
        )
    if "at_venue" in frame or not has_recruiters(frame):
        raise InputError(
            tr(
                "`prior_size` needs a survey in which participants recruited each other, and {file} does not say who recruited whom. Add the recruitment columns, or remove `prior_size`.",
                file=name,
            ),
            file=name,
            settings=["prior_size"],
        )


def _times(table: Table, forest: methods.Forest) -> tuple[pd.Series, pd.Series]:
    """Each woman's date, or her recruiter's if that is later; and whether that is not the day which she was given."""
    given = table.frame.reindex(columns=["interview_date"])["interview_date"]
    days = given.to_numpy(float, copy=True)
    early = (forest.parent >= 0) & (np.floor(days) < np.floor(days[forest.parent]))
    for row in np.argsort(forest.wave, kind="stable")[forest.n_seeds :]:
        days[row] = np.fmax(days[row], days[forest.parent[row]])
    if "interview_date" in table.frame:
        table.caution(
            given.isna() | early,
            tr(
                "the date is empty, or before the recruiter's. For the size, the participant is placed after the recruiter."
            ),
            column="interview_date",
        )
    return pd.Series(days, given.index), np.floor(given) != np.floor(days)


def _rows_follow_waves(recruits: pd.DataFrame) -> bool:
    """Whether the file's rows bear out the order of the waves, and were not sorted by network size.

    Waves that overlap in time blur the fall in network sizes, and inflate the size.
    """
    sizes = recruits["network_size"].dropna()
    is_sorted = sizes.is_monotonic_increasing or sizes.is_monotonic_decreasing
    return bool((recruits["wave"] < recruits["wave"].cummax()).mean() <= MOST_FAULTS and not is_sorted)


def site_size(women: pd.DataFrame, prior: float) -> SspseSize:
    """One site's SS-PSE, from its women's `network_size`, `wave` and `day`, and whether that day is `faulty`."""
    recruits = women[women["wave"] > 0]
    by_date = bool(women["faulty"].mean() <= MOST_FAULTS and women["day"].nunique() > 1)
    known = by_date or _rows_follow_waves(recruits)
    if len(recruits) < SMALL_GROUP:
        return SspseSize(None, by_date, known)
    recruits = recruits.sort_values(
        ["day", "wave"] if by_date else ["wave"], kind="stable", na_position="first"
    )
    sizes = recruits["network_size"].fillna(women["network_size"].median())
    fit = methods.sspse(sizes, prior, seeds=len(women) - len(recruits))
    method = f"{fit.estimate.method}; in order of {'interview date' if by_date else 'wave, then row'}"
    cautions: tuple[str, ...] = ()
    if not fit.informative:
        method += "; mostly the prior, not a finding"
        cautions = (MOSTLY_PRIOR(),)
    elif not known:
        method += "; order unknown, not a finding"
        cautions = (ORDER_UNKNOWN(),)
    return SspseSize(
        replace(fit, estimate=replace(fit.estimate, method=method, cautions=cautions)), by_date, known
    )


def sizes_from_order(table: Table, prior_size: PriorSize, ledger: Ledger) -> dict[str, SspseSize]:
    """SS-PSE at each site that has a prior, from its latest round. A survey without sites has the site `""`.

    A site is in order of date, unless too many of its dates are faulty. Otherwise, and within a date, it
    goes by wave and then by row.
    """
    if prior_size is None:
        return {}
    _check_survey(table)
    forest = methods.Forest.from_parents(table.frame["parent"])
    day, faulty = _times(table, forest)
    frame = table.frame.assign(wave=forest.wave, day=day, faulty=faulty, site=table.frame.get("site", ""))
    sites = dict(list(frame[frame["latest"] & (frame["site"] != NO_SITE)].groupby("site", sort=False)))
    priors = dict(prior_size) if isinstance(prior_size, Mapping) else dict.fromkeys(sites, prior_size)
    if list(sites) == [""] and len(priors) == 1:
        priors = {"": priors.popitem()[1]}
    if absent := [site for site in priors if site not in sites]:
        raise InputError(
            tr("`prior_size` names sites that are not in the survey: {sites}.", sites=listing(absent, 4)),
            settings=["prior_size"],
        )
    sizes, several_rounds = {}, "survey" in frame and frame["survey"].nunique() > 1
    for site, women in sites.items():
        if site not in priors:
            continue
        if len(women) >= SMALL_GROUP and women["network_size"].isna().mean() > MOST_MISSING:
            ledger.checks.append(NO_ORDER_SIZE(site=site or tr("the site")))
            continue
        try:
            round_name = women["survey"].fillna("").iloc[0] if several_rounds else ""
            sizes[site] = replace(site_size(women, priors[site]), round=round_name)
        except Refusal as refusal:
            place = tr("The size of {site} by SS-PSE:", site=site) if site else tr("The size by SS-PSE:")
            raise refusal.reworded(f"{place} {refusal}") from refusal
    undated = [site for site, size in sizes.items() if size.fit and not size.by_date]
    if "interview_date" in frame and undated:
        ledger.checks.append(DATES_UNUSED(sites=listing([site or tr("the site") for site in undated], 4)))
    return sizes


def record(found: SspseSize, site: str, ledger: Ledger) -> None:
    """Keep a site's prior, and what the data added to it."""
    fit, method = found.fit, "of the prior's interval, on the log scale"
    ledger.add("size_sspse_prior", fit.prior if fit else Withheld(PEOPLE), site=site)
    ledger.add(
        "sspse_narrowing",
        Estimate(fit.narrowing, unit="%", method=method) if fit else Withheld("%"),
        site=site,
    )
