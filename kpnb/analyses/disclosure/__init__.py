"""Disclosure control: the rules that withhold small groups from every result, and mask small counts.

A group is small if it has under 25 people, and a count if it is from one to four. The subpackage `views` has the
stricter rules for what may be sent.
"""

from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kpnb.language import lookup, mark, numeral, tr
from kpnb.methods.estimate import Estimate

SMALL = (
    5  # fewer people than this are not counted exactly, named as a category, or set apart in a small group
)
SMALL_GROUP = 25
RARE = mark("(rare answers)")
REASON = mark("withheld: it could reveal the answers of a small group of people")
UNNAMED = mark("(withheld)")
_YES_OR_NO = (("no", "yes"), ("negative", "positive"), ("0", "1"), ("1", "2"))


@dataclass(frozen=True)
class Withheld:
    """A placeholder for a result that may not be shown. It holds no number, and is false in a condition.

    Parameters
    ----------
    unit : str
        The unit that the result would have had.
    """

    unit: str = ""
    method = REASON
    short = mark("withheld")

    def __bool__(self) -> Literal[False]:
        return False

    def __str__(self) -> str:
        return tr("withheld, to protect a small group")


@dataclass(frozen=True)
class NotGiven(Withheld):
    """A placeholder for a result that has no meaningful number, such as a cost with no price.

    Parameters
    ----------
    unit : str
        The unit that the result would have had.
    reason : str
        Why it has no number, in English, marked for translation. The reason is never privacy.
    """

    reason: str = ""

    def __post_init__(self) -> None:
        vars(self).update(method=f"withheld: {self.reason}", short=self.reason)

    def __str__(self) -> str:
        return lookup(self.reason)


Result = Estimate | Withheld | None


def is_few(people: float) -> bool:
    """Say whether a count of people is too small to show.

    Parameters
    ----------
    people : float
        The count.

    Returns
    -------
    bool
        Whether it is above zero and under five. A count of zero may be shown.
    """
    return 0 < people < SMALL


def has_few(people: float, counts: Iterable[float]) -> bool:
    """Say whether a small group has a small count, which an estimate and its limits could reveal.

    Parameters
    ----------
    people : float
        The number of people in the group.
    counts : iterable of float
        The counts of people on which the estimate rests.

    Returns
    -------
    bool
        Whether the group is under 25, and some count is from one to four.
    """
    return people < SMALL_GROUP and any(map(is_few, counts))


def exposed(counts: ArrayLike) -> bool:
    """Say whether a group is small, and has too few people on some side of a share.

    Parameters
    ----------
    counts : array_like
        The number of people in each category of a share. For a mean, just the number of people.

    Returns
    -------
    bool
        Whether the group is under 25, with fewer than five people, or nobody, in some category.

    Examples
    --------
    >>> exposed([4, 20]), exposed([0, 12]), exposed([5, 5]), exposed([4, 21])
    (True, True, False, False)
    """
    return bool(each_exposed(np.atleast_1d(np.asarray(counts, float))))


def each_exposed(counts: np.ndarray) -> np.ndarray:
    """Apply `exposed` to many groups at once.

    Parameters
    ----------
    counts : numpy.ndarray
        The number of people, with the categories along the last axis.

    Returns
    -------
    numpy.ndarray
        A boolean for each group.
    """
    return np.asarray((counts.sum(axis=-1) < SMALL_GROUP) & (counts.min(axis=-1) < SMALL))


def withheld(
    counts: pd.DataFrame,
    totals: Iterable[Collection[Hashable]] | None = None,
    *,
    also: Collection[Hashable] = (),
    rule: Callable[[ArrayLike], bool] = exposed,
) -> set[Any]:
    """Choose the groups whose results must be withheld: primary and complementary suppression.

    Where a total would reveal a withheld result, the smallest other group in that total is withheld too, until it
    would not.

    Parameters
    ----------
    counts : pandas.DataFrame
        The number of people, with a row for each group and a column for each category.
    totals : iterable of collections, optional
        Each collection lists groups whose joint result is shown. By default there is one, of all the groups.
    also : collection
        The groups that are withheld for another reason.
    rule : callable
        Takes a group's counts, and says whether it needs protecting.

    Returns
    -------
    set
        The row labels of the groups to withhold.

    Examples
    --------
    >>> sorted(withheld(pd.DataFrame({"yes": [1, 20, 90], "no": [9, 30, 90]}, ["A", "B", "C"])))
    ['A', 'B']
    """
    rows = dict(zip(counts.index, counts.to_numpy(float), strict=True))
    secret = {group for group, people in rows.items() if rule(people) or group in also}
    blocks = (
        [list(rows)] if totals is None else [[group for group in rows if group in block] for block in totals]
    )
    while True:
        for block in blocks:
            hidden = [group for group in block if group in secret]
            shown = [group for group in block if group not in secret]
            if hidden and shown and (len(hidden) == 1 or rule(sum(rows[group] for group in hidden))):
                secret.add(min(shown, key=lambda group: rows[group].sum()))
                break
        else:
            return secret


def tally(groups: ArrayLike, outcome: ArrayLike) -> pd.DataFrame:
    """Count each group's people on both sides of a binary outcome, as `withheld` takes them.

    Parameters
    ----------
    groups : array_like
        Each person's group.
    outcome : array_like
        Each person's outcome: 0 or 1, or NaN if it is missing.

    Returns
    -------
    pandas.DataFrame
        The columns ``no`` and ``yes``, with a row for each group in which somebody has an outcome.
    """
    y = np.asarray(outcome, float)
    counts = pd.DataFrame({"no": y == 0, "yes": y == 1}).groupby(np.asarray(groups), sort=False).sum()
    return counts[counts.sum(axis=1) > 0]


def _site_weights(site: ArrayLike, weights: ArrayLike) -> pd.Series:
    """The mean weight at each woman's site, or NaN for a woman without weight."""
    weight = pd.Series(np.asarray(weights, float))
    return weight.where(weight > 0).groupby(np.asarray(site)).transform("mean").where(weight > 0)


def magnified(site: ArrayLike, weights: ArrayLike) -> bool:
    """Say whether a small site is weighted so heavily that a total over sites would reveal its results.

    Parameters
    ----------
    site : array_like
        Each woman's site.
    weights : array_like
        Each woman's weight, which includes that of her site.

    Returns
    -------
    bool
        Whether some site with under 25 women has over twice the mean weight of all the women.

    Examples
    --------
    >>> site = ["large"] * 100 + ["small"] * 5
    >>> magnified(site, [1] * 105), magnified(site, [1] * 100 + [20] * 5)
    (False, True)
    """
    mean = _site_weights(site, weights)
    small = mean.groupby(np.asarray(site)).transform("count") < SMALL_GROUP
    return bool((mean[small] > 2 * mean.mean()).any())


def outweighs(heaviest: ArrayLike, total: ArrayLike) -> np.ndarray:
    """Say whether one woman has over a fifth of a group's weight.

    Parameters
    ----------
    heaviest : array_like
        The largest weight in each group.
    total : array_like
        The sum of the weights in each group.

    Returns
    -------
    numpy.ndarray
        A boolean for each group.
    """
    return SMALL * np.asarray(heaviest) > 1.001 * np.asarray(total)


def dominated(groups: ArrayLike, site: ArrayLike, weights: ArrayLike) -> set[Any]:
    """Find the groups in which her site's mean weight gives one woman over a fifth of the total.

    Parameters
    ----------
    groups : array_like
        Each woman's group.
    site : array_like
        Each woman's site.
    weights : array_like
        Each woman's weight, which includes that of her site.

    Returns
    -------
    set
        Those groups, among the ones that have five women or more.
    """
    by_group = _site_weights(site, weights).groupby(np.asarray(groups))
    return set(by_group.max().index[outweighs(by_group.max(), by_group.sum()) & (by_group.count() >= SMALL)])


def traceable(outcome: ArrayLike, weights: ArrayLike) -> bool:
    """Say whether a weighted share would reveal which few people have an outcome.

    Parameters
    ----------
    outcome : array_like
        Each person's outcome: 0 or 1.
    weights : array_like
        Each person's weight.

    Returns
    -------
    bool
        Whether one to four people have the outcome, and the weights are not all equal.

    Examples
    --------
    >>> traceable([1, 0, 0], [1, 2, 3]), traceable([1, 0, 0], [2, 2, 2])
    (True, False)
    """
    return bool(is_few(np.sum(outcome)) and np.ptp(np.asarray(weights, float)) > 0)


def conceal(result: Result, secret: object, unit: str = "") -> Result:
    """Withhold a result if it is secret.

    Parameters
    ----------
    result : Estimate, Withheld or None
        The result. ``None`` is one that could not be estimated.
    secret : object
        True if the result must be withheld.
    unit : str
        The unit, for a `result` that is ``None``. Give it where that can happen because all the women are alike:
        an empty unit would say so.

    Returns
    -------
    Estimate, Withheld or None
        `Withheld` if `secret`, and otherwise the result as it is.
    """
    return Withheld(result.unit if result is not None else unit) if secret else result


def count(people: float, of: float | None = None) -> str:
    """Write a count of people as it may be printed.

    Parameters
    ----------
    people : float
        The count.
    of : float, optional
        The size of the group, where to be counted is itself an answer.

    Returns
    -------
    str
        The count, ``<5`` if it is from one to four, or ``withheld`` if the group is `exposed`.

    Examples
    --------
    >>> count(0), count(4), count(1200), count(18, of=20)
    ('0', '<5', '1,200', 'withheld')
    """
    if of and exposed([people, of - people]):
        return Withheld.short
    return f"<{SMALL}" if is_few(people) else numeral(people, ",.0f")


def is_small_count(quantity: str, result: Result) -> bool:
    """Say whether a result is a count of one to four people, which must be withheld.

    Parameters
    ----------
    quantity : str
        The result's name. The count of ``seeds`` may always be shown.
    result : Estimate, Withheld or None
        The result.

    Returns
    -------
    bool
        Whether it is such a count.
    """
    return (
        isinstance(result, Estimate)
        and result.method == "count"
        and quantity != "seeds"
        and is_few(result.value)
    )


def both_answers(categories: Iterable[str]) -> list[str]:
    """Name the two answers of a yes-or-no column, even if nobody gave one of them.

    Parameters
    ----------
    categories : iterable of str
        The answers that were given.

    Returns
    -------
    list of str
        The pair, such as ``['no', 'yes']``. It is empty for any other kind of column.
    """
    present = set(categories)
    return next((list(pair) for pair in _YES_OR_NO if present <= set(pair)), [])


def without_rare(column: pd.Series) -> pd.Series:
    """Merge the categories that fewer than five people hold into one, ``(rare answers)``.

    Parameters
    ----------
    column : pandas.Series
        Each person's category.

    Returns
    -------
    pandas.Series
        The column with those categories merged. A yes-or-no column is returned as it is.
    """
    counts = column.value_counts(sort=False)
    rare = counts.index[counts < SMALL]
    if rare.empty or both_answers(counts.index):
        return column
    order = [*(name for name in counts.index if name not in rare and name != RARE), RARE]
    return column.astype(object).mask(column.isin(rare), RARE).astype(pd.CategoricalDtype(order))


def without_rare_choices(column: pd.Series) -> pd.Series:
    """Merge the choices that fewer than five people made into one, ``(rare answers)``.

    Parameters
    ----------
    column : pandas.Series
        Each person's tuple of answers to a multiple-choice question.

    Returns
    -------
    pandas.Series
        The tuples, with those choices merged.
    """
    counts = column.explode().value_counts()
    rare = set(counts.index[counts < SMALL])
    return column.map(
        lambda choices: tuple(dict.fromkeys(RARE if choice in rare else choice for choice in choices)),
        na_action="ignore",
    )
