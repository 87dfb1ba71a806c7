"""Rates that cannot be true, and the prevalence at which a given rate is too low to be."""

from kpnb.analyses.disclosure import SMALL, NotGiven, Result, Withheld
from kpnb.language import mark
from kpnb.methods.estimate import PER_100

RARE_RATE = 20  # assumed: a rate above this, per 100 person-years, is rarely seen
IMPOSSIBLE_RATE = 100  # a year's new infections would outnumber the women who are without HIV at any one time
# Both assumed, and generous: the book's range for the mean time in sex work ends at 11 years.
LONGEST_CAREER = 25
LARGEST_FALL = 4  # how many times higher the incidence may have been when today's women were infected

TOO_HIGH = NotGiven(PER_100, mark("too high to be true"))
FEW_WITH_HIV = NotGiven(PER_100, mark("too few HIV-positive participants"))
FEW_WITHOUT_HIV = NotGiven(PER_100, mark("too few HIV-negative participants"))


def possible_rate(rate: Result, *women: float) -> Result:
    """An incidence per 100 person-years, or what stands in for one that cannot be true.

    `women` are the counts on which it rests. If one is under five the reason is not given, since it tells of them.
    """
    if not rate or rate.value < IMPOSSIBLE_RATE:
        return rate
    return Withheld(PER_100) if any(count < SMALL for count in women) else TOO_HIGH


def lowest_incidence(prevalence: float, at_entry: float) -> float:
    """The lowest yearly incidence that is believable at a prevalence. All three are fractions.

    In a steady state, new infections replace the women with HIV who leave, less those who enter with it:
    ``I (1 - P) = (P - at_entry) / D``, where D is the mean time in sex work. Deaths from HIV would only raise I.

    >>> round(lowest_incidence(0.5, at_entry=0.05), 4)
    0.009
    """
    return max(prevalence - at_entry, 0) / ((1 - prevalence) * LONGEST_CAREER * LARGEST_FALL)
