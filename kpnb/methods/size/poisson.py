"""Fitting log-linear models to a table of capture histories.

The Poisson regression is our own, and is tested against statsmodels' `GLM`. A search over models and their
profile likelihood intervals take hundreds of fits with three lists and thousands with ten, and a `GLM` takes several
times as long as one of these.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs
from scipy.special import gammaln, xlogy

from kpnb.cautions.size import NO_UPPER_LIMIT

from ..estimate import PEOPLE, Array, Estimate
from .capture import profile_limits

Pairs = tuple[tuple[int, int], ...]
MAX_LISTS_FOR_ALL_MODELS = 5  # with more lists than this, models are too many to fit them all
CLOSE_AIC = 2  # models whose AIC is within this of the best fit about as well
MAX_ITERATIONS = 40
STALE_FACTOR = 0.2  # the change in a log count after which the information matrix is computed again


@dataclass(frozen=True)
class LogLinearFit:
    """One log-linear model of capture histories, with its size.

    Parameters
    ----------
    model : str
        The model's name. In ``12,3``, lists 1 and 2 depend on each other, and list 3 is independent.
    estimate : Estimate
        The population size in people, with its profile likelihood interval.
    se : float
        The asymptotic standard error of the size, in people.
    deviance : float
        The residual deviance.
    aic : float
        Akaike's information criterion.
    form : str
        ``Chao`` or ``Darroch`` if the model lets women differ in how easy they are to meet, and else empty.
    """

    model: str
    estimate: Estimate
    se: float
    deviance: float
    aic: float
    form: str = ""


def _has_converged(fitted: Array, before: Array) -> bool:
    return bool((np.abs(fitted - before) < 1e-9 * (1 + fitted)).all())


def _by_least_squares(x: Array, counts: Array) -> tuple[Array, Array]:
    """Iteratively reweighted least squares, which holds even where the information matrix is singular."""
    fitted = counts + 0.5
    eta = np.log(fitted)
    for _ in range(MAX_ITERATIONS):
        root = np.sqrt(fitted)
        beta = np.linalg.lstsq(x * root[:, None], root * eta + (counts - fitted) / root, rcond=None)[0]
        eta = np.clip(x @ beta, -40, 40)
        before, fitted = fitted, np.exp(eta)
        if _has_converged(fitted, before):
            break
    return beta, fitted


def _by_cholesky(x: Array, counts: Array, fitted: Array) -> tuple[Array, Array] | None:
    """Newton's method from these fitted counts, or `None` if it does not converge.

    The information matrix is most of the cost, so its Cholesky factor is kept while the counts barely move.
    """
    columns, eta = np.ascontiguousarray(x.T), np.log(fitted)
    beta, residuals = np.zeros(len(columns)), fitted * eta + counts - fitted
    drift = math.inf  # the most that a log count can have moved since the factor was computed
    for _ in range(MAX_ITERATIONS):
        if drift > STALE_FACTOR:
            weighted = columns * np.sqrt(fitted)
            (factor, failed), drift = dpotrf(weighted @ weighted.T), 0
            if failed:
                return None
        beta += dpotrs(factor, columns @ residuals)[0]
        eta_before, eta = eta, np.minimum(np.maximum(beta @ columns, -40), 40)
        before, fitted = fitted, np.exp(eta)
        change = np.abs(eta - eta_before).max()
        # The log of a count that runs off to zero falls by about 1 each time, and never settles.
        if change < 1e-9 or (change > STALE_FACTOR and _has_converged(fitted, before)):
            return beta, fitted
        residuals, drift = counts - fitted, drift + change
    return None


def regress(x: Array, counts: Array, start: Array | None = None) -> tuple[Array, Array]:
    """The coefficients and fitted counts of a Poisson regression.

    `start` is the fitted counts of a similar model. Only a table of more than five lists uses it.
    """
    if len(counts) > 2**MAX_LISTS_FOR_ALL_MODELS:
        solution = _by_cholesky(x, counts, counts + 0.5 if start is None else np.maximum(start, 1e-6))
        if solution is not None:
            return solution
    return _by_least_squares(x, counts)


def design(cells: Array, pairs: Pairs = ()) -> Array:
    """The design matrix: an intercept, a column for each list, and one for each dependent pair."""
    return np.column_stack([np.ones(len(cells)), cells, *(cells[:, i] * cells[:, j] for i, j in pairs)])


def name(pairs: Pairs, lists: int) -> str:
    """A model's name, such as `12,3` where lists 1 and 2 depend on each other and list 3 does not."""
    alone = [str(i + 1) for i in range(lists) if not any(i in pair for pair in pairs)]
    linked = [f"{i + 1}&{j + 1}" if j + 1 >= 10 else f"{i + 1}{j + 1}" for i, j in pairs]
    return ",".join(linked + alone)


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
    fitted: Array | None = None

    def with_limits(self, model: str, *cautions: str) -> LogLinearFit:
        """The model under this name, with its profile likelihood interval."""
        seen = self.counts.sum()
        lower, upper = profile_limits(_ProfileDeviance(self.x, self.counts), seen=seen, guess=self.size)
        if upper is None:
            cautions = (*cautions, NO_UPPER_LIMIT())
        method = "log-linear model, profile likelihood interval"
        estimate = Estimate(self.size, lower, upper, PEOPLE, method, cautions)
        return LogLinearFit(model, estimate, self.se, self.deviance, self.aic, self.form)


class _ProfileDeviance:
    """The multinomial deviance of a size, with the model fitted again from the nearest size already tried."""

    def __init__(self, x: Array, counts: Array) -> None:
        self._x, self._counts = x.astype(float), counts
        self._fitted_by_log_unseen: dict[float, Array] = {}

    def __call__(self, size: float) -> float:
        table = np.concatenate([[size - self._counts.sum()], self._counts])
        log_unseen, start = math.log1p(table[0]), None
        nearest = min(self._fitted_by_log_unseen, key=lambda tried: abs(tried - log_unseen), default=math.inf)
        if abs(nearest - log_unseen) < 1:
            start = self._fitted_by_log_unseen[nearest]
        fitted = self._fitted_by_log_unseen[log_unseen] = regress(self._x, table, start)[1]
        return float(-2 * (gammaln(size + 1) - gammaln(table[0] + 1) + xlogy(table, fitted / size).sum()))


def fit(x: Array, counts: Array, pairs: Pairs = (), form: str = "", start: Array | None = None) -> Fit | None:
    """One model, or `None` where its estimate runs off to zero or infinity. `start` is as in `regress`."""
    beta, fitted = regress(x[1:], counts, start)
    unseen = math.exp(min(beta[0], 40))
    variance = np.linalg.inv(x[1:].T @ (x[1:] * fitted[:, None]) + 1e-12 * np.eye(len(beta)))[0, 0]
    if not 0 < variance < 100:
        return None
    aic = 2 * len(beta) - 2 * (xlogy(counts, fitted) - fitted - gammaln(counts + 1)).sum()
    deviance = 2 * (xlogy(counts, counts / fitted) - counts + fitted).sum()
    se = math.sqrt(unseen + unseen**2 * variance)
    return Fit(x, counts, counts.sum() + unseen, se, float(deviance), float(aic), pairs, form, fitted)


class Fitter:
    """Fits a series of similar models to one table, and starts each from the fitted counts of the last.

    Each design is that of `design`, with any columns of Chao's or Darroch's `form`.
    """

    def __init__(self, counts: Array) -> None:
        self.counts = counts
        self._start: Array | None = None

    def fit(self, x: Array, pairs: Pairs, form: str = "") -> Fit | None:
        """One model, or `None` where its estimate runs off to zero or infinity."""
        model = fit(x, self.counts, pairs, form, self._start)
        if model is None:
            return None
        self._start = model.fitted
        # A search of ten lists keeps a thousand designs, so those of whole numbers are kept as bytes.
        return model if form == "Darroch" else replace(model, x=x.astype(np.int8))


def search(lists: int, model: Callable[[Pairs], Fit | None]) -> list[Fit | None]:
    """Fit `model` with every set of dependent pairs.

    With many lists, start from none, and add the pair that lowers the AIC most, for as long as one does.
    """
    all_pairs = list(combinations(range(lists), 2))
    if lists <= MAX_LISTS_FOR_ALL_MODELS:
        return [model(pairs) for k in range(len(all_pairs) + 1) for pairs in combinations(all_pairs, k)]
    best = model(())
    tried = [best]
    while best:
        step = [model(tuple(sorted([*best.pairs, pair]))) for pair in all_pairs if pair not in best.pairs]
        tried += step
        better = [candidate for candidate in step if candidate and candidate.aic < best.aic]
        best = min(better, key=lambda candidate: round(candidate.aic, 6), default=None)
    return tried
