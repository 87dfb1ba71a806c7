"""Cautions about HIV incidence from a programme's repeat tests."""

from kpnb.language import mark

from .common_advice import CHECK_OR_COLLECT_MORE, EITHER_WAY
from .kinds import Advice, CautionKind, Weight

_CHECK_THE_IDS = mark("Have the programme check that each person keeps one unique id.")

ONLY_THOSE_WHO_RETURN = CautionKind(
    "only_those_who_return",
    Weight.BIAS,
    mark(
        "Repeat tests measure only the people who came back to the programme. If they come back because they were exposed, the rate is too high; if those at most risk stay away, it is too low. Compare it with a survey."
    ),
    Advice(
        mark("Repeat tests include only the people who returned to the programme."),
        mark(
            "The estimate is too high if people return because they were exposed, and too low if those at most risk stay away."
        ),
        mark("Compare it with a survey before you apply it to the whole population."),
    ),
)

FEW_SEROCONVERSIONS = CautionKind(
    "few_seroconversions",
    Weight.RANGE,
    mark("The repeat tests hold fewer than {events} seroconversions. Add more years or sites."),
    Advice(
        mark("There were few seroconversions."),
        EITHER_WAY,
        CHECK_OR_COLLECT_MORE,
    ),
)

RATE_RARELY_SEEN = CautionKind(
    "repeat_tests_rarely_seen",
    Weight.BIAS,
    mark(
        "An incidence of {rate:.0f} per 100 person-years from repeat tests is rarely seen. Check that the file holds every negative test, and that no two people share an id."
    ),
    Advice(
        mark("An incidence of {rate:.0f}% a year is rarely seen."),
        mark("It is far too high if negative tests are missing from the file, or if people share ids."),
        mark("Have the data checked, and make the report again."),
    ),
)

RATE_CHANGED = CautionKind(
    "rate_changed",
    Weight.BIAS,
    mark(
        "By repeat tests, the rate of the latest years differs from that of the earlier ones by more than chance. The latest years are the better guide to current incidence."
    ),
    Advice(
        mark("Incidence from repeat tests has changed over the years."),
        mark("The average of all the years is too high for today if it fell, and too low if it rose."),
        mark("For today, prefer the latest years to that average."),
    ),
)

IDS_BY_SITE = CautionKind(
    "ids_by_site",
    Weight.NOTE,
    mark(
        "The same ids seem to be given to different people at different sites, so tests were linked only within a site. If each id is one person everywhere, leave out the column of sites."
    ),
)

IDS_BY_YEAR = CautionKind(
    "ids_by_year",
    Weight.GRAVE,
    mark(
        "The same ids seem to be given to different people in different years, so tests were linked only within a calendar year. Give each person one id for all the years."
    ),
    Advice(
        mark(
            "The ids seem to start again each year, so only people who tested twice in one year are counted."
        ),
        mark("The estimate is probably too high, since people who were exposed return sooner."),
        _CHECK_THE_IDS,
    ),
)

SHARED_IDS = CautionKind(
    "shared_ids",
    Weight.BIAS,
    mark(
        "Many ids have ages that do not fit their dates, or a negative test after a positive one. Those were left out, but other ids may also be shared by two people. Check the rows in `private/rows-to-check.csv`."
    ),
    Advice(
        mark("Some ids seem to be shared by two people, or some results to be wrong."),
        mark("The estimate may be too high, since such a mistake can look like a new infection."),
        _CHECK_THE_IDS,
    ),
)

LAST_RESULT_UNKNOWN = CautionKind(
    "last_result_unknown",
    Weight.BIAS,
    mark(
        "Many people who were negative have no clear result at their last test: a quarter of the number of seroconversions, or more. If some of them were positive, the rate is too low. Find their final results, from the rows in `private/rows-to-check.csv`."
    ),
    Advice(
        mark("Many people have no clear result at their last test, and some may have been newly infected."),
        mark("The estimate may be far too low."),
        mark("Have the programme find their final results, and make the report again."),
    ),
)

MANY_TESTS_UNUSED = CautionKind(
    "many_tests_unused",
    Weight.BIAS,
    mark(
        "Over a tenth of the tests have no id, no possible date or no result. Check the rows in `private/rows-to-check.csv`."
    ),
    Advice(
        mark("Many tests have no id, no possible date or no result, and were left out."),
        EITHER_WAY,
        mark("Have the data checked, and make the report again."),
    ),
)

METHODS_DISAGREE = CautionKind(
    "repeat_tests_disagree",
    Weight.BIAS,
    mark(
        "The intervals from the survey and from repeat tests do not overlap. Check that they are of the same places and years."
    ),
    Advice(
        mark("The survey and the programme's repeat tests give clearly different rates."),
        EITHER_WAY,
        mark("Check that your decision holds for both rates."),
    ),
)
