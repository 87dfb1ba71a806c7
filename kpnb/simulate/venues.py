"""A district's venues: a map with counts at some of them, and a survey of the women met there."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from kpnb.methods.estimate import Array, Rng

# Each type's share of the venues, and how busy it is beside a bar.
TYPES = {"Bar": (0.6, 1.0), "Street": (0.25, 1.5), "Lodge": (0.15, 0.5)}


@dataclass(frozen=True)
class Venues:
    """The design and the faults of a simulated mapping of venues. The defaults have no fault.

    Parameters
    ----------
    mapped : int
        The number of venues on the map.
    visited : float
        The fraction of each type that teams visit. They visit at least two.
    spread : float
        The standard deviation, on the log scale, of how busy the venues of one type are.
    venues_per_woman : float
        The mean number of venues at which one woman is counted.
    share_at_venues : float
        The fraction of the women who work at venues.
    busiest_first : bool
        Whether teams choose venues in proportion to their size, and not with equal chances.
    unmapped : float
        The fraction of all venues that the map lacks.
    """

    mapped: int = 300
    visited: float = 0.3
    spread: float = 0.5
    venues_per_woman: float = 1.0
    share_at_venues: float = 1.0
    busiest_first: bool = False
    unmapped: float = 0.0


def _visited(kind: np.ndarray, order: Array, share: float) -> np.ndarray:
    """Whether each venue is visited: that share of each type, and at least two, lowest `order` first."""
    by_type = pd.Series(order).groupby(kind)
    return np.asarray(by_type.rank() <= np.maximum(np.ceil(share * by_type.transform("size")), 2))


def _venues(setting: Venues, rng: np.random.Generator) -> tuple[np.ndarray, Array]:
    """Each venue's type, and its share of the women."""
    shares, busy = np.array(list(TYPES.values())).T
    kind = rng.choice(len(TYPES), round(setting.mapped / (1 - setting.unmapped)), p=shares)
    busyness = busy[kind] * rng.lognormal(0, setting.spread, len(kind))
    return np.array(list(TYPES))[kind], busyness / busyness.sum()


def venue_map(size: int, setting: Venues, *, rng: Rng = None) -> pd.DataFrame:
    """Simulate a map of venues, with counts of women at those that were visited.

    Parameters
    ----------
    size : int
        The true number of women in the district.
    setting : Venues
        The mapping's design and faults.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Returns
    -------
    pandas.DataFrame
        One row a mapped venue: its `type`, and its `count`, which is NaN unless it was visited.
    """
    generator = np.random.default_rng(rng)
    kind, shares = _venues(setting, generator)
    count = generator.multinomial(round(size * setting.share_at_venues * setting.venues_per_woman), shares)
    kind, shares, count = kind[: setting.mapped], shares[: setting.mapped], count[: setting.mapped]
    order = generator.exponential(size=len(kind)) / (shares if setting.busiest_first else 1)
    return pd.DataFrame(
        {"type": kind, "count": np.where(_visited(kind, order, setting.visited), count, np.nan)}
    )


def venue_survey(
    size: int, setting: Venues, *, clustering: float = 0.3, knows_attendance: bool = True, rng: Rng = None
) -> tuple[pd.DataFrame, float]:
    """Simulate an HIV survey of the women met at a sample of venues.

    Each woman goes to one venue, on one to seven nights a week. Her log odds of HIV are those of 40%, plus
    0.15 for each night above four, plus her venue's random effect. Teams interview up to ten of those
    present.

    Parameters
    ----------
    size : int
        The true number of women in the district.
    setting : Venues
        The venues, and the fraction of them that is visited.
    clustering : float
        The standard deviation of the venues' random effect, in log odds.
    knows_attendance : bool
        Whether the weights allow for how many nights each woman attends.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Returns
    -------
    survey : pandas.DataFrame
        One row a participant: `cluster`, `stratum`, `hiv` and `weight`.
    prevalence : float
        The true HIV prevalence among all the women, in per cent.
    """
    generator = np.random.default_rng(rng)
    kind, shares = _venues(setting, generator)
    venue, nights = generator.choice(len(kind), size, p=shares), generator.integers(1, 8, size)
    log_odds = logit(0.4) + 0.15 * (nights - 4) + generator.normal(0, clustering, len(kind))[venue]
    women = pd.DataFrame(
        {"cluster": venue, "stratum": kind[venue], "hiv": generator.binomial(1, expit(log_odds))}
    )
    visited = _visited(kind, generator.random(len(kind)), setting.visited)
    chance = pd.Series(visited).groupby(kind).transform("mean").to_numpy()[venue]
    chance = chance * (nights / 7 if knows_attendance else 1)
    present = women.assign(weight=1 / chance)[visited[venue] & (generator.random(size) < nights / 7)]
    by_venue = present.groupby("cluster")
    present["weight"] *= np.maximum(by_venue["hiv"].transform("size") / 10, 1)
    return present[by_venue.cumcount() < 10].sort_values("cluster", kind="stable"), 100 * women["hiv"].mean()
