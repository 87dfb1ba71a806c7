"""What may be shown of a table of risk factors.

Each factor is a grouping of the survey's tables, so `Protection` has already chosen which prevalences are withheld.
The rules here see that no ratio gives one of those back, or makes one that is shown more exact.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from kpnb.methods.estimate import Array, Estimate

from . import SMALL
from .views import rules
from .views.rounding import Rounded, first_place, rounded

# The values to which the limits of a small category's ratio are widened, as its share's are to multiples of five.
STEPS = np.outer(10.0 ** np.arange(-9, 9), [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8]).ravel().round(12)
MOST_OF_A_SIDE = (
    0.75  # assumed: a question that so many on one side answered, and nobody else, was put to that side
)


def follows_from(factor: pd.Series, outcome: Array) -> bool:
    """Whether a factor's level gives the outcome of everyone who has one, in too many people for that to be chance.

    It is then the outcome under another name, or a question that was put to one side only. Where it could be chance,
    to say so would reveal the outcomes of people whose level the reader knows.
    """
    sides, answered = [outcome == 0, outcome == 1], factor.notna().to_numpy()
    if min(map(np.sum, sides)) < SMALL or set(factor[sides[0] & answered]) & set(factor[sides[1] & answered]):
        return False
    return all(answered[side].sum() >= SMALL for side in sides) or any(
        answered[side].mean() > MOST_OF_A_SIDE and not answered[other].any()
        for side, other in (sides, sides[::-1])
    )


def crosses(factor: pd.Series, grouping: pd.Series) -> bool:
    """Whether every level of a factor holds someone of every group, so that no sum of levels gives a group's count.

    >>> place = pd.Series(["bar", "bar", "street", "street"])
    >>> crosses(place, pd.Series(list("ABAB"))), crosses(place, pd.Series(list("AAAB")))
    (True, False)
    """
    return bool(pd.crosstab(factor.to_numpy(), grouping.to_numpy()).all(axis=None))


def levels_to_pool(factor: pd.Series, withheld: Collection[str], outcome: Array, weights: Array) -> list[str]:
    """The levels that count as one in an adjusted model that is sent.

    The other factors' ratios depend on the prevalence in each level, and could be solved for it. So a level has no
    term of its own if its prevalence is `withheld`, or is traceable among the model's participants: those with
    `weights`. The smallest other levels join them until the pool is safe.
    """

    def is_traceable(levels: Collection[str]) -> bool:
        return rules.is_traceable(outcome, weights * factor.isin(levels).to_numpy())

    by_size = list(factor[weights > 0].value_counts(sort=False).sort_values(kind="stable").index)
    pool = [level for level in by_size if level in withheld or is_traceable([level])]
    others = [level for level in by_size if level not in pool]
    while others and is_traceable(pool):
        pool.append(others.pop(0))
    return pool


def rounded_ratio(ratio: Estimate, shares: Sequence[Estimate], *, thin: bool) -> Estimate:
    """A ratio as it may be sent: with two decimals only if both its `shares` have one.

    If one of them is `thin`, with under 50 answers, the limits are widened to `STEPS`.

    >>> ratio, share = Estimate(1.327, 1.028, 1.713), Rounded(12.1)
    >>> rounded_ratio(ratio, [share], thin=False).short, rounded_ratio(ratio, [share], thin=True).short
    ('1.33 (1.03 to 1.71)', '1.3 (1.0 to 2.0)')
    """
    assert ratio.lower and ratio.upper
    lower, upper = ratio.lower, ratio.upper
    if thin:
        lower, upper = STEPS[lower >= STEPS].max(), STEPS[upper <= STEPS].min()
    is_whole = thin or any(isinstance(share, Rounded) and not share.decimals for share in shares)
    decimals = 1 if is_whole or ratio.value >= 10 else 2
    decimals = max(decimals, -first_place(lower))  # no ratio is 0
    if thin:  # or rounding would narrow a limit again
        lower, upper = np.floor(round(lower * 10**decimals, 6)), np.ceil(round(upper * 10**decimals, 6))
        lower, upper = lower / 10**decimals, upper / 10**decimals
    return rounded(replace(ratio, lower=lower, upper=upper), decimals)
