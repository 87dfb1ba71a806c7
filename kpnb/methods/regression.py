"""Logistic regression: with survey weights, and as a polynomial in age."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike
from scipy.special import expit

from kpnb.language import mark, tr

from .estimate import Array, Estimate, Z, require
from .tree_errors import Clusters

if TYPE_CHECKING:
    from statsmodels.genmod.generalized_linear_model import GLMResults

SEPARATED = 30  # log odds beyond which a fit has run off to 0% or 100%


def glm(x: Array, share: Array, weights: Array, *, poisson: bool = False) -> "GLMResults":
    """A weighted logistic or Poisson regression. The caller must check it for separation and convergence."""
    from statsmodels.genmod.families import Binomial, Poisson  # slow to import, and seldom needed
    from statsmodels.genmod.generalized_linear_model import GLM

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return GLM(share, x, family=Poisson() if poisson else Binomial(), var_weights=weights).fit(tol=1e-10)


def _binomial_fit(x: Array, share: Array, weights: Array) -> "GLMResults | None":
    """A logistic regression, or `None` where the data do not determine its coefficients."""
    if len(x) < x.shape[1] or np.linalg.matrix_rank(x) < x.shape[1] or share.max() == 0 or share.min() == 1:
        return None
    fit = glm(x, share, weights)
    return fit if fit.converged and np.abs(x @ fit.params).max() < SEPARATED else None


def _covariance(fit: "GLMResults", *, grouped: bool) -> Array:
    """The coefficients' covariance: the inverse information for groups, and the sandwich for people."""
    from statsmodels.stats.sandwich_covariance import cov_white_simple

    # `fit.cov_params` is from the last iteration but one, and this is at the estimate itself.
    inverse_information = np.linalg.pinv(-fit.model.hessian(fit.params))
    if grouped:
        return inverse_information
    scores = fit.model.score_obs(fit.params)
    sandwich = cov_white_simple((scores, inverse_information), use_correction=False)
    return np.asarray(sandwich * len(scores) / (len(scores) - 1))


def weighted_logistic(
    outcome: ArrayLike, predictors: pd.DataFrame, weights: ArrayLike, *, grouped: bool = False
) -> pd.DataFrame | None:
    """Logistic regression with survey weights.

    Parameters
    ----------
    outcome : array_like
        Each row's 0/1 outcome, or with `grouped` its proportion.
    predictors : pandas.DataFrame
        One column for each predictor. Text becomes indicator columns.
    weights : array_like
        Each row's survey weight, or with `grouped` its effective sample size.
    grouped : bool
        Whether each row is a group, and not a person.

    Returns
    -------
    pandas.DataFrame or None
        The ``coefficient`` and ``se`` of the intercept and each predictor, in log odds. None where the data do not
        determine them.

    Notes
    -----
    The fit and its errors are statsmodels'. With `grouped`, the variance is the inverse information ``B``. With one
    row a person, it is the design-based sandwich of R's ``svyglm`` without clusters:
    ``B (U'U) B n / (n - 1)``, for the weighted scores ``U``.
    """
    design = pd.get_dummies(predictors, drop_first=True, dtype=float)
    x = np.column_stack([np.ones(len(design)), design.to_numpy(float)])
    y, w = np.asarray(outcome, float), np.asarray(weights, float)
    fit = _binomial_fit(x, y, w)
    if fit is None:
        return None
    variance = _covariance(fit, grouped=grouped)
    if not (np.diag(variance) >= 0).all():  # it is lost to rounding, where the fit is nearly separated
        return None
    return pd.DataFrame(
        {"coefficient": fit.params, "se": np.sqrt(np.diag(variance))}, index=["intercept", *design.columns]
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

    Parameters
    ----------
    outcome : array_like
        Each row's 0/1 outcome, or with `grouped` its proportion.
    predictors : pandas.DataFrame
        One column for each predictor. Text becomes indicator columns.
    weights : array_like
        Each row's survey weight, or with `grouped` its effective sample size.
    grouped : bool
        Whether each row is a group, and not a person.
    clusters : Clusters, optional
        Each row's cluster. The interval widens by their design effect on the slope along the first predictor.

    Returns
    -------
    Estimate or None
        The odds ratio, or None where the data do not determine it.

    Notes
    -----
    ``exp(b +- 1.96 se)``, with the coefficient and standard error of `weighted_logistic`.
    """
    fit = weighted_logistic(outcome, predictors, weights, grouped=grouped)
    if fit is None:
        return None
    slope, se = fit.loc[predictors.columns[0]]
    if clusters:
        x = np.column_stack(
            [np.ones(len(predictors)), pd.get_dummies(predictors, drop_first=True, dtype=float)]
        )
        root, exposure = np.sqrt(np.asarray(weights, float))[:, None], predictors.iloc[:, 0].to_numpy(float)
        covariates, outcome_and_exposure = (
            np.delete(x, fit.index.get_loc(predictors.columns[0]), axis=1),
            np.column_stack([outcome, exposure]),
        )
        residuals = (
            outcome_and_exposure
            - covariates @ np.linalg.lstsq(root * covariates, root * outcome_and_exposure)[0]
        )
        se *= np.sqrt(clusters.design_effect(residuals[:, 0], weights, residuals[:, 1]))
    if Z * se > SEPARATED:
        return None
    others = ", ".join(str(c).replace("_", " ") for c in predictors.columns[1:])
    method = "weighted logistic regression, " + (f"adjusted for {others}" if others else "crude")
    value, lower, upper = np.exp([slope, slope - Z * se, slope + Z * se])
    return Estimate(value, lower, upper, mark("odds ratio"), method)


@dataclass(frozen=True)
class AgeCurve:
    """A proportion whose logit is a polynomial in ``(age - centre) / 10``.

    Parameters
    ----------
    coefficients : numpy.ndarray
        The polynomial's terms from the constant up, or terms x replicates.
    centre : float
        The mean age of those tested, in years.
    aic : dict of int to float
        For each degree that could be fitted, its deviance plus twice its number of terms.
    interval : str
        The name of the interval that its replicates give.
    """

    coefficients: Array
    centre: float
    aic: dict[int, float]
    interval: str = "chain bootstrap"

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
        """The same polynomial fitted to many replicates (replicates x ages) at once.

        A bootstrap has too many replicates for one `GLM` each. So Newton's method is written here, and is
        tested against statsmodels.
        """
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
    """Fit a proportion by age: the logit polynomial with the lowest AIC.

    Parameters
    ----------
    age : array_like
        The ages, in years.
    positive : array_like
        The people with the outcome at each age.
    tested : array_like
        All the people at each age.
    max_degree : int
        Degrees from 1 to this are tried.

    Returns
    -------
    AgeCurve or None
        The best curve, or None where no polynomial can be fitted.

    Notes
    -----
    ``logit(p) = b0 + b1 x + ... + bd x^d``, with ``x = (age - mean age) / 10``, by binomial maximum likelihood.
    """
    ages, positives, totals = (np.asarray(v, float) for v in (age, positive, tested))
    require((positives <= totals + 1e-9).all(), tr("More people are positive than were tested."))
    ages, positives, totals = ages[totals > 0], positives[totals > 0], totals[totals > 0]
    if not len(ages):
        return None
    centre = float(np.average(ages, weights=totals))
    tried = {
        d: _binomial_fit(
            polynomial.polyvander((ages - centre) / 10, d), np.minimum(positives / totals, 1), totals
        )
        for d in range(1, max_degree + 1)
    }
    fits = {d: fit for d, fit in tried.items() if fit is not None}
    aic = {d: fit.deviance + 2 * (d + 1) for d, fit in fits.items()}
    return AgeCurve(fits[min(aic, key=lambda d: aic[d])].params, centre, aic) if fits else None
