"""Incidence among women who test more than once, by an interval-censored likelihood."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import null_space
from scipy.optimize import brentq, minimize

from kpnb.language import tr

from ..estimate import Array, Estimate, Z, incidence_estimate, require, require_answer

METHOD = "interval-censored likelihood, profile interval"
# The yearly rates between which the fit searches. One stands for zero, and the other for no limit.
LOWEST, HIGHEST = 1e-10, 100.0


@dataclass(frozen=True, eq=False)
class PiecewiseRates:
    """A rate that is constant within each piece of time, from `interval_censored_rates`.

    Parameters
    ----------
    negative_years : numpy.ndarray
        For each piece, the person-years between two negative tests.
    gaps : numpy.ndarray
        A row for each seroconversion, with the years that each piece has of the gap between her last negative
        test and her first positive one. The pieces are in order of time.
    """

    negative_years: Array
    gaps: Array

    @cached_property
    def _rough(self) -> tuple[Array, Array]:
        """Each rate by midpoints, and its standard error: where the search starts, and the scale of its steps."""
        events = np.maximum((self.gaps / self.gaps.sum(axis=1, keepdims=True)).sum(axis=0), 1)
        years = np.maximum(self.negative_years + self.gaps.sum(axis=0) / 2, 1 / HIGHEST)
        return np.minimum(events / years, HIGHEST), np.sqrt(events) / years

    def _minus_log_likelihood(self, rates: Array) -> tuple[float, Array]:
        """Its value and its gradient."""
        hazard = self.gaps @ rates
        risk = -np.expm1(-hazard)
        value = self.negative_years @ rates - np.log(risk).sum()
        return float(value), self.negative_years - (np.exp(-hazard) / risk) @ self.gaps

    def _maximise(self, held: dict[int, float]) -> tuple[Array, float]:
        """The likeliest rates, with those of some pieces `held`, and minus their log-likelihood."""
        start, scale = self._rough
        lowest, highest = np.full(len(start), LOWEST), np.full(len(start), HIGHEST)
        for piece, rate in held.items():
            lowest[piece] = highest[piece] = rate
        if len(held) == len(start):
            return lowest, self._minus_log_likelihood(lowest)[0]

        def scaled(steps: Array) -> tuple[float, Array]:
            value, gradient = self._minus_log_likelihood(steps * scale)
            return value, gradient * scale

        fit = minimize(
            scaled,
            np.clip(start, lowest, highest) / scale,
            jac=True,
            method="L-BFGS-B",
            bounds=list(zip(lowest / scale, highest / scale, strict=True)),
            options={"ftol": 1e-14, "gtol": 1e-7},
        )
        return fit.x * scale, float(fit.fun)

    @cached_property
    def _best(self) -> tuple[Array, float]:
        return self._maximise({})

    @cached_property
    def _expected(self) -> tuple[Array, Array]:
        """The seroconversions that each piece is expected to hold, and the years at risk before them."""
        rates = self._best[0]
        hazard = self.gaps * rates
        reached = np.exp(hazard - hazard.cumsum(axis=1))  # the chance of being negative as the piece starts
        risk = -np.expm1(-hazard.sum(axis=1, keepdims=True))
        events = reached * -np.expm1(-hazard) / risk
        # Over a piece too short for the rate to matter, the formula is the difference of two large numbers.
        mean_part = np.where(hazard < 1e-6, 0.5, 1 / (h := np.clip(hazard, 1e-6, 500)) - 1 / np.expm1(h))
        later = np.maximum(1 - events.cumsum(axis=1), 0)
        return events.sum(axis=0), (self.gaps * (later + events * mean_part)).sum(axis=0)

    @property
    def seroconversions(self) -> Array:
        """The number in each piece. One whose gap spans several is shared among them by its chance in each."""
        return self._expected[0]

    @property
    def person_years(self) -> Array:
        """The time at risk in each piece, with the expected part of each gap. The rate is `seroconversions` over it."""
        return self.negative_years + self._expected[1]

    @cached_property
    def identified(self) -> NDArray[np.bool_]:
        """Whether the seroconversions can tell each piece's rate from the others', as they cannot if every gap is alike."""
        in_a_gap = self.gaps.any(axis=0)
        trades = null_space(self.gaps.T @ self.gaps + np.diag(~in_a_gap), rcond=1e-12)
        return np.asarray((np.abs(trades) < 1e-6).all(axis=1))

    def incidence(self, piece: int = 0) -> Estimate:
        """One piece's rate, with the limits of its profile likelihood.

        Parameters
        ----------
        piece : int
            The piece, counted from 0.

        Returns
        -------
        Estimate
            Incidence per 100 person-years.
        """
        require_answer(
            self.negative_years[piece] > 0, tr("Nobody had two negative tests, so the rate has no limit.")
        )
        rate, least = float(self._best[0][piece]), self._best[1]

        @cache
        def beyond_limit(other: float) -> float:
            return float(np.sqrt(2 * max(self._maximise({piece: other})[1] - least, 0)) - Z)

        def limit(direction: int, bound: float) -> float:
            near, step = rate, 3 * self._rough[1][piece]
            while beyond_limit(far := float(np.clip(rate + direction * step, LOWEST, HIGHEST))) < 0:
                if far == bound:
                    return bound
                near, step = far, 3 * step
            return float(brentq(beyond_limit, near, far, xtol=1e-9))

        value, lower = (number if number > 2 * LOWEST else 0.0 for number in (rate, limit(-1, LOWEST)))
        return incidence_estimate(value, lower, limit(1, HIGHEST), METHOD)


def interval_censored_rates(
    start: ArrayLike, end: ArrayLike, converted: ArrayLike, *, cuts: ArrayLike = ()
) -> PiecewiseRates:
    """Fit HIV incidence to the intervals between women's tests, as a rate that may change at some times.

    Parameters
    ----------
    start : array_like
        The time of a negative test, in years. It may be a calendar time or an age.
    end : array_like
        The time of her next test.
    converted : array_like
        Whether that next test was positive.
    cuts : array_like
        The rising times at which a new piece begins. Without any, there is one constant rate.

    Returns
    -------
    PiecewiseRates
        Its ``incidence(piece)`` is a rate with its 95% interval. Piece 0 is the time before the first cut.

    Notes
    -----
    With ``K`` the years between negative tests, a constant rate has the log-likelihood
    ``-rate K + sum(log(1 - exp(-rate gap)))``, over the gaps that end in a positive test. With pieces, each product
    is a sum over them. No date of infection is imputed. When a woman tests must not depend on whether she is
    infected.

    Examples
    --------
    >>> start, end = [0, 0, 0.5, 0, 1], [11.5, 1, 1, 1.5, 3]
    >>> print(interval_censored_rates(start, end, [0, 1, 1, 0, 1]).incidence())
    20.46 (5.08 to 53.32) per 100 person-years
    """
    first, last = (np.asarray(times, float)[:, None] for times in (start, end))
    require(np.all(last > first), tr("Each interval between two tests must end after it starts."))
    edges = np.concatenate([[-np.inf], np.asarray(cuts, float), [np.inf]])
    years = np.maximum(np.minimum(last, edges[1:]) - np.maximum(first, edges[:-1]), 0)
    positive = np.asarray(converted, bool)
    return PiecewiseRates(years[~positive].sum(axis=0), years[positive])
