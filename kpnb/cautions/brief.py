"""Cautions about the country brief, which joins sizes, HIV results and a programme."""

from dataclasses import replace

from kpnb.language import mark

from .common_advice import RANGE_TOO_NARROW
from .kinds import Advice, CautionKind, Weight
from .recency import NO_RECENCY_AT_SITES

WITHOUT_SITES = CautionKind(
    "without_sites",
    Weight.NOTE,
    mark(
        "No size is given, for want of `sites`, `captures` or `prior_size`. A national one needs `frame` too."
    ),
    settings=("sites", "captures", "prior_size", "frame"),
)

WITHOUT_FRAME = CautionKind(
    "without_frame",
    Weight.NOTE,
    mark("No national figure is given, for want of `frame`: the list of hotspots."),
    settings=("frame",),
)

WITHOUT_SURVEY = CautionKind(
    "without_survey", Weight.NOTE, mark("Nothing is said of HIV, for want of `survey`."), settings=("survey",)
)

WITHOUT_CASCADE = CautionKind(
    "without_cascade",
    Weight.NOTE,
    mark("Nothing is said of treatment. The survey needs the columns `aware` and `on_art`."),
)

WITHOUT_INCIDENCE = CautionKind(
    "without_incidence",
    Weight.NOTE,
    mark(
        "No incidence is given. The survey needs `recent`, or `odn` and `viral_load`; or else `age`, best with `age_first_sold`. They must give a rate above zero."
    ),
)

WITHOUT_ADULT_POPULATION = CautionKind(
    "without_adult_population",
    Weight.NOTE,
    mark("No programme is modelled, for want of `adult_population`."),
    settings=("adult_population",),
)

WITHOUT_ADULT_PREVALENCE = CautionKind(
    "without_adult_prevalence",
    Weight.NOTE,
    mark("No programme is modelled, for want of `adult_prevalence`."),
    settings=("adult_prevalence",),
)

WITHOUT_START_YEAR = CautionKind(
    "without_start_year",
    Weight.NOTE,
    mark("No programme is modelled, for want of `start_year`."),
    settings=("start_year",),
)

WITHOUT_COSTS = CautionKind(
    "without_costs", Weight.NOTE, mark("No cost is given, for want of `costs`."), settings=("costs",)
)

FEW_SURVEYED = CautionKind(
    "few_surveyed",
    Weight.RANGE,
    mark(
        "Fewer than {sites} hotspots were surveyed, so the national figures on HIV rest mostly on the assumed spread between places."
    ),
    Advice(
        mark(
            "Fewer than five places have a usable survey, so the national figures rest mostly on assumptions."
        ),
        RANGE_TOO_NARROW,
        mark("Survey more places before you set a national budget by them."),
    ),
)

RARELY_SEEN = CautionKind(
    "rarely_seen",
    Weight.BIAS,
    mark("An incidence of {rate:.0f} per 100 person-years is rarely seen. Check the laboratory results."),
    Advice(
        mark("A rate of {rate:.0f} new infections a year in 100 women is rarely seen."),
        mark("If old infections were read as recent, the new infections and those averted are far too high."),
        mark("Have the laboratory results checked before you quote them."),
    ),
)

SITES_TOO_SMALL = CautionKind(
    "sites_too_small",
    Weight.RANGE,
    mark(
        "Under {women} women have an HIV result at these sites, so a national figure treats them as not surveyed: {sites}."
    ),
    Advice(
        mark("So few women were tested at these sites that no national figure uses them: {sites}."),
        mark("Their true figures may be higher or lower than those of the other sites."),
        mark("Check that no rows or results are missing there."),
    ),
)

SITES_WITHOUT_RATE = CautionKind(
    "sites_without_rate",
    Weight.BIAS,
    mark(
        "These sites have no incidence from {lead}, so a national figure treats them as not surveyed for it: {sites}."
    ),
    Advice(
        mark(
            "These surveyed sites lack what is needed to measure them, and were judged from the others: {sites}."
        ),
        mark(
            "A national figure is too high if their rate is lower than the others', and too low if it is higher."
        ),
        mark("Add their missing results or answers, and make the report again."),
    ),
)

CHECK_HIGHER = CautionKind(
    "check_higher",
    Weight.BIAS,
    mark("The incidence from {lead} and that from {check} disagree by more than their intervals."),
    Advice(
        mark("A check by {check} gives a clearly higher rate of new infections."),
        mark("The answer may be too low, unless the rate has fallen lately."),
        mark("Have the analyst find out why, and plan for the higher rate until then."),
    ),
)
CHECK_HIGHER_NOTE = replace(CHECK_HIGHER, weight=Weight.NOTE)

CHECK_LOWER = CautionKind(
    "check_lower",
    Weight.BIAS,
    CHECK_HIGHER.message,
    Advice(
        mark("A check by {check} gives a clearly lower rate of new infections."),
        mark("The answer may be too high, unless the rate has risen lately, or was lower before sex work."),
        mark("Have the analyst find out why before you set a budget by it."),
    ),
)
CHECK_LOWER_NOTE = replace(CHECK_LOWER, weight=Weight.NOTE)

TEST_PASSED_OVER = CautionKind(
    "test_passed_over",
    Weight.BIAS,
    NO_RECENCY_AT_SITES.message,
    Advice(
        mark(
            "The blood test for recent infection gave no rate, or was run at too few sites, so a weaker method leads."
        ),
        mark("The answer is too high for today if the rate has been falling."),
        mark("Ask the laboratory for any missing results, and how often the test wrongly says recent."),
    ),
    settings=("frr",),
)

# The note for each input that the brief can lack.
WITHOUT = {
    "sites": WITHOUT_SITES,
    "frame": WITHOUT_FRAME,
    "survey": WITHOUT_SURVEY,
    "cascade": WITHOUT_CASCADE,
    "incidence": WITHOUT_INCIDENCE,
    "adult_population": WITHOUT_ADULT_POPULATION,
    "adult_prevalence": WITHOUT_ADULT_PREVALENCE,
    "start_year": WITHOUT_START_YEAR,
    "costs": WITHOUT_COSTS,
}
