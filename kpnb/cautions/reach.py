"""Cautions about a programme's counts of people reached, as floors and predictors of population size."""

from kpnb.language import mark

from .kinds import Advice, CautionKind, Weight
from .size_advice import limitation

_IF_INFLATED = mark("Those sizes are too high if the counts include visitors or people counted twice.")
_CHECK_COUNTS = mark("Ask the programme how it removes repeat visits and visitors from its counts.")

REACH_QUERIED = CautionKind(
    "reach_queried",
    Weight.BIAS,
    mark(
        "The programme reported reaching far more people than the size studies allow, and the size was raised to at least its count, at: {sites}. If a count includes visitors or people counted twice, name its site in `reach_set_aside`."
    ),
    Advice(
        mark(
            "The programme reported reaching far more people than the size studies allow, and the size was raised to at least its count, at: {sites}."
        ),
        _IF_INFLATED,
        mark(
            "Check each of these counts. Correct it, or name its site in the setting for counts that are not to be used."
        ),
    ),
    settings=("reach_set_aside",),
)

REACH_RAISED_SIZE = limitation(
    "reach_raised_size",
    Weight.RANGE,
    Advice(
        mark(
            "The programme's own count raised the estimated size, so coverage cannot be judged, at: {sites}."
        ),
        _IF_INFLATED,
        _CHECK_COUNTS,
    ),
)

_IF_TOTAL_INFLATED = mark("It is too high if the counts include visitors or people counted twice.")
REACH_RAISED_TOTAL = limitation(
    "reach_raised_total",
    Weight.BIAS,
    Advice(
        mark("The programme's counts of people reached raised the national size by {change:.0%}."),
        _IF_TOTAL_INFLATED,
        _CHECK_COUNTS,
    ),
)

REACH_CONTRADICTS_STUDIES = limitation(
    "reach_contradicts_studies",
    Weight.GRAVE,
    Advice(
        mark(
            "The national size should not be used until the programme's counts are checked: they raised it by {change:.0%}, to more than the size studies allow."
        ),
        _IF_TOTAL_INFLATED,
        mark(
            "Check that the counts are of people and not of visits. Correct them, or leave their column out."
        ),
    ),
)

REACH_LOWERED_TOTAL = CautionKind(
    "reach_lowered_total",
    Weight.BIAS,
    mark(
        "The programme's counts of people reached lowered the national size by {change:.0%}. If they show only where it works hardest, set `reach_as_predictor: false`."
    ),
    Advice(
        mark("The programme's counts of people reached lowered the national size by {change:.0%}."),
        mark("It is too low if counts are low where the programme is weak, and not where people are few."),
        mark("Ask the programme whether it works as hard at the hotspots that were not studied."),
    ),
    settings=("reach_as_predictor",),
)

REACH_SET_ASIDE = CautionKind(
    "reach_set_aside",
    Weight.NOTE,
    mark("The programme's count was set aside, and was not used, at: {sites}."),
)

REACH_INCOMPLETE = CautionKind(
    "reach_incomplete",
    Weight.NOTE,
    mark(
        "The programme's counts set a minimum for each size, but were not used to predict sizes, because there is no count at: {sites}. Write 0 where there is no programme."
    ),
)
