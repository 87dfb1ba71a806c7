"""The one size that capture histories give, by the same rule for a district, an area or a site."""

import pandas as pd

from kpnb import methods
from kpnb.cautions.size import TOO_WIDE as TOO_WIDE_CAUTION
from kpnb.cautions.size import UNEQUAL_CHANCES
from kpnb.language import tr
from kpnb.methods import CloseModels, Estimate
from kpnb.methods.estimate import BY_CHANCE, caution_if, require_answer

from .disclosure import has_few

TOO_WIDE = 3  # the upper limit over the lower, beyond which no one budget fits the range


def is_too_wide(size: Estimate) -> bool:
    """Whether a range is too wide to plan on."""
    return size.upper is None or size.upper > TOO_WIDE * (size.lower or 0)


def with_width(size: Estimate) -> Estimate:
    """The size, with a caution if its range is too wide to plan on."""
    wide = TOO_WIDE_CAUTION(times=TOO_WIDE)
    return size.with_cautions(*caution_if(is_too_wide(size), wide))


def is_small(histories: pd.DataFrame) -> bool:
    """Whether so few women were met that a size and its limits could give back a count of one to four."""
    counts = histories.groupby(list(histories.filter(like="capture_")))["count"].sum()
    return bool(has_few(counts.sum(), counts))


def leading_size(histories: pd.DataFrame) -> tuple[Estimate, CloseModels | None]:
    """Chapman's estimate from two lists, or the close models' from more. A list that holds nobody does not count."""
    lists, count = histories.filter(like="capture_"), histories["count"]
    numbers = [number for number, name in enumerate(lists, 1) if count @ lists[name] > 0]
    lists = lists.iloc[:, [number - 1 for number in numbers]]
    require_answer(
        count[lists.sum(axis=1) > 1].sum() > 0,
        tr("Nobody is on two lists, so the number unseen cannot be estimated."),
    )
    if len(numbers) == 2:
        pair = lists.set_axis(["capture_1", "capture_2"], axis=1).assign(count=count)
        return with_width(methods.chapman(*methods.two_rounds(pair))), None
    close = methods.close_models(lists, count, numbers=numbers)
    uneven = sum(weight for fit, weight in zip(close.models, close.weights, strict=True) if fit.form)
    unequal = UNEQUAL_CHANCES()
    low = uneven > 0.5 and methods.times_met(lists, count)[1] < BY_CHANCE and not is_too_wide(close.estimate)
    return with_width(close.estimate).with_cautions(*caution_if(low, unequal)), close
