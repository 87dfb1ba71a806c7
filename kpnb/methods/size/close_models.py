"""One size from three lists or more, with limits that span the models that the data cannot tell apart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax, xlogy

from kpnb.language import tr
from kpnb.methods import stable_order

from ..estimate import PEOPLE, Array, Estimate, Z, require_answer
from ..recruitment import Index
from . import poisson
from .heterogeneity import heterogeneity_terms, with_positive_terms
from .histories import tabulate
from .loglinear import lists_apart, span
from .poisson import CLOSE_AIC, Fit, LogLinearFit, Pairs

MAX_ODDS_RATIO = 10  # assumed: one kind of woman has at most this many times the other's odds of being met
MAX_MODELS_WITH_LIMITS = 24
_ODDS_RATIO, _LOG_ODDS_HARD = np.meshgrid(np.geomspace(1, MAX_ODDS_RATIO, 15), np.arange(-2, 8, 0.25))


@dataclass(frozen=True)
class CloseModels:
    """One population size from several log-linear models that fit about equally well.

    Parameters
    ----------
    estimate : Estimate
        The size in people, with limits that span the models' intervals.
    models : list of LogLinearFit
        The close models, best first: the best 24, and up to six more that reach furthest.
    weights : list of float
        The Akaike weight of each of `models`, among all the close models.
    two_kinds : float or None
        The upper limit, if women of two kinds allow a higher one than any of those models.
    """

    estimate: Estimate
    models: list[LogLinearFit]
    weights: list[float]
    two_kinds: float | None


def _model(cells: Array, fitter: poisson.Fitter, form: str, pairs: Pairs) -> Fit | None:
    """One model, or `None` if it has no stable estimate or its heterogeneity terms repeat its other columns."""
    homogeneous = poisson.design(cells, pairs)
    if not form:
        return fitter.fit(homogeneous, pairs)
    bends = heterogeneity_terms(cells, form)
    x = np.hstack([homogeneous, bends])
    if np.linalg.matrix_rank(x[1:].T @ x[1:], hermitian=True) < x.shape[1]:
        return None
    if form == "Chao":
        x = with_positive_terms(homogeneous, bends, fitter.counts)
    return fitter.fit(x, pairs, "" if x.shape == homogeneous.shape else form)


def _distinct_products(x: Array) -> tuple[Array, Index]:
    """The distinct products of two columns of `poisson.design`, and which of them each pair of columns gives.

    A row's number, in binary, is its history. So a column's first 1 tells which lists that column multiplies.
    """
    lists_in_column = x.argmax(axis=0)
    distinct, which = np.unique(lists_in_column[:, None] | lists_in_column, return_inverse=True)
    products = np.arange(len(x))[:, None] & distinct == distinct
    return products.astype(float), which.reshape(x.shape[1], -1)


def _two_kinds(cells: Array, counts: Array, pairs: Pairs) -> float:
    """The upper limit if women are of two kinds, easy and hard to meet.

    Given the kinds' odds ratio, and the log odds that an unseen woman is of the hard kind, the model is
    log-linear with an offset. Both are profiled out over a grid, since three lists cannot tell them
    apart. At each point the log of the unseen is taken as normal.
    """
    design = poisson.design(cells, pairs)
    x, (products, which) = design[1:], _distinct_products(design)
    times_met = np.arange(cells.shape[1] + 1)
    curve = np.logaddexp(_LOG_ODDS_HARD.reshape(-1, 1), np.log(_ODDS_RATIO.reshape(-1, 1)) * times_met)
    offset = (curve - curve[:, :1]).take(cells[1:].sum(axis=1).astype(int), axis=1)
    fitted, ridge = np.tile(counts + 0.5, (len(offset), 1)), 1e-9 * np.eye(x.shape[1])
    work = np.empty_like(
        fitted
    )  # with ten lists, a new array for each step would cost more than its arithmetic
    for _ in range(25):  # `poisson.regress`, for all the grid at once
        information = (fitted @ products[1:]).take(which, axis=1) + ridge
        response = np.log(fitted, out=work)
        response -= offset
        response *= fitted
        response += counts
        response -= fitted
        beta = np.linalg.solve(information, (response @ x)[..., None])[..., 0]
        eta = np.matmul(beta, x.T, out=work)
        eta += offset
        before, fitted = fitted, np.exp(eta.clip(-40, 40, out=eta), out=eta)
        work = before  # free again after the test below
        # The last point alone is a cheap test, which most iterations fail.
        if all(np.allclose(fitted[rows], before[rows], rtol=1e-7, atol=1e-5) for rows in (-1, slice(None))):
            break
    deviance = -2 * (xlogy(counts, fitted) - fitted).sum(axis=1)
    log_unseen = np.clip(beta[:, 0], -40, 40)
    variance = np.linalg.inv(information)[:, 0, 0] + 1 / np.maximum(np.exp(log_unseen), 1)
    slack = Z**2 - (deviance - deviance.min())
    allowed = (slack > 0) & (variance > 0) & (variance < 100)
    return float(
        counts.sum() + np.exp(log_unseen[allowed] + np.sqrt((slack * variance)[allowed])).max(initial=0)
    )


def close_models(
    histories: ArrayLike, count: ArrayLike | None = None, *, numbers: Sequence[int] = ()
) -> CloseModels:
    """One size from three lists or more, which allows for dependent lists and for unequal chances of capture.

    Parameters
    ----------
    histories : array_like
        Capture histories, with a 0/1 column for each of 3 to 10 lists.
    count : array_like, optional
        The number of women with each row's history. By default each row is one woman.
    numbers : sequence of int, optional
        The numbers by which a caution names the lists, if not 1, 2, 3 and so on.

    Returns
    -------
    CloseModels
        The size, and the models behind it.

    Notes
    -----
    Every set of dependent pairs is fitted alone, with Chao's terms and with Darroch's. With six lists or more,
    pairs are added one at a time. The models within 2 of the best AIC are kept. The size is their geometric
    mean, weighted by ``exp(-AIC / 2)``. The limits span their profile likelihood intervals, and that of two
    kinds of women whose odds of capture differ up to tenfold.

    Examples
    --------
    >>> rows = [[1, 1, 1], [1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
    >>> round(close_models(rows, [50] * 7).estimate.value)
    400
    """
    cells, counts = tabulate(histories, count)
    lists, distinct = cells.shape[1], dict[tuple[float, float], Fit]()
    for form in ("", "Chao", "Darroch"):
        for fit in filter(None, poisson.search(lists, partial(_model, cells, poisson.Fitter(counts), form))):
            # Darroch's term links all pairs alike, so some models come up again under another name.
            distinct.setdefault((round(fit.aic, 4), round(math.log(fit.size), 4)), fit)
    require_answer(distinct, tr("No log-linear model gives a finite estimate from these lists."))
    fits = sorted(distinct.values(), key=lambda fit: round(fit.aic, 6))
    close = [fit for fit in fits if fit.aic <= fits[0].aic + CLOSE_AIC + 1e-6]
    weights = softmax([-fit.aic / 2 for fit in close])
    # With many lists, close models can be hundreds. The best, and those that reach furthest, get limits.
    shown = set(range(len(close))[:MAX_MODELS_WITH_LIMITS])
    for sign in (-1, 1):
        shown |= set(stable_order.order([-sign * fit.size - Z * fit.se for fit in close])[:3].tolist())
    models = [close[at].with_limits(poisson.name(close[at].pairs, lists)) for at in sorted(shown)]
    lower, upper = span(models)
    close_pairs = list(dict.fromkeys(fit.pairs for fit in close))[:8]
    two_kinds_upper = max(_two_kinds(cells, counts, pairs) for pairs in close_pairs)
    two_kinds = two_kinds_upper if upper is not None and two_kinds_upper > upper else None
    estimate = Estimate(
        math.exp(weights @ np.log([fit.size for fit in close])),
        lower,
        two_kinds or upper,
        PEOPLE,
        "mean of close log-linear models, with the span of their intervals",
        tuple(lists_apart(cells, counts, numbers)),
    )
    return CloseModels(estimate, models, weights[sorted(shown)].tolist(), two_kinds)
