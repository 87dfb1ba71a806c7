"""One resampling of a survey, which then serves every question and every cell of its tables."""

from collections.abc import Collection, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

from kpnb.defaults import N_BOOT
from kpnb.language import tr

from .. import resampling
from ..estimate import Array, Estimate, Rng, Z, require
from ..mean_errors import WeightedMeans
from ..proportions import effective_size
from ..recruitment import Index
from ..resampling import ratio
from ..tree_correlation import RecruitmentTrees, adding
from ..tree_errors import are_many_clusters
from .layout import Layout, Level
from .weighting import RdsDesign

MOST_REPLICATES, FEWEST_REPLICATES = 10_000, 200
MOST_CELLS = 60_000_000  # women x replicates


@dataclass(frozen=True)
class Ratios:
    """Weighted means and sample sizes, as the layout's cells x columns.

    The last axis of `drawn` holds the sample's mean, and then its replicates.
    """

    drawn: Array
    people: Array
    effective: Array  # Kish's effective size
    many_clusters: NDArray[np.bool_] | bool = False  # so many that their own variance is trusted

    @property
    def value(self) -> Array:
        """The sample's means."""
        return self.drawn[..., 0]

    def chained(self) -> "Ratios":
        """The cumulative products of the columns, with the sample sizes of the first."""
        people, effective = (
            np.broadcast_to(sizes[..., :1], sizes.shape) for sizes in (self.people, self.effective)
        )
        many_clusters = np.logical_and.accumulate(np.broadcast_to(self.many_clusters, people.shape), axis=1)
        return Ratios(cumulative_products(self.drawn), people, effective, many_clusters)


def cumulative_products(shares: Array) -> Array:
    """The cumulative products along the second axis. If nobody reached a step, nobody passed it."""
    products = shares.copy()
    for step in range(1, products.shape[1]):
        products[:, step] = np.where(products[:, step - 1], products[:, step - 1] * products[:, step], 0)
    return products


class _Totals(NamedTuple):
    """The weighted sums and the weights of each column, in the sample and in its replicates."""

    observed: Array
    replicated: Array
    people: Array
    squared_weights: Array


class _Stratum(NamedTuple):
    """Replicates x women of the times that each was drawn, and the factor that scales each replicate."""

    counts: NDArray[np.number]
    scale: Array


def size_error_factor(size: Estimate, normal: Array) -> Array:
    """The factor by which a population size is in error, for each standard normal draw.

    The error is log-normal on each side of the estimate, with the estimate's 95% limits.
    """
    low, high = (np.log((limit or size.value) / size.value) for limit in size.interval)
    return np.asarray(np.exp(np.where(normal < 0, -low, high) * normal / Z))


def _draw(
    design: RdsDesign, rows: Index, leading_is_zero: np.ndarray, n_boot: int, rng: np.random.Generator
) -> _Stratum:
    """Resample the participants of one stratum."""
    if design.cluster is not None:
        clusters = design.clusters(rows)
        scheme = resampling.clusters(clusters.units(), clusters.stratum)
        counts = resampling.bootstrap_counts(len(rows), scheme, n_boot=n_boot, rng=rng)
        return _Stratum(counts, np.ones(n_boot))
    scheme = resampling.people() if design.modelled else resampling.trees(design.forest.subset(rows))
    w = design.weights[rows]
    counts = resampling.bootstrap_counts(len(rows), scheme, n_boot=n_boot, rng=rng)
    counts = counts.astype(np.min_scalar_type(int(counts.max())))
    weight, weight_of_zeros = resampling.weighted_sums(np.array([w, w * leading_is_zero]), counts)
    if not weight.any():
        return _Stratum(counts, np.zeros(n_boot))
    if design.modelled:
        return _Stratum(counts, np.nan_to_num(ratio(w.sum(), weight)))
    redrawn = resampling.systematic_resample(weight, ratio(weight_of_zeros, weight), rng)
    return _Stratum(counts[redrawn], w.sum() / weight[redrawn])  # the site keeps its weight


def _draw_strata(
    design: RdsDesign, leading_is_zero: np.ndarray, n_boot: int, rng: np.random.Generator
) -> list[_Stratum]:
    return [_draw(design, rows, leading_is_zero[rows], n_boot, rng) for rows in design.sites.values()]


class Replicates:
    """The bootstrap replicates of a survey: how much each participant counts in each.

    The survey is resampled once, and the same replicates serve every column and every cell of its tables. A
    subgroup is never resampled by itself.

    Parameters
    ----------
    layout : Layout
        The survey's design and the cells of its tables.
    sizes : mapping of str to Estimate, optional
        Each site's population size. Its uncertainty moves that site's weight in every total.
    leading : array_like, optional
        The 0/1 outcome whose limits should have the least Monte Carlo noise.
    n_boot : int
        The number of replicates. It is cut to 10,000, and in a very large survey to what memory allows.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Notes
    -----
    Under the tree-correlation interval, limits come from the model and need no replicates. Participants are
    resampled singly, and only for a joint result, which takes from them how its parts' errors go together. So
    stretch them to the limits, as `Shares.replicated` does.

    The tree bootstrap's replicates are drawn again in proportion to their total weight. Clusters get Rao and
    Wu's bootstrap, and their limits are widened by the ratio of Student's t quantile to the normal one.
    """

    def __init__(
        self,
        layout: Layout,
        *,
        sizes: Mapping[str, Estimate] | None = None,
        leading: ArrayLike | None = None,
        n_boot: int = N_BOOT,
        rng: Rng = None,
    ) -> None:
        require(n_boot >= 1, tr("A bootstrap needs at least one replicate."))
        design, generator = layout.design, np.random.default_rng(rng)
        self.layout, self.sizes = layout, dict(sizes or {})
        self.n_boot = min(n_boot, MOST_REPLICATES, max(MOST_CELLS // len(design.weights), FEWEST_REPLICATES))
        leading_is_zero = (
            np.zeros(len(design.weights)) if leading is None else np.asarray(leading, float) == 0
        )
        if design.modelled:
            self._trees = RecruitmentTrees(design.forest.parent, layout.stratum)
        # The draws of a bootstrap come before those of the sizes.
        stream = generator.spawn(1)[0] if design.modelled else generator
        self._strata = cache(partial(_draw_strata, design, leading_is_zero, self.n_boot, stream))
        if not design.modelled:
            self._strata()
        self._normal = generator.standard_normal((len(self.sizes) + 1, self.n_boot))
        self.size_factors = np.ones((len(layout.strata), self.n_boot))
        for (site, size), normal in zip(self.sizes.items(), self._normal, strict=False):
            if size.lower is not None:
                self.size_factors[[name == site for name, _ in layout.strata]] = size_error_factor(
                    size, normal
                )
        self._lay_out(layout)

    def _lay_out(self, layout: Layout) -> None:
        self.layout, design = layout, layout.design
        self._cell_factors = np.array([factors for _, factors in layout.cells])
        self.widening = np.ones(len(self._cell_factors))
        if design.modelled:
            levels = list(layout.levels)
            self.means = WeightedMeans(
                self._trees,
                design.weights,
                list(layout.levels.values()),
                [levels.index(level) for level, _ in layout.cells],
                self._cell_factors,
            )
            counted, uncertain = self._cell_factors > 0, np.ptp(self.size_factors, axis=1) > 0
            self.cells_moved_by_sizes = np.flatnonzero((counted.sum(axis=1) > 1) & (counted @ uncertain))
        if design.cluster is not None:
            degrees_of_freedom = (self._cell_factors > 0) @ np.array(
                [self._degrees_of_freedom(rows) for rows in design.sites.values()]
            )
            self.widening = stdtrit(np.maximum(degrees_of_freedom, 1), 0.975) / Z

    def regrouped(self, layout: Layout) -> "Replicates":
        """The same draws, for a layout that has the same participants and weights in other subgroups."""
        regrouped = copy(self)
        regrouped._lay_out(layout)
        return regrouped

    def _degrees_of_freedom(self, rows: Index) -> float:
        """The clusters of each stratum less one, where unequal clusters count as fewer."""
        clusters, w = self.layout.design.clusters(rows), self.layout.design.weights[rows]
        units = clusters.units()
        totals = (
            np.bincount(units[clusters.stratum == h], w[clusters.stratum == h])
            for h in np.unique(clusters.stratum)
        )
        return sum(effective_size(total) - 1 for total in totals if total.any())

    def many_clusters(self, present: ArrayLike) -> NDArray[np.bool_] | bool:
        """Whether the women who are `present` (women x columns) are in many clusters, for each cell and column."""
        design = self.layout.design
        if design.cluster is None:
            return False
        weights = np.asarray(present, float) * design.weights[:, None]
        unit = design.clusters(np.arange(len(weights))).units()
        in_stratum = np.eye(len(self.layout.strata))[
            self.layout.stratum[np.unique(unit, return_index=True)[1]]
        ]
        by_unit, sums = adding(unit, len(in_stratum)), {}
        for level, member in self.layout.levels.items():
            totals = by_unit @ (weights * member[:, None])
            sums[level] = in_stratum.T @ totals, in_stratum.T @ totals**2
        return np.array(
            [are_many_clusters(f @ sums[level][0], f**2 @ sums[level][1]) for level, f in self.layout.cells]
        )

    def population(self, sites: Collection[str] | None) -> Array | None:
        """The total size of these sites, or of all, followed by its replicates.

        The sites' errors are taken to be perfectly correlated. `None` if none of them has a size.
        """
        sizes = [size for site, size in self.sizes.items() if sites is None or site in sites]
        normal = np.append(0.0, self._normal[-1])
        return (
            np.sum([size.value * size_error_factor(size, normal) for size in sizes], axis=0)
            if sizes
            else None
        )

    def _totals(self, parts: Array, rows: Index, stratum: _Stratum) -> dict[Level, _Totals]:
        """One stratum's totals for each level that it holds, from one product of matrices."""
        members = {level: member[rows] for level, member in self.layout.levels.items() if member[rows].any()}
        columns = parts[..., rows] * np.array(list(members.values()))[:, None, None]
        sums = resampling.weighted_sums(columns.reshape(-1, len(rows)), stratum.counts)
        sums *= stratum.scale
        return {
            level: _Totals(
                terms.sum(axis=-1), replicated, (terms[1] > 0).sum(axis=-1), (terms[1] ** 2).sum(axis=-1)
            )
            for level, terms, replicated in zip(
                members, columns, sums.reshape(*columns.shape[:3], -1), strict=True
            )
        }

    def ratios(self, values: ArrayLike) -> Ratios:
        """The weighted mean of each column (women x columns) in every cell. NaN leaves a woman out of a column."""
        design, y = self.layout.design, np.asarray(values, float).T
        parts = np.stack([np.nan_to_num(y), ~np.isnan(y)]) * design.weights
        strata = [
            self._totals(parts, rows, _Stratum(counts, scale * size_factor))
            for rows, (counts, scale), size_factor in zip(
                design.sites.values(), self._strata(), self.size_factors, strict=True
            )
        ]
        drawn = np.full((len(self._cell_factors), len(y), self.n_boot + 1), np.nan)
        people, effective = np.zeros(drawn.shape[:2]), np.full(drawn.shape[:2], np.nan)
        for level in self.layout.levels:
            if with_level := [at for at, totals in enumerate(strata) if level in totals]:
                cells = [at for at, (cell_level, _) in enumerate(self.layout.cells) if cell_level == level]
                factors = self._cell_factors[np.ix_(cells, with_level)]
                observed, replicated, women, squares = map(
                    np.array, zip(*(strata[at][level] for at in with_level), strict=True)
                )
                numerator, denominator = np.tensordot(factors, observed, 1).swapaxes(0, 1)
                drawn[cells, :, 0] = ratio(numerator, denominator)
                drawn[cells, :, 1:] = ratio(*np.tensordot(factors, replicated, 1).swapaxes(0, 1))
                people[cells], effective[cells] = (
                    (factors > 0) @ women,
                    ratio(denominator**2, factors**2 @ squares),
                )
        return Ratios(drawn, people, effective)
