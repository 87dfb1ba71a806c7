"""The shares of one column of a survey, as they may be disclosed."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import SMALL, UNNAMED, Result, Withheld, is_few, records
from kpnb.analyses.disclosure.tables import Rule
from kpnb.analyses.disclosure.views.rounding import Rounded
from kpnb.analyses.disclosure.views.rules import Bound
from kpnb.analyses.labels import label
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import in_sentence
from kpnb.inputs.values.french import heading
from kpnb.language import tr
from kpnb.methods import Estimate, Place
from kpnb.methods.estimate import Rng, require
from kpnb.methods.recruitment import Index

from .tables import EVERYONE, Cell, Secrecy, Statistic, Tables, code_of, has_skips

Intervals = dict[tuple[Place, str], tuple[Estimate, Result]]  # with the design effect, by cell and category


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
    focus: str
    category: str  # the name under which it is shown
    skipped: bool  # so many gave no answer that the shares describe only those who did
    secret: set[str]  # the design's sites at which that category is withheld; empty is the whole sample
    several: bool  # a woman may be in several categories
    statistics: list[Statistic]  # each category, in every cell
    effects: dict[tuple[str, str], Result]  # the design effect over all rounds, by site and group

    @property
    def label(self) -> str:
        """The column and that category."""
        return f"{self.name} = {self.category}"

    @property
    def words(self) -> str:
        """The same, as it stands in a sentence."""
        if self.is_hiv:
            return in_sentence(tr("HIV prevalence"))
        return tr(
            'the share who answer "{answer}" to "{question}"', answer=label(self.category), question=self.name
        )

    @property
    def by_site(self) -> dict[str, Result]:
        """That category's share at each site."""
        return {share.site: share.estimate for share in self.shares if share.category == self.category}

    @property
    def main(self) -> Statistic:
        """That category's share in every cell."""
        return next(own for own in self.statistics if own.answer == self.category)

    @property
    def in_focus(self) -> pd.Series:
        """1 for a woman in that category, 0 for another, and NaN without an answer."""
        return (self.column == self.focus).astype(float).where(self.column.notna())


def _own_intervals(column: pd.Series, tables: Tables, n_boot: int, rng: Rng) -> Intervals:
    """The shares of whole sites, where the shared replicates are not the interval that was asked for."""
    design = tables.layout.design
    if design.by_tree and design.cluster is None and n_boot == tables.replicates.n_boot:
        return {}
    places = {"": EVERYONE} | {
        name: Place(*own) for name, own in zip(design.sites, tables.layout.strata, strict=True)
    }
    return {
        (places[r.site], r.category): (
            r.estimate,
            Estimate(r.design_effect, unit="ratio", method=r.estimate.method) if r.design_effect else None,
        )
        for r in methods.rds_proportions(column, design, n_boot=n_boot, rng=rng)
    }


def _has_design_effect(cell: Cell) -> bool:
    """Beside a share that is sent without its decimal, a design effect would tell as much as that decimal."""
    return cell.result.decimals > 0 if isinstance(cell.result, Rounded) else bool(cell.result)


def _each_category(code: Index, secrecy: Secrecy, width: int, tables: Tables, rule: Rule) -> list[Secrecy]:
    """What is withheld of each of several categories, as a share of its own. Beside a hidden one, the others are blurred."""
    each = [
        tables.secrecy(
            np.where(code < 0, -1, code == n), 2, skips=has_skips(code), after=[secrecy], rule=rule
        )
        for n in range(width)
    ]
    hidden = set().union(*(own.hidden for own in each))
    return [own.blurred(hidden) for own in each]


def _shares(
    column: pd.Series,
    names: dict[str, str],
    question: str,
    tables: Tables,
    own: Intervals,
    rule: Rule = Rule.TRACEABLE,
) -> tuple[list[tuple[Statistic, dict[Place, Result]]], Secrecy]:
    """The shares of the categories in `names`, under those names, with their design effects.

    If even the whole sample's are withheld, the names must not show which categories the women hold.
    """
    code, held = column.cat.codes.to_numpy(np.intp), list(column.cat.categories)
    skips, one_by_one = has_skips(code) and question != "hiv", tables.to_send and len(held) > 2
    secrecy = tables.secrecy(code, len(held), skips=skips, rule=Rule.SMALL_GROUPS if one_by_one else rule)
    require(any(secrecy.counts[EVERYONE][1:]), tr("Nobody in the analysis has a known outcome."))
    if question == "hiv":  # to have been tested is no secret
        secrecy = replace(secrecy, quiet={place for place in secrecy.quiet if place.site in tables.left_out})
    elif EVERYONE in secrecy.shares:
        pair = disclosure.both_answers(names) if list(names) == list(names.values()) else []
        if pair or not any(isinstance(own, Bound) for own in secrecy.bounds.get(EVERYONE, ())):
            names = {name: name for name in pair or [UNNAMED]}
    at = [held.index(name) if name in held else 1 for name in names]  # nobody gave such an answer
    replicates = tables.hiv_replicates if question == "hiv" else tables.replicates
    table = methods.Shares.of(replicates, np.where(code[:, None] < 0, np.nan, code[:, None] == at))
    each = _each_category(code, secrecy, len(held), tables, rule) if one_by_one else []

    def one(j: int, category: str, name: str) -> tuple[Statistic, dict[Place, Result]]:
        hidden, side = (each[at[j]], 1) if each else (secrecy, at[j])

        def estimate(place: Place) -> Result:
            return own[place, category][0] if (place, category) in own else table.estimate(place, j)

        def effect(place: Place) -> Result:
            return own[place, category][1] if (place, category) in own else table.design_effect(place, j)

        cells, differences = tables.cells(estimate, "%", hidden, side), tables.differences(table, j, hidden)
        effects = {
            place: effect(place) if _has_design_effect(cell) else Withheld("ratio")
            for place, cell in cells.items()
            if not place.by
        }
        return Statistic("proportion", f"{question}={name}", question, name, cells, differences), effects

    return [one(j, *pair) for j, pair in enumerate(names.items())], secrecy


def categories(name: str, column: pd.Series, tables: Tables) -> list[Statistic]:
    """The share in each category of a column that is no outcome."""
    names = {category: category for category in column.cat.categories}
    rule = Rule.TRACEABLE if name in tables.telling else Rule.FEW
    return [own for own, _ in _shares(column, names, name.strip(), tables, {}, rule)[0]]


def _outcome(
    name: str,
    found: list[tuple[Statistic, dict[Place, Result]]],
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
        Share(site, own.answer, cell.answers, cell.result, effects[Place(site, tables.latest)])
        for site in ("", *layout.sites)
        for own, effects in found
        if (cell := own.cells.get(Place(site, tables.latest)))
    ]
    strata = {"": ("", "")} | dict(zip(layout.design.sites, layout.strata, strict=True))
    return Outcome(
        name,
        is_hiv,
        shares,
        column,
        focus,
        category,
        has_skips(column.cat.codes.to_numpy(np.intp)),
        {label for label, own in strata.items() if Place(*own) in secrecy.hidden},
        several,
        [own for own, _ in found],
        {(p.site, own.group): e for own, effects in found for p, e in effects.items() if not p.round},
    )


def outcome(table: Table, name: str, tables: Tables, *, n_boot: int = 2000, rng: Rng = None) -> Outcome:
    """The share of each category of a column. Where women could choose several, each choice has its own."""
    people, reason = (
        table.frame,
        tr("No value for {column} (left out of that estimate only)", column=heading(name)),
    )
    if f"choices:{name}" in people:
        chosen = people[f"choices:{name}"]
        records.skipped(table, chosen.isna(), reason)
        each = []
        for choice in (
            chosen.explode().value_counts().sort_index().sort_values(ascending=False, kind="stable").index
        ):
            ticked = chosen.map(
                lambda own, choice=choice: "yes" if choice in own else "no", na_action="ignore"
            )
            column = ticked.astype(pd.CategoricalDtype(["no", "yes"]))
            each.append(
                (
                    column,
                    *_shares(
                        column, {"yes": choice}, name, tables, _own_intervals(column, tables, n_boot, rng)
                    ),
                )
            )
        found = list({own[0].group: own for _, shares, _ in each for own in shares}.values())
        column, ((first, _),), secrecy = each[0]
        return _outcome(
            name,
            found,
            tables,
            is_hiv=False,
            column=column,
            focus="yes",
            category=first.answer,
            secrecy=secrecy,
            several=True,
        )
    column = people[f"group:{name}"]
    held = list(column.cat.categories)
    is_hiv = (
        "hiv" in people
        and any(c.name == "hiv" and (c.required or "hiv" not in table.unasked) for c in table.columns)
        and "positive" in held
        and column.cat.codes.equals(people["hiv"].astype(pd.CategoricalDtype([0.0, 1.0])).cat.codes)
    )
    if is_hiv:
        table.not_used(column.isna(), reason, column="hiv")
    else:
        records.skipped(table, column.isna(), reason, column=name)
    names = {category: category for category in (["positive"] if is_hiv else held)}
    found, secrecy = _shares(
        column, names, "hiv" if is_hiv else name, tables, _own_intervals(column, tables, n_boot, rng)
    )
    named = [category for category in held if category != disclosure.RARE] or held
    focus = named[-1] if len(named) <= 2 else column[column.isin(named)].mode()[0]
    shown = focus if focus in {own.answer for own, _ in found} else found[-1][0].answer
    return _outcome(
        name, found, tables, is_hiv=is_hiv, column=column, focus=focus, category=shown, secrecy=secrecy
    )


QUANTILES = {"median": 0.5, "quartile_1": 0.25, "quartile_3": 0.75}


def _halves(values: pd.Series) -> pd.Series:
    """Who is above the middle. The rules for a share then apply, and cover a column of 0 and 1 too."""
    middle = values.median()
    above = min(values > middle, values >= middle, key=lambda own: abs(own[values.notna()].mean() - 0.5))
    return above.astype(float).where(values.notna())


def measure(name: str, values: pd.Series, tables: Tables) -> list[Statistic]:
    """The mean, the median and the quartiles. A quartile needs five women beyond it."""
    numbers, code = methods.Numbers(tables.replicates, values), code_of(_halves(values))
    is_share = values.nunique() <= 2 or any(map(is_few, np.bincount(code[code >= 0])))
    rule = Rule.TRACEABLE if is_share else Rule.SMALL_GROUPS
    secrecy = tables.secrecy(code, 2, skips=has_skips(code), rule=rule)
    few = {place for place, own in secrecy.counts.items() if 0 < sum(own[1:]) < 4 * SMALL}
    # A quantile or its limit is some woman's own value, which the reader may know. It would then give her status.
    by_status = {place for place in secrecy.counts if tables.to_send and place.by in tables.telling}
    found = []
    for quantity, share in ({"mean": None} | QUANTILES).items():
        hidden = secrecy if share is None else replace(secrecy, totals=secrecy.totals | by_status)
        if share in (0.25, 0.75):
            hidden = replace(hidden, totals=hidden.totals | few)
        estimate = numbers.estimate if share is None else partial(numbers.quantile, share=share)
        cells = tables.cells(estimate, "", hidden)
        for place in (p for p, cell in cells.items() if cell.result and not p.site):
            if place not in secrecy.uncounted:
                plain, result = _plain(values, place, share, tables), cells[place].result
                if isinstance(result, Rounded):
                    plain = round(plain, result.decimals)
                cells[place] = replace(cells[place], unweighted=plain)
        differences = tables.differences(numbers, 0, secrecy) if share is None else {}
        found.append(Statistic(quantity, name, name, quantity, cells, differences))
    return found


def _plain(values: pd.Series, place: Place, share: float | None, tables: Tables) -> float:
    own = values[tables.layout.rows(place)].dropna()
    return float(own.mean() if share is None else np.quantile(own, share, method="inverted_cdf"))
