"""One size for a site from its several estimates, allowing for how far methods differ."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, softmax

from kpnb.cautions.sites import ASSUMED_ERROR as ASSUMED_ERROR_CAUTION

from ..estimate import PEOPLE, Array, Estimate, Z
from .studies import SiteSize, by_site

# The scale of a half-normal prior on the spread between methods, which is 0.47 in real studies.
METHOD_SPREAD = 0.5
ASSUMED_ERROR = 0.3  # the standard error, on the log scale, of an estimate without limits
SHARED_VARIANCE = (
    0.5  # assumed: the part of their errors' variance that estimates with one source have in common
)
OPINION_ERROR = 0.7  # assumed: the least error of opinion on the log scale, which is fourfold either way
RAISED_TO_COUNT = "random-effects consensus, log scale, raised to the people counted"


def _stated_error(estimate: Estimate, assumed: float) -> float:
    """The standard error on the log scale that an estimate's limits imply, or 0 without limits.

    Where one limit is 0 or absent, the other alone gives it. Such an estimate is vague, so it never
    counts for more than one without limits.
    """
    lower, upper = estimate.interval
    if lower and upper:
        return math.log(upper / lower) / (2 * Z)
    limit = lower or upper
    return max(abs(math.log(limit / estimate.value)) / Z, assumed) if limit else 0.0


def log_errors(sizes: Sequence[SiteSize], assumed: float = ASSUMED_ERROR) -> Array:
    """Each estimate's standard error on the log scale, as a measure of its site's size in the newest study's year.

    Its own error is divided by the confidence in it. The drift since its year is not, for that is no fault of the
    study. A site's opinions have `OPINION_ERROR` in common, and its old estimates their drift. Each carries a common
    variance once for every estimate that has it, so that averaging them does not lessen it.
    """
    at_site, errors = by_site(sizes), []
    for size in sizes:
        variance = (_stated_error(size.estimate, assumed) or assumed) ** 2
        if size.is_opinion:
            variance += OPINION_ERROR**2 * sum(other.is_opinion for other in at_site[size.site])
        drift_variance = sum(min(size.drift, other.drift) ** 2 for other in at_site[size.site])
        errors.append(math.sqrt(variance / size.confidence**2 + drift_variance))
    return np.array(errors)


def shared_source_matrix(sizes: Sequence[SiteSize]) -> Array:
    """A matrix that is 1 for two different estimates of one site with one source, and else 0."""
    keys: dict[tuple[str, str], int] = {}
    group = np.array([keys.setdefault((s.site, s.source), len(keys)) if s.source else -1 for s in sizes])
    return np.asarray((group[:, None] == group) & (group >= 0) & ~np.eye(len(sizes), dtype=bool), float)


def error_precision(sizes: Sequence[SiteSize], errors: Array, spread: Array) -> tuple[Array, Array]:
    """For each `spread` of methods: the inverse covariance of the estimates' log errors, and its log determinant.

    Estimates with one source share half the variance of the most precise among them. So no weight is negative.
    """
    shared, variance = shared_source_matrix(sizes), errors**2 + spread[:, None] ** 2
    least = np.where(shared + np.eye(len(sizes)), errors, np.inf).min(axis=1) ** 2 + spread[:, None] ** 2
    covariance = variance[:, :, None] * np.eye(len(sizes)) + SHARED_VARIANCE * least[:, :, None] * shared
    return np.linalg.inv(covariance), -np.linalg.slogdet(covariance)[1]


def consensus_weights(sizes: Sequence[SiteSize]) -> Array:
    """How much each of a site's estimates counts, where methods differ as they usually do. They add up to 1."""
    weights = error_precision(sizes, log_errors(sizes), np.array([METHOD_SPREAD]))[0][0].sum(axis=1)
    return np.asarray(weights / weights.sum())


def _given_each_spread(sizes: Sequence[SiteSize], assumed: float) -> tuple[Array, Array, Array, Array]:
    """The estimates' log ratios to the first; and for each spread of methods on a grid, three things.

    They are its posterior probability, the estimates' weights in their mean, and the precision of that mean.
    """
    logs = np.log([s.estimate.value for s in sizes])
    y, spread = logs - logs[0], METHOD_SPREAD * np.linspace(0.005, 7.995, 800)
    w, log_determinant = error_precision(sizes, log_errors(sizes, assumed), spread)
    precision = w.sum(axis=(1, 2))
    weights = w.sum(axis=1) / precision[:, None]
    deviance = w @ y @ y - precision * (weights @ y) ** 2 - log_determinant + np.log(precision)
    return y, softmax(-(deviance + (spread / METHOD_SPREAD) ** 2) / 2), weights, precision


def consensus_shares(sizes: Sequence[SiteSize], *, assumed_log_se: float = ASSUMED_ERROR) -> Array:
    """Each estimate's weight in its site's `consensus`, averaged over the posterior of the methods' spread.

    They add up to 1. With these weights, the mean of the estimates' logs is the posterior mean of the log size.
    """
    _, posterior, weights, _ = _given_each_spread(sizes, assumed_log_se)
    return np.asarray(posterior @ weights)


def consensus(
    sizes: Sequence[SiteSize], *, assumed_log_se: float = ASSUMED_ERROR, counted: float = 0
) -> Estimate:
    """One size for a site: a Bayesian random-effects mean of its estimates, on the log scale.

    Parameters
    ----------
    sizes : sequence of SiteSize
        The estimates of one site.
    assumed_log_se : float
        The standard error, on the log scale, of an estimate without limits.
    counted : float
        The number of different women who are known to be there. Neither the size nor its lower limit is below it.

    Returns
    -------
    Estimate
        The posterior median in people, with its 95% credible interval.

    Notes
    -----
    ``log(estimate_i)`` is normal about ``log(N)``, with variance ``s_i^2 + tau^2``. An estimate's own error
    ``s_i`` comes from its limits, and is divided by its confidence. The spread ``tau`` of methods' errors has a
    half-normal prior of scale 0.5, and is integrated out, so even one estimate has it. Estimates with one
    ``source`` have half their error in common. An old estimate's ``drift`` is added to ``s_i`` in quadrature,
    and so is 0.7 for an opinion, which makes that a weak prior. Neither shrinks when a site has several.

    A median below `counted` is raised to it. The upper limit is then that of the posterior above `counted`.

    Examples
    --------
    >>> two = [SiteSize("A", "census", Estimate(n)) for n in (100, 400)]
    >>> round(consensus(two).value)
    200
    """
    y, posterior, weights, precision = _given_each_spread(sizes, assumed_log_se)
    mean = weights @ y
    reach = np.abs(y).max() + 5 / math.sqrt(precision.min())

    def size_at(log_ratio: float) -> float:
        return sizes[0].estimate.value * math.exp(min(round(log_ratio, 10), 100))

    def quantile(level: float) -> float:
        return size_at(
            brentq(lambda x: posterior @ ndtr((x - mean) * np.sqrt(precision)) - level, -reach, reach)
        )

    def chance_above(log_ratio: float) -> float:
        return float(posterior @ ndtr((mean - log_ratio) * np.sqrt(precision)))

    value, upper, method = quantile(0.5), quantile(0.975), "random-effects consensus, log scale"
    if value + 0.5 < counted:
        floor = math.log(counted / sizes[0].estimate.value)
        upper = size_at(
            brentq(lambda x: chance_above(x) / chance_above(floor) - 0.025, floor, floor + 2 * reach)
        )
        value, method = counted, RAISED_TO_COUNT

    cautions = []
    if not all(_stated_error(s.estimate, assumed_log_se) for s in sizes):
        cautions.append(ASSUMED_ERROR_CAUTION(error=assumed_log_se))
    return Estimate(value, max(quantile(0.025), min(counted, value)), upper, PEOPLE, method, tuple(cautions))
