"""What an endless survey would find when an assumption fails. With no chance in them, these suit sliders."""

from functools import cache

import numpy as np
import pandas as pd

from kpnb.methods.estimate import Array

from .conditions import BEFORE, DEBUT, SELLING


def share_by_wave(
    prevalence: float, *, seeds: float, own_kind: float, preference: float = 1.0, waves: int = 8
) -> list[float]:
    """The share with HIV in each wave, from that among the `seeds`, if all network sizes are equal.

    A share `own_kind` of coupons go to a woman of the recruiter's own status. The rest go to anyone,
    but `preference` times as readily to a woman with HIV.

    >>> share_by_wave(0.2, seeds=1, own_kind=0.5, waves=2)  # half of the gap closes in each wave
    [1.0, 0.6, 0.4]
    """
    limit = preference * prevalence / (preference * prevalence + 1 - prevalence)
    return [round(limit + (seeds - limit) * own_kind**wave, 12) for wave in range(waves + 1)]


@cache
def _women() -> tuple[Array, Array, Array]:
    """Years before sex work, years in it, and errors of recall, spread evenly over their distributions."""
    from scipy import stats  # it is slow to load, and no report needs it

    even = stats.qmc.Sobol(3, scramble=False).random_base2(14)[1:]  # the first point is zero
    before, selling = (stats.gamma.ppf(even[:, i], k, scale=s) for i, (k, s) in enumerate((BEFORE, SELLING)))
    return before, selling, stats.norm.ppf(even[:, 2])


def expected_town(
    incidence: float,
    *,
    incidence_before: float,
    infected_at_entry: float = 0.0,
    recall_error: float = 0.0,
    yearly_fall: float = 0.0,
) -> pd.DataFrame:
    """The women of `town`, as a `weight` for each `age`, `age_first_sold` and `hiv` status.

    The settings are those of `Conditions`. Both rates have fallen by the share `yearly_fall` each year, to today's.
    """
    before, selling, error = _women()
    recalled = np.minimum(before + recall_error * error, before + selling)
    fall = -np.log1p(-yearly_fall)
    in_work, in_all = (
        np.expm1(fall * years) / fall if fall else years for years in (selling, before + selling)
    )
    negative = (1 - infected_at_entry) * np.exp(-incidence_before * (in_all - in_work) - incidence * in_work)
    ages = {"age": np.floor(DEBUT + before + selling), "age_first_sold": np.floor(DEBUT + recalled)}
    cells = pd.DataFrame(ages | {0: negative, 1: 1 - negative}).groupby(list(ages)).sum()
    return cells.rename_axis(columns="hiv").stack().rename("weight").reset_index().astype(float)
