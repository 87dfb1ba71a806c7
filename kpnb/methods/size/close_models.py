"""One size from three lists or more, with limits that span the models that the data cannot tell apart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax, xlogy

from kpnb.language import tr

from .. import ties
from ..estimate import PEOPLE, Array, Estimate, Z, require_answer
from . import poisson
from .heterogeneity import bends_of, upward
from .histories import tabulate
from .loglinear import lists_apart, span
from .poisson import CLOSE, Fit, LogLinearFit, Pairs

MOST_ODDS = 10  # assumed: one kind of woman has at most this many times the other's odds of being met
MOST_MODELS = 24
_ODDS, _HARD = np.meshgrid(np.geomspace(1, MOST_ODDS, 15), np.arange(-2, 8, 0.25))


@dataclass(frozen=True)
class CloseModels:
    """One size, and the `models` behind it, best first, with the `weights` that they have in it.

    `two_kinds` is the upper limit, if women of two kinds allow a higher one than any of those models.
    """

    estimate: Estimate
    models: list[LogLinearFit]
    weights: list[float]
    two_kinds: float | None


def _model(cells: Array, counts: Array, form: str, pairs: Pairs) -> Fit | None:
    """One model, unless its bends repeat its other columns."""
    x = plain = poisson.design(cells, pairs)
    if form:
        bends = bends_of(cells, form)
        if np.linalg.matrix_rank((x := np.hstack([plain, bends]))[1:]) < x.shape[1]:
            return None
        x = upward(plain, bends, counts) if form == "Chao" else x
    return poisson.fit(x, counts, pairs, form * (x.shape != plain.shape))


def _two_kinds(cells: Array, counts: Array, pairs: Pairs) -> float:
    """The upper limit if women are of two kinds, easy and hard to meet.

    Given the kinds' odds ratio, and the log odds that an unseen woman is of the hard kind, the model is
    log-linear with an offset. Both are profiled out over a grid, since three lists cannot tell them
    apart. At each point the log of the unseen is taken as normal.
    """
    x = poisson.design(cells, pairs)[1:]
    curve = np.logaddexp(_HARD.reshape(-1, 1), np.log(_ODDS.reshape(-1, 1)) * cells.sum(axis=1))
    offset, ridge = curve[:, 1:] - curve[:, :1], 1e-9 * np.eye(x.shape[1])
    squares = (x[:, :, None] * x[:, None, :]).reshape(len(x), -1)
    fitted = np.tile(counts + 0.5, (len(offset), 1))
    for _ in range(25):  # `poisson.regress`, for all the grid at once
        information = (fitted @ squares).reshape(-1, *ridge.shape) + ridge
        score = (fitted * (np.log(fitted) - offset) + counts - fitted) @ x
        beta = np.linalg.solve(information, score[..., None])[..., 0]
        before, fitted = fitted, np.exp(np.clip(beta @ x.T + offset, -40, 40))
        if np.allclose(fitted, before, rtol=1e-7, atol=1e-5):
            break
    misfit = -2 * (xlogy(counts, fitted) - fitted).sum(axis=1)
    level = np.clip(beta[:, 0], -40, 40)
    variance = np.linalg.inv(information)[:, 0, 0] + 1 / np.maximum(np.exp(level), 1)
    slack = Z**2 - (misfit - misfit.min())
    allowed = (slack > 0) & (variance > 0) & (variance < 100)
    return float(counts.sum() + np.exp(level[allowed] + np.sqrt((slack * variance)[allowed])).max(initial=0))


def close_models(
    histories: ArrayLike, count: ArrayLike | None = None, *, numbers: Sequence[int] = ()
) -> CloseModels:
    """One size from a 0/1 column for each list, which allows for dependent lists and for unequal chances.

    Every set of dependent pairs is fitted alone, with Chao's terms and with Darroch's. The models within 2
    of the best AIC are kept. The size is their geometric mean, weighted by `exp(-AIC / 2)`. The limits span
    all their profile intervals, and that of two kinds of women whose odds of capture differ up to tenfold.
    `numbers` names the lists in a caution.

    >>> rows = [[1, 1, 1], [1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
    >>> round(close_models(rows, [50] * 7).estimate.value)
    400
    """
    cells, counts = tabulate(histories, count)
    lists, distinct = cells.shape[1], dict[tuple[float, float], Fit]()
    for form in ("", "Chao", "Darroch"):
        for fit in filter(None, poisson.search(lists, partial(_model, cells, counts, form))):
            # Darroch's term links all pairs alike, so some models come up again under another name.
            distinct.setdefault((round(fit.aic, 4), round(math.log(fit.size), 4)), fit)
    require_answer(distinct, tr("No log-linear model gives a finite estimate from these lists."))
    fits = sorted(distinct.values(), key=lambda fit: round(fit.aic, 6))
    close = [fit for fit in fits if fit.aic <= fits[0].aic + CLOSE + 1e-6]
    weights = softmax([-fit.aic / 2 for fit in close])
    # With many lists, close models can be hundreds. The best, and those that reach furthest, get limits.
    shown = set(range(len(close))[:MOST_MODELS])
    for sign in (-1, 1):
        shown |= set(ties.order([-sign * fit.size - Z * fit.se for fit in close])[:3].tolist())
    models = [close[at].with_limits(poisson.name(close[at].pairs, lists)) for at in sorted(shown)]
    lower, upper = span(models)
    linked = list(dict.fromkeys(fit.pairs for fit in close))[:8]
    reach = max(_two_kinds(cells, counts, pairs) for pairs in linked)
    two_kinds = reach if upper is not None and reach > upper else None
    estimate = Estimate(
        math.exp(weights @ np.log([fit.size for fit in close])),
        lower,
        two_kinds or upper,
        PEOPLE,
        "mean of close log-linear models, with the span of their intervals",
        tuple(lists_apart(cells, counts, numbers)),
    )
    return CloseModels(estimate, models, weights[sorted(shown)].tolist(), two_kinds)
