"""Counts at mapped venues, surveys at venues, and household surveys, under stated conditions."""

from dataclasses import replace
from functools import partial

import numpy as np

from kpnb import methods, simulate
from kpnb.simulate import Households, Venues

PER_VENUE = 9.7
ASKED = 200  # the women from whose answers the two corrections are worked out, where they are not known
PEOPLE, WOMEN, SEX_WORKERS = 10_000_000, 2_600_000, 32_000
GROUPS = {f"group {number}": size for number, size in enumerate(np.geomspace(8000, 200_000, 22))}


def mapping(condition, rng):
    setting, exact = condition
    share, each = setting.share_at_venues, setting.venues_per_woman
    size = round(PER_VENUE * setting.mapped / share / each)
    while True:
        venues = simulate.venue_map(size, setting, rng=rng)
        going = rng.binomial(ASKED, share)
        stated = (share, each) if exact else (going / ASKED, 1 + rng.poisson((each - 1) * going) / going)
        total = methods.venue_total(methods.venue_strata(venues))
        women = partial(
            methods.women_from_venues, total, share_at_venues=stated[0], venues_per_woman=stated[1]
        )
        found = {"Venues": (women(women_asked=None if exact else ASKED), size)}
        yield found if exact else found | {"Venues, corrections taken as exact": (women(), size)}


UNEVEN = Venues(spread=1.3)
SHARED = Venues(venues_per_woman=1.5, share_at_venues=0.6)
KIND_MAPS = {
    "Kind, 60 venues": (Venues(mapped=60), True),
    "Kind": (Venues(), True),
    "Kind, 1,000 venues": (Venues(mapped=1000), True),
}
HARD_MAPS = {
    "A few very busy venues": (UNEVEN, True),
    "A few very busy, of 60": (replace(UNEVEN, mapped=60), True),
    "Several venues or none": (SHARED, True),
    "The same, corrected from a survey": (SHARED, False),
}
BEYOND_MAPS = {
    "Busy venues chosen": (Venues(busiest_first=True), True),
    "A fifth not mapped": (Venues(unmapped=0.2), True),
}


def at_venues(condition, rng):
    setting, options = condition
    while True:
        women, truth = simulate.venue_survey(round(PER_VENUE * setting.mapped), setting, **options, rng=rng)
        told = women.assign(chain=women["cluster"], design_stratum=women["stratum"].factorize()[0])
        yield {
            name: (
                methods.rds_proportions(own["hiv"], methods.rds_design(own, weights="given"))[-1].estimate,
                truth,
            )
            for name, own in (("Survey at venues", told), ("Survey at venues, without clusters", women))
        }


KIND_SURVEYS = {"Kind": (Venues(mapped=1000, visited=0.1), {}), "Kind, 30 venues": (Venues(visited=0.1), {})}
HARD_SURVEYS = {
    "Venues differ in HIV": (Venues(mapped=1000, visited=0.1), {"clustering": 1}),
    "And in size": (Venues(mapped=1000, visited=0.1, spread=1.3), {"clustering": 1}),
}
BEYOND_SURVEYS = {
    "Weights ignore attendance": (Venues(mapped=1000, visited=0.1), {"knows_attendance": False})
}


def households(setting, rng):
    sizes = list(GROUPS.values())
    while True:
        people = simulate.household_survey(
            setting, population=PEOPLE, women=WOMEN, size=SEX_WORKERS, known_sizes=GROUPS, rng=rng
        )
        contacts, women = (
            (people["known_sex_workers"], people[list(GROUPS)], sizes),
            people["sold_sex"].notna(),
        )
        clusters = methods.Clusters.of(people["cluster"], people["stratum"])
        share = methods.clustered_proportion(
            people["sold_sex"][women], people["weight"][women], clusters[women]
        )
        yield {
            "Network scale-up": (
                methods.network_scale_up(*contacts, weights=people["weight"], clusters=clusters),
                SEX_WORKERS,
            ),
            "Network scale-up, without the design": (
                methods.network_scale_up(*contacts, n_boot=500, rng=rng),
                SEX_WORKERS,
            ),
            "Household survey's own answer": (share.times(WOMEN / 100), SEX_WORKERS),
        }


AS_IN_THE_FIELD = Households(town_sample=0.3, town_ratio=2, cluster_variation=0.6, person_variation=2)
KIND_HOUSEHOLDS = {"Kind": Households(), "Kind, 40 clusters": Households(clusters=40)}
HARD_HOUSEHOLDS = {
    "Uneven and clustered": AS_IN_THE_FIELD,
    "The same, 40 clusters": replace(AS_IN_THE_FIELD, clusters=40),
}
BEYOND_HOUSEHOLDS = {
    "Sex work is hidden": replace(AS_IN_THE_FIELD, visibility=0.29, disclosure=0.29),
    "Groups are misremembered": replace(AS_IN_THE_FIELD, group_error=0.75),
}
