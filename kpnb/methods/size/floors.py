"""Keeping each draw of a hotspot's size above the people who were counted there, without inflating the total.

Truncation alone takes away low draws and leaves the high ones. A count also says that the size is seldom very many
times larger. So the share that was counted, c, is given the density k c^(k - 1), which moves a normal log size down
by k times its variance before it is truncated. In each draw, k is the least that leaves the counted hotspots, on
average, as large as the studies made them. It is zero where no floor binds.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from ..estimate import Array

# Assumed: in standard deviations. A floor that is further off shows that the error was larger.
FARTHEST_FLOOR = 3.0
# Derived: the most that k can be. It is the maximum-likelihood k of the 18 service proportions in Table 1 of
# Fearon et al. (2020), whose geometric mean is 56%.
HIGHEST_POWER = 1.7
POWERS = np.linspace(0, HIGHEST_POWER, 4)  # k is interpolated between these


@dataclass(frozen=True, repr=False)
class NormalDraws:
    """Draws x hotspots of a normal law's `mean` and `spread`, and of the `standard` normal number that is drawn."""

    mean: Array
    spread: Array
    standard: Array

    @property
    def values(self) -> Array:
        """The draws themselves."""
        return self.mean + self.spread * self.standard

    def _tilted(self, floor: Array, power: Array | float) -> tuple[Array, Array]:
        """The mean and spread of the law that is to be truncated."""
        return self.mean - power * self.spread**2, np.maximum(
            self.spread, (floor - self.mean) / FARTHEST_FLOOR
        )

    def above(self, floor: Array, power: Array | float = 0) -> Array:
        """The draws under a law that is tilted by `power` and truncated at `floor`. They keep their order.

        >>> NormalDraws(np.zeros(1), np.ones(1), np.zeros(1)).above(np.zeros(1)).round(3).tolist()
        [0.674]
        """
        mean, spread = self._tilted(floor, power)
        return np.asarray(mean - spread * ndtri(ndtr(-self.standard) * ndtr((mean - floor) / spread)))

    def rise(self, floor: Array, power: float) -> Array:
        """The mean of the exponential under that law, over its mean with no tilt or floor."""
        mean, spread = self._tilted(floor, power)
        gap = (mean - floor) / spread
        shift = mean - self.mean + (spread**2 - self.spread**2) / 2
        return np.asarray(np.exp(shift) * ndtr(gap + spread) / ndtr(gap))


def _balancing_power(draws: NormalDraws, floor: Array) -> Array:
    """For each draw, the power at which its hotspots rise by nothing on average, or else the highest."""
    excess = np.array([draws.rise(floor, power).mean(axis=1) - 1 for power in POWERS])
    steps = excess[:-1] / np.maximum(excess[:-1] - excess[1:], 1e-12)
    return np.asarray(POWERS[1] * steps.clip(0, 1).sum(axis=0))


def floored_sizes(
    log_shares: NormalDraws, population: Array, floors: Array, doubted: NDArray[np.bool_]
) -> Array:
    """Draws x hotspots of people, from log shares of the `population`. None is below its floor.

    A `doubted` floor raises its own hotspot, and no other gives way to it.
    """
    with np.errstate(divide="ignore"):
        lowest = np.log(floors / population)
    balanced, power = (floors > 0) & ~doubted, np.zeros_like(log_shares.mean)
    if balanced.any():
        counted = NormalDraws(*(part[:, balanced] for part in vars(log_shares).values()))
        power[:, balanced] = _balancing_power(counted, lowest[balanced])[:, None]
    return np.asarray(np.maximum(np.exp(log_shares.above(lowest, power)) * population, floors))
