"""The stricter rules, for what may be sent. Their reader knows every woman's weight, and can write a script."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kpnb.analyses.disclosure import SMALL, SMALL_GROUP, Withheld, each_exposed
from kpnb.language import mark, numeral, tr
from kpnb.methods.estimate import PER_CENT, Array
from kpnb.methods.proportions import effective_size, wilson_limits

DECIMAL_FROM = 50  # a share of fewer women has no decimal
HEAVIEST = 1 / 8  # the most of a group's weight that one woman may have
NEARLY_ALL = 0.9  # to learn that a woman answered as this share of her group did is to learn little
# The fewest women for each subgroup at a site. With too many shares of the same women, only their true results fit all.
WOMEN_FOR_A_DECIMAL, WOMEN_FOR_A_SHARE = 40, 20
MOST_LEFT_OUT, LARGEST_PART_LEFT_OUT = 49, 0.2  # of the women at small sites, in all


@dataclass(frozen=True)
class Bound(Withheld):
    """Stands in for a result that rests on fewer than five women. It says only that the result is under `limit`.

    It is over the limit, if `over`.

    >>> Bound("%", 7).short, Bound("%", 93, over=True).short
    ('under 7%', 'over 93%')
    """

    limit: float = 100
    over: bool = False
    method = mark("withheld: fewer than five people are on one side, so only a bound is given")

    @property
    def short(self) -> str:  # type: ignore[override]
        """The bound in words."""
        limit = numeral(self.limit, ",.0f")
        if self.unit == PER_CENT:
            limit = tr("{number}%", number=limit)
        return tr("over {limit}", limit=limit) if self.over else tr("under {limit}", limit=limit)

    def __str__(self) -> str:
        return self.short


def has_few_on_a_side(counts: ArrayLike, *, or_none: bool = False) -> np.ndarray:
    """Whether one to four people are in some category, which is along the last axis.

    Give `or_none` where the reader knows who is in the group: a share of 0% or 100% is then true of each of them.

    >>> has_few_on_a_side([[4, 400], [0, 400], [5, 400]]).tolist()
    [True, False, False]
    """
    people = np.asarray(counts, float)
    few = (people < SMALL) if or_none else (people > 0) & (people < SMALL)
    return np.asarray(few.any(axis=-1) & people.any(axis=-1))


def is_sensitive(counts: ArrayLike, *, or_none: bool = False) -> bool:
    """Whether a group's share may not be sent, by its counts alone."""
    people = np.asarray(counts, float)
    return bool(each_exposed(people) or has_few_on_a_side(people, or_none=or_none))


def stands_out(side: np.ndarray, weights: Array) -> bool:
    """Whether the women on this side weigh so much, for their number, that the heaviest woman must be one of them.

    `side` is true for those women, and `weights` holds those of the whole group.

    >>> weights = np.array([9.0, 1, 1, 1, 1, 1])
    >>> stands_out(np.arange(6) < 2, weights), stands_out(np.arange(6) > 3, weights)
    (True, False)
    """
    women = int(side.sum())
    if not 0 < women < NEARLY_ALL * len(weights):
        return False
    others = np.sort(weights)[-women - 1 : -1]
    return bool(weights[side].sum() > others.sum() * (1 + 1e-9))


def is_dominated(weights: Array) -> bool:
    """Whether one woman has so much of a group's weight that her answer shows through its share and limits."""
    return bool(weights.max() > HEAVIEST * weights.sum() and not np.allclose(weights, weights[0]))


def is_traceable(outcome: ArrayLike, weights: ArrayLike) -> bool:
    """Whether the weighted share with a 0/1 outcome could show who has it, to a reader who knows the group.

    In a small group, few sets of unequal weights add up to one share and its limits.
    """
    y, w = np.asarray(outcome, float), np.asarray(weights, float)
    known = ~np.isnan(y) & (w > 0)
    y, w = y[known], w[known]
    if not len(y):
        return False
    if has_few_on_a_side([np.sum(y == 0), np.sum(y == 1)], or_none=True):
        return True
    if len(y) < SMALL_GROUP and not np.allclose(w, w[0]):
        return True
    return is_dominated(w) or stands_out(y == 1, w) or stands_out(y == 0, w)


def most_of_few(weights: Array, answered: np.ndarray) -> float:
    """The largest fraction that four of the women who answered could stand for, whichever four they are.

    It is the upper 95% limit for four women, or the share of the group's four heaviest if that is more. `weights`
    holds those of the whole group, since to have answered may be to have HIV.
    """
    women, most = int(answered.sum()), SMALL - 1
    upper = wilson_limits(most / women, women * effective_size(weights) / len(weights))[1]
    return max(float(upper), float(np.sort(weights)[-most:].sum() / weights[answered].sum()))


def bound(outcome: ArrayLike, weights: ArrayLike) -> Withheld:
    """What may be sent of the share with a 0/1 outcome, if that is withheld: a bound, where few are on a side.

    >>> bound([1] + [0] * 249, [1] * 250).short
    'under 5%'
    """
    y, w = np.asarray(outcome, float), np.asarray(weights, float)
    y, w = y[w > 0], w[w > 0]
    no, yes = np.sum(y == 0), np.sum(y == 1)
    if no + yes < SMALL_GROUP or min(no, yes) >= SMALL:
        return Withheld(PER_CENT)
    limit = math.ceil(100 * most_of_few(w, ~np.isnan(y)))
    if limit >= 100:
        return Withheld(PER_CENT)
    return Bound(PER_CENT, limit) if yes < SMALL else Bound(PER_CENT, 100 - limit, over=True)


def sites_to_leave_out(women: dict[tuple[str, str], int]) -> list[str]:
    """The sites that are small in every round, given the women at each site and round.

    With them in a total, a large site would have to be withheld too. They stay in if they are much of the survey,
    and are then shown only as a part of that total.

    >>> sites_to_leave_out({("A", ""): 300, ("B", ""): 15}), sites_to_leave_out({("A", ""): 30, ("B", ""): 15})
    (['B'], [])
    """
    large = {site for (site, _), n in women.items() if n >= SMALL_GROUP}
    for when in {when for _, when in women}:
        in_round = {site: n for (site, site_round), n in women.items() if site_round == when}
        at_small = sum(n for site, n in in_round.items() if site not in large)
        if at_small > min(MOST_LEFT_OUT, LARGEST_PART_LEFT_OUT * sum(in_round.values())):
            return []
    return list(dict.fromkeys(site for site, _ in women if site not in large))
