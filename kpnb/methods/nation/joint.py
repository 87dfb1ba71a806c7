"""Tying one set of draws to another, and giving draws their proper bounds, by their ranks alone."""

import numpy as np
from scipy.special import betaincinv, gammaincinv

from kpnb.methods import stable_order

from ..estimate import Array
from ..recruitment import Index

NEUTRAL = 1 / 3  # added to a gamma's or a beta's shapes, it puts the median where the mean was


def _levels(draws: Array) -> Array:
    """Each draw's quantile level: its rank, scaled to lie between 0 and 1."""
    return (stable_order.ranks(draws) + 0.5) / len(draws)


def paired(log_sizes: Array, moves: Array, rng: np.random.Generator) -> Index:
    """Choose the survey's replicate that goes with each draw of a site's size.

    The survey's error is one part of the size's error, so the two get the correlation of a part with its whole.
    Every replicate is used equally often, and the sizes stay as they are.

    Parameters
    ----------
    log_sizes : numpy.ndarray
        The log of the site's size in each draw.
    moves : numpy.ndarray
        How far each replicate, through its multipliers, moves the log of that size.
    rng : numpy.random.Generator
        The source of random numbers.

    Returns
    -------
    numpy.ndarray
        The index of a replicate for each draw.

    Examples
    --------
    >>> paired(np.array([0.0, 2, 1]), np.array([1.0, -1, 0]), np.random.default_rng(1)).tolist()
    [1, 0, 2]
    """
    correlation = min(moves.std() / log_sizes.std(), 1)
    guide = correlation * (log_sizes - log_sizes.mean()) / log_sizes.std()
    guide += np.sqrt(1 - correlation**2) * rng.standard_normal(len(guide))
    return np.asarray(stable_order.order(moves)[(_levels(guide) * len(moves)).astype(int)])


def as_share(draws: Array) -> Array:
    """Give draws of a share the beta distribution that has their centre and spread.

    Parameters
    ----------
    draws : numpy.ndarray
        Fractions from a linear model, which may lie outside 0 to 1.

    Returns
    -------
    numpy.ndarray
        Fractions within 0 to 1, with the same ranks.
    """
    mean, spread = np.clip(draws.mean(), 0, 1), min(draws.std(), 0.49)
    inside = np.clip(mean, spread, 1 - spread)
    people = inside * (1 - inside) / spread**2
    return np.asarray(betaincinv(mean * people + NEUTRAL, (1 - mean) * people + NEUTRAL, _levels(draws)))


def as_rate(draws: Array) -> Array:
    """Give draws of a rate the gamma distribution that has their centre and spread.

    A gamma reaches further up than down, as a count of few events does.

    Parameters
    ----------
    draws : numpy.ndarray
        Rates from a linear model, which may be negative.

    Returns
    -------
    numpy.ndarray
        Positive rates, with the same ranks.
    """
    mean, spread = max(draws.mean(), 0), draws.std()
    scale = spread**2 / max(mean, spread)
    return np.asarray(scale * gammaincinv(mean / scale + NEUTRAL, _levels(draws)))
