"""Reading a programme's tests: whose they are, and which of them count."""

import numpy as np
import pandas as pd
import pytest

import kpnb
from kpnb import inputs, simulate
from kpnb.cautions import key_of
from kpnb.errors import Refusal
from kpnb.inputs.readers import repeat_tests as reader

TESTS = simulate.clinic_tests(simulate.Clinic(women=1200), rng=1)


@pytest.fixture
def read(write):
    return lambda tests: inputs.read_repeat_tests(
        write(tests if isinstance(tests, str) else tests.to_csv(index=False))
    )


def keys(table):
    return set(map(key_of, table.cautions))


def numbered_within(groups):
    return TESTS.groupby(groups)["id"].transform(lambda ids: pd.factorize(ids)[0] + 1)


def test_each_kind_of_woman_and_of_row(read):
    table = read(
        """id,date,hiv,age
a,2020-01-15,negative,20
a,2020-01-15 14:30,negative,20
A,2021-01-15,positive,21
b,2020-01-15,negative,20
b,2020-06-15,positive,20
b,2020-06-15,negative,20
c,2020-01-15,negative,20
c,2020-06-15,positive,20
c,2021-01-15,negative,21
d,2020-01-15,positive,20
d,2021-01-15,positive,21
e,2020-01-15,negative,20
e,2021-01-15,positive,41
f,2020-01-15,negative,20
f,2020-06-15,indeterminate,20
f,2021-01-15,negative,
f,2071-01-15,positive,21
f,1970-01-01,negative,20
f,,negative,20
,2020-01-15,negative,20
"""
    )
    assert table.frame.drop_duplicates("woman")["status"].tolist() == [
        reader.FOLLOWED,
        reader.TESTED_ONCE,
        reader.REVERTED,
        reader.FIRST_POSITIVE,
        reader.AGES_MISFIT,
        reader.FOLLOWED,
    ]
    assert list(table.left_out.values()) == [[21], [20], [18], [19], [16], [3, 7], [6], [10, 14]]
    assert "id" not in table.frame and "many_tests_unused" in keys(table)


@pytest.mark.parametrize("columns", [["age"], []])
def test_ids_that_restart_at_each_site_are_different_women(read, columns):
    table = read(TESTS.assign(id=numbered_within("site"))[["id", "date", "hiv", "site", *columns]])
    assert table.frame["woman"].nunique() == 1200 and "ids_by_site" in keys(table)


def test_they_are_even_if_nothing_contradicts_it(read):
    tests = TESTS.assign(id=numbered_within("site"), hiv="negative", age=25)
    assert read(tests).frame["woman"].nunique() == 1200


@pytest.mark.parametrize("share", [0.05, 1])
def test_a_woman_who_moves_between_sites_is_one_woman(read, share):
    rng = np.random.default_rng(1)
    site = TESTS["site"].mask(rng.random(len(TESTS)) < share, rng.choice(["Baobab", "Cedar"], len(TESTS)))
    table = read(TESTS.assign(site=site).drop(columns="age"))
    assert table.frame["woman"].nunique() == 1200 and "ids_by_site" not in keys(table)


@pytest.mark.parametrize("columns", [["age"], []])
def test_ids_that_restart_each_year_are_linked_only_within_it(read, columns):
    year = TESTS["date"].str[:4]
    table = read(TESTS.assign(id=numbered_within(year))[["id", "date", "hiv", *columns]])
    assert table.frame["woman"].nunique() == TESTS.groupby([year, "id"]).ngroups
    assert "ids_by_year" in keys(table)


@pytest.mark.parametrize(("columns", "sign"), [(["age"], "ages that do not fit"), ([], "follows a positive")])
def test_ids_shared_with_nothing_to_part_them_are_refused(read, columns, sign):
    with pytest.raises(Refusal, match=f"given to different people.*{sign}"):
        read(TESTS.assign(id=numbered_within("site"))[["id", "date", "hiv", *columns]])


def test_some_reused_ids_are_left_out_with_a_caution(read):
    number = pd.factorize(TESTS["id"])[0]
    table = read(TESTS.assign(id=np.where(number >= 1100, number - 1100, number)).drop(columns="site"))
    assert "shared_ids" in keys(table)
    assert table.frame.loc[table.frame["status"] == reader.AGES_MISFIT, "woman"].nunique() > 50


def test_an_age_that_is_never_updated_fits(read):
    table = read(TESTS.assign(age=TESTS.groupby("id")["age"].transform("first")))
    assert reader.AGES_MISFIT not in set(table.frame["status"])


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%d-%b-%y", "%Y%m%d", "serial"])
def test_dates_in_any_form(read, form):
    dates = pd.to_datetime(TESTS["date"])
    written = (dates - pd.Timestamp("1899-12-30")).dt.days if form == "serial" else dates.dt.strftime(form)
    assert read(TESTS.assign(date=written)).frame.equals(read(TESTS).frame)


def test_dates_that_could_be_read_two_ways_are_refused(read):
    with pytest.raises(Refusal, match="which is the day"):
        read(TESTS.assign(date=pd.to_datetime(TESTS["date"]).dt.strftime("01/%m/%Y")))
    with pytest.raises(Refusal, match="Expected a date"):
        read(TESTS.assign(date=TESTS.groupby("id").cumcount() + 1))


def test_dates_that_a_spreadsheet_has_swapped_are_refused(tmp_path):
    dates = [
        date.replace(day=date.month, month=date.day) if date.day <= 12 else f"{date:%d/%m/%Y}"
        for date in pd.to_datetime(TESTS["date"])
    ]
    TESTS.assign(date=dates).head(300).to_excel(path := tmp_path / "tests.xlsx", index=False)
    with pytest.raises(Refusal, match="swapped the day and the month"):
        inputs.read_repeat_tests(path)


def on_one_day(results, women):
    """`TESTS`, and some more women who were negative, and a year later had these results on one day."""
    rows = [("2020-01-15", 0), *(("2021-01-15", result) for result in results)]
    more = pd.DataFrame(
        [(f"x{n}", *row) for n in range(women) for row in rows], columns=["id", "date", "hiv"]
    )
    return pd.concat([TESTS[list(more)], more])


def test_a_tie_breaker_decides_the_day(read):
    before, after = (read(on_one_day([1, 0, 1], women)) for women in (0, 40))
    assert after.frame["hiv"].sum() == before.frame["hiv"].sum() + 40
    assert "last_result_unknown" not in keys(after)


@pytest.mark.parametrize("results", [[1, 0], ["indeterminate"]])
def test_many_last_tests_without_a_result_are_cautioned_and_not_taken_for_shared_ids(read, results):
    assert "last_result_unknown" in keys(read(on_one_day(results, 400)))
    assert "last_result_unknown" not in keys(read(on_one_day(results, 4)))


def test_three_womens_ties_are_not_counted_as_six(read):
    assert len(read(on_one_day([1, 0], 3)).left_out["A day with as many positive tests as negative"]) == 3


def test_ids_that_number_the_tests_are_refused(read):
    with pytest.raises(Refusal, match="no id has tests on two days"):
        read(TESTS.assign(id=TESTS.index))


def test_such_a_file_given_as_a_survey_points_to_its_own_parameter():
    with pytest.raises(Refusal, match="`repeat_tests`"):
        kpnb.analyse("incidence-recency", survey=TESTS)
