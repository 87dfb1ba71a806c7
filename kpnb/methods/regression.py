"""Logistic regression: with survey weights, and as a polynomial in age."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike
from scipy.special import expit

from kpnb.language import mark, tr

from .estimate import Array, Estimate, Z, require
from .tree_errors import Clusters

SEPARATED = 30  # log odds beyond which a fit has run off to 0% or 100%


def _binomial_fit(x: Array, share: Array, weights: Array) -> tuple[Array, float] | None:
    """Coefficients and deviance, or `None` where the data do not determine them."""
    from statsmodels.genmod.families import Binomial  # slow to import, and seldom needed
    from statsmodels.genmod.generalized_linear_model import GLM

    if len(x) < x.shape[1] or np.linalg.matrix_rank(x) < x.shape[1] or share.max() == 0 or share.min() == 1:
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # separation is detected below
        fit = GLM(share, x, family=Binomial(), var_weights=weights).fit(tol=1e-10)
    return (fit.params, fit.deviance) if fit.converged and np.abs(x @ fit.params).max() < SEPARATED else None


def weighted_logistic(
    outcome: ArrayLike, predictors: pd.DataFrame, weights: ArrayLike, *, grouped: bool = False
) -> pd.DataFrame | None:
    """Coefficients and standard errors, or `None` where the data do not determine them.

    With one row a person, errors are the design-based sandwich of R's `svyglm` without
    clusters. With `grouped`, each row is a proportion and its weight an effective sample size.
    Text predictors become indicator columns.
    """
    design = pd.get_dummies(predictors, drop_first=True, dtype=float)
    x = np.column_stack([np.ones(len(design)), design.to_numpy(float)])
    y, w = np.asarray(outcome, float), np.asarray(weights, float)
    fit = _binomial_fit(x, y, w)
    if fit is None:
        return None
    fitted = expit(x @ fit[0])
    variance = np.linalg.pinv(x.T @ (x * (w * fitted * (1 - fitted))[:, None]))
    if not grouped:
        scores = x * (w * (y - fitted))[:, None]
        variance = variance @ (scores.T @ scores) @ variance * len(y) / (len(y) - 1)
    if not (np.diag(variance) >= 0).all():  # it is lost to rounding, where the fit is nearly separated
        return None
    return pd.DataFrame(
        {"coefficient": fit[0], "se": np.sqrt(np.diag(variance))}, index=["intercept", *design.columns]
    )


def odds_ratio(
    outcome: ArrayLike,
    predictors: pd.DataFrame,
    weights: ArrayLike,
    *,
    grouped: bool = False,
    clusters: Clusters | None = None,
) -> Estimate | None:
    """The odds ratio for one more unit of the first predictor, adjusted for the others.

    With `clusters`, the interval widens by their design effect on the slope along that predictor.
    """
    fit = weighted_logistic(outcome, predictors, weights, grouped=grouped)
    if fit is None:
        return None
    slope, se = fit.loc[predictors.columns[0]]
    if clusters:
        x = np.column_stack(
            [np.ones(len(predictors)), pd.get_dummies(predictors, drop_first=True, dtype=float)]
        )
        root, own = np.sqrt(np.asarray(weights, float))[:, None], predictors.iloc[:, 0].to_numpy(float)
        rest, both = (
            np.delete(x, fit.index.get_loc(predictors.columns[0]), axis=1),
            np.column_stack([outcome, own]),
        )
        left = both - rest @ np.linalg.lstsq(root * rest, root * both)[0]
        se *= np.sqrt(clusters.design_effect(left[:, 0], weights, left[:, 1]))
    if Z * se > SEPARATED:
        return None
    others = ", ".join(str(c).replace("_", " ") for c in predictors.columns[1:])
    method = "weighted logistic regression, " + (f"adjusted for {others}" if others else "crude")
    value, lower, upper = np.exp([slope, slope - Z * se, slope + Z * se])
    return Estimate(value, lower, upper, mark("odds ratio"), method)


@dataclass(frozen=True)
class AgeCurve:
    """A logit polynomial in age. `coefficients` is terms, or terms x replicates."""

    coefficients: Array
    centre: float
    aic: dict[int, float]

    @property
    def degree(self) -> int:
        """The degree of the polynomial."""
        return len(self.coefficients) - 1

    def value(self, age: ArrayLike) -> Array:
        """The fitted proportion at an age."""
        return np.asarray(expit(polynomial.polyval((np.asarray(age) - self.centre) / 10, self.coefficients)))

    def slope(self, age: ArrayLike) -> Array:
        """The change in the fitted proportion for a year of age."""
        inner = polynomial.polyval(
            (np.asarray(age) - self.centre) / 10, polynomial.polyder(self.coefficients)
        )
        p = self.value(age)
        return np.asarray(p * (1 - p) * inner / 10)

    def refit(self, age: Array, positive: Array, tested: Array) -> "AgeCurve":
        """The same polynomial fitted to many replicates (replicates x ages) at once."""
        x = polynomial.polyvander((age - self.centre) / 10, self.degree)
        pairs = (x[:, :, None] * x[:, None, :]).reshape(len(x), -1)
        beta = np.tile(self.coefficients, (len(positive), 1))
        for _ in range(25):
            p = expit(beta @ x.T)
            information = ((tested * p * (1 - p)) @ pairs).reshape(len(beta), x.shape[1], -1)
            score = (positive - tested * p) @ x
            step = np.linalg.solve(information + 1e-8 * np.eye(x.shape[1]), score[:, :, None])[:, :, 0]
            longest = np.abs(step).max(axis=1, keepdims=True)
            beta += step / np.maximum(longest, 1)
            if longest.max() < 1e-8:
                break
        return AgeCurve(beta.T, self.centre, self.aic)


def age_curve(
    age: ArrayLike, positive: ArrayLike, tested: ArrayLike, *, max_degree: int = 3
) -> AgeCurve | None:
    """The logit polynomial in age, of degree 1 to `max_degree`, with the lowest AIC.

    Each row is one age. `None` where no polynomial can be fitted.
    """
    a, k, n = (np.asarray(v, float) for v in (age, positive, tested))
    require((k <= n + 1e-9).all(), tr("More people are positive than were tested."))
    a, k, n = a[n > 0], k[n > 0], n[n > 0]
    if not len(a):
        return None
    centre = float(np.average(a, weights=n))
    tried = {
        d: _binomial_fit(polynomial.polyvander((a - centre) / 10, d), np.minimum(k / n, 1), n)
        for d in range(1, max_degree + 1)
    }
    fits = {d: fit for d, fit in tried.items() if fit is not None}
    aic = {d: fit[1] + 2 * (d + 1) for d, fit in fits.items()}
    return AgeCurve(fits[min(aic, key=lambda d: aic[d])][0], centre, aic) if fits else None
