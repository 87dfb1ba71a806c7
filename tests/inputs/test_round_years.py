"""Rounds are called by their years in all that is printed, and by their files in `results.csv`."""

import pandas as pd
import pytest

import kpnb
from kpnb import display, inputs
from kpnb.book import data_file
from kpnb.cautions import key_of
from kpnb.inputs.matching.periods import period_in_name

BY_FILE = {"survey": "file name"}


def chain(tag, dates=None, people=20):
    ids = [f"{tag}-{n}" for n in range(people)]
    frame = pd.DataFrame({"id": ids, "recruiter_id": ["", *ids[:-1]], "network_size": 5, "site": "North"})
    frame["hiv"] = [n % 2 for n in range(people)]
    return frame if dates is None else frame.assign(interview_date=dates)


@pytest.fixture
def read(tmp_path):
    def read(files, columns=BY_FILE, **options):
        for name, frame in files.items():
            frame.to_csv(tmp_path / f"{name}.csv", index=False)
        paths = [tmp_path / f"{name}.csv" for name in files]
        return inputs.read_survey(
            paths, inputs.Reading(columns, **options), question="shares", groups=["hiv"]
        )

    return read


def rounds(table):
    return list(table.frame["round"].cat.categories)


@pytest.mark.parametrize(
    ("name", "period"),
    [
        ("IBBS_FSW_2021_final_v3", "2021"),
        ("bbs2023-24", "2023\u20132024"),
        ("bbs 2023_2024", "2023\u20132024"),
        ("export 2025-03-14", ""),
        ("export 20250314", ""),
        ("2018-2024", ""),
        ("sample 1200", ""),
    ],
)
def test_the_year_in_a_name(name, period):
    assert period_in_name(name) == period


def test_dates_come_before_a_name_and_give_the_order(read):
    straddling = ["2023-12-20"] * 10 + ["2024-01-15"] * 10
    one_slip = ["2012-05-20"] + ["2021-05-20"] * 19
    table = read({"final_v2": chain("a", straddling), "final_v3": chain("b", one_slip)})
    assert rounds(table) == ["2021", "2023\u20132024"]
    assert table.period == "2023\u20132024"
    assert "rounds_unordered" not in map(key_of, table.cautions)


def test_a_round_keeps_its_name_without_a_year_of_its_own(read):
    assert rounds(read({"2021 round 1": chain("a"), "2021 round 2": chain("b")})) == [
        "2021 round 1",
        "2021 round 2",
    ]
    assert rounds(read({"baseline": chain("a"), "endline 2024": chain("b")})) == ["baseline", "2024"]


def test_her_own_names_stay_unless_they_are_hidden(read):
    files = {"all": pd.concat([chain(year).assign(survey=f"North {year}") for year in (2024, 2021)])}
    assert rounds(read(files, {})) == ["North 2021", "North 2024"]
    assert rounds(read(files, {}, hide_site_names=True)) == ["2021", "2024"]


@pytest.mark.parametrize(
    ("dates", "period"), [("20/05/2022", "2022"), (None, ""), ("last week", ""), (range(20), "")]
)
def test_a_single_round_has_a_period_only_if_its_dates_can_be_read(read, dates, period):
    table = read({"bbs 2019": chain("a", dates)}, {})
    assert table.period == period
    assert not table.cautions
    assert any(use.header == "interview_date" and use.used_as for use in table.account) == bool(period)


def test_the_report_has_the_years_and_the_results_have_the_files(tmp_path):
    def analyse(*names):
        paths = [tmp_path / f"{name}.csv" for name in names]
        for source, path in zip(("survey", "second-survey"), paths, strict=True):
            frame = pd.read_csv(data_file(f"practice/{source}.csv")).drop(columns="survey")
            frame[frame["site"] == "Avelith"].to_csv(path, index=False)
        return kpnb.analyse("survey", survey=paths, columns=BY_FILE, by="survey", n_boot=50)

    dated, undated = analyse("IBBS_2021_v3", "IBBS_2024_v1"), analyse("baseline", "endline")
    report = str(display.report(dated))
    assert "2024" in report
    assert "IBBS_2024_v1" not in report.replace("IBBS_2024_v1.csv", "")
    as_dated = (
        undated.to_frame().to_csv().replace("baseline", "IBBS_2021_v3").replace("endline", "IBBS_2024_v1")
    )
    assert dated.to_frame().to_csv() == as_dated
