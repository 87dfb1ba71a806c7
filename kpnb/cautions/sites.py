"""Cautions about each site's population size: multipliers, SS-PSE and the consensus of methods."""

from dataclasses import replace

from kpnb.language import mark

from .common_advice import EITHER_WAY, RANGE_TOO_NARROW, WIDEN_THE_RANGE
from .kinds import Advice, CautionKind, Weight
from .size_advice import (
    ABOVE_UPPER_LIMIT,
    CHECK_COVERAGE,
    COMPARE_METHODS,
    FAR_EITHER_WAY,
    limitation,
)

MOSTLY_PRIOR = CautionKind(
    "mostly_prior",
    Weight.NOTE,
    mark(
        "The survey added little to the prior, so this estimate depends on that prior. It is not a finding of the survey."
    ),
)

ORDER_UNKNOWN = CautionKind(
    "order_unknown",
    Weight.NOTE,
    mark(
        "The waves may have overlapped in time, which makes this number too high. Add a column `interview_date`."
    ),
)

NO_ORDER_SIZE = CautionKind(
    "no_order_size",
    Weight.NOTE,
    mark("Over a fifth of the participants have no network size, so SS-PSE gives no size at {site}."),
)

DATES_UNUSED = CautionKind(
    "dates_unused",
    Weight.NOTE,
    mark(
        "Too many interview dates are empty, alike, or before the recruiter's, so the size uses the order of waves at: {sites}. Mend the dates."
    ),
)

STUDIES_LEFT_OUT = limitation(
    "no_estimate",
    Weight.RANGE,
    Advice(
        mark(
            "The results leave out {number} of the {studies} size studies, which gave no usable estimate, at: {sites}."
        ),
        EITHER_WAY,
        mark("Have the data manager check the notes on how the files were read."),
    ),
)

NO_ESTIMATE = CautionKind(
    "study_left_out",
    Weight.NOTE,
    mark("{site} has no {method} estimate. {reason} The other estimates go on without it."),
)

STUDIES_WITHOUT_SHARE = CautionKind(
    "no_share",
    Weight.BIAS,
    mark(
        "The results leave out {number} of the {studies} size studies, which are multipliers with no share P, at: {sites}. {reasons}"
    ),
    Advice(
        mark(
            "The results leave out {number} of the {studies} size studies, because the proportion reached by the service or the unique object was not available, at: {sites}."
        ),
        EITHER_WAY,
        mark(
            "Type each share in the table of size studies, or give a survey that asked the participants at those sites."
        ),
    ),
)

TYPED_AND_COMPUTED = CautionKind(
    "typed_and_computed",
    Weight.NOTE,
    mark(
        "The table of sites has a {method} estimate for a site whose own data give one too. The two are not counted as independent. If they are one study, delete the row."
    ),
)

TOO_WIDE_AT = limitation(
    "too_wide_at",
    Weight.BIAS,
    Advice(
        mark(
            "The only estimate is from capture-recapture, with an interval too wide for planning, at: {sites}."
        ),
        FAR_EITHER_WAY,
        COMPARE_METHODS,
    ),
)

ORDER_ALONE = limitation(
    "order_alone",
    Weight.BIAS,
    Advice(
        mark(
            "The only estimate is from successive sampling, which depends on a prior size and on the order of recruitment, at: {sites}."
        ),
        FAR_EITHER_WAY,
        COMPARE_METHODS,
    ),
)

ORDER_NO_FINDING = limitation(
    "order_no_finding",
    Weight.RANGE,
    Advice(
        mark("Successive sampling was inconclusive, and there is no other estimate, at: {sites}."),
        mark("The true size there may be far higher or lower than the prior size."),
        mark("Make another kind of study there."),
    ),
)

OPINION_ALONE = limitation(
    "opinion_alone",
    Weight.BIAS,
    Advice(
        mark("There is only expert opinion, and no size study, at: {sites}."),
        FAR_EITHER_WAY,
        mark("Make a size study there."),
    ),
)

OLD_STUDIES_ALONE = limitation(
    "old_studies_alone",
    Weight.BIAS,
    Advice(
        mark("The latest size study is from {years} or more years before {year}, at: {sites}."),
        mark("The size there is too low if the population has grown since, and too high if it has shrunk."),
        mark("Make a size study there."),
    ),
)

YEAR_ASSUMED = limitation(
    "year_assumed",
    Weight.BIAS,
    Advice(
        mark("Size estimates with no year were taken to be from {year}, at: {sites}."),
        EITHER_WAY,
        mark("Give each estimate its year in the table of size studies."),
    ),
)

SITE_BELOW_COUNT = limitation(
    "site_below_count",
    Weight.BIAS,
    Advice(
        mark(
            "The estimate was below the number of people counted, and was raised to that count, at: {sites}."
        ),
        mark("The size there is still too low, unless the count covered other places or periods."),
        mark("Check the count, and plan for at least that many if it is right."),
    ),
)

ESTIMATE_BELOW_COUNT = CautionKind(
    "estimate_below_count",
    Weight.NOTE,
    mark("This estimate is below the number of people counted at its site, so it is too low."),
)

# This marks one site's median, which never leads. A report's advice is that of METHODS_DIFFER_AT_SITES.
METHODS_DIFFER = CautionKind(
    "methods_differ",
    Weight.BIAS,
    mark(
        "The site's methods differ more than threefold. Check each one's inputs, and plan for the whole range."
    ),
    Advice(
        mark("Estimates from different methods differ more than threefold at: {sites}."),
        FAR_EITHER_WAY,
        CHECK_COVERAGE,
    ),
)
METHODS_DIFFER_AT_SITES = replace(
    METHODS_DIFFER, message=mark("Estimates from different methods differ more than threefold at: {sites}.")
)

BORROWED_SPREADS = limitation(
    "borrowed_spreads",
    Weight.RANGE,
    Advice(
        mark(
            "The assumed variation between methods and between sites is borrowed from studies of another key population."
        ),
        RANGE_TOO_NARROW,
        WIDEN_THE_RANGE,
    ),
)

ASSUMED_ERROR = CautionKind(
    "assumed_error",
    Weight.RANGE,
    mark(
        "An estimate without limits was assumed to have a standard error of {error:g} on the log scale. Give its limits if you have them."
    ),
    Advice(
        mark("At least one estimate had no confidence interval, so its precision was assumed."),
        RANGE_TOO_NARROW,
        mark("Add its range if the study gave one."),
    ),
)
ASSUMED_ERROR_OF_PROPORTION = replace(
    ASSUMED_ERROR, message=mark("P has no standard error or limits, so there is no interval.")
)

EVERYONE_REACHED = CautionKind(
    "everyone_reached",
    Weight.BIAS,
    mark("P is 100%, so the estimate is only the count M. Check that the survey was independent of it."),
    Advice(
        mark(
            "In one survey, every participant had been reached by the service or unique object that was counted."
        ),
        mark("That site's estimate is probably too low."),
        mark("Check that the survey did not recruit through that service."),
    ),
)

DELTA_TOO_SHORT = CautionKind(
    "delta_too_short",
    Weight.RANGE,
    mark(
        "P is so uncertain that the delta interval's upper limit is too low. Set `multiplier_interval: inverted`."
    ),
    Advice(
        mark(
            "In one survey, very few participants had been reached by the service or unique object that was counted."
        ),
        ABOVE_UPPER_LIMIT,
        mark("Treat that range as open at the top, or add another kind of study there."),
    ),
    settings=("multiplier_interval",),
)

LOGIT_LIMIT = CautionKind(
    "logit_limit", Weight.NOTE, mark("P is so uncertain that its lower limit was taken on the logit scale.")
)

SAMPLE_ABOVE_POPULATION = CautionKind(
    "sample_above_population",
    Weight.NOTE,
    mark("The survey would need more people than the population holds. Reach more people (M)."),
)

SURVEY_SHARE = CautionKind("survey_share", Weight.NOTE, mark("{text}"))
