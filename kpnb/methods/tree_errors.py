"""The margins of error and design effects of any estimate, from its clusters or its recruitment trees."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

from kpnb.cautions.recruitment import ONE_CLUSTER

from .estimate import Array, Z, caution_if
from .mean_errors import MeanErrors, WeightedMeans
from .recruitment import Index
from .resampling import ratio
from .tree_correlation import RecruitmentTrees

# Assumed. With fewer clusters, a variance may be too small by chance, so an interval is never narrower than for
# independent participants. With this many, it is known to within about a quarter, which Student's t allows for.
MANY_CLUSTERS = 30


def are_many_clusters(total: ArrayLike, squares: ArrayLike) -> NDArray[np.bool_]:
    """Whether clusters whose weights have this sum, and this sum of squares, are as good as `MANY_CLUSTERS` equal ones."""
    return ratio(np.square(total), squares) >= MANY_CLUSTERS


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
    trees : RecruitmentTrees, optional
        The whole survey's trees, if recruiters are known. Errors then come from the correlation along them.
    position : numpy.ndarray, optional
        Her position in those trees.
    """

    tree: Index
    stratum: Index
    trees: RecruitmentTrees | None = None
    position: Index | None = None

    @classmethod
    def of(cls, chain: ArrayLike, stratum: ArrayLike | None = None) -> "Clusters":
        """Number the clusters and strata from their labels. Chain labels may start again in each stratum."""
        chain_code = pd.factorize(np.asarray(chain))[0]
        stratum_code = np.zeros_like(chain_code) if stratum is None else pd.factorize(np.asarray(stratum))[0]
        return cls(pd.factorize(stratum_code * len(chain_code) + chain_code)[0], stratum_code)

    @classmethod
    def along(cls, parent: ArrayLike, stratum: ArrayLike | None = None) -> "Clusters":
        """The trees that each woman's recruiter (her position, or -1) gives. They stay whole in any subset."""
        trees = RecruitmentTrees(parent, None if stratum is None else pd.factorize(np.asarray(stratum))[0])
        clusters = cls.of(trees.forest.seed, trees.stratum)
        return replace(clusters, trees=trees, position=np.arange(len(clusters.tree)))

    def __getitem__(self, rows: ArrayLike) -> "Clusters":
        at = np.asarray(rows)
        position = None if self.position is None else self.position[at]
        return Clusters(self.tree[at], self.stratum[at], self.trees, position)

    def errors(self, values: ArrayLike, weights: ArrayLike, members: ArrayLike | None = None) -> MeanErrors:
        """The errors of a weighted mean under the model of `trees`: in everyone, or each of `members` (groups x women)."""
        assert self.trees and self.position is not None

        def in_whole_survey(of_these: ArrayLike) -> Array:
            assert self.trees
            whole = np.zeros((*np.shape(of_these)[:-1], len(self.trees.stratum)))
            whole[..., self.position] = of_these
            return whole

        groups = None if members is None else in_whole_survey(members)
        return WeightedMeans(self.trees, in_whole_survey(weights), groups).errors(in_whole_survey(values))

    def are_many(self, weights: Array) -> bool:
        """Whether these weights are spread over `MANY_CLUSTERS`, where unequal clusters count as fewer."""
        totals = np.bincount(self.units(), weights)
        return bool(are_many_clusters(totals.sum(), totals @ totals))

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
        to its expected square. With `trees`, the estimate is taken as a mean of standardised influences, and
        has the variance of `WeightedMeans`.

        Otherwise the variance is that of the trees' totals within strata, with Bell and
        McCaffrey's correction and degrees of freedom, so that few or unequal trees widen the interval. A
        stratum with one tree shows nothing about how trees differ, so its women count as independent.

        >>> four = Clusters.of([0, 0, 1, 1, 2, 2, 3, 3])  # t with 3 degrees of freedom is 3.182
        >>> round(four.margin(np.repeat([1.0, -1, 1, -1], 2), np.ones(8)), 1)  # 3.182 x sqrt(16 x 4/3)
        14.7
        """
        if not information.any():
            return 0.0
        if self.trees:
            root = np.sqrt(information) * (information > 1e-9 * information.max())
            errors = self.errors(ratio(influence, root), root)
            return float(Z * root.sum() * np.sqrt(errors.variance[0]))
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

    def design_effects(self, outcome: Array, weights: Array) -> Array:
        """The `design_effect` of a mean in each of some groups, from each one's weights (groups x women).

        No woman may be in two. With `trees`, one fit to the outcome less its group's mean serves them all.
        """
        if not self.trees:
            return np.array([self[w > 0].design_effect(outcome[w > 0], w[w > 0]) for w in weights])
        residual = outcome - weights @ outcome / weights.sum(axis=1) @ (weights > 0)
        return self.errors(residual, weights.sum(axis=0), weights > 0).inflation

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
