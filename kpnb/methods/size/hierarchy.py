"""The hierarchical model behind a national size: posterior draws of each hotspot's share of women.

An estimate's log share is a national level, a slope on log population, and normal effects of its stratum,
its site and its method, with an error of its own, which others from its survey share in part. Given the
three spreads that is a linear mixed model, which is solved exactly. The spreads are integrated over a grid.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import softmax

from ..estimate import Array
from ..recruitment import Index
from .consensus import METHOD_SPREAD, SHARED_VARIANCE, error_precision, log_errors, shared_source_matrix
from .floors import NormalDraws
from .site_sizes import SURVEY, SiteSize

SHARED_BIAS = 0.4  # in real studies, the error that one method makes at all of a study's sites
SLOPE_PRIOR_SD = 0.4  # the standard deviation of the slope's prior; real studies run from -1.0 to 0.4
LEVEL_PRIOR_SD = 3.0  # the standard deviation of the national level's prior, about the mean of the data
PLACE_SPREAD = 0.7  # the scale of the half-normal priors on the spreads of strata and of sites
PLACE_SPREAD_GRID = np.linspace(0.08, 2.48, 16)  # the midpoints of equal steps from zero
METHOD_SPREAD_GRID = np.linspace(
    0.2, 3.8, 10
)  # the grid of the methods' spread, in units of its prior's scale
UNKNOWN_SPREAD = 0.5  # assumed: the prior standard deviation of an effect of lacking the predictor


@dataclass(frozen=True, repr=False)
class Predictor:
    """A further predictor of the log share: its `values` at the hotspots, which are NaN where it is unknown.

    Its slope has a normal prior, and may differ by `spread_elsewhere` at the hotspots that have no estimate.
    """

    values: Array
    slope: float
    spread: float
    spread_elsewhere: float

    def terms(self, log_population: Array, site_of: Index) -> tuple[Array, Array, Array]:
        """For each hotspot: the prior mean effect, the columns of its effects, and any added variance of its own.

        An unknown value is filled in from the line on log population, and adds the variance about that line.
        """
        known = ~np.isnan(self.values)
        line = np.column_stack([np.ones(len(known)), log_population - log_population[known].mean()])
        fitted = line @ np.linalg.lstsq(line[known], self.values[known], rcond=None)[0]
        values = np.where(known, self.values, fitted)
        added = (self.slope**2 + self.spread**2) * np.var((values - fitted)[known]) * ~known
        values = values - values[site_of].mean()
        elsewhere = ~np.isin(np.arange(len(known)), site_of)
        columns = [self.spread * values, self.spread_elsewhere * values * elsewhere, UNKNOWN_SPREAD * ~known]
        return self.slope * values, np.column_stack(columns), added


def site_method_spread(shared_bias: float) -> float:
    """The prior scale of a method's error at one site, less the part that all its sites share.

    A larger shared error than real studies show does not take any more away.

    >>> round(site_method_spread(0), 2), round(site_method_spread(0.4), 2), round(site_method_spread(0.8), 2)
    (0.5, 0.3, 0.3)
    """
    return math.sqrt(METHOD_SPREAD**2 - min(shared_bias, SHARED_BIAS) ** 2)


def log_share_laws(
    sizes: Sequence[SiteSize],
    hotspots: pd.DataFrame,
    shared_bias: float,
    n: int,
    rng: np.random.Generator,
    predictor: Predictor | None = None,
) -> tuple[NormalDraws, Array]:
    """Posterior draws of the log share of women who sell sex, and of the methods' biases.

    The first is draws x hotspots, each with its normal law given the effects that sites share. The second is
    draws x methods, of the standardised error that each method makes at all its sites. `hotspots` is indexed by
    site, and has `stratum` and `population`.
    """
    site_of, log_women = (
        hotspots.index.get_indexer([s.site for s in sizes]),
        np.log(hotspots["population"].to_numpy(float)),
    )
    y, errors = np.log([s.estimate.value for s in sizes]) - log_women[site_of], log_errors(sizes)
    stratum, method = (
        pd.factorize(hotspots["stratum"])[0],
        pd.factorize(np.array([s.method for s in sizes]))[0],
    )
    studied, centre = np.unique(stratum[site_of]), y.mean()
    offset, predictors, added_variance = (
        np.zeros(len(stratum)),
        np.empty((len(stratum), 0)),
        np.zeros(len(stratum)),
    )
    if predictor:
        offset, predictors, added_variance = predictor.terms(log_women, site_of)
    # Columns are scaled by their prior's standard deviation, except the strata's, whose spread is unknown.
    places = np.column_stack(
        [
            np.full(len(stratum), LEVEL_PRIOR_SD),
            SLOPE_PRIOR_SD * (log_women - log_women[site_of].mean()),
            predictors,
            stratum[:, None] == studied,
        ]
    )
    # Methods that lean on one survey at a site share part of the error that they make everywhere, too.
    uses_survey = (
        np.bincount(method, shared_source_matrix(sizes).sum(axis=1) * [s.source == SURVEY for s in sizes]) > 0
    )
    bias_correlation = np.maximum(
        SHARED_VARIANCE * np.outer(uses_survey, uses_survey), np.eye(len(uses_survey))
    )
    x = np.column_stack(
        [
            places[site_of],
            shared_bias * np.linalg.cholesky(bias_correlation)[method],
            y - centre - offset[site_of],
        ]
    )
    weighted_by_spread = {}
    for method_spread in METHOD_SPREAD_GRID:
        (w,), (log_determinant,) = error_precision(
            sizes, errors, np.array([method_spread * site_method_spread(shared_bias)])
        )
        weighted_by_spread[method_spread] = w @ x, w.sum(axis=1), log_determinant
    prior = np.ones((len(PLACE_SPREAD_GRID), x.shape[1] - 1))
    prior[:, places.shape[1] - len(studied) : places.shape[1]] = PLACE_SPREAD_GRID[:, None] ** -2

    def solve(method_spread: float, site_spread: float) -> tuple[Array, Array, Array, Array, Array]:
        """For each spread of strata: the log posterior, and the normal law of the effects that sites share."""
        wx, w, log_determinant = weighted_by_spread[method_spread]
        sums = np.zeros((len(stratum), x.shape[1]))
        np.add.at(sums, site_of, wx)
        prior_variance = site_spread**2 + added_variance
        site_variance = 1 / (np.bincount(site_of, w, len(stratum)) + 1 / prior_variance)  # given the rest
        moments = x.T @ wx - sums.T @ (sums * site_variance[:, None])
        root = np.linalg.inv(
            np.linalg.cholesky(moments[:-1, :-1] + prior[:, :, None] * np.eye(prior.shape[1]))
        )
        scaled = root @ moments[:-1, -1]
        deviance = (
            moments[-1, -1]
            - (scaled**2).sum(axis=1)
            - log_determinant
            - np.log(site_variance / prior_variance).sum()
        )
        deviance -= (2 * np.log(root.diagonal(axis1=1, axis2=2)) + np.log(prior)).sum(axis=1)
        return (
            -(deviance + method_spread**2 + (PLACE_SPREAD_GRID**2 + site_spread**2) / PLACE_SPREAD**2) / 2,
            root,
            scaled,
            sums,
            site_variance,
        )

    grid = list(product(METHOD_SPREAD_GRID, PLACE_SPREAD_GRID))
    posterior = softmax(np.concatenate([solve(*point)[0] for point in grid]))
    draws = []
    for point, counts in zip(grid, rng.multinomial(n, posterior).reshape(len(grid), -1), strict=True):
        if not counts.any():
            continue
        _, root, scaled, sums, site_variance = solve(*point)
        coefficients = np.vstack(
            [rng.normal(scaled[k], 1, (counts[k], scaled.shape[1])) @ root[k] for k in np.flatnonzero(counts)]
        )
        site_means = (sums[:, -1] - coefficients @ sums[:, :-1].T) * site_variance
        normal = rng.standard_normal(site_means.shape)
        unstudied_strata = rng.normal(
            0, np.repeat(PLACE_SPREAD_GRID, counts)[:, None], (len(coefficients), stratum.max() + 1)
        )
        unstudied_strata[:, studied] = 0
        effects, biases = np.hsplit(coefficients, [places.shape[1]])
        means = centre + offset + effects @ places.T + site_means + unstudied_strata[:, stratum]
        draws.append((means, np.broadcast_to(np.sqrt(site_variance), means.shape), normal, biases))
    shuffled = rng.permutation(n)
    means, spreads, normal, biases = (np.vstack(part)[shuffled] for part in zip(*draws, strict=True))
    return NormalDraws(means, spreads, normal), biases


def log_share_draws(
    sizes: Sequence[SiteSize], hotspots: pd.DataFrame, shared_bias: float, n: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The draws of `log_share_laws`, as plain arrays."""
    log_shares, biases = log_share_laws(sizes, hotspots, shared_bias, n, rng)
    return log_shares.values, biases
