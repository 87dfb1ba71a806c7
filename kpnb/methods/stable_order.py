"""Orders and ranks that rounding error cannot change.

Sums that are equal on paper differ in their last digits, and each processor has its own. A plain sort would let
those digits decide which draw goes with which.
"""

import numpy as np
from numpy.typing import ArrayLike

from .estimate import Array
from .recruitment import Index

ROUNDING = 1e-10  # numbers are tied if they differ by less than this, or by less than this part of their size


def levels(values: ArrayLike, *, least: float = ROUNDING) -> Index:
    """Each value's place among the distinct values, from 0. NaN comes last.

    Values within `least` of each other are tied, however small they are.

    >>> levels([0.1 + 0.2, 0.3, 0.1]).tolist()
    [1, 1, 0]
    """
    x = np.asarray(values, float)
    ascending = np.argsort(x)
    tied = np.isclose(x[ascending][1:], x[ascending][:-1], rtol=ROUNDING, atol=least, equal_nan=True)
    places = np.zeros(len(x), np.intp)
    places[ascending[1:]] = np.cumsum(~tied)
    return places


def order(values: ArrayLike) -> Index:
    """The positions that sort the values. Tied ones keep their order.

    >>> order([0.1 + 0.2, 0.3, 0.1]).tolist()
    [2, 0, 1]
    """
    return np.argsort(levels(values), kind="stable")


def ranks(values: ArrayLike) -> Index:
    """Each value's position in `order`."""
    return np.argsort(order(values))


def without_rounding(differences: ArrayLike) -> Array:
    """Differences between numbers of about 1 or less, with zero for those that are only rounding error."""
    x = np.asarray(differences, float)
    return np.where(np.abs(x) < ROUNDING, 0.0, x)
