"""One resampling of a survey, which then serves every question and every cell of its tables."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

from kpnb.language import tr

from .. import resampling
from ..estimate import Array, Estimate, Rng, Z, require
from ..proportions import effective_size
from ..recruitment import Index
from ..resampling import ratio
from .layout import Layout

MOST_REPLICATES, FEWEST_REPLICATES = 10_000, 200
MOST_CELLS = 60_000_000  # women x replicates


@dataclass(frozen=True)
class Ratios:
    """Weighted means, as the layout's cells x columns. In `drawn`, each comes before its replicates."""

    drawn: Array
    people: Array
    effective: Array  # Kish's effective size


def _stray(size: Estimate, normal: Array) -> Array:
    """A size over its estimate: log-normal on each side, with the size's own limits."""
    low, high = (np.log((limit or size.value) / size.value) for limit in size.interval)
    return np.asarray(np.exp(np.where(normal < 0, -low, high) * normal / Z))


class Replicates:
    """How much each woman counts in each replicate. A subgroup is never resampled by itself.

    Trees get the tree bootstrap, with replicates drawn again by their total weight. Clusters get Rao and Wu's
    bootstrap. `sizes` holds the population of each site, and its error moves that site's weight in every total.
    `leading` is a 0/1 outcome whose limits should have the least Monte Carlo noise.
    """

    def __init__(
        self,
        layout: Layout,
        *,
        sizes: Mapping[str, Estimate] | None = None,
        leading: ArrayLike | None = None,
        n_boot: int = 2000,
        rng: Rng = None,
    ) -> None:
        require(n_boot >= 1, tr("A bootstrap needs at least one replicate."))
        design, generator = layout.design, np.random.default_rng(rng)
        self.layout, self.sizes = layout, dict(sizes or {})
        self.n_boot = min(n_boot, MOST_REPLICATES, max(MOST_CELLS // len(design.weights), FEWEST_REPLICATES))
        first = np.zeros(len(design.weights)) if leading is None else np.asarray(leading, float) == 0
        self._counts = [self._draw(rows, first[rows], generator) for rows in design.sites.values()]
        self._normal = generator.standard_normal((len(self.sizes) + 1, self.n_boot))
        for (site, size), normal in zip(self.sizes.items(), self._normal, strict=False):
            for (own, _), counts in zip(layout.strata, self._counts, strict=True):
                if own == site and size.lower is not None:
                    counts *= _stray(size, normal)[:, None].astype(np.float32)
        self._mix = np.array([factors for _, factors in layout.cells])
        self.widening = np.ones(len(self._mix))
        if design.cluster is not None:
            freedom = (self._mix > 0) @ np.array([self._freedom(rows) for rows in design.sites.values()])
            self.widening = stdtrit(np.maximum(freedom, 1), 0.975) / Z

    def _draw(self, rows: Index, first: np.ndarray, rng: np.random.Generator) -> NDArray[np.float32]:
        design = self.layout.design
        if design.cluster is not None:
            own = design.clusters(rows)
            scheme = resampling.clusters(own.units(), own.stratum)
            return resampling.bootstrap_counts(len(rows), scheme, n_boot=self.n_boot, rng=rng)
        scheme, w = resampling.trees(design.forest.subset(rows)), design.weights[rows]
        counts = resampling.bootstrap_counts(len(rows), scheme, n_boot=self.n_boot, rng=rng)
        weight = np.einsum("bi,i->b", counts, w)
        if not weight.any():
            return np.zeros_like(counts)
        again = resampling.in_proportion(weight, ratio(np.einsum("bi,i->b", counts, w * first), weight), rng)
        counts = counts[again]
        counts *= (w.sum() / weight[again, None]).astype(np.float32)  # the site keeps its weight
        return counts

    def _freedom(self, rows: Index) -> float:
        """The clusters of each stratum less one, where unequal clusters count as fewer."""
        own, w = self.layout.design.clusters(rows), self.layout.design.weights[rows]
        units = own.units()
        totals = (np.bincount(units[own.stratum == h], w[own.stratum == h]) for h in np.unique(own.stratum))
        return sum(effective_size(total) - 1 for total in totals if total.any())

    def population(self, sites: Collection[str] | None) -> Array | None:
        """The size of these sites, or of all, and its replicates. Their errors are taken to go together."""
        sizes = [size for site, size in self.sizes.items() if sites is None or site in sites]
        normal = np.append(0.0, self._normal[-1])
        return np.sum([size.value * _stray(size, normal) for size in sizes], axis=0) if sizes else None

    def ratios(self, values: ArrayLike) -> Ratios:
        """The weighted mean of each column (women x columns) in every cell. NaN leaves a woman out of a column."""
        design, y = self.layout.design, np.asarray(values, float)
        known = ~np.isnan(y) & (design.weights > 0)[:, None]
        parts = np.stack([np.nan_to_num(y), known]) * design.weights[:, None]
        drawn = np.empty((len(self._mix), y.shape[1], self.n_boot + 1))
        people, effective = np.empty((2, *drawn.shape[:2]))
        strata = list(zip(design.sites.values(), self._counts, strict=True))
        for level, member in self.layout.levels.items():
            cells = [at for at, (own, _) in enumerate(self.layout.cells) if own == level]
            held = np.unique(self.layout.stratum[member])
            totals = np.empty((len(held), 2, *drawn.shape[1:]))
            women, squares = np.empty((2, len(held), y.shape[1]))
            for s, (rows, counts) in enumerate(strata[h] for h in held):
                own = parts[:, rows].swapaxes(1, 2) * member[rows]
                totals[s, ..., 0] = own.sum(axis=-1)
                flat = own.reshape(-1, len(rows)).astype(np.float32)
                totals[s, ..., 1:] = (flat @ counts.T).reshape(2, y.shape[1], -1)
                women[s], squares[s] = (own[1] > 0).sum(axis=-1), (own[1] ** 2).sum(axis=-1)
            mix = self._mix[np.ix_(np.array(cells, np.intp), held)]
            top, bottom = np.tensordot(mix, totals, 1).swapaxes(0, 1)
            drawn[cells], people[cells] = ratio(top, bottom), (mix > 0) @ women
            effective[cells] = ratio(bottom[..., 0] ** 2, mix**2 @ squares)
        return Ratios(drawn, people, effective)
