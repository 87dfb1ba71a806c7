"""A programme's register of HIV tests, from a known hazard of infection."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kpnb.methods.estimate import DAYS_PER_YEAR, Array, Rng

SITES = ("Baobab", "Cedar", "Mopane")


@dataclass(frozen=True)
class Clinic:
    """The women of a simulated programme, and how they test. The defaults have no fault.

    Parameters
    ----------
    women : int
        The number who ever test. Their first tests are spread evenly over the years.
    incidence : float
        The mean yearly rate of infection as the register ends, as a fraction.
    trend : float
        The yearly change in that rate, as a fraction, such as -0.1.
    first_year : int
        The register opens on 1 January of this year.
    years : int
        For how many years it runs.
    prevalence : float
        The fraction who are positive at their first test.
    gap_years : float
        The mean time between one woman's planned tests.
    missed : float
        The fraction of those tests that she misses.
    stay_years : float
        The mean time for which a woman stays in the programme.
    risk_spread : float
        The standard deviation, on the log scale, of the women's own rates.
    prompted : float
        The fraction of infections after which she comes for a test within three months, because she was exposed.
    sites : tuple of str
        The sites, at one of which each woman tests.
    """

    women: int = 3000
    incidence: float = 0.04
    trend: float = 0.0
    first_year: int = 2018
    years: int = 6
    prevalence: float = 0.3
    gap_years: float = 0.5
    missed: float = 0.0
    stay_years: float = 3.0
    risk_spread: float = 0.0
    prompted: float = 0.0
    sites: tuple[str, ...] = SITES

    def rate(self, years: Array | float) -> Array:
        """The mean yearly rate of infection among women who have just entered, so many years after the register opens."""
        return np.asarray(self.incidence * (1 + self.trend) ** (np.asarray(years) - self.years))


PRACTICE_CLINIC = Clinic(women=2000, incidence=0.03, trend=-0.15, sites=("Avelith", "Borimere", "Calenox"))


def clinic_women(clinic: Clinic, rng: Rng = None) -> pd.DataFrame:
    """Simulate what a register never sees: when each woman is infected, and when she leaves.

    Parameters
    ----------
    clinic : Clinic
        The women and their risk.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Returns
    -------
    pandas.DataFrame
        A row for each woman, with ``site``, her ``age`` as she ``enters``, and when she ``leaves`` and is
        ``infected``. Times are in years since the register opened. The last is infinite if she never is, and
        minus infinity if she enters with HIV.
    """
    rng, n = np.random.default_rng(rng), clinic.women
    enters = rng.uniform(0, clinic.years, n)
    own_rate = clinic.rate(enters) * rng.lognormal(-(clinic.risk_spread**2) / 2, clinic.risk_spread, n)
    with np.errstate(divide="ignore"):
        wait = rng.exponential(1, n) / own_rate
        if growth := np.log1p(clinic.trend):
            wait = np.log(np.maximum(1 + growth * wait, 0)) / growth
    return pd.DataFrame(
        {
            "site": rng.choice(clinic.sites, n),
            "age": np.minimum(18 + rng.gamma(2, 5, n), 95),  # the reader refuses impossible ages
            "enters": enters,
            "leaves": np.minimum(enters + rng.exponential(clinic.stay_years, n), clinic.years),
            "infected": np.where(rng.random(n) < clinic.prevalence, -np.inf, enters + wait),
        }
    )


def clinic_tests(clinic: Clinic, rng: Rng = None, *, women: pd.DataFrame | None = None) -> pd.DataFrame:
    """Simulate a programme's register of HIV tests. A woman is not tested again after a positive result.

    Parameters
    ----------
    clinic : Clinic
        The women, their risk and their habits of testing.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.
    women : pandas.DataFrame, optional
        The result of `clinic_women`, for a caller who needs the truth. By default it is drawn here.

    Returns
    -------
    pandas.DataFrame
        A row for each test, in order of date, with ``id``, ``date``, ``hiv``, ``site`` and ``age``.

    Examples
    --------
    >>> list(clinic_tests(Clinic(women=10), rng=1))
    ['id', 'date', 'hiv', 'site', 'age']
    """
    rng = np.random.default_rng(rng)
    if women is None:
        women = clinic_women(clinic, rng)
    n = len(women)
    enters, leaves, infected = (women[name].to_numpy()[:, None] for name in ("enters", "leaves", "infected"))
    visits = int(2 * clinic.years / clinic.gap_years) + 10  # more than any woman has time for
    planned = enters + rng.gamma(2, clinic.gap_years / 2, (n, visits)).cumsum(axis=1)
    planned[rng.random((n, visits)) < clinic.missed] = np.inf
    is_prompted = (rng.random((n, 1)) < clinic.prompted) & (infected > enters)
    prompted = np.where(is_prompted, infected + rng.uniform(1 / 12, 1 / 4, (n, 1)), np.inf)
    times = np.sort(np.hstack([enters, planned, prompted]), axis=1)
    positive = times >= infected
    woman, visit = np.nonzero((times <= leaves) & (positive.cumsum(axis=1) <= 1))
    time = times[woman, visit]
    days = pd.to_timedelta(np.floor(time * DAYS_PER_YEAR), unit="D")
    tests = pd.DataFrame(
        {
            "id": [f"C{number + 1:05d}" for number in woman],
            "date": (pd.Timestamp(clinic.first_year, 1, 1) + days).strftime("%Y-%m-%d"),
            "hiv": np.where(positive[woman, visit], "positive", "negative"),
            "site": women["site"].to_numpy()[woman],
            "age": (women["age"].to_numpy()[woman] + time - enters[woman, 0]).astype(int),
        }
    )
    return tests.sort_values("date", kind="stable", ignore_index=True)
