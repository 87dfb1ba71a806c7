"""What share of sex workers have HIV, or give some answer, by a survey?"""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import SMALL, Result, records
from kpnb.analyses.result import Analysis, Ledger
from kpnb.analyses.size import sspse
from kpnb.cautions import Caution, key_of, weight_of
from kpnb.cautions.recruitment import SHALLOW
from kpnb.cautions.survey import POOLED_BY_SAMPLE, SOME_ANSWERED, THIN_SITES, UNEVEN_WEIGHTS, UNGROUPED
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import key, listing
from kpnb.inputs.readers.survey import needed_columns
from kpnb.inputs.readers.survey.needed_columns import READY_MADE
from kpnb.language import mark, tr
from kpnb.methods import Estimate, Layout, RdsDesign
from kpnb.methods.estimate import Rng

from . import outcomes, participants, recruitment, strata, weighting
from .cascade import Cascade, cascade
from .indicators import indicators
from .outcomes import Outcome, measure
from .tables import Statistic, Tables
from .weighting import Sizes

THIN = {"few_people", "few_seeds", "flat_bootstrap"}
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
    """The first outcome leads, in the latest round. An empty site is the whole sample."""

    outcomes: list[Outcome]
    measures: dict[str, list[Statistic]]
    cascade: Cascade | None
    indicators: dict[str, Statistic]
    background: list[Statistic]  # what else the table of who took part holds
    levels: dict[str, list[str]]  # of each column in `by`
    age: dict[str, list[str]]  # the same for the grouping that cuts age at 25, if there is one
    sample: dict[str, Sample]
    by_round: dict[str, dict[str, Sample]]  # in order of time; empty unless rounds are compared
    trees: recruitment.Trees | None
    venues: int | None  # how many, if the women were sampled at venues
    by_outcome: dict[str, recruitment.Checks]  # empty without recruiters
    networks: recruitment.Networks | None
    what_if: WhatIf | None
    from_order: dict[str, sspse.OrderedSize]  # by site; empty without a prior
    weights: str
    by_tree: bool
    by_population: bool  # several sites count by their populations
    sample_average: bool  # several sites count by their samples, so the total stands for no population
    uncertain_sizes: bool  # the totals carry the errors of those populations
    missing_network_size: str
    drop_seeds: bool
    n_boot: int
    shared_replicates: int  # those behind subgroups, numbers, the cascade and every difference
    left_out: Sequence[str] = ()  # the small sites that count in nothing that is sent
    hides_hiv: bool = False  # HIV prevalence is withheld in some whole site or round
    order_checks: Sequence[str] = ()  # the cautions of `from_order`
    under_sending_rules: Callable[[], "SurveyShares"] | None = None  # for `disclosure.to_send`

    @property
    def latest(self) -> str:
        """The last round, or an empty string if there is only one."""
        return next(reversed(self.by_round), "")

    @property
    def latest_sample(self) -> dict[str, Sample]:
        """Who took part in the last or only round."""
        return self.by_round.get(self.latest, self.sample)

    @property
    def sites(self) -> list[str]:
        """The names of the sites, if the survey has any."""
        return [site for site in self.sample if site]

    @property
    def row_sites(self) -> list[str]:
        """The sites of a table's rows: the whole sample, and then each site if there are several."""
        return ["", *self.sites] if len(self.sites) > 1 else [""]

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

    @property
    def cautions(self) -> list[Caution]:
        """Where the sites lead, what is true of only some of them is said once, with their names."""
        found, shares = super().cautions, self.outcomes[0].by_site
        if len(self.leading) < 2:
            return found
        keys = {site: {key_of(c) for c in own.cautions} for site, own in shares.items() if own}
        partly = THIN - set.intersection(THIN, *(own for site, own in keys.items() if site))
        if not (sites := [site for site, own in keys.items() if site and own & partly]):
            return found
        thin = THIN_SITES(sites=listing(sites, 4))
        return sorted([thin, *(c for c in found if c.key not in partly)], key=weight_of, reverse=True)


def _sample(layout: Layout, when: str, ledger: Ledger) -> dict[str, Sample]:
    design, found, group = layout.design, {}, f"survey={when}" * bool(when)
    for site in (site for site, own in layout.areas if own == when):
        rows = np.flatnonzero(layout.areas[site, when][layout.stratum])
        ledger.add("participants", methods.head_count(len(rows)), site=site, group=group)
        seeds = wave = None
        if design.cluster is None:
            seeds = int((design.forest.parent[rows] < 0).sum())
            wave = (
                int(design.forest.wave[rows].max()) if len(rows) >= SMALL else None
            )  # it could give the count
            ledger.add("seeds", methods.head_count(seeds), site=site, group=group)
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


def _names(columns: str | Sequence[str] | None) -> list[str]:
    return list(dict.fromkeys([columns] if isinstance(columns, str) else columns or []))


def _cautions(estimated: list[Outcome], tables: Tables) -> list[str]:
    """What bears on the first outcome, and on the totals."""
    first, found = estimated[0], Ledger()
    if first.by_site.get("") and first.is_hiv:
        found.missing(first.column.isna().mean())
    elif first.by_site.get("") and first.skipped:
        found.checks.append(SOME_ANSWERED(outcome=first.name))
    if any(own.secret and any(own.by_site.values()) for own in estimated) and tables.guard.magnified:
        found.checks.append(weighting.magnified())
    if tables.sample_average and _balance_matters(first):
        found.checks.append(POOLED_BY_SAMPLE())
    if tables.ungrouped:
        found.checks.append(UNGROUPED(columns=listing(sorted({name.strip() for name in tables.ungrouped}))))
    return found.checks


def survey_shares(
    survey: Table,
    outcome: str | Sequence[str] = "hiv",
    *,
    multiple_choice: Sequence[str] | None = None,
    by: str | Sequence[str] | None = None,
    measures: str | Sequence[str] | None = None,
    undetectable_load: float = 200,
    suppressed_load: float = 1000,
    weights: str = "rds-ii",
    population_size: Sizes = None,
    prior_size: sspse.PriorSize = None,
    missing_network_size: str = "median",
    drop_seeds: bool = False,
    bootstrap: str = "tree",
    sampling_fraction: float = 0.2,
    smallest_network_size: float = 1,
    n_boot: int = 2000,
    rng: Rng = None,
    to_send: bool = False,
) -> SurveyShares:
    """A survey's tables, by site, round and subgroup, with the checks of recruitment.

    They hold the share in each category of each outcome, the mean and quartiles of each measure, and the
    treatment cascade and the monitoring indicators where the file has their columns. Read the survey with
    `question="shares"`, the outcomes and `by` as `groups`, and the same `measures`; for `prior_size`, with
    `ordered=True` too. The settings are the parameters of `rds-survey`. `to_send` applies the stricter rules
    of disclosure, which a report does by itself.
    """
    if rng is None:  # the tables to send must have the same replicates
        rng = np.random.default_rng()
    start = deepcopy(rng)
    again = partial(
        survey_shares,
        survey,
        outcome,
        multiple_choice=multiple_choice,
        by=by,
        measures=measures,
        undetectable_load=undetectable_load,
        suppressed_load=suppressed_load,
        weights=weights,
        population_size=population_size,
        missing_network_size=missing_network_size,
        drop_seeds=drop_seeds,
        bootstrap=bootstrap,
        n_boot=n_boot,
        to_send=True,
    )
    names, numeric = _names([*_names(outcome), *_names(multiple_choice)]), _names(measures)
    needed_columns.check(survey, "shares", weights, [*names, *_names(by)], numeric)
    table, renamed = records.working_copy(survey)
    ledger = Ledger()
    population_size, prior_size = (records.for_sites(own, renamed) for own in (population_size, prior_size))
    sizes, ranges = weighting.with_ranges(population_size)
    sample_average = weighting.is_sample_average(table.frame, weights, sizes)
    options: dict[str, Any] = {"missing_network_size": missing_network_size, "drop_seeds": drop_seeds}
    divided = strata.strata(table.frame, sizes, weights)
    groups, asked, age = strata.groupings(table, _names(by))
    layout = strata.layout_of(
        divided, groups, by_sample=sample_average, weights=weights, bootstrap=bootstrap, **options
    )
    people, design = divided.people, layout.design
    table.not_used(pd.Series(drop_seeds & (design.forest.parent < 0), people.index), mark("Seed"))
    weighting.note_gaps(table, weights, missing_network_size)
    ledger.checks += weighting.what_intervals_leave_out(people, weights)
    sample = _sample(layout, "", ledger)
    by_round = {when: _sample(layout, when, ledger) for when in layout.rounds}
    strata.compare_sites(layout, ledger)
    small_sites = strata.small_sites(layout)
    if to_send:
        layout = strata.for_sending(layout, small_sites, ledger, by_sample=sample_average)

    if len(layout.sites) == 1 and "" in ranges:
        ranges = {layout.sites[0]: ranges[""]}
    hiv = people.get("hiv")
    draw = partial(methods.Replicates, layout, sizes=ranges, n_boot=n_boot)
    tables = Tables(
        draw(rng=deepcopy(rng)),
        hiv_replicates=None if hiv is None else draw(leading=hiv, rng=rng),
        hiv=hiv,
        by=asked,
        age=age,
        weighed=[name for name in groups if key(name) in map(key, names)],
        sample_average=sample_average,
        small_sites=small_sites,
        to_send=to_send,
    )
    estimated = [outcomes.outcome(table, name, tables, n_boot=n_boot, rng=rng) for name in names]
    for found in estimated:
        for statistic in found.statistics:
            tables.record(ledger, statistic)
        for (site, group), effect in found.effects.items():
            ledger.add("design_effect", effect, site=site, group=group)
    numbers = {name: measure(name, people[f"measure:{name}"], tables) for name in numeric}
    for name, statistics in numbers.items():
        reason = tr("No value for {column} (left out of that estimate only)", column=name)
        records.skipped(table, people[f"measure:{name}"].isna(), reason, column=name)
        for statistic in statistics:
            tables.record(ledger, statistic)
    care = cascade(
        table, tables, ledger, undetectable_load=undetectable_load, suppressed_load=suppressed_load
    )
    prevalence = next((found.main for found in estimated if found.is_hiv), None)
    monitored = indicators(people, tables, ledger, hiv=prevalence, cascade=care)
    background = participants.background(people, tables, without=[*names, *numeric], groups=groups)
    first, by_population = estimated[0], weighting.is_by_population(table.frame, sizes)
    ledger.checks += _cautions(estimated, tables)

    trees, checks = None, {}
    if design.cluster is None:
        trees = recruitment.trees(design)
        if to_send:
            trees = replace(trees, layouts={}, complete=True)
        if trees.shallow:
            ledger.checks.append(SHALLOW())
        for found in estimated:
            checks[found.name] = own = recruitment.checks(found, design, to_send=to_send, rng=rng)
            ledger.add("homophily", own.homophily, group=found.name)
            ledger.checks += recruitment.failures(found, own, leads=found is first)

    networks = what_if = None
    if weights not in READY_MADE:
        networks = recruitment.networks(people, design) if len(people) >= SMALL else None
        if networks and networks.uneven:
            ledger.checks.append(UNEVEN_WEIGHTS())
    if weights not in READY_MADE and not to_send:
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
    from_order = sspse.sizes_from_order(table, prior_size, of_order := Ledger())
    ledger.checks += of_order.checks
    for site, size in from_order.items():
        for place in [site, *[""] * (len(layout.sites) == 1)]:  # one site is the whole sample too
            ledger.add("size_sspse", size.size, site=place)
            sspse.record(size, place, ledger)
    return SurveyShares(
        outcomes=estimated,
        measures=numbers,
        cascade=care,
        indicators=monitored,
        background=background,
        levels={name: list(layout.groups[name].cat.categories) for name in asked},
        age={age: list(layout.groups[age].cat.categories)} if age else {},
        sample=sample,
        by_round=by_round,
        trees=trees,
        venues=people.groupby(["stratum", "chain"]).ngroups if "at_venue" in people else None,
        by_outcome=checks,
        networks=networks,
        what_if=what_if,
        from_order=from_order,
        weights=weights,
        by_tree=design.by_tree,
        by_population=by_population,
        sample_average=sample_average,
        uncertain_sizes=by_population and any(size.lower for size in ranges.values()),
        n_boot=n_boot,
        shared_replicates=tables.replicates.n_boot,
        left_out=tables.left_out,
        hides_hiv=any(not place.by for own in tables.hiv for place in own.hidden),
        order_checks=of_order.checks,
        under_sending_rules=lambda: again(rng=deepcopy(start)),
        **options,
        **ledger.close(table),
    )
