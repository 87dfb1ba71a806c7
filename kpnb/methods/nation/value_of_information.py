"""Where a result's uncertainty comes from, and how much of it a new study would remove."""

from collections.abc import Mapping

import numpy as np

from ..estimate import Array


def _explained(result: Array, inputs: list[Array]) -> float:
    """The share of a result's variance that a linear regression on some draws explains."""
    x, y = np.column_stack(inputs), result - result.mean()
    x = x - x.mean(axis=0)
    return float(1 - (y - x @ np.linalg.lstsq(x, y)[0]).var() / y.var())


def variance_shares(result: Array, inputs: Mapping[str, Array]) -> dict[str, float]:
    """The per cent of a result's variance that each input explains, beyond those before it.

    Parameters
    ----------
    result : numpy.ndarray
        The result in each draw.
    inputs : mapping of str to numpy.ndarray
        Each input's draws, in one column or several. Their order matters.

    Returns
    -------
    dict of str to float
        Each input's gain in the R-squared of a linear regression, in per cent.

    Examples
    --------
    >>> a, b = np.array([2.0, 2, -2, -2]), np.array([1.0, -1, 1, -1])  # variances of 4 and 1
    >>> {name: round(share) for name, share in variance_shares(a + b, {"a": a, "b": b}).items()}
    {'a': 80, 'b': 20}
    """
    columns = list(inputs.values())
    so_far = [0.0, *(_explained(result, columns[: n + 1]) for n in range(len(columns)))]
    return {name: 100 * max(float(gain), 0) for name, gain in zip(inputs, np.diff(so_far), strict=True)}


def narrowing(result: Array, measured: Array, error: Array | float, rng: np.random.Generator) -> float:
    """The per cent by which a study would shorten a result's range.

    Parameters
    ----------
    result : numpy.ndarray
        The result in each draw.
    measured : numpy.ndarray
        The truth, in each draw, of what the study would measure: one column or several.
    error : numpy.ndarray or float
        The standard deviation of the study's normal error.
    rng : numpy.random.Generator
        The source of that error.

    Returns
    -------
    float
        ``100 (1 - sqrt(1 - R2))``, where ``R2`` is from a linear regression of the result on the study's findings.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> result = rng.normal(size=100_000)  # a second study as good as the first leaves 1 / sqrt(2)
    >>> round(narrowing(result, result, 1, rng))
    29
    """
    findings = measured + error * rng.standard_normal(measured.shape)
    return float(100 * (1 - np.sqrt(1 - min(max(_explained(result, [findings]), 0), 1))))
