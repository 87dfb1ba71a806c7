"""Expected results when an assumption fails. They have no sampling error, so they suit sliders."""

from functools import cache

import numpy as np
import pandas as pd

from kpnb.methods.estimate import Array

from .conditions import BEFORE, DEBUT, SELLING


def share_by_wave(
    prevalence: float, *, seeds: float, own_kind: float, preference: float = 1.0, waves: int = 8
) -> list[float]:
    """The expected share with HIV in each wave of recruitment, if all network sizes are equal.

    Parameters
    ----------
    prevalence : float
        HIV prevalence in the population, as a fraction.
    seeds : float
        The fraction of the seeds who have HIV.
    own_kind : float
        The fraction of coupons that go to a woman of the recruiter's HIV status. The rest go to anyone.
    preference : float
        How many times as readily those other coupons go to a woman with HIV.
    waves : int
        The number of waves after the seeds.

    Returns
    -------
    list of float
        The fraction with HIV among the seeds, and then in each wave.

    Notes
    -----
    In wave k it is ``E + (seeds - E) * own_kind^k``. The equilibrium E is
    ``preference * P / (preference * P + 1 - P)``, where P is `prevalence`.

    Examples
    --------
    >>> share_by_wave(0.2, seeds=1, own_kind=0.5, waves=2)  # half of the gap closes in each wave
    [1.0, 0.6, 0.4]
    """
    equilibrium = preference * prevalence / (preference * prevalence + 1 - prevalence)
    return [round(equilibrium + (seeds - equilibrium) * own_kind**wave, 12) for wave in range(waves + 1)]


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
    """The expected distribution of the women of `town`, by age, age at entry and HIV status.

    Parameters
    ----------
    incidence : float
        Today's yearly rate of infection while a woman sells sex.
    incidence_before : float
        Today's yearly rate of infection from age 15 until she begins.
    infected_at_entry : float
        The fraction of entrants without HIV who acquire it just as they begin.
    recall_error : float
        The standard deviation of the error in her reported age at entry, in years.
    yearly_fall : float
        The fraction by which both rates have fallen each year, up to today.

    Returns
    -------
    pandas.DataFrame
        One row for each `age`, `age_first_sold` and `hiv` status, with a `weight` in proportion to its women.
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
