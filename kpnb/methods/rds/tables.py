"""Shares, means and quantiles in every cell of a survey's tables, and the differences between cells."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, stdtrit

from kpnb.cautions.recruitment import FLAT_ANSWERS
from kpnb.methods import stable_order

from ..estimate import PEOPLE, PER_CENT, POINTS, Array, Estimate, Z, percentile_limits
from ..mean_errors import INTERVAL, leaning
from ..proportions import wilson_limits
from ..resampling import ratio
from .layout import Contrast, Place
from .modelled import ModelledRatios
from .replicates import Ratios, Replicates
from .thin_samples import FEW_PEOPLE, few_people, flat_bootstrap, tree_caution
from .weighting import WEIGHTING_NAMES

FLAT = 1e-6  # replicates that differ by less differ by rounding alone
GRID = (0.05, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.95)


class Difference(NamedTuple):
    """The difference between two cells, and the p-value that agrees with its interval."""

    estimate: Estimate
    p_value: Estimate


def _percentiles(replicates: Array) -> Array:
    """`percentile_limits` along the last axis, for many cells at once."""
    ordered = np.sort(replicates, axis=-1)
    at = np.maximum(np.isfinite(ordered).sum(axis=-1, keepdims=True) - 1, 0) * np.array([0.025, 0.975])
    below, above = (np.take_along_axis(ordered, side(at).astype(int), -1) for side in (np.floor, np.ceil))
    return np.moveaxis(below + (above - below) * (at % 1), -1, 0)


def errors_scaled_to_limits(errors: Array, down: float, up: float, *, flat: bool = False) -> Array:
    """Bootstrap errors, rescaled on each side of zero to have given 95% limits.

    Parameters
    ----------
    errors : numpy.ndarray
        Each replicate minus the estimate.
    down : float
        The 2.5th percentile wanted: the lower limit minus the estimate.
    up : float
        The 97.5th percentile wanted: the upper limit minus the estimate.
    flat : bool
        Whether to treat the replicates as all alike. Errors that do not vary become `down` and `up` in turn.

    Returns
    -------
    numpy.ndarray
        The rescaled errors, in the same order.
    """
    errors = stable_order.without_rounding(errors)
    if flat or not np.nanstd(errors) > stable_order.ROUNDING:
        errors = np.resize([-1.0, 1.0], len(errors))
    stretch = np.nan_to_num(ratio([down, up], _percentiles(errors)), nan=1)
    return np.asarray(errors * np.where(errors < 0, *stretch))


def _correlation(a: Array, b: Array) -> float:
    """Pearson's correlation over the replicates that both have. It is 0 if either does not vary."""
    both = np.isfinite(a + b)
    if both.sum() < 2:
        return 0.0
    a, b = a[both] - a[both].mean(), b[both] - b[both].mean()
    return float(a @ b / spread) if (spread := math.sqrt(a @ a * (b @ b))) > FLAT**2 * len(a) else 0.0


def _newcombe(below: Array, above: Array, r: float) -> tuple[float, float]:
    """A difference's two margins, from those `below` and `above` its two parts, whose correlation is `r`."""
    down, up = (
        math.sqrt(max(a * a + b * b - 2 * r * a * b, 0))
        for a, b in ((below[0], above[1]), (above[0], below[1]))
    )
    return down, up


class Table:
    """A weighted mean for each cell and column, with limits from the model of its trees or from a bootstrap.

    A bootstrap's percentile limits are never inside `floor`, which holds the limits for independent participants,
    unless the survey has many clusters.
    """

    unit, difference_unit, scale, bounds = "", "", 1, (-np.inf, np.inf)

    def __init__(
        self, replicates: Replicates, ratios: Ratios | ModelledRatios, floor: tuple[Array, Array]
    ) -> None:
        self.replicates, self.layout, self.ratios = replicates, replicates.layout, ratios
        design, self.value = self.layout.design, ratios.value
        by_tree = design.cluster is None
        if isinstance(ratios, ModelledRatios):
            self._flat, interval = ratios.flat, INTERVAL
            lower, upper = leaning(
                lambda centre: self._limits(centre, np.s_[:], ratios.inflation), self.value, ratios.lean
            )
        else:
            low, high = (_percentiles(ratios.drawn[..., 1:]) - self.value) * replicates.widening[:, None]
            self._flat = ~(high - low > FLAT * np.maximum(np.abs(self.value), 1))
            interval = "tree bootstrap" if by_tree else "cluster bootstrap"
            floor_lower, floor_upper = np.where(ratios.many_clusters & ~self._flat, self.value, floor)
            lower, upper = np.fmin(self.value + low, floor_lower), np.fmax(self.value + high, floor_upper)
        self.lower, self.upper = np.clip(lower, *self.bounds), np.clip(upper, *self.bounds)
        self.method = f"{WEIGHTING_NAMES[design.weighting]}, {interval}"
        seeds = np.bincount(self.layout.stratum, design.forest.parent < 0)
        self._cautions = []
        for _, factors in self.layout.cells:
            cautions = design.cautions
            if by_tree:
                cautions += (tree_caution(int((factors > 0) @ seeds), modelled=design.modelled),)
            self._cautions.append(cautions)

    def _limits(self, centre: Array, at: Any, inflation: Array) -> tuple[Array, Array]:
        """The limits about `centre`, in the cells `at`, at a design effect of `inflation` beyond the weights'."""
        raise NotImplementedError

    def estimate(self, place: Place, column: int = 0) -> Estimate | None:
        """A cell's estimate, or `None` if nobody in it has a value."""
        return self._estimate((self.layout.places[place], column))

    def like_for_like(self, contrast: Contrast, column: int = 0) -> dict[Place, Estimate | None]:
        """The two totals that `difference` compares in the place of two rounds' own. Empty if it needs none."""
        pair = (contrast.one.round, contrast.reference.round)
        if contrast.one.site or pair not in self.layout.matched:
            return {}
        cells = zip(contrast, self.layout.matched[pair], strict=True)
        return {place: self._estimate((cell, column)) for place, cell in cells}

    def _estimate(self, at: tuple[int, int]) -> Estimate | None:
        if np.isnan(self.value[at]):
            return None
        cautions = self._cautions[at[0]]
        if self._flat[at] and self.layout.design.cluster is None:
            cautions += (FLAT_ANSWERS() if self.layout.design.modelled else flat_bootstrap(),)
        if self.ratios.people[at] < FEW_PEOPLE:
            cautions += (few_people(),)
        value, lower, upper = (self.scale * numbers[at] for numbers in (self.value, self.lower, self.upper))
        return Estimate(value, lower, upper, self.unit, self.method, cautions)

    def _margins(self, one: tuple[int, int], reference: tuple[int, int]) -> tuple[float, float]:
        """How far the limits of one cell less another lie below and above that difference."""
        at, ratios = ([one[0], reference[0]], one[1]), self.ratios
        value = self.value[at]
        if isinstance(ratios, Ratios):
            r = _correlation(ratios.drawn[one][1:], ratios.drawn[reference][1:])
            return _newcombe(value - self.lower[at], self.upper[at] - value, r)
        gap = ratios.gap(one[0], *reference)
        lower, upper = np.clip(self._limits(value, at, gap.inflation), *self.bounds)
        down, up = np.hypot(_newcombe(value - lower, upper - value, 0), Z * math.sqrt(gap.size_variance))
        return down + max(-gap.lean, 0), up + max(gap.lean, 0)

    def difference(self, contrast: Contrast, column: int = 0) -> Difference | None:
        """One cell minus another, or `None` if either has no value.

        The two intervals are combined by Newcombe's method: at the design effect of the difference itself, or with
        the correlation of a bootstrap's replicates. The totals of two rounds are compared at the sites that both
        surveyed, with one weight for each site.
        """
        one, reference = ((self.layout.places[place], column) for place in contrast)
        method, pair = self.method, (contrast.one.round, contrast.reference.round)
        if not contrast.one.site and pair in self.layout.matched:
            one, reference = ((cell, column) for cell in self.layout.matched[pair])
            method = f"{method}; like for like"
        gap = float(self.value[one] - self.value[reference])
        if math.isnan(gap):
            return None
        down, up = self._margins(one, reference)
        margin = down if gap > 0 else up
        p_value = 2 * float(ndtr(-Z * abs(gap) / margin)) if margin else float(gap == 0)
        value, lower, upper = (self.scale * x for x in (gap, gap - down, gap + up))
        return Difference(
            Estimate(value, lower, upper, self.difference_unit, method), Estimate(p_value, method=method)
        )


class Shares(Table):
    """The weighted share with a 1 in each column, in per cent, for every cell of a survey's tables.

    Make one with `Shares.of`. Read a cell with its method `estimate`, and compare two with `difference`.

    Parameters
    ----------
    replicates : Replicates
        The survey's bootstrap replicates.
    ratios : Ratios
        The weighted means of the 0/1 columns, from `Replicates.ratios`, for a bootstrap's limits.

    Notes
    -----
    The share is ``sum(w * y) / sum(w)``. The tree-correlation interval is Wilson's, at the effective size
    ``p * (1 - p) / variance``, with the variance of `WeightedMeans`. On one side it reaches further, to take in the
    same interval about the model's own mean, which counts a large, uniform tree for less.

    A bootstrap's limit is its percentile, or Wilson's limit at Kish's effective size, whichever is further from the
    estimate. A share with many clusters on each side needs no such floor.

    Examples
    --------
    >>> import pandas as pd
    >>> from kpnb.methods import Layout, rds_design
    >>> survey = pd.DataFrame({"parent": [-1, 0, 0], "network_size": [2, 4, 4]})
    >>> drawn = Replicates(Layout(rds_design(survey)), rng=1)
    >>> Shares.of(drawn, [[1], [0], [0]]).estimate(Place()).value
    50.0
    """

    unit, difference_unit, scale, bounds = PER_CENT, POINTS, 100, (0, 1)

    def __init__(self, replicates: Replicates, ratios: Ratios | ModelledRatios) -> None:
        if isinstance(ratios, Ratios):
            ratios = replace(ratios, drawn=np.clip(ratios.drawn, 0, 1))
        else:
            ratios.value = np.clip(ratios.value, 0, 1)
        super().__init__(replicates, ratios, wilson_limits(ratios.value, ratios.effective))

    @classmethod
    def of(cls, replicates: Replicates, values: ArrayLike) -> "Shares":
        """The shares of `values`, which is participants x columns of 0, 1 or NaN."""
        if replicates.layout.design.modelled:
            return cls(replicates, ModelledRatios.of(replicates, values))
        y = np.asarray(values, float)
        on_each_side = replicates.many_clusters(y == 0) & replicates.many_clusters(y == 1)
        return cls(replicates, replace(replicates.ratios(y), many_clusters=on_each_side))

    def _limits(self, centre: Array, at: Any, inflation: Array) -> tuple[Array, Array]:
        return wilson_limits(np.clip(centre, 0, 1), self.ratios.effective[at] / inflation)

    def design_effect(self, place: Place, column: int = 0) -> Estimate | None:
        """The share's variance over that of a simple random sample of the same size."""
        at, ratios = (self.layout.places[place], column), self.ratios
        if self._flat[at] or not 0 < (p := self.value[at]) < 1:
            return None
        variance = np.nanvar(ratios.drawn[at][1:]) if isinstance(ratios, Ratios) else ratios.variance[at]
        return Estimate(float(variance * ratios.people[at] / (p * (1 - p))), unit="ratio", method=self.method)

    def chained(self) -> "Shares":
        """The cumulative products of the columns, as for a cascade.

        Where each column is a share of those who passed the one before, the result gives each as a share of
        the first column's denominator.
        """
        return Shares(self.replicates, self.ratios.chained())

    def replicated(self, place: Place, column: int = 0) -> Array:
        """A cell's fraction and its replicates, stretched on each side to the cell's limits."""
        at = (self.layout.places[place], column)
        drawn, value = self.ratios.drawn[at][1:] - self.value[at], self.value[at]
        errors = errors_scaled_to_limits(
            drawn, self.lower[at] - value, self.upper[at] - value, flat=self._flat[at]
        )
        return np.asarray(np.clip(value + np.append(0, errors), 0, 1))

    def women(self, sites: Collection[str] | None, fraction: Array) -> Estimate | None:
        """A replicated fraction of some sites' population, as a number. `None` if their size is not known."""
        if (size := self.replicates.population(sites)) is None or np.isnan(fraction[0]):
            return None
        drawn = size * fraction
        lower, upper = (limit or 0.0 for limit in percentile_limits(drawn[1:]))
        method = f"{self.method}, times the population"
        if np.ptp(size) == 0:
            method += " (taken as exact)"
        return Estimate(drawn[0], min(lower, drawn[0]), max(upper, drawn[0]), PEOPLE, method)


def weighted_quantile(values: ArrayLike, weights: ArrayLike, shares: ArrayLike) -> Array:
    """Weighted quantiles: the smallest value whose cumulative weight reaches each share.

    Parameters
    ----------
    values : array_like
        The values, with none missing.
    weights : array_like
        The weight of each value.
    shares : array_like
        The quantiles wanted, as fractions. They are clipped to the range 0 to 1.

    Returns
    -------
    numpy.ndarray
        One of the `values` for each share.

    Examples
    --------
    >>> weighted_quantile([1, 2, 3, 4], [1, 1, 1, 1], [0.5, 0.51]).tolist()
    [2.0, 3.0]
    """
    x, w = np.asarray(values, float), np.asarray(weights, float)
    order = np.argsort(x, kind="stable")
    reached = np.cumsum(w[order]) / w.sum()
    return np.asarray(x[order][np.searchsorted(reached, np.clip(shares, 0, 1) - 1e-9)])


class Numbers(Table):
    """The weighted mean and quantiles of one numeric column, for every cell of a survey's tables.

    Read a cell's mean with the method `estimate`, and compare two with `difference`.

    Parameters
    ----------
    replicates : Replicates
        The survey's bootstrap replicates.
    values : array_like
        Each participant's value. NaN leaves her out.

    Notes
    -----
    The mean is ``sum(w * x) / sum(w)``. Its limits are made as those of `Shares` are, with Student's t in the
    place of Wilson's limits.
    """

    def __init__(self, replicates: Replicates, values: ArrayLike) -> None:
        self.x = x = np.asarray(values, float)
        self._known = known = ~np.isnan(x) & (replicates.layout.design.weights > 0)
        means: Ratios | ModelledRatios
        if replicates.layout.design.modelled:
            means = ModelledRatios.of(replicates, x[:, None])
            spread = means.spread
        else:
            moments = replicates.ratios(np.column_stack([x, x**2]))
            sizes = moments.people[..., :1], moments.effective[..., :1]
            means = Ratios(moments.drawn[:, :1], *sizes, replicates.many_clusters(known[:, None]))
            spread = np.maximum(moments.drawn[:, 1:, 0] - means.value**2, 0)
        degrees_of_freedom = np.maximum(means.effective - 1, 1)
        self._margin = stdtrit(degrees_of_freedom, 0.975) * np.sqrt(spread / degrees_of_freedom)
        self.bounds = (0 if (x[known] >= 0).all() else -np.inf, np.inf)
        super().__init__(replicates, means, (means.value - self._margin, means.value + self._margin))
        cuts = np.unique(np.quantile(x[known], GRID, method="inverted_cdf")) if known.any() else [0]
        self._below = Shares.of(replicates, np.where(known[:, None], x[:, None] <= cuts, np.nan))

    def _limits(self, centre: Array, at: Any, inflation: Array) -> tuple[Array, Array]:
        margin = self._margin[at] * np.sqrt(inflation)
        return centre - margin, centre + margin

    def quantile(self, place: Place, share: float) -> Estimate | None:
        """A quantile, with Woodruff's interval: the values at the limits of the share that lies below it.

        Those limits are taken from the nearest of nine cuts of the whole sample.
        """
        if (mean := self.estimate(place)) is None:
            return None
        at, below = self.layout.places[place], self._below
        p, size = below.value[at], self.ratios.effective[at][0]
        if (inside := (p > FLAT) & (p < 1 - FLAT)).any():
            cut = stable_order.order(np.where(inside, np.abs(p - share), np.inf))[0]
            size = min(size, p[cut] * (1 - p[cut]) * (2 * Z / (below.upper[at] - below.lower[at])[cut]) ** 2)
        margin = Z * math.sqrt(share * (1 - share) / size)
        rows = self.layout.rows(place) & self._known
        value, lower, upper = weighted_quantile(
            self.x[rows], self.layout.design.weights[rows], [share, share - margin, share + margin]
        )
        return Estimate(value, lower, upper, "", f"{self.method}, Woodruff interval", mean.cautions)
