"""Prevalence ratios and odds ratios of a yes-or-no outcome, with intervals that follow the survey's design."""

from collections.abc import Collection
from enum import Enum

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

from kpnb.language import mark

from .estimate import Array, Estimate
from .regression import glm
from .tree_errors import Clusters

PREVALENCE_RATIO, ODDS_RATIO = mark("prevalence ratio"), mark("odds ratio")
CASES_PER_TERM = 5  # assumed: the fewest on the outcome's rarer side, for each slope of an adjusted model
CERTAIN = 1e-6  # a fitted prevalence this near to 0 or 1 is running off to it
WIDEST = np.log(1000)  # limits further than this factor from their estimate say nothing
_ZERO = 1e-8

Term = tuple[str, str]  # a factor, and one of its levels


class Inestimable(Enum):
    """Why the data give no ratio."""

    EMPTY_CELL = mark("nobody, or everybody, in this category or its reference has the outcome")
    COLLINEAR = mark("its effect cannot be told apart from that of the site or another factor")
    SEPARATED = mark("the model has no stable solution")
    FEW_CASES = mark("too few participants have, or lack, the outcome for so many categories")
    FEW_CLUSTERS = mark("there are too few clusters")


def _determined(x: Array) -> NDArray[np.bool_]:
    """Whether each column's coefficient is determined: it is unless the other columns add up to it."""
    return np.asarray(np.diag(np.linalg.pinv(x, _ZERO) @ x) > 1 - 1e-6)


def _independent(x: Array) -> Array:
    """An orthonormal basis (columns x rank) of the coefficients that these rows determine."""
    _, singular, basis = np.linalg.svd(x, full_matrices=False)
    return np.asarray(basis[singular > _ZERO * singular[0]].T)


def _fit(x: Array, y: Array, w: Array, *, poisson: bool) -> tuple[Array, Array, Array] | None:
    """The coefficients, the fitted prevalences and the weights that count. A coefficient without a value is NaN.

    Under separation some rows are fitted exactly, and say nothing of the coefficients that stay finite. So those
    rows lose their weight, and the model is fitted to the rest. It is `None` if that does not converge.
    """
    used = w > 0
    while 0 < y[used].sum() < used.sum():
        basis = _independent(x[used])
        fit = glm(x[used] @ basis, y[used], w[used] / w[used].mean(), poisson=poisson)
        fitted = np.zeros(len(y))
        fitted[used] = fit.mu
        certain = used & (fitted < CERTAIN)
        if not poisson:
            certain |= fitted > 1 - CERTAIN
        if not certain.any():
            coefficients = np.where(_determined(x[used]), basis @ fit.params, np.nan)
            return (coefficients, fitted, w * used) if fit.converged else None
        used &= ~certain
    return None


def _degrees_of_freedom(clusters: Clusters, used: NDArray[np.bool_], slopes: int) -> int:
    """The clusters less the strata less the slopes."""
    return len(set(clusters.units()[used])) - len(set(clusters.stratum[used])) - slopes


def _flaw(sides: list[NDArray[np.bool_]], y: Array, clusters: Clusters) -> Inestimable | None:
    """What rules out any comparison of these two groups, whose own variance would be taken for zero."""
    if any(not 0 < y[side].sum() < side.sum() for side in sides):
        return Inestimable.EMPTY_CELL
    if not clusters.trees and any(len(set(clusters.units()[side])) < 2 for side in sides):
        return Inestimable.FEW_CLUSTERS
    return None


def _margin_along_trees(influence: Array, information: Array, clusters: Clusters) -> float:
    """Half an interval's width, with the design effect of those who have `information`: the two levels compared.

    A third level's members hardly move the ratio, so their likeness along the trees must not widen its interval.
    """
    compared = influence * (information > 0)
    if not compared.any():
        return 0.0
    return float(
        clusters.margin(compared, information) * np.sqrt(influence @ influence / (compared @ compared))
    )


def risk_ratios(
    outcome: ArrayLike,
    factors: pd.DataFrame,
    weights: ArrayLike,
    clusters: Clusters,
    *,
    odds: bool = False,
    nuisance: Collection[str] = (),
) -> dict[Term, Estimate | Inestimable]:
    """Compare each level of each factor with its first level, adjusted for the other factors.

    Parameters
    ----------
    outcome : array_like
        Each participant's outcome: 0, 1 or NaN.
    factors : pandas.DataFrame
        A categorical column for each factor. With one column, the ratios are crude.
    weights : array_like
        Each participant's weight. Anyone without a weight, an outcome or a level of every factor is left out of the
        fit, but stays in the design.
    clusters : Clusters
        The clusters and strata, or the recruitment trees.
    odds : bool
        Whether to give odds ratios, and not prevalence ratios.
    nuisance : collection of str
        The factors that are only adjusted for, such as the site.

    Returns
    -------
    dict
        By factor and level, the ratio as an `Estimate`, or else why there is none. First levels are left out.

    Notes
    -----
    A prevalence ratio is ``exp(b)`` from a Poisson regression, and an odds ratio from a logistic one. Participant
    i's influence on ``b`` is ``B x_i w_i (y_i - m_i)``, for the inverse information ``B`` and fitted value ``m``.

    With clusters, the variance is that of their total influences within strata, and Student's t has the clusters less
    the strata less the slopes as its degrees of freedom, as in R's ``svyglm``. With recruitment trees, each influence
    is divided by ``sqrt(1 - leverage)``, and `Clusters.margin` allows for their correlation along the trees.

    Examples
    --------
    Of 100 at bars 20 have the outcome, and of 100 on the street 40:

    >>> place = pd.DataFrame({"place": pd.Categorical(["bar"] * 100 + ["street"] * 100)})
    >>> outcome = [1] * 20 + [0] * 80 + [1] * 40 + [0] * 60
    >>> print(risk_ratios(outcome, place, [1] * 200, Clusters.of(range(200)))["place", "street"])
    2.00 (1.26 to 3.18) prevalence ratio
    """
    y = np.asarray(outcome, float)
    used = ~np.isnan(y) & factors.notna().all(axis=1).to_numpy() & (np.asarray(weights, float) > 0)
    y, w = np.nan_to_num(y), np.where(used, np.asarray(weights, float), 0)
    columns: dict[Term, NDArray[np.bool_]] = {}
    flaws: dict[Term, Inestimable | None] = {}
    for name, factor in factors.items():
        codes = np.where(used, factor.cat.codes, -1)
        for code, level in enumerate(factor.cat.categories[1:], 1):
            columns[str(name), level] = codes == code
            if name not in nuisance:
                flaws[str(name), level] = _flaw([codes == 0, codes == code], y, clusters)
    if all(flaws.values()):
        return {term: flaw for term, flaw in flaws.items() if flaw}

    def all_lost(reason: Inestimable) -> dict[Term, Estimate | Inestimable]:
        return {term: flaw or reason for term, flaw in flaws.items()}

    x = np.column_stack([used, *columns.values()]).astype(float)
    slopes, cases = _independent(x).shape[1] - 1, y[used].sum()
    if factors.shape[1] > 1 and min(cases, used.sum() - cases) < CASES_PER_TERM * slopes:
        return all_lost(Inestimable.FEW_CASES)
    if not clusters.trees and (freedom := _degrees_of_freedom(clusters, used, slopes)) < 1:
        return all_lost(Inestimable.FEW_CLUSTERS)
    if not (fit := _fit(x, y, w, poisson=not odds)):
        return all_lost(Inestimable.SEPARATED)

    coefficients, fitted, w = fit
    curvature = w * fitted * (1 - fitted) if odds else w * fitted
    through = x @ np.linalg.pinv(x.T * curvature @ x, 1e-11, hermitian=True)  # B x_i, for each participant
    residual = y - fitted
    if clusters.trees:
        leverage = curvature * (through * x).sum(axis=1)
        residual /= np.sqrt(np.maximum(1 - leverage, _ZERO))
    risk = np.minimum(fitted, 0.95)  # a Poisson model's may pass 1
    method = _method(factors, w[w > 0], clusters, odds=odds)
    ratios, determined = all_lost(Inestimable.SEPARATED), _determined(x)
    for at, term in enumerate(columns, 1):
        if term not in flaws or flaws[term]:
            continue
        if not determined[at]:
            ratios[term] = Inestimable.COLLINEAR
        elif not np.isnan(slope := coefficients[at]):
            pull = w * through[:, at]
            if clusters.trees:
                compared = factors[term[0]].cat.codes.to_numpy() == 0
                information = pull**2 * risk * (1 - risk) * (compared | columns[term])
                margin = _margin_along_trees(pull * residual, information, clusters)
            else:
                margin = stdtrit(freedom, 0.975) * np.sqrt(clusters.variance(pull * residual))
            if _ZERO < margin < WIDEST:
                value, lower, upper = np.exp([slope, slope - margin, slope + margin])
                ratios[term] = Estimate(value, lower, upper, ODDS_RATIO if odds else PREVALENCE_RATIO, method)
    return ratios


def _method(factors: pd.DataFrame, weights: Array, clusters: Clusters, *, odds: bool) -> str:
    weighting = "unweighted" if np.allclose(weights, weights[0]) else "weighted"
    model = "crude" if factors.shape[1] == 1 else f"model of {', '.join(factors.columns)}"
    interval = "tree-correlation interval" if clusters.trees else "linearised interval"
    return f"{weighting} {'logistic' if odds else 'Poisson'} regression, {model}; {interval}"
