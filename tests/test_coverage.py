"""A quick version of the coverage study. Its bounds are the study's, widened by its own Monte Carlo error."""

import math
from dataclasses import replace
from functools import cache

import pytest

from benchmarks.coverage import nations, surveys
from benchmarks.coverage.study import HARD_COVERAGE, KIND_COVERAGE, LEADING, STUDIES, simulated, summarise
from kpnb.analyses.size.captures import TOO_WIDE

pytestmark = pytest.mark.slow

WIDEST = 3  # times the ideal interval
# The report itself says that the fit by age runs low under late entry.
KNOWN = {("Constant hazard by age", "Late entry")}


@cache
def surveyed(study, condition, count, part=None):
    return list(simulated(study, condition, count, **({"parts": [part]} if part else {})))


def faults(results, floor, condition=""):
    leading = [r for r in summarise(results).itertuples() if r.estimator in LEADING]
    assert leading
    floor -= 2.5 * math.sqrt(floor * (100 - floor) / len(results))
    return {
        (row.estimator, fault)
        for row in leading
        for fault, failed in {"narrow": not row.covered >= floor, "wide": not row.width < WIDEST}.items()
        if failed and (row.estimator, condition) not in KNOWN
    }


@pytest.mark.parametrize(
    ("study", "condition", "count", "part"),
    [
        ("surveys", "Two communities", 100, surveys.shares),
        ("surveys", "Late entry", 100, surveys.by_age),
        ("surveys", "Kind", 100, surveys.by_age),
        ("surveys", "Women with HIV know more", 100, surveys.recency),
        ("ages", "Halves at 25, 4,300 women", 100, None),
        ("trends", "Falls 5% a year, 2,000 women", 60, None),
        ("tables", "Two communities", 100, None),
        ("venue-tables", "Venues differ in HIV", 200, None),
        ("national", "Shared bias, 1 method", 100, None),
        ("consensus", "Methods differ, 2 estimates", 1000, None),
        ("counts", "Kind, 400 and 400", 400, None),
        ("multipliers", "Kind", 1000, None),
        ("captures", "Kind", 100, None),
        ("shared", "Half the error shared", 400, None),
        ("order", "Long tail, 73% surveyed", 100, None),
        ("venues", "The same, corrected from a survey", 200, None),
        ("venue-surveys", "Venues differ in HIV", 200, None),
        ("households", "Uneven and clustered", 100, None),
        ("plans", "Treatment has levelled off", 60, None),
        ("briefs", "Three sites surveyed", 40, None),
    ],
)
def test_leading_intervals_cover_and_are_not_far_too_wide(study, condition, count, part):
    floor = KIND_COVERAGE[0] if condition in STUDIES[study].kind else HARD_COVERAGE
    assert faults(surveyed(study, condition, count, part), floor, condition) == set()


@pytest.mark.parametrize(
    "condition", ["Linked, large town", "Two kinds, large town", "Linked, two kinds, large town"]
)
def test_one_size_from_three_lists_covers_and_can_be_planned_on(condition):
    """It spans rival models, so its width is judged against the rule for planning, and not against chance alone."""
    rows = summarise(surveyed("lists", condition, 60)).set_index("estimator")
    assert rows.loc["All models that fit", "covered"] >= HARD_COVERAGE
    assert rows.loc["All models that fit", "fold"] < TOO_WIDE
    assert (rows.loc["Linked lists alone", "covered"] < 50) == ("kinds" in condition)


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda e: replace(e, upper=999), "wide"),
        (lambda e: replace(e, upper=None), "wide"),
        (lambda e: replace(e, lower=(e.lower + e.value) / 2, upper=(e.upper + e.value) / 2), "narrow"),
    ],
)
def test_a_spoilt_interval_fails(spoil, fault):
    kind = (found["Two clocks"] for found in surveyed("surveys", "Kind", 100, surveys.by_age))
    spoilt = [{"Two clocks": (spoil(estimate), truth)} for estimate, truth in kind]
    assert faults(spoilt, KIND_COVERAGE[0]) == {("Two clocks", fault)}


def test_hotspots_ranges_hold_whether_or_not_they_were_measured():
    results = surveyed("reach", "Reach follows size, real errors", 60)
    rows = summarise(results).set_index("estimator")
    assert rows.loc[[nations.MEASURED, nations.UNMEASURED], "surveys"].tolist() == [60 * 12, 60 * 24]
    assert faults(results, HARD_COVERAGE) == set()


def test_a_briefs_ranges_hold_where_incidence_has_halved_unseen():
    """Every country has the same fall, so a range that allows for others is not judged against chance alone."""
    results = surveyed("briefs", "Incidence has halved, no such test", 40)
    assert {name for name, fault in faults(results, HARD_COVERAGE) if fault == "narrow"} == set()
