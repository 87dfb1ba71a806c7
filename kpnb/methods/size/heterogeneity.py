"""Capture-recapture where some women are always easier to meet."""

import math
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr

from kpnb.methods import stable_order

from ..estimate import Array
from . import poisson
from .histories import tabulate
from .poisson import LogLinearFit


def heterogeneity_terms(cells: Array, form: str) -> Array:
    """The columns by which the log of a history's count may curve upward with its number of captures, k.

    Darroch's is `k^2 / 2`. Chao's allow any convex curve, but none between k = 0 and k = 2.
    """
    k = cells.sum(axis=1, keepdims=True)
    return k**2 / 2 if form == "Darroch" else np.maximum(k - np.arange(2, cells.shape[1]), 0)


def with_positive_terms(x: Array, bends: Array, counts: Array) -> Array:
    """`x` with those of the bends that keep a positive coefficient. Unequal chances cannot give a negative one."""
    while bends.shape[1]:
        slopes = poisson.regress(np.hstack([x, bends])[1:], counts)[0][x.shape[1] :]
        if slopes.min() > 1e-7:
            break
        bends = np.delete(bends, stable_order.order(slopes)[0], axis=1)
    return np.hstack([x, bends])


def heterogeneity(histories: ArrayLike, count: ArrayLike | None = None) -> list[LogLinearFit]:
    """Log-linear models in which some women are always easier to meet.

    Parameters
    ----------
    histories : array_like
        Capture histories, with a 0/1 column for each of 3 to 10 lists.
    count : array_like, optional
        The number of women with each row's history. By default each row is one woman.

    Returns
    -------
    list of LogLinearFit
        The models ``Mh Chao``, ``Mth Chao`` and ``Mth Darroch``, less any with no stable estimate.

    Notes
    -----
    ``h`` lets women differ, and ``t`` lets the lists differ in size. Chao's models are lower bounds. Darroch's
    adds the term ``k^2 / 2`` for a woman met k times, which takes the log odds of capture to be about normal
    among the women. The models are those of the R package Rcapture.

    Examples
    --------
    >>> rows = [[1, 1, 1], [1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
    >>> [round(fit.estimate.value) for fit in heterogeneity(rows, [20, 20, 20, 20, 60, 60, 60])]
    [440, 440, 800]
    """
    cells, counts = tabulate(histories, count)
    by_list, equal_lists = poisson.design(cells), poisson.design(cells.sum(axis=1, keepdims=True))
    chao = partial(with_positive_terms, bends=heterogeneity_terms(cells, "Chao"), counts=counts)
    designs = {
        "Mh Chao": chao(equal_lists),
        "Mth Chao": chao(by_list),
        "Mth Darroch": np.hstack([by_list, heterogeneity_terms(cells, "Darroch")]),
    }
    fits = {name: poisson.fit(x, counts, form=name.split()[1]) for name, x in designs.items()}
    return [fit.with_limits(name) for name, fit in fits.items() if fit]


def times_met(histories: ArrayLike, count: ArrayLike | None = None) -> tuple[pd.DataFrame, float]:
    """How many women were met once, twice and so on, against independent lists with equal chances of capture.

    Parameters
    ----------
    histories : array_like
        Capture histories, with a 0/1 column for each of 3 to 10 lists.
    count : array_like, optional
        The number of women with each row's history. By default each row is one woman.

    Returns
    -------
    table : pandas.DataFrame
        The women ``seen`` and ``expected``, indexed by the number of times met.
    p : float
        The one-sided p-value of the likelihood ratio test for a positive Darroch's term.
    """
    cells, counts = tabulate(histories, count)
    x = poisson.design(cells)[1:]
    _, expected = poisson.regress(x, counts)
    beta, curved = poisson.regress(np.hstack([x, heterogeneity_terms(cells[1:], "Darroch")]), counts)
    likelihood_ratio = 2 * (counts @ np.log(curved / expected) - curved.sum() + expected.sum())
    table = pd.DataFrame({"seen": counts, "expected": expected}).groupby(cells[1:].sum(axis=1).astype(int))
    return table.sum(), float(ndtr(-math.copysign(math.sqrt(max(likelihood_ratio, 0)), beta[-1])))
