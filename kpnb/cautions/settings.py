"""Cautions about what a run was given, besides its tables: its settings, and its workbook's other sheets."""

from kpnb.language import mark

from .files import STILL_INVENTED
from .kinds import CautionKind, Weight

TEMPLATE_VALUES = CautionKind(
    "template_values",
    Weight.BIAS,
    mark("These settings still have the template's invented values: {names}. Replace each, or delete it."),
    STILL_INVENTED,
)

TEMPLATE_YEAR = CautionKind(
    "template_year",
    Weight.NOTE,
    mark("`start_year` is {year}, as in the template. Check that your programme would start then."),
    settings=("start_year",),
)

RETIRED = CautionKind("retired", Weight.NOTE, mark("`{name}` has no effect in this question. Remove it."))

EXAMPLE_POPULATION = CautionKind(
    "example_population",
    Weight.NOTE,
    mark("`key_population` applies only to your own data. The book's example is of female sex workers."),
    settings=("key_population",),
)

ONLY_FOR_SEX_WORK = CautionKind(
    "only_for_sex_work",
    Weight.NOTE,
    mark("These were not used, because they apply only to female sex workers: {names}."),
)

WITHOUT_ITS_INPUT = CautionKind(
    "setting_unused",
    Weight.NOTE,
    mark("These settings were not used: {names}. They apply only with one of these: {inputs}."),
)

NO_AGE_GROUPS = CautionKind(
    "age_cuts_unused",
    Weight.NOTE,
    mark("`age_cuts` was not used, because no result is by age group. Add age_group to `by`."),
    settings=("age_cuts", "by"),
)

NO_SITES_TO_WEIGHT = CautionKind(
    "population_size_unused",
    Weight.NOTE,
    mark("`population_size` was not used. It weights a survey's sites, and this survey has only one."),
    settings=("population_size",),
)

# The sheets are not named, since this is sent, and a sheet may be named after a site or a person.
SHEETS_UNREAD = CautionKind(
    "sheets_unread",
    Weight.NOTE,
    mark("Sheets of the workbook that are not named after an input, and so were not read: {number}."),
)
