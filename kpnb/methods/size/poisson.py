"""Fitting log-linear models to a table of capture histories."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import gammaln, xlogy

from kpnb.cautions.size import NO_UPPER_LIMIT

from ..estimate import PEOPLE, Array, Estimate, caution_if
from .capture import profile_limits

Pairs = tuple[tuple[int, int], ...]
ALL_MODELS = 5  # with more lists than this, models are too many to fit them all
CLOSE = 2  # models whose AIC is within this of the best fit about as well


@dataclass(frozen=True)
class LogLinearFit:
    """One model. In its name, `12,3` means that lists 1 and 2 depend on each other.

    `form` is `Chao` or `Darroch` if it also lets women differ in how easy they are to meet.
    """

    model: str
    estimate: Estimate
    se: float
    deviance: float
    aic: float
    form: str = ""


def regress(x: Array, counts: Array) -> tuple[Array, Array]:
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


def design(cells: Array, pairs: Pairs = ()) -> Array:
    """The columns of a level, of each list, and of each pair that depend on each other."""
    return np.column_stack([np.ones(len(cells)), cells, *(cells[:, i] * cells[:, j] for i, j in pairs)])


def name(pairs: Pairs, lists: int) -> str:
    """Such as `12,3`."""
    alone = [str(i + 1) for i in range(lists) if not any(i in pair for pair in pairs)]
    return ",".join([f"{i + 1}{'&' * (j > 8)}{j + 1}" for i, j in pairs] + alone)


@dataclass(frozen=True, eq=False)
class Fit:
    """A model before its interval, which costs far more than the fit. The first row of `x` is the unseen."""

    x: Array
    counts: Array
    size: float
    se: float
    deviance: float
    aic: float
    pairs: Pairs
    form: str

    def _profile(self, size: float) -> float:
        """The multinomial deviance of a size, with the model fitted again."""
        full = np.array([size - self.counts.sum(), *self.counts])
        fitted = regress(self.x, full)[1]
        return float(-2 * (gammaln(size + 1) - gammaln(full[0] + 1) + xlogy(full, fitted / size).sum()))

    def with_limits(self, model: str, *cautions: str) -> LogLinearFit:
        """The model under this name, with its profile likelihood interval."""
        lower, upper = profile_limits(self._profile, seen=self.counts.sum(), guess=self.size)
        open_ended = caution_if(
            upper is None,
            NO_UPPER_LIMIT(),
        )
        method = "log-linear model, profile likelihood interval"
        estimate = Estimate(self.size, lower, upper, PEOPLE, method, (*cautions, *open_ended))
        return LogLinearFit(model, estimate, self.se, self.deviance, self.aic, self.form)


def fit(x: Array, counts: Array, pairs: Pairs = (), form: str = "") -> Fit | None:
    """One model, or `None` where its estimate runs off to zero or infinity."""
    beta, fitted = regress(x[1:], counts)
    unseen = math.exp(min(beta[0], 40))
    variance = np.linalg.inv(x[1:].T @ (x[1:] * fitted[:, None]) + 1e-12 * np.eye(len(beta)))[0, 0]
    if not 0 < variance < 100:
        return None
    aic = 2 * len(beta) - 2 * (xlogy(counts, fitted) - fitted - gammaln(counts + 1)).sum()
    deviance = 2 * (xlogy(counts, counts / fitted) - counts + fitted).sum()
    se = math.sqrt(unseen + unseen**2 * variance)
    return Fit(x, counts, counts.sum() + unseen, se, float(deviance), float(aic), pairs, form)


def search(lists: int, model: Callable[[Pairs], Fit | None]) -> list[Fit | None]:
    """Fit `model` with every set of dependent pairs.

    With many lists, start from none, and add the pair that lowers the AIC most, for as long as one does.
    """
    every = list(combinations(range(lists), 2))
    if lists <= ALL_MODELS:
        return [model(pairs) for k in range(len(every) + 1) for pairs in combinations(every, k)]
    tried = [best := model(())]
    while best:
        step = [model(tuple(sorted([*best.pairs, pair]))) for pair in every if pair not in best.pairs]
        tried += step
        better = [own for own in step if own and own.aic < best.aic]
        best = min(better, key=lambda own: round(own.aic, 6), default=None)
    return tried
