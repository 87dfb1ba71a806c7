"""The error of a weighted share, where women were reached in clusters and nobody knows who recruited whom."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from .estimate import Z
from .proportions import effective_size


def clustered_variance(
    outcome: ArrayLike, weights: ArrayLike, cluster: ArrayLike, stratum: ArrayLike
) -> tuple[float, int]:
    """The linearised variance of `sum(w y) / sum(w)`, and its degrees of freedom.

    Clusters count as drawn with replacement within strata, as in R's `survey`. A stratum with one
    cluster shows nothing about how clusters differ, so its women count as independent.

    >>> clustered_variance([1, 1, 0, 0], [1, 1, 1, 1], [0, 0, 1, 1], [0, 0, 0, 0])
    (0.25, 1)
    """
    y, w = np.asarray(outcome, float), np.asarray(weights, float)
    people = pd.DataFrame({"score": w * (y - np.average(y, weights=w)) / w.sum()})
    people["stratum"], people["cluster"] = np.asarray(stratum), pd.factorize(np.asarray(cluster))[0]
    alone = people.groupby("stratum")["cluster"].transform("nunique") == 1
    people["cluster"] = people["cluster"].mask(alone, pd.Series(people.index))
    totals = people.groupby(["stratum", "cluster"])["score"].sum().groupby("stratum")
    variance = (totals.size() * totals.var()).fillna(totals.sum() ** 2).sum()
    return float(variance), max(int((totals.size() - 1).sum()), 1)


def clustered_size(p: float, variance: float, freedom: int, weights: ArrayLike) -> float:
    """The size of a simple random sample that is as precise, less an allowance for having few clusters.

    It is never more than Kish's effective size, which allows for the weights alone.
    """
    kish = effective_size(weights)
    size = p * (1 - p) / variance if variance > 1e-20 else kish
    return min(size * float(Z / stdtrit(freedom, 0.975)) ** 2, kish)
