"""The division of a survey into the cells of its tables: by site, by round, and by subgroup."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import SMALL_GROUP
from kpnb.analyses.disclosure.views import rules
from kpnb.analyses.labels import CODES, capitalised, is_coded, label
from kpnb.analyses.result import MANY_MISSING, Ledger
from kpnb.cautions.survey import LARGE_PLACE_LEFT_OUT, MERGED_UNGROUPED, SITES_DIFFER, SMALL_SITES_LEFT_OUT
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError, all_of, key, listing
from kpnb.inputs.readers.survey.design import AGE_CUTS, age_groups
from kpnb.inputs.readers.survey.needed_columns import READY_MADE
from kpnb.language import tr, trn
from kpnb.methods import Layout
from kpnb.methods.rds.weighting import PopulationSize, population_of

from .recruitment import named_sites

AGE = "age_group"


@dataclass(frozen=True)
class Strata:
    """The participants, with each round at a site as a `site` of its own, since it is weighted and resampled alone."""

    people: pd.DataFrame
    sizes: PopulationSize
    places: list[tuple[str, str]] | None
    rounds: list[str]


def strata(people: pd.DataFrame, sizes: PopulationSize, weights: str) -> Strata:
    """Make each round at a site a stratum. A site's population is taken to be the same in every round."""
    if "round" not in people:
        return Strata(people, sizes, None, [])
    places = list(zip(people.get("site", [""] * len(people)), people["round"], strict=True))
    sample_sizes, in_round = Counter(places), people["round"].value_counts()
    labels = {(site, when): f"{site} ({when})" if site else when for site, when in sample_sizes}
    if isinstance(sizes, Mapping):
        for (site, _), n in sample_sizes.items():
            population_of(site, sizes, n)
        sizes = {label: sizes[site] for (site, _), label in labels.items()}
    elif sizes and weights not in READY_MADE:
        sizes = {label: sizes * sample_sizes[place] / in_round[place[1]] for place, label in labels.items()}
    frame = people.assign(site=[labels[place] for place in places])
    return Strata(frame, sizes, list(sample_sizes), list(people["round"].cat.categories))


def groupings(table: Table, by: Sequence[str]) -> tuple[dict[str, pd.Series], list[str], str]:
    """Every column that divides the participants, the names of those in `by`, and the name of the one that cuts age at 25."""
    people = table.frame
    if several := [name for name in by if f"group:{name}" not in people]:
        raise InputError(
            tr(
                "`{setting}` names {columns}, in which a participant may have several answers. Choose a column with one.",
                setting="by",
                columns=listing(f"`{name}`" for name in several),
            ),
            settings=["by"],
        )
    columns = {name: people[f"group:{name}"] for name in by}
    if empty := [name for name, column in columns.items() if column.isna().all()]:
        raise InputError(
            tr("No participant has a value for `{name}`. Remove it from `by`.", name=empty[0]),
            settings=["by"],
        )
    if "round" in people:  # rounds are compared in any case
        rounds = people["round"].astype(object)
        columns = {
            name: column for name, column in columns.items() if not column.astype(object).equals(rounds)
        }
    asked = list(columns)
    if "age" not in people or people["age"].isna().all():
        standard_cuts = [name for name in asked if list(columns[name].cat.categories) == ["<25", "25+"]]
        return columns, asked, next((name for name in standard_cuts if key(name) == key(AGE)), "")
    ages = disclosure.without_rare(age_groups(people["age"], AGE_CUTS))
    same_as_standard = (name for name in asked if columns[name].astype(object).equals(ages.astype(object)))
    age = next((name for name in same_as_standard if name == AGE), f" {AGE}" if AGE in asked else AGE)
    return {age: ages} | columns, asked, age


def small_sites(layout: Layout) -> list[str]:
    """The sites that are left out of what is sent."""
    counts = np.bincount(layout.stratum, layout.design.weights > 0)
    return rules.sites_to_leave_out(dict(zip(layout.strata, map(int, counts), strict=True)))


def for_sending(
    layout: Layout, small: Collection[str], ledger: Ledger, *, by_sample: bool, overall: Collection[str] = ()
) -> Layout:
    """The layout in which these sites have no weight, and a few participants who lack a value join the largest group.

    The total less its groups would otherwise give those participants' answers. The groupings in `overall` are not
    shown by site, so it is a whole round that must have few.
    """
    left_out = np.isin([site for site, _ in layout.strata], list(small))[layout.stratum]
    design = replace(layout.design, weights=np.where(left_out, 0, layout.design.weights))
    groups, merged = dict(layout.groups), []
    for by, column in layout.groups.items():
        lacking = np.bincount(layout.stratum, column.isna() & (design.weights > 0))
        if by in overall:
            lacking = np.array([layout.areas["", when] @ lacking for when in layout.rounds or [""]])
        if ((lacking > 0) & (lacking < SMALL_GROUP)).any() and column.isna().mean() < MANY_MISSING:
            if is_coded(column.cat.categories):  # it would no longer be known for one
                column = column.cat.rename_categories(CODES)
            largest = column.value_counts().idxmax()
            name = tr("{group}, or no value", group=label(largest))
            groups[by] = column.fillna(largest).cat.rename_categories({largest: name})
            merged.append(by.strip())
    if merged:
        ledger.checks.append(MERGED_UNGROUPED(columns=listing(dict.fromkeys(merged))))
    if small:
        ledger.checks.append(SMALL_SITES_LEFT_OUT(women=SMALL_GROUP, sites=listing(map(label, small), 6)))
    if small and disclosure.magnified(layout.stratum, layout.design.weights):
        ledger.checks.append(LARGE_PLACE_LEFT_OUT())
    return Layout(design, strata=layout.strata, rounds=layout.rounds, groups=groups, by_sample=by_sample)


def compare_sites(layout: Layout, ledger: Ledger) -> None:
    """Add a caution if the rounds were not all made at the same sites."""
    by_rounds: dict[tuple[str, ...], list[str]] = {}
    for site in layout.sites:
        rounds = tuple(when for when in layout.rounds if (site, when) in layout.areas)
        if len(rounds) < len(layout.rounds):
            by_rounds.setdefault(rounds, []).append(site)
    sentences = [
        trn(
            "{sites} was surveyed in {rounds} only.",
            "{sites} were surveyed in {rounds} only.",
            len(sites),
            sites=named_sites(sites),
            rounds=all_of(rounds),
        )
        for rounds, sites in by_rounds.items()
    ]
    if sentences:
        ledger.checks.append(SITES_DIFFER(surveyed=" ".join(map(capitalised, sentences))))


def layout_of(found: Strata, groups: Mapping[str, pd.Series], *, by_sample: bool, **options: Any) -> Layout:
    """The cells of the tables, with the survey's weights. The `options` go to `methods.rds_design`."""
    design = methods.rds_design(found.people, population_size=found.sizes, **options)
    return Layout(design, strata=found.places, rounds=found.rounds, groups=groups, by_sample=by_sample)
