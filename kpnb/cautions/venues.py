"""Cautions about a population size from visits to venues."""

from dataclasses import replace

from kpnb.language import mark

from .common_advice import EITHER_WAY, RANGE_TOO_NARROW
from .kinds import Advice, CautionKind, Weight

COUNTED_ONCE = CautionKind(
    "counted_once",
    Weight.BIAS,
    mark(
        "No allowance is made for women who were counted at several venues, so the size may be too high. Ask some women how many they use."
    ),
    Advice(
        mark("A woman who works at several venues may have been counted at each of them."),
        mark("That makes the answer too high."),
        mark("Ask some women how many venues they use, and make the report again."),
    ),
)

VENUES_ONLY = CautionKind(
    "venues_only",
    Weight.BIAS,
    mark(
        "No allowance is made for women who go to no venue, so the size may be too low. Find their share from a survey that follows referrals."
    ),
    Advice(
        mark("The answer leaves out women who go to no venue."),
        mark("For all sex workers it is too low, and may be several times too low."),
        mark("Find out what share go to venues, by asking women who were reached through their friends."),
    ),
)

EXACT_CORRECTIONS = CautionKind(
    "exact_corrections",
    Weight.RANGE,
    mark(
        "The corrections for several venues and for none are taken as exact. Set `women_asked` to allow for their error."
    ),
    Advice(
        mark("The range leaves out any doubt about how many women go to several venues, or to none."),
        RANGE_TOO_NARROW,
        mark("Tell the analyst how many women were asked about that."),
    ),
    settings=("women_asked",),
)

VENUES_UNSORTED = CautionKind(
    "venues_unsorted",
    Weight.BIAS,
    mark(
        "The map has no column `{column}`, so the visits were taken to be spread at random over that. If they were not, add it, or map it in `columns`."
    ),
    Advice(
        mark("The list of venues gives neither their kinds nor their areas."),
        mark("If the teams visited more of the busy kinds or areas, the answer is too high."),
        mark("Add both to the list, unless all the visits were drawn by one lot."),
    ),
    settings=("columns",),
)
VENUES_UNSORTED_NOTE = replace(VENUES_UNSORTED, weight=Weight.NOTE)

VENUES_JUDGED = CautionKind(
    "venues_judged",
    Weight.BIAS,
    mark(
        "In some area, no venue of one type was visited, so those venues took the mean of others. Visit two or more of them."
    ),
    Advice(
        mark("In some area, no venue of one kind was visited, so those were judged from other venues."),
        EITHER_WAY,
        mark("Visit two or more of each kind in each area."),
    ),
)
VENUES_JUDGED_NOTE = replace(VENUES_JUDGED, weight=Weight.NOTE)

FEW_VENUES = CautionKind(
    "few_venues",
    Weight.RANGE,
    mark(
        "Under {few} venues were visited, so a few very busy ones may have been missed. Plan towards the top of the range."
    ),
    Advice(
        mark("Fewer than {few} venues were visited, and a few busy ones can hold most of the women."),
        mark("If they were missed, the true number may be above the top of the range."),
        mark("Visit more venues, or plan towards the top of the range."),
    ),
)
