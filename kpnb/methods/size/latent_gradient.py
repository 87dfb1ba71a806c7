"""The gradient of the latent class model's log posterior, which is most of the sampler's work.

A run needs it some 15,000 times, on arrays so small that a NumPy call costs more than its arithmetic. So every
array is made once and filled in place, and each sum over lists or classes is a product with a fixed matrix.
"""

from itertools import product

import numpy as np

from ..estimate import Array

MAX_LOGIT = 100.0  # beyond this a probability is 1 to every digit, and `exp` is still far from overflow
MANY_HISTORIES = 128  # from this many, `_ByHalves` is faster than `_ByHistory`


class _ByHistory:
    """The expected women of each class, seen or not, from the chance of each history and class together."""

    def __init__(self, design: Array, signed_counts: Array, classes: int, chains: int) -> None:
        self._design = np.ascontiguousarray(design.T)
        self._counts = np.tile(signed_counts, chains)
        self._is_unseen = np.tile(np.eye(1, len(design))[0], chains)
        self._joint = np.empty((classes * chains, len(design)))
        self._by_class = self._joint.reshape(classes, -1)
        self._class_ones, self._weights = np.ones(classes), np.empty(len(self._counts))

    def fill(self, terms: Array, women: Array) -> None:
        """Fill `women` from the log-linear `terms`. Both are (lists + 1) x (classes times chains)."""
        joint = terms.T.dot(self._design, self._joint)
        np.exp(joint, joint)
        weights = self._class_ones.dot(self._by_class, self._weights)
        weights -= self._is_unseen
        np.divide(self._counts, weights, weights)
        self._by_class *= weights
        self._design.dot(joint.T, women)


class _ByHalves:
    """The expected women of each class, seen or not, where the histories are many.

    Within a class, a history's chance is that of its first half times that of its second. So ten lists
    need 32 + 32 exponentials for each class, and not 1,024.
    """

    def __init__(self, design: Array, signed_counts: Array, classes: int, chains: int) -> None:
        lists = design.shape[1] - 1
        split = lists // 2
        first, second = (np.array(list(product([0, 1], repeat=n))) for n in (split, lists - split))
        self._design = np.zeros((lists + 1, len(first) + len(second)))
        self._design[:split, : len(first)], self._design[split:-1, len(first) :] = first.T, second.T
        self._design[-1, : len(first)] = 1
        positions = (design[:, :-1] @ 2 ** np.arange(lists)[::-1]).astype(int)
        table = np.bincount(positions, signed_counts, 2**lists)
        self._counts = table.reshape(len(first), len(second))
        self._halves, self._sums = np.empty((2, classes * chains, self._design.shape[1]))
        (self._first, self._second), (self._first_sums, self._second_sums) = (
            np.split(both.reshape(classes, chains, -1).swapaxes(0, 1), [len(first)], axis=2)
            for both in (self._halves, self._sums)
        )
        self._weights = np.empty((chains, len(first), len(second)))

    def fill(self, terms: Array, women: Array) -> None:
        """Fill `women` from the log-linear `terms`. Both are (lists + 1) x (classes times chains)."""
        halves = terms.T.dot(self._design, self._halves)
        np.exp(halves, halves)
        weights = np.matmul(self._first.mT, self._second, self._weights)
        weights[:, 0, 0] -= 1
        np.divide(self._counts, weights, weights)
        np.matmul(self._second, weights.mT, self._first_sums)
        np.matmul(self._first, weights, self._second_sums)
        halves *= self._sums
        self._design.dot(halves.T, women)


class Gradient:
    """The gradient in the logits, with the classes and the unseen summed out, for all chains at once.

    `design` has a row for the unseen, then one for each history in `counts`. It has a column for each list,
    then one of ones. The logits have a column for each chain. They have a row for each class on each list,
    then one for each class's break of the stick. The last break is unused: it must be 0, and its
    gradient means nothing.
    """

    def __init__(self, design: Array, counts: Array, seen: int, classes: int, chains: int) -> None:
        lists = design.shape[1] - 1
        # A history's weight is `count / chance`, and that of the unseen is `-seen / (chance - 1)`.
        signed_counts = np.array([-seen, *counts], float)
        expectation = _ByHistory if len(design) < MANY_HISTORIES else _ByHalves
        self._expected = expectation(design, signed_counts, classes, chains)
        same, later = np.eye(classes), np.triu(np.ones((classes, classes)), 1)
        has_break = np.diag(np.arange(classes) < classes - 1)
        # A class's log chance of the empty history is its break's logit, less this sum of softpluses.
        self._softplus_to_empty = np.hstack([*[same] * lists, has_break + later.T])
        # A logit's binomial trials are its class's women; and for a break, those of the later classes too.
        self._women_to_trials = np.vstack([*[same] * lists, same + later])

        shape = ((lists + 1) * classes, chains)
        self._cap, self._ones, self._prior_trials = (np.full(shape, n) for n in (MAX_LOGIT, 1.0, 2.0))
        self._terms, self._chances, self._softplus, self._women, self._trials = np.empty((5, *shape))
        self._terms_by_list = self._terms.reshape(lists + 1, -1)
        self._women_by_list = self._women.reshape(lists + 1, -1)
        self._empty_history, self._class_sizes = self._terms[-classes:], self._women[-classes:]
        self._softplus_sums = np.empty((classes, chains))

    def set_concentration(self, concentration: Array) -> None:
        """Take each chain's `a`, of the breaks' Beta(1, a) prior."""
        self._prior_trials[-len(self._class_sizes) :] = 1 + concentration

    def __call__(self, logits: Array) -> Array:
        """The gradient, which is successes less trials times chance. The next call overwrites it."""
        terms = np.minimum(logits, self._cap, out=self._terms)
        odds = np.exp(terms, self._chances)
        one_plus_odds = np.add(odds, self._ones, self._softplus)
        chances = np.divide(odds, one_plus_odds, self._chances)
        softplus = np.log(one_plus_odds, self._softplus)
        self._empty_history -= self._softplus_to_empty.dot(softplus, self._softplus_sums)
        self._expected.fill(self._terms_by_list, self._women_by_list)
        trials = self._women_to_trials.dot(self._class_sizes, self._trials)
        trials += self._prior_trials
        trials *= chances
        gradient = self._women
        gradient += self._ones
        gradient -= trials
        return gradient
