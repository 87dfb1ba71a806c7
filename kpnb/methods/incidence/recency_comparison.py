"""Whether groups, or two surveys, differ in their incidence by a test for recent infection."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaincinv, chdtrc, ndtr

from kpnb.language import tr

from ..estimate import PER_100, Array, Estimate, Z, percentile_limits, require
from .recency import MANY_RECENT, Assay, RecencyCounts, sampling_errors
from .recency_survey import RecencyTotals

FURTHEST = 8.0  # standard errors, beyond which a p-value is not told from zero


def _gap(first: RecencyCounts, second: RecencyCounts, assay: Assay, z: float, *, exact: bool) -> Array:
    """First minus second, and its limits at the normal quantile `z`.

    If `exact`, each share of recent infections has Clopper and Pearson's limits, at its effective size.
    The distances to those limits and the other errors add in quadrature.
    """
    rates = [float(assay.rate(*c.fractions)) for c in (first, second)]
    shared = assay.errors(first.fractions[0], rates[0]) - assay.errors(second.fractions[0], rates[1])
    squares = np.full(2, z**2 * shared @ shared)
    for counts, rate, way in zip((first, second), rates, (1, -1), strict=True):
        by_prevalence, reach = z * sampling_errors(counts.fractions, counts.sizes, assay)
        if exact:
            p, share = counts.fractions
            yes, no = counts.sizes[1] * share, counts.sizes[1] * (1 - share)
            limits = [
                betaincinv(yes, no + 1, ndtr(-z)) if yes else 0,
                betaincinv(yes + 1, no, ndtr(z)) if no else 1,
            ]
            reach = (assay.rate(p, limits) - rate)[::way]
        squares += by_prevalence**2 + reach**2
    return np.asarray(rates[0] - rates[1] + np.r_[0, np.sqrt(squares) * [-1, 1]])


def _p_value(first: RecencyCounts, second: RecencyCounts, assay: Assay, *, exact: bool) -> float:
    """The level at which the limits of the difference just reach zero."""

    def clear_of_zero(z: float) -> float:
        _, lower, upper = _gap(first, second, assay, z, exact=exact)
        return float(max(lower, -upper))

    if clear_of_zero(0) <= 0:
        return 1.0
    z = FURTHEST if clear_of_zero(FURTHEST) > 0 else brentq(clear_of_zero, 0, FURTHEST)
    return float(2 * ndtr(-z))


def recency_difference(
    first: RecencyCounts, second: RecencyCounts, assay: Assay, *, interval: str | None = None
) -> tuple[Estimate, float]:
    """First minus second, for independent surveys that share an assay, and its two-sided p-value.

    The `delta` interval is that of the R package inctools. It finds differences that are not there when
    recent infections are few, so by default the `exact` one is used unless each survey has 50 or more.

    >>> few, none = RecencyCounts(1600, 800, 800, 14), RecencyCounts(200, 100, 100, 0)
    >>> round(recency_difference(few, none, Assay(145, 0))[1], 1)  # as Fisher's test
    0.4
    """
    require(interval in (None, "delta", "exact"), tr("The interval must be delta or exact."))
    interval = interval or ("exact" if min(first.recent, second.recent) < MANY_RECENT else "delta")
    value, lower, upper = 100 * _gap(first, second, assay, Z, exact=interval == "exact")
    method = f"difference in recency incidence, {interval} interval"
    estimate = Estimate(
        value, lower, upper, PER_100, method, (*first.cautions(assay), *second.cautions(assay))
    )
    return estimate, _p_value(first, second, assay, exact=interval == "exact")


def compare_groups(groups: Sequence[RecencyTotals], assay: Assay) -> tuple[list[Estimate], float | None]:
    """Each later group minus the first, and a p-value for no difference among them all.

    The chain bootstrap allows for recruitment, but cannot vary a few recent infections enough. So each
    interval also takes in the exact one of `recency_difference`. The p-value is the larger of the
    bootstrap's Wald test, and the exact test of each group against the rest with Bonferroni's correction.
    """
    rates, counts = np.array([g.rates(assay) for g in groups]), [g.weighted_counts for g in groups]
    differences, estimates = 100 * (rates[1:] - rates[0]), []
    for own, later in zip(differences, counts[1:], strict=True):
        limits = [x for x in percentile_limits(own[1:]) if x is not None]
        limits += list(100 * _gap(later, counts[0], assay, Z, exact=True))
        method = "difference in recency incidence, chain bootstrap and exact interval"
        estimates.append(Estimate(own[0], min(limits), max(limits), PER_100, method))
    replicates = differences[:, 1:][:, np.isfinite(differences[:, 1:]).all(axis=0)]
    if replicates.shape[1] < 2 or not any(g.counts[3] for g in groups):
        return estimates, None
    statistic = differences[:, 0] @ np.linalg.pinv(np.atleast_2d(np.cov(replicates))) @ differences[:, 0]
    against_rest = [
        _p_value(own, RecencyTotals.pooled([*groups[:i], *groups[i + 1 :]]), assay, exact=True)
        for i, own in enumerate(counts[: 1 if len(groups) == 2 else None])
    ]
    exact = min(len(against_rest) * min(against_rest), 1.0)
    return estimates, max(float(chdtrc(len(differences), statistic)), exact)
