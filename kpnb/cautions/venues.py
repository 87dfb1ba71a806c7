"""Cautions about a population size from visits to venues."""

from dataclasses import replace

from kpnb.language import mark

from .common_advice import EITHER_WAY, RANGE_TOO_NARROW
from .kinds import Advice, CautionKind, Weight
from .size_advice import (
    ABOVE_UPPER_LIMIT,
    VISIT_MORE,
    limitation,
)

COUNTED_ONCE = limitation(
    "counted_once",
    Weight.BIAS,
    Advice(
        mark("No adjustment was made for people counted at more than one venue."),
        mark("This makes the estimate too high."),
        mark("Ask some people how many venues they use, and make the report again."),
    ),
)

VENUES_ONLY = limitation(
    "venues_only",
    Weight.BIAS,
    Advice(
        mark("No adjustment was made for people who do not attend venues."),
        mark("The estimate is too low for the whole population, possibly by several times."),
        mark("Find the share who attend venues from a survey that follows peer referrals."),
    ),
)

EXACT_CORRECTIONS = limitation(
    "exact_corrections",
    Weight.RANGE,
    Advice(
        mark("The adjustments for venue attendance were treated as exact."),
        RANGE_TOO_NARROW,
        mark("Give the number of people who were asked about attendance, and make the report again."),
    ),
    settings=("people_asked",),
)

VENUES_UNSORTED = CautionKind(
    "venues_unsorted",
    Weight.BIAS,
    mark(
        "The map has no column `{column}`, so the visits were taken to be spread at random over that. If they were not, add it, or map it in `columns`."
    ),
    Advice(
        mark("Venues could not be stratified by type or area."),
        mark("If busier venues were visited more often, the estimate is too high."),
        mark("Add both to the list, unless all the visits were drawn by one lot."),
    ),
    settings=("columns",),
)
VENUES_UNSORTED_NOTE = replace(VENUES_UNSORTED, weight=Weight.NOTE)

VENUES_JUDGED = limitation(
    "venues_judged",
    Weight.BIAS,
    Advice(
        mark(
            "In at least one area, no venue of one type was visited, so its counts were imputed from other venues."
        ),
        EITHER_WAY,
        mark("Visit two or more of each kind in each area."),
    ),
)
VENUES_JUDGED_NOTE = replace(VENUES_JUDGED, weight=Weight.NOTE)

FEW_VENUES = limitation(
    "few_venues",
    Weight.RANGE,
    Advice(
        mark("Fewer than {few} venues were visited, so a few very busy ones may have been missed."),
        ABOVE_UPPER_LIMIT,
        VISIT_MORE,
    ),
)
