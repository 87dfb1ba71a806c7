"""Incidence from the way prevalence rises with age, or with time at risk."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar
from scipy.special import exprel

from kpnb.cautions.incidence import ALL_POSITIVE as ALL_POSITIVE_CAUTION
from kpnb.cautions.incidence import (
    BIASED_INTERVAL,
    EMPTY_YEARS,
    ENTRANTS_ASSUMED,
    NEGATIVE_INCIDENCE_BY_AGE,
    NO_YEAR_BEFORE,
    STIFF_CURVE,
    THIN_YEARS,
    VERY_WIDE,
)
from kpnb.language import tr

from ..estimate import PER_100, Array, Estimate, Z, caution_if, incidence_estimate, percentile_limits, require
from ..resampling import ratio
from .age_prevalence import Band, band_prevalence, in_band

THIN = 0.5  # the expected bias, per 100 person-years, above which data count as thin
MAX_HAZARD = 12.0  # a cumulative hazard at which practically nobody is still negative
ALL_POSITIVE = ALL_POSITIVE_CAUTION.message


def yearly_risks(years: ArrayLike, prevalence: ArrayLike) -> Array:
    """`(P_t - P_{t-1}) / (1 - P_{t-1})` for each year after the first, along the last axis.

    Across a gap the rise is spread evenly over the years. After a prevalence of 100% it is NaN.

    >>> yearly_risks([17, 18], [0.2, 0.28]).round(6).tolist()
    [0.1]
    """
    negative = 1 - np.asarray(prevalence, float)
    return np.asarray(1 - ratio(negative[..., 1:], negative[..., :-1]) ** (1 / np.diff(years)))


def yearly_incidence(table: pd.DataFrame) -> dict[int, Estimate]:
    """The year-on-year estimate for each single year whose year before is in the table, and has someone at risk.

    Its interval joins the two prevalences' own on the log of the share at risk, as independent.
    """
    found = {}
    for before, now in pairwise(table.itertuples()):
        if now.year == before.year + 1 and before.prevalence < 1:
            kept = (1 - now.prevalence) / (1 - before.prevalence)
            lower = upper = None
            if kept:
                (up, down), (up_before, down_before) = (
                    np.abs(np.log((1 - np.array([own.lower, own.upper])) / (1 - own.prevalence)))
                    for own in (now, before)
                )
                lower = 100 * (1 - kept * np.exp(np.hypot(up, down_before)))
                upper = 100 * (1 - kept * np.exp(-np.hypot(down, up_before)))
            found[int(now.year)] = Estimate(
                100 * (1 - kept), lower, upper, PER_100, "year-on-year, one year alone"
            )
    return found


def expected_bias(table: pd.DataFrame, band: Band) -> float:
    """About how far `band_incidence` falls below the truth, per 100 person-years.

    A noisy `1 - P` in the denominator lowers each year's risk by about `P / (n (1 - P))`.
    """
    rows = in_band(table, band, year_before=True)
    if len(rows) < 2:
        return 0.0
    n, p = rows["effective"].to_numpy()[:-1], rows["prevalence"].to_numpy()[:-1]
    return float(100 * np.average((n * p + 0.5) / (n * (1 - p) + 0.5) / n, weights=rows["tested"].iloc[1:]))


def band_incidence(
    table: pd.DataFrame,
    band: Band,
    *,
    replicates: Array | None = None,
    resampling: str = "resampled interval",
    recentre: bool = False,
) -> Estimate | None:
    """The mean of `yearly_risks` over a band, weighted by the number tested (Ali et al. 2022).

    `replicates` (replicates x the table's years) give a percentile interval. Resampling repeats the
    estimator's bias; `recentre` moves the replicates' median back to the estimate. The result is
    `None` where the band holds no usable pair of years. A negative value is kept, with a caution.
    """
    rows = in_band(table, band, year_before=True)
    if len(rows) < 2:
        return None
    years, weight = rows["year"].to_numpy(), rows["tested"].to_numpy()[1:]

    def mean_risk(prevalence: Array) -> Array:
        risks = yearly_risks(years, prevalence)
        return 100 * ratio(np.nan_to_num(risks) @ weight, ~np.isnan(risks) @ weight)

    value = float(mean_risk(rows["prevalence"].to_numpy()))
    if np.isnan(value):
        return None
    lower = upper = None
    if replicates is not None:
        resampled = mean_risk(replicates[:, table["year"].isin(years).to_numpy()])
        resampled = resampled[np.isfinite(resampled)]
        lower, upper = percentile_limits(
            resampled + (value - np.median(resampled) if recentre and len(resampled) else 0)
        )
    cautions = []
    if expected_bias(table, band) > THIN:
        cautions.append(THIN_YEARS(bias=THIN))
    if (
        lower is not None
        and upper is not None
        and expected_bias(table, band) > 0.2 * (upper - lower) / (2 * Z)
    ):
        cautions.append(BIASED_INTERVAL())
    if years[0] >= band[0]:
        cautions.append(NO_YEAR_BEFORE())
    if (np.diff(years) > 1).any():
        cautions.append(EMPTY_YEARS())
    if (rows["prevalence"].iloc[:-1] >= 1).any():
        cautions.append(ALL_POSITIVE_CAUTION())
    if value < 0:
        cautions.append(NEGATIVE_INCIDENCE_BY_AGE())
    return Estimate(
        value, lower, upper, PER_100, f"year-on-year rise in prevalence, {resampling}", tuple(cautions)
    )


def _minimum(function: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    fit = minimize_scalar(function, bounds=(low, high), method="bounded", options={"xatol": 1e-7})
    return fit.x, fit.fun


def vague(lower: float, upper: float | None) -> tuple[str, ...]:
    """A caution, if the limits of a yearly rate are too far apart to be of use."""
    caution = VERY_WIDE()
    return caution_if(upper is None or upper - lower > 0.1, caution)


def constant_hazard(table: pd.DataFrame, band: Band, *, interval: bool = True) -> Estimate | None:
    """The one hazard L that best fits `1 - P(a) = (1 - P_0) exp(-L (a - a_0))` over a band.

    The fit is by binomial likelihood at the effective sizes, from the year before the band. The
    interval is by profile likelihood. `None` where there are under two years, or no negatives after the first.

    >>> years = np.arange(17, 25)
    >>> table = pd.DataFrame({"year": years, "prevalence": 1 - 0.9 * np.exp(-0.05 * (years - 17)), "effective": 500})
    >>> round(constant_hazard(table, (18, 24)).value, 3)
    5.0
    """
    rows = in_band(table, band, year_before=True)
    if len(rows) < 2 or (rows["prevalence"] >= 1).all():
        return None
    t = (rows["year"] - rows["year"].iloc[0]).to_numpy(float)
    positive = (rows["effective"] * rows["prevalence"]).to_numpy()
    negative = rows["effective"].to_numpy() - positive
    limit = MAX_HAZARD / t[-1]

    def deviance(rate: float) -> float:
        def at(start: float) -> float:
            hazard = start + rate * t
            return float(2 * (negative @ hazard - positive @ np.log(-np.expm1(-hazard))))

        floor = max(0.0, -rate * t[-1]) + 1e-9
        return _minimum(at, floor, floor + MAX_HAZARD)[1]

    rate, best = _minimum(deviance, -limit, limit)

    if (
        deviance(limit) - best < 1e-3
    ):  # everyone after the first year is positive: the higher the rate, the better the fit
        return None
    if not interval:
        return incidence_estimate(rate, None, None, "constant-hazard fit")

    def reach(edge: float) -> float | None:
        if deviance(edge) - best < Z**2:
            return None
        return float(brentq(lambda r: deviance(r) - best - Z**2, rate, edge, xtol=1e-7))

    lower, upper = reach(-limit) or 0.0, reach(limit)
    rate = 0.0 if abs(rate) < 1e-6 else rate
    return incidence_estimate(
        rate, lower, upper, "constant-hazard fit, profile likelihood interval", vague(lower, upper)
    )


def allow_for_exit(estimate: Estimate, table: pd.DataFrame, band: Band, *, excess_exit: float) -> Estimate:
    """Add `m P`: the incidence hidden when women with HIV die or leave at an extra yearly rate m."""
    prevalence = band_prevalence(table, band)
    shift = excess_exit * (prevalence.value if prevalence else 0.0)
    lower, upper = (None if x is None else (x + shift) / 100 for x in estimate.interval)
    method = f"{estimate.method}, allowing for an excess exit of {100 * excess_exit:g}% a year"
    return incidence_estimate((estimate.value + shift) / 100, lower, upper, method, estimate.cautions)


def incidence_at_entry(entrants: Estimate, general_prevalence: float) -> Estimate:
    """`(P_entrants - P_general) / (1 - P_general)`, as if the whole gap arose in one year."""
    require(0 <= general_prevalence < 1, tr("`general_prevalence` must be a fraction below 1."))
    value, lower, upper = (
        None if p is None else float(yearly_risks([0, 1], [general_prevalence, p / 100])[0])
        for p in (entrants.value, *entrants.interval)
    )
    caution = ENTRANTS_ASSUMED()
    return incidence_estimate(value or 0.0, lower, upper, "gap in prevalence at entry", [caution])


def long_term_prevalence(incidence: float, years: float, excess_mortality: float) -> float:
    """`P = L (e^{-mt} - e^{-Lt}) / (L e^{-mt} - m e^{-Lt})`, in a form that also holds at L = m."""
    odds = incidence * years * exprel((incidence - excess_mortality) * years)
    return float(odds / (1 + odds))


def long_term_incidence(
    prevalence: float, *, age: float, debut_age: float, excess_mortality: float
) -> Estimate:
    """The constant incidence since debut that gives this prevalence (Kassanjee et al. 2022, Method 1).

    >>> round(long_term_incidence(0.5, age=25, debut_age=15, excess_mortality=0).value, 2)  # ln 2 / 10
    6.93
    """
    require(
        age > debut_age,
        tr("The age ({age:g}) must be above `debut_age` ({debut_age:g}).", age=age, debut_age=debut_age),
    )
    require(0 <= prevalence < 1, tr("Long-term incidence needs a prevalence below 100%."))
    years = age - debut_age
    top = excess_mortality + 50 / years
    rate = brentq(lambda r: long_term_prevalence(r, years, excess_mortality) - prevalence, 0, top, xtol=1e-13)
    return incidence_estimate(rate, None, None, "long-term mean incidence (Method 1)")


def mahiane_incidence(
    prevalence: ArrayLike, slope: ArrayLike, *, trend: float = 0.0, excess_attrition: float = 0.0
) -> Estimate:
    """`L = (dP/da + dP/dt) / (1 - P) + m' P`, floored at zero (Kassanjee et al. 2022, Method 4).

    Given arrays, the first element is the estimate and the rest are bootstrap replicates.

    >>> print(mahiane_incidence(0.5, 0.02, excess_attrition=0.01))
    4.50 per 100 person-years
    """
    p = np.atleast_1d(np.asarray(prevalence, float))
    require(0 <= p[0] < 1, tr("Method 4 needs a prevalence below 100%."))
    rates = ratio(np.asarray(slope, float) + trend, 1 - p) + excess_attrition * p
    stiff = STIFF_CURVE()
    method = "change in prevalence with age and time (Method 4)"
    return incidence_estimate(rates[0], *percentile_limits(rates[1:]), method, caution_if(len(p) > 1, stiff))
