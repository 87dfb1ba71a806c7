"""Numbers as a director reads them: no more digits than the interval supports."""

from kpnb.analyses.disclosure import Result
from kpnb.analyses.disclosure.views.rounding import Apportioned, Rounded, first_place
from kpnb.language import lookup, numeral, tr
from kpnb.methods.estimate import A_YEAR, PEOPLE, PER_CENT, Estimate

WHOLE = (PEOPLE, A_YEAR)


def figure(estimate: Estimate, number: float) -> str:
    """One of an estimate's numbers. The last digit is worth at most a fifth of the interval.

    Without an interval two digits stand, unless the estimate is a count.

    >>> size = Estimate(37060, 28931, 47850, PEOPLE)
    >>> [figure(size, n) for n in (size.value, *size.interval)]
    ['37,000', '29,000', '48,000']
    """
    if isinstance(estimate, Apportioned):
        return estimate.rounded(number)
    lower, upper = estimate.interval
    second = first_place(estimate.value) - 1
    useful = (
        first_place((upper - lower) / 5)
        if lower is not None and upper is not None and upper > lower
        else second
    )
    coarsest = second  # a rate keeps two digits
    if estimate.unit == PER_CENT or abs(estimate.value) < 1:
        coarsest += 1
    place = min(useful, coarsest, max(first_place(number) - 1, 0) if abs(number) >= 1 else 0)
    if abs(number) >= 100:  # a limit far above its estimate does not take the estimate's decimals
        place = max(place, min(useful, 0))
    place = 0 if estimate.method == "count" else max(place, 0 if estimate.unit in WHOLE else -2)
    while place > -2 and (
        (estimate.unit != PEOPLE and round(number, -place) == 0 != round(number, 2))
        or (estimate.unit == PER_CENT and round(number, -place) == 100 != round(number, 2))
    ):
        place -= 1  # a few is not none, and nearly all is not all
    if isinstance(estimate, Rounded):
        place = max(place, -estimate.decimals)
        number *= 1 + (-1e-12 if (number in estimate.raised) == (number > 0) else 1e-12)  # for a tie
    return numeral(round(number, -place) + 0, f",.{max(-place, 0)}f")


def value(estimate: Estimate) -> str:
    """The estimate itself, with any per cent sign."""
    text = figure(estimate, estimate.value)
    return tr("{number}%", number=text) if estimate.unit == PER_CENT else text


def limits(estimate: Estimate) -> str:
    """An estimate's interval in words, or an empty string if it has none."""
    lower, upper = (None if x is None else figure(estimate, x) for x in estimate.interval)
    if lower is None:
        return ""
    if upper is None:
        return tr("at least {lower}", lower=lower)
    if estimate.unit == PER_CENT:
        return tr("{lower}% to {upper}%", lower=lower, upper=upper)
    return tr("{lower} to {upper}", lower=lower, upper=upper)


def plain(result: Result, of: str = "") -> str:
    """An estimate with its interval in brackets, rounded to the digits that the interval supports.

    Parameters
    ----------
    result : Estimate, Withheld or None
        The result to write.
    of : str, optional
        A word to stand between the estimate and its interval, such as "women".

    Returns
    -------
    str
        The text. A withheld result gives its short label, and ``None`` an empty string.

    Examples
    --------
    >>> plain(Estimate(42.24, 37.81, 46.93, PER_CENT))
    '42% (38% to 47%)'
    """
    if not result:
        return "" if result is None else lookup(result.short)
    text = f"{value(result)} {of}".strip()
    return f"{text} ({limits(result)})" if limits(result) else text


def with_ci(result: Result, of: str = "") -> str:
    """An estimate as a report's key finding gives it. The word `of` follows the estimate.

    >>> with_ci(Estimate(9.2, 6.1, 13.3, PER_CENT))
    '9% (95% CI 6 to 13)'
    """
    if not result or result.lower is None or result.upper is None:
        return plain(result, of)
    return tr(
        "{estimate} (95% CI {lower} to {upper})",
        estimate=f"{value(result)} {of}".strip(),
        lower=figure(result, result.lower),
        upper=figure(result, result.upper),
    )
