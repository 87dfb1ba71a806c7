"""Bootstraps that return weighted totals, so that memory does not grow with people x replicates.

A scheme takes the positions of one site's people, and returns them in the order that suits it, with
a sampler. The sampler draws how many times each of them appears in a batch of replicates. Sites are
resampled independently, and their totals add up.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from kpnb.defaults import N_BOOT
from kpnb.language import tr

from . import stable_order
from .estimate import Array, Rng, require
from .recruitment import Forest, Index

Sampler = Callable[[np.random.Generator, int], NDArray[np.number]]  # people x replicates
Scheme = Callable[[Index], tuple[Index, Sampler]]

BATCH_CELLS = 250_000  # people x replicates held at once by each thread
FEWEST_IN_BATCH = 32  # replicates; a product of matrices is slow with fewer
THREADS = 2


def _tally(drawn: NDArray[np.integer], n: int) -> Index:
    """Turn replicates x draws of positions into people x replicates counts."""
    size = len(drawn)
    drawn += (np.arange(size, dtype=drawn.dtype) * n)[:, None]
    return np.bincount(drawn.ravel(), minlength=n * size).reshape(size, n).T


def people() -> Scheme:
    """The simple bootstrap: resample people with replacement, as if they were independent.

    Returns
    -------
    Scheme
        A resampling scheme for `bootstrap_totals`.
    """

    def scheme(rows: Index) -> tuple[Index, Sampler]:
        n = len(rows)
        return rows, lambda rng, size: _tally(rng.integers(n, size=(size, n)), n)

    return scheme


def trees(forest: Forest) -> Scheme:
    """The tree bootstrap: resample the seeds, then each drawn person's recruits, wave by wave.

    Parameters
    ----------
    forest : Forest
        The recruitment trees of the whole survey.

    Returns
    -------
    Scheme
        A resampling scheme for `bootstrap_totals`.

    Notes
    -----
    Someone who is drawn m times, and has k recruits, passes on ``m * k`` draws. Each falls on any of her
    recruits with the same chance.
    """

    def scheme(rows: Index) -> tuple[Index, Sampler]:
        site_forest = forest.subset(rows)
        seeds = np.flatnonzero(site_forest.parent < 0)
        recruits = pd.DataFrame({"parent": site_forest.parent, "wave": site_forest.wave}).query("parent >= 0")
        recruits = recruits.sort_values("parent", kind="stable")
        recruits["k"] = recruits.groupby("parent")["parent"].transform("size")
        order = recruits.index.to_numpy()
        families = [
            order[at].reshape(-1, k) for (_, k), at in sorted(recruits.groupby(["wave", "k"]).indices.items())
        ]

        def sample(rng: np.random.Generator, size: int) -> Index:
            counts = np.empty((len(rows), size), np.intp)
            counts[seeds] = _tally(rng.integers(len(seeds), size=(size, len(seeds))), len(seeds))
            for siblings in families:
                k = siblings.shape[1]
                draws_left = counts[site_forest.parent[siblings[:, 0]]] * k
                for rank in range(k - 1):
                    counts[siblings[:, rank]] = taken = rng.binomial(draws_left, 1 / (k - rank))
                    draws_left -= taken
                counts[siblings[:, -1]] = draws_left
            return counts

        return rows, sample

    return scheme


def chains(chain: ArrayLike) -> Scheme:
    """The chain bootstrap: draw chains until the site's sample size is reached, then people within each.

    The last chain is cut short, so that every replicate has the site's sample size.

    Parameters
    ----------
    chain : array_like
        The label of each participant's recruitment chain. Labels may start again in each site.

    Returns
    -------
    Scheme
        A resampling scheme for `bootstrap_totals`.
    """
    labels = np.asarray(chain)

    def scheme(rows: Index) -> tuple[Index, Sampler]:
        code = pd.factorize(labels[rows])[0]
        n, sizes = len(rows), np.bincount(code)
        starts = (np.cumsum(sizes) - sizes).astype(np.int32)

        def sample(rng: np.random.Generator, size: int) -> Index:
            drawn = rng.integers(len(sizes), size=(size, len(sizes)))
            while sizes[drawn].sum(axis=1).min() < n:
                drawn = np.hstack([drawn, rng.integers(len(sizes), size=(size, len(sizes) // 2 + 1))])
            taken = np.diff(np.minimum(sizes[drawn].cumsum(axis=1), n), prepend=0).ravel()
            within = rng.random(size * n, np.float32)
            within *= np.repeat(sizes.astype(np.float32)[drawn].ravel(), taken)
            person = within.astype(np.int32)
            person += np.repeat(starts[drawn].ravel(), taken)
            return _tally(person.reshape(size, n), n)

        return rows[np.argsort(code, kind="stable")], sample

    return scheme


def clusters(cluster: Index, stratum: Index) -> Scheme:
    """Rao and Wu's bootstrap: draw one cluster fewer than each stratum has, and weight them up."""

    def scheme(rows: Index) -> tuple[Index, Sampler]:
        strata = [
            (members, pd.factorize(cluster[rows][members])[0])
            for members in site_rows(stratum[rows], 0).values()
        ]

        def sample(rng: np.random.Generator, size: int) -> Array:
            counts = np.ones((len(rows), size))
            for members, code in strata:
                if m := int(code.max()):
                    counts[members] = _tally(rng.integers(m + 1, size=(size, m)), m + 1)[code] * (m + 1) / m
            return counts

        return rows, sample

    return scheme


def site_rows(site: ArrayLike | None, n: int) -> dict[str, Index]:
    """The positions of each site's people, in order of first appearance."""
    if site is None:
        return {"": np.arange(n)}
    code, names = pd.factorize(np.asarray(site, object), use_na_sentinel=False)
    order = np.argsort(code, kind="stable")
    return dict(zip(map(str, names), np.split(order, np.cumsum(np.bincount(code))[:-1]), strict=True))


def _batches(out: NDArray[Any], n: int, rng: np.random.Generator) -> list[tuple[Any, np.random.Generator]]:
    """Views of `out`, each with a separate random stream, so that threads cannot change the results."""
    batches = np.array_split(out, min(len(out), -(-len(out) * n // BATCH_CELLS)))
    return list(zip(batches, rng.spawn(len(batches)), strict=True))


def bootstrap_counts(n: int, scheme: Scheme, *, n_boot: int, rng: np.random.Generator) -> NDArray[np.float32]:
    """How many times each of one site's `n` people is drawn in each replicate (replicates x people)."""
    order, sample = scheme(np.arange(n))
    counts = np.empty((n_boot, n), np.float32)
    for batch, stream in _batches(counts, n, rng):
        batch[:, order] = sample(stream, len(batch)).T
    return counts


def weighted_sums(values: Array, counts: NDArray[np.number]) -> Array:
    """Totals (columns x replicates) of `values` (columns x people) under `counts` (replicates x people).

    The counts are kept in a small type to save memory. They are added up in double precision, a batch at a
    time.
    """
    sums, step = np.empty((len(values), len(counts))), max(BATCH_CELLS // counts.shape[1], FEWEST_IN_BATCH)
    for at in range(0, len(counts), step):
        sums[:, at : at + step] = values @ counts[at : at + step].astype(float).T
    return sums


def bootstrap_totals(
    values: ArrayLike, scheme: Scheme, *, site: ArrayLike | None = None, n_boot: int = N_BOOT, rng: Rng = None
) -> Array:
    """The total of each column in each bootstrap replicate.

    Parameters
    ----------
    values : array_like
        People x columns, already multiplied by any weights.
    scheme : Scheme
        How to resample one site, from `people`, `trees` or `chains`.
    site : array_like, optional
        Each person's site. Sites are resampled independently, and their totals are added up.
    n_boot : int
        The number of bootstrap replicates.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Returns
    -------
    numpy.ndarray
        Replicates x columns.

    Examples
    --------
    >>> bootstrap_totals(np.ones((4, 1)), people(), n_boot=3, rng=1).tolist()
    [[4.0], [4.0], [4.0]]
    """
    require(n_boot >= 1, tr("A bootstrap needs at least one replicate."))
    matrix = np.asarray(values, float)
    generator = np.random.default_rng(rng)
    totals = np.zeros((n_boot, matrix.shape[1]))

    def fill(sample: Sampler, part: Array, out: Array, stream: np.random.Generator) -> None:
        out += sample(stream, len(out)).T.astype(float) @ part

    with ThreadPoolExecutor(THREADS) as pool:
        for rows in site_rows(site, len(matrix)).values():
            order, sample = scheme(rows)
            part = matrix[order]
            outs, streams = zip(*_batches(totals, len(rows), generator), strict=True)
            list(pool.map(partial(fill, sample, part), outs, streams))  # an interruption cancels the rest
    return totals


def systematic_resample(weight: Array, along: Array, rng: np.random.Generator) -> Index:
    """A systematic resample of positions in proportion to `weight`, taken in the order of `along`.

    The result is as long as `weight`, and is shuffled.
    """
    order = stable_order.order(along)
    ends = np.cumsum(weight[order])
    points = (np.arange(len(ends)) + 0.5) / len(ends) * ends[-1]
    return rng.permutation(order[np.searchsorted(ends, points * (1 - stable_order.ROUNDING))])


def resample_by_total_weight(totals: Array, weight: Array, rng: np.random.Generator) -> Array:
    """Replicates drawn again in proportion to their `weight`, and each scaled to a weight of 1.

    A tree bootstrap's replicates differ in size, and a small one says little. Plain percentiles of the
    result are the weighted ones of the R package RDStreeboot. The draw is systematic, so it adds little
    noise to them, and its order is random, so that sites can be added up.

    >>> sorted(resample_by_total_weight(np.array([[0.0], [1], [6]]), np.array([0.0, 2, 4]), np.random.default_rng(1))[:, 0].tolist())
    [0.5, 1.5, 1.5]
    """
    if not weight.any():
        return np.full(totals.shape, np.nan)
    drawn = systematic_resample(weight, ratio(totals[:, 0], weight), rng)
    return np.asarray(totals[drawn] / weight[drawn, None])


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Array:
    """Element-wise division that gives NaN, silently, where the denominator is zero."""
    dividend, divisor = np.broadcast_arrays(np.asarray(numerator, float), np.asarray(denominator, float))
    return np.divide(dividend, divisor, out=np.full(dividend.shape, np.nan), where=divisor != 0)
