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
    """The defaults are kind. A variation is a standard deviation over its mean."""

    clusters: int = 130
    per_cluster: int = 18
    town_sample: float = TOWN  # the town's share of the clusters
    town_ratio: float = 1.0  # how many times as common sex work is there
    cluster_variation: float = 0.0  # of how common it is
    person_variation: float = 0.0  # of how many sex workers people of one cluster know, beyond chance
    visibility: float = 1.0  # the share of their contacts who sell sex whom people know to do so
    disclosure: float = 1.0  # the share of sex workers who say so at home
    group_error: float = (
        0.0  # the standard deviation of each group's own log error of recall, sex workers' too
    )


def household_survey(
    setting: Households,
    *,
    population: float,
    women: float,
    size: float,
    known_sizes: Mapping[str, float],
    rng: Rng = None,
) -> pd.DataFrame:
    """One row a respondent, where `size` of the `women` sell sex. Only women answer `sold_sex`."""
    s, generator = setting, np.random.default_rng(rng)

    def varying(variation: float, count: int) -> np.ndarray:
        return generator.gamma(variation**-2, variation**2, count) if variation else np.ones(count)

    cluster = np.repeat(np.arange(s.clusters), s.per_cluster)
    n, town = len(cluster), cluster < round(s.town_sample * s.clusters)
    common = np.where(town, s.town_ratio, 1) / (TOWN * s.town_ratio + 1 - TOWN)
    common *= varying(s.cluster_variation, s.clusters)[cluster]
    reach = CONTACTS * varying(0.8, n) / population
    sizes = [s.visibility * size * common * varying(s.person_variation, n), *known_sizes.values()]
    contacts = {
        name: generator.poisson(reach * own * generator.lognormal(0, s.group_error))
        for name, own in zip(["known_sex_workers", *known_sizes], sizes, strict=True)
    }
    female = generator.random(n) < 0.5
    said = generator.random(n) < s.disclosure * common * size / women
    design = {
        "cluster": cluster + 1,
        "stratum": np.where(town, "Town", "Villages"),
        "weight": np.where(town, TOWN / town.mean(), (1 - TOWN) / (1 - town.mean())),
        "sex": np.where(female, "female", "male"),
        "sold_sex": np.where(female, said, np.nan),
    }
    return pd.DataFrame(design | contacts)
