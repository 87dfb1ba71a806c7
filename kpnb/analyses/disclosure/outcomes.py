"""What is withheld of each question in a survey's tables, and how the rest is rounded if it is to be sent."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kpnb.analyses import disclosure
from kpnb.methods import Estimate, Layout, Place
from kpnb.methods.estimate import PER_CENT, POINTS
from kpnb.methods.recruitment import Index

from . import SMALL, SMALL_GROUP, Withheld
from .tables import NO_LEVEL, Guard, Rule, enclosing_totals
from .views import rules
from .views.rounding import rounded, with_coarse_limits

NEARLY_ALIKE = 0.2  # two answers are nearly alike if they differ (or agree) in under this share of the women
EVERYONE = Place()


@dataclass(frozen=True)
class Secrecy:
    """What is withheld of one question, in each cell of a survey's tables.

    `counts` has each cell's women without an answer, and then those in each category.
    """

    counts: dict[Place, list[float]]
    shares: set[Place]  # withheld by the rules for small groups
    totals: set[Place]  # withheld only because a few heavily weighted women would show through
    uncounted: set[Place]  # the share may stand, but not its plain count
    quiet: set[Place]  # even the number of answers is withheld
    untrusted: Collection[Place] = ()  # not withheld, but too biased to be given an estimate
    bounds: Mapping[Place, tuple[Withheld, Withheld]] = field(default_factory=dict)  # by category
    whole: Collection[Place] = ()  # sent without a decimal, however many women they hold
    coarse: Collection[Place] = ()  # sent with limits in multiples of five

    @cached_property
    def hidden(self) -> set[Place]:
        """Every cell without an estimate."""
        return self.shares | self.totals

    def blurred(self, places: Collection[Place], *, quiet: bool = False) -> "Secrecy":
        """A copy in which these cells have neither a decimal nor a count; nor, if `quiet`, a number of answers.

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

    A level counts as of one status if at most `others` women in it have the other.
    """
    if re.search("hiv|vih", name, re.IGNORECASE) or has_skips(column.cat.codes.to_numpy(np.intp)):
        return True
    if hiv is None:
        return False
    counts = disclosure.tally(column.astype(object), hiv)
    return bool(((counts.min(axis=1) <= others) & (counts.sum(axis=1) >= SMALL_GROUP)).any())


class Protection:
    """The disclosure rules for all the questions of one survey.

    `weighed` lists the groupings whose own shares are among the results. If the tables are `to_send`, the stricter
    rules apply, every cell is rounded, and the `small_sites` have no weight. Otherwise those sites count in every
    total, but cost no other site its results.
    """

    def __init__(
        self,
        layout: Layout,
        hiv: pd.Series | None,
        weighed: Collection[str],
        small_sites: Collection[str],
        *,
        to_send: bool,
        without_shares: Collection[str] = (),
    ) -> None:
        self.layout, self.to_send = layout, to_send
        if to_send:  # its reader knows every weight, and sees a risk factor's shares
            weighed, without_shares = self.layout.groups, ()
        self.guard = Guard(self.layout, weighed, small_sites, without_shares=without_shares)
        cluster = self.layout.design.cluster
        # With independent women of equal weight, a share's limits follow from its count alone.
        self._limits_tell_who = self.guard.is_weighted or cluster is None or len(set(cluster)) < len(cluster)
        self.left_out = list(small_sites) if to_send else []
        self._unused = {place for place in self.layout.places if place.site in self.left_out}
        self._of_sites = {by for by, column in self.layout.groups.items() if self._follows_site(column)}
        self._unsplit = set(self._unused)  # the size of a level is itself the answer to a question
        self._status = None if hiv is None else code_of(hiv)
        # Where few have HIV, or few do not, whether some level holds none of them would say where they are.
        self.hiv_is_one_sided, others = False, 0
        if to_send and hiv is not None:
            hiv_counted = hiv.where(layout.design.weights > 0)
            self.hiv_is_one_sided = min((hiv_counted == 0).sum(), (hiv_counted == 1).sum()) < SMALL
            others = SMALL - 1  # a level with none must look like one with a few
        self.telling = [
            name
            for name, column in self.layout.groups.items()
            if _tells_of_hiv(name, column, None if self.hiv_is_one_sided else hiv, others)
        ]
        for name, column in self.layout.groups.items():
            skips = has_skips(column.cat.codes.to_numpy(np.intp))
            rule = Rule.TRACEABLE if to_send and name in self.telling else Rule.SMALL_GROUPS
            self._unsplit |= self._undivided(name, True, skips=skips, rule=rule)
        women = self.guard.counts(np.zeros(len(self.layout.stratum), np.intp), 1)
        lacking = {
            place: counts[1] for place, counts in women.items() if place.level == NO_LEVEL and counts[1]
        }
        self._lacking = bool(lacking)
        # The groupings in which so few women have no value that the levels and their total could show them.
        self.ungrouped = {place.by for place, n in lacking.items() if n < SMALL_GROUP and not place.site}
        self._too_many, self._crowded = self._beyond(women, rules.WOMEN_FOR_A_SHARE), set[Place]()
        for place in self._beyond(women, rules.WOMEN_FOR_A_DECIMAL):
            self._crowded |= {cell for cell in self.layout.places if cell.by and cell[:2] == place[:2]}
        self.hiv = [] if hiv is None else [self.secrecy(code_of(hiv), 2, skips=False)]

    def _beyond(self, women: Mapping[Place, list[float]], women_per_subgroup: int) -> set[Place]:
        """The cells of each grouping that gives a site or round too many subgroups to send, for its number of women."""
        if not self.to_send:
            return set()
        cells, subgroups = set[Place](), 0
        for by, column in self.layout.groups.items():
            if by not in self._of_sites:
                subgroups += len(column.cat.categories)
                cells |= {
                    place
                    for place in self.layout.places
                    if place.by == by and subgroups * women_per_subgroup > women[Place(*place[:2])][1]
                }
        return cells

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
        by_site = column.groupby(np.array([site for site, _ in self.layout.strata])[self.layout.stratum])
        return by_site.ngroups > 1 and by_site.nunique().max() == 1 and by_site.count().max() >= SMALL_GROUP

    def secrecy(
        self,
        code: Index,
        width: int,
        *,
        skips: bool,
        after: Sequence[Secrecy] = (),
        rule: Rule = Rule.TRACEABLE,
    ) -> Secrecy:
        """What is withheld of a question, including whatever is withheld of the questions that it comes `after`.

        `code` is each woman's category, or -1 without an answer, and `width` is the number of categories. A question
        that `skips` some women comes after HIV, since the number asked may be the number with HIV. `rule` applies only
        if the tables are to be sent.
        """
        if not self.to_send:
            rule = Rule.SMALL_GROUPS
        guard, width = self.guard, max(width, 2)
        if skips:
            after = [*after, *self.hiv]
        also = self._unsplit.union(*(earlier.shares for earlier in after))
        unbounded = self._unused.union(*(earlier.shares for earlier in after))
        for by in self.telling:  # an answer by HIV status is also the status of those who gave that answer
            of_status = Rule.FEW_OR_NONE if self.to_send else Rule.SMALL_GROUPS
            also = also.union(
                *(self._undivided(by, code == category, rule=of_status) for category in range(width))
            )
        known_groups = rule == Rule.TRACEABLE and not skips  # the reader knows whom each share is of
        if known_groups:
            also |= self._too_many
            if width == 2:
                also |= self._nearly_hiv(code)
        shares = uncounted = guard.secrets(code, width, skips=skips, also=also, rule=rule)
        if self._lacking or self.to_send:
            hidden = shares.union(*(earlier.uncounted for earlier in after))
            uncounted = guard.secrets(code, width, skips=skips, also=hidden, counted=True, rule=rule)
        counts, quiet = guard.counts(code, width), uncounted
        if not skips:
            answering_is_secret = counts[EVERYONE][0] or sum(counts[EVERYONE]) < SMALL_GROUP
            quiet = guard.secrets((code >= 0).astype(np.intp), 2) if answering_is_secret else set()
        totals = guard.magnifying(code, width, shares).union(*(earlier.totals for earlier in after))
        secrecy = Secrecy(counts, shares, totals, uncounted, quiet | self._unused)
        if known_groups:
            secrecy = replace(secrecy, whole=self._crowded)
        if known_groups and self._limits_tell_who:
            thin = {place for place, tally in counts.items() if sum(tally[1:]) < rules.DECIMAL_FROM}
            secrecy = replace(secrecy, coarse=thin)
        if rule == Rule.SMALL_GROUPS or width > 2:
            return secrecy
        # A bound is not split.
        widest = [
            place for place in shares - unbounded - totals if shares.isdisjoint(enclosing_totals(place))
        ]
        return replace(secrecy, bounds={place: self._bounds(code, place, counts[place]) for place in widest})

    def beside(self, one: ArrayLike, other: ArrayLike) -> Secrecy:
        """What a share must come `after` if another is published, and their numerators differ by a few people."""
        places = set[Place]()
        if self.to_send:
            differs = (code_of(one) == 1) != (code_of(other) == 1)
            places = self.guard.secrets(differs.astype(np.intp), 2, rule=Rule.FEW)
        return Secrecy({}, places, set(), places, set())

    def only_status(self, answered: ArrayLike) -> int | None:
        """The HIV status, 0 or 1, that all who answered a question share, if that may be said.

        It makes the question's N a count of that status. So the question must be one that skips, whose cells are
        withheld with HIV's, unless nothing of HIV is withheld.
        """
        if self._status is None or EVERYONE in self.hiv[0].hidden:
            return None
        answered, counted = np.asarray(answered, bool), self.layout.design.weights > 0
        if (self.hiv[0].hidden | self.hiv[0].uncounted) - self._unused and not has_skips(answered - 1):
            return None
        for status in (0, 1):
            of_answers, of_others = self._status[answered & counted], self._status[counted] == 1 - status
            if (of_answers == status).all() and min(len(of_answers), of_others.sum()) >= SMALL_GROUP:
                return status
        return None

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
        """The bounds that are shown in the place of the withheld shares of a cell's two categories."""
        if min(counts[1:]) >= SMALL:
            return Withheld("%"), Withheld("%")
        rows = self.layout.rows(place)
        y, weights = np.where(code[rows] < 0, np.nan, code[rows]), self.layout.design.weights[rows]
        return rules.bound(1 - y, weights), rules.bound(y, weights)

    def _rounded(self, estimate: Estimate, secrecy: Secrecy, *places: Place) -> Estimate:
        """The estimate of one cell, or of the difference between two, as it may be sent."""
        if estimate.unit not in (PER_CENT, POINTS):
            return rounded(estimate)
        if any(place in secrecy.coarse for place in places):
            return with_coarse_limits(estimate)
        women = min(sum(secrecy.counts[place][1:]) for place in places)
        is_whole = women < rules.DECIMAL_FROM or any(place in secrecy.whole for place in places)
        return rounded(estimate, 0 if is_whole else 1)
