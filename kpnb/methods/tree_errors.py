"""Cluster-robust (sandwich) variances and design effects, for recruitment trees or other clusters."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from kpnb.cautions.recruitment import ONE_CLUSTER

from .estimate import Array, Z, caution_if
from .recruitment import Index


@dataclass(frozen=True)
class Clusters:
    """Each participant's cluster and stratum, for cluster-robust intervals. Make one with `Clusters.of`.

    Parameters
    ----------
    tree : numpy.ndarray
        The number of her cluster (a recruitment tree, a chain or a venue), from zero. No two strata share
        one.
    stratum : numpy.ndarray
        The number of her stratum, from zero.
    """

    tree: Index
    stratum: Index

    @classmethod
    def of(cls, chain: ArrayLike, stratum: ArrayLike | None = None) -> "Clusters":
        """Number the clusters and strata from their labels. Chain labels may start again in each stratum."""
        chain_code = pd.factorize(np.asarray(chain))[0]
        stratum_code = np.zeros_like(chain_code) if stratum is None else pd.factorize(np.asarray(stratum))[0]
        return cls(pd.factorize(stratum_code * len(chain_code) + chain_code)[0], stratum_code)

    def __getitem__(self, rows: ArrayLike) -> "Clusters":
        return Clusters(self.tree[np.asarray(rows)], self.stratum[np.asarray(rows)])

    def collapsed(self) -> "Clusters":
        """A copy in which the strata that hold a single cluster are merged, so that they give a variance.

        If there is only one such stratum, it joins the stratum with the next fewest clusters.

        >>> Clusters.of([0, 1, 2, 3, 4, 5], list("ABBCCC")).collapsed().stratum.tolist()
        [0, 0, 0, 2, 2, 2]
        """
        cluster_counts = pd.Series(self.tree).groupby(self.stratum).nunique().sort_values(kind="stable")
        lone = int((cluster_counts == 1).sum())
        joined = cluster_counts.index[: max(lone, 2)] if lone else []
        stratum = np.where(np.isin(self.stratum, joined), cluster_counts.index[0], self.stratum)
        return Clusters(self.tree, stratum)

    def cautions(self) -> tuple[str, ...]:
        """A caution if there is only one cluster, which shows nothing of how clusters differ."""
        return caution_if(self.tree.min() == self.tree.max(), ONE_CLUSTER())

    def units(self) -> Index:
        """Each woman's sampling unit, numbered from zero: her tree, or herself in a stratum of one tree."""
        first = np.unique(self.tree, return_index=True)[1]
        single = np.bincount(self.stratum[first])[self.stratum] == 1
        return np.unique(np.where(single, -1 - np.arange(len(single)), self.tree), return_inverse=True)[1]

    def _totals(self, influence: Array, information: Array) -> tuple[Array, Array, Index]:
        """Each sampling unit's total influence, total information and stratum."""
        used = information > 1e-9 * information.max(initial=0)
        tree, stratum = self[used].units(), self.stratum[used]
        first = np.unique(tree, return_index=True)[1]
        total, weight = (np.bincount(tree, values[used]).astype(float) for values in (influence, information))
        return total, weight, stratum[first]

    def variance(self, influence: Array) -> float:
        """The linearised variance, with trees drawn with replacement within strata, as in R's `survey`.

        >>> Clusters.of([0, 0, 1, 1]).variance(np.array([1, 1, -1, -1]) / 8)
        0.25
        """
        total, _, stratum = self._totals(influence, np.ones(len(influence)))
        trees = pd.Series(total).groupby(stratum)
        return float((trees.size() * trees.var()).fillna(trees.sum() ** 2).sum())

    def margin(self, influence: Array, information: Array) -> float:
        """Half the width of an estimate's 95% interval.

        `influence` is each woman's contribution to the estimate's error, and `information` is in proportion
        to its expected square. The variance is that of the trees' totals within strata, with Bell and
        McCaffrey's correction and degrees of freedom, so that few or unequal trees widen the interval. A
        stratum with one tree shows nothing about how trees differ, so its women count as independent.

        >>> four = Clusters.of([0, 0, 1, 1, 2, 2, 3, 3])  # t with 3 degrees of freedom is 3.182
        >>> round(four.margin(np.repeat([1.0, -1, 1, -1], 2), np.ones(8)), 1)  # 3.182 x sqrt(16 x 4/3)
        14.7
        """
        if not information.any():
            return 0.0
        total, weight, stratum = self._totals(influence, information)

        def in_stratum(values: Array) -> Array:
            return np.asarray(np.bincount(stratum, values)[stratum], float)

        leverage = weight / in_stratum(weight)
        one_minus_leverage = np.where(
            leverage < 1, 1 - leverage, np.inf
        )  # a woman who is alone in her stratum adds her square
        variance = np.where(
            leverage < 1, (total - leverage * in_stratum(total)) ** 2 / one_minus_leverage, total**2
        ).sum()
        cross_term = weight * leverage / one_minus_leverage
        degrees_of_freedom = weight.sum() ** 2 / (
            weight @ weight + cross_term @ (in_stratum(cross_term) - cross_term)
        )
        return float(stdtrit(degrees_of_freedom, 0.975) * np.sqrt(variance))

    def design_effect(self, outcome: ArrayLike, weights: ArrayLike, along: ArrayLike | None = None) -> float:
        """The design effect, beyond that of the weights, of a mean; or of its slope `along` a number.

        It is the square of the factor by which `margin` widens the interval, and is never below 1.
        """
        y, w = np.asarray(outcome, float), np.asarray(weights, float)
        if not w.any():
            return 1.0
        residual, x = y - np.average(y, weights=w), np.ones(len(y))
        if along is not None:
            x = np.asarray(along, float) - np.average(np.asarray(along, float), weights=w)
            residual -= x * (w * x @ residual) / (w * x @ x or 1)
        influence, information = w * x * residual, (w * x) ** 2
        if not (independent_variance := float(influence @ influence)) > 1e-20 * information.sum():
            return 1.0
        return max((self.margin(influence, information) / Z) ** 2 / independent_variance, 1.0)
