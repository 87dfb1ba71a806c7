"""Cautions about each site's population size: multipliers, SS-PSE and the consensus of methods."""

from dataclasses import replace

from kpnb.language import mark

from .common_advice import EITHER_WAY, RANGE_TOO_NARROW
from .kinds import Advice, CautionKind, Weight

MOSTLY_PRIOR = CautionKind(
    "mostly_prior",
    Weight.NOTE,
    mark(
        "The survey added little to your guess, so this number leans on that guess. Do not report it as a finding."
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
    mark("Over a fifth of the women have no network size, so SS-PSE gives no size at {site}."),
)

DATES_UNUSED = CautionKind(
    "dates_unused",
    Weight.NOTE,
    mark(
        "Too many interview dates are empty, alike, or before the recruiter's, so the size uses the order of waves at: {sites}. Mend the dates."
    ),
)

STUDIES_LEFT_OUT = CautionKind(
    "no_estimate",
    Weight.RANGE,
    mark("The answer leaves out {number} of the {studies} size studies, at: {sites}."),
    Advice(
        mark(
            "The answer leaves out {number} of the {studies} size studies, for want of a usable number, at: {sites}."
        ),
        EITHER_WAY,
        mark('See why in "Notes for the analyst" in the report, and mend it if you can.'),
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
        "The answer leaves out {number} of the {studies} size studies, which are multipliers with no share P, at: {sites}. {reasons}"
    ),
    Advice(
        mark(
            "The answer leaves out {number} of the {studies} size studies, for want of the share of women whom the service or the tokens reached, at: {sites}."
        ),
        EITHER_WAY,
        mark(
            "Type each share in the table of size studies, or give a survey that asked the women at those sites."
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

TOO_WIDE_AT = CautionKind(
    "too_wide_at",
    Weight.BIAS,
    mark("The only estimate is from lists whose range is too wide to plan on, at: {sites}."),
    Advice(
        mark("At these sites, the lists allow a range that is too wide to plan on: {sites}."),
        mark("The true number there may be far higher or lower than the middle figure."),
        mark("Add another kind of study there before you set a budget."),
    ),
)

ORDER_ALONE = CautionKind(
    "order_alone",
    Weight.BIAS,
    mark("The only estimate is from the order of the survey and your guess, at: {sites}."),
    Advice(
        mark(
            "At these sites, the number rests only on a guess and on the order in which women joined a survey: {sites}."
        ),
        mark("It may be far too high or too low. Chance alone can make a wrong guess look confirmed."),
        mark("Check it with another kind of study before you set a budget."),
    ),
)

ORDER_NO_FINDING = CautionKind(
    "order_no_finding",
    Weight.RANGE,
    mark("SS-PSE gave no finding, and there is no other estimate, at: {sites}."),
    Advice(
        mark(
            "These sites have no number of their own, because their survey could not improve on a guess: {sites}."
        ),
        mark("The true number there may be far higher or lower than that guess."),
        mark("Make another kind of study there."),
    ),
)

SITE_BELOW_COUNT = CautionKind(
    "site_below_count",
    Weight.BIAS,
    mark("The consensus was below a count of women made there, and was raised to that count, at: {sites}."),
    Advice(
        mark(
            "The estimate was below the women counted one by one, so that count is given, at these sites: {sites}."
        ),
        mark("The number there is still too low, unless the count took in other places or periods."),
        mark("Check the count, and plan for at least that many if it is right."),
    ),
)

ESTIMATE_BELOW_COUNT = CautionKind(
    "estimate_below_count",
    Weight.NOTE,
    mark("This estimate is below the number of women counted at its site. Do not quote it by itself."),
)

# This marks one site's median, which never leads. A report's advice is that of METHODS_DIFFER_AT_SITES.
METHODS_DIFFER = CautionKind(
    "methods_differ",
    Weight.BIAS,
    mark(
        "The site's methods differ more than threefold. Check each one's inputs, and plan for the whole range."
    ),
    Advice(
        mark("One study found over three times as many women as another, at these sites: {sites}."),
        mark("The number there may be far too high or too low."),
        mark("Check that the studies covered the same area, period and women."),
    ),
)
METHODS_DIFFER_AT_SITES = replace(
    METHODS_DIFFER, message=mark("The methods differ more than threefold at: {sites}.")
)

ASSUMED_ERROR = CautionKind(
    "assumed_error",
    Weight.RANGE,
    mark(
        "An estimate without limits was assumed to have a standard error of {error:g} on the log scale. Give its limits if you have them."
    ),
    Advice(
        mark("An estimate came with no range of its own."),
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
        mark("Every woman in a survey had been reached by the service or the tokens that were counted."),
        mark("That site's number is probably too low."),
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
        mark("Very few women in a survey had been reached by the service or the tokens that were counted."),
        mark("That site's true number may be above the top of its range."),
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
