"""Capture-recapture with latent classes, by the model of Manrique-Vallier's R package LCMCR.

The women are of five unseen classes, and the lists are independent within each. Capture chances are uniform.
The classes' shares break a stick with Beta(1, a), where `a` is Gamma(0.25, rate 0.25). The size has a prior of 1/N.

Gibbs sampling alone creeps, because the classes and the unseen are nearly all missing data. So each sweep is
followed by a Hamiltonian move on the likelihood with both summed out. The sweep draws whole numbers, which
also wipes out the rounding differences that such a move would magnify.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln

from kpnb.cautions.size import AT_CAP, NOT_CONVERGED

from ..estimate import PEOPLE, Array, Estimate, Rng, caution_if
from ..mixing import agreement, effective_size
from .histories import tabulate

CLASSES = 5
SHAPE = RATE = 0.25
MOST_UNSEEN = 20  # times the women seen
CHAINS = 32
ENOUGH = 1000  # effective draws
AGREED = 1.05
WARM_UP = 50  # sweeps that set the step, and are never kept
ORDERS = 16  # of the classes, among which a sweep chooses
MOST_WORK = 8e6  # steps times (histories + 50), which is what they cost
_AFTER = np.triu(np.ones((CLASSES, CLASSES)), 1)


@dataclass(frozen=True)
class LatentClassFit:
    """`agreement` is the split R-hat of the chains, which is 1 where they agree."""

    estimate: Estimate
    chains: int
    effective_size: float
    agreement: float
    converged: bool


class _Chains:
    """`x` holds logits: a row for each list's capture chances, and a last for the stick's breaks.

    Its other axes are the class and the chain. The last class takes what is left, so its break is unused.
    """

    def __init__(self, cells: Array, counts: Array, rng: np.random.Generator) -> None:
        held = np.flatnonzero(counts)
        self.design = np.column_stack([cells, np.ones(len(cells))])[[0, *(held + 1)]]  # the unseen come first
        self.counts, self.seen, self.rng = np.rint(counts[held]).astype(int), round(counts.sum()), rng
        self.leaps = int(np.clip(1.2 * math.sqrt(self.seen), 5, 120))
        self.step = 2 / math.sqrt(self.seen)
        self.a = np.ones(CHAINS)
        self.unseen = np.rint(self.seen * rng.uniform(0, 3, CHAINS)).astype(int)
        self.x = rng.logistic(size=(cells.shape[1] + 1, CLASSES, CHAINS))
        self.x[-1, -1] = 0

    def _joint(self, x: Array) -> tuple[Array, Array]:
        """The chance of each history and class together, and `log(1 + exp(x))`."""
        soft = np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))
        soft[-1, -1] = 0
        terms = x.copy()
        terms[-1] -= soft.sum(axis=0) + _AFTER.T @ soft[-1]
        return np.exp(self.design @ terms.reshape(len(x), -1)).reshape(-1, CLASSES, CHAINS), soft

    def _slope(self, x: Array) -> Array:
        """The gradient of `_height`."""
        joint, soft = self._joint(x)
        chance = joint.sum(axis=1)
        chance[0], chance[1:] = self.seen / (1 - chance[0]), self.counts[:, None] / chance[1:]
        people = (self.design.T @ (joint * chance[:, None]).reshape(len(joint), -1)).reshape(x.shape)
        trials = np.repeat(people[-1:] + 2, len(x), axis=0)
        trials[-1] += _AFTER @ people[-1] + self.a - 1
        slope: Array = people + 1 - trials * np.exp(x - soft)
        slope[-1, -1] = 0
        return slope

    def _height(self, x: Array) -> tuple[Array, Array]:
        """The log posterior, and the chance of being met at all."""
        joint, soft = self._joint(x)
        chance = joint.sum(axis=1)
        prior = (x - 2 * soft).sum(axis=(0, 1)) + (1 - self.a) * soft[-1].sum(axis=0)
        return prior + self.counts @ np.log(chance[1:]) - self.seen * np.log1p(-chance[0]), 1 - chance[0]

    def _reordered(self, people: Array) -> Array:
        """Draw the classes' order together with `a`. One at a time, a large class sticks in the last place."""
        rng, chain = self.rng, np.arange(CHAINS)
        orders = rng.permuted(np.tile(np.arange(CLASSES)[:, None, None], (ORDERS, CHAINS)), axis=0)
        a = rng.gamma(SHAPE, 1 / RATE, (ORDERS, CHAINS)) + 1e-300
        orders[:, 0], a[0] = np.arange(CLASSES)[:, None], self.a
        sizes = np.take_along_axis(people[-1][:, None], orders, axis=0)
        later = self.seen + self.unseen - sizes.cumsum(axis=0)
        fit = (np.log(a) + betaln(1 + sizes[:-1], a + later[:-1])).sum(axis=0)
        chosen = (fit + rng.gumbel(size=fit.shape)).argmax(axis=0)
        self.a = a[chosen, chain]
        return np.asarray(people[:, orders[:, chosen, chain], chain])

    def sweep(self) -> None:
        """Split each history's count among the classes, and draw their chances and shares from that."""
        joint = self._joint(self.x)[0].transpose(2, 0, 1) + 1e-300
        counts = np.column_stack([self.unseen, np.tile(self.counts, (CHAINS, 1))])
        split = self.rng.multinomial(counts, joint / joint.sum(axis=2, keepdims=True))
        people = self._reordered(np.einsum("hj,chk->jkc", self.design, split))
        others = np.concatenate([1 + people[-1] - people[:-1], [self.a + _AFTER @ people[-1]]])
        shapes = np.stack([1 + people, others])
        # The logs of gamma draws, in a form that holds for tiny shapes.
        logs = np.log(self.rng.gamma(shapes + 1)) - self.rng.exponential(size=shapes.shape) / shapes
        self.x = np.minimum(logs[0] - logs[1], 1e4)
        self.x[-1, -1] = 0

    def leap(self) -> float:
        """Make one Hamiltonian move, and draw the unseen. Return the share of chains that it suited."""
        rng, x = self.rng, self.x
        step, push = self.step * rng.uniform(0.3, 1.5, CHAINS), rng.normal(size=x.shape)
        push[-1, -1] = 0
        before = self._height(x)[0] - (push**2).sum(axis=(0, 1)) / 2
        for leap in range(self.leaps):
            push += (step if leap else step / 2) * self._slope(x)
            x = x + step * push
        push += step / 2 * self._slope(x)
        height, met = self._height(x)
        suits = -rng.exponential(size=CHAINS) < height - (push**2).sum(axis=(0, 1)) / 2 - before
        unseen = rng.negative_binomial(self.seen, np.where(suits, np.clip(met, 1e-6, 1), 0.5))
        keep = suits & (unseen <= MOST_UNSEEN * self.seen)
        self.x, self.unseen = np.where(keep, x, self.x), np.where(keep, unseen, self.unseen)
        return float(suits.mean())

    def run(self, sweeps: int, *, tune: bool = False) -> Array:
        """The size after each of some sweeps, in each chain."""
        sizes = np.empty((sweeps, CHAINS))
        with np.errstate(all="ignore"):  # a move that flies off is refused
            for row in sizes:
                self.sweep()
                self.step *= math.exp(tune * (self.leap() - 0.75) / 2)
                row[:] = self.seen + self.unseen
        return sizes


def latent_class(
    histories: ArrayLike, count: ArrayLike | None = None, *, enough: float = ENOUGH, rng: Rng = None
) -> LatentClassFit:
    """The median size and its 95% credible interval, from a 0/1 column for each of three lists or more.

    The chains run until they agree and are worth `enough` independent draws, or else carry a caution. The
    first quarter of each is dropped. The unseen are at most 20 times the seen: near that, there is no upper limit.

    >>> rows = [[1, 1, 1], [1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
    >>> round(latent_class(rows, [50] * 7, rng=1).estimate.value, -1)
    400.0
    """
    chains = _Chains(*tabulate(histories, count), np.random.default_rng(rng))
    most = MOST_WORK / ((chains.leaps + 20) * (len(chains.design) + 50))
    sizes = np.vstack([chains.run(WARM_UP, tune=True), chains.run(2 * WARM_UP)])
    while True:
        kept = sizes[max(len(sizes) // 4, WARM_UP) :]
        effective, apart = effective_size(kept), agreement(kept)
        if (converged := effective >= enough and apart < AGREED) or len(sizes) >= most:
            break
        sizes = np.vstack([sizes, chains.run(len(sizes) // 3)])
    value, lower, upper = np.percentile(kept, [50, 2.5, 97.5])
    capped = upper > 0.85 * (MOST_UNSEEN + 1) * chains.seen
    unsettled = NOT_CONVERGED(enough=enough)
    at_cap = AT_CAP(times=MOST_UNSEEN)
    estimate = Estimate(
        value,
        lower,
        None if capped else upper,
        PEOPLE,
        "latent class model, 95% credible interval" + "; not converged" * (not converged),
        (*caution_if(not converged, unsettled), *caution_if(capped, at_cap)),
    )
    return LatentClassFit(estimate, CHAINS, effective, apart, converged)
