"""A programme's HIV tests, with a row for each test."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from kpnb.cautions.repeat_tests import LAST_RESULT_UNKNOWN, MANY_TESTS_UNUSED, SHARED_IDS
from kpnb.inputs import tables
from kpnb.inputs.matching.read_table import read_table
from kpnb.inputs.matching.table import Reading, Table
from kpnb.inputs.messages import InputError
from kpnb.inputs.values.dates import EPOCH
from kpnb.language import mark, tr

from .shared_test_ids import FEWEST, consecutive_tests, number_women
from .survey.participants import NO_SITE

FIRST_TESTS = datetime(1985, 1, 1)  # assumed: no programme's register is older
MANY_UNUSED = 0.1  # of the tests
MANY_DOUBTFUL = (
    0.25  # assumed: ids that may be shared, or last results that are unknown, for each seroconversion
)

FOLLOWED = mark("Negative at first, and tested again")
TESTED_ONCE = mark("Negative, and not tested again")
FIRST_POSITIVE = mark("Positive at the first test")
REVERTED = mark("Negative after a positive test")
AGES_MISFIT = mark("Ages that do not fit the dates")
STATUSES = (FOLLOWED, TESTED_ONCE, FIRST_POSITIVE, REVERTED, AGES_MISFIT)


def _end_unknown(tests: pd.DataFrame, woman: str) -> int:
    """How many women were negative until their last day of testing, which gave no result."""
    by_day = tests.groupby([woman, "date"])["hiv"].max().groupby(woman)
    return int((by_day.last(skipna=False).isna() & (by_day.max() == 0)).sum())


def _leave_out_unusable(table: Table) -> int:
    """Leave out the tests without an id, a possible date or a result. Returns the women whose last is unknown."""
    rows = len(table.frame)
    first, today = ((moment - EPOCH).days for moment in (FIRST_TESTS, datetime.now()))
    table.leave_out(table.frame["id"].isna(), mark("No id"))
    table.leave_out(table.frame["date"].isna(), mark("No date"))
    table.leave_out(table.frame["date"] > today, mark("A date in the future"))
    table.leave_out(table.frame["date"] < first, mark("A date before 1985"))
    unknown = _end_unknown(table.frame, "id")
    table.leave_out(table.frame["hiv"].isna(), mark("No HIV result, or an indeterminate one"))
    if table.frame.empty:
        raise InputError(
            tr(
                "{file} has no test with an id, a result and a date between 1985 and today. Check those columns.",
                file=table.path.name,
            ),
            file=table.path.name,
        )
    if len(table.frame) < (1 - MANY_UNUSED) * rows:
        table.cautions.append(MANY_TESTS_UNUSED())
    return unknown


def _one_test_a_day(table: Table) -> int:
    """Keep one test of a woman's day, with the result that most have. Returns the women whose last day is a tie."""
    positive = table.frame.groupby(["woman", "date"])["hiv"].transform("mean")
    table.frame = table.frame.assign(hiv=positive.round().mask(positive == 0.5))
    table.leave_out(
        table.frame.duplicated(["woman", "date"]),
        mark("Another test on the same day; the day has the result of most of its tests"),
    )
    unknown = _end_unknown(table.frame, "woman")
    table.leave_out(table.frame["hiv"].isna(), mark("A day with as many positive tests as negative"))
    return unknown


def _statuses(table: Table, end_unknown: int) -> pd.Series:
    """Each test's woman as one of `STATUSES`. One row of each woman whose tests cannot be right is listed."""
    tests, pairs = table.frame, consecutive_tests(table.frame)
    by_woman = tests.groupby("woman")["hiv"]
    status = pd.Series(FOLLOWED, tests.index).mask(by_woman.transform("size") == 1, TESTED_ONCE)
    status = status.mask(by_woman.transform("first") == 1, FIRST_POSITIVE)
    for name, wrong in ((REVERTED, pairs["reverts"]), (AGES_MISFIT, pairs["misfit"] == 1)):
        status = status.mask(tests["woman"].isin(pairs.loc[wrong, "woman"]), name)
    # They share a reason, so that the list does not say who had a positive test.
    doubtful = pairs[pairs["reverts"] | (pairs["misfit"] == 1)].drop_duplicates("woman")
    table.not_used(
        pd.Series(tests.index.isin(doubtful.index), tests.index),
        mark("The person's results or ages contradict each other, so all their tests are left out"),
    )
    seroconversions = (pairs["converts"] & (status[pairs.index] == FOLLOWED)).sum()
    if len(doubtful) >= max(FEWEST, MANY_DOUBTFUL * seroconversions):
        table.cautions.append(SHARED_IDS())
    if end_unknown >= max(FEWEST, MANY_DOUBTFUL * seroconversions):
        table.cautions.append(LAST_RESULT_UNKNOWN())
    return status


def read_repeat_tests(path: str | Path, reading: Reading | None = None) -> Table:
    """Read a programme's HIV tests, and link each woman's.

    Tests of one day count once, with the result that most of them have; a tie gives none. Ids that start again at each site,
    or in each year, are linked only within it. A file whose ids are shared in another way is refused.

    Parameters
    ----------
    path : str or pathlib.Path
        A file with one row for each test, and the columns ``id``, ``date`` and ``hiv``. It may have ``site`` and
        ``age``.
    reading : Reading, optional
        The user's names, codes, sheet and encoding. Give the same one for every file of an analysis.

    Returns
    -------
    Table
        Its frame holds no id, and is in order of ``woman``, a number, and ``date``, in days from 30 December 1899.
        ``status`` says whether she can be followed, or why not. ``count`` is 1 at her first test at each site.
    """
    table = read_table(path, "repeat_tests", tables.REPEAT_TESTS.columns, reading)
    table.frame["date"] = np.floor(table.frame["date"])
    end_unknown = _leave_out_unusable(table)
    empty = [name for name in ("site", "age") if name in table.frame and table.frame[name].isna().all()]
    table.frame = table.frame.drop(columns=empty)
    frame = table.frame.assign(woman=number_women(table)).drop(columns="id")
    table.frame = frame.sort_values(["woman", "date"], kind="stable")
    end_unknown += _one_test_a_day(table)
    frame = table.frame = table.frame.assign(status=_statuses(table, end_unknown))
    if not (frame["woman"].duplicated()).any():
        raise InputError(
            tr(
                "{file}, column `{column}`: no id has tests on two days. Each person needs the same id at every test.",
                file=table.path.name,
                column=table.headers["id"],
            ),
            file=table.path.name,
            columns=["id"],
        )
    if "site" in frame:
        table.caution(
            frame["site"].isna().sort_index(),
            tr("the site is empty. These people are shown together as {label}.", label=tr(NO_SITE)),
            column="site",
        )
        frame["site"] = frame["site"].fillna(NO_SITE)
    frame["count"] = (~frame.duplicated([name for name in ("woman", "site") if name in frame])).astype(int)
    return table
