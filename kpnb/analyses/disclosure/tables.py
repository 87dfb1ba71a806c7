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

NONE = "\0"  # the level of the women who have no value for a grouping
_ZERO = 1e-7


class Rule(Enum):
    """Which cells need protecting. Each rule includes those before it, and the analyst's results have only the first."""

    SMALL_GROUPS = 1  # under 25 women, with fewer than five on a side
    FEW = 2  # one to four women on a side, in a group of any size
    FEW_OR_NONE = 3  # or nobody on a side
    TRACEABLE = 4  # a reader could tell some woman's answer from the weights, as in `sending.is_traceable`


def wider(place: Place) -> list[Place]:
    """The totals in which a cell is counted, one field at a time."""
    found = [place._replace(site=""), place._replace(round=""), place._replace(by="", level="")]
    return [own for own in found if own != place]


class _Known:
    """What a reader can work out from some rows of a matrix: a Cholesky factor that grows by a row at a time."""

    def __init__(self, rows: Array, protected: Index) -> None:
        self.rows, self.protected = rows, protected
        self.left, self.basis, self.rank = rows.sum(axis=1), np.empty((min(rows.shape), len(rows))), 0

    def learn(self, row: int, *, anyway: bool = False) -> bool:
        """Add a row, unless a protected one would then follow."""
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
    behalf of the sites in `apart`, but their own cells.
    """

    def __init__(self, layout: Layout, weighed: Collection[str] = (), apart: Collection[str] = ()) -> None:
        weights, self.layout = layout.design.weights, layout
        self._used = weights > 0
        codes = np.column_stack([layout.stratum, *(own.cat.codes for own in layout.groups.values())])
        atoms, first, self._atom = np.unique(
            codes[self._used], axis=0, return_index=True, return_inverse=True
        )
        levels = {name: own[self._used][first] for name, own in layout.levels.items()}
        levels |= {(by, NONE): atoms[:, 1 + g] < 0 for g, by in enumerate(layout.groups)}
        areas = {area: inside[atoms[:, 0]] for area, inside in layout.areas.items()}
        self.places = [Place(*area, *level) for area in areas for level in levels]
        self._cells = np.array([area * level for area in areas.values() for level in levels.values()])
        self._women = np.bincount(self._atom)
        self._lines: dict[tuple[Place, int, str], list[int]] = {}
        for at, place in enumerate(self.places):
            for total in wider(place):
                field = next(n for n in range(4) if total[n] != place[n])
                self._lines.setdefault((total, field, place.by), []).append(at)
        self._overlapping = np.array(self._overlaps(atoms, areas.values())).reshape(-1, len(atoms))
        own = pd.Series(weights[self._used]).groupby(layout.stratum[self._used])
        self._mean_weight = own.mean()[atoms[:, 0]].to_numpy()
        self.magnified = disclosure.magnified(layout.stratum, weights)
        self.is_weighted = not np.allclose(own.min(), own.max())
        self.weighed = set(weighed if self.is_weighted else layout.groups)
        self._apart = np.isin([site for site, _ in layout.strata], list(apart))[atoms[:, 0]]

    def _overlaps(self, atoms: Index, areas: Collection[Array]) -> list[Array]:
        """The women who share a level of two groupings, where one nearly decides the other, as two cuts of age do.

        No margins can give back a corner of a rectangle whose four corners all hold women.
        """
        found = []
        for a, b in combinations(atoms.T[1:], 2):
            both, tables = (a >= 0) & (b >= 0), np.zeros((len(areas), a.max() + 1, b.max() + 1))
            for table, area in zip(tables, areas, strict=True):
                np.add.at(table, (a[both], b[both]), (area * self._women)[both])
            for table, area in zip(tables, areas, strict=True) if (tables[0] < SMALL).any() else []:
                held = (table > 0) * 1
                rectangles = held @ held.T @ held - held.sum(axis=0) - held.sum(axis=1)[:, None] + 1
                found += [area * (a == i) * (b == j) for i, j in np.argwhere(held & (rectangles == 0))]
        return found

    def _tally(self, code: Index, width: int) -> Array:
        """Each atom's women without an answer, and then in each category."""
        flat = self._atom * (width + 1) + code[self._used] + 1
        return (
            np.bincount(flat, minlength=len(self._women) * (width + 1)).reshape(-1, width + 1).astype(float)
        )

    def counts(self, code: Index, width: int) -> dict[Place, list[float]]:
        """The same for each cell. `code` is each woman's category, or -1."""
        return dict(zip(self.places, (self._cells @ self._tally(code, width)).tolist(), strict=True))

    def _standing_out(self, groups: Array, code: Index, width: int, *, known: bool) -> np.ndarray:
        """Whether each group's share would show the answer of its heaviest woman. The reader may know who answered."""
        weights, code = self.layout.design.weights[self._used], code[self._used]
        found = np.zeros(len(groups), bool)
        for at, group in enumerate(groups if self.is_weighted else []):
            inside = group[self._atom] > 0
            own, answers = weights[inside], code[inside]
            found[at] = any(rules.stands_out(answers == side, own) for side in range(width))
            if known and (own := own[answers >= 0]).size:
                found[at] |= rules.is_dominated(own)
        return found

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
        unknown = np.array([p.level == NONE and not (counted or p.by in self.weighed) for p in self.places])
        primary = few & ~unknown
        if not primary.any() and not also and not exposed(self._overlapping).any():
            return set()
        sums = [self._cells[line][primary[line]].sum(axis=0) for line in self._lines.values()]
        others = np.vstack([self._overlapping, *(own for own in sums if own.any())])
        rows = np.vstack([self._cells, others[exposed(others)]])
        answers = tally[:, 1:].sum(axis=1)
        rows = rows[:, ((answers > 0) | (skips & self._cells[primary].any(axis=0))) & ~self._apart]
        known = _Known(rows, np.append(np.flatnonzero(primary), np.arange(len(few), len(rows))))

        size, secret = self._cells @ answers, set[Place]()

        def turn(at: int) -> tuple[object, ...]:
            place = self.places[at]
            return bool(place.by), place.level != NONE, len(wider(place)), not place.site, -size[at], -at

        for at in sorted(range(len(few)), key=turn):
            place = self.places[at]
            if place.level == NONE:
                if few[at] and unknown[at]:  # so few women hide nobody else
                    known.learn(at, anyway=True)
            elif primary[at] or place in also or secret.intersection(wider(place)) or not known.learn(at):
                secret.add(place)
        return secret

    def magnifying(self, code: Index, width: int, secret: Collection[Place]) -> set[Place]:
        """The totals over sites in which a few women at a heavily weighted site would show through."""
        answers = self._tally(code, width)[:, 1:].sum(axis=1)
        heaviest = (self._cells * (answers > 0) * self._mean_weight).max(axis=1)
        through = disclosure.outweighs(heaviest, self._cells @ (answers * self._mean_weight))
        found = {place for place, own in zip(self.places, through, strict=True) if own and not place.site}
        if self.magnified:
            found |= {p._replace(site="", round=when) for p in secret for when in ("", p.round) if p.site}
        return found
