"""A size from the order of one RDS survey: successive sampling, or SS-PSE (Handcock, Gile and Mar 2014).

Women are taken to be drawn without replacement, in proportion to their network sizes `d`. Those who know most
come first, and they run out sooner in a small population. With `U` the sum of `d` over the unseen, and `b_i`
its sum from woman i to the last one surveyed, the order has the chance `prod(d_i / (U + b_i))`.

The published model also gives `d` a Conway-Maxwell-Poisson law. Real network sizes have longer tails, and the
misfit is then read as evidence on the size. So this likelihood is that of the order alone, given who took part.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from kpnb.language import tr

from ..estimate import PEOPLE, Array, Estimate, Z, require

NETWORK_SIZE_CAP = 5  # times the median network size, so that one wild answer cannot decide
PRIOR_SPREAD = 1.0  # on the log scale; about how far a real site's estimate is from its country's line
PRIOR_REACH = 3  # times its median, which the prior's upper limit always reaches
INFORMATIVE_NARROWING = (
    30  # the per cent at which the data weigh as much as the prior, since 0.7 squared is a half
)


@dataclass(frozen=True, eq=False)
class SuccessiveSize:
    """A population size by successive sampling (SS-PSE), with how much the data added to the prior.

    Parameters
    ----------
    estimate : Estimate
        The posterior median in people, with its 95% credible interval.
    prior : Estimate
        The prior's median and middle 95%.
    narrowing : float
        The per cent by which the data shortened the prior's interval, on the log scale.
    bounded : bool
        Whether the data by themselves rule out an endless population.
    sizes : numpy.ndarray
        A grid of population sizes.
    before, after : numpy.ndarray
        The prior and posterior densities of the log size, at `sizes`.
    """

    estimate: Estimate
    prior: Estimate
    narrowing: float
    bounded: bool
    sizes: Array
    before: Array
    after: Array

    @property
    def informative(self) -> bool:
        """Whether the estimate is more than its prior."""
        return self.bounded and self.narrowing >= INFORMATIVE_NARROWING


def order_likelihood(network_sizes: ArrayLike, totals: Array) -> tuple[Array, Array]:
    """For each total `U`: the log chance of this order among its women, and the number unseen that it implies.

    Let each woman come after an exponential wait of rate `d`. The first of the unseen comes at a time t, of
    rate `U`, and those surveyed all came sooner. Each stands for `1 / (exp(t d) - 1)` unseen women like her.
    """
    d = np.asarray(network_sizes, float)
    values, women = np.unique(d, return_counts=True)
    step = 0.5 / math.sqrt(len(d))
    times = np.exp(
        np.arange(math.log(1e-3 / (totals.max() + d.sum())), math.log(50 * len(d) / totals.min()), step)
    )
    all_sooner = np.log(-np.expm1(-np.outer(times, values))) @ women
    waits = np.outer(totals, times)
    joint = np.log(step * waits) - waits + all_sooner
    took_part = logsumexp(joint, axis=1)
    t = np.exp(np.exp(joint - took_part[:, None]) @ np.log(times))[:, None]
    unseen = women * np.exp(-t * (values - values[0])) / -np.expm1(-t * values)
    order = np.log(d).sum() - np.array([np.log(u + np.cumsum(d[::-1])).sum() for u in totals])
    return order - took_part, totals * unseen.sum(axis=1) / (unseen @ values)


def _lognormal(median: float, surveyed: int) -> Callable[[Array], Array]:
    """The density of the size, if the log of the number not surveyed is normal."""
    rest = median - surveyed
    spread = max(PRIOR_SPREAD, math.log((PRIOR_REACH * median - surveyed) / rest) / Z)
    return lambda size: np.exp(-((np.log((size - surveyed) / rest) / spread) ** 2) / 2) / (size - surveyed)


def sspse(
    network_sizes: ArrayLike, prior: float | Callable[[Array], Array], *, seeds: int = 0
) -> SuccessiveSize:
    """A population size from the network sizes of one RDS survey, in the order of recruitment (SS-PSE).

    Parameters
    ----------
    network_sizes : array_like
        Each recruit's network size, in order. They are capped at five times their median.
    prior : float or callable
        The prior's median in people, or else a density of the size. From a median, the number not surveyed is
        log-normal with a standard deviation of 1; or with more, if the upper limit would be under three times
        the median.
    seeds : int
        The number of further women whom the team chose, and whose order therefore says nothing.

    Returns
    -------
    SuccessiveSize
        The median size and its 95% credible interval, with the prior and posterior.

    Notes
    -----
    The order has the chance ``prod(d_i / (U + b_i))``, where ``U`` sums the network sizes ``d`` of the unseen, and
    ``b_i`` those from woman i to the last one surveyed. The likelihood is that of the order alone, given who took
    part. The published model also gives ``d`` a distribution.

    References
    ----------
    Handcock, Gile and Mar (2014).

    Examples
    --------
    >>> print(sspse([5] * 100, 300).estimate)  # with equal sizes, the order adds nothing to the prior
    300 (128 to 1,520) people
    """
    d = np.asarray(network_sizes, float)
    require(
        len(d) > 1 and (d > 0).all(),
        tr("SS-PSE needs two participants or more, each with a network size above 0."),
    )
    d, surveyed = np.minimum(d, NETWORK_SIZE_CAP * np.median(d)), len(d) + seeds
    if not callable(prior):
        require(
            prior > surveyed,
            tr(
                "`prior_size` ({prior:,.0f}) must be above the number of people surveyed ({people:,}).",
                prior=prior,
                people=surveyed,
            ),
            settings=["prior_size"],
        )
    max_unseen = 1000 * max(surveyed, 0 if callable(prior) else prior)
    density = prior if callable(prior) else _lognormal(prior, surveyed)
    log_likelihood, implied = order_likelihood(d, np.geomspace(d.min() / 100, max_unseen * d.mean(), 400))
    unseen = np.geomspace(0.01, max_unseen, 4000)
    log_likelihood, sizes = (
        np.interp(np.log(unseen), np.log(implied), log_likelihood - log_likelihood.max()),
        surveyed + unseen,
    )
    before = density(sizes) * unseen
    with np.errstate(divide="ignore"):
        logs = np.log(before) + log_likelihood
    chances = [mass / mass.sum() for mass in (before, np.exp(logs - logs.max()))]
    prior_points, posterior_points = (
        np.interp([0.5, 0.025, 0.975], chance.cumsum() - chance / 2, sizes) for chance in chances
    )
    before, after = (chance / np.gradient(np.log(sizes)) for chance in chances)
    return SuccessiveSize(
        Estimate(
            posterior_points[0],
            posterior_points[1],
            posterior_points[2],
            PEOPLE,
            "successive sampling (SS-PSE), 95% credible interval",
        ),
        Estimate(
            prior_points[0], prior_points[1], prior_points[2], PEOPLE, "assumed prior, with its middle 95%"
        ),
        100
        * (
            1
            - math.log(posterior_points[2] / posterior_points[1])
            / math.log(prior_points[2] / prior_points[1])
        ),
        bool(log_likelihood[-1] < -(Z**2) / 2),
        sizes,
        before,
        after,
    )
