"""The statistics of a survey's columns: shares of outcomes, means and quartiles of measures, and who took part."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from kpnb import defaults, methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import SMALL, UNNAMED, Result, Withheld, is_few, records
from kpnb.analyses.disclosure.outcomes import EVERYONE, Secrecy, code_of, has_skips
from kpnb.analyses.disclosure.tables import Rule
from kpnb.analyses.disclosure.views.rounding import Rounded
from kpnb.analyses.disclosure.views.rules import Bound
from kpnb.analyses.labels import CODES, NOUN_PHRASES, answer_label, column_label, is_coded
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import in_sentence
from kpnb.inputs.values.french import heading
from kpnb.language import tr
from kpnb.methods import Estimate, Place
from kpnb.methods.estimate import Rng, require
from kpnb.methods.recruitment import Index

from .tables import Cell, Statistic, Tables

Intervals = dict[tuple[Place, str], tuple[Estimate, Result]]  # with the design effect, by cell and category
_WithEffects = tuple[
    Statistic, dict[Place, Result]
]  # a category's share, and its design effect in each place
QUANTILES = {"median": 0.5, "quartile_1": 0.25, "quartile_3": 0.75}


@dataclass(frozen=True)
class Share:
    """One category's share at one site, or in the whole sample where `site` is empty."""

    site: str
    category: str
    answers: str
    estimate: Result
    design_effect: Result


@dataclass(frozen=True, repr=False)
class Outcome:
    """A column's shares in the latest round, and the category that the checks of the survey follow."""

    name: str
    is_hiv: bool
    shares: list[Share]
    column: pd.Series
    focus: str  # the value of `column` that the checks follow
    category: str  # the name under which the focus is shown
    skipped: bool  # so many gave no answer that the shares describe only those who did
    secret: set[str]  # the design's sites at which the focus is withheld; empty is the whole sample
    several: bool  # a participant may be in several categories
    statistics: list[Statistic]  # each category, in every cell
    effects: dict[tuple[str, str], Result]  # the design effect over all rounds, by site and group
    labels: Mapping[str, str] = field(default_factory=dict)  # the user's words for her columns
    only_status: int | None = (
        None  # the HIV status of all who answered, if they share one and that may be said
    )

    @property
    def among(self) -> str:
        """Whom the shares are of, or an empty string if that is everyone."""
        if self.only_status is not None:
            return _of_status(self.only_status)
        return tr("those who answered") if self.skipped and not self.is_hiv else ""

    @property
    def label(self) -> str:
        """The column and its focus, as `name = category`."""
        return f"{self.name} = {self.category}"

    @property
    def coded(self) -> bool:
        """Whether it is a yes-or-no column in the codes 0 and 1."""
        return not self.several and is_coded(statistic.answer for statistic in self.statistics)

    @property
    def title(self) -> str:
        """The name of the share in focus, as a heading."""
        if self.is_hiv:
            return tr("HIV prevalence")
        answer = CODES[self.category] if self.coded else self.category
        return answer_label(column_label(self.name, self.labels), answer)

    @property
    def words(self) -> str:
        """The name of the share in focus, as it stands in a sentence. Only a known noun phrase needs no quotes."""
        if self.is_hiv or self.title in NOUN_PHRASES:
            return in_sentence(self.title)
        return tr('"{label}"', label=self.title)

    @property
    def by_site(self) -> dict[str, Result]:
        """The share of the category in focus, at each site."""
        return {share.site: share.estimate for share in self.shares if share.category == self.category}

    @property
    def main(self) -> Statistic:
        """The share of the category in focus, in every cell."""
        return next(statistic for statistic in self.statistics if statistic.answer == self.category)

    @property
    def in_focus(self) -> pd.Series:
        """1 for a participant in the category in focus, 0 for another, and NaN without an answer."""
        return (self.column == self.focus).astype(float).where(self.column.notna())


def _of_status(status: int) -> str:
    return tr("HIV-positive participants") if status else tr("HIV-negative participants")


def no_value(column: str, only_status: int | None = None) -> str:
    """The record's reason for leaving rows out of one estimate."""
    if only_status is None:
        return tr("No value for {column} (left out of that estimate only)", column=column)
    return tr(
        "Not in the denominator of {column}, which only {people} answered",
        column=column,
        people=_of_status(only_status),
    )


def _site_intervals(column: pd.Series, tables: Tables, n_boot: int, rng: Rng) -> Intervals:
    """The shares of whole sites by a bootstrap of their own, unless the shared replicates will do."""
    design = tables.layout.design
    if design.modelled or (design.by_tree and design.cluster is None and n_boot == tables.replicates.n_boot):
        return {}
    places = {"": EVERYONE} | {
        name: Place(*stratum) for name, stratum in zip(design.sites, tables.layout.strata, strict=True)
    }
    return {
        (places[row.site], row.category): (
            row.estimate,
            Estimate(row.design_effect, unit="ratio", method=row.estimate.method)
            if row.design_effect
            else None,
        )
        for row in methods.rds_proportions(column, design, n_boot=n_boot, rng=rng)
    }


def _has_design_effect(cell: Cell) -> bool:
    """Whether a design effect is shown. Beside a share without a decimal, it would reveal that decimal."""
    return cell.result.decimals > 0 if isinstance(cell.result, Rounded) else bool(cell.result)


def _secrecy_by_category(
    code: Index, secrecy: Secrecy, width: int, tables: Tables, rule: Rule
) -> list[Secrecy]:
    """What is withheld of each category, as a share of its own. Beside a hidden one, the rest are blurred."""
    by_category = [
        tables.secrecy(
            np.where(code < 0, -1, code == category), 2, skips=has_skips(code), after=[secrecy], rule=rule
        )
        for category in range(width)
    ]
    hidden = set().union(*(of_category.hidden for of_category in by_category))
    return [of_category.blurred(hidden) for of_category in by_category]


def _shares(
    column: pd.Series,
    names: dict[str, str],
    question: str,
    tables: Tables,
    intervals: Intervals,
    rule: Rule = Rule.TRACEABLE,
) -> tuple[list[_WithEffects], Secrecy]:
    """The shares of the categories in `names`, under those names, with their design effects.

    If even the whole sample's are withheld, the names must not show which categories participants hold.
    """
    code, levels = column.cat.codes.to_numpy(np.intp), list(column.cat.categories)
    skips = has_skips(code) and question != "hiv"
    separately = tables.to_send and len(levels) > 2  # each category is judged against all the others
    secrecy = tables.secrecy(code, len(levels), skips=skips, rule=Rule.SMALL_GROUPS if separately else rule)
    require(any(secrecy.counts[EVERYONE][1:]), tr("Nobody in the analysis has a known outcome."))
    if question == "hiv":  # the number tested may be shown
        secrecy = replace(secrecy, quiet={place for place in secrecy.quiet if place.site in tables.left_out})
    elif EVERYONE in secrecy.shares:
        pair = disclosure.both_answers(names) if list(names) == list(names.values()) else []
        if pair or not any(isinstance(bound, Bound) for bound in secrecy.bounds.get(EVERYONE, ())):
            names = {name: name for name in pair or [UNNAMED]}
    # A name that is not among the levels is the second answer of a pair, which nobody gave.
    codes = [levels.index(name) if name in levels else 1 for name in names]
    replicates = tables.hiv_replicates if question == "hiv" else tables.replicates
    table = methods.Shares.of(replicates, np.where(code[:, None] < 0, np.nan, code[:, None] == codes))
    by_category = _secrecy_by_category(code, secrecy, len(levels), tables, rule) if separately else []

    def of_category(j: int, category: str, name: str) -> _WithEffects:
        protection, side = (by_category[codes[j]], 1) if by_category else (secrecy, codes[j])

        def estimate(place: Place) -> Result:
            return (
                intervals[place, category][0] if (place, category) in intervals else table.estimate(place, j)
            )

        def effect(place: Place) -> Result:
            return (
                intervals[place, category][1]
                if (place, category) in intervals
                else table.design_effect(place, j)
            )

        cells, differences = (
            tables.cells(estimate, "%", protection, side),
            tables.differences(table, j, protection),
        )
        effects = {
            place: effect(place) if _has_design_effect(cell) else Withheld("ratio")
            for place, cell in cells.items()
            if not place.by
        }
        totals = tables.like_for_like(table, j, protection)
        return Statistic(
            "proportion", f"{question}={name}", question, name, cells, differences, totals
        ), effects

    return [of_category(j, *pair) for j, pair in enumerate(names.items())], secrecy


def categories(name: str, column: pd.Series, tables: Tables) -> list[Statistic]:
    """The share in each category of a background column, such as a grouping."""
    names = {category: category for category in column.cat.categories}
    rule = Rule.TRACEABLE if name in tables.telling else Rule.FEW
    return [statistic for statistic, _ in _shares(column, names, name.strip(), tables, {}, rule)[0]]


def _outcome(
    name: str,
    by_category: list[_WithEffects],
    tables: Tables,
    *,
    is_hiv: bool,
    column: pd.Series,
    focus: str,
    category: str,
    secrecy: Secrecy,
    several: bool = False,
) -> Outcome:
    layout = tables.layout
    shares = [
        Share(site, statistic.answer, cell.answers, cell.result, effects[Place(site, tables.latest)])
        for site in ("", *layout.sites)
        for statistic, effects in by_category
        if (cell := statistic.cells.get(Place(site, tables.latest)))
    ]
    strata = {"": ("", "")} | dict(zip(layout.design.sites, layout.strata, strict=True))
    return Outcome(
        name=name,
        is_hiv=is_hiv,
        shares=shares,
        column=column,
        focus=focus,
        category=category,
        skipped=has_skips(column.cat.codes.to_numpy(np.intp)),
        secret={site for site, stratum in strata.items() if Place(*stratum) in secrecy.hidden},
        several=several,
        statistics=[statistic for statistic, _ in by_category],
        effects={
            (place.site, statistic.group): effect
            for statistic, effects in by_category
            for place, effect in effects.items()
            if not place.round
        },
    )


def _multiple_choice(name: str, chosen: pd.Series, tables: Tables, n_boot: int, rng: Rng) -> Outcome:
    """The share who made each choice, from each participant's tuple of choices. The commonest is in focus."""
    commonest_first = chosen.explode().value_counts().sort_index().sort_values(ascending=False, kind="stable")
    by_choice = []
    for choice in commonest_first.index:
        ticked = chosen.map(
            lambda choices, choice=choice: "yes" if choice in choices else "no", na_action="ignore"
        )
        column = ticked.astype(pd.CategoricalDtype(["no", "yes"]))
        intervals = _site_intervals(column, tables, n_boot, rng)
        shares, secrecy = _shares(column, {"yes": choice}, name, tables, intervals)
        by_choice.append((column, shares, secrecy))
    # Choices whose names are withheld share one row.
    by_group = {
        statistic.group: (statistic, effects) for _, shares, _ in by_choice for statistic, effects in shares
    }
    column, ((commonest, _),), secrecy = by_choice[0]
    return _outcome(
        name,
        list(by_group.values()),
        tables,
        is_hiv=False,
        column=column,
        focus="yes",
        category=commonest.answer,
        secrecy=secrecy,
        several=True,
    )


def outcome(
    table: Table, name: str, tables: Tables, *, n_boot: int = defaults.N_BOOT, rng: Rng = None
) -> Outcome:
    """The share of each category of a column. Where participants could choose several, each choice has its own."""
    people = table.frame
    column = people[f"choices:{name}" if f"choices:{name}" in people else f"group:{name}"]
    status = tables.only_status(column.notna())
    reason = no_value(heading(name), status)
    if f"choices:{name}" in people:
        records.record_skips(table, column.isna(), reason)
        chosen = _multiple_choice(name, column, tables, n_boot, rng)
        return replace(chosen, labels=table.labels, only_status=status)
    levels = list(column.cat.categories)
    is_hiv = (
        "hiv" in people
        and any(
            spec.name == "hiv" and (spec.required or "hiv" not in table.unasked) for spec in table.columns
        )
        and "positive" in levels
        and column.cat.codes.equals(people["hiv"].astype(pd.CategoricalDtype([0.0, 1.0])).cat.codes)
    )
    if is_hiv:
        table.not_used(column.isna(), reason, column="hiv")
    else:
        records.record_skips(table, column.isna(), reason, column=name)
    names = {category: category for category in (["positive"] if is_hiv else levels)}
    by_category, secrecy = _shares(
        column, names, "hiv" if is_hiv else name, tables, _site_intervals(column, tables, n_boot, rng)
    )
    named = [category for category in levels if category != disclosure.RARE] or levels
    focus = named[-1] if len(named) <= 2 else column[column.isin(named)].mode()[0]
    answers = [statistic.answer for statistic, _ in by_category]
    # Where a pair is named although everybody gave one answer, the focus must not show which.
    shown = focus if focus in answers and len(answers) <= len(levels) else answers[-1]
    estimated = _outcome(
        name, by_category, tables, is_hiv=is_hiv, column=column, focus=focus, category=shown, secrecy=secrecy
    )
    return replace(estimated, labels=table.labels, only_status=status)


def _halves(values: pd.Series) -> pd.Series:
    """1 for a value above the median, so that the disclosure rules for a share can be applied to a measure."""
    middle = values.median()
    above = min(values > middle, values >= middle, key=lambda split: abs(split[values.notna()].mean() - 0.5))
    return above.astype(float).where(values.notna())


def measure(name: str, values: pd.Series, tables: Tables) -> list[Statistic]:
    """The mean, the median and the quartiles of a numeric column. A quartile needs five people beyond it."""
    numbers, code = methods.Numbers(tables.replicates, values), code_of(_halves(values))
    is_share = values.nunique() <= 2 or any(map(is_few, np.bincount(code[code >= 0])))
    rule = Rule.TRACEABLE if is_share else Rule.SMALL_GROUPS
    secrecy = tables.secrecy(code, 2, skips=has_skips(code), rule=rule)
    few = {place for place, counts in secrecy.counts.items() if 0 < sum(counts[1:]) < 4 * SMALL}
    # A quantile or its limit is somebody's own value, which the reader may know. It would then give that person's status.
    by_status = {place for place in secrecy.counts if tables.to_send and place.by in tables.telling}
    statistics = []
    for quantity, probability in ({"mean": None} | QUANTILES).items():
        protection = secrecy if probability is None else replace(secrecy, totals=secrecy.totals | by_status)
        if probability in (0.25, 0.75):
            protection = replace(protection, totals=protection.totals | few)
        estimate = numbers.estimate if probability is None else partial(numbers.quantile, share=probability)
        cells = tables.cells(estimate, "", protection)
        for place, cell in cells.items():
            if cell.result and not place.site and place not in secrecy.uncounted:
                unweighted = _unweighted(values, place, probability, tables)
                if isinstance(cell.result, Rounded):
                    unweighted = round(unweighted, cell.result.decimals)
                cells[place] = replace(cell, unweighted=unweighted)
        differences = tables.differences(numbers, 0, secrecy) if probability is None else {}
        totals = tables.like_for_like(numbers, 0, secrecy) if probability is None else {}
        statistics.append(Statistic(quantity, name, name, quantity, cells, differences, totals))
    return statistics


def _unweighted(values: pd.Series, place: Place, probability: float | None, tables: Tables) -> float:
    """A cell's unweighted quantile at this probability, or its unweighted mean for `None`."""
    in_cell = values[tables.layout.rows(place)].dropna()
    return float(
        in_cell.mean() if probability is None else np.quantile(in_cell, probability, method="inverted_cdf")
    )


def _without_weights(statistic: Statistic, by: str, tables: Tables) -> Statistic:
    """A grouping's shares, without the weighted ones if those would reveal the few people who are in no level."""
    if by not in tables.ungrouped - tables.guard.weighed:
        return statistic
    return replace(
        statistic,
        cells={place: replace(cell, result=Withheld("%")) for place, cell in statistic.cells.items()},
    )


def background(
    women: pd.DataFrame,
    tables: Tables,
    *,
    without: Collection[str],
    groups: Mapping[str, pd.Series] | None = None,
) -> list[Statistic]:
    """Who took part: age and each grouping, unless it is among the outcomes or measures in `without`.

    `groups` has those columns as they were answered, if the tables divide the participants in another way.
    """
    statistics = []
    if "age" in women and women["age"].notna().any() and "age" not in without:
        statistics += measure("age", women["age"], tables)
    for by, column in (groups or tables.layout.groups).items():
        if by not in without and (by in tables.by or by.strip() not in tables.by):
            statistics += [_without_weights(share, by, tables) for share in categories(by, column, tables)]
    return statistics
