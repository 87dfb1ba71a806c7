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
from scipy.special import gammaln

from kpnb.cautions.size import AT_CAP, NOT_CONVERGED
from kpnb.methods.mcmc_diagnostics import effective_size, rhat

from ..estimate import PEOPLE, Array, Estimate, Rng
from .histories import tabulate
from .latent_gradient import Gradient

CLASSES = 5
SHAPE = RATE = 0.25
MAX_UNSEEN_PER_SEEN = 20  # times the women seen
CHAINS = 32
MIN_EFFECTIVE_DRAWS = 1000  # effective draws
MAX_RHAT = 1.05  # the highest R-hat of chains that have converged
WARM_UP = 50  # sweeps that tune the step size, and are never kept
ORDERS = 16  # of the classes, among which a sweep chooses
MAX_WORK = 8e6  # leapfrog steps times (histories + 50), which is what they cost
_LATER = np.triu(np.ones((CLASSES, CLASSES)), 1)  # a row for each class, which marks the classes after it


@dataclass(frozen=True)
class LatentClassFit:
    """A population size from the latent class model, with the diagnostics of its Markov chains.

    Parameters
    ----------
    estimate : Estimate
        The posterior median in people, with its 95% credible interval.
    chains : int
        The number of chains.
    effective_size : float
        The number of independent draws that the chains are worth.
    agreement : float
        The split R-hat of the chains, which is 1 where they agree.
    converged : bool
        Whether the draws were enough, and R-hat was under 1.05.
    """

    estimate: Estimate
    chains: int
    effective_size: float
    agreement: float
    converged: bool


class _Chains:
    """The state of all the Markov chains.

    `logits` is (lists + 1) x classes x chains: a row for each list's capture chances, and a last for the
    stick's breaks. The last class takes what is left, so its break is unused. `concentration` is `a`.
    """

    def __init__(self, cells: Array, counts: Array, rng: np.random.Generator) -> None:
        observed = np.flatnonzero(counts)
        # The first row is that of the unseen.
        self.design = np.column_stack([cells, np.ones(len(cells))])[[0, *(observed + 1)]]
        self.counts, self.seen, self.rng = np.rint(counts[observed]).astype(int), round(counts.sum()), rng
        self.leapfrog_steps = int(np.clip(1.2 * math.sqrt(self.seen), 5, 120))
        self.step_size = 2 / math.sqrt(self.seen)
        self.concentration = np.ones(CHAINS)
        self.unseen = np.rint(self.seen * rng.uniform(0, 3, CHAINS)).astype(int)
        self.logits = rng.logistic(size=(cells.shape[1] + 1, CLASSES, CHAINS))
        self.logits[-1, -1] = 0
        self._gradient = Gradient(self.design, self.counts, self.seen, CLASSES, CHAINS)
        self._all_counts = np.tile([0, *self.counts], (CHAINS, 1))
        self._unshuffled = np.tile(np.arange(CLASSES)[:, None, None], (ORDERS, CHAINS))

    def _joint(self, logits: Array) -> tuple[Array, Array]:
        """The chance of each history and class together, and the softplus `log(1 + exp(logits))`."""
        softplus = np.maximum(logits, 0) + np.log1p(np.exp(-np.abs(logits)))
        softplus[-1, -1] = 0
        terms = logits.copy()
        terms[-1] -= softplus.sum(axis=0) + _LATER.T @ softplus[-1]
        return np.exp(self.design @ terms.reshape(len(logits), -1)).reshape(-1, CLASSES, CHAINS), softplus

    def log_posterior(self, logits: Array) -> tuple[Array, Array]:
        """Each chain's log posterior, and its chance that a woman is met at all."""
        joint, softplus = self._joint(logits)
        chance = joint.sum(axis=1)
        prior = (logits - 2 * softplus).sum(axis=(0, 1)) + (1 - self.concentration) * softplus[-1].sum(axis=0)
        return prior + self.counts @ np.log(chance[1:]) - self.seen * np.log1p(-chance[0]), 1 - chance[0]

    def _reordered(self, women: Array) -> Array:
        """Draw the classes' order together with `a`, and return `women` in that order.

        If the two are drawn one at a time, a large class sticks in the last place.
        """
        rng, chain = self.rng, np.arange(CHAINS)
        orders = rng.permuted(self._unshuffled, axis=0)
        a = rng.gamma(SHAPE, 1 / RATE, (ORDERS, CHAINS)) + 1e-300
        orders[:, 0], a[0] = np.arange(CLASSES)[:, None], self.concentration
        sizes, total = women[-1][orders, chain], self.seen + self.unseen
        later = total - sizes[:-2].cumsum(axis=0)
        # The product over breaks of `a Beta(1 + size, a + later)`, in which most gamma functions cancel.
        log_likelihood = (CLASSES - 1) * np.log(a) - np.log(a + later).sum(axis=0)
        log_likelihood += gammaln(a + sizes[-1]) - gammaln(1 + sizes[-1]) - gammaln(1 + a + total)
        chosen = (log_likelihood + rng.gumbel(size=a.shape)).argmax(axis=0)
        self.concentration = a[chosen, chain]
        return np.asarray(women[:, orders[:, chosen, chain], chain])

    def gibbs_sweep(self) -> None:
        """Split each history's count among the classes, and draw their chances and shares from that."""
        joint = self._joint(self.logits)[0] + 1e-300
        joint /= joint.sum(axis=1, keepdims=True)
        self._all_counts[:, 0] = self.unseen
        split = self.rng.multinomial(self._all_counts, joint.transpose(2, 0, 1))
        women = self._reordered((self.design.T @ split).transpose(1, 2, 0))
        shapes = np.empty((2, *women.shape))  # of each logit's beta distribution
        shapes[0], shapes[1] = 1 + women, 1 + women[-1] - women
        shapes[1, -1] = self.concentration + _LATER @ women[-1]
        # The logs of gamma draws, in a form that holds for tiny shapes.
        logs = np.log(self.rng.gamma(shapes + 1)) - self.rng.exponential(size=shapes.shape) / shapes
        self.logits = np.minimum(logs[0] - logs[1], 1e4)
        self.logits[-1, -1] = 0

    def _leapfrog(self, momentum: Array, step_size: Array) -> tuple[Array, Array]:
        """The logits and momentum at the end of a trajectory. `step_size` has one value for each chain."""
        gradient = self._gradient
        gradient.set_concentration(self.concentration)
        position = self.logits.reshape(-1, CHAINS).copy()
        squared_step = np.tile(step_size**2, (len(position), 1))
        squared_step[-1] = 0  # the unused break stays at 0
        kick = gradient(position) * squared_step
        velocity = (step_size * momentum).reshape(position.shape) + kick / 2
        for _ in range(self.leapfrog_steps):
            position += velocity
            velocity += np.multiply(gradient(position), squared_step, kick)
        return position.reshape(momentum.shape), ((velocity - kick / 2) / step_size).reshape(momentum.shape)

    def hamiltonian_move(self) -> float:
        """Make one Hamiltonian move, and draw the unseen. Return the share of chains that accepted the move."""
        rng = self.rng
        step_size, momentum = (
            self.step_size * rng.uniform(0.3, 1.5, CHAINS),
            rng.normal(size=self.logits.shape),
        )
        momentum[-1, -1] = 0
        before = self.log_posterior(self.logits)[0] - (momentum**2).sum(axis=(0, 1)) / 2
        proposal, momentum = self._leapfrog(momentum, step_size)
        log_posterior, met = self.log_posterior(proposal)
        log_ratio = log_posterior - (momentum**2).sum(axis=(0, 1)) / 2 - before
        # Where `met` rounds to 0, the log posterior is infinite by rounding alone.
        accepted = (-rng.exponential(size=CHAINS) < log_ratio) & (met > 0)
        unseen = rng.negative_binomial(self.seen, np.where(accepted, np.clip(met, 1e-6, 1), 0.5))
        keep = accepted & (unseen <= MAX_UNSEEN_PER_SEEN * self.seen)
        self.logits, self.unseen = np.where(keep, proposal, self.logits), np.where(keep, unseen, self.unseen)
        return float(accepted.mean())

    def run(self, sweeps: int, *, tune: bool = False) -> Array:
        """Draws of the size, as sweeps x chains. With `tune`, the step size adapts towards 75% acceptance."""
        sizes = np.empty((sweeps, CHAINS))
        with np.errstate(all="ignore"):  # a trajectory that diverges is rejected
            for row in sizes:
                self.gibbs_sweep()
                acceptance = self.hamiltonian_move()
                if tune:
                    self.step_size *= math.exp((acceptance - 0.75) / 2)
                row[:] = self.seen + self.unseen
        return sizes


def latent_class(
    histories: ArrayLike,
    count: ArrayLike | None = None,
    *,
    enough: float = MIN_EFFECTIVE_DRAWS,
    rng: Rng = None,
) -> LatentClassFit:
    """A population size from three lists or more, by a Bayesian latent class model.

    Parameters
    ----------
    histories : array_like
        Capture histories, with a 0/1 column for each of 3 to 10 lists.
    count : array_like, optional
        The number of women with each row's history. By default each row is one woman.
    enough : float
        The effective number of draws to reach. Chains that stop short of it, or disagree, carry a caution.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed.

    Returns
    -------
    LatentClassFit
        The median size and its 95% credible interval, with the chains' diagnostics.

    Notes
    -----
    A history ``x`` has the chance ``sum_k w_k prod_j p_jk^x_j (1 - p_jk)^(1 - x_j)``, over five classes k with
    shares ``w`` and lists j. The first quarter of each chain is dropped. The unseen are at most 20 times the
    seen: near that, there is no upper limit.

    References
    ----------
    Manrique-Vallier, the R package LCMCR.

    Examples
    --------
    >>> rows = [[1, 1, 1], [1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
    >>> round(latent_class(rows, [50] * 7, rng=1).estimate.value, -1)
    400.0
    """
    chains = _Chains(*tabulate(histories, count), np.random.default_rng(rng))
    max_sweeps = MAX_WORK / ((chains.leapfrog_steps + 20) * (len(chains.design) + 50))
    sizes = np.vstack([chains.run(WARM_UP, tune=True), chains.run(2 * WARM_UP)])
    while True:
        kept = sizes[max(len(sizes) // 4, WARM_UP) :]
        effective, r_hat = effective_size(kept), rhat(kept)
        converged = effective >= enough and r_hat < MAX_RHAT
        if converged or len(sizes) >= max_sweeps:
            break
        sizes = np.vstack([sizes, chains.run(len(sizes) // 3)])
    value, lower, upper = np.percentile(kept, [50, 2.5, 97.5])
    method, cautions = "latent class model, 95% credible interval", []
    if not converged:
        method += "; not converged"
        cautions.append(NOT_CONVERGED(enough=enough))
    if upper > 0.85 * (MAX_UNSEEN_PER_SEEN + 1) * chains.seen:
        upper = None
        cautions.append(AT_CAP(times=MAX_UNSEEN_PER_SEEN))
    estimate = Estimate(value, lower, upper, PEOPLE, method, tuple(cautions))
    return LatentClassFit(estimate, CHAINS, effective, r_hat, converged)
