"""From measured sites to a national population size."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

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
    """The hotspots' total over the share of the national population that they hold.

    >>> print(beyond_hotspots(Estimate(950, unit=PEOPLE), 0.95))
    1,000 people
    """
    require(0 < hotspot_share <= 1, tr("`hotspot_share` must be above 0 and at most 1."))
    lower, upper = (None if x is None else x / hotspot_share for x in total.interval)
    return Estimate(total.value / hotspot_share, lower, upper, PEOPLE, total.method, total.cautions)


def approximate_bounds(total: float, medians: Mapping[str, Estimate], *, keep: Sequence[str]) -> Estimate:
    """Bounds for a hotspot total whose frame is unknown.

    The sites in `keep` have their own limits. The rest of the total is scaled as the limits of
    all other measured sites are to their medians.
    """
    limits = pd.DataFrame({site: _triple(e) for site, e in medians.items()}).T
    own, others = limits.loc[list(keep)].sum().to_numpy(), limits.drop(list(keep)).sum().to_numpy()
    _, lower, upper = own + (total - own[0]) * others / others[0]
    return Estimate(total, lower, upper, PEOPLE, f"sum of strata; approximate {BOUNDS}")


def _triple(estimate: Estimate) -> list[float]:
    return [estimate.value, *(estimate.value if x is None else x for x in estimate.interval)]


def _check_frame(sizes: Sequence[SiteSize], frame: pd.DataFrame) -> pd.DataFrame:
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
    """`sites` has `stratum`, `population`, `measured`, `size`, `lower` and `upper` for each hotspot."""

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
    """Give each unmeasured hotspot its stratum's median prevalence (Fearon et al. 2020).

    Measured sites keep their median. The bounds repeat the sum with every site's lowest limit,
    and with every site's highest. A stratum with no measured site takes the median of all sites.
    """
    hotspots = _check_frame(sizes, frame)
    population, stratum, names = hotspots["population"], hotspots["stratum"], ["size", "lower", "upper"]
    own = pd.DataFrame({site: _triple(e) for site, e in site_medians(sizes).items()}, index=names).T
    prevalence = own.reindex(hotspots.index).div(population, axis=0).clip(upper=1)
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


def leave_one_out(sizes: Sequence[SiteSize], frame: pd.DataFrame, *, what: str) -> dict[str, Estimate]:
    """The hotspot total without each `method`, or without each `site`, in turn."""
    require(what in ("method", "site"), tr("Leave out a method or a site."))
    rest = {
        name: [s for s in sizes if getattr(s, what) != name]
        for name in dict.fromkeys(getattr(s, what) for s in sizes)
    }
    return {
        name: Estimate(
            extrapolate(kept, frame).hotspot_total.value,
            unit=PEOPLE,
            method=f"extrapolation without one {what}",
        )
        for name, kept in rest.items()
        if kept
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
    """`narrowing` is the per cent by which knowing each unmeasured site would shorten the interval."""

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
    n_draws: int = 4000,
    rng: Rng = None,
) -> ModelledSize:
    """A national size whose interval carries the studies' errors, extrapolation and the hotspot share.

    The log share of women who sell sex is a national level, plus a slope on log population (normal
    prior, 0 and 0.4), plus normal stratum and site effects (half-normal priors of scale 0.7 on their
    spreads). Each estimate observes it with its own error, and with the spread between methods that
    `consensus` allows. Part of that spread, with standard deviation `shared_bias`, is one error that a
    method makes at all its sites: more sites do not shrink it, and a second method does.

    The odds of living outside the hotspots lie, with 95% probability, within `outside_factor` times
    their stated value.
    """
    require(0 <= shared_bias <= 2, tr("`shared_bias` must be from 0 to 2, such as 0.4."))
    require(
        0 < hotspot_share <= 1 and outside_factor >= 1,
        tr("`hotspot_share` must be a fraction, and `outside_factor` 1 or more."),
    )
    hotspots, generator = _check_frame(sizes, frame), np.random.default_rng(rng)
    measured, population = by_site(sizes), hotspots["population"].to_numpy(float)
    logs, biases = log_share_draws(sizes, hotspots, shared_bias, n_draws, generator)
    people = np.exp(np.minimum(logs, 0)) * population
    share = expit(logit(hotspot_share) + generator.normal(0, math.log(outside_factor) / Z, n_draws))
    national = people.sum(axis=1) / share
    cautions = [TYPICAL_SITES()]
    if set(hotspots["stratum"]) - set(hotspots.loc[list(measured), "stratum"]):
        cautions.append(STRATUM_UNMEASURED_IN_MODEL())
    if len(measured) < len(hotspots) / 2:
        cautions.append(MOSTLY_UNMEASURED_IN_MODEL())
    if len(measured) < 5:
        cautions.append(FEW_SITES())
    others = ~hotspots.index.isin(list(measured))
    total, unmeasured = (values - values.mean(axis=0) for values in (np.log(national), logs[:, others]))
    explained = pd.Series(
        ratio((total @ unmeasured) ** 2, total @ total * (unmeasured**2).sum(axis=0)), hotspots.index[others]
    )
    estimate = Estimate(
        np.median(national),
        *percentile_limits(national),
        PEOPLE,
        "hierarchical model, 95% credible interval",
        tuple(cautions),
    )
    draws = SizeDraws(hotspots.assign(measured=~others), people, national, biases)
    return ModelledSize(estimate, (100 * (1 - np.sqrt(1 - explained))).sort_values(ascending=False), draws)
