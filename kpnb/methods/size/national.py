"""From measured sites to a national population size."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from kpnb.cautions.national import (
    FEW_SITES,
    MOSTLY_UNMEASURED,
    MOSTLY_UNMEASURED_IN_MODEL,
    STRATUM_UNMEASURED,
    STRATUM_UNMEASURED_IN_MODEL,
    TYPICAL_SITES,
)
from kpnb.language import tr

from ..estimate import PEOPLE, Array, Estimate, Rng, Z, percentile_limits, require
from ..resampling import ratio
from .hierarchy import SHARED_BIAS, log_share_draws
from .site_sizes import SiteSize, by_site, site_medians

BOUNDS = "plausibility bounds, not a 95% interval"


def beyond_hotspots(total: Estimate, hotspot_share: float) -> Estimate:
    """A national size: the hotspots' total over the share of all sex workers that they hold.

    Parameters
    ----------
    total : Estimate
        The sex workers in all hotspots.
    hotspot_share : float
        The fraction of the country's sex workers who work in hotspots. It is taken as exact.

    Returns
    -------
    Estimate
        ``total / hotspot_share`` in people, with the limits scaled alike.

    Examples
    --------
    >>> print(beyond_hotspots(Estimate(950, unit=PEOPLE), 0.95))
    1,000 people
    """
    require(
        0 < hotspot_share <= 1,
        tr("`{name}` must be above 0 and at most 1.", name="hotspot_share"),
        settings=["hotspot_share"],
    )
    lower, upper = (None if x is None else x / hotspot_share for x in total.interval)
    return Estimate(total.value / hotspot_share, lower, upper, PEOPLE, total.method, total.cautions)


def approximate_bounds(total: float, medians: Mapping[str, Estimate], *, keep: Sequence[str]) -> Estimate:
    """Plausibility bounds for a hotspot total whose frame is unknown.

    Parameters
    ----------
    total : float
        The sex workers in all hotspots.
    medians : mapping of str to Estimate
        Each measured site's size and limits, as from `site_medians`.
    keep : sequence of str
        The sites that keep their own limits.

    Returns
    -------
    Estimate
        The total in people, with bounds that are not a 95% interval.

    Notes
    -----
    The rest of the total is scaled as the summed limits of all other measured sites are to their summed medians.
    """
    limits = pd.DataFrame({site: _value_and_limits(e) for site, e in medians.items()}).T
    kept, others = limits.loc[list(keep)].sum().to_numpy(), limits.drop(list(keep)).sum().to_numpy()
    _, lower, upper = kept + (total - kept[0]) * others / others[0]
    return Estimate(total, lower, upper, PEOPLE, f"sum of strata; approximate {BOUNDS}")


def _value_and_limits(estimate: Estimate) -> list[float]:
    """The value and both limits. The value stands in for a limit that is absent."""
    return [estimate.value, *(estimate.value if x is None else x for x in estimate.interval)]


def _check_frame(sizes: Sequence[SiteSize], frame: pd.DataFrame) -> pd.DataFrame:
    """The frame indexed by site. It must hold every measured site, with a population above its estimates."""
    hotspots = frame.set_index("site")
    require(len(sizes), tr("No site has an estimate."))
    for size in sizes:
        require(
            size.site in hotspots.index,
            tr(
                "Site {site} has an estimate but is not in the frame. Add it, or match its spelling.",
                site=size.site,
            ),
        )
        population = hotspots.at[size.site, "population"]
        require(
            size.estimate.value <= population,
            tr(
                "Site {site}: the {method} estimate ({size:,.0f}) is above the "
                "site's population in the frame ({population:,.0f}). Check both numbers.",
                site=size.site,
                method=size.method,
                size=size.estimate.value,
                population=population,
            ),
        )
    return hotspots


@dataclass(frozen=True)
class Extrapolation:
    """The size of every hotspot, measured or extrapolated, and their total.

    Parameters
    ----------
    sites : pandas.DataFrame
        For each hotspot: ``stratum``, ``population``, ``measured``, ``size``, ``lower`` and ``upper``.
    strata : pandas.DataFrame
        For each stratum: the numbers of ``hotspots`` and of those ``measured``, their ``population`` and ``size``,
        and the median ``prevalence`` of sex work in per cent.
    hotspot_total : Estimate
        The sum over hotspots, with plausibility bounds.
    """

    sites: pd.DataFrame
    strata: pd.DataFrame
    hotspot_total: Estimate

    def unmeasured(self) -> dict[str, Estimate]:
        """The extrapolated size of each hotspot without an estimate of its own."""
        rows = self.sites.loc[~self.sites["measured"], ["size", "lower", "upper"]]
        method = f"stratum's median prevalence; {BOUNDS}"
        return {
            site: Estimate(size, lower, upper, PEOPLE, method)
            for site, size, lower, upper in rows.itertuples()
        }


def extrapolate(sizes: Sequence[SiteSize], frame: pd.DataFrame) -> Extrapolation:
    """Give each unmeasured hotspot the median prevalence of sex work in its stratum.

    Parameters
    ----------
    sizes : sequence of SiteSize
        The estimates of the measured sites.
    frame : pandas.DataFrame
        One row for each hotspot, with ``site``, ``stratum`` and ``population``.

    Returns
    -------
    Extrapolation
        The sizes of the hotspots and strata, and their total.

    Notes
    -----
    A measured site keeps the median of its estimates, and its prevalence is that over its population. The bounds
    repeat the sum with every site's lowest limit, and with every site's highest. A stratum with no measured site
    takes the median of all measured sites.

    References
    ----------
    Fearon et al. (2020).
    """
    hotspots = _check_frame(sizes, frame)
    population, stratum, names = hotspots["population"], hotspots["stratum"], ["size", "lower", "upper"]
    medians = pd.DataFrame(
        {site: _value_and_limits(e) for site, e in site_medians(sizes).items()}, index=names
    ).T
    prevalence = medians.reindex(hotspots.index).div(population, axis=0).clip(upper=1)
    typical = prevalence.groupby(stratum, sort=False).median()
    cautions = [STRATUM_UNMEASURED(stratum=name) for name in typical.index[typical["size"].isna()]]
    typical = typical.fillna(prevalence.median())
    filled = prevalence.fillna(typical.loc[stratum].set_axis(hotspots.index)).mul(population, axis=0)
    sites = hotspots[["stratum", "population"]].assign(measured=prevalence["size"].notna()).join(filled)
    strata = sites.groupby("stratum", sort=False).agg(
        hotspots=("size", "size"),
        measured=("measured", "sum"),
        population=("population", "sum"),
        size=("size", "sum"),
    )
    size, lower, upper = filled.sum()
    if sites.loc[~sites["measured"], "size"].sum() > size / 2:
        cautions.append(MOSTLY_UNMEASURED())
    total = Estimate(size, lower, upper, PEOPLE, f"stratified extrapolation; {BOUNDS}", tuple(cautions))
    return Extrapolation(sites, strata.assign(prevalence=100 * typical["size"]), total)


def _hotspot_total(sizes: Sequence[SiteSize], hotspots: pd.DataFrame) -> float:
    """The value of `extrapolate`'s total, without the tables and bounds that are most of its time."""
    population, stratum = hotspots["population"].to_numpy(float), pd.factorize(hotspots["stratum"])[0]
    medians = {site: median(s.estimate.value for s in studies) for site, studies in by_site(sizes).items()}
    prevalence = np.minimum(np.array([medians.get(site, np.nan) for site in hotspots.index]) / population, 1)
    measured = ~np.isnan(prevalence)
    typical = np.full(len(prevalence), median(prevalence[measured]))
    for code in set(stratum[measured]):
        typical[stratum == code] = median(prevalence[measured & (stratum == code)])
    # Added one by one, as pandas adds a column of that table, so that the two agree to the last digit.
    return float((np.where(measured, prevalence, typical) * population).cumsum()[-1])


def leave_one_out(sizes: Sequence[SiteSize], frame: pd.DataFrame, *, what: str) -> dict[str, Estimate]:
    """The extrapolated hotspot total without each method, or without each site, in turn.

    Parameters
    ----------
    sizes : sequence of SiteSize
        The estimates of the measured sites.
    frame : pandas.DataFrame
        One row for each hotspot, with ``site``, ``stratum`` and ``population``.
    what : str
        What to leave out: ``"method"`` or ``"site"``.

    Returns
    -------
    dict of str to Estimate
        The total in people, without limits, by the name of what was left out. It is empty if there is only one.
    """
    require(what in ("method", "site"), tr("Leave out a method or a site."))
    names = list(dict.fromkeys(getattr(size, what) for size in sizes))
    if len(names) < 2:
        return {}
    hotspots = _check_frame(sizes, frame)
    return {
        name: Estimate(
            _hotspot_total([size for size in sizes if getattr(size, what) != name], hotspots),
            unit=PEOPLE,
            method=f"extrapolation without one {what}",
        )
        for name in names
    }


@dataclass(frozen=True, repr=False)
class SizeDraws:
    """The draws behind a modelled size. `hotspots` is the frame, by site, and marks those that were `measured`."""

    hotspots: pd.DataFrame
    people: Array  # draws x hotspots
    national: Array
    biases: Array  # draws x methods: the standardised error that each makes at all its sites


@dataclass(frozen=True)
class ModelledSize:
    """A national size from the hierarchical model.

    Parameters
    ----------
    national : Estimate
        The posterior median in people, with its 95% credible interval.
    narrowing : pandas.Series
        The per cent by which knowing each unmeasured site would shorten the interval, largest first.
    draws : SizeDraws, optional
        The posterior draws behind the size.
    """

    national: Estimate
    narrowing: pd.Series
    draws: SizeDraws | None = None


def modelled_national_size(
    sizes: Sequence[SiteSize],
    frame: pd.DataFrame,
    *,
    hotspot_share: float,
    outside_factor: float = 2.0,
    shared_bias: float = SHARED_BIAS,
    counted: float = 0,
    n_draws: int = 4000,
    rng: Rng = None,
) -> ModelledSize:
    """A national size whose interval carries the studies' errors, extrapolation and the hotspot share.

    Parameters
    ----------
    sizes : sequence of SiteSize
        The estimates of the measured sites.
    frame : pandas.DataFrame
        One row for each hotspot, with ``site``, ``stratum`` and ``population``.
    hotspot_share : float
        The fraction of the country's sex workers who work in hotspots.
    outside_factor : float
        The odds of working outside the hotspots lie, with 95% probability, within this factor of their stated value.
    shared_bias : float
        The standard deviation, on the log scale, of the error that a method makes at all its sites.
    counted : float
        The number of women who were counted one by one, at all the sites. A draw below it is scaled up to it.
    n_draws : int
        The number of posterior draws.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed.

    Returns
    -------
    ModelledSize
        The size, its draws, and what each unmeasured site adds to its uncertainty.

    Notes
    -----
    The log share of women who sell sex is a national level, plus a slope on log population (normal prior, 0 and
    0.4), plus normal stratum and site effects (half-normal priors of scale 0.7 on their spreads). Each estimate
    observes it with its own error, and with the spread between methods that `consensus` allows. Part of that
    spread is `shared_bias`: more sites do not shrink it, and a second method does.
    """
    require(
        0 <= shared_bias <= 2,
        tr("`{name}` must be between {low:g} and {high:g}.", name="shared_bias", low=0, high=2),
        settings=["shared_bias"],
    )
    require(
        0 < hotspot_share <= 1 and outside_factor >= 1,
        tr("`hotspot_share` must be a fraction, and `outside_factor` 1 or more."),
        settings=["hotspot_share", "outside_factor"],
    )
    hotspots, generator = _check_frame(sizes, frame), np.random.default_rng(rng)
    measured, population = by_site(sizes), hotspots["population"].to_numpy(float)
    logs, biases = log_share_draws(sizes, hotspots, shared_bias, n_draws, generator)
    people = np.exp(np.minimum(logs, 0)) * population
    share = expit(logit(hotspot_share) + generator.normal(0, math.log(outside_factor) / Z, n_draws))
    unbounded = people.sum(axis=1) / share
    national = np.maximum(unbounded, counted)
    people *= (national / unbounded)[:, None]
    cautions = [TYPICAL_SITES()]
    if set(hotspots["stratum"]) - set(hotspots.loc[list(measured), "stratum"]):
        cautions.append(STRATUM_UNMEASURED_IN_MODEL())
    if len(measured) < len(hotspots) / 2:
        cautions.append(MOSTLY_UNMEASURED_IN_MODEL())
    if len(measured) < 5:
        cautions.append(FEW_SITES())
    is_unmeasured = ~hotspots.index.isin(list(measured))
    total, unmeasured = (
        values - values.mean(axis=0) for values in (np.log(national), logs[:, is_unmeasured])
    )
    explained = pd.Series(
        ratio((total @ unmeasured) ** 2, total @ total * (unmeasured**2).sum(axis=0)),
        hotspots.index[is_unmeasured],
    )
    estimate = Estimate(
        np.median(national),
        *percentile_limits(national),
        PEOPLE,
        "hierarchical model, 95% credible interval",
        tuple(cautions),
    )
    draws = SizeDraws(hotspots.assign(measured=~is_unmeasured), people, national, biases)
    return ModelledSize(estimate, (100 * (1 - np.sqrt(1 - explained))).sort_values(ascending=False), draws)
