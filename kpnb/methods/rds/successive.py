"""Successive sampling: weights and a bootstrap for a survey that takes much of its population."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from kpnb.language import tr

from ..estimate import Array, Rng, require
from ..recruitment import Forest, Index


def successive_weights(network_size: ArrayLike, population_size: float) -> Array:
    """Successive sampling weights, for a survey that takes much of its population.

    Parameters
    ----------
    network_size : array_like
        The number of peers whom each participant knows. All are above zero.
    population_size : float
        The number of people in the population. It cannot be below the sample size.

    Returns
    -------
    numpy.ndarray
        Each participant's weight. The weights add up to `population_size`.

    Notes
    -----
    The weight is ``1 / (1 - exp(-t * d))``, where d is the network size, and t is chosen so that the weights
    add up to the population size. This is the large-sample form of Gile's estimator, and needs no simulation.

    Examples
    --------
    >>> successive_weights([5, 5], 10).round(6).tolist()
    [5.0, 5.0]
    """
    degree = np.asarray(network_size, float)
    require(
        population_size >= len(degree),
        tr(
            "The population size ({population:,.0f}) is below its sample size ({sample:,}). "
            "Give a larger `population_size`.",
            population=population_size,
            sample=len(degree),
        ),
        settings=["population_size"],
    )
    if population_size == len(degree):
        return np.ones(len(degree))

    def weights(log_t: float) -> Array:
        return -1 / np.expm1(-np.exp(log_t) * degree)

    return weights(brentq(lambda log_t: weights(log_t).sum() - population_size, -60, 20, xtol=1e-12))


def _class_counts(
    forest: Forest, label: Index, remaining: Array, n_boot: int, rng: np.random.Generator
) -> Index:
    """Recruit along the observed trees, and count each class (classes x replicates).

    A recruit's class depends on her recruiter's, and on `remaining[c, k]`: the share of class
    c's network ties that is still unrecruited once k of its members are in the sample.
    """
    n, classes = len(label), len(remaining)
    share = np.bincount(label, minlength=classes) / n
    recruited = forest.parent >= 0
    mixing = np.tile(share, (classes + 1, 1))  # the last row is for seeds
    np.add.at(mixing, (label[forest.parent[recruited]], label[recruited]), 1)
    mixing /= [remaining[c, : (label == c).sum()].mean() for c in range(classes)]

    drawn = np.full((n + 1, n_boot), classes, np.int8 if classes < 127 else np.intp)
    counts = np.zeros((classes, n_boot), np.intp)
    for wave in range(forest.wave.max() + 1):
        members = np.flatnonzero(forest.wave == wave)
        for block in np.array_split(members, -(-len(members) * 25 // n)):
            ties_left = np.take_along_axis(remaining, counts, axis=1) + 1e-12
            chance = (mixing.T[:, drawn[forest.parent[block]]] * ties_left[:, None]).cumsum(axis=0)
            drawn[block] = recruit_class = (rng.random(chance.shape[1:]) * chance[-1] > chance[:-1]).sum(
                axis=0
            )
            counts += np.array([(recruit_class == c).sum(axis=0) for c in range(classes)])
    return counts


def successive_totals(
    label: Index, network_size: Array, forest: Forest, population_size: float, *, n_boot: int, rng: Rng = None
) -> Array:
    """Bootstrap the estimated number of people in each class (replicates x classes).

    The weights rebuild a population of classes and network sizes. Each replicate recruits from
    it without replacement, along the observed trees and with the observed mixing between
    classes, and is then weighted afresh. `label` numbers the classes from zero, without gaps.
    """
    generator = np.random.default_rng(rng)
    n, classes = len(label), label.max() + 1
    weights = successive_weights(network_size, population_size)
    degrees, degree_code = np.unique(network_size, return_inverse=True)
    population = np.zeros((classes, len(degrees)))
    np.add.at(population, (label, degree_code), weights)
    if population_size == n:
        return np.tile(population.sum(axis=1), (n_boot, 1))

    # Follow each class through "time" t, as its members are recruited at the rate of their ties.
    times = np.geomspace(1e-3 / (population_size * degrees[-1]), 30 / degrees[0], 400)
    unsampled = np.exp(-np.outer(degrees, times))
    sampled = population @ (1 - unsampled)
    ties = (population * degrees) @ unsampled / (population @ degrees)[:, None]
    steps = np.arange(n + 1)
    remaining = np.array([np.interp(steps, sampled[c], ties[c]) for c in range(classes)])
    time_at = np.array([np.interp(steps, sampled[c], times) for c in range(classes)])
    rounded_population = np.maximum(np.rint(population), population > 0).astype(np.int64)
    start = -np.log1p(-1 / weights.max()) / degrees[0]

    totals = []
    for size in np.diff(np.linspace(0, n_boot, 2 + n_boot * n // 2_000_000).astype(int)):
        counts = _class_counts(forest, label, remaining, size, generator)
        chance = -np.expm1(-np.take_along_axis(time_at, counts, axis=1)[:, :, None] * degrees)
        sample = generator.binomial(rounded_population[:, None], chance) + 1e-9 * chance * population[:, None]
        sample *= (counts / sample.sum(axis=2))[:, :, None]
        pooled, log_t = sample.sum(axis=0), np.full((size, 1), np.log(start))
        for _ in range(8):  # Newton's method on log(sum of weights) against log(t)
            x = np.exp(log_t) * degrees
            w = -1 / np.expm1(-x)
            total = (pooled * w).sum(axis=1, keepdims=True)
            slope = (pooled * x * w * (w - 1)).sum(axis=1, keepdims=True) / total
            log_t += np.clip(np.log(total / population_size) / np.maximum(slope, 1e-9), -2, 2)
        totals.append((sample * w).sum(axis=2).T)
    return np.vstack(totals)
