"""The hierarchical model behind a national size: posterior draws of each hotspot's share of women.

An estimate's log share is a national level, a slope on log population, and normal effects of its stratum,
its site and its method, with an error of its own, which others from its survey share in part. Given the three spreads that is a linear mixed
model, which is solved exactly. The spreads are integrated over a grid.
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import softmax

from ..estimate import Array
from .consensus import METHOD_SPREAD, SHARED, error_precision, log_errors, sharing
from .site_sizes import SURVEY, SiteSize

SHARED_BIAS = 0.4  # in real studies, the error that one method makes at all of a study's sites
SLOPE = 0.4  # the standard deviation of the slope's prior; real studies run from -1.0 to 0.4
LEVEL = 3.0  # and of the national level's, about the mean of the data
PLACE_SPREAD = 0.7  # the scale of the half-normal priors on the spreads of strata and of sites
PLACES = np.linspace(0.08, 2.48, 16)  # the midpoints of equal steps from zero
IN_SCALES = np.linspace(0.2, 3.8, 10)  # the grid of the methods' spread, in units of its prior's scale


def own_spread(shared_bias: float) -> float:
    """The prior scale of a method's error at one site, less the part that all its sites share.

    A larger shared error than real studies show does not take any more away.

    >>> round(own_spread(0), 2), round(own_spread(0.4), 2), round(own_spread(0.8), 2)
    (0.5, 0.3, 0.3)
    """
    return math.sqrt(METHOD_SPREAD**2 - min(shared_bias, SHARED_BIAS) ** 2)


def log_share_draws(
    sizes: Sequence[SiteSize], hotspots: pd.DataFrame, shared_bias: float, n: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draws x hotspots; and draws x methods, of the standardised errors that the methods make at all their sites.

    `hotspots` is indexed by site, and has `stratum` and `population`.
    """
    at, log_women = (
        hotspots.index.get_indexer([s.site for s in sizes]),
        np.log(hotspots["population"].to_numpy(float)),
    )
    y, errors = np.log([s.estimate.value for s in sizes]) - log_women[at], log_errors(sizes)
    stratum, method = (
        pd.factorize(hotspots["stratum"])[0],
        pd.factorize(np.array([s.method for s in sizes]))[0],
    )
    studied, centre = np.unique(stratum[at]), y.mean()
    # Columns are scaled by their prior's standard deviation, except the strata's, whose spread is unknown.
    places = np.column_stack(
        [
            np.full(len(stratum), LEVEL),
            SLOPE * (log_women - log_women[at].mean()),
            stratum[:, None] == studied,
        ]
    )
    # Methods that lean on one survey at a site share part of the error that they make everywhere, too.
    leaning = np.bincount(method, sharing(sizes).sum(axis=1) * [s.source == SURVEY for s in sizes]) > 0
    alike = np.maximum(SHARED * np.outer(leaning, leaning), np.eye(len(leaning)))
    x = np.column_stack([places[at], shared_bias * np.linalg.cholesky(alike)[method], y - centre])
    weighed = {}
    for extra in IN_SCALES:
        (w,), (log_determinant,) = error_precision(sizes, errors, np.array([extra * own_spread(shared_bias)]))
        weighed[extra] = w @ x, w.sum(axis=1), log_determinant
    prior = np.ones((len(PLACES), x.shape[1] - 1))
    prior[:, 2 : places.shape[1]] = PLACES[:, None] ** -2

    def solve(extra: float, by_site: float) -> tuple[Array, Array, Array, Array, Array]:
        """For each spread of strata: the log posterior, and the normal law of the effects that sites share."""
        wx, w, log_determinant = weighed[extra]
        sums = np.zeros((len(stratum), x.shape[1]))
        np.add.at(sums, at, wx)
        left = 1 / (np.bincount(at, w, len(stratum)) + by_site**-2)  # each site's variance, given the rest
        moments = x.T @ wx - sums.T @ (sums * left[:, None])
        root = np.linalg.inv(
            np.linalg.cholesky(moments[:-1, :-1] + prior[:, :, None] * np.eye(prior.shape[1]))
        )
        scaled = root @ moments[:-1, -1]
        misfit = moments[-1, -1] - (scaled**2).sum(axis=1) - log_determinant - np.log(left / by_site**2).sum()
        misfit -= (2 * np.log(root.diagonal(axis1=1, axis2=2)) + np.log(prior)).sum(axis=1)
        return -(misfit + extra**2 + (PLACES**2 + by_site**2) / PLACE_SPREAD**2) / 2, root, scaled, sums, left

    grid = list(product(IN_SCALES, PLACES))
    chance = softmax(np.concatenate([solve(*point)[0] for point in grid]))
    draws = []
    for point, counts in zip(grid, rng.multinomial(n, chance).reshape(len(grid), -1), strict=True):
        if not counts.any():
            continue
        _, root, scaled, sums, left = solve(*point)
        shared = np.vstack(
            [rng.normal(scaled[k], 1, (counts[k], scaled.shape[1])) @ root[k] for k in np.flatnonzero(counts)]
        )
        own = rng.normal((sums[:, -1] - shared @ sums[:, :-1].T) * left, np.sqrt(left))
        unseen = rng.normal(0, np.repeat(PLACES, counts)[:, None], (len(shared), stratum.max() + 1))
        unseen[:, studied] = 0
        effects, biases = np.hsplit(shared, [places.shape[1]])
        draws.append(np.hstack([centre + effects @ places.T + own + unseen[:, stratum], biases]))
    logs, biases = np.hsplit(rng.permutation(np.vstack(draws)), [len(stratum)])
    return np.ascontiguousarray(logs), biases
