"""Cautions about a population size from a household survey, by network scale-up or a direct question."""

from kpnb.language import mark

from .common_advice import EITHER_WAY, RANGE_TOO_NARROW
from .kinds import Advice, CautionKind, Weight
from .size_advice import (
    COMPARE_METHODS,
    PROBABLY_TOO_LOW,
    limitation,
)

HOUSEHOLD_UNWEIGHTED = CautionKind(
    "household_unweighted",
    Weight.BIAS,
    mark(
        "The household file has no column `weight`, so everyone counts alike. If it has weights under another name, map it in `columns`."
    ),
    Advice(
        mark("The household survey was analysed without sampling weights."),
        mark("If urban areas were oversampled, the estimate is probably too high."),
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
        mark("The household survey was analysed without allowing for clustering."),
        RANGE_TOO_NARROW,
        mark("Ask the survey's team for each respondent's cluster, and make the report again."),
    ),
)

HOUSEHOLD_MISSING = limitation(
    "household_missing",
    Weight.BIAS,
    Advice(
        mark("Over a tenth of household respondents were excluded because of missing answers."),
        mark(
            "The estimate is too high if a missing answer meant none, and too low if it concealed a positive answer."
        ),
        mark("Find out why these are missing, and write 0 or no where that is meant."),
    ),
)

ONE_KNOWN_GROUP = limitation(
    "one_known_group",
    Weight.RANGE,
    Advice(
        mark("Network scale-up used only one group of known size, so its accuracy could not be checked."),
        RANGE_TOO_NARROW,
        mark("Ask about ten or more groups of known size next time."),
    ),
)

KNOWN_GROUPS_MISSED = limitation(
    "known_groups_missed",
    Weight.BIAS,
    Advice(
        mark(
            "Network scale-up missed the size of {missed} of the {groups} known groups by a factor of over {far:g}."
        ),
        mark("The estimate may be too high or too low, by much more than its interval shows."),
        COMPARE_METHODS,
    ),
)

FEW_REPORT_SELLING_SEX = limitation(
    "few_told",
    Weight.RANGE,
    Advice(
        mark("Fewer than {few} household respondents reported belonging to the key population."),
        EITHER_WAY,
        COMPARE_METHODS,
    ),
)

HOUSEHOLD_LOW = CautionKind(
    "household_low",
    Weight.ROUTINE,
    mark(
        "Members of key populations are often absent from households or do not disclose, so the estimate from the direct question is a minimum."
    ),
)

NO_SEX = CautionKind(
    "no_sex",
    Weight.BIAS,
    mark(
        "The household file has no column `sex`, so all who answered the direct question were taken to be of the denominator's sex. Add it, or map it in `columns`."
    ),
    Advice(
        mark("The sex of household respondents was not available."),
        mark("If both sexes answered the question, the estimate is too low by about half."),
        mark("Add each respondent's sex, and make the report again."),
    ),
    settings=("columns",),
)

LOW_VISIBILITY = limitation(
    "low_visibility",
    Weight.BIAS,
    Advice(
        mark(
            "Respondents may not know which of their contacts belong to the key population, and no adjustment was made for this."
        ),
        PROBABLY_TOO_LOW,
        mark("Treat it as a minimum, or ask members of the key population how many of their contacts know."),
    ),
)

FEW_INFORMANTS = limitation(
    "few_informants",
    Weight.BIAS,
    Advice(
        mark(
            "Fewer than {few} respondents knew a member of the key population, or one respondent reported over a fifth of all such contacts."
        ),
        EITHER_WAY,
        mark("Check their forms, and compare the estimate with another method."),
    ),
)

INCOMPLETE = CautionKind(
    "incomplete", Weight.NOTE, mark("Respondents with an empty answer or no weight were left out.")
)
