"""A statistic in every cell of a survey's tables, as it may be disclosed."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kpnb import methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import RARE, SMALL_GROUP, Result, Withheld
from kpnb.analyses.disclosure.outcomes import Protection, Secrecy, code_of
from kpnb.analyses.disclosure.views.rounding import Rounded, rounded_p_value
from kpnb.analyses.result import Ledger
from kpnb.methods import Contrast, Place, Replicates
from kpnb.methods.estimate import POINTS
from kpnb.methods.rds.tables import Table

FEW_ANSWERS = 50  # a share of fewer participants is marked, as the Demographic and Health Surveys do


@dataclass(frozen=True)
class Cell:
    """An estimate, and the plain counts behind it as they may be printed."""

    result: Result
    answers: str = Withheld.short
    unanswered: str = Withheld.short
    count: str = Withheld.short  # those of the answers that are in the category
    unweighted: float | None = None
    thin: int = 0  # 2 if there are under 25 answers, and 1 if under 50


@dataclass(frozen=True, repr=False)
class Statistic:
    """One share, mean or quantile of a question. `quantity` and `group` name its results."""

    quantity: str
    group: str
    question: str
    answer: str
    cells: dict[Place, Cell]
    differences: dict[Contrast, tuple[Result, Result]]  # with the p-value
    like_for_like: dict[Place, Cell] = field(default_factory=dict)  # see `Tables.like_for_like`

    def at(self, place: Place) -> Result:
        """A cell's estimate. It is `None` where nobody answered."""
        return self.cells[place].result if place in self.cells else None

    def gap(self, contrast: Contrast) -> Result:
        """A difference, without its p-value. It is `None` where the two cannot be compared."""
        return self.differences[contrast][0] if contrast in self.differences else None


def _thinness(answers: float) -> int:
    if answers < SMALL_GROUP:
        return 2
    return 1 if answers < FEW_ANSWERS else 0


def _part(name: str, value: str, reference: str) -> str:
    if not value:
        return ""
    return f"{name}={value}" if value == reference else f"{name}={value} vs {reference}"


def _group_name(first: str, one: Place, other: Place) -> str:
    """The `group` of a row of results: `first`, then the subgroup and round of a cell, or of two that are compared."""
    subgroup = _part(one.by.strip(), one.level, other.level)
    return "; ".join(filter(None, [first, subgroup, _part("survey", one.round, other.round)]))


class Tables(Protection):
    """One survey's replicates and disclosure rules, for all its tables.

    `by` lists the groupings that were asked for, and `age` is the one that cuts at 25, if there is one. The other
    arguments are those of `Protection`.

    `hiv_replicates` are drawn in order of HIV prevalence, which steadies its limits. They serve it and the cascade
    alone: the limits of age, say, would be a checksum of who has HIV.
    """

    def __init__(
        self,
        replicates: Replicates,
        *,
        hiv: pd.Series | None,
        by: Sequence[str],
        age: str,
        weighed: Collection[str],
        sample_average: bool,
        hiv_replicates: Replicates | None = None,
        small_sites: Collection[str] = (),
        to_send: bool = False,
    ) -> None:
        only_factors = set(replicates.layout.groups) - {*by, age, *weighed}
        super().__init__(
            replicates.layout, hiv, weighed, small_sites, to_send=to_send, without_shares=only_factors
        )
        self.replicates, self.hiv_replicates = replicates, hiv_replicates or replicates
        self.by, self.age, self.sample_average = list(by), age, sample_average
        self.latest = self.layout.rounds[-1] if self.layout.rounds else ""
        self._contrasts = [
            contrast
            for contrast in self.layout.contrasts(self.by)
            if contrast.one.level != RARE and not (contrast.one.site and contrast.one.by in self._of_sites)
        ]

    def _cell(self, result: Result, place: Place, secrecy: Secrecy, category: int | None) -> Cell:
        unanswered, *by_category = secrecy.counts[place]
        answers = sum(by_category)
        cell = Cell(result, thin=_thinness(answers) if result else 0)
        if place in secrecy.quiet or (place.by and not result):
            return cell
        cell = replace(cell, answers=disclosure.count(answers), unanswered=disclosure.count(unanswered))
        if category is None or not result or place in secrecy.uncounted:
            return cell
        unweighted = 100 * by_category[category] / answers
        if isinstance(result, Rounded):
            unweighted = round(unweighted, result.decimals)
        return replace(cell, count=disclosure.count(by_category[category]), unweighted=unweighted)

    def cells(
        self, estimate: Callable[[Place], Result], unit: str, secrecy: Secrecy, category: int | None = None
    ) -> dict[Place, Cell]:
        """The cells that have an estimate, or are withheld. `category` is the one whose members are counted."""
        cells = {}
        for place in self.layout.places:
            result: Result = Withheld(unit)
            if place not in secrecy.hidden:
                result = None if place in secrecy.untrusted else estimate(place)
            elif category is not None and place in secrecy.bounds and place not in secrecy.untrusted:
                result = secrecy.bounds[place][category]
            if result and self.to_send:
                result = self._rounded(result, secrecy, place)
            if result and self.sample_average and not place.site:
                result = replace(result, method=f"{result.method}; the sample's average")
            if result is not None and not (place.site and place.by in self._of_sites):
                cells[place] = self._cell(result, place, secrecy, category)
        return cells

    def differences(
        self, table: Table, column: int, secrecy: Secrecy
    ) -> dict[Contrast, tuple[Result, Result]]:
        """Each contrast's difference and p-value.

        A change between rounds at the sites that both surveyed weights those sites anew, so it is withheld if any is.
        """
        differences: dict[Contrast, tuple[Result, Result]] = {}
        for contrast in self._contrasts:
            rests_on, pair = set(contrast), (contrast.one.round, contrast.reference.round)
            if not contrast.one.site and pair in self.layout.matched:
                rests_on |= {Place(site, when) for site in self.layout.sites for when in pair}
                rests_on -= self._unused
            if rests_on & secrecy.hidden:
                differences[contrast] = Withheld(table.difference_unit), Withheld()
            elif rests_on.isdisjoint(secrecy.untrusted) and (
                difference := table.difference(contrast, column)
            ):
                differences[contrast] = difference
                if self.to_send:
                    gap = self._rounded(difference.estimate, secrecy, *contrast)
                    decimals = 3
                    if any(place in secrecy.coarse for place in contrast):
                        decimals = 1
                    elif gap.unit == POINTS and isinstance(gap, Rounded) and not gap.decimals:
                        decimals = 2
                    differences[contrast] = gap, rounded_p_value(difference.p_value, decimals)
        return differences

    def like_for_like(self, table: Table, column: int, secrecy: Secrecy) -> dict[Place, Cell]:
        """The last two rounds' totals at the sites that both surveyed, where their own totals are not comparable.

        Beside a round's own total, a second could give back a site. So there are none if any site is withheld, and
        each is rounded as coarsely as any site of its round.
        """
        rounds = self.layout.rounds[:-3:-1]
        in_rounds = {Place(*area) for area in self.layout.areas if area[1] in rounds} - self._unused
        if len(rounds) < 2 or in_rounds & {*secrecy.hidden, *secrecy.untrusted}:
            return {}
        cells = {}
        for total, estimate in table.like_for_like(
            Contrast(*(Place("", when) for when in rounds)), column
        ).items():
            if not estimate:
                return {}
            places = [place for place in in_rounds if place.round == total.round]
            common = [place for place in places if place.site in self.layout.sites_in(*rounds)]
            answers = sum(sum(secrecy.counts[place][1:]) for place in common)
            cells[total] = Cell(
                self._rounded(estimate, secrecy, *places) if self.to_send else estimate,
                disclosure.count(answers) if secrecy.quiet.isdisjoint(places) else Withheld.short,
                thin=_thinness(answers),
            )
        return cells

    def statistic(
        self, table: methods.Shares, column: int, secrecy: Secrecy, names: Sequence[str]
    ) -> Statistic:
        """The share with a 1 in one column of a table. `names` are the first four fields of the statistic."""
        quantity, group, question, answer = names
        cells = self.cells(partial(table.estimate, column=column), table.unit, secrecy, 1)
        compared = self.differences(table, column, secrecy), self.like_for_like(table, column, secrecy)
        return Statistic(quantity, group, question, answer, cells, *compared)

    def share(
        self, values: ArrayLike, names: Sequence[str], *, skips: bool, after: Sequence[Secrecy] = ()
    ) -> Statistic:
        """The share with a 1, from each participant's 0, 1 or NaN. `names` are the first four fields of the statistic."""
        is_hiv = self._status is not None and np.array_equal(code_of(values), self._status)
        replicates = self.hiv_replicates if is_hiv else self.replicates
        table = methods.Shares.of(replicates, np.asarray(values, float)[:, None])
        return self.statistic(table, 0, self.secrecy(code_of(values), 2, skips=skips, after=after), names)

    def record(
        self,
        ledger: Ledger,
        statistic: Statistic,
        *,
        by: Collection[str] | None = None,
        compared: str | None = None,
    ) -> None:
        """Put a statistic in the results, by these groupings or else by those that were asked for.

        Its differences stand under its own group, or under `compared`.
        """
        wanted = {"", *(self.by if by is None else by)}
        for place, cell in statistic.cells.items():
            if place.by in wanted:
                ledger.add(
                    statistic.quantity,
                    cell.result,
                    site=place.site,
                    group=_group_name(statistic.group, place, place),
                )
        for contrast, (difference, p_value) in statistic.differences.items():
            if contrast.one.by in wanted:
                site, name = contrast.one.site, _group_name(compared or statistic.group, *contrast)
                quantity = "mean_difference" if statistic.quantity == "mean" else "difference"
                ledger.add(quantity, difference, site=site, group=name)
                ledger.add("p_value", p_value, site=site, group=name)


def among_asked(statistic: Statistic, not_asked: Mapping[Place, list[float]], secrecy: Secrecy) -> Statistic:
    """The statistic, in which a participant who was not asked no longer counts as one who did not answer."""
    cells = {
        place: cell
        if cell.unanswered == Withheld.short
        else replace(cell, unanswered=disclosure.count(secrecy.counts[place][0] - not_asked[place][0]))
        for place, cell in statistic.cells.items()
    }
    return replace(statistic, cells=cells)


def excludes_zero(gap: Result) -> bool:
    """Whether a difference's interval excludes zero."""
    return bool(gap and gap.lower is not None and gap.upper is not None and gap.lower * gap.upper > 0)
