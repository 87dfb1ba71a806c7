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
    """The defaults are kind. Spreads are standard deviations on the log scale."""

    mapped: int = 300
    visited: float = 0.3  # the share of each type
    spread: float = 0.5  # of how busy the venues of one type are
    venues_per_woman: float = 1.0
    share_at_venues: float = 1.0
    busiest_first: bool = False  # the teams choose venues by their size, and not at random
    unmapped: float = 0.0  # the share of venues that the map lacks


def _drawn(kind: np.ndarray, order: Array, share: float) -> np.ndarray:
    """The first venues of each type by `order`: that share of them, and at least two."""
    own = pd.Series(order).groupby(kind)
    return np.asarray(own.rank() <= np.maximum(np.ceil(share * own.transform("size")), 2))


def _venues(setting: Venues, rng: np.random.Generator) -> tuple[np.ndarray, Array]:
    """Each venue's type, and its share of the women."""
    shares, busy = np.array(list(TYPES.values())).T
    kind = rng.choice(len(TYPES), round(setting.mapped / (1 - setting.unmapped)), p=shares)
    pull = busy[kind] * rng.lognormal(0, setting.spread, len(kind))
    return np.array(list(TYPES))[kind], pull / pull.sum()


def venue_map(size: int, setting: Venues, *, rng: Rng = None) -> pd.DataFrame:
    """The `type` of each mapped venue where `size` women live, and its `count` if it was visited."""
    generator = np.random.default_rng(rng)
    kind, pull = _venues(setting, generator)
    count = generator.multinomial(round(size * setting.share_at_venues * setting.venues_per_woman), pull)
    kind, pull, count = kind[: setting.mapped], pull[: setting.mapped], count[: setting.mapped]
    order = generator.exponential(size=len(kind)) / (pull if setting.busiest_first else 1)
    return pd.DataFrame(
        {"type": kind, "count": np.where(_drawn(kind, order, setting.visited), count, np.nan)}
    )


def venue_survey(
    size: int, setting: Venues, *, clustering: float = 0.3, knows_attendance: bool = True, rng: Rng = None
) -> tuple[pd.DataFrame, float]:
    """A survey with `cluster`, `stratum`, `weight` and `hiv`, and the true per cent with HIV among all `size` women.

    Each woman goes to one venue, on one to seven nights a week. Her log odds of HIV are those of 40%, plus 0.15
    for each night above four, plus her venue's own term, whose standard deviation is `clustering`. Teams
    interview up to ten of those present. Unless the survey `knows_attendance`, its weights ignore her nights.
    """
    generator = np.random.default_rng(rng)
    kind, pull = _venues(setting, generator)
    venue, nights = generator.choice(len(kind), size, p=pull), generator.integers(1, 8, size)
    odds = logit(0.4) + 0.15 * (nights - 4) + generator.normal(0, clustering, len(kind))[venue]
    women = pd.DataFrame(
        {"cluster": venue, "stratum": kind[venue], "hiv": generator.binomial(1, expit(odds))}
    )
    visited = _drawn(kind, generator.random(len(kind)), setting.visited)
    chance = pd.Series(visited).groupby(kind).transform("mean").to_numpy()[venue]
    chance = chance * (nights / 7 if knows_attendance else 1)
    present = women.assign(weight=1 / chance)[visited[venue] & (generator.random(size) < nights / 7)]
    own = present.groupby("cluster")
    present["weight"] *= np.maximum(own["hiv"].transform("size") / 10, 1)
    return present[own.cumcount() < 10].sort_values("cluster", kind="stable"), 100 * women["hiv"].mean()
