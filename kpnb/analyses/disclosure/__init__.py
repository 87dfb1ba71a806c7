"""What may be disclosed.

These rules withhold small groups from every result. `sending` has the stricter ones for what may be sent, and
`to_send` applies them.
"""

from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kpnb.language import lookup, mark, numeral, tr
from kpnb.methods.estimate import Estimate

SMALL = 5  # fewer people than this are not counted aloud, named as a category, or set apart in a small group
SMALL_GROUP = 25
RARE = mark("(rare answers)")
REASON = mark("withheld: it could reveal the answers of a small group of women")
UNNAMED = mark("(withheld)")
_YES_OR_NO = (("no", "yes"), ("negative", "positive"), ("0", "1"), ("1", "2"))


@dataclass(frozen=True)
class Withheld:
    """Stands in for a result that may not be shown. It holds no number, and is false."""

    unit: str = ""
    method = REASON
    short = mark("withheld")

    def __bool__(self) -> Literal[False]:
        return False

    def __str__(self) -> str:
        return tr("withheld, to protect a small group")


@dataclass(frozen=True)
class NotGiven(Withheld):
    """A result that has no meaningful number, such as a cost with no price. Privacy is not the `reason`."""

    reason: str = ""

    def __post_init__(self) -> None:
        vars(self).update(method=f"withheld: {self.reason}", short=self.reason)

    def __str__(self) -> str:
        return lookup(self.reason)


Result = Estimate | Withheld | None


def is_few(people: float) -> bool:
    """Whether a number of people is too small to give. A count of zero may be shown."""
    return 0 < people < SMALL


def has_few(people: float, counts: Iterable[float]) -> bool:
    """Whether a small group has such a number among its counts, which an estimate and its limits could give back."""
    return people < SMALL_GROUP and any(map(is_few, counts))


def exposed(counts: ArrayLike) -> bool:
    """Whether a group is small, and has too few people on some side of a share.

    `counts` holds the people in each category. For a mean it holds just their number.

    >>> exposed([4, 20]), exposed([0, 12]), exposed([5, 5]), exposed([4, 21])
    (True, True, False, False)
    """
    return bool(each_exposed(np.atleast_1d(np.asarray(counts, float))))


def each_exposed(counts: np.ndarray) -> np.ndarray:
    """The same for many groups at once, whose categories are along the last axis."""
    return np.asarray((counts.sum(axis=-1) < SMALL_GROUP) & (counts.min(axis=-1) < SMALL))


def withheld(
    counts: pd.DataFrame,
    totals: Iterable[Collection[Hashable]] | None = None,
    *,
    also: Collection[Hashable] = (),
    rule: Callable[[ArrayLike], bool] = exposed,
) -> set[Any]:
    """The groups whose results must be withheld, from their people in each category (groups x categories).

    Each of `totals` lists groups whose joint result is shown; by default that is all of them. Where
    it would give a withheld result back, the smallest other group goes too, until it would not. Groups
    in `also` are withheld for another reason. `rule` says whether a group with some counts needs protecting.

    >>> sorted(withheld(pd.DataFrame({"yes": [1, 20, 90], "no": [9, 30, 90]}, ["A", "B", "C"])))
    ['A', 'B']
    """
    rows = dict(zip(counts.index, counts.to_numpy(float), strict=True))
    secret = {group for group, people in rows.items() if rule(people) or group in also}
    blocks = [list(rows)] if totals is None else [[g for g in rows if g in block] for block in totals]
    while True:
        for block in blocks:
            inside, shown = [g for g in block if g in secret], [g for g in block if g not in secret]
            if inside and shown and (len(inside) == 1 or rule(sum(rows[g] for g in inside))):
                secret.add(min(shown, key=lambda group: rows[group].sum()))
                break
        else:
            return secret


def tally(groups: ArrayLike, outcome: ArrayLike) -> pd.DataFrame:
    """Each group's people with a 0/1 outcome of 0, and of 1, as `withheld` takes them."""
    y = np.asarray(outcome, float)
    counts = pd.DataFrame({"no": y == 0, "yes": y == 1}).groupby(np.asarray(groups), sort=False).sum()
    return counts[counts.sum(axis=1) > 0]


def _site_weights(site: ArrayLike, weights: ArrayLike) -> pd.Series:
    """The mean weight at each woman's site, or NaN for a woman without weight."""
    w = pd.Series(np.asarray(weights, float))
    return w.where(w > 0).groupby(np.asarray(site)).transform("mean").where(w > 0)


def magnified(site: ArrayLike, weights: ArrayLike) -> bool:
    """Whether a small site's women count for over twice their number, so that a total would show them.

    >>> site = ["large"] * 100 + ["small"] * 5
    >>> magnified(site, [1] * 105), magnified(site, [1] * 100 + [20] * 5)
    (False, True)
    """
    mean = _site_weights(site, weights)
    small = mean.groupby(np.asarray(site)).transform("count") < SMALL_GROUP
    return bool((mean[small] > 2 * mean.mean()).any())


def outweighs(heaviest: ArrayLike, total: ArrayLike) -> np.ndarray:
    """Whether one woman's weight is more of a total than one among five would have."""
    return SMALL * np.asarray(heaviest) > 1.001 * np.asarray(total)


def dominated(groups: ArrayLike, site: ArrayLike, weights: ArrayLike) -> set[Any]:
    """The groups in which her site's weight makes one woman count for more than one among five would."""
    own = _site_weights(site, weights).groupby(np.asarray(groups))
    return set(own.max().index[outweighs(own.max(), own.sum()) & (own.count() >= SMALL)])


def traceable(outcome: ArrayLike, weights: ArrayLike) -> bool:
    """Whether so few said yes that a share of everyone, with their unequal weights, would say who they are.

    >>> traceable([1, 0, 0], [1, 2, 3]), traceable([1, 0, 0], [2, 2, 2])
    (True, False)
    """
    return bool(is_few(np.sum(outcome)) and np.ptp(np.asarray(weights, float)) > 0)


def conceal(result: Result, secret: object, unit: str = "") -> Result:
    """The result, or `Withheld` if it is secret.

    Give the `unit` where a result can be `None` because all its women are alike: an empty one would say so.
    """
    return Withheld(result.unit if result is not None else unit) if secret else result


def count(people: float, of: float | None = None) -> str:
    """A count of people as it may be printed. Give `of` where being counted is itself an answer.

    >>> count(0), count(4), count(1200), count(18, of=20)
    ('0', '<5', '1,200', 'withheld')
    """
    if of and exposed([people, of - people]):
        return Withheld.short
    return f"<{SMALL}" if is_few(people) else numeral(people, ",.0f")


def is_small_count(quantity: str, result: Result) -> bool:
    """Whether a result is a count of one to four people. The number of seeds is no secret."""
    return (
        isinstance(result, Estimate)
        and result.method == "count"
        and quantity != "seeds"
        and is_few(result.value)
    )


def both_answers(categories: Iterable[str]) -> list[str]:
    """The two answers of a yes-or-no column with these categories, even if nobody gave one. Otherwise empty."""
    held = set(categories)
    return next((list(pair) for pair in _YES_OR_NO if held <= set(pair)), [])


def without_rare(column: pd.Series) -> pd.Series:
    """A categorical column in which the categories that too few people hold are one, without a name."""
    counts = column.value_counts(sort=False)
    rare = counts.index[counts < SMALL]
    if rare.empty or both_answers(counts.index):
        return column
    order = [*(name for name in counts.index if name not in rare and name != RARE), RARE]
    return column.astype(object).mask(column.isin(rare), RARE).astype(pd.CategoricalDtype(order))


def without_rare_choices(column: pd.Series) -> pd.Series:
    """The same for a column in which each woman has a tuple of choices."""
    counts = column.explode().value_counts()
    rare = set(counts.index[counts < SMALL])
    return column.map(
        lambda own: tuple(dict.fromkeys(RARE if c in rare else c for c in own)), na_action="ignore"
    )
