"""Cautions about HIV incidence from prevalence by age or by years of selling sex."""

from dataclasses import replace

from kpnb.language import mark

from .common_advice import CHECK_OR_COLLECT_MORE, EITHER_WAY, RANGE_TOO_NARROW
from .kinds import Advice, CautionKind, Weight

LATE_ENTRY = CautionKind(
    "late_entry",
    Weight.BIAS,
    mark(
        "The estimates by age mix years in sex work with years before it, so they run low if risk was lower before. The two-clock fit, from a survey's column age_first_sold, tells the two apart."
    ),
    Advice(
        mark("The answer mixes women's years in sex work with their years before it."),
        mark(
            "If their risk was lower before, it is too low for women who sell sex now, perhaps by half or more."
        ),
        mark(
            "Unless the rate has fallen, treat it as a minimum. A better figure needs each woman's age when she first sold sex, from enough women."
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
    mark("The two-clock fit was not used, because it is a model of the years that women spend in sex work."),
)

BORROWED_AGES = CautionKind(
    "borrowed_ages",
    Weight.BIAS,
    mark(
        "Participants older than {age} were left out. That limit is borrowed from a study of female sex workers. To include them, widen `age_bands`."
    ),
    Advice(
        mark(
            "Participants older than {age} were excluded, by an age limit borrowed from a study of female sex workers."
        ),
        mark("If incidence is lower at older ages, the estimate is too high for the whole population."),
        mark("Widen the age bands, and make the report again."),
    ),
    settings=("age_bands",),
)
BORROWED_AGES_NOTE = replace(BORROWED_AGES, weight=Weight.NOTE)

SITE_LEFT_OUT = CautionKind(
    "site_left_out",
    Weight.BIAS,
    mark("No woman of these sites has all that the main estimate needs: {sites}."),
    Advice(
        mark("The answer leaves out these sites, where the women lack an answer that it needs: {sites}."),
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
        mark("The yearly change in the rate of new infections was taken as exact."),
        RANGE_TOO_NARROW,
        mark("Give that change with its range, and make the report again."),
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
        mark("The assumed fall leaves no new infections at all in some of the women, which is unlikely."),
        mark(
            "If the fall began only lately, or if women with HIV leave sex work sooner, the answer is too low."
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
        "The constant hazard for all bands lies outside those of the single bands. Each band's curve has its own starting prevalence, so a step in prevalence from one band to the next counts only in the fit to all. Quote that fit or the bands, and do not compare them."
    ),
)

EMPTY_BAND = CautionKind(
    "empty_band",
    Weight.NOTE,
    mark(
        "{clock} {band}: there is no incidence estimate. The band has too few women or years, or nobody at risk."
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
        "The table's rows are bands, so the ages within each are inferred. If the youngest women are all near the top of theirs, the estimate is too low: write the ages that they really have, as in 18-19."
    ),
)
WIDE_ROWS = CautionKind(
    "wide_rows",
    Weight.BIAS,
    mark(
        "A row of the table spans over {years} years, so its women's ages are known only roughly. The estimate then tends to run low, by more than its interval allows. Use narrower rows."
    ),
    Advice(
        mark("The table's age groups are wide, so the women's ages are known only roughly."),
        mark("The answer is probably too low."),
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
        "Women who have just begun have more HIV than the two-clock fit expects. Compare the rate after entry."
    ),
    Advice(
        mark(
            "Women who have only just begun selling sex already have more HIV than the calculation expects."
        ),
        mark("So the answer is probably too high for those who have sold sex for longer."),
        mark('For them, use the rate after entry under "Results in full", and reach new sex workers early.'),
    ),
)

NEGATIVE_INCIDENCE = CautionKind(
    "negative_incidence",
    Weight.GRAVE,
    mark(
        "The formula gives a negative incidence, shown as zero. The data or the inputs do not support an estimate: do not read it as no infections."
    ),
    Advice(
        mark("The calculation gave a rate below zero, which is impossible."),
        mark("The true rate is higher: this does not mean that nobody is getting HIV."),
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
        "The year-on-year interval shares the estimator's bias, and too often lies below the truth. Do not read its upper limit as a ceiling."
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
        mark("There are too few women, or too few recruitment chains, to measure the rate well."),
        EITHER_WAY,
        CHECK_OR_COLLECT_MORE,
    ),
)

ENTRANTS_ASSUMED = CautionKind(
    "entrants_assumed",
    Weight.NOTE,
    mark(
        "This assumes that entrants had the general prevalence one year before. If theirs was higher, the estimate is too high. Treat it as a maximum."
    ),
)

STIFF_CURVE = CautionKind(
    "stiff_curve",
    Weight.NOTE,
    mark(
        "Method 4 reads a slope from a smooth curve, which cannot bend as fast as prevalence does in young women. It runs low near age 20, and can run high from 25 to 30. It runs low at every age if women begin sex work late. Use it only as a check."
    ),
)

HAZARD_CHANGES = CautionKind(
    "hazard_changes",
    Weight.NOTE,
    mark(
        "Two hazards fit these years better than one, so this is their mean over the women without HIV. Do not quote it for a part of the band: choose narrower bands for that."
    ),
)
