"""A country's hotspots and the size estimates made at some of them, as variable as real studies are."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kpnb.methods import Estimate, SiteSize
from kpnb.methods.estimate import PEOPLE, Rng, Z

# Each stratum's number of hotspots, and its typical number of women.
STRATA = {"City": (3, 150_000), "Town": (9, 40_000), "Mine": (11, 15_000), "Farm": (13, 6_000)}
METHODS = ("service", "object", "capture-recapture")


@dataclass(frozen=True)
class Nation:
    """Spreads and errors are standard deviations on the log scale. The defaults are kind."""

    measured: int = 12
    chosen: str = "in every stratum"  # or: at random, most women, most sex workers, no city
    methods: int = 2
    slope: float = 0.0  # of the log share of women who sell sex, on log population
    stratum_spread: float = 0.3
    site_spread: float = 0.3
    stated_error: float = 0.09
    method_spread: float = 0.0  # an estimate's further error, apart from the next
    shared_bias: float = 0.0  # the error that one method makes alike at every site


def nation(setting: Nation, *, rng: Rng = None) -> tuple[pd.DataFrame, list[SiteSize]]:
    """A frame of 36 hotspots with each one's `true_size`, and the estimates at those that are measured."""
    s, generator = setting, np.random.default_rng(rng)
    counts, typical = np.array(list(STRATA.values())).T
    stratum = np.repeat(np.arange(len(counts)), counts)
    population = typical[stratum] * generator.lognormal(0, 0.5, len(stratum))
    share = 0.015 * (population / 20_000) ** s.slope * generator.lognormal(0, s.site_spread, len(stratum))
    share *= generator.lognormal(0, s.stratum_spread, len(counts))[stratum]
    frame = pd.DataFrame(
        {
            "site": [f"Site {i + 1}" for i in range(len(stratum))],
            "stratum": np.array(list(STRATA))[stratum],
            "population": population,
            "true_size": population * np.minimum(share, 0.3),
        }
    )
    luck = generator.random(len(frame))
    rank = {
        "at random": luck,
        "in every stratum": luck - (luck == pd.Series(luck).groupby(stratum).transform("min").to_numpy()),
        "no city": luck + (stratum == 0),
        "most women": -population,
        "most sex workers": -frame["true_size"].to_numpy(),
    }[s.chosen]
    bias, margin = generator.normal(0, s.shared_bias, s.methods), math.exp(Z * s.stated_error)
    sizes = []
    for site, _, women, size in frame.to_numpy()[np.argsort(rank)[: s.measured]]:
        errors = generator.normal(bias, math.hypot(s.stated_error, s.method_spread))
        for method, value in zip(METHODS, np.minimum(size * np.exp(errors), women), strict=False):
            sizes.append(SiteSize(site, method, Estimate(value, value / margin, value * margin, PEOPLE)))
    return frame, sizes
