"""Log-linear capture-recapture for three or more lists that may depend on each other."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from kpnb.cautions import Caution
from kpnb.cautions.size import LISTS_APART, MODELS_DISAGREE, MODELS_LEFT_OUT
from kpnb.language import tr
from kpnb.methods import stable_order

from ..estimate import Array, Estimate, require_answer
from . import poisson
from .histories import MAX_LISTS as MAX_LISTS
from .histories import overlaps, tabulate
from .poisson import CLOSE_AIC, MAX_LISTS_FOR_ALL_MODELS
from .poisson import LogLinearFit as LogLinearFit
from .poisson import Pairs as Pairs

MAX_REPORTED = 64  # every model of four lists; the best of the 1,024 models of five
MAX_REPORTED_BY_STEPS = 16


def span(fits: Iterable[LogLinearFit]) -> tuple[float, float | None]:
    """The lowest and highest limits of these models."""
    limits = [fit.estimate.interval for fit in fits]
    upper = max(high or math.inf for _, high in limits)
    return min(low or 0 for low, _ in limits), None if upper == math.inf else upper


def allowing_for_model_choice(fits: list[LogLinearFit]) -> Estimate:
    """The best model's size, with limits that span the intervals of all models within 2 of its AIC.

    The best model's own interval is too narrow, because the same data chose the model.

    Parameters
    ----------
    fits : list of LogLinearFit
        The models, best first, as `loglinear` returns them.

    Returns
    -------
    Estimate
        The size in people.
    """
    lower, upper = span(fit for fit in fits if fit.aic <= fits[0].aic + CLOSE_AIC)
    method = "best log-linear model, with the intervals of all close models"
    return replace(fits[0].estimate, lower=lower, upper=upper, method=method)


def lists_apart(cells: Array, counts: Array, numbers: Sequence[int] = ()) -> list[Caution]:
    """A caution for each pair of lists that share nobody. `numbers` names the lists, if not 1, 2, 3..."""
    shared, numbers = overlaps(cells, counts), numbers or range(1, MAX_LISTS + 1)
    return [
        LISTS_APART(first=numbers[i], second=numbers[j])
        for i, j in combinations(range(len(shared)), 2)
        if not shared[i, j]
    ]


def loglinear(histories: ArrayLike, count: ArrayLike | None = None) -> list[LogLinearFit]:
    """Poisson log-linear models with every set of pairwise dependences between lists.

    Models that the data cannot pin down are left out, and the others carry a caution that says so. With six
    lists or more, dependences are added one at a time, so only some of the models are fitted.

    Parameters
    ----------
    histories : array_like
        Capture histories, with a 0/1 column for each of 3 to 10 lists.
    count : array_like, optional
        The number of women with each row's history. By default each row is one woman.

    Returns
    -------
    list of LogLinearFit
        The models, lowest AIC first: the best 64, or the best 16 with six lists or more, and the model of
        independent lists.

    Notes
    -----
    The log of a history's expected count is ``b0 + sum(b_i x_i) + sum(b_ij x_i x_j)``, where ``x_i`` is 1 if
    she is on list i. The size is the number seen plus ``exp(b0)``, with a profile likelihood interval.

    Examples
    --------
    >>> rows = [[1, 1, 1], [1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
    >>> best = loglinear(rows, [50] * 7)[0]
    >>> best.model, round(best.estimate.value)
    ('1,2,3', 400)
    """
    cells, counts = tabulate(histories, count)
    lists, cautions = cells.shape[1], lists_apart(cells, counts)
    fitter = poisson.Fitter(counts)
    tried = poisson.search(lists, lambda pairs: fitter.fit(poisson.design(cells, pairs), pairs))
    stable = [fit for fit in tried if fit]
    require_answer(stable, tr("No log-linear model gives a finite estimate from these lists."))
    # Where an overlap is empty, the fit stops short of its limit, and equal models differ by about 1e-9.
    aic_ranks = stable_order.levels([fit.aic for fit in stable], least=1e-7)
    fits = [stable[at] for at in np.argsort(aic_ranks, kind="stable")]
    if lost := len(tried) - len(fits):
        cautions.append(MODELS_LEFT_OUT(lost=lost))
    close = [fit.size for fit in fits if fit.aic <= fits[0].aic + CLOSE_AIC]
    if max(close) > 1.5 * min(close):
        cautions.append(MODELS_DISAGREE(lowest=min(close), highest=max(close)))
    return [
        fit.with_limits(poisson.name(fit.pairs, lists), *cautions)
        for rank, fit in enumerate(fits)
        if rank < (MAX_REPORTED if lists <= MAX_LISTS_FOR_ALL_MODELS else MAX_REPORTED_BY_STEPS)
        or not fit.pairs
    ]
