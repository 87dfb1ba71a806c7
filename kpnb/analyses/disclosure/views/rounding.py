"""Estimates without the digits from which a reader could work out whose weights they add up."""

import math
from dataclasses import dataclass, replace

from kpnb.language import numeral
from kpnb.methods import stable_order
from kpnb.methods.estimate import A_YEAR, PEOPLE, PER_100, PER_CENT, POINTS, SIGNIFICANCE_LEVEL, Estimate

COARSE = 5


@dataclass(frozen=True)
class Rounded(Estimate):
    """An estimate as it may be sent. It is printed with `decimals`, and holds no more.

    `raised` has those of its numbers that were rounded up, so that rounding them further goes the right way.
    """

    decimals: int = 1
    raised: frozenset[float] = frozenset()

    def rounded(self, number: float) -> str:
        """A number, with this estimate's decimals."""
        return numeral(round(number, self.decimals) + 0, f",.{self.decimals}f")

    def times(self, factor: float, unit: str | None = None) -> Estimate:
        """A multiple, to which those decimals no longer apply."""
        plain = Estimate(self.value, self.lower, self.upper, self.unit, self.method, self.cautions)
        return plain.times(factor, unit)


@dataclass(frozen=True)
class Apportioned(Rounded):
    """A number of people that was rounded so that its table adds up. It is never rounded again."""


def first_place(number: float) -> int:
    """The power of ten of a number's first digit."""
    return math.floor(math.log10(abs(number))) if number else 0


def _last_place(estimate: Estimate) -> int:
    """The power of ten to round at: two digits, or more if the last would be over a fifth of the interval."""
    lower, upper = estimate.interval
    place = first_place(estimate.value) - 1
    if lower is not None and upper is not None and upper > lower:
        if abs(estimate.value) < 1:
            place = max(place, -1)
        place = min(place, first_place((upper - lower) / 5))
    if not estimate.unit and abs(estimate.value) < 100:  # a mean
        place = min(place, -1)
    if estimate.unit == "odds ratio" and estimate.value < 10:  # it is read against 1
        place = min(place, -2)
    return max(place, 0) if estimate.unit in (PEOPLE, A_YEAR) else place


def _at_place(number: float, place: int, *, keep_sign: bool) -> float:
    """A number rounded at a power of ten, but to two digits at least. With `keep_sign` it never becomes zero."""
    place = min(place, max(first_place(number) - 1, 0))
    nearest = round(round(number, 9), -place)  # or rounding error would decide a tie
    if keep_sign and nearest == 0 and abs(number) > stable_order.ROUNDING:
        return math.copysign(10.0**place, number)
    return nearest + 0.0


def rounded(estimate: Estimate, decimals: int | None = None) -> Estimate:
    """An estimate as it may be sent. Unless `decimals` are given, a share has one. A count stays as it is.

    >>> rounded(Estimate(35.2449, 29.96, 41.07, PER_CENT)).short, rounded(Estimate(1234, 871, 1650, PEOPLE)).short
    ('35.2% (30.0 to 41.1)', '1,200 (870 to 1,600)')
    """
    if isinstance(estimate, Rounded) or estimate.method == "count":
        return estimate
    if decimals is not None:
        place = -decimals
    elif estimate.unit in (PER_CENT, POINTS):
        place = -1
    else:
        place = _last_place(estimate)
    if estimate.unit == PER_CENT and 0 < estimate.value < 10.0**place:  # a few in many thousands are not none
        place = first_place(estimate.value)
    numbers = (estimate.value, *estimate.interval)
    is_difference = estimate.unit in (POINTS, "")  # whether a limit is above zero is then a verdict
    lower, upper = (None if x is None else _at_place(x, place, keep_sign=is_difference) for x in numbers[1:])
    value = _at_place(estimate.value, place, keep_sign=estimate.unit == PER_100)
    pairs = zip(numbers, (value, lower, upper), strict=True)
    raised = frozenset(new for old, new in pairs if old is not None and new is not None and new > old)
    return Rounded(
        value, lower, upper, estimate.unit, estimate.method, estimate.cautions, max(-place, 0), raised
    )


def with_coarse_limits(estimate: Estimate) -> Estimate:
    """A share or a difference in whole points, whose limits are widened to multiples of five.

    A reader who knows the recruiters can draw the same replicates, so each limit is one more equation in the results
    of a small group. No limit of a difference reaches zero that did not.

    >>> [with_coarse_limits(Estimate(*row)).interval for row in ((30, 6.4, 65.8, PER_CENT), (20, 3, 41, POINTS))]
    [(5.0, 70.0), (1.0, 45.0)]
    """
    shown = rounded(estimate, 0)
    if estimate.lower is None or estimate.upper is None:
        return shown
    lower, upper = (
        COARSE * math.floor(round(estimate.lower / COARSE, 8)),
        COARSE * math.ceil(round(estimate.upper / COARSE, 8)),
    )
    if estimate.unit == POINTS and lower == 0 < estimate.lower:
        lower = 1
    if estimate.unit == POINTS and upper == 0 > estimate.upper:
        upper = -1
    return replace(shown, lower=lower, upper=upper)


def rounded_p_value(p: Estimate, decimals: int = 3) -> Estimate:
    """A p-value that stays on its side of 0.05. One under 0.1 has two decimals at least, and one under 0.01 three.

    >>> [rounded_p_value(Estimate(p), 2).value for p in (0.337, 0.048, 0.0032)]
    [0.34, 0.04, 0.003]
    """
    if p.value < 0.01:
        decimals = 3
    elif p.value < 0.1:
        decimals = max(decimals, 2)
    value = round(p.value, decimals)
    if p.value < SIGNIFICANCE_LEVEL <= value:
        value = round(SIGNIFICANCE_LEVEL - 10.0**-decimals, decimals)
    return Rounded(value, None, None, p.unit, p.method, p.cautions, decimals)
