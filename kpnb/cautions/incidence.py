"""Cautions about HIV incidence from prevalence by age or by years of selling sex."""

from dataclasses import replace

from kpnb.language import mark

from .common_advice import CHECK_OR_COLLECT_MORE, EITHER_WAY, RANGE_TOO_NARROW
from .kinds import Advice, CautionKind, Weight
from .size_advice import limitation

LATE_ENTRY = CautionKind(
    "late_entry",
    Weight.BIAS,
    mark(
        "The estimates by age mix years in sex work with years before it, so they run low if risk was lower before. The two-clock fit, from a survey's column `age_first_sold`, tells the two apart."
    ),
    Advice(
        mark(
            "Incidence derived from prevalence by age includes the years before participants entered the key population."
        ),
        mark("If risk was lower in those years, the estimate is too low, perhaps by half or more."),
        mark(
            "Unless incidence has fallen, treat it as a minimum. Compare it with a test for recent infection."
        ),
    ),
)
LATE_ENTRY_NOTE = replace(LATE_ENTRY, weight=Weight.NOTE)
LATE_ENTRY_ANY_POPULATION = replace(
    LATE_ENTRY,
    message=mark(
        "Estimates from prevalence by age include the years before participants entered the key population, so they run low if risk was lower then."
    ),
)

TWO_CLOCKS_LEFT_OUT = CautionKind(
    "two_clocks_left_out",
    Weight.ROUTINE,
    mark(
        "Incidence was not estimated from years of selling sex, because that model applies only to female sex workers."
    ),
)

BORROWED_AGES = CautionKind(
    "borrowed_ages",
    Weight.BIAS,
    mark(
        "Participants older than {age} were left out. That limit is borrowed from a study of female sex workers. To include them, widen `age_bands`."
    ),
    Advice(
        mark(
            "Participants older than {age} were excluded, by an age limit borrowed from a study of another key population."
        ),
        mark("If incidence is lower at older ages, the estimate is too high for the whole population."),
        mark("Widen the age bands, and make the report again."),
    ),
    settings=("age_bands",),
)
BORROWED_AGES_NOTE = replace(BORROWED_AGES, weight=Weight.NOTE)

SITE_LEFT_OUT = limitation(
    "site_left_out",
    Weight.BIAS,
    Advice(
        mark("The estimate excludes these sites, which lack data that it needs: {sites}."),
        EITHER_WAY,
        mark("Fill in what is missing, or quote the answer for the other sites only."),
    ),
)

EXACT_TREND = CautionKind(
    "exact_trend",
    Weight.RANGE,
    mark(
        "The trend in incidence was taken as exact. A range follows its number, as in `incidence_trend: -0.05 (-0.08 to -0.02)`."
    ),
    Advice(
        mark("The assumed trend in incidence was treated as exact."),
        RANGE_TOO_NARROW,
        mark("Give each with its range, and make the report again."),
    ),
    settings=("incidence_trend",),
)

IGNORES_TREND = CautionKind(
    "ignores_trend",
    Weight.NOTE,
    mark("The year-on-year estimator takes incidence as steady. For today's rate, read the constant hazard."),
)

STEEP_TREND = CautionKind(
    "steep_trend",
    Weight.BIAS,
    mark(
        "With this trend, the hazard comes to zero in these bands: {bands}. Prevalence rises less there than the trend alone would make it. Check that `incidence_trend` is the mean change over the past 15 years, and compare the results that allow for `excess_exit`."
    ),
    Advice(
        mark(
            "The assumed fall in incidence implies no new infections in some age groups, which is unlikely."
        ),
        mark(
            "If the fall began only recently, or if people with HIV leave the population sooner, the estimate is too low."
        ),
        mark(
            "Check the yearly change against the past 15 years, and compare with a test for recent infection."
        ),
    ),
    settings=("incidence_trend", "excess_exit"),
)

NO_YEARS_SELLING = CautionKind(
    "no_years_selling",
    Weight.NOTE,
    mark("Nothing is estimated by years of selling sex: that needs the column age_first_sold."),
)

OUTSIDE_BANDS = CautionKind(
    "outside_bands",
    Weight.NOTE,
    mark(
        "Overall incidence estimated from prevalence is outside the range of the estimates by age or duration group. Only the overall estimate uses the differences in prevalence between groups, so they are not comparable."
    ),
)

EMPTY_BAND = CautionKind(
    "empty_band",
    Weight.NOTE,
    mark(
        "{clock} {band}: there is no incidence estimate. The band has too few participants or years, or nobody at risk."
    ),
)

SHORT_DATA = CautionKind(
    "short_data",
    Weight.NOTE,
    mark(
        "{clock}: the bands run to {last}, but the data stop before that. Each estimate covers only the years present."
    ),
)

GROUPED_AGES = CautionKind(
    "grouped_ages",
    Weight.NOTE,
    mark(
        "The table's rows are bands, so the ages within each are inferred. If the youngest participants are all near the top of theirs, the estimate is too low: write the ages that they really have, as in 18-19."
    ),
)
WIDE_ROWS = CautionKind(
    "wide_rows",
    Weight.BIAS,
    mark(
        "A row of the table spans over {years} years, so ages are known only roughly. The estimate then tends to run low, by more than its interval allows. Use narrower rows."
    ),
    Advice(
        mark("The age groups are wide, so ages are known only roughly."),
        mark("The estimate is probably too low."),
        mark("Make the report again from single years of age, or from five-year groups."),
    ),
)

BANDS_MOVED = CautionKind(
    "bands_moved",
    Weight.NOTE,
    mark("A row of the table cannot be split, so the bands were moved to fit its rows: {bands}."),
)

ONE_ROW = CautionKind(
    "one_row",
    Weight.NOTE,
    mark(
        "These bands hold one row of the table each, and an incidence needs the rise between two: {bands}. Choose wider bands."
    ),
)

JUMP_AT_ENTRY = CautionKind(
    "jump_at_entry",
    Weight.BIAS,
    mark(
        "Women who have just begun to sell sex have more HIV than the model expects. Compare the rate after entry."
    ),
    Advice(
        mark("HIV prevalence among women who have just begun selling sex is higher than the model expects."),
        mark("The estimate is probably too high for those who have sold sex for longer."),
        mark("For them, use the rate after entry, which is in the results."),
    ),
)

NEGATIVE_INCIDENCE = CautionKind(
    "negative_incidence",
    Weight.GRAVE,
    mark(
        "The formula gives a negative incidence, shown as zero. The data or the inputs do not support an estimate, and zero does not mean that there are no infections."
    ),
    Advice(
        mark("The estimate of incidence was negative, which is impossible."),
        mark("True incidence is higher: this does not mean that there are no new infections."),
        mark("Do not quote it. Check the data, or use a larger survey."),
    ),
)
NEGATIVE_INCIDENCE_BY_AGE = replace(
    NEGATIVE_INCIDENCE,
    message=mark("The estimate is negative, which no true incidence can be. Do not use it."),
)

THIN_YEARS = CautionKind(
    "thin_years",
    Weight.NOTE,
    mark(
        "The data are thin for the year-on-year estimator, which is expected to run low by over {bias} per 100 person-years. Prefer the constant-hazard fit."
    ),
)

BIASED_INTERVAL = CautionKind(
    "biased_interval",
    Weight.NOTE,
    mark(
        "The year-on-year interval shares the estimator's bias, and too often lies below the truth. Its upper limit is not a ceiling."
    ),
)

NO_YEAR_BEFORE = CautionKind(
    "no_year_before",
    Weight.NOTE,
    mark("Nobody is from the year before the band, so its first year is only a starting point."),
)

EMPTY_YEARS = CautionKind(
    "empty_years", Weight.NOTE, mark("Some years hold nobody. The rise across each gap was spread evenly.")
)

ALL_POSITIVE = CautionKind(
    "all_positive",
    Weight.NOTE,
    mark("Prevalence is 100% in some years. The year after each has nobody at risk and was skipped."),
)

VERY_WIDE = CautionKind(
    "very_wide",
    Weight.RANGE,
    mark("The interval is very wide: these data say little about this incidence."),
    Advice(
        mark(
            "There are too few participants, or too few recruitment chains, to estimate incidence precisely."
        ),
        EITHER_WAY,
        CHECK_OR_COLLECT_MORE,
    ),
)

ENTRANTS_ASSUMED = CautionKind(
    "entrants_assumed",
    Weight.NOTE,
    mark(
        "This assumes that entrants had the general prevalence one year before. If theirs was higher, the estimate is too high. It is thus a maximum."
    ),
)

STIFF_CURVE = CautionKind(
    "stiff_curve",
    Weight.NOTE,
    mark(
        "Method 4 reads a slope from a smooth curve, which cannot bend as fast as prevalence does at young ages. It runs low near age 20, and can run high from 25 to 30. It runs low at every age if people enter the key population late. It serves only as a check."
    ),
)

HAZARD_CHANGES = CautionKind(
    "hazard_changes",
    Weight.NOTE,
    mark(
        "Two hazards fit these years better than one, so this is their mean over HIV-negative participants. It does not hold for a part of the band. Choose narrower bands for that."
    ),
)
