"""What share of sex workers have HIV, or give some answer, by a survey?"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.cautions import Caution, Weight
from kpnb.inputs import questions
from kpnb.inputs.questions import READY_MADE
from kpnb.inputs.table import Table
from kpnb.language import mark
from kpnb.methods import Estimate, RdsDesign
from kpnb.methods.estimate import Rng
from kpnb.methods.rds import PopulationSize

from . import disclosure, outcomes, records, recruitment, weighting
from .disclosure import SMALL, Result
from .outcomes import Outcome
from .result import Analysis, Ledger

SITES_DIFFER = 10  # the points between sites at which their balance in the total starts to matter


@dataclass(frozen=True)
class Sample:
    """Who took part at one site. `women` is as it may be printed."""

    women: str
    seeds: int | None
    last_wave: int | None


@dataclass(frozen=True)
class WhatIf:
    """The leading share under other assumptions. `compute` takes the first two fields as keywords."""

    sampling_fraction: float
    smallest_network_size: float
    compute: Callable[..., Estimate]
    rds_ii: Estimate
    unweighted: Estimate


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurveyShares(Analysis):
    """The first outcome leads. An empty site is the whole sample."""

    outcomes: list[Outcome]
    sample: dict[str, Sample]
    trees: recruitment.Trees | None
    venues: int | None  # how many, if the women were sampled at venues
    by_outcome: dict[str, recruitment.Checks]  # empty without recruiters
    networks: recruitment.Networks | None
    what_if: WhatIf | None
    weights: str
    by_tree: bool
    by_population: bool  # several sites count by their populations
    sample_average: bool  # several sites count by their samples, so the total stands for no population
    missing_network_size: str
    drop_seeds: bool
    n_boot: int

    @property
    def sites(self) -> list[str]:
        """The names of the sites, if the survey has any."""
        return [site for site in self.sample if site]

    @property
    def sites_overlap(self) -> bool:
        """Whether some one value of the first outcome lies in the interval of every site that is shown."""
        shares = [share for site, share in self.outcomes[0].by_site.items() if site and share]
        return all((a.lower or 0) <= (b.upper or 100) for a in shares for b in shares)

    @property
    def leading(self) -> list[Result]:
        """The first outcome's share in the whole sample; or at each site, if that is withheld or a mere average."""
        shares = self.outcomes[0].by_site
        at_sites = [share for site, share in shares.items() if site]
        return at_sites if (self.sample_average or not shares.get("")) and any(at_sites) else [shares.get("")]


def _sample(design: RdsDesign, ledger: Ledger) -> dict[str, Sample]:
    found = {}
    for site, rows in ({"": np.arange(len(design.weights))} | design.sites).items():
        ledger.add("participants", methods.head_count(len(rows)), site=site)
        seeds = wave = None
        if design.cluster is None:
            seeds = int((design.forest.parent[rows] < 0).sum())
            wave = (
                int(design.forest.wave[rows].max()) if len(rows) >= SMALL else None
            )  # it could give the count
            ledger.add("seeds", methods.head_count(seeds), site=site)
        found[site] = Sample(disclosure.count(len(rows)), seeds, wave)
    return found


def _point(first: Outcome, design: RdsDesign, weights: Any, method: str) -> Estimate:
    """The share under other weights within sites. Each site keeps its weight, so no second total gives one back."""
    weights = np.array(weights, float)
    for rows in design.sites.values():
        weights[rows] *= design.weights[rows].sum() / (weights[rows].sum() or 1)
    return Estimate(methods.weighted_proportion(first.in_focus, weights).value, unit="%", method=method)


def _reweighted(
    first: Outcome,
    design: RdsDesign,
    people: pd.DataFrame,
    options: Mapping[str, Any],
    *,
    sampling_fraction: float,
    smallest_network_size: float,
) -> Estimate:
    raised = people.assign(network_size=people["network_size"].clip(lower=smallest_network_size))
    size = np.ceil(len(people) / sampling_fraction) + 1
    moved = methods.rds_design(raised, weights="gile-ss", population_size=size, **options)
    return _point(first, design, moved.weights, "successive sampling, what-if")


def _balance_matters(first: Outcome) -> bool:
    values = [share.value for site, share in first.by_site.items() if site and share]
    return bool(values) and max(values) - min(values) > SITES_DIFFER


def survey_shares(
    survey: Table,
    outcome: str | Sequence[str] = "hiv",
    *,
    multiple_choice: Sequence[str] | None = None,
    weights: str = "rds-ii",
    population_size: PopulationSize = None,
    missing_network_size: str = "median",
    drop_seeds: bool = False,
    bootstrap: str = "tree",
    sampling_fraction: float = 0.2,
    smallest_network_size: float = 1,
    n_boot: int = 2000,
    rng: Rng = None,
) -> SurveyShares:
    """The share in each category of each outcome, by site and overall, with the checks of recruitment.

    Read the survey with `question="shares"` and the outcomes as `groups`. The settings are the
    parameters of `rds-survey`.
    """
    names = list(
        dict.fromkeys([*([outcome] if isinstance(outcome, str) else outcome), *(multiple_choice or [])])
    )
    questions.check(survey, "shares", weights, names)
    table, renamed = records.working_copy(survey)
    people, ledger = table.frame, Ledger()
    if isinstance(population_size, Mapping):
        population_size = {renamed.get(site, site): size for site, size in population_size.items()}
    options: dict[str, Any] = {"missing_network_size": missing_network_size, "drop_seeds": drop_seeds}
    design = methods.rds_design(
        people, weights=weights, population_size=population_size, bootstrap=bootstrap, **options
    )
    table.not_used(pd.Series(drop_seeds & (design.forest.parent < 0), people.index), mark("Seed"))
    weighting.note_gaps(table, weights, missing_network_size)
    ledger.checks += weighting.what_intervals_leave_out(people, weights)
    sample = _sample(design, ledger)

    sample_average = weighting.is_sample_average(people, weights, population_size)
    estimated = [outcomes.outcome(table, name, design, n_boot=n_boot, rng=rng) for name in names]
    for share in (share for found in estimated for share in found.shares):
        shown = share.estimate
        if shown and sample_average and not share.site:
            shown = replace(shown, method=f"{shown.method}; the sample's average")
        ledger.add("proportion", shown, site=share.site, group=share.group)
        ledger.add("design_effect", share.design_effect, site=share.site, group=share.group)
    first, by_population = estimated[0], weighting.is_by_population(people, population_size)
    if first.by_site.get("") and first.is_hiv:
        ledger.missing(first.column.isna().mean())
    elif first.by_site.get("") and first.skipped:
        ledger.checks.append(
            Caution(
                "some_answered",
                Weight.RANGE,
                "Over a tenth of the women have no answer to {outcome}.",
                outcome=first.name,
            )
        )
    if any(own.secret and any(own.by_site.values()) for own in estimated) and outcomes.is_magnified(design):
        ledger.checks.append(weighting.magnified())
    if sample_average and _balance_matters(first):
        ledger.checks.append(
            Caution(
                "pooled_by_sample",
                Weight.RANGE,
                "The sites differ, and count in proportion to their samples. Give each its `population_size`.",
            )
        )

    trees, checks = None, {}
    if design.cluster is None:
        trees = recruitment.trees(design)
        if trees.shallow:
            ledger.checks.append(
                Caution("shallow", Weight.BIAS, "Most participants are within three waves of a seed.")
            )
        for found in estimated:
            checks[found.name] = own = recruitment.checks(found, design, rng=rng)
            ledger.add("homophily", own.homophily, group=found.name)
            ledger.checks += recruitment.failures(found, own, leads=found is first)

    networks = what_if = None
    if weights not in READY_MADE:
        networks = recruitment.networks(people, design) if len(people) >= SMALL else None
        if networks and networks.uneven:
            ledger.checks.append(
                Caution(
                    "uneven_weights", Weight.RANGE, "A few people drive the estimates: check their answers."
                )
            )
        compute = partial(_reweighted, first, design, people, options)
        moved = compute(sampling_fraction=sampling_fraction, smallest_network_size=smallest_network_size)
        group = first.label.replace(" = ", "=", 1)
        ledger.add("proportion_what_if", disclosure.conceal(moved, "" in first.secret), group=group)
        if "" not in first.secret:
            rds_ii = _point(first, design, methods.rds_design(people, **options).weights, "RDS-II")
            what_if = WhatIf(
                sampling_fraction,
                smallest_network_size,
                compute,
                rds_ii,
                _point(first, design, np.ones(len(people)), "unweighted"),
            )
    return SurveyShares(
        outcomes=estimated,
        sample=sample,
        trees=trees,
        venues=people.groupby(["stratum", "chain"]).ngroups if "at_venue" in people else None,
        by_outcome=checks,
        networks=networks,
        what_if=what_if,
        weights=weights,
        by_tree=design.by_tree,
        by_population=by_population,
        sample_average=sample_average,
        n_boot=n_boot,
        **options,
        **ledger.close(table),
    )
