"""A size from the order of one RDS survey, when the officer's guess is as poor as her prior says."""

import heapq
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kpnb import methods, simulate
from kpnb.analyses.size.sspse import site_size


@dataclass(frozen=True)
class Order:
    """Spreads are standard deviations on the log scale. Network sizes have a median of 8."""

    size: int = 800
    surveyed: int = 400
    spread: float = 0.5  # of true network sizes
    misreport: float = 0.0  # of the error in each answer; those over 10 are then rounded to fives
    drift: float = 0.0  # the share by which answers have shrunk by the survey's end
    overlap: bool = False  # each coupon takes an exponential time to come back, so that the waves overlap
    dated: bool = True
    guess: tuple[float, float] = (1.0, 1.0)  # the median and spread of the guessed over the true unseen


def in_time(network, surveyed, rng):
    """Ten seeds, and up to three coupons a woman. A new seed is found if recruitment dies out."""
    sizes = network.population["network_size"].to_numpy()
    seeds = iter(np.argsort(rng.exponential(size=len(sizes)) / sizes).tolist())
    parent, waiting, now = {}, [(0.0, -1)] * 10, 0.0
    women = []
    while len(women) < surveyed:
        now, place = heapq.heappop(waiting) if waiting else (now, -1)
        peers = seeds if place < 0 else rng.permutation(network.peers[women[place]]).tolist()
        if (woman := next((w for w in peers if w not in parent), None)) is not None:
            parent[woman] = place
            for wait in rng.exponential(size=rng.choice(4, p=[0.15, 0.3, 0.3, 0.25])):
                heapq.heappush(waiting, (now + wait, len(women)))
            women.append(woman)
    return pd.DataFrame({"network_size": sizes[women], "parent": list(parent.values())})


def study(s, rng):
    while True:
        peers = np.maximum(np.rint(rng.lognormal(2.1, s.spread, s.size)), 2).astype(int)
        network = simulate.Network(pd.DataFrame({"network_size": peers, "hiv": 0}), rng=rng)
        women = in_time(network, s.surveyed, rng) if s.overlap else network.survey(s.surveyed, rng=rng)
        wave = methods.Forest.from_parents(women["parent"]).wave
        said = women["network_size"] * rng.lognormal(0, s.misreport, len(women))
        said = np.maximum(np.rint(said * np.linspace(1, 1 - s.drift, len(women))), 1).to_numpy()
        said = np.where((said > 10) & (s.misreport > 0), 5 * np.rint(said / 5), said)
        guess = s.surveyed + (s.size - s.surveyed) * s.guess[0] * rng.lognormal(0, s.guess[1])
        day = np.arange(len(women)) if s.dated else np.nan
        found = site_size(women.assign(network_size=said, wave=wave, day=day, faulty=not s.dated), guess)
        fit = found.fit
        yield {
            "SS-PSE, where it counts": (fit.estimate if found.informative else None, s.size),
            "SS-PSE, always": (fit.estimate, s.size),
            "The guess alone": (fit.prior, s.size),
        }


NEARLY_ALL = Order(size=550)
KIND = {"Kind, 73% surveyed": NEARLY_ALL, "Kind, half surveyed": Order()}
HARD = {
    "A fifth surveyed": Order(size=2000),
    "Long tail, 73% surveyed": replace(NEARLY_ALL, spread=0.9),
    "Long tail, a fifth surveyed": Order(size=2000, spread=0.9),
    "Low guesses, half surveyed": Order(guess=(1 / 3, 0.3)),
    "Waves overlap, 73% surveyed": replace(NEARLY_ALL, overlap=True),
    "Misreported, half surveyed": Order(misreport=0.5),
}
BEYOND = {
    "Waves overlap, no dates": replace(NEARLY_ALL, overlap=True, dated=False),
    "Answers shrink, a fifth surveyed": Order(size=2000, drift=0.25),
}
