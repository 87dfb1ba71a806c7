"""Capture histories as a table of counts, which every model of three lists or more starts from."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from kpnb.language import tr

from ..estimate import Array, require, require_answer

MAX_LISTS = 10


def tabulate(histories: ArrayLike, count: ArrayLike | None = None) -> tuple[Array, Array]:
    """Every possible history as a row of 0 and 1, and the people with each but the first, which nobody sees.

    >>> tabulate([[1, 0, 1], [0, 1, 0], [1, 0, 1]])[1].tolist()
    [0.0, 1.0, 0.0, 0.0, 2.0, 0.0, 0.0]
    """
    rows = np.asarray(histories, int)
    lists = rows.shape[1]
    require(
        3 <= lists <= MAX_LISTS,
        tr("These models need 3 to {most} lists, and there are {lists}.", most=MAX_LISTS, lists=lists),
    )
    cells = np.array(list(product([0, 1], repeat=lists)), float)
    weights = None if count is None else np.asarray(count, float)
    counts = np.bincount(rows @ 2 ** np.arange(lists)[::-1], weights, len(cells))[1:].astype(float)
    shared = overlaps(cells, counts)
    require(
        shared.diagonal().all(),
        tr("List {number} holds nobody. Remove its column.", number=np.argmin(shared.diagonal()) + 1),
    )
    require_answer(
        np.triu(shared, 1).any(),
        tr("Nobody is on two lists, so the number unseen cannot be estimated."),
    )
    return cells, counts


def overlaps(cells: Array, counts: Array) -> Array:
    """A lists x lists matrix of the people on both, with each list's total on the diagonal."""
    return cells[1:].T @ (cells[1:] * counts[:, None])
