"""How far an interval must widen because people of one seed's tree, or of one cluster, are alike."""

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
    """Each woman's tree or chain, and her stratum, both numbered from zero. Make one with `of`."""

    tree: Index
    stratum: Index

    @classmethod
    def of(cls, chain: ArrayLike, stratum: ArrayLike | None = None) -> "Clusters":
        """From labels. Those of chains may start again in each stratum."""
        own = pd.factorize(np.asarray(chain))[0]
        within = np.zeros_like(own) if stratum is None else pd.factorize(np.asarray(stratum))[0]
        return cls(pd.factorize(within * len(own) + own)[0], within)

    def __getitem__(self, rows: ArrayLike) -> "Clusters":
        return Clusters(self.tree[np.asarray(rows)], self.stratum[np.asarray(rows)])

    def collapsed(self) -> "Clusters":
        """The same, with the strata that hold one cluster joined, so that they show how clusters differ.

        If only one does, it joins the stratum with the next fewest.

        >>> Clusters.of([0, 1, 2, 3, 4, 5], list("ABBCCC")).collapsed().stratum.tolist()
        [0, 0, 0, 2, 2, 2]
        """
        held = pd.Series(self.tree).groupby(self.stratum).nunique().sort_values(kind="stable")
        lone = int((held == 1).sum())
        joined = held.index[: max(lone, 2)] if lone else []
        stratum = np.where(np.isin(self.stratum, joined), held.index[0], self.stratum)
        return Clusters(self.tree, stratum)

    def cautions(self) -> tuple[str, ...]:
        """A caution if there is only one cluster, which shows nothing of how clusters differ."""
        one = ONE_CLUSTER()
        return caution_if(self.tree.min() == self.tree.max(), one)

    def units(self) -> Index:
        """Each woman's tree, numbered afresh. In a stratum of one tree, each woman is a tree."""
        first = np.unique(self.tree, return_index=True)[1]
        single = np.bincount(self.stratum[first])[self.stratum] == 1
        return np.unique(np.where(single, -1 - np.arange(len(single)), self.tree), return_inverse=True)[1]

    def _totals(self, influence: Array, information: Array) -> tuple[Array, Array, Index]:
        """Each unit's total of both, and its stratum."""
        used = information > 1e-9 * information.max(initial=0)
        tree, stratum = self[used].units(), self.stratum[used]
        first = np.unique(tree, return_index=True)[1]
        total, weight = (np.bincount(tree, own[used]).astype(float) for own in (influence, information))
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

        share = weight / in_stratum(weight)
        rest = np.where(share < 1, 1 - share, np.inf)  # a woman who is alone in her stratum adds her own
        variance = np.where(share < 1, (total - share * in_stratum(total)) ** 2 / rest, total**2).sum()
        pull = weight * share / rest
        freedom = weight.sum() ** 2 / (weight @ weight + pull @ (in_stratum(pull) - pull))
        return float(stdtrit(freedom, 0.975) * np.sqrt(variance))

    def design_effect(self, outcome: ArrayLike, weights: ArrayLike, along: ArrayLike | None = None) -> float:
        """The design effect, beyond that of the weights, of a mean; or of its slope `along` a number.

        It is the square of the factor by which `margin` widens the interval, and is never below 1.
        """
        y, w = np.asarray(outcome, float), np.asarray(weights, float)
        if not w.any():
            return 1.0
        left, x = y - np.average(y, weights=w), np.ones(len(y))
        if along is not None:
            x = np.asarray(along, float) - np.average(np.asarray(along, float), weights=w)
            left -= x * (w * x @ left) / (w * x @ x or 1)
        influence, information = w * x * left, (w * x) ** 2
        if not (alone := float(influence @ influence)) > 1e-20 * information.sum():
            return 1.0
        return max((self.margin(influence, information) / Z) ** 2 / alone, 1.0)
