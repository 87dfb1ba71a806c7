"""A statistic in every cell of a survey's tables, as it may be disclosed."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kpnb import methods
from kpnb.methods import Contrast, Estimate, Place, Replicates
from kpnb.methods.estimate import PER_CENT, POINTS
from kpnb.methods.rds.tables import Table
from kpnb.methods.recruitment import Index

from . import disclosure
from .disclosure import RARE, SMALL, SMALL_GROUP, Result, Withheld, sending
from .disclosure.rounding import Rounded, rounded, rounded_p_value, with_coarse_limits
from .guard import NONE, Guard, Rule, wider
from .result import Ledger

FEW_ANSWERS = 50  # a share of fewer women is marked, as the Demographic and Health Surveys do
NEARLY_ALIKE = 0.2  # two answers are, if they differ (or agree) in under this share of the women
EVERYONE = Place()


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

    def at(self, place: Place) -> Result:
        """A cell's estimate. It is `None` where nobody answered."""
        return self.cells[place].result if place in self.cells else None

    def gap(self, contrast: Contrast) -> Result:
        """A difference, without its p-value. It is `None` where the two cannot be compared."""
        return self.differences[contrast][0] if contrast in self.differences else None


@dataclass(frozen=True)
class Secrecy:
    """A question's women in each cell (without an answer, then by category), and what is withheld of them."""

    counts: dict[Place, list[float]]
    shares: set[Place]
    totals: set[Place]  # withheld only because a few heavily weighted women would show through
    uncounted: set[Place]  # the share may stand, but not its plain count
    quiet: set[Place]  # even the number of answers is withheld
    untrusted: Collection[Place] = ()  # no secret, but given no estimate
    bounds: Mapping[Place, tuple[Withheld, Withheld]] = field(
        default_factory=dict
    )  # for each of two categories
    whole: Collection[Place] = ()  # sent without a decimal, however many women they hold
    coarse: Collection[Place] = ()  # sent with limits in multiples of five

    @cached_property
    def hidden(self) -> set[Place]:
        """Every cell without an estimate."""
        return self.shares | self.totals

    def blurred(self, places: Collection[Place], *, quiet: bool = False) -> "Secrecy":
        """The same, where these cells have neither a decimal nor a count; nor, if `quiet`, a number of answers.

        With another share of the same women, they would give back the few who are in one and not in the other.
        """
        return replace(
            self,
            uncounted=self.uncounted.union(places),
            quiet=self.quiet.union(places) if quiet else self.quiet,
            whole={*self.whole, *places},
        )


def code_of(values: ArrayLike) -> Index:
    """A column of 0, 1 and NaN as the codes of two categories."""
    return np.asarray(np.nan_to_num(np.asarray(values, float), nan=-1), np.intp)


def has_skips(code: Index) -> bool:
    """Whether so many have no answer that the question may have been put to some women only."""
    return bool((code < 0).mean() >= 0.1)


def _tells_of_hiv(name: str, column: pd.Series, hiv: pd.Series | None, others: int) -> bool:
    """Whether a woman's level may show her status: by the column's name, its skips, or a level of one status.

    Such a level may hold up to so many `others`.
    """
    if re.search("hiv|vih", name, re.IGNORECASE) or has_skips(column.cat.codes.to_numpy(np.intp)):
        return True
    if hiv is None:
        return False
    counts = disclosure.tally(column.astype(object), hiv)
    return bool(((counts.min(axis=1) <= others) & (counts.sum(axis=1) >= SMALL_GROUP)).any())


def _part(name: str, value: str, reference: str) -> list[str]:
    return [f"{name}={value}" if value == reference else f"{name}={value} vs {reference}"] * bool(value)


class Tables:
    """One survey's replicates and disclosure rules, for all its tables.

    `by` lists the groupings that were asked for, and `age` is the one that cuts at 25, if there is one.
    `weighed` lists those whose own shares are among the results. If the tables are `to_send`, the stricter
    rules apply, every cell is rounded, and the `small_sites` have no weight. Otherwise those sites count in
    every total, but cost no other site its results.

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
        self.replicates, self.layout, self.by, self.age = replicates, replicates.layout, list(by), age
        self.hiv_replicates = hiv_replicates or replicates
        self.sample_average, self.to_send = sample_average, to_send
        # The reader of what is sent knows every weight.
        self.guard = Guard(self.layout, self.layout.groups if to_send else weighed, small_sites)
        cluster = self.layout.design.cluster
        # With independent women of equal weight, a share's limits follow from its count alone.
        self._limits_tell_who = self.guard.is_weighted or cluster is None or len(set(cluster)) < len(cluster)
        self.left_out = list(small_sites) if to_send else []
        self._unused = {place for place in self.layout.places if place.site in self.left_out}
        self.latest = self.layout.rounds[-1] if self.layout.rounds else ""
        self._of_sites = {by for by, own in self.layout.groups.items() if self._follows_site(own)}
        self._contrasts = [
            own
            for own in self.layout.contrasts(self.by)
            if own.one.level != RARE and not (own.one.site and own.one.by in self._of_sites)
        ]
        self._unsplit = set(self._unused)  # the size of a level is itself the answer to a question
        self._status = None if hiv is None else code_of(hiv)
        # Where few have HIV, or few do not, whether some level holds none of them would say where they are.
        self.hiv_is_one_sided = (
            to_send and hiv is not None and min((hiv == 0).sum(), (hiv == 1).sum()) < SMALL
        )
        others = (
            SMALL - 1 if to_send else 0
        )  # what is sent must not tell a level with none from one with a few
        self.telling = [
            name
            for name, own in self.layout.groups.items()
            if _tells_of_hiv(name, own, None if self.hiv_is_one_sided else hiv, others)
        ]
        for name, column in self.layout.groups.items():
            skips = has_skips(column.cat.codes.to_numpy(np.intp))
            rule = Rule.TRACEABLE if to_send and name in self.telling else Rule.SMALL_GROUPS
            self._unsplit |= self._undivided(name, True, skips=skips, rule=rule)
        women = self.guard.counts(np.zeros(len(self.layout.stratum), np.intp), 1)
        lacking = {place: own[1] for place, own in women.items() if place.level == NONE and own[1]}
        self._lacking = bool(lacking)
        # The groupings in which so few women have no value that the levels and their total could show them.
        self.ungrouped = {place.by for place, n in lacking.items() if n < SMALL_GROUP and not place.site}
        self._too_many, self._crowded = self._beyond(women, sending.WOMEN_FOR_A_SHARE), set[Place]()
        for place in self._beyond(women, sending.WOMEN_FOR_A_DECIMAL):
            self._crowded |= {own for own in self.layout.places if own.by and own[:2] == place[:2]}
        self.hiv = [] if hiv is None else [self.secrecy(code_of(hiv), 2, skips=False)]

    def _beyond(self, women: Mapping[Place, list[float]], for_each: int) -> set[Place]:
        """The cells of each grouping that takes a site or round past one subgroup for so many women, if it is to be sent."""
        found, subgroups = set[Place](), 0
        for by, column in self.layout.groups.items() if self.to_send else ():
            if by not in self._of_sites:
                subgroups += len(column.cat.categories)
                found |= {
                    place
                    for place in self.layout.places
                    if place.by == by and subgroups * for_each > women[Place(*place[:2])][1]
                }
        return found

    def _undivided(
        self, by: str, women: ArrayLike, *, skips: bool = False, rule: Rule = Rule.SMALL_GROUPS
    ) -> set[Place]:
        """A grouping's cells in each site and round where the way that it divides these women is a secret."""
        column = self.layout.groups[by].cat
        code = np.where(women, column.codes.to_numpy(np.intp), -1)
        secret = self.guard.secrets(code, max(len(column.categories), 2), skips=skips, rule=rule)
        return {place for place in self.layout.places if place.by == by and Place(*place[:2]) in secret}

    def _follows_site(self, column: pd.Series) -> bool:
        """Whether a grouping, such as the region, divides no site. It then has no cells within one."""
        own = column.groupby(np.array([site for site, _ in self.layout.strata])[self.layout.stratum])
        return own.ngroups > 1 and own.nunique().max() == 1 and own.count().max() >= SMALL_GROUP

    def secrecy(
        self,
        code: Index,
        width: int,
        *,
        skips: bool,
        after: Sequence[Secrecy] = (),
        rule: Rule = Rule.TRACEABLE,
    ) -> Secrecy:
        """What is withheld of a question. That includes whatever is withheld of those that it comes `after`.

        A question that only some were asked comes after HIV, since their number may be the number with HIV.
        `rule` is that for sending.
        """
        if not self.to_send:
            rule = Rule.SMALL_GROUPS
        guard, width, after = self.guard, max(width, 2), [*after, *(self.hiv if skips else ())]
        also = self._unsplit.union(*(own.shares for own in after))
        unbounded = self._unused.union(*(own.shares for own in after))
        for by in self.telling:  # an answer by HIV status is also the status of those who gave that answer
            of_status = Rule.FEW_OR_NONE if self.to_send else Rule.SMALL_GROUPS
            also = also.union(*(self._undivided(by, code == n, rule=of_status) for n in range(width)))
        known_groups = rule == Rule.TRACEABLE and not skips  # the reader knows whom each share is of
        if known_groups:
            also = also | self._too_many | (self._nearly_hiv(code) if width == 2 else set())
        shares = uncounted = guard.secrets(code, width, skips=skips, also=also, rule=rule)
        if self._lacking or self.to_send:
            hidden = shares.union(*(own.uncounted for own in after))
            uncounted = guard.secrets(code, width, skips=skips, also=hidden, counted=True, rule=rule)
        counts, quiet = guard.counts(code, width), uncounted
        if not skips:
            telling = counts[EVERYONE][0] or sum(counts[EVERYONE]) < SMALL_GROUP
            quiet = guard.secrets((code >= 0) * 1, 2) if telling else set()
        totals = guard.magnifying(code, width, shares).union(*(own.totals for own in after))
        found = Secrecy(counts, shares, totals, uncounted, quiet | self._unused)
        if known_groups:
            found = replace(found, whole=self._crowded)
        if known_groups and self._limits_tell_who:
            thin = {place for place, own in counts.items() if sum(own[1:]) < sending.DECIMAL_FROM}
            found = replace(found, coarse=thin)
        if rule == Rule.SMALL_GROUPS or width > 2:
            return found
        widest = (
            p for p in shares - unbounded - totals if shares.isdisjoint(wider(p))
        )  # a bound is not split
        return replace(found, bounds={place: self._bounds(code, place, counts[place]) for place in widest})

    def _nearly_hiv(self, code: Index) -> set[Place]:
        """The cells in which an answer follows HIV status in all but a few women, whom the two shares would show.

        What a woman says of her own status is such an answer.
        """
        if self._status is None or np.array_equal(code, self._status):
            return set()
        alike = np.where((code < 0) | (self._status < 0), -1, code == self._status)
        if not 0 < min(np.mean(alike == 0), np.mean(alike == 1)) < NEARLY_ALIKE:
            return set()
        return self.guard.secrets(alike, 2, rule=Rule.FEW)

    def _bounds(self, code: Index, place: Place, counts: list[float]) -> tuple[Withheld, Withheld]:
        """What stands for the withheld shares of a cell's two categories."""
        if min(counts[1:]) >= SMALL:
            return Withheld("%"), Withheld("%")
        rows = self.layout.rows(place)
        y, weights = np.where(code[rows] < 0, np.nan, code[rows]), self.layout.design.weights[rows]
        return sending.bound(1 - y, weights), sending.bound(y, weights)

    def _rounded(self, estimate: Estimate, secrecy: Secrecy, *places: Place) -> Estimate:
        """The estimate of one cell, or of the difference between two, as it may be sent."""
        if estimate.unit not in (PER_CENT, POINTS):
            return rounded(estimate)
        if any(place in secrecy.coarse for place in places):
            return with_coarse_limits(estimate)
        women = min(sum(secrecy.counts[place][1:]) for place in places)
        is_whole = women < sending.DECIMAL_FROM or any(place in secrecy.whole for place in places)
        return rounded(estimate, 0 if is_whole else 1)

    def _cell(self, result: Result, place: Place, secrecy: Secrecy, category: int | None) -> Cell:
        lacking, *held = secrecy.counts[place]
        answers = sum(held)
        cell = Cell(result, thin=(answers < SMALL_GROUP) + (answers < FEW_ANSWERS) if result else 0)
        if place in secrecy.quiet or (place.by and not result):
            return cell
        cell = replace(cell, answers=disclosure.count(answers), unanswered=disclosure.count(lacking))
        if category is None or not result or place in secrecy.uncounted:
            return cell
        unweighted = 100 * held[category] / answers
        if isinstance(result, Rounded):
            unweighted = round(unweighted, result.decimals)
        return replace(cell, count=disclosure.count(held[category]), unweighted=unweighted)

    def cells(
        self, estimate: Callable[[Place], Result], unit: str, secrecy: Secrecy, category: int | None = None
    ) -> dict[Place, Cell]:
        """The cells that have an estimate, or are withheld. `category` is the one whose women are counted."""
        found = {}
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
                found[place] = self._cell(result, place, secrecy, category)
        return found

    def differences(
        self, table: Table, column: int, secrecy: Secrecy
    ) -> dict[Contrast, tuple[Result, Result]]:
        """A like-for-like change weights the sites anew, so it is withheld if any of them is."""
        found: dict[Contrast, tuple[Result, Result]] = {}
        for contrast in self._contrasts:
            rests_on, pair = set(contrast), (contrast.one.round, contrast.reference.round)
            if not contrast.one.site and pair in self.layout.matched:
                rests_on |= {Place(site, when) for site in self.layout.sites for when in pair}
                rests_on -= self._unused
            if rests_on & secrecy.hidden:
                found[contrast] = Withheld(table.difference_unit), Withheld()
            elif rests_on.isdisjoint(secrecy.untrusted) and (
                difference := table.difference(contrast, column)
            ):
                found[contrast] = difference
                if self.to_send:
                    gap = self._rounded(difference.estimate, secrecy, *contrast)
                    decimals = 3
                    if any(place in secrecy.coarse for place in contrast):
                        decimals = 1
                    elif gap.unit == POINTS and isinstance(gap, Rounded) and not gap.decimals:
                        decimals = 2
                    found[contrast] = gap, rounded_p_value(difference.p_value, decimals)
        return found

    def statistic(
        self, table: methods.Shares, column: int, secrecy: Secrecy, names: Sequence[str]
    ) -> Statistic:
        """The share with a 1 in one column of a table. `names` are the first four fields of the statistic."""
        quantity, group, question, answer = names
        cells = self.cells(partial(table.estimate, column=column), table.unit, secrecy, 1)
        return Statistic(quantity, group, question, answer, cells, self.differences(table, column, secrecy))

    def share(
        self, values: ArrayLike, names: Sequence[str], *, skips: bool, after: Sequence[Secrecy] = ()
    ) -> Statistic:
        """The same for each woman's 0, 1 or NaN."""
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

        def group(first: str, one: Place, other: Place) -> str:
            parts = _part(one.by.strip(), one.level, other.level) + _part("survey", one.round, other.round)
            return "; ".join([first] * bool(first) + parts)

        wanted = {"", *(self.by if by is None else by)}
        for place, cell in statistic.cells.items():
            if place.by in wanted:
                ledger.add(
                    statistic.quantity,
                    cell.result,
                    site=place.site,
                    group=group(statistic.group, place, place),
                )
        for contrast, (difference, p_value) in statistic.differences.items():
            if contrast.one.by in wanted:
                site, name = contrast.one.site, group(compared or statistic.group, *contrast)
                quantity = "mean_difference" if statistic.quantity == "mean" else "difference"
                ledger.add(quantity, difference, site=site, group=name)
                ledger.add("p_value", p_value, site=site, group=name)


def among_asked(statistic: Statistic, not_asked: Mapping[Place, list[float]], secrecy: Secrecy) -> Statistic:
    """The statistic, in which a woman who was not asked no longer counts as one who did not answer."""
    cells = {
        place: cell
        if cell.unanswered == Withheld.short
        else replace(cell, unanswered=disclosure.count(secrecy.counts[place][0] - not_asked[place][0]))
        for place, cell in statistic.cells.items()
    }
    return replace(statistic, cells=cells)


def is_clear(gap: Result) -> bool:
    """Whether a difference's interval leaves out zero."""
    return bool(gap and gap.lower is not None and gap.upper is not None and gap.lower * gap.upper > 0)
