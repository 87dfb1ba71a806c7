"""The analysis of a survey, from its weights to all its tables and checks: `survey_shares` and its result."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from kpnb import defaults, methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import SMALL, Result, records
from kpnb.analyses.disclosure.outcomes import has_skips
from kpnb.analyses.labels import column_label, is_coded, with_standard_labels
from kpnb.analyses.result import Analysis, Ledger
from kpnb.analyses.size import sspse
from kpnb.cautions import Caution, key_of, weight_of
from kpnb.cautions.survey import (
    POOLED_BY_SAMPLE,
    RDS_ASSUMPTIONS,
    SELF_REPORT,
    SMALL_SITE_MAGNIFIED,
    SMALL_SITE_MAGNIFIED_NOTE,
    SOME_ANSWERED,
    THIN_SITES,
    UNGROUPED,
)
from kpnb.inputs.matching.periods import period_in_name
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import key, listing
from kpnb.inputs.readers.survey import needed_columns
from kpnb.inputs.readers.survey.needed_columns import READY_MADE
from kpnb.language import mark
from kpnb.methods import Estimate, Layout, RdsDesign
from kpnb.methods.cochran_q import heterogeneity_p_value
from kpnb.methods.estimate import Rng

from . import diagnostics, outcomes, recruitment, sample_checks, strata, weighting
from .cascade import Cascade, cascade
from .diagnostics import Diagnostics
from .indicators import indicators
from .outcomes import Outcome, measure
from .risk_factors import RiskFactors, check_factors, risk_tables, without_rare_level
from .tables import Statistic, Tables
from .weighting import Sizes

THIN_SAMPLE_KEYS = {
    "few_people",
    "few_seeds",
    "flat_bootstrap",
}  # the keys of the cautions about a thin sample
SITE_GAP_POINTS = 10  # the points between sites at which their balance in the total starts to matter


@dataclass(frozen=True)
class Sample:
    """Who took part at one site. `women` is their number as text, masked if it is small."""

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
    """A survey's tables and recruitment checks.

    The first outcome leads, in the latest round, which `trees`, `by_outcome` and `networks` are of. A site whose name
    is empty is the whole sample.
    """

    outcomes: list[Outcome]
    measures: dict[str, list[Statistic]]
    cascade: Cascade | None
    indicators: dict[str, Statistic]
    background: list[Statistic]  # what else the table of who took part holds
    levels: dict[str, list[str]]  # of each column in `by`
    age: dict[str, list[str]]  # the levels of the grouping that cuts age at 25, if there is one
    sample: dict[str, Sample]
    by_round: dict[str, dict[str, Sample]]  # in order of time; empty unless rounds are compared
    trees: recruitment.Trees | None
    venues: int | None  # how many, if participants were sampled at venues
    by_outcome: dict[str, recruitment.Checks]  # empty without recruiters
    networks: recruitment.Networks | None
    what_if: WhatIf | None
    from_order: dict[str, sspse.SspseSize]  # by site; empty without a prior
    weights: str
    by_tree: bool
    by_population: bool  # several sites count by their populations
    sample_average: bool  # several sites count by their samples, so the total stands for no population
    uncertain_sizes: bool  # the totals carry the errors of those populations
    missing_network_size: str
    drop_seeds: bool
    n_boot: int
    shared_replicates: int  # the number behind subgroups, numbers, the cascade and every difference
    modelled: bool = False  # the intervals come from the correlation along the trees
    left_out: Sequence[str] = ()  # the small sites that count in nothing that is sent
    hides_hiv: bool = False  # HIV prevalence is withheld in some whole site or round
    diagnostics: Mapping[str, Diagnostics] = field(default_factory=dict)  # by round, the latest first
    order_checks: Sequence[str] = ()  # the cautions of `from_order`
    under_sending_rules: Callable[[], "SurveyShares"] | None = None  # runs the analysis again, with `to_send`
    risk_factors: Sequence[RiskFactors] = ()  # of each yes-or-no outcome

    @property
    def labels(self) -> Mapping[str, str]:
        """The words to print for a column, by the name that the results give it."""
        return self.own_files[0].labels

    @cached_property
    def coded(self) -> list[str]:
        """The yes-or-no columns that are in the codes 0 and 1."""
        groupings = [name.strip() for name, levels in self.levels.items() if is_coded(levels)]
        for table in self.risk_factors:
            groupings += [
                name for name, levels in table.factors.items() if is_coded(one.name for one in levels)
            ]
        return list(
            dict.fromkeys([*(outcome.name for outcome in self.outcomes if outcome.coded), *groupings])
        )

    @property
    def period(self) -> str:
        """The name of the latest round, or the years of the only one. It is empty if the file does not tell."""
        survey = self.own_files[0]
        names = survey.frame["survey"].dropna().unique() if "survey" in survey.frame else []
        return self.latest or survey.period or (period_in_name(names[0]) if len(names) == 1 else "")

    @property
    def first_groupings(self) -> dict[str, list[str]]:
        """The levels of each column in `by`, unless that column is the first outcome itself."""
        first = self.outcomes[0]
        itself = {key(first.name), key(first.main.question)}
        return {by: levels for by, levels in self.levels.items() if key(by) not in itself}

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
    def sites_p_value(self) -> float | None:
        """The p-value for differences in the first outcome between sites, from the digits that are shown."""
        shown = []
        for site, share in self.outcomes[0].by_site.items():
            if site and share:
                lower, upper = (None if limit is None else round(limit, 1) for limit in share.interval)
                shown.append(Estimate(round(share.value, 1), lower, upper))
        return heterogeneity_p_value(shown)

    @property
    def sites_overlap(self) -> bool:
        """Whether some one value of the first outcome lies in the interval of every site that is shown.

        That is no test of whether the sites differ.
        """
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
        """The cautions that bear on the answer. Where the sites lead, one caution names those whose samples are thin."""
        cautions = super().cautions
        if len(self.leading) < 2:
            return cautions
        keys_by_site = {
            site: set(map(key_of, share.cautions))
            for site, share in self.outcomes[0].by_site.items()
            if site and share
        }
        at_some_sites = THIN_SAMPLE_KEYS - set.intersection(THIN_SAMPLE_KEYS, *keys_by_site.values())
        if not (sites := [site for site, keys in keys_by_site.items() if keys & at_some_sites]):
            return cautions
        others = [caution for caution in cautions if caution.key not in at_some_sites]
        return sorted(
            [THIN_SITES(sites=recruitment.named_sites(sites)), *others], key=weight_of, reverse=True
        )


def _sample(layout: Layout, when: str, ledger: Ledger) -> dict[str, Sample]:
    """Who took part at each site in the round `when`, or in all rounds if that is empty."""
    design, samples = layout.design, {}
    group = f"survey={when}" if when else ""
    for site in (site for site, area_round in layout.areas if area_round == when):
        rows = np.flatnonzero(layout.areas[site, when][layout.stratum])
        ledger.add("participants", methods.head_count(len(rows)), site=site, group=group)
        seeds = wave = None
        if design.cluster is None:
            seeds = int((design.forest.parent[rows] < 0).sum())
            if len(rows) >= SMALL:  # the last wave could reveal a small count
                wave = int(design.forest.wave[rows].max())
            ledger.add("seeds", methods.head_count(seeds), site=site, group=group)
        samples[site] = Sample(disclosure.count(len(rows)), seeds, wave)
    return samples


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
    """The leading share by successive sampling, at this sampling fraction and with small network sizes raised."""
    raised = people.assign(network_size=people["network_size"].clip(lower=smallest_network_size))
    size = np.ceil(len(people) / sampling_fraction) + 1
    what_if_design = methods.rds_design(raised, weights="gile-ss", population_size=size, **options)
    return _point(first, design, what_if_design.weights, "successive sampling, what-if")


def _balance_matters(first: Outcome) -> bool:
    """Whether the sites differ so much that their weights in the total matter."""
    values = [share.value for site, share in first.by_site.items() if site and share]
    return bool(values) and max(values) - min(values) > SITE_GAP_POINTS


def _names(columns: str | Sequence[str] | None) -> list[str]:
    return list(dict.fromkeys([columns] if isinstance(columns, str) else columns or []))


def _cautions(estimated: list[Outcome], tables: Tables, hiv: pd.Series | None) -> list[str]:
    """The cautions about the latest round's HIV results and first outcome, and about the totals over sites and subgroups."""
    first, ledger = estimated[0], Ledger()
    rows = asked = tables.layout.round_rows(tables.latest)
    if hiv is not None and first.only_status is not None:
        asked = rows[hiv.to_numpy(float)[rows] == first.only_status]
    for outcome in estimated:
        share, missing = outcome.by_site.get(""), outcome.column.iloc[rows].isna().mean()
        if outcome.is_hiv:
            ledger.checks += sample_checks.prevalence_cautions(share)
        if share and outcome.is_hiv:
            ledger.missing(missing)
        elif share and outcome is first and has_skips(outcome.column.cat.codes.to_numpy(np.intp)[asked]):
            ledger.checks.append(SOME_ANSWERED(outcome=outcome.words))
        if outcome.secret and any(outcome.by_site.values()) and tables.guard.magnified:
            ledger.checks.append(SMALL_SITE_MAGNIFIED() if outcome is first else SMALL_SITE_MAGNIFIED_NOTE())
    if tables.sample_average and _balance_matters(first):
        ledger.checks.append(POOLED_BY_SAMPLE())
    if tables.ungrouped:
        ledger.checks.append(UNGROUPED(columns=listing(sorted({name.strip() for name in tables.ungrouped}))))
    return ledger.checks


def survey_shares(
    survey: Table,
    outcome: str | Sequence[str] = "hiv",
    *,
    multiple_choice: Sequence[str] | None = None,
    by: str | Sequence[str] | None = None,
    measures: str | Sequence[str] | None = None,
    risk_factors: str | Sequence[str] | None = None,
    undetectable_load: float = defaults.UNDETECTABLE_LOAD,
    suppressed_load: float = defaults.SUPPRESSED_LOAD,
    weights: str = "rds-ii",
    population_size: Sizes = None,
    prior_size: sspse.PriorSize = None,
    missing_network_size: str = "median",
    drop_seeds: bool = False,
    bootstrap: str | None = None,
    interval: str | None = None,
    sampling_fraction: float = defaults.SAMPLING_FRACTION,
    smallest_network_size: float = 1,
    n_boot: int = defaults.N_BOOT,
    rng: Rng = None,
    to_send: bool = False,
    keep_replicates: bool = False,
    _exact: Tables | None = None,
) -> SurveyShares:
    """Estimate a survey's proportions by site, round and subgroup, and check its recruitment.

    The tables hold the share in each category of each outcome, and the mean and quartiles of each measure. The
    treatment cascade and the Global AIDS Monitoring indicators are added where the survey has their columns.

    Parameters
    ----------
    survey : Table
        From `kpnb.inputs.read_survey`, with ``question="shares"``, the outcomes and `by` as its ``groups``, and the
        same ``multiple_choice`` and ``measures``. For `prior_size`, read it with ``ordered=True`` too.
    outcome : str or sequence of str
        The columns to estimate. The first one leads.
    multiple_choice : sequence of str, optional
        More columns to estimate, whose cells may hold several answers.
    by : str or sequence of str, optional
        The columns that divide the participants into subgroups.
    measures : str or sequence of str, optional
        The numeric columns to summarise.
    risk_factors : str or sequence of str, optional
        The columns to set against each yes-or-no outcome, in the latest round. Read them among the ``groups`` too.
    undetectable_load : float
        In the cascade, a viral load under this, in copies per mL, is taken to show ART use. With 0, none does.
    suppressed_load : float
        A viral load under this, in copies per mL, is suppressed.
    weights : {"rds-ii", "gile-ss", "given", "none"}
        The weighting within sites: RDS-II, Gile's successive sampling (which needs `population_size`), the column
        ``weight``, or none.
    population_size : float, sequence of float, or mapping, optional
        The size of the population in all, or a mapping from each site to its own, by which the sites are then
        weighted. Any size may be three numbers: the estimate, and its lower and upper limits.
    prior_size : float or mapping of str to float, optional
        A best guess at the size of the population, or one for each site. With it, the size is estimated from the
        order of recruitment (SS-PSE).
    missing_network_size : {"median", "max", "drop"}
        Give a missing network size its site's median or maximum, or leave that participant out.
    drop_seeds : bool
        Whether to leave the seeds out of the estimates.
    bootstrap : {"tree", "recruitment", "gile"}, optional
        The bootstrap behind the outcomes' intervals for whole sites. Giving one implies ``interval="bootstrap"``. Only
        ``"tree"`` allows for differences between the seeds' trees.
    interval : {"tree-correlation", "bootstrap"}, optional
        Where recruiters are known, intervals come by default from the correlation along the recruitment trees.
    sampling_fraction : float
        For the what-if check only: the assumed fraction of the population that was surveyed.
    smallest_network_size : float
        For the what-if check only: smaller network sizes are raised to this.
    n_boot : int
        The number of bootstrap replicates.
    rng : int or numpy.random.Generator, optional
        The seed, or the generator, of the random numbers.
    to_send : bool
        Whether to apply the stricter disclosure rules for what may be sent. A report does that by itself.
    keep_replicates : bool
        Hold the replicates in memory until the tables to send are made, which then need not draw them again.

    Returns
    -------
    SurveyShares
        An `Analysis`. Its ``outcomes[0].by_site`` holds the leading share, in per cent with a 95% interval, at each
        site and under ``""`` for the whole sample.

    Notes
    -----
    A share is ``sum(w * y) / sum(w)``, where ``y`` is 1 for a participant in the category and 0 for another. Under RDS-II,
    the weight ``w`` is one over the network size, scaled within each site. A total over sites weights each by its
    population if `population_size` gives one for each. Otherwise each counts by its sample size, or by the sum of
    its given weights.
    """
    if rng is None:  # the tables to send must have the same replicates
        rng = np.random.default_rng()
    initial_rng = deepcopy(rng)
    rerun = partial(
        survey_shares,
        survey,
        outcome,
        multiple_choice=multiple_choice,
        by=by,
        measures=measures,
        risk_factors=risk_factors,
        undetectable_load=undetectable_load,
        suppressed_load=suppressed_load,
        weights=weights,
        population_size=population_size,
        missing_network_size=missing_network_size,
        drop_seeds=drop_seeds,
        bootstrap=bootstrap,
        interval=interval,
        n_boot=n_boot,
        to_send=True,
    )
    names, numeric = _names([*_names(outcome), *_names(multiple_choice)]), _names(measures)
    factors = _names(risk_factors)
    needed_columns.check(survey, "shares", weights, [*names, *_names(by), *factors], numeric)
    check_factors(survey, factors)
    table, renamed = records.working_copy(survey)
    table.labels = with_standard_labels(table)
    ledger = Ledger()
    population_size, prior_size = (
        records.with_sites_renamed(population_size, renamed),
        records.with_sites_renamed(prior_size, renamed),
    )
    sizes, ranges = weighting.with_ranges(population_size)
    sample_average = weighting.is_sample_average(table.frame, weights, sizes)
    options: dict[str, Any] = {"missing_network_size": missing_network_size, "drop_seeds": drop_seeds}
    stratified = strata.strata(table.frame, sizes, weights)
    groups, asked, age = strata.groupings(table, _names([*_names(by), *factors]))
    asked = [name for name in asked if name in _names(by)]
    # Risk factors are groupings too, so that one set of disclosure rules covers them.
    only_factors = [name for name in groups if name not in (*asked, age)]
    for name in only_factors:
        groups[name] = without_rare_level(groups[name], column_label(name, table.labels), ledger)
    layout = strata.layout_of(
        stratified,
        groups,
        by_sample=sample_average,
        weights=weights,
        bootstrap=bootstrap,
        interval=interval,
        **options,
    )
    people, design = stratified.people, layout.design
    table.not_used(pd.Series(drop_seeds & (design.forest.parent < 0), people.index), mark("Seed"))
    weighting.note_gaps(table, weights, missing_network_size)
    ledger.checks += weighting.design_cautions(people, weights)
    sample = _sample(layout, "", ledger)
    by_round = {when: _sample(layout, when, ledger) for when in layout.rounds}
    strata.compare_sites(layout, ledger)
    small_sites = strata.small_sites(layout)
    if to_send:
        layout = strata.for_sending(
            layout, small_sites, ledger, by_sample=sample_average, overall=only_factors
        )

    if len(layout.sites) == 1 and "" in ranges:
        ranges = {layout.sites[0]: ranges[""]}
    hiv = people.get("hiv")
    draw = partial(methods.Replicates, layout, sizes=ranges, n_boot=n_boot)
    if _exact and not small_sites and isinstance(rng, int):  # that seed would only give the same draws again
        replicates, hiv_replicates = (
            _exact.replicates.regrouped(layout),
            _exact.hiv_replicates.regrouped(layout),
        )
    else:
        replicates = draw(rng=deepcopy(rng))
        hiv_replicates = replicates if hiv is None or design.modelled else draw(leading=hiv, rng=rng)
    tables = Tables(
        replicates,
        hiv_replicates=hiv_replicates,
        hiv=hiv,
        by=asked,
        age=age,
        weighed=[name for name in groups if key(name) in map(key, names)],
        sample_average=sample_average,
        small_sites=small_sites,
        to_send=to_send,
    )
    estimated = [outcomes.outcome(table, name, tables, n_boot=n_boot, rng=rng) for name in names]
    for estimated_outcome in estimated:
        for statistic in estimated_outcome.statistics:
            tables.record(ledger, statistic)
        for (site, group), effect in estimated_outcome.effects.items():
            ledger.add("design_effect", effect, site=site, group=group)
    numbers = {name: measure(name, people[f"measure:{name}"], tables) for name in numeric}
    for name, statistics in numbers.items():
        records.record_skips(table, people[f"measure:{name}"].isna(), outcomes.no_value(name), column=name)
        for statistic in statistics:
            tables.record(ledger, statistic)
    care_cascade = cascade(
        table, tables, ledger, undetectable_load=undetectable_load, suppressed_load=suppressed_load
    )
    prevalence = next(
        (estimated_outcome.main for estimated_outcome in estimated if estimated_outcome.is_hiv), None
    )
    monitoring_indicators = indicators(
        people, tables, ledger, hiv=prevalence, cascade=care_cascade, population=table.key_population
    )
    background = outcomes.background(people, tables, without=[*names, *numeric], groups=groups)
    associations = risk_tables(table, estimated, factors, tables, ledger)
    first, by_population = estimated[0], weighting.is_by_population(table.frame, sizes)
    ledger.checks += _cautions(estimated, tables, hiv)
    if weights not in READY_MADE:
        ledger.checks.append(RDS_ASSUMPTIONS())
    if (
        care_cascade
        or numbers
        or factors
        or not all(one.is_hiv for one in estimated)
        or monitoring_indicators.keys() - {"hiv_prevalence"}
    ):
        ledger.checks.append(SELF_REPORT())
    ledger.checks += sample_checks.seed_cautions(
        people.iloc[layout.round_rows(tables.latest)], name_sites=False
    )
    ledger.checks += sample_checks.recruiter_cautions(people)
    if hiv is not None and not to_send:
        ledger.checks += sample_checks.one_status_cautions(hiv)

    checks_by_round = diagnostics.by_round(estimated, layout, people, ledger, to_send=to_send)
    latest = checks_by_round[tables.latest]
    diagnostics.record_homophily(estimated, layout, latest, ledger, to_send=to_send)

    what_if = None
    if weights not in READY_MADE and not to_send:
        compute = partial(_reweighted, first, design, people, options)
        reweighted = compute(sampling_fraction=sampling_fraction, smallest_network_size=smallest_network_size)
        group = first.label.replace(" = ", "=", 1)
        ledger.add("proportion_what_if", disclosure.conceal(reweighted, "" in first.secret), group=group)
        if "" not in first.secret:
            rds_ii = _point(first, design, methods.rds_design(people, **options).weights, "RDS-II")
            what_if = WhatIf(
                sampling_fraction,
                smallest_network_size,
                compute,
                rds_ii,
                _point(first, design, np.ones(len(people)), "unweighted"),
            )
    kept = [tables] if keep_replicates else []
    order_ledger = Ledger()
    from_order = sspse.sizes_from_order(table, prior_size, order_ledger)
    ledger.checks += order_ledger.checks
    for site, size in from_order.items():
        places = [site, ""] if len(layout.sites) == 1 else [site]  # one site is the whole sample too
        for place in places:
            ledger.add("size_sspse", size.size, site=place)
            sspse.record(size, place, ledger)
    return SurveyShares(
        outcomes=estimated,
        measures=numbers,
        cascade=care_cascade,
        indicators=monitoring_indicators,
        background=background,
        risk_factors=associations,
        levels={name: list(layout.groups[name].cat.categories) for name in asked},
        age={age: list(layout.groups[age].cat.categories)} if age else {},
        sample=sample,
        by_round=by_round,
        trees=latest.trees,
        venues=people.groupby(["stratum", "chain"]).ngroups if "at_venue" in people else None,
        by_outcome=latest.by_outcome,
        networks=latest.networks,
        diagnostics=checks_by_round,
        what_if=what_if,
        from_order=from_order,
        weights=weights,
        by_tree=design.by_tree,
        modelled=design.modelled,
        by_population=by_population,
        sample_average=sample_average,
        uncertain_sizes=by_population and any(size.lower for size in ranges.values()),
        n_boot=n_boot,
        shared_replicates=tables.replicates.n_boot,
        left_out=tables.left_out,
        hides_hiv=any(not place.by for secrecy in tables.hiv for place in secrecy.hidden),
        order_checks=order_ledger.checks,
        under_sending_rules=lambda: rerun(rng=deepcopy(initial_rng), _exact=kept.pop() if kept else None),
        **options,
        **ledger.close(table),
    )
