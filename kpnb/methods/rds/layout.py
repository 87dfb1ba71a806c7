"""The cells of a survey's tables: each site, round and subgroup, and all their totals."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..estimate import Array
from ..recruitment import Index
from .weighting import RdsDesign

Level = tuple[str, str]  # a grouping and one of its categories; both are empty for everyone
SAME_BALANCE = 0.02  # two rounds are alike if no more than this share of the sample moved between sites


class Place(NamedTuple):
    """One cell of a survey's tables. An empty field stands for the total over that field.

    Parameters
    ----------
    site : str
        The site's name.
    round : str
        The survey round's name.
    by : str
        The name of the grouping column.
    level : str
        A category of the column `by`.
    """

    site: str = ""
    round: str = ""
    by: str = ""
    level: str = ""


class Contrast(NamedTuple):
    """Two cells to compare, which differ only in their round, or only in their level.

    Parameters
    ----------
    one : Place
        The cell of interest.
    reference : Place
        The cell whose value is subtracted.
    """

    one: Place
    reference: Place


class Layout:
    """The cells of a survey's tables, and the participants who are counted in each.

    There is a cell for each site, round and subgroup, and for all their totals. Where two rounds' totals are
    not comparable, the attribute `matched` holds the two like-for-like cells that are compared in their
    place.

    Parameters
    ----------
    design : RdsDesign
        The survey's trees and weights. Each of its `sites` is a stratum: one site in one round.
    strata : sequence of (str, str), optional
        The site and the round of each of the design's `sites`, in their order. Without it there are no
        rounds.
    rounds : sequence of str
        The names of the rounds, earliest first.
    groups : mapping of str to pandas.Series, optional
        A categorical column for each way to divide the participants into subgroups.
    by_sample : bool
        Whether sites count in a total by their sample sizes, whose balance may change from round to round.
    """

    def __init__(
        self,
        design: RdsDesign,
        *,
        strata: Sequence[tuple[str, str]] | None = None,
        rounds: Sequence[str] = (),
        groups: Mapping[str, pd.Series] | None = None,
        by_sample: bool = False,
    ) -> None:
        self.design, self.rounds, self.groups = design, list(rounds), dict(groups or {})
        self.strata = list(strata or ((site, "") for site in design.sites))
        self.sites = [site for site in dict.fromkeys(site for site, _ in self.strata) if site]
        membership = {
            (site, round_name): np.array(
                [site in ("", s) and round_name in ("", r) for s, r in self.strata], float
            )
            for site in ("", *self.sites)
            for round_name in ("", *self.rounds)
        }
        self.areas = {area: inside for area, inside in membership.items() if inside.any()}
        self.stratum = design.site_number
        self.levels = {("", ""): np.ones(len(self.stratum), bool)} | {
            (by, level): (column == level).to_numpy()
            for by, column in self.groups.items()
            for level in column.cat.categories
        }
        self.pairs = list(
            dict.fromkeys(
                [(later, earlier) for earlier, later in pairwise(self.rounds)]
                + [(later, self.rounds[0]) for later in self.rounds[1:]]
            )
        )
        like_for_like = {pair: self._like_for_like(*pair, by_sample) for pair in self.pairs}
        # Each cell is a level, and a factor on each stratum. The first stands for every place that holds nobody.
        self.cells = [(("", ""), np.zeros(len(self.strata)))]
        level_counts = {level: np.bincount(self.stratum, member) for level, member in self.levels.items()}
        self.places = {
            Place(*area, *level): self._add_cell(level, inside) if inside @ level_counts[level] else 0
            for area, inside in self.areas.items()
            for level in self.levels
        }
        self.matched = {
            pair: [self._add_cell(("", ""), factors) for factors in both_rounds]
            for pair, both_rounds in like_for_like.items()
            if both_rounds
        }

    def _add_cell(self, level: Level, factors: Array) -> int:
        """Append a cell, and return its position in `cells`."""
        self.cells.append((level, factors))
        return len(self.cells) - 1

    def sites_in(self, *rounds: str) -> list[str]:
        """The sites that were surveyed in every one of these rounds."""
        return [
            site
            for site in self.sites or [""]
            if all((site, round_name) in self.areas for round_name in rounds)
        ]

    def _like_for_like(self, later: str, earlier: str, by_sample: bool) -> list[Array]:
        """The factors on the strata that make two rounds' totals comparable. Empty if they already are."""
        common_sites = self.sites_in(later, earlier)
        if not common_sites:
            return [np.zeros(len(self.strata))] * 2
        weight = np.bincount(self.stratum, self.design.weights)
        round_strata = [
            [self.strata.index((site, round_name)) for site in common_sites]
            for round_name in (later, earlier)
        ]
        balance = [weight[strata] / (weight[strata].sum() or 1) for strata in round_strata]
        shifted = by_sample and np.abs(balance[0] - balance[1]).sum() / 2 > SAME_BALANCE
        if not shifted and common_sites == self.sites_in(later) == self.sites_in(earlier):
            return []
        factors = [np.zeros(len(self.strata)), np.zeros(len(self.strata))]
        for factor, strata, share in zip(factors, round_strata, balance, strict=True):
            factor[strata] = np.mean(balance, axis=0) / np.where(share > 0, share, np.inf) if shifted else 1
        return factors

    def round_rows(self, round_name: str) -> Index:
        """The positions of one round's participants, or of everyone if its name is empty."""
        return np.flatnonzero(self.areas["", round_name][self.stratum])

    def rows(self, place: Place) -> np.ndarray:
        """Whether each participant is in a cell, and has a weight."""
        inside = self.areas[place.site, place.round][self.stratum] > 0
        return np.asarray(inside & self.levels[place.by, place.level] & (self.design.weights > 0))

    def contrasts(self, by: Collection[str]) -> Iterator[Contrast]:
        """Each level of these columns against the first; each round against the one before, and the first."""
        for site, round_name in self.areas:
            for name in by:
                first, *others = (
                    Place(site, round_name, name, level) for level in self.groups[name].cat.categories
                )
                yield from (Contrast(other, first) for other in others)
        for later, earlier in self.pairs:
            if common_sites := self.sites_in(later, earlier):
                for site in dict.fromkeys(["", *common_sites]):
                    yield Contrast(Place(site, later), Place(site, earlier))
