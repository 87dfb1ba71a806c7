"""Whether groups, or two surveys, differ in their incidence by a test for recent infection."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaincinv, chdtrc, ndtr

from kpnb.methods.estimate import must_be_one_of

from ..estimate import PER_100, Array, Estimate, Z, percentile_limits, require
from .recency import MANY_RECENT, Assay, RecencyCounts, sampling_errors
from .recency_survey import RecencyTotals

MAX_Z = 8.0  # standard errors, beyond which a p-value is not told from zero


def _difference(first: RecencyCounts, second: RecencyCounts, assay: Assay, z: float, *, exact: bool) -> Array:
    """The first yearly rate minus the second, and its limits at the normal quantile `z`.

    If `exact`, each share of recent infections has Clopper and Pearson's limits, at its effective size. The
    distances to those limits and the other errors add in quadrature.
    """
    rates = [float(assay.rate(*c.fractions)) for c in (first, second)]
    assay_errors = assay.errors(first.fractions[0], rates[0]) - assay.errors(second.fractions[0], rates[1])
    squares = np.full(2, z**2 * assay_errors @ assay_errors)
    for counts, rate, direction in zip((first, second), rates, (1, -1), strict=True):
        by_prevalence, recency_margin = z * sampling_errors(counts.fractions, counts.sizes, assay)
        if exact:
            p, share = counts.fractions
            recent, not_recent = counts.sizes[1] * share, counts.sizes[1] * (1 - share)
            limits = [
                betaincinv(recent, not_recent + 1, ndtr(-z)) if recent else 0,
                betaincinv(recent + 1, not_recent, ndtr(z)) if not_recent else 1,
            ]
            recency_margin = (assay.rate(p, limits) - rate)[::direction]
        squares += by_prevalence**2 + recency_margin**2
    return np.asarray(rates[0] - rates[1] + np.r_[0, np.sqrt(squares) * [-1, 1]])


def _p_value(first: RecencyCounts, second: RecencyCounts, assay: Assay, *, exact: bool) -> float:
    """The level at which the limits of the difference just reach zero."""

    def clear_of_zero(z: float) -> float:
        _, lower, upper = _difference(first, second, assay, z, exact=exact)
        return float(max(lower, -upper))

    if clear_of_zero(0) <= 0:
        return 1.0
    z = MAX_Z if clear_of_zero(MAX_Z) > 0 else brentq(clear_of_zero, 0, MAX_Z)
    return float(2 * ndtr(-z))


def recency_difference(
    first: RecencyCounts, second: RecencyCounts, assay: Assay, *, interval: str | None = None
) -> tuple[Estimate, float]:
    """The difference in recency incidence between two independent surveys that share an assay.

    Parameters
    ----------
    first : RecencyCounts
        The counts of one survey.
    second : RecencyCounts
        The counts of the survey whose incidence is subtracted.
    assay : Assay
        The recency test.
    interval : {"delta", "exact"}, optional
        "delta" is the interval of the R package inctools. It finds differences that are not there when recent
        infections are few, so by default "exact" is used unless each survey has 50 or more.

    Returns
    -------
    difference : Estimate
        First minus second, per 100 person-years.
    p_value : float
        The two-sided p-value: the level at which the interval just reaches zero.

    Notes
    -----
    Each incidence is that of `recency_incidence`, not floored at zero. The exact interval gives each share of
    recent infections Clopper and Pearson's limits, and adds the other errors in quadrature. The assay's
    errors are common to both surveys, and partly cancel.

    Examples
    --------
    >>> few, none = RecencyCounts(1600, 800, 800, 14), RecencyCounts(200, 100, 100, 0)
    >>> round(recency_difference(few, none, Assay(145, 0))[1], 1)  # as Fisher's test
    0.4
    """
    require(interval in (None, "delta", "exact"), must_be_one_of("interval", "delta", "exact"))
    interval = interval or ("exact" if min(first.recent, second.recent) < MANY_RECENT else "delta")
    value, lower, upper = 100 * _difference(first, second, assay, Z, exact=interval == "exact")
    method = f"difference in recency incidence, {interval} interval"
    estimate = Estimate(
        value, lower, upper, PER_100, method, (*first.cautions(assay), *second.cautions(assay))
    )
    return estimate, _p_value(first, second, assay, exact=interval == "exact")


def compare_groups(groups: Sequence[RecencyTotals], assay: Assay) -> tuple[list[Estimate], float | None]:
    """The differences in recency incidence between groups of one survey, and a test of them all.

    Parameters
    ----------
    groups : sequence of RecencyTotals
        Two or more groups from one call of `resample_survey`. The first is the reference.
    assay : Assay
        The recency test.

    Returns
    -------
    differences : list of Estimate
        Each later group minus the first, per 100 person-years.
    p_value : float or None
        For no difference among the groups. `None` if nobody has a recent infection, or fewer than two
        replicates can be used.

    Notes
    -----
    A bootstrap cannot vary a few recent infections enough. So each interval also takes in the exact one of
    `recency_difference`, at the groups' design effects. The p-value is the larger of two: that of
    the bootstrap's Wald test, and that of the exact test of each group against the rest, with Bonferroni's
    correction.
    """
    rates, counts = np.array([g.rates(assay) for g in groups]), [g.weighted_counts for g in groups]
    differences, estimates = 100 * (rates[1:] - rates[0]), []
    for difference, later in zip(differences, counts[1:], strict=True):
        limits = [x for x in percentile_limits(difference[1:]) if x is not None]
        limits += list(100 * _difference(later, counts[0], assay, Z, exact=True))
        interval = "tree-correlation" if groups[0].modelled else "chain bootstrap"
        method = f"difference in recency incidence, {interval} and exact interval"
        estimates.append(Estimate(difference[0], min(limits), max(limits), PER_100, method))
    replicates = differences[:, 1:][:, np.isfinite(differences[:, 1:]).all(axis=0)]
    if replicates.shape[1] < 2 or not any(g.counts[3] for g in groups):
        return estimates, None
    wald_statistic = differences[:, 0] @ np.linalg.pinv(np.atleast_2d(np.cov(replicates))) @ differences[:, 0]
    against_rest = [
        _p_value(group_counts, RecencyTotals.pooled([*groups[:i], *groups[i + 1 :]]), assay, exact=True)
        for i, group_counts in enumerate(counts[: 1 if len(groups) == 2 else None])
    ]
    exact_p_value = min(len(against_rest) * min(against_rest), 1.0)
    return estimates, max(float(chdtrc(len(differences), wald_statistic)), exact_p_value)
