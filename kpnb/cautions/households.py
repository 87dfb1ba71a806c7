"""Cautions about a population size from a household survey, by network scale-up or a direct question."""

from kpnb.language import mark

from .common_advice import EITHER_WAY, RANGE_TOO_NARROW
from .kinds import Advice, CautionKind, Weight

HOUSEHOLD_UNWEIGHTED = CautionKind(
    "household_unweighted",
    Weight.BIAS,
    mark(
        "The household file has no column `weight`, so everyone counts alike. If it has weights under another name, map it in `columns`."
    ),
    Advice(
        mark("The household file does not say how many people each respondent stands for."),
        mark("If towns were surveyed more than villages, the answer is probably too high."),
        mark("Ask the survey's team for its weights, and make the report again."),
    ),
    settings=("columns",),
)

HOUSEHOLD_UNCLUSTERED = CautionKind(
    "household_unclustered",
    Weight.RANGE,
    mark(
        "The household file has no column `cluster`, so the interval treats respondents as independent. Add it if they were drawn in clusters."
    ),
    Advice(
        mark("The household file does not say who lives near whom, and neighbours tend to be alike."),
        RANGE_TOO_NARROW,
        mark("Ask the survey's team for each respondent's neighbourhood, and make the report again."),
    ),
)

HOUSEHOLD_MISSING = CautionKind(
    "household_missing",
    Weight.BIAS,
    mark("Over a tenth of the respondents lack an answer that this estimate needs."),
    Advice(
        mark("Over a tenth of the people surveyed were left out for want of an answer."),
        mark("The answer is too high if an empty cell meant none, and too low if it hid sex work."),
        mark("Find out why these are missing, and write 0 or no where that is meant."),
    ),
)

ONE_KNOWN_GROUP = CautionKind(
    "one_known_group",
    Weight.RANGE,
    mark("With one known group, nothing checks how well people count their contacts. Ask about ten or more."),
    Advice(
        mark("Nothing checks how well people counted their acquaintances."),
        RANGE_TOO_NARROW,
        mark("Ask about ten or more groups of known size next time."),
    ),
)

KNOWN_GROUPS_MISSED = CautionKind(
    "known_groups_missed",
    Weight.BIAS,
    mark(
        "The answers miss the size of {missed} of the {groups} known groups by over {far:g} times. The interval leaves out such errors: compare with another method."
    ),
    Advice(
        mark(
            "As a test, the same questions were used to count {groups} groups of known size, and were far out for {missed}."
        ),
        mark("So the answer may be too high or too low, by much more than its range."),
        mark("Compare it with another kind of study before you plan on it."),
    ),
)

FEW_REPORT_SELLING_SEX = CautionKind(
    "few_told",
    Weight.RANGE,
    mark("Under {few} women said that they sold sex. Do not plan on this figure alone."),
    Advice(
        mark("Fewer than {few} women in the survey said that they sold sex."),
        EITHER_WAY,
        mark("Use another kind of study."),
    ),
)

HOUSEHOLD_LOW = CautionKind(
    "household_low",
    Weight.ROUTINE,
    mark(
        "Sex workers are often away from home, and many do not tell. So a household survey's own answer is far too low: treat it as a minimum."
    ),
)

NO_SEX = CautionKind(
    "no_sex",
    Weight.BIAS,
    mark(
        "The household file has no column `sex`, so all who said whether they sold sex were taken to be women. Add it, or map it in `columns`."
    ),
    Advice(
        mark("The household file does not say who is a woman."),
        mark("If men answered too, the number is too low, by about half."),
        mark("Add each respondent's sex, and make the report again."),
    ),
    settings=("columns",),
)

LOW_VISIBILITY = CautionKind(
    "low_visibility",
    Weight.BIAS,
    mark(
        "Respondents often do not know who sells sex, which makes this estimate too low. Treat it as a minimum."
    ),
    Advice(
        mark(
            "People often do not know that an acquaintance sells sex, and the answer does not allow for that."
        ),
        mark("So it is probably too low."),
        mark("Treat it as a minimum, or ask sex workers how many of their acquaintances know."),
    ),
)

FEW_INFORMANTS = CautionKind(
    "few_informants",
    Weight.BIAS,
    mark(
        "Under {few} respondents know a sex worker, or one of them gave over a fifth of the total. Check those answers, and compare with another method."
    ),
    Advice(
        mark("The answer rests on the few people who said that they know sex workers."),
        EITHER_WAY,
        mark("Check their forms, and compare it with another kind of study."),
    ),
)

INCOMPLETE = CautionKind(
    "incomplete", Weight.NOTE, mark("Respondents with an empty answer or no weight were left out.")
)
