"""A test of whether independent proportions differ by more than chance."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc, logit

from .estimate import Estimate, Z


def heterogeneity_p_value(shares: Sequence[Estimate]) -> float | None:
    """The p-value of Cochran's Q on the logit scale, from estimates in per cent and their 95% limits.

    A limit of 0% or 100% is not used. There is no test of fewer than two estimates, or of one without a usable limit.
    """
    logits = logit(np.array([(share.value, *share.interval) for share in shares], float).reshape(-1, 3) / 100)
    centre = logits[:, 0]
    if len(centre) < 2 or not np.isfinite(centre).all():
        return None
    margin = np.ma.masked_invalid(np.abs(logits[:, 1:] - centre[:, None])).mean(axis=1).filled(0)
    if not margin.all():
        return None
    weights = (Z / margin) ** 2
    q = weights @ (centre - np.average(centre, weights=weights)) ** 2
    return float(chdtrc(len(centre) - 1, q))
