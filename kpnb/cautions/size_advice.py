"""What the cautions about population sizes share."""

from kpnb.language import mark

from .kinds import Advice, CautionKind, Weight

FAR_EITHER_WAY = mark("The true size may be far higher or lower than the estimate.")
PROBABLY_TOO_LOW = mark("The estimate is probably too low.")
ABOVE_UPPER_LIMIT = mark("The true size may be higher than the upper limit of the interval.")
COMPARE_METHODS = mark("Compare it with another method before you plan on it.")
CHECK_COVERAGE = mark("Check that the studies covered the same area, period and population.")
PLAN_ABOVE = mark("Plan above the estimate, and look for people away from the usual places.")
VISIT_MORE = mark("Plan towards the top of the range, or make more visits.")
USE_LOWER_LIMIT = mark(
    "Use the lower limit as a minimum, and add another kind of study before you set a budget."
)


def limitation(key: str, weight: Weight, advice: Advice, *, settings: tuple[str, ...] = ()) -> CautionKind:
    """A kind of caution whose message is the problem that its advice states."""
    return CautionKind(key, weight, advice.problem, advice, settings=settings)
