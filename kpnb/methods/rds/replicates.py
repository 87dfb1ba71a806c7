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
    """Weighted means, as areas x levels x columns. In `drawn`, the estimate comes before its replicates.

    After the layout's own areas come two for each of its `matched` pairs of rounds.
    """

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
        self._mix = np.array([*layout.areas.values(), *(f for own in layout.matched.values() for f in own)])
        self._member = np.array(list(layout.levels.values()), float).T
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
        shape = (2, self._member.shape[1], y.shape[1])
        totals = np.empty((len(self._counts), *shape, self.n_boot + 1))
        people, squares = np.empty((2, len(self._counts), *shape[1:]))
        for s, (rows, counts) in enumerate(zip(design.sites.values(), self._counts, strict=True)):
            member = self._member[rows]
            columns = np.einsum("pij,ik->pkji", parts[:, rows], member)
            totals[s, ..., 0] = columns.sum(axis=-1)
            flat = columns.reshape(-1, len(rows)).astype(np.float32)
            totals[s, ..., 1:] = (flat @ counts.T).reshape(*shape, -1)
            people[s], squares[s] = member.T @ known[rows], member.T @ parts[1, rows] ** 2
        top, bottom = np.tensordot(self._mix, totals, 1).swapaxes(0, 1)
        effective = ratio(bottom[..., 0] ** 2, np.tensordot(self._mix**2, squares, 1))
        return Ratios(ratio(top, bottom), np.tensordot(self._mix > 0, people, 1), effective)
