"""One resampling of a survey, which then serves every question and every cell of its tables."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

from kpnb.language import tr

from .. import resampling
from ..estimate import Array, Estimate, Rng, Z, require
from ..proportions import effective_size
from ..recruitment import Index
from ..resampling import ratio
from .layout import Layout, Level

MOST_REPLICATES, FEWEST_REPLICATES = 10_000, 200
MOST_CELLS = 60_000_000  # women x replicates


@dataclass(frozen=True)
class Ratios:
    """Weighted means, as the layout's cells x columns. In `drawn`, each comes before its replicates."""

    drawn: Array
    people: Array
    effective: Array  # Kish's effective size


class _Totals(NamedTuple):
    """The weighted sums and the weights of each column, in the sample and in its replicates."""

    seen: Array
    drawn: Array
    people: Array
    squared_weights: Array


class _Stratum(NamedTuple):
    """Replicates x women of the times that each was drawn, and the factor that scales each replicate."""

    counts: NDArray[np.number]
    scale: Array


def stray(size: Estimate, normal: Array) -> Array:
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
        self._strata = [self._draw(rows, first[rows], generator) for rows in design.sites.values()]
        self._normal = generator.standard_normal((len(self.sizes) + 1, self.n_boot))
        for (site, size), normal in zip(self.sizes.items(), self._normal, strict=False):
            for (own, _), (_, scale) in zip(layout.strata, self._strata, strict=True):
                if own == site and size.lower is not None:
                    scale *= stray(size, normal)
        self._mix = np.array([factors for _, factors in layout.cells])
        self.widening = np.ones(len(self._mix))
        if design.cluster is not None:
            freedom = (self._mix > 0) @ np.array([self._freedom(rows) for rows in design.sites.values()])
            self.widening = stdtrit(np.maximum(freedom, 1), 0.975) / Z

    def _draw(self, rows: Index, first: np.ndarray, rng: np.random.Generator) -> _Stratum:
        design = self.layout.design
        if design.cluster is not None:
            own = design.clusters(rows)
            scheme = resampling.clusters(own.units(), own.stratum)
            counts = resampling.bootstrap_counts(len(rows), scheme, n_boot=self.n_boot, rng=rng)
            return _Stratum(counts, np.ones(self.n_boot))
        scheme, w = resampling.trees(design.forest.subset(rows)), design.weights[rows]
        counts = resampling.bootstrap_counts(len(rows), scheme, n_boot=self.n_boot, rng=rng)
        counts = counts.astype(np.min_scalar_type(int(counts.max())))
        weight, of_first = resampling.weighted_sums(np.array([w, w * first]), counts)
        if not weight.any():
            return _Stratum(counts, np.zeros(self.n_boot))
        again = resampling.in_proportion(weight, ratio(of_first, weight), rng)
        return _Stratum(counts[again], w.sum() / weight[again])  # the site keeps its weight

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
        return np.sum([size.value * stray(size, normal) for size in sizes], axis=0) if sizes else None

    def _totals(self, parts: Array, rows: Index, stratum: _Stratum) -> dict[Level, _Totals]:
        """One stratum's totals for each level that it holds, from one product of matrices."""
        held = {level: own for level, member in self.layout.levels.items() if (own := member[rows]).any()}
        columns = parts[..., rows] * np.array(list(held.values()))[:, None, None]
        drawn = resampling.weighted_sums(columns.reshape(-1, len(rows)), stratum.counts)
        drawn *= stratum.scale
        return {
            level: _Totals(own.sum(axis=-1), again, (own[1] > 0).sum(axis=-1), (own[1] ** 2).sum(axis=-1))
            for level, own, again in zip(held, columns, drawn.reshape(*columns.shape[:3], -1), strict=True)
        }

    def ratios(self, values: ArrayLike) -> Ratios:
        """The weighted mean of each column (women x columns) in every cell. NaN leaves a woman out of a column."""
        design, y = self.layout.design, np.asarray(values, float).T
        parts = np.stack([np.nan_to_num(y), ~np.isnan(y)]) * design.weights
        strata = [self._totals(parts, *own) for own in zip(design.sites.values(), self._strata, strict=True)]
        drawn = np.full((len(self._mix), len(y), self.n_boot + 1), np.nan)
        people, effective = np.zeros(drawn.shape[:2]), np.full(drawn.shape[:2], np.nan)
        for level in self.layout.levels:
            if held := [at for at, own in enumerate(strata) if level in own]:
                cells = [at for at, (own, _) in enumerate(self.layout.cells) if own == level]
                mix = self._mix[np.ix_(cells, held)]
                seen, again, women, squares = map(
                    np.array, zip(*(strata[at][level] for at in held), strict=True)
                )
                top, bottom = np.tensordot(mix, seen, 1).swapaxes(0, 1)
                drawn[cells, :, 0] = ratio(top, bottom)
                drawn[cells, :, 1:] = ratio(*np.tensordot(mix, again, 1).swapaxes(0, 1))
                people[cells], effective[cells] = (mix > 0) @ women, ratio(bottom**2, mix**2 @ squares)
        return Ratios(drawn, people, effective)
