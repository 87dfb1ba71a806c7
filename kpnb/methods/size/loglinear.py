"""Log-linear capture-recapture for three or more lists."""

import math
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from kpnb.cautions import Caution, Weight
from kpnb.language import tr

from ..estimate import PEOPLE, Array, Estimate, caution_if, require
from .capture import profile_limits

Pairs = tuple[tuple[int, int], ...]
MAX_REPORTED = 64  # every model of four lists; the best of the 1,024 models of five
ALL_MODELS = 5  # with more lists than this, models are too many to fit them all
MAX_REPORTED_BY_STEPS = 16
MAX_LISTS = 10


@dataclass(frozen=True)
class LogLinearFit:
    """One model. In its name, `12,3` means that lists 1 and 2 depend on each other."""

    model: str
    estimate: Estimate
    se: float
    deviance: float
    aic: float


def _poisson_fit(x: Array, counts: Array) -> tuple[Array, Array]:
    """Coefficients and fitted counts, by iteratively reweighted least squares."""
    fitted = counts + 0.5
    eta = np.log(fitted)
    for _ in range(40):
        root = np.sqrt(fitted)
        beta = np.linalg.lstsq(x * root[:, None], root * eta + (counts - fitted) / root, rcond=None)[0]
        eta = np.clip(x @ beta, -40, 40)
        before, fitted = fitted, np.exp(eta)
        if (np.abs(fitted - before) < 1e-9 * (1 + fitted)).all():
            break
    return beta, fitted


def _deviance(counts: Array, fitted: Array) -> float:
    return float(2 * (xlogy(counts, counts / fitted) - counts + fitted).sum())


def _name(pairs: Pairs, lists: int) -> str:
    alone = [str(i + 1) for i in range(lists) if not any(i in pair for pair in pairs)]
    return ",".join([f"{i + 1}{'&' * (j > 8)}{j + 1}" for i, j in pairs] + alone)


def _profile(x: Array, counts: Array, guess: float) -> tuple[float, float | None]:
    """Limits from the multinomial likelihood, refitting the model at each number unseen."""
    seen = counts.sum()

    def deviance(size: float) -> float:
        full = np.array([size - seen, *counts])
        fitted = _poisson_fit(x, full)[1]
        return float(-2 * (gammaln(size + 1) - gammaln(full[0] + 1) + xlogy(full, fitted / size).sum()))

    return profile_limits(deviance, seen=seen, guess=guess)


def allowing_for_model_choice(fits: list[LogLinearFit]) -> Estimate:
    """The best model's size, with limits that span the intervals of all models within 2 of its AIC.

    The best model's own interval is too narrow, because the same data chose the model.
    """
    best = fits[0].estimate
    limits = [fit.estimate.interval for fit in fits if fit.aic <= fits[0].aic + 2]
    lower, upper = min(low or 0 for low, _ in limits), max(high or math.inf for _, high in limits)
    method = "best log-linear model, with the intervals of all close models"
    return replace(best, lower=lower, upper=None if upper == math.inf else upper, method=method)


class _Fit(NamedTuple):
    aic: float
    pairs: Pairs
    x: Array
    unseen: float
    se: float
    deviance: float


def _fit(pairs: Pairs, cells: Array, counts: Array) -> _Fit | None:
    """One model, or `None` where its estimate runs off to zero or infinity."""
    x = np.column_stack([np.ones(len(cells)), cells, *(cells[:, i] * cells[:, j] for i, j in pairs)])
    beta, fitted = _poisson_fit(x[1:], counts)
    unseen = math.exp(min(beta[0], 40))
    variance = np.linalg.inv(x[1:].T @ (x[1:] * fitted[:, None]) + 1e-12 * np.eye(len(beta)))[0, 0]
    if not variance < 100:
        return None
    aic = 2 * len(beta) - 2 * (xlogy(counts, fitted) - fitted - gammaln(counts + 1)).sum()
    return _Fit(
        float(aic), pairs, x, unseen, math.sqrt(unseen + unseen**2 * variance), _deviance(counts, fitted)
    )


def _by_steps(every: list[tuple[int, int]], cells: Array, counts: Array) -> list[_Fit | None]:
    """From independence, add the dependence that lowers the AIC most, for as long as one does."""
    tried = [best := _fit((), cells, counts)]
    while best:
        step = [
            _fit(tuple(sorted([*best.pairs, pair])), cells, counts)
            for pair in every
            if pair not in best.pairs
        ]
        tried += step
        better = [fit for fit in step if fit and fit.aic < best.aic]
        best = min(better, key=lambda fit: fit.aic, default=None)
    return tried


def loglinear(histories: ArrayLike, count: ArrayLike | None = None) -> list[LogLinearFit]:
    """Poisson models with every set of pairwise dependences, best AIC first.

    `histories` has a 0/1 column for each list. Models that the data cannot pin down are left
    out, and the others carry a caution that says so. With six lists or more, dependences are
    added one at a time, so only some of the models are fitted.

    >>> rows = [[1, 1, 1], [1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
    >>> best = loglinear(rows, [50] * 7)[0]
    >>> best.model, round(best.estimate.value)
    ('1,2,3', 400)
    """
    rows = np.asarray(histories, int)
    lists = rows.shape[1]
    require(
        3 <= lists <= MAX_LISTS,
        tr("Log-linear models need 3 to {most} lists, and there are {lists}.", most=MAX_LISTS, lists=lists),
    )
    cells = np.array(list(product([0, 1], repeat=lists)), float)
    weights = None if count is None else np.asarray(count, float)
    counts = np.bincount(rows @ 2 ** np.arange(lists)[::-1], weights, len(cells))[1:].astype(float)
    seen, overlap = counts.sum(), cells[1:].T @ (cells[1:] * counts[:, None])
    require(
        overlap.diagonal().all(),
        tr("List {number} holds nobody. Remove its column.", number=np.argmin(overlap.diagonal()) + 1),
    )
    require(
        np.triu(overlap, 1).any(),
        tr("The lists do not overlap at all, so the number unseen cannot be estimated."),
    )

    every = list(combinations(range(lists), 2))
    cautions = [
        Caution(
            "lists_apart",
            Weight.BIAS,
            "Lists {first} and {second} share nobody. That may be chance, yet it favours models that link them, which give lower sizes.",
            first=i + 1,
            second=j + 1,
        )
        for i, j in every
        if not overlap[i, j]
    ]
    if lists <= ALL_MODELS:
        tried = [
            _fit(pairs, cells, counts) for k in range(len(every) + 1) for pairs in combinations(every, k)
        ]
    else:
        tried = _by_steps(every, cells, counts)
    fits = [fit for fit in tried if fit]
    require(fits, tr("No log-linear model gives a finite estimate from these lists."))
    if lost := len(tried) - len(fits):
        cautions.append(
            Caution(
                "models_left_out",
                Weight.NOTE,
                "Models left out, because empty overlaps give them no stable estimate: {lost}.",
                lost=lost,
            )
        )
    fits.sort(key=lambda fit: round(fit.aic, 8))
    close = [seen + fit.unseen for fit in fits if fit.aic <= fits[0].aic + 2]
    if max(close) > 1.5 * min(close):
        cautions.append(
            Caution(
                "models_disagree",
                Weight.RANGE,
                "Models that fit about equally well give sizes from {lowest:,.0f} to {highest:,.0f}. "
                "One model's interval understates the uncertainty.",
                lowest=min(close),
                highest=max(close),
            )
        )
    found = []
    for rank, (aic, pairs, x, unseen, se, deviance) in enumerate(fits):
        if rank < (MAX_REPORTED if lists <= ALL_MODELS else MAX_REPORTED_BY_STEPS) or not pairs:
            lower, upper = _profile(x, counts, seen + unseen)
            open_ended = caution_if(
                upper is None,
                Caution("no_upper_limit", Weight.RANGE, "The data set no upper limit under this model."),
            )
            method = "log-linear model, profile likelihood interval"
            estimate = Estimate(seen + unseen, lower, upper, PEOPLE, method, (*cautions, *open_ended))
            found.append(LogLinearFit(_name(pairs, lists), estimate, se, deviance, aic))
    return found
