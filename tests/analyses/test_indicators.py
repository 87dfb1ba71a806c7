"""Each key population's indicators for Global AIDS Monitoring, against hand calculations."""

import pandas as pd
import pytest
from pytest import approx

from tests.chapters import run_question
from tests.populations import survey_of_men

SELF_REPORTED, ADJUSTED = "ART coverage, self-reported", "ART coverage, biomarker-adjusted"


@pytest.fixture
def survey(write):
    def go(people, **parameters):
        defaults = {"n_boot": 100, "weights": "none"}
        return run_question("rds-survey", survey=write(people.to_csv(index=False)), **defaults | parameters)

    return go


def rows(columns, *counted):
    return pd.DataFrame([row for n, *row in counted for _ in range(n)], columns=columns.split())


def shares(results):
    return {
        group: row[0]
        for (quantity, site, group), row in results.items()
        if quantity == "indicator" and not site and ";" not in group
    }


def sheet(out, name="Global AIDS Monitoring"):
    head, *body = out.sheets[name]
    return pd.DataFrame(body, columns=head).set_index("Indicator")


def with_concealment(concealing):
    return rows(
        "hiv aware on_art arv_detected",
        (200, 0, "", "", ""),
        (100, 1, "yes", "yes", "yes"),
        (40, 1, "yes", "no", "no"),
        (concealing, 1, "no", "", "yes"),
        (60 - concealing, 1, "no", "", "no"),
    )


def test_art_coverage_is_self_reported_with_the_adjusted_share_beside_it(survey):
    out = survey(with_concealment(30))
    assert shares(out.results) == approx({"hiv_prevalence": 50, "on_art_reported": 50, "on_art": 65})
    art = sheet(out)[["Numerator", "Denominator", "Per cent", "Reporting"]]
    assert art.loc[SELF_REPORTED].tolist() == [100, 200, 50, ""]
    assert art.loc[ADJUSTED].tolist() == [
        130,
        200,
        65,
        "Not part of Global AIDS Monitoring, shown for comparison",
    ]
    assert shares(out.sent_results)["on_art_reported"] == 50
    assert '(self-report or blood test), among those with HIV", "200", "65%"' in out.at(
        "table"
    ) and "(self-report)" not in out.at("table")


def test_without_blood_tests_one_art_coverage_is_shown(survey):
    out = survey(with_concealment(30).drop(columns="arv_detected"))
    assert list(sheet(out).index) == ["HIV prevalence", SELF_REPORTED] and "iomarker-adj" not in out.text


@pytest.mark.parametrize(("concealing", "is_sent"), [(0, True), (1, False), (4, False), (5, True)])
def test_two_coverages_do_not_give_back_the_few_who_concealed(survey, concealing, is_sent):
    out = survey(with_concealment(concealing))
    assert shares(out.results)["on_art_reported"] == approx(50)
    assert shares(out.sent_results)["on_art"] == approx(50 + concealing / 2, abs=0.51)
    self_reported = [
        ("indicator", "on_art_reported"),
        ("cascade_reported", "aware"),
        ("cascade_reported", "on_art"),
    ]
    assert [out.sent_results[name, "", group][0] is not None for name, group in self_reported] == [
        is_sent
    ] * 3


def test_someone_who_reports_hiv_and_declines_the_test_knows_their_status(survey):
    people = rows(
        "hiv aware on_art tested_last_year",
        (50, 0, "", "", "yes"),
        (50, 0, "", "", "no"),
        (40, 1, "yes", "yes", "no"),
        (10, 1, "", "yes", "no"),
        (30, 1, "no", "", "no"),
        (10, "", "yes", "yes", "no"),
        (10, "", "no", "", "no"),
    )
    assert sheet(survey(people)).loc[
        "HIV test in past 12 months, or known HIV-positive", ["Numerator", "Denominator"]
    ].tolist() == [
        110,
        200,
    ]


@pytest.mark.parametrize(("aware", "is_sent"), [(3, False), (20, True)])
def test_knowledge_beside_testing_does_not_give_back_the_few_who_report_hiv(survey, aware, is_sent):
    people = rows(
        "hiv aware tested_last_year",
        (100, 0, "no", "yes"),
        (100, 0, "no", "no"),
        (aware, 1, "yes", "no"),
        (50 - aware, 1, "no", "no"),
    )
    out = survey(people, outcome="hiv,tested_last_year")
    assert shares(out.results)["knows_status"] == approx((100 + aware) / 2.5)
    assert (shares(out.sent_results)["knows_status"] is not None) == is_sent


@pytest.mark.parametrize(("hiv_alone", "is_sent"), [(2, False), (20, True)])
def test_coinfection_beside_prevalence_does_not_give_back_a_few(survey, hiv_alone, is_sent):
    people = rows("hiv anti_hcv", (70, 0, 0), (70, 0, 1), (hiv_alone, 1, 0), (60 - hiv_alone, 1, 1))
    out = survey(people, key_population="pwid")
    assert shares(out.results)["hcv_coinfection"] == approx((60 - hiv_alone) / 2)
    assert (shares(out.sent_results)["hcv_coinfection"] is not None) == is_sent


@pytest.mark.parametrize(
    ("population", "expected"),
    [
        ("fsw", {"condom_use": 10, "active_syphilis": 50}),
        ("msm", {"condom_last_anal_sex": 20, "active_syphilis": 50}),
        ("transgender", {"condom_last_anal_sex": 20, "condom_last_sex": 30, "active_syphilis": 50}),
        ("pwid", {"condom_last_sex": 30, "sterile_last_injection": 40}),
    ],
)
def test_each_population_has_its_own_indicators(survey, population, expected):
    names = "condom_last_client condom_last_anal_sex condom_last_sex sterile_last_injection active_syphilis"
    names += " violence_12_months stigma_6_months avoided_care_stigma"
    people = pd.DataFrame(
        {name: [int(i <= n) for i in range(10)] * 10 for n, name in enumerate(names.split())}
    )
    out = survey(people.assign(hiv=[0] * 75 + [1] * 25), key_population=population)
    common = {"hiv_prevalence": 25, "violence": 60, "stigma": 70, "avoided_care": 80}
    assert shares(out.results) == approx(common | expected)
    assert ("last client" in out.text) == (population == "fsw")


def test_a_vaguely_named_column_is_asked_about_and_used_only_when_matched(survey):
    people = rows(
        "hiv syphilis violence", (60, 0, "no", "verbal"), (20, 0, "yes", "none"), (20, 1, "no", "none")
    )
    out = survey(people)
    assert set(shares(out.results)) == {"hiv_prevalence"}
    assert "Active syphilis (active_syphilis)" in out.text
    assert sheet(out, "indicator definitions").loc["Active syphilis", "Columns needed"] == "active_syphilis"
    assert "syphilis (active syphilis, by" in out.text

    out = survey(people, outcome="hiv,syphilis", by="violence", columns={"active_syphilis": "syphilis"})
    assert shares(out.results) == approx({"hiv_prevalence": 20, "active_syphilis": 20})
    assert out.results["proportion", "", "syphilis=yes"][0] == approx(20)
    assert ("proportion", "", "syphilis=yes; violence=verbal") in out.results
    assert "Columns used: Active syphilis (syphilis)." in out.text


def test_a_column_with_an_indicators_name_and_other_values_stays_the_users(survey):
    people = rows("hiv active_syphilis hcv_antibody", (60, 0, "non-reactive", 1), (40, 1, "1:8", 6))
    out = survey(people, outcome="hiv,active_syphilis")
    assert set(shares(out.results)) == {"hiv_prevalence"}
    assert out.results["proportion", "", "active_syphilis=1:8"][0] == approx(40)
    out = survey(people, measures="hcv_antibody", key_population="pwid")
    assert set(shares(out.results)) == {"hiv_prevalence"}
    assert out.results["mean", "", "hcv_antibody"][0] == approx(3)


def test_an_rds_survey_of_men_is_weighted_and_split_at_25(survey):
    men = survey_of_men(150)
    out = survey(men, key_population="msm", weights="rds-ii")
    men["weight"] = 1 / men["network_size"]
    men["weight"] /= men.groupby("site")["weight"].transform("mean")
    young = men.query("age < 25 and condom_last_anal_sex != ''")
    expected = 100 * young["weight"][young["condom_last_anal_sex"] == "yes"].sum() / young["weight"].sum()
    assert out.results["indicator", "", "condom_last_anal_sex; age_group=<25"][0] == approx(expected)
    assert "(no data): Avoidance of health care because of stigma (avoided_care_stigma)." in out.text
