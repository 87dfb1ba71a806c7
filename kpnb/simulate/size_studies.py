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
    """The design and the errors of a simulated country's size studies.

    Spreads and errors are standard deviations on the log scale. With the defaults, each estimate's interval
    is right.

    Parameters
    ----------
    measured : int
        The number of hotspots whose size is estimated.
    chosen : str
        How they are chosen: "in every stratum", "at random", "most women", "most sex workers" or "no city".
    methods : int
        The number of methods used at each, from 1 to 3.
    slope : float
        The slope of the log share of women who sell sex, on log population.
    stratum_spread : float
        The spread of that share between strata.
    site_spread : float
        The spread of that share between the hotspots of a stratum.
    stated_error : float
        The sampling error that each estimate has, and that its interval states.
    method_spread : float
        Each estimate's further, independent error, which its interval leaves out.
    shared_bias : float
        The error that one method makes alike at every site.
    """

    measured: int = 12
    chosen: str = "in every stratum"
    methods: int = 2
    slope: float = 0.0
    stratum_spread: float = 0.3
    site_spread: float = 0.3
    stated_error: float = 0.09
    method_spread: float = 0.0
    shared_bias: float = 0.0


def nation(setting: Nation, *, rng: Rng = None) -> tuple[pd.DataFrame, list[SiteSize]]:
    """Simulate a country of 36 hotspots, and size estimates at some of them.

    Parameters
    ----------
    setting : Nation
        The studies' design and errors.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Returns
    -------
    frame : pandas.DataFrame
        One row a hotspot: `site`, `stratum`, `population` and `true_size`.
    sizes : list of SiteSize
        One estimate for each measured hotspot and method.
    """
    generator = np.random.default_rng(rng)
    counts, typical = np.array(list(STRATA.values())).T
    stratum = np.repeat(np.arange(len(counts)), counts)
    population = typical[stratum] * generator.lognormal(0, 0.5, len(stratum))
    share = (
        0.015
        * (population / 20_000) ** setting.slope
        * generator.lognormal(0, setting.site_spread, len(stratum))
    )
    share *= generator.lognormal(0, setting.stratum_spread, len(counts))[stratum]
    frame = pd.DataFrame(
        {
            "site": [f"Site {i + 1}" for i in range(len(stratum))],
            "stratum": np.array(list(STRATA))[stratum],
            "population": population,
            "true_size": population * np.minimum(share, 0.3),
        }
    )
    lottery = generator.random(len(frame))
    rank = {
        "at random": lottery,
        "in every stratum": lottery
        - (lottery == pd.Series(lottery).groupby(stratum).transform("min").to_numpy()),
        "no city": lottery + (stratum == 0),
        "most women": -population,
        "most sex workers": -frame["true_size"].to_numpy(),
    }[setting.chosen]
    bias, margin = (
        generator.normal(0, setting.shared_bias, setting.methods),
        math.exp(Z * setting.stated_error),
    )
    sizes = []
    for site, _, women, size in frame.to_numpy()[np.argsort(rank)[: setting.measured]]:
        errors = generator.normal(bias, math.hypot(setting.stated_error, setting.method_spread))
        for method, value in zip(METHODS, np.minimum(size * np.exp(errors), women), strict=False):
            sizes.append(SiteSize(site, method, Estimate(value, value / margin, value * margin, PEOPLE)))
    return frame, sizes
