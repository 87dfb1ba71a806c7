"""The result that every estimator returns."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kpnb.cautions.incidence import NEGATIVE_INCIDENCE
from kpnb.errors import NoAnswer, Refusal
from kpnb.language import lookup, mark, numeral, tr

Array = NDArray[np.float64]
Rng = np.random.Generator | int | None

Z = 1.959963984540054  # the normal quantile of a two-sided 95% interval
SIGNIFICANCE_LEVEL = 0.05  # a p-value below this is not put down to chance
DAYS_PER_YEAR = 365.25
PER_CENT = "%"
PER_100 = mark("per 100 person-years")
PER_1000 = mark("per 1,000 person-years")
PEOPLE = mark("people")
A_YEAR = mark("infections a year")
POINTS = mark("points")  # a difference between two per cents


@dataclass(frozen=True)
class Estimate:
    """A value with its interval, unit, method and cautions. No number in it is ever infinite or NaN.

    Parameters
    ----------
    value : float
        The point estimate, in `unit`.
    lower, upper : float or None
        The limits of a 95% interval, unless `method` says otherwise. A limit is None where the data give none.
    unit : str
        Such as ``"%"``, ``"people"`` or ``"per 100 person-years"``.
    method : str
        How the value and its interval were made.
    cautions : tuple of str
        What a reader should know before using it. Repeats are dropped.

    Examples
    --------
    >>> print(Estimate(6.32, 4.3, 8.0, PER_100, "example"))
    6.32 (4.30 to 8.00) per 100 person-years
    """

    value: float
    lower: float | None = None
    upper: float | None = None
    unit: str = ""
    method: str = ""
    cautions: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for field in ("value", "lower", "upper"):
            number = getattr(self, field)
            if number is not None:
                if not math.isfinite(number):
                    raise Refusal(
                        tr("These data give no finite answer by this method: {method}.", method=self.method)
                    )
                object.__setattr__(self, field, float(number))
        object.__setattr__(self, "cautions", tuple(dict.fromkeys(self.cautions)))

    @property
    def interval(self) -> tuple[float | None, float | None]:
        """The lower and upper limits."""
        return self.lower, self.upper

    def with_cautions(self, *cautions: str) -> "Estimate":
        """A copy that also carries these cautions."""
        return replace(self, cautions=(*self.cautions, *cautions))

    def times(self, factor: float, unit: str | None = None) -> "Estimate":
        """A copy whose value and limits are multiplied by an exact, positive factor."""
        lower, upper = (None if x is None else factor * x for x in self.interval)
        return replace(
            self,
            value=factor * self.value,
            lower=lower,
            upper=upper,
            unit=self.unit if unit is None else unit,
        )

    def rounded(self, number: float) -> str:
        """A number in this estimate's unit, to the precision at which that unit is read."""
        digits = {PEOPLE: 0, PER_CENT: 1, POINTS: 1, "days": 0}.get(self.unit, 2)
        if self.unit == PER_CENT and 0 < abs(self.value) < 2:
            digits = 2
        return numeral(round(number, digits) + 0, f",.{digits}f")

    @property
    def limits(self) -> str:
        """The interval in words, or an empty string."""
        if self.lower is None:
            return ""
        if self.upper is None:
            return tr("at least {lower}", lower=self.rounded(self.lower))
        return tr("{lower} to {upper}", lower=self.rounded(self.lower), upper=self.rounded(self.upper))

    @property
    def short(self) -> str:
        """The value and interval, without a unit other than the per cent sign."""
        text = self.rounded(self.value)
        text = tr("{number}%", number=text) if self.unit == PER_CENT else text
        return f"{text} ({self.limits})" if self.limits else text

    def __str__(self) -> str:
        if self.unit in (PER_CENT, ""):
            return self.short
        return f"{self.short} {lookup(self.unit)}"


def percentile_limits(replicates: ArrayLike) -> tuple[float | None, float | None]:
    """The 2.5th and 97.5th percentiles of the replicates that have a value."""
    values = np.asarray(replicates, float)
    values = values[np.isfinite(values)]
    if not values.size:
        return None, None
    lower, upper = np.percentile(values, [2.5, 97.5])
    return float(lower), float(upper)


def incidence_estimate(
    rate: float, lower: float | None, upper: float | None, method: str, cautions: Iterable[str] = ()
) -> Estimate:
    """A yearly rate as an incidence per 100 person-years, floored at zero with a caution."""
    all_cautions = list(cautions)
    if rate < 0:
        all_cautions.append(NEGATIVE_INCIDENCE())
    low, high = (None if x is None else 100 * max(x, 0.0) for x in (lower, upper))
    return Estimate(100 * max(rate, 0.0), low, high, PER_100, method, tuple(all_cautions))


def require(condition: object, message: str, *, settings: Iterable[str] = ()) -> None:
    """Raise `Refusal` unless the condition holds. `settings` are the parameters that can mend it."""
    if not condition:
        raise Refusal(message, settings=settings)


def must_be_one_of(name: str, *choices: str) -> str:
    """The message that refuses any other value of a parameter.

    >>> must_be_one_of("interval", "score", "delta")
    '`interval` must be one of: score, delta.'
    """
    return tr("`{name}` must be one of: {choices}.", name=name, choices=", ".join(choices))


def require_answer(condition: object, message: str, *, settings: Iterable[str] = ()) -> None:
    """Raise `NoAnswer` unless the condition holds: the input is not wrong, but gives no answer.

    `settings` are the parameters that can mend it.
    """
    if not condition:
        raise NoAnswer(message, settings=settings)


def caution_if(condition: object, message: str) -> tuple[str, ...]:
    """The caution if the condition holds, or else none."""
    return (message,) if condition else ()
