"""A site's consensus, where the size has drifted since some of its studies, or where experts give opinions."""

import math
from dataclasses import dataclass, replace

import numpy as np

from kpnb import methods
from kpnb.methods.estimate import Z
from kpnb.methods.size.studies import EXPERT, with_ages
from kpnb.simulate import Nation

from . import sizes

SIZE, THIS_YEAR, METHOD_SPREAD = 1000, 2025, 0.47
# A site's experts together guess half the size, with a shared error of 0.5 and one each of 0.3. They state 0.1.
EXPERT_BIAS, EXPERTS_SHARE, EXPERT_OWN, EXPERT_STATES = math.log(0.5), 0.5, 0.3, 0.1


@dataclass(frozen=True)
class Site:
    """The `ages` of its studies, and the mean and spread between sites of its yearly `growth` on the log scale."""

    ages: tuple[int, ...]
    growth: tuple[float, float] = (0.04, 0.06)
    experts: int = 0


FAST = (0.12, 0.1)
HARD = {
    "Drift, 2 new studies and 1 old": Site((0, 0, 10)),
    "Drift, 1 new study and 3 old": Site((0, 10, 10, 10)),
    "Drift, 2 old studies alone": Site((10, 10)),
    "Fast drift, 2 new studies and 1 old": Site((0, 0, 10), FAST),
    "1 study and 1 biased expert": Site((0,), experts=1),
    "1 study and 5 biased experts": Site((0,), experts=5),
}
BEYOND = {
    "Fast drift, 2 old studies alone": Site((10, 10), FAST),
    "3 biased experts alone": Site((), experts=3),
}


def _estimate(method, log_ratio, stated_error, year):
    value, lower, upper = SIZE * np.exp(log_ratio + Z * stated_error * np.array([0, -1, 1]))
    return methods.SiteSize("A", method, methods.Estimate(value, lower, upper), year=year)


def _dated_and_opinions(site, rng):
    stated = Nation().stated_error
    elsewhere = replace(_estimate("other", 0, stated, THIS_YEAR), site="B")  # the table's newest study
    while True:
        growth, opinion = rng.normal(*site.growth), rng.normal(EXPERT_BIAS, EXPERTS_SHARE)
        estimates = [
            _estimate(
                "other", rng.normal(-growth * age, math.hypot(stated, METHOD_SPREAD)), stated, THIS_YEAR - age
            )
            for age in site.ages
        ]
        estimates += [
            _estimate(EXPERT, rng.normal(opinion, EXPERT_OWN), EXPERT_STATES, THIS_YEAR)
            for _ in range(site.experts)
        ]
        as_new = [replace(estimate, method="other") for estimate in estimates]
        yield {
            "Consensus": (methods.consensus(with_ages([elsewhere, *estimates])[1:]), SIZE),
            "As if all were new studies": (methods.consensus(as_new), SIZE),
        }


def consensus(setting, rng):
    """The study of the consensus, under one of these conditions or one of `sizes`."""
    if isinstance(setting, Site):
        return _dated_and_opinions(setting, rng)
    return sizes.consensus(setting, rng)
