"""Whether Markov chains agree, and how many independent draws they are worth. Draws are sweeps x chains."""

import math

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .estimate import Array


def _normal_scores(draws: Array) -> tuple[Array, float, float]:
    """Normal scores, with each chain's halves as two chains; and their variance within chains, and in all."""
    half = len(draws) // 2
    split = np.hstack([draws[:half], draws[-half:]])
    ranks = pd.Series(split.ravel()).rank().to_numpy().reshape(split.shape)
    scores = ndtri((ranks - 0.375) / (split.size + 0.25))
    total = scores.var(axis=0).mean() + scores.mean(axis=0).var(ddof=1)
    return scores, float(scores.var(axis=0, ddof=1).mean()) + 1e-12, float(total) + 1e-12


def rhat(draws: Array) -> float:
    """The split R-hat of the draws' ranks: the root of their whole variance over that within a chain."""
    _, within, total = _normal_scores(draws)
    return math.sqrt(total / within)


def effective_size(draws: Array) -> float:
    """The draws over their autocorrelation time, summed by Geyer's rule. Chains that differ count for less."""
    scores, within, total = _normal_scores(draws)
    if np.ptp(draws) == 0:
        return float(scores.size)
    n = len(scores)
    power = np.abs(np.fft.rfft(scores - scores.mean(axis=0), 2 * n, axis=0)) ** 2
    lagged = np.fft.irfft(power.mean(axis=1))[: n - n % 2] / n
    pairs = (1 - (within - lagged) / total).reshape(-1, 2).sum(axis=1)
    return float(scores.size / max(2 * np.maximum(np.minimum.accumulate(pairs), 0).sum() - 1, 1))
