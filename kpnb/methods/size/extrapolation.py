"""Extrapolation from measured sites to a national size, by each stratum's median, with plausibility bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np
import pandas as pd

from kpnb.cautions.national import MOSTLY_UNMEASURED, STRATUM_UNMEASURED
from kpnb.language import tr

from ..estimate import PEOPLE, Estimate, require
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


def checked_frame(sizes: Sequence[SiteSize], frame: pd.DataFrame) -> pd.DataFrame:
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
    hotspots = checked_frame(sizes, frame)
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
    hotspots = checked_frame(sizes, frame)
    return {
        name: Estimate(
            _hotspot_total([size for size in sizes if getattr(size, what) != name], hotspots),
            unit=PEOPLE,
            method=f"extrapolation without one {what}",
        )
        for name in names
    }
