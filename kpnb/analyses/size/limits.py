"""A population size lies between the people who were counted and its denominator."""

import math
from dataclasses import replace

from kpnb.inputs.messages import InputError
from kpnb.language import tr
from kpnb.methods import Estimate
from kpnb.populations import FSW, KeyPopulation


def denominator_setting(population: KeyPopulation) -> str:
    """The name that a message gives to the setting of a local study's denominator."""
    return "female_population" if population == FSW else "reference_population"


def is_below_count(size: Estimate, counted: float) -> bool:
    """Whether a size, as a whole number, is less than the women who were counted."""
    return size.value + 0.5 < counted


def with_possible_limits(size: Estimate, *, counted: float = 0, women: float | None = None) -> Estimate:
    """The size, with its interval cut at the women `counted`, and at all the `women` who live there.

    The true size cannot be in the part that is cut off, so the interval covers it as often as before.

    >>> with_possible_limits(Estimate(500, 200, 1500), counted=300, women=1000).interval
    (300.0, 1000.0)
    """
    lower, upper = size.interval
    if lower is not None:
        lower = max(lower, min(counted, size.value))
    if upper is not None:
        upper = min(upper, max(women or math.inf, size.value))
    return size if (lower, upper) == size.interval else replace(size, lower=lower, upper=upper)


def refuse_above_women(size: Estimate, women: float | None, *, source: str, setting: str) -> None:
    """Refuse a size above all the `women` of its place. Either number may be the wrong one, so neither can be mended.

    `source` names the size for the user, and `setting` is the parameter that gave the women.
    """
    if women and size.value > women:
        raise InputError(
            tr(
                "The size from {source} is {size:,.0f} people, which is above the whole reference population: `{setting}` is {total:,.0f}. Check both numbers, and that they are for the same area.",
                source=source,
                size=size.value,
                setting=setting,
                total=women,
            ),
            settings=[setting],
        )
