"""A household survey that asks whom people know, and asks women whether they have sold sex."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kpnb.methods.estimate import Rng

TOWN = 0.15  # the town's share of the people
CONTACTS = 110  # the mean number of people whom one respondent knows


@dataclass(frozen=True)
class Households:
    """The design and the faults of a simulated household survey. The defaults have no fault.

    Parameters
    ----------
    clusters : int
        The number of clusters.
    per_cluster : int
        The number of respondents in each cluster.
    town_sample : float
        The town's fraction of the clusters. It holds 15% of the people.
    town_ratio : float
        How many times as common sex work is in the town as in the villages.
    cluster_variation : float
        The coefficient of variation, between clusters, of how common sex work is.
    person_variation : float
        The coefficient of variation, within a cluster and beyond chance, of how many sex workers people know.
    visibility : float
        The fraction of their contacts who sell sex whom people know to do so.
    disclosure : float
        The fraction of sex workers who say so when asked at home.
    group_error : float
        The standard deviation, on the log scale, of the error of recall for each group, including sex
        workers.
    """

    clusters: int = 130
    per_cluster: int = 18
    town_sample: float = TOWN
    town_ratio: float = 1.0
    cluster_variation: float = 0.0
    person_variation: float = 0.0
    visibility: float = 1.0
    disclosure: float = 1.0
    group_error: float = 0.0


def household_survey(
    setting: Households,
    *,
    population: float,
    women: float,
    size: float,
    known_sizes: Mapping[str, float],
    rng: Rng = None,
) -> pd.DataFrame:
    """Simulate a household survey with network scale-up questions, and a direct question on selling sex.

    Parameters
    ----------
    setting : Households
        The survey's design and faults.
    population : float
        The number of people in the whole population.
    women : float
        The number of women in it.
    size : float
        The true number of those women who sell sex.
    known_sizes : mapping of str to float
        The size of each known group, by the name of its column.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Returns
    -------
    pandas.DataFrame
        One row a respondent: `cluster`, `stratum`, `weight`, `sex`, `sold_sex` (which only women answer),
        `known_sex_workers`, and the contacts in each known group.
    """
    generator = np.random.default_rng(rng)

    def gamma_factors(variation: float, count: int) -> np.ndarray:
        return generator.gamma(variation**-2, variation**2, count) if variation else np.ones(count)

    cluster = np.repeat(np.arange(setting.clusters), setting.per_cluster)
    n, town = len(cluster), cluster < round(setting.town_sample * setting.clusters)
    relative_share = np.where(town, setting.town_ratio, 1) / (TOWN * setting.town_ratio + 1 - TOWN)
    relative_share *= gamma_factors(setting.cluster_variation, setting.clusters)[cluster]
    share_known = CONTACTS * gamma_factors(0.8, n) / population
    sizes = [
        setting.visibility * size * relative_share * gamma_factors(setting.person_variation, n),
        *known_sizes.values(),
    ]
    contacts = {
        name: generator.poisson(share_known * group_size * generator.lognormal(0, setting.group_error))
        for name, group_size in zip(["known_sex_workers", *known_sizes], sizes, strict=True)
    }
    female = generator.random(n) < 0.5
    reports_selling = generator.random(n) < setting.disclosure * relative_share * size / women
    design = {
        "cluster": cluster + 1,
        "stratum": np.where(town, "Town", "Villages"),
        "weight": np.where(town, TOWN / town.mean(), (1 - TOWN) / (1 - town.mean())),
        "sex": np.where(female, "female", "male"),
        "sold_sex": np.where(female, reports_selling, np.nan),
    }
    return pd.DataFrame(design | contacts)
