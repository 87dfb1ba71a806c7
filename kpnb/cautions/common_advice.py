"""Sentences of advice that many cautions share."""

from kpnb.language import mark

EITHER_WAY = mark("The estimate may be too high or too low.")
RANGE_TOO_NARROW = mark("The true value may be higher or lower than the interval shown.")
WIDEN_THE_RANGE = mark("Treat the interval as wider than shown.")
CHECK_OR_COLLECT_MORE = mark("Check that your decision holds across the whole range, or collect more data.")
