"""The cells of a survey's tables: each site, round and subgroup, and all their totals."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..estimate import Array
from .weighting import RdsDesign

Level = tuple[str, str]  # a grouping and one of its categories; both are empty for everyone
SAME_BALANCE = 0.02  # two rounds are alike if no more than this share of the sample moved between sites


class Place(NamedTuple):
    """A cell. An empty field is the total over it; `level` is a category of the column `by`."""

    site: str = ""
    round: str = ""
    by: str = ""
    level: str = ""


class Contrast(NamedTuple):
    """Two cells that differ in their round alone, or in their level alone."""

    one: Place
    reference: Place


class Layout:
    """Where each woman is counted.

    Each of the design's `sites` is one site in one round, and `strata` says which. `rounds` is in order of
    time. `groups` holds a categorical column for each way to divide the women. If `by_sample`, the sites
    count by their samples, whose balance may change from round to round. `matched` holds the two cells that
    are compared in the place of two rounds' totals, where those are not alike.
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
        inside = {
            (site, when): np.array([site in ("", s) and when in ("", r) for s, r in self.strata], float)
            for site in ("", *self.sites)
            for when in ("", *self.rounds)
        }
        self.areas = {area: own for area, own in inside.items() if own.any()}
        self.stratum = np.zeros(len(design.weights), np.intp)
        for number, rows in enumerate(design.sites.values()):
            self.stratum[rows] = number
        self.levels = {("", ""): np.ones(len(self.stratum), bool)} | {
            (by, level): (column == level).to_numpy()
            for by, column in self.groups.items()
            for level in column.cat.categories
        }
        self.pairs = list(
            dict.fromkeys(
                [*((later, earlier) for earlier, later in pairwise(self.rounds))]
                + [(later, self.rounds[0]) for later in self.rounds[1:]]
            )
        )
        alike = {pair: self._like_for_like(*pair, by_sample) for pair in self.pairs}
        # Each cell is a level, and a factor on each stratum. The first stands for every place that holds nobody.
        self.cells = [(("", ""), np.zeros(len(self.strata)))]
        held = {level: np.bincount(self.stratum, member) for level, member in self.levels.items()}
        self.places = {
            Place(*area, *level): self._cell(level, inside) if inside @ held[level] else 0
            for area, inside in self.areas.items()
            for level in self.levels
        }
        self.matched = {
            pair: [self._cell(("", ""), factor) for factor in own] for pair, own in alike.items() if own
        }

    def _cell(self, level: Level, factors: Array) -> int:
        self.cells.append((level, factors))
        return len(self.cells) - 1

    def sites_in(self, *rounds: str) -> list[str]:
        """The sites that were surveyed in every one of these rounds."""
        return [site for site in self.sites or [""] if all((site, when) in self.areas for when in rounds)]

    def _like_for_like(self, later: str, earlier: str, by_sample: bool) -> list[Array]:
        """The factors on the strata that make two rounds' totals comparable. Empty if they already are."""
        both = self.sites_in(later, earlier)
        if not both:
            return [np.zeros(len(self.strata))] * 2
        weight = np.bincount(self.stratum, self.design.weights)
        at = [[self.strata.index((site, when)) for site in both] for when in (later, earlier)]
        balance = [weight[own] / (weight[own].sum() or 1) for own in at]
        shifted = by_sample and np.abs(balance[0] - balance[1]).sum() / 2 > SAME_BALANCE
        if not shifted and both == self.sites_in(later) == self.sites_in(earlier):
            return []
        factors = [np.zeros(len(self.strata)), np.zeros(len(self.strata))]
        for factor, own, share in zip(factors, at, balance, strict=True):
            factor[own] = np.mean(balance, axis=0) / np.where(share > 0, share, np.inf) if shifted else 1
        return factors

    def rows(self, place: Place) -> np.ndarray:
        """Whether each woman is in a cell, and has a weight."""
        inside = self.areas[place.site, place.round][self.stratum] > 0
        return np.asarray(inside & self.levels[place.by, place.level] & (self.design.weights > 0))

    def contrasts(self, by: Collection[str]) -> Iterator[Contrast]:
        """Each level of these columns against the first; each round against the one before, and the first."""
        for site, when in self.areas:
            for name in by:
                first, *others = (Place(site, when, name, own) for own in self.groups[name].cat.categories)
                yield from (Contrast(other, first) for other in others)
        for later, earlier in self.pairs:
            if both := self.sites_in(later, earlier):
                for site in dict.fromkeys(["", *both]):
                    yield Contrast(Place(site, later), Place(site, earlier))
