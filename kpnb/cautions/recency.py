"""Cautions about HIV incidence from a test for recent infection, and the methods compared with it."""

from dataclasses import replace

from kpnb.language import mark

from .common_advice import ASK_FOR_RESULTS, CHECK_OR_COLLECT_MORE, EITHER_WAY, FILL_IN, RANGE_TOO_NARROW
from .kinds import Advice, CautionKind, Weight

BORROWED_ASSAY = CautionKind(
    "borrowed_assay",
    Weight.BIAS,
    mark(
        "These inputs are example values, borrowed from a study of female sex workers: {inputs}. Check that they hold where you work."
    ),
    Advice(
        mark(
            "The test's mean duration of recent infection or false recent rate is an example value, borrowed from another study."
        ),
        mark("If the true values are larger, the estimate is too high; if smaller, too low."),
        mark("Get the test's properties from the laboratory, with their margins of error."),
    ),
)

BORROWED_TRENDS = CautionKind(
    "borrowed_trends",
    Weight.BIAS,
    BORROWED_ASSAY.message,
    Advice(
        mark(
            "The trend in prevalence, and deaths and exits among people with HIV, are example values, borrowed from a study of female sex workers."
        ),
        mark(
            "The estimate is too low if more people with HIV die or leave, and too high if prevalence is falling."
        ),
        mark("Supply local values, and make the report again."),
    ),
)
BORROWED_TRENDS_NOTE = replace(BORROWED_TRENDS, weight=Weight.NOTE)

NO_RECENCY = CautionKind(
    "no_recency",
    Weight.BIAS,
    mark("Not run: {reason}"),
    Advice(
        mark(
            "There were no usable results of a test for recent infection, so a less reliable method was used."
        ),
        mark("The estimate is too high for today if incidence has been falling."),
        ASK_FOR_RESULTS,
    ),
)
IMPOSSIBLE_RATE = CautionKind(
    "impossible_rate",
    Weight.GRAVE,
    mark(
        "The test for recent infection gives an incidence of 100 or more per 100 person-years, so no rate is given. Check that all HIV-negative participants are counted, that old infections were not read as recent, and `mdri_days`."
    ),
    Advice(
        mark("The laboratory results imply more new infections a year than there are HIV-negative people."),
        mark(
            "That is far too high. HIV-negative participants may be missing, or long-term infections classed as recent."
        ),
        mark("Have the data checked, and make the report again."),
    ),
    settings=("mdri_days",),
)

NOT_RUN = CautionKind("not_run", Weight.NOTE, NO_RECENCY.message)

# It is given whether or not any result changed, since that could tell of one woman.
RECENT_BY_LOAD = CautionKind(
    "recent_by_load",
    Weight.NOTE,
    mark(
        "An infection that the file marks as recent was counted as long-term if its viral load is below the threshold. If the marks already allow for viral load in another way, set that threshold (`viral_load_threshold`) to 0."
    ),
    settings=("viral_load_threshold",),
)

RECENT_WITH_DRUGS = CautionKind(
    "recent_with_drugs",
    Weight.BIAS,
    mark(
        "Some results that count as recent had antiretroviral drugs in the blood. Treatment can make an old infection test recent. To count them as long-term, set `exclude_arv: true`."
    ),
    Advice(
        mark("Antiretroviral drugs were detected in some participants classed as recently infected."),
        mark("These may be long-term infections, so the estimate may be too high."),
        mark("Ask the laboratory how to count them."),
    ),
    settings=("exclude_arv",),
)

DRUGS_EXCLUDED = CautionKind(
    "drugs_excluded",
    Weight.NOTE,
    mark(
        "Drugs in the blood ruled out a recent infection, and a recent result with no test for drugs stayed recent. That rule lowers the FRR, and shortens the MDRI where people start treatment early. Check that `mdri_days` and `frr` allow for it."
    ),
    settings=("mdri_days", "frr"),
)

EXACT_ASSAY = CautionKind(
    "exact_assay",
    Weight.RANGE,
    mark(
        "The intervals treat the MDRI and the FRR as known exactly. Set mdri_rse and frr_rse to allow for their uncertainty."
    ),
    Advice(
        mark(
            "The confidence interval does not include uncertainty in the properties of the test for recent infection."
        ),
        RANGE_TOO_NARROW,
        mark("Get the test's properties from the laboratory, with their margins of error."),
    ),
    settings=("mdri_rse", "frr_rse"),
)

SLOPE_HIGHER = CautionKind(
    "slope_higher",
    Weight.BIAS,
    mark("Methods 3 and 4 disagree by more than their intervals."),
    Advice(
        mark(
            "Prevalence by age suggests a clearly higher incidence than the test for recent infection does."
        ),
        mark("The estimate may be too low, unless incidence has fallen recently."),
        mark("Get the test's properties from the laboratory, with their margins of error."),
    ),
)

SLOPE_LOWER = CautionKind(
    "slope_lower",
    Weight.BIAS,
    SLOPE_HIGHER.message,
    Advice(
        mark("Prevalence by age suggests a clearly lower incidence than the test for recent infection does."),
        mark("The estimate may be too high, unless many participants entered the key population as adults."),
        mark("Get the test's properties from the laboratory, with their margins of error."),
    ),
)

METHOD_4_AGE = CautionKind(
    "method_4_age",
    Weight.BIAS,
    mark(
        "Method 4's authors kept it to ages {first} to {last}, because its trend and attrition are so uncertain. Set `reference_age` within those ages."
    ),
    Advice(
        mark("The estimate is for an age at which its method has not been tested."),
        EITHER_WAY,
        mark("Choose an age from {first} to {last}, and make the report again."),
    ),
    settings=("reference_age",),
)
METHOD_4_AGE_NOTE = replace(METHOD_4_AGE, weight=Weight.NOTE)

NO_DESIGN_EFFECT = CautionKind(
    "no_design_effect",
    Weight.RANGE,
    mark(
        "Both design effects are 1, as for a simple random sample. For an RDS survey the interval is then too narrow."
    ),
    Advice(
        mark("The confidence interval assumes a simple random sample, which such surveys seldom are."),
        RANGE_TOO_NARROW,
        mark("Make the report from the participants' own records, or treat the range as wider."),
    ),
)

PARTLY_WEIGHTED = CautionKind(
    "partly_weighted",
    Weight.BIAS,
    mark("Over a tenth of participants have no network size, so the weights correct only part of the bias."),
    Advice(
        mark("Network size is missing for over a tenth of participants."),
        mark("If HIV is more common in people with large networks, the estimate is still too high."),
        FILL_IN,
    ),
)

FEW_FOR_CURVE = CautionKind(
    "few_for_curve",
    Weight.NOTE,
    mark(
        "With under {recent} recent infections, Method 3's intervals by age can be too narrow. Report the rate for all ages together."
    ),
)

GROUP_WITHOUT_ESTIMATE = CautionKind(
    "group_without_estimate",
    Weight.NOTE,
    mark("No estimate for {column} = {groups}: nobody at risk, or no recency result."),
)

FEW_RECENT = CautionKind(
    "few_recent",
    Weight.RANGE,
    mark("Fewer than {recent} recent infections: the interval is very wide."),
    Advice(mark("There were fewer than ten recent infections."), EITHER_WAY, CHECK_OR_COLLECT_MORE),
)

BELOW_FALSE_RECENT = CautionKind(
    "below_false_recent",
    Weight.GRAVE,
    mark("The share of recent infections is below the false recent rate. Check `frr`."),
    Advice(
        mark("Fewer participants tested recent than the test's false recent rate would explain."),
        mark("True incidence is higher: this does not mean that there are no new infections."),
        mark("Do not quote it. Ask the laboratory how often the test wrongly says recent."),
    ),
    settings=("frr",),
)

RECENCY_MISSING = CautionKind(
    "recency_missing",
    Weight.RANGE,
    mark(
        "Under 95% of HIV-positive participants have a recency result. The estimate assumes that the others are like them. Find out why their results are missing."
    ),
    Advice(
        mark("Over 5% of HIV-positive participants have no result for recent infection."),
        mark("The estimate is too low if more of them were recently infected, and too high if fewer were."),
        ASK_FOR_RESULTS,
    ),
)

DELTA_FEW_RECENT = CautionKind(
    "delta_few_recent",
    Weight.NOTE,
    mark(
        "With this few recent infections the delta interval covers the truth too seldom. Report the score interval."
    ),
)

CHAIN_CONSERVATIVE = CautionKind(
    "chain_conservative",
    Weight.ROUTINE,
    mark(
        "The chain bootstrap allows for separate communities. Where there are none, its interval is wider than it needs to be."
    ),
)

RECALL = CautionKind(
    "recall",
    Weight.BIAS,
    mark(
        "The estimate from testing history relies on self-report. Negative tests that are misreported, or dated too recently, can make it far too high, so it serves only as a check."
    ),
    Advice(
        mark("The estimate is based on self-reported earlier negative tests."),
        mark("It may be far too high."),
        mark("Do not set a budget by it alone."),
    ),
)
