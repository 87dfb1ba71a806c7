"""Population size from a count of people reached and the share of a survey that was reached."""

import math

from scipy.special import expit, logit

from kpnb.cautions.sites import (
    ASSUMED_ERROR_OF_PROPORTION,
    DELTA_TOO_SHORT,
    EVERYONE_REACHED,
    LOGIT_LIMIT,
    SAMPLE_ABOVE_POPULATION,
)
from kpnb.cautions.size import NO_UPPER_LIMIT_OF_MULTIPLIER
from kpnb.language import tr
from kpnb.methods.estimate import must_be_one_of

from ..estimate import PEOPLE, Estimate, Z, caution_if, require, require_answer


def multiplier(
    m: float,
    p: float,
    *,
    p_se: float | None = None,
    p_limits: tuple[float, float] | None = None,
    interval: str = "delta",
) -> Estimate:
    """A population size by the multiplier method.

    Parameters
    ----------
    m : float
        The number of people reached, such as those given an object or who used a service.
    p : float
        The fraction of a survey that was reached.
    p_se : float, optional
        The standard error of `p`.
    p_limits : tuple of float, optional
        The 95% limits of `p`. Either these or `p_se` give an interval.
    interval : str
        ``"delta"`` or ``"inverted"``.

    Returns
    -------
    Estimate
        The size in people. No limit falls below `m`, the number known to exist.

    Notes
    -----
    ``N = M / P``. The delta interval uses ``Var(N) = M / P^2 + M^2 Var(P) / P^4``. The inverted interval is M over
    the limits of P.

    References
    ----------
    Fearon et al. (2020).

    Examples
    --------
    >>> print(multiplier(100, 0.25, p_limits=(0.2, 0.4), interval="inverted"))
    400 (250 to 500) people
    """
    require(interval in ("delta", "inverted"), must_be_one_of("interval", "delta", "inverted"))
    require_answer(m > 0, tr("M is zero: nobody was reached, so there is nothing to multiply."))
    require_answer(p > 0, tr("P is zero: nobody in the survey was reached, so M / P has no value."))
    require(p <= 1, tr("P must be a fraction between 0 and 1."))
    size, cautions = m / p, []
    if p_limits is not None:
        require(
            0 <= p_limits[0] <= p <= p_limits[1] <= 1, tr("P must lie between its lower and upper limits.")
        )
        # A limit that was cut off at 0 hides part of the width.
        low = p_limits[0] or min(0, 2 * p - p_limits[1])
        p_se = (p_limits[1] - low) / (2 * Z) if p_se is None else p_se
    if p_se is None:
        return Estimate(
            size,
            unit=PEOPLE,
            method="multiplier",
            cautions=(ASSUMED_ERROR_OF_PROPORTION(),),
        )
    if p == 1:
        cautions.append(EVERYONE_REACHED())
    upper: float | None
    if interval == "delta":
        se = math.sqrt(m / p**2 + m**2 * p_se**2 / p**4)
        lower, upper = max(size - Z * se, m), size + Z * se
        if p_se > 0.25 * p:
            cautions.append(DELTA_TOO_SHORT())
    else:
        low, high = p_limits or (p - Z * p_se, min(p + Z * p_se, 1))
        if low <= 0 and p_limits is None and p < 1:
            low = float(expit(logit(p) - Z * p_se / (p * (1 - p))))
            cautions.append(LOGIT_LIMIT())
        lower, upper = m / high, m / low if low > 0 else None
        if upper is None:
            cautions.append(NO_UPPER_LIMIT_OF_MULTIPLIER())
    return Estimate(size, lower, upper, PEOPLE, f"multiplier, {interval} interval", tuple(cautions))


def multiplier_sample_size(
    *, m: float, expected_size: float, precision: float, design_effect: float = 2.0
) -> Estimate:
    """The survey size at which a multiplier's delta interval reaches a precision.

    Parameters
    ----------
    m : float
        The number of people who will be reached.
    expected_size : float
        The expected population size, in people.
    precision : float
        Half the interval's width over the size: 0.25 for plus or minus 25%.
    design_effect : float
        The survey's design effect.

    Returns
    -------
    Estimate
        The number of people to survey.

    Notes
    -----
    ``n = design effect x (1 - P) / (P ((precision / 1.96)^2 - 1 / M))``, with ``P = M / N``.

    Examples
    --------
    >>> print(multiplier_sample_size(m=500, expected_size=2000, precision=0.25))
    421 people
    """
    require(
        0 < m < expected_size,
        tr("The planned count M must be above zero and below the expected population size."),
    )
    p, allowed = m / expected_size, (precision / Z) ** 2 - 1 / m
    require(
        allowed > 0,
        tr(
            "No survey is large enough for this precision. Reach more people (M), or accept a wider interval."
        ),
    )
    n = math.ceil(design_effect * (1 - p) / (p * allowed))
    cautions = caution_if(n > expected_size, SAMPLE_ABOVE_POPULATION())
    return Estimate(n, unit=PEOPLE, method="sample size for a multiplier study", cautions=cautions)
