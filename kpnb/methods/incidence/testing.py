"""What HIV testing says about incidence, and what it does to a recency test."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.integrate import quad

from kpnb.cautions import Caution
from kpnb.cautions.recency import RECALL as RECALL_CAUTION
from kpnb.language import mark, tr

from ..estimate import DAYS_PER_YEAR, Array, Estimate, incidence_estimate, percentile_limits, require
from ..resampling import ratio

METHOD = "self-reported testing history (Method 2)"
RECALL = RECALL_CAUTION.message


def _recall() -> Caution:
    return RECALL_CAUTION()


def history_cells(hiv: ArrayLike, days_since_negative_test: ArrayLike, *, lookback_years: float) -> Array:
    """Each person's infections (0 or 1) and years at risk: half the interval if now positive.

    Both are zero for anyone without a negative test in the look-back window.

    >>> history_cells([1, 0, 0], [365.25, 365.25, 4000], lookback_years=5).tolist()
    [[1.0, 0.5], [0.0, 1.0], [0.0, 0.0]]
    """
    y, years = np.asarray(hiv, float), np.asarray(days_since_negative_test, float) / DAYS_PER_YEAR
    counted = (years <= lookback_years) & ~np.isnan(y)
    return np.where(counted[:, None], np.column_stack([y, years * (1 - y / 2)]), 0.0)


def history_incidence(totals: Array) -> Estimate | None:
    """Infections over years at risk. The first row is the survey, and the rest are replicates."""
    rates = ratio(totals[:, 0], totals[:, 1])
    if np.isnan(rates[0]):
        return None
    if totals[0, 0] == 0:  # every replicate is zero too, so use the Poisson limit
        return incidence_estimate(
            0, 0, -math.log(0.025) / totals[0, 1], f"{METHOD}, Poisson interval", [_recall()]
        )
    return incidence_estimate(
        rates[0], *percentile_limits(rates[1:]), f"{METHOD}, chain bootstrap", [_recall()]
    )


def binned_history_incidence(bins: pd.DataFrame, *, share_positive: float, lookback_years: float) -> Estimate:
    """Method 2 from a table of `from_years`, `to_years` and `people`, using the bins' midpoints.

    Every bin is given the same share of positives, and people are spread evenly within a bin.
    """
    top = bins["to_years"].clip(upper=lookback_years)
    people = bins["people"] * ((top - bins["from_years"]) / (bins["to_years"] - bins["from_years"])).clip(
        lower=0
    )
    years = float(people @ (bins["from_years"] + top) / 2) * (1 - share_positive / 2)
    require(years > 0, tr("No test falls within `lookback_years`."))
    return incidence_estimate(
        share_positive * people.sum() / years, None, None, f"{METHOD}, approximate: binned times", [_recall()]
    )


def adjusted_mdri(
    mdri_days: float,
    *,
    regular_share: float,
    random_share: float,
    test_interval_days: float,
    suppression_days: float,
    shape: float = 2.0,
    cutoff_days: float = 2 * DAYS_PER_YEAR,
) -> Estimate:
    """The MDRI when treatment can end "recency": the integral from 0 to T of `P_R(t) S(t)`.

    `P_R` is a Weibull survival curve whose mean is the unadjusted MDRI. `S(t)` is the chance of
    not yet being suppressed t days after infection. Regular testers test every
    `test_interval_days`, random testers at that mean interval, and the rest never; suppression
    follows a positive test by `suppression_days` (after Kassanjee et al. 2022).
    """
    require(
        min(regular_share, random_share) >= 0 and regular_share + random_share <= 1 + 1e-12,
        tr("`regular_share` and `random_share` must add up to 1 or less."),
    )
    require(
        min(mdri_days, test_interval_days, shape) > 0 and suppression_days >= 0,
        tr("Durations must be above zero."),
    )
    scale = mdri_days / math.gamma(1 + 1 / shape)

    def still_recent(t: float) -> float:
        tests = max(t - suppression_days, 0) / test_interval_days
        suppressed = regular_share * min(tests, 1) - random_share * math.expm1(-tests)
        return math.exp(-((t / scale) ** shape)) * (1 - suppressed)

    kinks = [t for t in (suppression_days, suppression_days + test_interval_days) if 0 < t < cutoff_days]
    days = quad(still_recent, 0, cutoff_days, points=kinks or None)[0]
    return Estimate(days, unit=mark("days"), method="MDRI adjusted for testing and treatment")
