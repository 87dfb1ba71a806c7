"""Which single programme averts an infection for the least money, if the prices can tell."""

import numpy as np

from kpnb.analyses.programme.cost_effectiveness import Packages

SINGLE = ("oral", "injectable", "condoms", "care")
CLEARLY = 0.8  # assumed: the share of the draws in which one programme must be cheaper than another


def cheapest(packages: Packages) -> list[str]:
    """The single programme with the lowest cost per infection averted, and then each that is not clearly dearer.

    Programmes are compared draw by draw, since they share most of their uncertainty. The list is empty if one has
    no price, or if none clearly averts an infection.
    """
    if not set(SINGLE) <= set(packages.per_infection):
        return []
    draws = packages.per_infection
    first, *others = sorted(SINGLE, key=lambda name: float(np.median(draws[name])))
    if np.median(draws[first]) == np.inf:
        return []
    return [first, *(name for name in others if np.mean(draws[first] < draws[name]) < CLEARLY)]


def most_effective(packages: Packages) -> str:
    """The single programme that would avert the most infections."""
    averted = {name: packages.results[name]["infections_averted"] for name in SINGLE}
    return max(SINGLE, key=lambda name: result.value if (result := averted[name]) else 0)
