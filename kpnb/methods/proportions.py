"""Proportions, weighted or not, with score intervals."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, gammaincinv

from kpnb.language import tr

from .estimate import PEOPLE, PER_CENT, Array, Estimate, Z, require
from .mean_errors import INTERVAL, MeanErrors, leaning
from .tree_errors import Clusters


def wilson_limits(p: ArrayLike, n: ArrayLike) -> tuple[Array, Array]:
    """Wilson's 95% limits for a fraction `p` seen in an (effective) sample of `n`.

    It is tested against statsmodels' `proportion_confint`, which is not called because it imports `scipy.stats`.
    That takes half a second or more, and nearly every run needs these limits.
    """
    p, n = np.asarray(p, float), np.asarray(n, float)
    centre = (p * n + Z**2 / 2) / (n + Z**2)
    half = Z * np.sqrt(n * p * (1 - p) + Z**2 / 4) / (n + Z**2)
    return np.clip(centre - half, 0, p), np.clip(centre + half, p, 1)


def poisson_limits(count: float) -> Array:
    """The exact 95% limits of a Poisson count.

    >>> poisson_limits(0).round(2).tolist(), poisson_limits(10).round(2).tolist()
    ([0.0, 3.69], [4.8, 18.39])
    """
    return np.asarray(np.nan_to_num(gammaincinv([count, count + 1], [0.025, 0.975])))


def effective_size(weights: ArrayLike) -> float:
    """Kish's effective sample size, `(sum w)^2 / sum w^2`."""
    w = np.asarray(weights, float)
    return float(w.sum() ** 2 / (w**2).sum())


def head_count(people: float, method: str = "count") -> Estimate:
    """A number of people, as a result without limits.

    Parameters
    ----------
    people : float
        The number counted.
    method : str
        How they were counted.

    Returns
    -------
    Estimate
        The number, in people.
    """
    return Estimate(people, unit=PEOPLE, method=method)


def proportion(count: float, total: float, *, design_effect: float = 1.0) -> Estimate:
    """A proportion with Wilson's score interval.

    Parameters
    ----------
    count : float
        The people with the outcome.
    total : float
        All the people.
    design_effect : float
        The interval is that of ``n = total / design_effect`` people.

    Returns
    -------
    Estimate
        ``count / total`` in per cent.

    Notes
    -----
    The limits are ``(n p + z^2 / 2 +- z sqrt(n p (1 - p) + z^2 / 4)) / (n + z^2)``, with ``z = 1.96``.

    Examples
    --------
    >>> print(proportion(81, 263))
    30.8% (25.5 to 36.6)
    """
    require(total > 0, tr("A proportion needs at least one person."))
    require(
        0 <= count <= total,
        tr("The count ({count:g}) must lie between 0 and the total ({total:g}).", count=count, total=total),
    )
    lower, upper = wilson_limits(count / total, total / design_effect)
    return Estimate(
        100 * count / total, 100 * float(lower), 100 * float(upper), PER_CENT, "proportion, Wilson interval"
    )


def weighted_proportion(outcome: ArrayLike, weights: ArrayLike | None = None) -> Estimate:
    """The weighted mean of a 0/1 outcome, with Wilson's interval on Kish's effective size.

    Parameters
    ----------
    outcome : array_like
        Each person's outcome. Those with NaN are left out.
    weights : array_like, optional
        Each person's weight. By default they are equal.

    Returns
    -------
    Estimate
        The proportion in per cent.

    Notes
    -----
    ``p = sum(w y) / sum(w)``, and the effective size is ``sum(w)^2 / sum(w^2)``.
    """
    y = np.asarray(outcome, float)
    known = ~np.isnan(y)
    require(known.any(), tr("Nobody in the analysis has a known outcome."))
    w = np.ones(known.sum()) if weights is None else np.asarray(weights, float)[known]
    n = effective_size(w)
    return proportion(float(np.average(y[known], weights=w)) * n, n)


def modelled_proportion(errors: MeanErrors, name: str, cell: int = 0) -> Estimate:
    """One cell's share in per cent, with the tree-correlation interval. `name` begins its method."""
    p, size = np.clip(errors.value[cell], 0, 1), errors.effective[cell] / errors.inflation[cell]
    lower, upper = leaning(lambda centre: wilson_limits(np.clip(centre, 0, 1), size), p, errors.lean[cell])
    return Estimate(100 * p, 100 * float(lower), 100 * float(upper), PER_CENT, f"{name}, {INTERVAL}")


def clustered_proportion(outcome: ArrayLike, weights: ArrayLike, clusters: Clusters) -> Estimate:
    """The weighted mean of a 0/1 outcome, with Wilson's interval on the effective size that its clusters leave.

    Parameters
    ----------
    outcome : array_like
        Each person's outcome, with no NaN.
    weights : array_like
        Each person's weight.
    clusters : Clusters
        Each person's cluster and stratum.

    Returns
    -------
    Estimate
        The proportion in per cent.

    Notes
    -----
    The effective size is ``p (1 - p) / se^2``, where ``se`` is the clusters' linearised margin of error over 1.96.
    It is never above Kish's, unless there are many clusters on each side. Recruitment trees get the
    tree-correlation interval of `Shares`.
    """
    y, w = np.asarray(outcome, float), np.asarray(weights, float)
    if clusters.trees:
        return modelled_proportion(clusters.errors(y, w), "weighted proportion")
    p = min(float(np.average(y, weights=w)), 1.0)
    error = clusters.margin(w * (y - p) / w.sum(), w**2) / Z
    size = p * (1 - p) / error**2 if error > 1e-10 else np.inf
    if np.isinf(size) or not (clusters.are_many(w * y) and clusters.are_many(w * (1 - y))):
        size = min(size, effective_size(w))
    lower, upper = map(float, wilson_limits(p, size))
    return Estimate(100 * p, 100 * lower, 100 * upper, PER_CENT, "weighted proportion, linearised interval")


def same_share(counts: ArrayLike) -> float | None:
    """Pearson's chi-squared test that all groups have the same share.

    Parameters
    ----------
    counts : array_like
        Groups x 2: the people with the outcome, and those without.

    Returns
    -------
    float or None
        The p-value, or None with under two groups or where everyone has the same outcome.

    Notes
    -----
    ``sum((observed - expected)^2 / expected)`` has one degree of freedom fewer than the groups, and no continuity
    correction. It is tested against ``scipy.stats.chi2_contingency``, which is not called because importing
    ``scipy.stats`` would add half a second or more to a run.

    Examples
    --------
    >>> round(same_share([[30, 20], [20, 30]]), 4)  # a chi-squared of 4
    0.0455
    """
    observed = np.asarray(counts, float)
    if len(observed) < 2 or not observed.sum(axis=0).all():
        return None
    expected = np.outer(observed.sum(axis=1), observed.sum(axis=0)) / observed.sum()
    return float(chdtrc(len(observed) - 1, ((observed - expected) ** 2 / expected).sum()))
