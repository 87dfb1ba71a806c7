"""Cautions about the files and settings as they were read."""

from dataclasses import replace

from kpnb.language import mark

from .common_advice import EITHER_WAY, FILL_IN
from .kinds import Advice, CautionKind, Weight

EXAMPLE_VALUES = CautionKind(
    "example_values",
    Weight.NOTE,
    mark(
        "These inputs are example values, and not local data: {inputs}. Check that they hold where you work."
    ),
)

# A reader adds the column's name to the key.
UNREAD_ANSWERS = CautionKind(
    "unread",
    Weight.NOTE,
    mark(
        "Its column for `{name}` could not be read, so no table uses it. It needs yes or no, or 1 and 0. Translate other values, as in `codes: {{{name}: {{1: yes, 2: no}}}}`, and check its name in `columns`."
    ),
    settings=("codes", "columns"),
)
UNREAD_NUMBERS = replace(
    UNREAD_ANSWERS,
    message=mark(
        "Its column for `{name}` could not be read, so no table uses it. It needs numbers. Name it in `measures` to see what is wrong."
    ),
    settings=("measures",),
)

UNREAD_MINUS_ONE = replace(
    UNREAD_ANSWERS,
    message=mark(
        "Its column for `{name}` holds -1, which may mean not detected or missing, so no table uses it. Say which, with `codes: {{{name}: {{-1: undetectable}}}}` or `codes: {{{name}: {{-1: missing}}}}`."
    ),
    settings=("codes",),
)

_UNCLEAR_ENTRIES = mark(
    "Some values in the data files were missing, implausible or unclear (see the notes on data quality)."
)
FILE_NOTES = CautionKind(
    "file_notes",
    Weight.RANGE,
    _UNCLEAR_ENTRIES,
    Advice(
        _UNCLEAR_ENTRIES,
        mark("Estimates that use them may be too high or too low."),
        mark("Have the data manager check the notes on how the files were read."),
    ),
)

_MANY_MISSING = mark("Over 10% of participants were excluded from the main estimate because of missing data.")
MANY_WITHOUT_ANSWER = CautionKind(
    "many_missing",
    Weight.BIAS,
    _MANY_MISSING,
    Advice(
        _MANY_MISSING,
        mark(
            "The estimate is too low if the true value is higher among those excluded, and too high if it is lower."
        ),
        FILL_IN,
    ),
)

_NOT_CURRENT = mark(
    "It is too high for today if the true value has fallen since the first round, and too low if it has risen."
)
SURVEYS_POOLED = CautionKind(
    "surveys_pooled",
    Weight.BIAS,
    mark(
        "It holds {surveys} surveys, and the estimates pool them. To see a change over time, run each from a file of its own."
    ),
    Advice(
        mark("The estimate pools {surveys} survey rounds."),
        _NOT_CURRENT,
        mark("For today's figure, make the report from the latest survey alone."),
    ),
)
LATEST_ROUNDS_DIFFER = replace(
    SURVEYS_POOLED,
    message=mark(
        "The latest round is not the same at every site, so totals over sites mix {surveys} rounds."
    ),
)

NO_SITE_TWICE = CautionKind(
    "no_site_twice", Weight.NOTE, mark("No site is in two surveys, so no change is given.")
)

ROUNDS_UNORDERED = CautionKind(
    "rounds_unordered",
    Weight.BIAS,
    mark(
        "The names of its rounds do not show which came first, so the order of the file was taken. Put the year in each name."
    ),
    Advice(
        mark("The data do not show which round came first, so the order in the file was assumed."),
        mark(
            "If that is wrong, the estimate is from an earlier round and may be too high or too low, and the trend is reversed."
        ),
        mark("Put the year in each round's name, and make the report again."),
    ),
)

EARLIER_ROUNDS = CautionKind(
    "earlier_rounds", Weight.NOTE, mark("Estimates are from the latest round at each site.")
)

CLUSTERS_UNUSED = CautionKind(
    "clusters_unused",
    Weight.NOTE,
    mark(
        "It records recruitment, so its columns `cluster` and `stratum` were not used. If it was not made by referral, remove the recruitment columns."
    ),
)

UNREAD_DRUGS = CautionKind(
    "unread_arv_detected",
    Weight.NOTE,
    mark(
        "The results of the test for drugs (`arv_detected`) could not be read, so the recent results with drugs were not counted. Write yes or no for each."
    ),
)

UNREAD_NETWORK_SIZES = CautionKind(
    "unread_network_sizes",
    Weight.NOTE,
    mark("Its network sizes could not be read, so they were not used. Set `weights: rds-ii` to see why."),
    settings=("weights",),
)

ROUND_UNREAD = CautionKind(
    "round_unread",
    Weight.BIAS,
    mark(
        "All its rows were read as one round, although this looks like a column of rounds: {columns}. Say which column is the round with `columns: {{survey: YOUR_NAME}}`, or list it in `unused_columns`."
    ),
    Advice(
        mark("The data may hold more than one survey round, which the estimate would then pool."),
        _NOT_CURRENT,
        mark("Say what tells the rounds apart, or that there is only one, and make the report again."),
    ),
    settings=("columns", "unused_columns"),
    columns=("survey",),
)
ROUND_UNREAD_IN_FILES = replace(
    ROUND_UNREAD,
    message=mark(
        "They were read as one round, although each may be a round of its own. Say that each is with `columns: {{survey: file name}}`, or that none is with `columns: {{survey: none}}`."
    ),
)

SITE_UNREAD = CautionKind(
    "site_unread",
    Weight.BIAS,
    mark(
        "All its rows were read as one site, although this looks like a column of sites: {columns}. Say which column is the site with `columns: {{site: YOUR_NAME}}`, or list it in `unused_columns`."
    ),
    Advice(
        mark("The data may cover several sites, but were analysed as one."),
        EITHER_WAY,
        mark("Say which column is the site, or that none is, and make the report again."),
    ),
    settings=("columns", "unused_columns"),
    columns=("site",),
)
SHEETS_POOLED = replace(
    SITE_UNREAD,
    message=mark(
        "The sheets were read as one site and one round. If each is a site, say so with `columns: {{site: sheet name}}`. If each is a round, say so with `columns: {{survey: sheet name}}`. If neither, say so with `columns: {{site: none}}`."
    ),
    columns=("site", "survey"),
)

YEARS_POOLED = CautionKind(
    "years_pooled",
    Weight.BIAS,
    mark(
        "Its rows were combined as if they were of one time, although column {column} dates them years apart. Keep only the rows that still hold."
    ),
    Advice(
        mark("Studies from different years were combined without adjustment."),
        EITHER_WAY,
        mark("Delete the rows that are out of date, and make the report again."),
    ),
    settings=("unused_columns",),
)

COLUMN_UNUSED = CautionKind(
    "column_unused",
    Weight.BIAS,
    mark(
        "These columns were not used, although each may belong in the analysis: {columns}. Say what one holds, as in `columns: {{{name}: {header}}}`, or set it aside with `unused_columns: [{header}]`."
    ),
    Advice(
        mark("A column that may belong in the analysis was not used: {columns}."),
        EITHER_WAY,
        mark("Say what it holds, or that it is not needed, and make the report again."),
    ),
    settings=("columns", "unused_columns"),
)
COLUMN_UNUSED_FOR_MORE = replace(COLUMN_UNUSED, key="column_unused_for_more", weight=Weight.NOTE, advice=None)

STILL_INVENTED = Advice(
    mark("Some inputs are still the template's invented example."),
    mark("Results that depend on them are not real, and may be far too high or too low."),
    mark("Replace or remove the invented values, and make the report again."),
)
UNFILLED_SHEET = CautionKind(
    "unfilled_sheet",
    Weight.BIAS,
    mark("It still holds the template's invented rows. Fill it in, or do without the input `{input}`."),
    STILL_INVENTED,
)
UNFILLED_COLUMNS = replace(
    UNFILLED_SHEET,
    message=mark(
        "These columns still hold the template's invented values: {columns}. Replace them with your own, or delete them."
    ),
)
UNFILLED_SHEET_OF_SETTINGS = replace(
    UNFILLED_SHEET,
    message=mark("The settings sheet beside it still holds the template's invented value of: {names}."),
)
