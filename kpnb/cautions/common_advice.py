"""Sentences of advice that many cautions share."""

from kpnb.language import mark

EITHER_WAY = mark("The estimate may be too high or too low.")
RANGE_TOO_NARROW = mark("The true value may be higher or lower than the interval shown.")
WIDEN_THE_RANGE = mark("Treat the interval as wider than shown.")
CHECK_OR_COLLECT_MORE = mark("Check that your decision holds across the whole range, or collect more data.")
STUDY_MORE_PLACES = mark("Study more places before you set a national budget by it.")
ASK_FOR_RESULTS = mark("Ask the laboratory for any results that are missing.")
FILL_IN = mark("Find out why these are missing, and fill in what you can.")
