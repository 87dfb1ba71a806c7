"""A town's sex workers and their network, under the conditions that fieldwork meets."""

from dataclasses import dataclass

import numpy as np

from kpnb.methods.estimate import DAYS_PER_YEAR, Rng

from .survey import Epidemic, Network, examined

DEBUT = 15
BEFORE, SELLING = (2, 3.5), (1.4, 4)  # the gamma shape and scale of her years before sex work, and in it


@dataclass(frozen=True)
class Conditions:
    """The defaults are kind: every method's assumptions hold. Rates are yearly."""

    incidence: float = 0.07  # while she sells sex
    incidence_before: float = 0.07  # from age 15 until she does
    infected_at_entry: float = 0.0  # the share of entrants without HIV who acquire it just as they start
    excess_exit: float = 0.0  # the extra rate at which sex workers with HIV die or leave
    recall_error: float = 0.0  # the standard deviation, in years, of the error in her age at entry
    network_ratio: float = 1.0  # how many more peers a woman with HIV knows
    risks: tuple[float, float] = (1.0, 1.0)  # multiply the rates in each of two equal communities
    service: tuple[float, float] = (0.4, 0.4)  # the share of each that uses a service
    between: float = 0.5  # the share of ties that join the communities
    mdri_days: float = 145
    frr: float = 0.005


def town(size: int, conditions: Conditions, *, rng: Rng = None) -> Network:
    """A network whose `population` has a survey's columns, and each woman's true `hazard` today.

    Women start at a mean age of 22 (standard deviation 5), and have sold sex for a median of four
    years, as in Ali et al. 2022. Ages are reported in completed years.
    """
    c, generator, n = conditions, np.random.default_rng(rng), 3 * size
    before, selling = generator.gamma(*BEFORE, n), generator.gamma(*SELLING, n)
    community = generator.integers(2, size=n)
    risk = np.array(c.risks)[community]
    early = generator.exponential(size=n) / (risk * c.incidence_before)
    late = generator.exponential(size=n) / (risk * c.incidence) * (generator.random(n) >= c.infected_at_entry)
    years_infected = selling + np.where(early < before, before - early, -late)
    stays = generator.random(n) < np.exp(-c.excess_exit * np.clip(years_infected, 0, selling))
    truth = Epidemic(mdri_days=c.mdri_days, frr=c.frr, network_ratio=c.network_ratio)
    recalled = np.minimum(before + generator.normal(0, c.recall_error, n), before + selling)
    women = examined(DAYS_PER_YEAR * years_infected, truth, generator).assign(
        age=np.floor(DEBUT + before + selling),
        age_first_sold=np.floor(DEBUT + recalled),
        used_service=generator.binomial(1, np.array(c.service)[community]),
        community=community,
        hazard=risk * c.incidence,
    )
    return Network(women[stays].head(size).reset_index(drop=True), between=c.between, rng=generator)
