"""A country's hotspots and the size estimates made at some of them, as variable as real studies are."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from kpnb.methods import Estimate, SiteSize
from kpnb.methods.estimate import PEOPLE, Rng, Z

# Each stratum's number of hotspots, and its typical number of women.
STRATA = {"City": (3, 150_000), "Town": (9, 40_000), "Mine": (11, 15_000), "Farm": (13, 6_000)}
METHODS = ("service", "object", "capture-recapture")
# The share of a site whom each method counts: its typical value, and its spread in logits. Derived from Table 1 of
# Fearon et al. (2020): each multiplier's P, and the women expected in any of three rounds over the site's median size.
COUNTED = {"service": (0.60, 0.77), "object": (0.30, 0.55), "capture-recapture": (0.60, 0.78)}
MOST_BY_EFFORT = 0.9  # assumed: the highest coverage that effort can bring
STUDIED_IN_PROGRAMME = 18 / 20  # as in Fearon et al.


@dataclass(frozen=True)
class Outreach:
    """Whom a simulated country's programme reaches at each hotspot, and how well it counts them.

    The default coverage and its spread are derived from the 18 service proportions of Fearon et al. (2020).

    Parameters
    ----------
    coverage : float
        The share of a typical hotspot's sex workers who are reached.
    spread : float
        The standard deviation of coverage between hotspots, in logits. With `effort`, that of log effort.
    slope : float
        The slope of the logit of coverage on a hotspot's log size.
    effort : float, optional
        The typical number reached for each woman who lives at a hotspot. If given, reach follows the programme's
        effort, and not the number of sex workers, up to a coverage of 90%.
    absent : float
        The share of hotspots with no programme. Their count is zero.
    placing_error : float, optional
        If given, the programme is absent where it guessed that sex workers are fewest, with this error on the log
        scale. Otherwise it is absent at random.
    duplicates : float
        Every count is too high by a fraction between zero and this.
    inflated : int
        The number of hotspots whose count is two to three times the people reached.
    unknown : float
        The share of hotspots whose count is missing.
    """

    coverage: float = COUNTED["service"][0]
    spread: float = COUNTED["service"][1]
    slope: float = 0.0
    effort: float | None = None
    absent: float = 0.0
    placing_error: float | None = None
    duplicates: float = 0.0
    inflated: int = 0
    unknown: float = 0.0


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
        With `outreach`, also "most reached", "most reached per woman" or "mostly in the programme".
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
    hotspots : int
        The number of hotspots. The strata keep their proportions.
    counts : bool
        Whether each study says how many people it counted. That is never above the true size or its own estimate.
        Where there is a programme, a service multiplier counts the people whom it truly reached.
    outreach : Outreach, optional
        The programme, if the frame is to hold its counts.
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
    hotspots: int = 36
    counts: bool = False
    outreach: Outreach | None = None


def nation(setting: Nation, *, rng: Rng = None) -> tuple[pd.DataFrame, list[SiteSize]]:
    """Simulate a country of hotspots, and size estimates at some of them.

    Parameters
    ----------
    setting : Nation
        The studies' design and errors.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Returns
    -------
    frame : pandas.DataFrame
        One row a hotspot: `site`, `stratum`, `population` and `true_size`. With `outreach`, also the programme's
        count `reached`, and `true_reached`.
    sizes : list of SiteSize
        One estimate for each measured hotspot and method.
    """
    generator = np.random.default_rng(rng)
    counts, typical = np.array(list(STRATA.values())).T
    stratum = np.repeat(np.arange(len(counts)), counts)
    stratum = stratum[np.arange(setting.hotspots) * len(stratum) // setting.hotspots]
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
    if setting.outreach:
        frame = _with_reach(frame, setting.outreach, generator)
    measured = frame.iloc[np.argsort(_rank(frame, setting, generator))[: setting.measured]]
    bias, margin = (
        generator.normal(0, setting.shared_bias, setting.methods),
        math.exp(Z * setting.stated_error),
    )
    sizes = []
    for site, women, size in measured[["site", "population", "true_size"]].to_numpy():
        errors = generator.normal(bias, math.hypot(setting.stated_error, setting.method_spread))
        for method, value in zip(METHODS, np.minimum(size * np.exp(errors), women), strict=False):
            sizes.append(SiteSize(site, method, Estimate(value, value / margin, value * margin, PEOPLE)))
    if setting.counts:
        sizes = _with_counts(sizes, frame, generator)
    return frame, sizes


def _rank(frame: pd.DataFrame, setting: Nation, generator: np.random.Generator) -> np.ndarray:
    """A number for each hotspot. Those with the lowest are measured."""
    lottery = pd.Series(generator.random(len(frame)))
    ranks = {
        "at random": lottery,
        "in every stratum": lottery - (lottery == lottery.groupby(frame["stratum"]).transform("min")),
        "no city": lottery + (frame["stratum"] == "City"),
        "most women": -frame["population"],
        "most sex workers": -frame["true_size"],
    }
    if setting.outreach:
        served = frame["true_reached"] > 0
        places = np.where(served, STUDIED_IN_PROGRAMME, 1 - STUDIED_IN_PROGRAMME) * setting.measured
        ranks |= {
            "most reached": -frame["true_reached"],
            "most reached per woman": -frame["true_reached"] / frame["population"],
            "mostly in the programme": lottery + (lottery.groupby(served).rank() > places.round()),
        }
    return ranks[setting.chosen].to_numpy()


def _with_reach(frame: pd.DataFrame, outreach: Outreach, generator: np.random.Generator) -> pd.DataFrame:
    """The frame, with the people whom the programme reached and its count of them."""
    n, size = len(frame), frame["true_size"].to_numpy()
    variation = generator.normal(0, outreach.spread, n)
    if outreach.effort is None:
        trend = outreach.slope * np.log(size / np.median(size))
        reached = size * expit(logit(outreach.coverage) + trend + variation)
    else:
        capacity = outreach.effort * frame["population"].to_numpy() * np.exp(variation)
        reached = np.minimum(capacity, MOST_BY_EFFORT * size)
    if outreach.placing_error is None:
        priority = generator.random(n)
    else:
        priority = size * generator.lognormal(0, outreach.placing_error, n)
    reached = np.floor(reached)
    reached[np.argsort(priority)[: round(outreach.absent * n)]] = 0
    factor = 1 + generator.uniform(0, outreach.duplicates, n)
    inflated = generator.choice(np.flatnonzero(reached), outreach.inflated, replace=False)
    factor[inflated] = generator.uniform(2, 3, outreach.inflated)
    count = np.round(reached * factor)
    count[generator.choice(n, round(outreach.unknown * n), replace=False)] = np.nan
    return frame.assign(reached=count, true_reached=reached)


def _with_counts(
    sizes: list[SiteSize], frame: pd.DataFrame, generator: np.random.Generator
) -> list[SiteSize]:
    """The estimates, each with the number of people whom its study counted."""
    hotspots, counted = frame.set_index("site").to_dict("index"), []
    for size in sizes:
        hotspot, (typical, spread) = hotspots[size.site], COUNTED[size.method]
        people = hotspot["true_size"] * expit(generator.normal(logit(typical), spread))
        if size.method == "service" and hotspot.get("true_reached"):
            people = hotspot["true_reached"]
        counted.append(replace(size, counted=math.floor(min(people, size.estimate.value))))
    return counted
