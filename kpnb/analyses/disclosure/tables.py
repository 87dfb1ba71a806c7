"""Which cells of a survey's tables are withheld, so that no sum or difference of the rest gives one back.

A cell is a sum of atoms: the women who share a site, a round and a level of every grouping. The cells are taken from
the widest to the narrowest, and each is shown unless, with those before it, it would determine an exposed group.
"""

from collections.abc import Collection
from enum import Enum
from itertools import combinations

import numpy as np
import pandas as pd

from kpnb.analyses import disclosure
from kpnb.methods import Layout, Place
from kpnb.methods.estimate import Array
from kpnb.methods.recruitment import Index

from . import SMALL, SMALL_GROUP
from .views import rules

NO_LEVEL = "\0"  # the level of the women who have no value for a grouping
_ZERO = 1e-7


class Rule(Enum):
    """Which cells need protecting. Each rule includes those before it, and the analyst's results have only the first."""

    SMALL_GROUPS = 1  # under 25 women, with fewer than five on a side
    FEW = 2  # one to four women on a side, in a group of any size
    FEW_OR_NONE = 3  # or nobody on a side
    TRACEABLE = (
        4  # a reader could tell some woman's answer from the weights, as in `views.rules.is_traceable`
    )


def enclosing_totals(place: Place) -> list[Place]:
    """The totals in which a cell is counted, one field at a time."""
    totals = [place._replace(site=""), place._replace(round=""), place._replace(by="", level="")]
    return [total for total in totals if total != place]


class _Known:
    """What a reader can work out from some rows of a matrix: a Cholesky factor that grows by a row at a time."""

    def __init__(self, rows: Array, protected: Index) -> None:
        self.rows, self.protected = rows, protected
        self.left, self.basis, self.rank = rows.sum(axis=1), np.empty((min(rows.shape), len(rows))), 0

    def learn(self, row: int, *, anyway: bool = False) -> bool:
        """Add a row and return true, unless a protected row would then follow. `anyway` overrides that."""
        if self.left[row] > _ZERO:
            basis = self.basis[: self.rank]
            step = (self.rows @ self.rows[row] - basis[:, row] @ basis) / np.sqrt(self.left[row])
            left = self.left - step**2
            if not anyway and ((left <= _ZERO) & (self.left > _ZERO))[self.protected].any():
                return False
            self.basis[self.rank], self.left, self.rank = step, left, self.rank + 1
        return True


class Guard:
    """The disclosure rules, for the cells of one layout.

    Women with no value for a grouping are the total less its levels. That sum can be done only if the levels'
    weights are known: where all weights are equal, or for the groupings in `weighed`. Nothing is withheld on
    behalf of the sites in `apart`, except their own cells. Nor is it on behalf of those with no value for a grouping
    in `without_shares`, whose levels' shares are in no result.
    """

    def __init__(
        self,
        layout: Layout,
        weighed: Collection[str] = (),
        apart: Collection[str] = (),
        *,
        without_shares: Collection[str] = (),
    ) -> None:
        weights, self.layout = layout.design.weights, layout
        self._used = weights > 0
        codes = np.column_stack([layout.stratum, *(column.cat.codes for column in layout.groups.values())])
        atoms, first, self._atom = np.unique(
            codes[self._used], axis=0, return_index=True, return_inverse=True
        )
        levels = {name: in_level[self._used][first] for name, in_level in layout.levels.items()}
        levels |= {(by, NO_LEVEL): atoms[:, 1 + g] < 0 for g, by in enumerate(layout.groups)}
        areas = {area: inside[atoms[:, 0]] for area, inside in layout.areas.items()}
        self.places = [Place(*area, *level) for area in areas for level in levels]
        self._cells = np.array([area * level for area in areas.values() for level in levels.values()])
        self._women = np.bincount(self._atom)
        self._lines: dict[tuple[Place, int, str], list[int]] = {}
        for index, place in enumerate(self.places):
            for total in enclosing_totals(place):
                field = next(n for n in range(4) if total[n] != place[n])
                self._lines.setdefault((total, field, place.by), []).append(index)
        self._overlapping = np.array(self._overlaps(atoms, areas.values())).reshape(-1, len(atoms))
        stratum_weights = pd.Series(weights[self._used]).groupby(layout.stratum[self._used])
        self._mean_weight = stratum_weights.mean()[atoms[:, 0]].to_numpy()
        self.magnified = disclosure.magnified(layout.stratum, weights)
        self.is_weighted = not np.allclose(stratum_weights.min(), stratum_weights.max())
        self.weighed = set(weighed if self.is_weighted else layout.groups) - set(without_shares)
        self._apart = np.isin([site for site, _ in layout.strata], list(apart))[atoms[:, 0]]

    def _overlaps(self, atoms: Index, areas: Collection[Array]) -> list[Array]:
        """The women who share a level of two groupings, where one nearly decides the other, as two cuts of age do.

        No margins can give back a corner of a rectangle whose four corners all hold women.
        """
        overlaps = []
        for a, b in combinations(atoms.T[1:], 2):
            both, tables = (a >= 0) & (b >= 0), np.zeros((len(areas), a.max() + 1, b.max() + 1))
            for table, area in zip(tables, areas, strict=True):
                np.add.at(table, (a[both], b[both]), (area * self._women)[both])
            if not (tables[0] < SMALL).any():
                continue
            for table, area in zip(tables, areas, strict=True):
                occupied = (table > 0).astype(int)
                rectangles = (
                    occupied @ occupied.T @ occupied
                    - occupied.sum(axis=0)
                    - occupied.sum(axis=1)[:, None]
                    + 1
                )
                overlaps += [area * (a == i) * (b == j) for i, j in np.argwhere(occupied & (rectangles == 0))]
        return overlaps

    def _tally(self, code: Index, width: int) -> Array:
        """Each atom's women without an answer, and then in each category."""
        flat = self._atom * (width + 1) + code[self._used] + 1
        return (
            np.bincount(flat, minlength=len(self._women) * (width + 1)).reshape(-1, width + 1).astype(float)
        )

    def counts(self, code: Index, width: int) -> dict[Place, list[float]]:
        """Each cell's women without an answer, then in each category. `code` is each woman's, or -1."""
        return dict(zip(self.places, (self._cells @ self._tally(code, width)).tolist(), strict=True))

    def _standing_out(self, groups: Array, code: Index, width: int, *, known: bool) -> np.ndarray:
        """Whether each group's share would show its heaviest woman's answer.

        With `known`, the reader knows who answered.
        """
        stands_out = np.zeros(len(groups), bool)
        if not self.is_weighted:
            return stands_out
        weights, code = self.layout.design.weights[self._used], code[self._used]
        for index, group in enumerate(groups):
            inside = group[self._atom] > 0
            group_weights, answers = weights[inside], code[inside]
            stands_out[index] = any(rules.stands_out(answers == side, group_weights) for side in range(width))
            if known and (answered := answers >= 0).any():
                stands_out[index] |= rules.is_dominated(group_weights[answered])
        return stands_out

    def secrets(
        self,
        code: Index,
        width: int,
        *,
        skips: bool = False,
        also: Collection[Place] = (),
        counted: bool = False,
        rule: Rule = Rule.SMALL_GROUPS,
    ) -> set[Place]:
        """The cells whose shares are withheld, beginning with those in `also`.

        With `skips`, to have been asked is a secret too. With `counted`, it is their plain counts that are shown.
        """
        tally = self._tally(code, width)

        def exposed(groups: Array) -> np.ndarray:
            counts = groups @ tally
            asked = np.column_stack([counts[:, 0], counts[:, 1:].sum(axis=1)])
            few = disclosure.each_exposed(counts[:, 1:]) & (asked[:, 1] > 0)
            few |= skips & disclosure.each_exposed(asked) & asked.any(axis=1)
            known_group = rule == Rule.TRACEABLE and not skips
            if rule != Rule.SMALL_GROUPS:
                few |= rules.has_few_on_a_side(counts[:, 1:], or_none=known_group or rule == Rule.FEW_OR_NONE)
            if known_group and self.is_weighted:
                # A count beside a small group's share tells much more than either.
                few |= (asked[:, 1] > 0) & (asked[:, 1] < (rules.DECIMAL_FROM if counted else SMALL_GROUP))
            if rule == Rule.TRACEABLE:
                few[~few] = self._standing_out(groups[~few], code, width, known=known_group)
            return np.asarray(few)

        few = exposed(self._cells)
        unknown = np.array(
            [place.level == NO_LEVEL and not (counted or place.by in self.weighed) for place in self.places]
        )
        primary = few & ~unknown
        if not primary.any() and not also and not exposed(self._overlapping).any():
            return set()
        sums = [self._cells[line][primary[line]].sum(axis=0) for line in self._lines.values()]
        others = np.vstack([self._overlapping, *(total for total in sums if total.any())])
        rows = np.vstack([self._cells, others[exposed(others)]])
        answers = tally[:, 1:].sum(axis=1)
        rows = rows[:, ((answers > 0) | (skips & self._cells[primary].any(axis=0))) & ~self._apart]
        known = _Known(rows, np.append(np.flatnonzero(primary), np.arange(len(few), len(rows))))

        size, secret = self._cells @ answers, set[Place]()

        def priority(index: int) -> tuple[object, ...]:
            place = self.places[index]
            return (
                bool(place.by),
                place.level != NO_LEVEL,
                len(enclosing_totals(place)),
                not place.site,
                -size[index],
                -index,
            )

        for index in sorted(range(len(few)), key=priority):
            place = self.places[index]
            if place.level == NO_LEVEL:
                if few[index] and unknown[index]:  # so few women hide nobody else
                    known.learn(index, anyway=True)
            elif (
                primary[index]
                or place in also
                or secret.intersection(enclosing_totals(place))
                or not known.learn(index)
            ):
                secret.add(place)
        return secret

    def magnifying(self, code: Index, width: int, secret: Collection[Place]) -> set[Place]:
        """The totals over sites in which a few women at a heavily weighted site would show through."""
        answers = self._tally(code, width)[:, 1:].sum(axis=1)
        heaviest = (self._cells * (answers > 0) * self._mean_weight).max(axis=1)
        shows_through = disclosure.outweighs(heaviest, self._cells @ (answers * self._mean_weight))
        totals = {
            place for place, shows in zip(self.places, shows_through, strict=True) if shows and not place.site
        }
        if self.magnified:
            totals |= {
                place._replace(site="", round=when)
                for place in secret
                for when in ("", place.round)
                if place.site
            }
        return totals
