"""Tying one set of draws to another, and giving draws their proper bounds, by their ranks alone."""

import numpy as np
from scipy.special import betaincinv, gammaincinv

from .. import ties
from ..estimate import Array
from ..recruitment import Index

NEUTRAL = 1 / 3  # added to a gamma's or a beta's shapes, it puts the median where the mean was


def _levels(draws: Array) -> Array:
    return (ties.ranks(draws) + 0.5) / len(draws)


def paired(log_sizes: Array, moves: Array, rng: np.random.Generator) -> Index:
    """The survey's replicate that goes with each draw of a site's size.

    `moves` is how far each replicate, through its multipliers, moves the log of that size. That is one part of
    the size's error, so the two get the correlation of a part with its whole. Every replicate is used equally
    often, and the sizes stay as they are.

    >>> paired(np.array([0.0, 2, 1]), np.array([1.0, -1, 0]), np.random.default_rng(1)).tolist()
    [1, 0, 2]
    """
    tie = min(moves.std() / log_sizes.std(), 1)
    guide = tie * (log_sizes - log_sizes.mean()) / log_sizes.std()
    guide += np.sqrt(1 - tie**2) * rng.standard_normal(len(guide))
    return np.asarray(ties.order(moves)[(_levels(guide) * len(moves)).astype(int)])


def as_share(draws: Array) -> Array:
    """Draws of a linear model, in the same order, as those of a beta with that centre and spread."""
    mean, spread = np.clip(draws.mean(), 0, 1), min(draws.std(), 0.49)
    inside = np.clip(mean, spread, 1 - spread)
    people = inside * (1 - inside) / spread**2
    return np.asarray(betaincinv(mean * people + NEUTRAL, (1 - mean) * people + NEUTRAL, _levels(draws)))


def as_rate(draws: Array) -> Array:
    """The same as those of a gamma, which reaches further up than down, as a count of few events does."""
    mean, spread = max(draws.mean(), 0), draws.std()
    scale = spread**2 / max(mean, spread)
    return np.asarray(scale * gammaincinv(mean / scale + NEUTRAL, _levels(draws)))
