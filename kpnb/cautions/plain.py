"""Plain wording for the director's two pages, in place of each sentence of advice that holds a technical term.

Every other document keeps the field's terms. Several technical sentences may share one plain one.
"""

from kpnb.language import mark

from . import (
    brief,
    files,
    incidence,
    national,
    programme,
    recency,
    recruitment,
    repeat_tests,
    sites,
    size,
    survey,
)
from .common_advice import EITHER_WAY, RANGE_TOO_NARROW
from .kinds import CautionKind
from .size_advice import FAR_EITHER_WAY, PROBABLY_TOO_LOW


def _problem(plain: str, *kinds: CautionKind) -> dict[str, str]:
    return {kind.advice.problem: plain for kind in kinds if kind.advice}


def _direction(plain: str, *kinds: CautionKind) -> dict[str, str]:
    return {kind.advice.direction: plain for kind in kinds if kind.advice}


# Each technical sentence, as it is marked for translation, and the sentence that a director reads in its place.
PLAIN = {
    RANGE_TOO_NARROW: mark("The true value may be outside the range shown."),
    **_problem(mark("The estimates combine {surveys} survey rounds."), files.SURVEYS_POOLED),
    **_problem(
        mark("In {sites}, the survey reached separate groups with different HIV levels."),
        recruitment.BOTTLENECK,
    ),
    **_problem(
        mark("In {sites}, the estimate was still changing as the last participants joined."),
        recruitment.UNSETTLED,
    ),
    **_problem(
        mark("In {sites}, participants tended to invite people like themselves."), recruitment.HOMOPHILY
    ),
    **_problem(
        mark("In {sites}, the survey was small, or started from few people."),
        recruitment.UNCHECKED,
        recruitment.FEW_SEEDS_AT_SITES,
        survey.THIN_SITES,
    ),
    **_problem(
        mark("The survey may have reached only a narrow part of the population."),
        recruitment.SHALLOW,
        recruitment.FEW_SEEDS,
        recruitment.ONE_CLUSTER,
    ),
    **_problem(
        mark("The ranges do not fully allow for the way that participants were recruited."),
        recruitment.NO_RECRUITMENT,
        recruitment.FLAT_BOOTSTRAP,
        recruitment.IGNORES_TREES,
        recency.NO_DESIGN_EFFECT,
    ),
    **_problem(
        mark(
            "People with many contacts are more likely to be surveyed, and the results are not fully adjusted for this."
        ),
        survey.UNWEIGHTED,
        survey.UNWEIGHTED_SIZE,
        recency.PARTLY_WEIGHTED,
    ),
    **_problem(mark("A few participants have a large influence on the results."), survey.UNEVEN_WEIGHTS),
    **_problem(
        mark(
            "At one site or more, the survey included over a fifth of the population, which the method does not allow for."
        ),
        survey.LARGE_FRACTION,
    ),
    **_problem(
        mark("Data on knowledge of HIV status or on treatment are missing or incomplete."),
        survey.NO_CASCADE,
        survey.CASCADE_GAPS,
    ),
    **_problem(
        mark("The survey was not used, because it lacks data on how participants were recruited."),
        brief.SURVEY_WITHOUT_WEIGHTS,
        brief.SURVEY_WITHOUT_RECRUITERS,
        brief.SURVEY_WITHOUT_NETWORK_SIZES,
    ),
    **_problem(
        mark("The estimates may combine surveys from different times."),
        files.ROUND_UNREAD,
    ),
    **_problem(
        mark("The test for recent infection uses settings from another study."), recency.BORROWED_ASSAY
    ),
    **_problem(
        mark("Some participants who tested as recently infected were already taking HIV medicines."),
        recency.RECENT_WITH_DRUGS,
    ),
    **_problem(
        mark("The uncertainty of some inputs is not known, and was assumed or left out."),
        recency.EXACT_ASSAY,
        incidence.EXACT_TREND,
        programme.EXACT_START,
        sites.ASSUMED_ERROR,
    ),
    **_problem(
        mark("The data give a rate of new infections below zero, which is impossible."),
        incidence.NEGATIVE_INCIDENCE,
        recency.BELOW_FALSE_RECENT,
    ),
    **_problem(
        mark("There are too few data to estimate new infections precisely."),
        incidence.VERY_WIDE,
        repeat_tests.FEW_SEROCONVERSIONS,
    ),
    **_problem(
        mark("The estimate partly reflects the years before participants joined this population."),
        incidence.LATE_ENTRY,
    ),
    **_problem(
        mark("The assumed fall in new infections is too steep for these data."), incidence.STEEP_TREND
    ),
    **_problem(
        mark("Two methods give clearly different rates of new infections."),
        recency.SLOPE_HIGHER,
        recency.SLOPE_LOWER,
    ),
    **_problem(
        mark("A rate of {rate:.0f} new infections per 100 people a year is rarely seen."),
        repeat_tests.RATE_RARELY_SEEN,
    ),
    **_problem(
        mark("The rate of new infections at clinics has changed over the years."), repeat_tests.RATE_CHANGED
    ),
    **_problem(
        mark("Some clinic records are incomplete, or cannot be linked to the right person."),
        repeat_tests.IDS_BY_YEAR,
        repeat_tests.SHARED_IDS,
        repeat_tests.MANY_TESTS_UNUSED,
    ),
    **_problem(
        mark("Of the {studies} size studies, {number} could not be used ({sites})."),
        sites.STUDIES_LEFT_OUT,
        sites.STUDIES_WITHOUT_SHARE,
    ),
    **_problem(
        mark("In {sites}, the size comes from one very uncertain method."),
        sites.TOO_WIDE_AT,
        sites.ORDER_ALONE,
        sites.ORDER_NO_FINDING,
    ),
    **_problem(
        mark("The data of one size study or more are too weak for a reliable estimate."),
        sites.EVERYONE_REACHED,
        sites.DELTA_TOO_SHORT,
        size.RANGE_TOO_WIDE,
        size.NO_RECAPTURES,
        size.FEW_RECAPTURES,
        size.LISTS_APART,
        size.MODELS_DISAGREE,
    ),
    **_problem(mark("Some people were much harder to find than others."), size.UNEQUAL_CHANCES),
    **_problem(
        mark("Fewer than five sites were studied, so the range rests mostly on assumptions."),
        national.FEW_SITES,
    ),
    **_problem(mark("The ranges rest on only {kept} runs of the model."), programme.FEW_DRAWS_KEPT),
    **_problem(
        mark("The rate of new infections is unusually high for the model's other inputs."),
        programme.UNSTEADY_START,
        programme.UNREACHABLE,
        programme.VERY_HIGH_INCIDENCE,
    ),
    **_problem(
        mark(
            "A rate of {rate:.2g} new infections per 100 people a year is very low for a prevalence of {prevalence:.0f}%."
        ),
        programme.VERY_LOW_INCIDENCE,
    ),
    **_direction(
        EITHER_WAY,
        recruitment.BOTTLENECK,
        recruitment.SHALLOW,
        survey.UNEVEN_WEIGHTS,
        survey.LARGE_FRACTION,
        survey.UNWEIGHTED,
        recency.BORROWED_ASSAY,
        size.LISTS_APART,
    ),
    **_direction(
        mark("The true rate is higher: there may well be new infections."), incidence.NEGATIVE_INCIDENCE
    ),
    **_direction(
        mark("The estimate may be too high."),
        recency.PARTLY_WEIGHTED,
        recency.NO_RECENCY,
        recency.SLOPE_LOWER,
        incidence.BORROWED_AGES,
        repeat_tests.RATE_RARELY_SEEN,
        programme.UNREACHABLE,
    ),
    **_direction(PROBABLY_TOO_LOW, size.AREAS_UNEQUAL),
    **_direction(FAR_EITHER_WAY, sites.ORDER_NO_FINDING),
    **_direction(mark("The true size may be above the range shown."), sites.DELTA_TOO_SHORT),
    **_direction(mark("The estimate may be too low."), recency.SLOPE_HIGHER),
}
