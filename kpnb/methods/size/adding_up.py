"""Dividing a total's median among its parts, so that they add up. The parts' own medians would not."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kpnb.methods import stable_order

from ..estimate import Array, Estimate, percentile_limits

ADDED_UP = "mean of the middle half of the national draws, scaled to their median; 95% credible interval"


@dataclass(frozen=True, repr=False)
class Parts:
    """The `draws` of a total's parts (draws x parts), and their `values`, which add up to the total's median."""

    draws: Array
    values: Array
    columns: dict[str, int]  # each part's position
    unit: str

    @classmethod
    def of(cls, draws: Array, names: Sequence[str], unit: str, *, floors: ArrayLike = 0) -> "Parts":
        """Give each part its mean over the half of the draws whose totals are nearest their median.

        Means add up, and these come very near that median. What each has above its floor is scaled to close the gap.

        >>> Parts.of(np.array([[1.0, 1], [1, 8], [9, 2], [50, 50]]), ["A", "B"], "people").values.tolist()
        [5.0, 5.0]
        """
        totals, quarter = draws.sum(axis=1), len(draws) // 4
        floors = np.broadcast_to(np.asarray(floors, float), draws.shape[1])
        excess = draws[stable_order.order(totals)[quarter : len(draws) - quarter]].mean(axis=0) - floors
        if excess.sum() > 0:
            excess *= (np.median(totals) - floors.sum()) / excess.sum()
        return cls(draws, floors + excess, {name: at for at, name in enumerate(names)}, unit)

    def sum_of(self, names: Iterable[str]) -> Estimate:
        """The sum of some parts' values, with the middle 95% of the sums of their draws."""
        at = [self.columns[name] for name in names]
        value, (lower, upper) = self.values[at].sum(), percentile_limits(self.draws[:, at].sum(axis=1))
        return Estimate(value, min(lower or 0, value), max(upper or 0, value), self.unit, ADDED_UP)
