"""HIV incidence among the women who test more than once in a programme: overall, and by year, site and age."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kpnb import defaults, methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import SMALL, SMALL_GROUP, NotGiven, Result, Withheld, records, seroconversions
from kpnb.analyses.result import Analysis, Ledger, Rows
from kpnb.cautions.repeat_tests import (
    FEW_SEROCONVERSIONS,
    ONLY_THOSE_WHO_RETURN,
    RATE_CHANGED,
    RATE_RARELY_SEEN,
)
from kpnb.inputs.matching.table import Table
from kpnb.inputs.readers.repeat_tests import FIRST_POSITIVE, FOLLOWED, STATUSES, TESTED_ONCE
from kpnb.inputs.readers.survey.design import age_groups
from kpnb.inputs.values.dates import EPOCH
from kpnb.language import mark
from kpnb.methods import Estimate
from kpnb.methods.estimate import DAYS_PER_YEAR, PEOPLE, PER_100
from kpnb.methods.incidence.follow_up import complete_until

from .plausibility import IMPOSSIBLE_RATE, RARE_RATE, TOO_HIGH

QUANTITY = "incidence_repeat_tests"
COUNTED = "expected under the fitted rates"
# All assumed.
RETURNED = 0.8  # follow-up is complete while this share of the women who will return are back
LAST_TESTS = 0.995  # the file ends at this quantile of its dates, which a few mistyped years cannot move
SHORTEST_YEAR = 0.25  # the least of a year's follow-up that must be complete
LATEST_YEARS = 2
MANY_SEROCONVERSIONS = 25

ONCE_OR_POSITIVE = mark("Tested only once, or positive at the first test")
NOT_BACK_YET = NotGiven(PER_100, mark("too few people have returned yet"))
TOO_FAR_APART = NotGiven(PER_100, mark("the tests are too far apart"))
TOO_LITTLE = NotGiven(PER_100, mark("too little follow-up"))


@dataclass(frozen=True)
class FollowUp:
    """The rate in one group, and the counts behind it. Between years and ages, a seroconversion is shared.

    If it is `masked`, its counts are not printed, and its rate is not sent.
    """

    rate: Estimate | Withheld
    seroconversions: float
    person_years: float
    women: int
    years_between_tests: float  # with the whole of each gap, so it does not depend on who seroconverted
    masked: bool = False

    @property
    def has_few(self) -> bool:
        """Whether it has fewer than five seroconversions."""
        return seroconversions.has_few(self.seroconversions)


@dataclass(frozen=True)
class Unwithheld:
    """Exact rates for another analysis to build on, which are never shown. Sites are under their names in results."""

    overall: FollowUp
    by_site: dict[str, FollowUp]
    latest: FollowUp | None
    latest_by_site: dict[str, FollowUp]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RepeatTestIncidence(Analysis):
    """HIV incidence among women who tested negative, and then tested again.

    `period` has the dates of the first and the last test. Follow-up is taken as complete to `complete_until`, where
    the rates by year stop. `latest` is the rate of `latest_period`, the two years before then, if the tests begin
    earlier. `women` counts them by whether they were followed, or why not.
    """

    overall: FollowUp
    latest: FollowUp | None
    by_year: dict[int, FollowUp]
    by_site: dict[str, FollowUp]
    by_age: dict[str, FollowUp]
    women: dict[str, str]
    period: tuple[pd.Timestamp, pd.Timestamp]
    complete_until: pd.Timestamp
    latest_period: tuple[pd.Timestamp, pd.Timestamp]
    median_gap_days: float | None
    unwithheld: Unwithheld | None  # None in the view that may be sent

    @property
    def leading(self) -> list[Result]:
        """The rate over all the years."""
        return [self.overall.rate]

    @property
    def most_recent(self) -> FollowUp:
        """The latest years if they have a rate, or else all of them."""
        return self.latest if self.latest and self.latest.rate else self.overall

    @property
    def groups(self) -> dict[tuple[str, str], FollowUp]:
        """Every group, by the `site` and `group` of its rows of results."""
        return {
            ("", ""): self.overall,
            **({("", "latest"): self.latest} if self.latest else {}),
            **{("", f"year={year}"): group for year, group in self.by_year.items()},
            **{(site, ""): group for site, group in self.by_site.items()},
            **{("", f"age_group={name}"): group for name, group in self.by_age.items()},
        }


def _date(years: float) -> pd.Timestamp:
    return pd.Timestamp(EPOCH) + pd.Timedelta(days=round(years * DAYS_PER_YEAR))


def _new_year(year: int) -> float:
    return (pd.Timestamp(year, 1, 1) - pd.Timestamp(EPOCH)).days / DAYS_PER_YEAR


def _intervals(tests: pd.DataFrame) -> pd.DataFrame:
    """Each interval from a negative test to her next, in years. Its site is that of the test that begins it."""
    tests = tests[tests["status"] == FOLLOWED]
    time, following = tests["date"] / DAYS_PER_YEAR, tests.groupby("woman")[["date", "hiv"]].shift(-1)
    intervals = tests.assign(
        start=time, end=following["date"] / DAYS_PER_YEAR, converted=following["hiv"] == 1
    )
    if "age" in tests:  # her first stated age dates her birth, since a register may never update it
        age = tests["age"] + 0.5 * (tests["age"] % 1 == 0)
        intervals["born"] = (time - age).groupby(tests["woman"]).transform("first")
    return intervals[(tests["hiv"] == 0) & following["date"].notna()]


def _complete_until(tests: pd.DataFrame, intervals: pd.DataFrame, last: float) -> float:
    if intervals.empty:
        return last
    final = tests[tests["status"].isin([FOLLOWED, TESTED_ONCE])].drop_duplicates("woman", keep="last")
    waiting_since = final.loc[final["hiv"] == 0, "date"].to_numpy() / DAYS_PER_YEAR
    start, end = (intervals[name].to_numpy() for name in ("start", "end"))
    return complete_until(start, end, waiting_since, last=last, share=RETURNED)


def _rate(fit: methods.PiecewiseRates, piece: int) -> Estimate | Withheld:
    if not fit.negative_years[piece]:
        return TOO_LITTLE
    return fit.incidence(piece) if fit.identified[piece] else TOO_FAR_APART


def _pieces(
    intervals: pd.DataFrame, cuts: Sequence[float] = (), *, unused: Collection[int] = ()
) -> list[FollowUp]:
    """The follow-up in each piece of time. Those that are `unused` are fitted, and have no rate."""
    start, end, woman = (intervals[name].to_numpy() for name in ("start", "end", "woman"))
    fit = methods.interval_censored_rates(start, end, intervals["converted"], cuts=cuts)
    edges = [-np.inf, *cuts, np.inf]
    return [
        FollowUp(
            TOO_LITTLE if piece in unused else _rate(fit, piece),
            float(fit.seroconversions[piece]),
            float(fit.person_years[piece]),
            len(pd.unique(woman[(start < edges[piece + 1]) & (end > edges[piece])])),
            float(fit.negative_years[piece] + fit.gaps[:, piece].sum()),
        )
        for piece in range(len(cuts) + 1)
    ]


def _rate_to_show(group: FollowUp) -> Estimate | Withheld:
    if disclosure.exposed([group.seroconversions, group.women - group.seroconversions]):
        return Withheld(PER_100)
    return TOO_HIGH if group.rate and group.rate.value >= IMPOSSIBLE_RATE else group.rate


def _checked(groups: dict[str, FollowUp], *, hidden: Collection[str] = ()) -> dict[str, FollowUp]:
    """Groups that add up to the whole, with their counts masked and their rates withheld where they must be.

    Those that are `hidden` are shown nowhere. Those that nobody is in are dropped. Where another must be masked to
    protect one, the first is.
    """
    groups = {name: group for name, group in groups.items() if group.women}
    masked = seroconversions.masked(
        {name: group.seroconversions for name, group in groups.items()},
        small=[
            name
            for name, group in groups.items()
            if seroconversions.is_small(group.women, group.seroconversions)
        ],
        hidden={name for name, group in groups.items() if name in hidden or group.rate == TOO_FAR_APART},
    )
    return {
        name: replace(group, rate=_rate_to_show(group), masked=name in masked)
        for name, group in groups.items()
    }


def _by_year(intervals: pd.DataFrame, complete: float, last: float) -> dict[int, FollowUp]:
    """Each calendar year, to the time at which follow-up is `complete`. The time after that has a rate of its own."""
    starts = np.sort(intervals.groupby("woman")["start"].min())
    first = _date(starts[min(SMALL_GROUP, len(starts)) - 1]).year  # before it, too few women were followed
    all_years = range(first, _date(last if complete < last else last - SHORTEST_YEAR).year + 1)
    years = [year for year in all_years if _new_year(year) + SHORTEST_YEAR <= complete]
    cuts = [*map(_new_year, years), min(complete, _new_year(years[-1] + 1))] if years else []
    if (
        cuts and complete == last < cuts[-1] + SHORTEST_YEAR
    ):  # all are back, so the last weeks join the last year
        cuts[-1] = np.inf
    names = ["before", *map(str, years), "after"][: len(cuts) + 1]
    pieces = _pieces(intervals, cuts, unused=(0, len(cuts)))
    groups = _checked(dict(zip(names, pieces, strict=True)), hidden=("before", "after"))
    return {
        year: groups.get(
            str(year), FollowUp(TOO_LITTLE if year in years else NOT_BACK_YET, 0, 0, 0, 0, masked=True)
        )
        for year in all_years
    }


def _by_age(intervals: pd.DataFrame, cuts: Sequence[int]) -> dict[str, FollowUp]:
    """Each age group. A woman's time passes from one to the next as she ages."""
    if "born" not in intervals:
        return {}
    known, born = intervals["born"].notna(), intervals["born"]
    by_age = intervals.assign(start=intervals["start"] - born, end=intervals["end"] - born)[known]
    names = age_groups(pd.Series([cuts[0] - 1, *cuts]), cuts)
    groups = dict(zip(names, _pieces(by_age, cuts), strict=True))
    groups[""] = _pieces(intervals[~known], unused=[0])[0]
    return {name: group for name, group in _checked(groups, hidden=[""]).items() if name}


def _differ(one: Result, other: Result) -> bool:
    """Whether two rates differ by more than chance, by the distance from each to its limit that faces the other."""
    if not (one and other):
        return False
    low, high = sorted((one, other), key=lambda rate: rate.value)
    return bool(
        high.value - low.value > np.hypot((low.upper or 0) - low.value, high.value - (high.lower or 0))
    )


def _latest(periods: Sequence[FollowUp], years: Sequence[FollowUp]) -> FollowUp | None:
    """The latest years, from the periods before, in and after them. `years` are the calendar years that they touch."""
    named = dict(zip(("before", "latest", "after"), periods, strict=True))
    latest = _checked(named, hidden=("before", "after")).get("latest")
    if not latest or len({year.masked for year in years if year.women}) < 2:
        return latest
    # Less the years that are shown, it would tell of the others, but for the part of the first that it holds.
    part = latest.seroconversions - sum(year.seroconversions for year in years[1:])
    is_hidden = min(part, years[0].seroconversions - part) >= SMALL
    return latest if is_hidden else replace(latest, masked=True)


def _women(tests: pd.DataFrame) -> dict[str, str]:
    """The number of women of each status, as it may be printed."""
    counts = tests.drop_duplicates("woman")["status"].value_counts()
    women = {status: int(counts.get(status, 0)) for status in STATUSES}
    if women[TESTED_ONCE] < SMALL:  # a reader knows who tested once, and would learn that they have HIV
        women[ONCE_OR_POSITIVE] = women.pop(TESTED_ONCE) + women.pop(FIRST_POSITIVE)
    return seroconversions.head_counts(women)


def _rows(result: RepeatTestIncidence) -> Rows:
    ledger = Ledger()
    for (site, name), group in result.groups.items():
        ledger.add(QUANTITY, group.rate, site=site, group=name)
        counts = {
            "seroconversions": Estimate(round(group.seroconversions, 6), unit=PEOPLE, method=COUNTED),
            "person_years": Estimate(group.person_years, unit=mark("person-years"), method=COUNTED),
        }
        for quantity, count in counts.items():
            if group.women:
                ledger.add(quantity, disclosure.conceal(count, group.masked), site=site, group=name)
    return ledger.rows


def _cautions(overall: FollowUp) -> list[str]:
    cautions: list[str] = [ONLY_THOSE_WHO_RETURN()]
    if overall.seroconversions < MANY_SEROCONVERSIONS:
        cautions.append(FEW_SEROCONVERSIONS(events=MANY_SEROCONVERSIONS))
    elif not overall.masked and (
        overall.rate == TOO_HIGH or (overall.rate and overall.rate.value > RARE_RATE)
    ):
        cautions.append(RATE_RARELY_SEEN(rate=100 * overall.seroconversions / overall.person_years))
    return cautions


def incidence_from_repeat_tests(
    tests: Table, *, age_cuts: Sequence[int] = (defaults.AGE_CUT,)
) -> RepeatTestIncidence:
    """Estimate HIV incidence from a programme's tests of women who tested negative, and came back.

    Parameters
    ----------
    tests : Table
        From `kpnb.inputs.read_repeat_tests`.
    age_cuts : sequence of int
        The ages, in years, at which the age groups begin.

    Returns
    -------
    RepeatTestIncidence
        An `Analysis`. Its ``overall``, ``latest``, and each value of ``by_year``, ``by_site`` and ``by_age`` has a
        ``rate`` per 100 person-years, ``seroconversions``, ``person_years`` and ``women``.

    Notes
    -----
    The rates are fitted by `kpnb.methods.interval_censored_rates`. The last months of a file hold only the women
    who came back soonest. So the rates by year, and that of the latest years, stop when under four in five of the
    women who will return are back. Later tests still count, since they tell who was infected by then.
    """
    table, _ = records.working_copy(tests)
    frame, ledger = table.frame, Ledger()
    intervals = _intervals(frame)
    first, last = frame["date"].quantile([1 - LAST_TESTS, LAST_TESTS], "nearest") / DAYS_PER_YEAR
    gaps = (intervals["end"] - intervals["start"]).to_numpy()
    complete = _complete_until(frame, intervals, last)
    window = [complete - LATEST_YEARS, complete]
    sites = {str(site): rows for site, rows in intervals.groupby("site")} if "site" in frame else {}

    exact = Unwithheld(
        _pieces(intervals)[0], {site: _pieces(rows)[0] for site, rows in sites.items()}, None, {}
    )
    overall = _checked({"": exact.overall}).get("", FollowUp(Withheld(PER_100), 0, 0, 0, 0, masked=True))
    by_year, by_site, by_age, latest = {}, {}, {}, None
    if overall.rate:
        by_year, by_age = _by_year(intervals, complete, last), _by_age(intervals, age_cuts)
        smallest_first = sorted(exact.by_site.items(), key=lambda site: site[1].years_between_tests)
        by_site = dict(sorted(_checked(dict(smallest_first)).items()))
    if overall.rate and window[0] > first + SHORTEST_YEAR:
        cuts = [window[0], complete if complete < last else np.inf]
        earlier, in_window, after = _pieces(intervals, cuts, unused=[2])
        at_sites = {site: _pieces(rows, cuts, unused=(0, 2))[1] for site, rows in sites.items()}
        exact = replace(exact, latest=in_window, latest_by_site=at_sites)
        touched = [group for year, group in by_year.items() if year >= _date(window[0]).year]
        latest = _latest([earlier, in_window, after], touched)
        if not (earlier.has_few or in_window.has_few) and _differ(earlier.rate, in_window.rate):
            ledger.checks.append(RATE_CHANGED())
    ledger.checks += _cautions(overall)
    result = RepeatTestIncidence(
        overall=overall,
        latest=latest,
        by_year=by_year,
        by_site=by_site,
        by_age=by_age,
        women=_women(frame),
        period=(_date(first), _date(last)),
        complete_until=_date(complete),
        latest_period=(_date(window[0]), _date(window[1])),
        median_gap_days=float(np.median(gaps) * DAYS_PER_YEAR) if overall.women >= SMALL_GROUP else None,
        unwithheld=exact,
        **ledger.close(table),
    )
    return replace(result, own_rows=_rows(result))
