"""A share or a rate at every hotspot, from the few that were surveyed."""

from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import softmax

from ..estimate import Array
from ..recruitment import Index

# The scales of half-normal priors, in logits of a share or logs of a rate. Together they give 0.5. HIV prevalence
# ran from 43% to 79% at 14 sites in one country (Sex Transm Infect 2015;91:A67), which is about 0.4 beyond chance.
SITE_SPREAD, STRATUM_SPREAD = 0.4, 0.3
SLOPE = 0.15  # assumed: the standard deviation of the slope on log population
LEVEL = 10.0  # the national level is left to the data
IN_SCALES = np.linspace(0.2, 4.6, 12)  # the grid of each spread, in units of its prior's scale


def at_every_place(
    values: ArrayLike,
    errors: Array,
    variance: ArrayLike,
    *,
    at: Index,
    hotspots: pd.DataFrame,
    unit: float,
    rng: np.random.Generator,
) -> Array:
    """Posterior draws of a share or a rate at every hotspot, from the few that were surveyed.

    Parameters
    ----------
    values : array_like
        The survey's value at each surveyed hotspot.
    errors : numpy.ndarray
        Draws x surveyed hotspots. A row is one bootstrap replicate less the values, and it alone gives that draw
        its sampling error.
    variance : array_like
        The sampling variance of each value.
    at : numpy.ndarray
        The position of each surveyed hotspot in `hotspots`.
    hotspots : pandas.DataFrame
        Every hotspot, with its ``population`` and ``stratum``.
    unit : float
        The change in a value for one logit of a share, or one log of a rate.
    rng : numpy.random.Generator
        The source of random numbers.

    Returns
    -------
    numpy.ndarray
        Draws x places: each hotspot, and last the women outside them all.

    Notes
    -----
    A place's value is a national level, a slope on log population, and normal effects of its stratum and of itself.
    Outside is a stratum of its own, like the smallest hotspot. The model is linear, so that its totals are unbiased
    even where a site has few events. Each draw is one from the prior, moved by the best linear predictor of its gap
    to that draw's replicate.
    """
    centre = np.average(np.asarray(values), weights=1 / np.asarray(variance))
    y, noise = (np.asarray(values) - centre) / unit, np.asarray(variance) / unit**2
    log_women, stratum = np.log(hotspots["population"].to_numpy(float)), pd.factorize(hotspots["stratum"])[0]
    log_women, stratum = np.append(log_women, log_women.min()), np.append(stratum, stratum.max() + 1)
    trend = np.column_stack([np.full(len(stratum), LEVEL), SLOPE * (log_women - log_women[at].mean())])
    common, alike = trend @ trend[at].T, stratum[:, None] == stratum[at]
    itself = np.arange(len(stratum))[:, None] == at

    def covariance(by_site: float, by_stratum: float) -> tuple[Array, Array]:
        """Of every place with the surveys, and of the surveys with each other."""
        across = common + (STRATUM_SPREAD * by_stratum) ** 2 * alike + (SITE_SPREAD * by_site) ** 2 * itself
        return across, across[at] + np.diag(noise)

    def misfit(by_site: float, by_stratum: float) -> float:
        among = covariance(by_site, by_stratum)[1]
        return float(y @ np.linalg.solve(among, y) + np.linalg.slogdet(among)[1] + by_site**2 + by_stratum**2)

    grid = list(product(IN_SCALES, repeat=2))
    chosen = rng.choice(len(grid), len(errors), p=softmax([-misfit(*point) / 2 for point in grid]))
    draws = np.empty((len(errors), len(stratum)))
    for point in np.unique(chosen):
        (by_site, by_stratum), rows = grid[point], np.flatnonzero(chosen == point)
        prior = rng.standard_normal((len(rows), 2)) @ trend.T
        prior += rng.normal(0, STRATUM_SPREAD * by_stratum, (len(rows), stratum.max() + 1))[:, stratum]
        prior += rng.normal(0, SITE_SPREAD * by_site, prior.shape)
        across, among = covariance(by_site, by_stratum)
        draws[rows] = prior + (y + errors[rows] / unit - prior[:, at]) @ np.linalg.solve(among, across.T)
    return np.asarray(centre + unit * draws)
