"""A programme's counts of people reached: checking them against the studies, and predicting size from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..estimate import PER_CENT, Array, Estimate
from .consensus import consensus
from .hierarchy import Predictor
from .site_sizes import SiteSize, by_site

# Assumed: the prior mean and standard deviation of the slope of log size on log reach. The slope is 1 if the
# programme reaches the same share everywhere, and 0 if its counts show only where it works.
REACH_SLOPE = 0.5, 0.5
# Assumed: the standard deviation of how far that slope differs at the hotspots that were not studied.
SLOPE_ELSEWHERE = 0.25
# Assumed: a count per head that is under this part of the median one shows that the programme is hardly there.
HARDLY_THERE = 0.1
FEWEST_COUNTS = 3


@dataclass(frozen=True)
class Reach:
    """What a programme's counts did to the modelled sizes.

    Parameters
    ----------
    raised : list of str
        The hotspots whose count is above the size that they would have had without it.
    queried : list of str
        Those whose count is above the upper limit of their consensus, or if they have none, of their modelled size.
    without : Estimate
        The national size without the counts.
    is_predictor : bool
        Whether the counts predicted size, as well as setting its floor.
    """

    raised: list[str]
    queried: list[str]
    without: Estimate
    is_predictor: bool = False


def checked_reach(reached: pd.Series, sizes: Sequence[SiteSize], people: Array, national: Estimate) -> Reach:
    """Compare each hotspot's count with the draws of `people` and the `national` size that were made without them."""
    median, upper = (pd.Series(row, reached.index) for row in np.percentile(people, [50, 97.5], axis=0))
    for site, studies in by_site(sizes).items():
        if reached[site] > min(study.estimate.value for study in studies):
            upper[site] = consensus(studies, counted=max(study.counted for study in studies)).upper
    is_queried = reached > upper
    return Reach(
        list(reached.index[is_queried | (reached > median)]), list(reached.index[is_queried]), national
    )


def reach_predictor(reached: pd.Series, population: Array) -> Predictor | None:
    """The log of each hotspot's count per head, or `None` if too few have a count.

    A count that is absent, zero or tiny says nothing of the size. Were it used, a place with no programme would be
    found to need none.
    """
    per_head = reached.to_numpy(float) / population
    if np.sum(per_head > 0) < FEWEST_COUNTS:
        return None
    is_known = per_head >= HARDLY_THERE * np.median(per_head[per_head > 0])
    logs = np.log(np.where(is_known, per_head, np.nan))
    return Predictor(logs, *REACH_SLOPE, SLOPE_ELSEWHERE)


def coverage(size: Estimate, reached: float) -> Estimate:
    """The per cent of a population that was reached. The count is taken as exact, and no limit is below it.

    >>> coverage(Estimate(500, 400, 800), 200).short
    '40.0% (25.0 to 50.0)'
    """
    value, lower, upper = (100 * reached / (x or 1) for x in (size.value, size.upper, size.lower))
    return Estimate(value, lower, upper, PER_CENT, "people reached over the planning size")


def not_reached(size: Estimate, reached: float) -> Estimate:
    """The people who were not reached.

    >>> not_reached(Estimate(500, 400, 800), 200).interval
    (200.0, 600.0)
    """
    value, lower, upper = (max((x or 0) - reached, 0) for x in (size.value, *size.interval))
    return Estimate(value, lower, upper, size.unit, "planning size less the people reached")
