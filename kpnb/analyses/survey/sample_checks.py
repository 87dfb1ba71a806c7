"""The cautions about who is in a survey, for every question that uses one: its seeds, and a one-sided HIV status."""

import pandas as pd

from kpnb.analyses.disclosure import SMALL_GROUP, Result
from kpnb.analyses.disclosure.views.rules import Bound
from kpnb.cautions.recruitment import FEW_RECRUITERS_AT_SITES, FEW_SEEDS, FEW_SEEDS_AT_SITES, ONE_SEED
from kpnb.cautions.survey import EVERYONE_POSITIVE, NEARLY_ALL_POSITIVE, NOBODY_POSITIVE
from kpnb.methods import rds
from kpnb.methods.recruitment import mostly_unlinked

from .recruitment import named_sites

HIGHEST_PREVALENCE = 90  # assumed: above this per cent, a file probably lacks its participants without HIV


def seed_cautions(survey: pd.DataFrame, *, name_sites: bool = True) -> list[str]:
    """A caution if recruitment started from few seeds: at every site, or with `name_sites` at some.

    A survey at venues has no seeds, and nor has one that does not say who was recruited with whom.
    """
    if "at_venue" in survey or not survey.duplicated(["stratum", "chain"]).any():
        return []
    strata = survey.groupby("stratum")["chain"]
    seeds = strata.transform("nunique")
    if seeds.max() == 1:
        return [ONE_SEED()]
    if seeds.max() < rds.FEW_SEEDS:
        return [FEW_SEEDS(seeds=rds.FEW_SEEDS)]
    has_few = (seeds < rds.FEW_SEEDS) & (strata.transform("size") >= SMALL_GROUP)
    if name_sites and "site" in survey and has_few.any():
        return [FEW_SEEDS_AT_SITES(sites=named_sites(survey["site"][has_few].unique()))]
    return []


def recruiter_cautions(survey: pd.DataFrame) -> list[str]:
    """A caution for the sites where most participants have no recruiter. The reader gives one if that is so of the whole."""
    if "parent" not in survey or "site" not in survey or mostly_unlinked(survey["parent"]):
        return []
    parents = survey["parent"].groupby(survey["stratum"])
    lacking = parents.transform(mostly_unlinked).astype(bool) & (parents.transform("size") >= SMALL_GROUP)
    if not lacking.any():
        return []
    return [FEW_RECRUITERS_AT_SITES(sites=named_sites(survey["site"][lacking].unique()))]


def prevalence_cautions(prevalence: Result) -> list[str]:
    """A caution if nearly every participant has HIV. It says no more than the `prevalence` or its bound does."""
    if isinstance(prevalence, Bound):
        nearly_all = prevalence.over
    else:
        nearly_all = bool(prevalence and prevalence.value > HIGHEST_PREVALENCE)
    return [NEARLY_ALL_POSITIVE()] if nearly_all else []


def one_status_cautions(hiv: pd.Series) -> list[str]:
    """A note if all the participants tested have one HIV status. It is true of each of them, so it must never be sent."""
    if hiv.nunique() != 1 or hiv.count() < SMALL_GROUP:
        return []
    return [EVERYONE_POSITIVE() if hiv.max() else NOBODY_POSITIVE()]
