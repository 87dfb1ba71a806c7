"""The account of a file's columns: which unused ones are asked about, and which are left in peace."""

import numpy as np
import pandas as pd
import pytest

import kpnb
from kpnb import inputs
from kpnb.errors import Refusal
from kpnb.inputs import Reading
from tests.chapters import run_question
from tests.support import practice


def one_site(**renamed):
    survey = practice("survey", dtype=str)
    return survey[survey["site"] == survey["site"][0]].rename(columns=renamed)


def suspects(frame, reader=inputs.read_survey, reading=None, **options):
    reading = reading or Reading()
    return reader(reading.hold("file", frame), reading, **options).suspects(reading)


def with_coupons(survey):
    """The same recruitment, as the coupon that each woman came with and three that she was given."""
    given = {woman: [f"C{3 * n + k:04}" for k in range(3)] for n, woman in enumerate(survey["id"])}
    turn = survey.groupby("recruiter_id").cumcount()
    came_with = [
        given[recruiter][int(k)] if isinstance(recruiter, str) else f"S{n}"
        for n, (recruiter, k) in enumerate(zip(survey["recruiter_id"], turn, strict=True))
    ]
    issued = {f"coupon_{k + 1}": [given[woman][k] for woman in survey["id"]] for k in range(3)}
    return survey.drop(columns=["id", "recruiter_id"]).assign(coupon=came_with, **issued)


def test_every_column_is_accounted_for_once_in_the_files_order():
    survey = one_site(network_size="Q107").assign(remarks="none")
    reading = Reading({"network_size": "Q107"})
    table = inputs.read_survey(reading.hold("file", survey), reading, question="age")
    assert [use.header for use in table.account] == list(survey)
    used = {use.header: use.used_as for use in table.account if use.used_as}
    assert used == {"Q107": "network_size"} | {
        name: name
        for name in ["id", "site", "survey", "site_type", "recruiter_id", "age", "age_first_sold", "hiv"]
    }


@pytest.mark.parametrize("question", ["shares", "age", "recency", "size", "brief"])
def test_the_practice_survey_raises_no_question(question):
    assert suspects(practice("survey"), question=question) == {}


@pytest.mark.parametrize(
    ("question", "ours", "header"),
    [
        ("age", "network_size", "Personal network (Q12)"),
        ("age", "network_size", "ReseauQ12"),
        ("age", "age_first_sold", "Age started sex work"),
        ("age", "recruiter_id", "Q2"),
        ("recency", "odn", "LAg ODn final"),
        ("recency", "viral_load", "lab/HIV-1 RNA"),
        ("shares", "viral_load", "CV copies"),
        ("shares", "on_art", "Currently taking ARVs"),
        ("shares", "aware", "Knew HIV status"),
    ],
)
def test_a_column_under_another_name_is_asked_about(question, ours, header):
    assert suspects(one_site(**{ours: header}), question=question) == {header: ours}


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("ReviewState", ["approved", "hasIssues"]),
        ("marital_state", ["single", "married"]),
        ("local_language", ["a", "b"]),
        ("mobile network", ["Orange", "MTN"]),
        ("uses social network", [1, 2]),
        ("Ever heard of ARVs", [0, 1]),
        ("VL date", ["2024-01-02", "2024-02-03"]),
        ("age of partner", range(20, 60)),
        ("hiv_2", [None]),
    ],
)
def test_a_column_that_only_sounds_like_ours_is_not(header, values):
    survey = one_site().drop(columns=["site", "network_size", "age", "on_art", "viral_load"])
    survey[header] = np.resize(list(values), len(survey))
    assert suspects(survey, question="shares", weights="none", uses=["network_size"]) == {}


def test_ages_are_not_taken_for_recruiters_where_ids_are_numbers():
    survey = one_site().drop(columns="recruiter_id").rename(columns={"age": "Q1"})
    survey = survey.assign(id=range(1, len(survey) + 1), Q1=survey["Q1"].mask(survey.index % 50 == 0))
    assert suspects(survey, question="recency") == {}


def test_a_further_coupon_is_known_by_its_values():
    survey = with_coupons(one_site()).rename(columns={"coupon_3": "Q9"})
    assert suspects(survey, question="shares") == {"Q9": "coupon_3"}


def test_a_second_result_that_changes_some_answers_is_asked_about_and_a_copy_is_not():
    survey = one_site()
    confirmed = survey["hiv"].mask(survey.index < 30, "0")
    assert suspects(survey.assign(hiv_final=confirmed), question="age") == {"hiv_final": "hiv"}
    assert suspects(survey.assign(hiv_status=confirmed), question="age") == {"hiv_status": "hiv"}
    assert suspects(survey.assign(hiv_final=survey["hiv"]), question="age") == {}
    chosen = Reading({"hiv": "hiv_status"})
    assert suspects(survey.assign(hiv_status=confirmed), reading=chosen, question="age") == {}


def test_a_column_that_the_laboratory_supplies_is_not_sought_in_the_survey():
    survey, reading = one_site(), Reading()
    laboratory = reading.hold("lab", survey[["id", "hiv"]])
    assert (
        suspects(
            survey.rename(columns={"hiv": "HIV rapid"}), reading=reading, question="age", join=laboratory
        )
        == {}
    )


def test_the_first_page_names_it_until_it_is_used_or_set_aside():
    survey = one_site(network_size="Network Q12")
    assert "was not used: Network Q12" in run_question("incidence-by-age", survey=survey).at("concerns")
    for said in ({"unused_columns": "network q12"}, {"columns": {"network_size": "Network Q12"}}):
        assert not kpnb.analyse("incidence-by-age", survey=survey, n_boot=50, **said).has("column_unused")


def test_last_rounds_choices_do_not_cover_a_new_column():
    survey = practice("survey").rename(columns={"site": "Ville"})
    choices = {"columns": {"site": "none"}, "n_boot": 50}
    assert not kpnb.analyse("survey", survey=survey, **choices).has("site_unread")
    assert kpnb.analyse("survey", survey=survey, unused_columns=["Town"], **choices).has("site_unread")
    years = one_site().drop(columns="survey").assign(Year=[2021, 2024] * 200)
    assert kpnb.analyse("survey", survey=years, columns={"survey": "file name"}, n_boot=50).has(
        "column_unused"
    )


def test_a_column_that_is_set_aside_is_not_read_unless_results_are_asked_for_by_it():
    survey = one_site()
    result = kpnb.analyse(
        "survey", survey=survey, unused_columns=["aware", "schooling"], by="schooling", n_boot=50
    )
    used = {use.header for use in result.files[0].account if use.used_as}
    assert "schooling" in used and "aware" not in used and "on_art" in used


def test_each_file_of_a_stack_and_the_laboratorys_can_have_its_own_names(write):
    survey = practice("survey", dtype=str)[:800][["id", "site", "recruiter_id", "network_size", "hiv"]]
    interviews = survey.drop(columns="hiv")
    files = [
        write(interviews[:400].rename(columns={"network_size": "Q7"}).to_csv(index=False), "north.csv"),
        write(
            interviews[400:].rename(columns={"network_size": "Q9"}).assign(Q7=1).to_csv(index=False),
            "Data in south.csv",
        ),
    ]
    laboratory = survey[["id", "hiv"]].set_axis(["Tube", "Outcome"], axis=1).assign(id=range(800))
    names = {
        "network_size": "Q7",
        "network_size in Data in south.csv": "Q9",
        "id in join": "Tube",
        "hiv in join": "Outcome",
    }
    options = {"survey": files, "join": laboratory, "n_boot": 50}
    whole = kpnb.analyse("survey", survey=survey, n_boot=50)
    assert kpnb.analyse("survey", columns=names, **options).leading[0].value == whole.leading[0].value
    assert "south" not in run_question("survey", columns=names, hide_site_names=True, **options).sent
    with pytest.raises(Refusal, match="`age in east.csv`"):
        kpnb.analyse("survey", columns=names | {"age in east.csv": "Q1"}, **options)


def test_a_multipliers_share_and_its_limits_are_told_from_an_estimates():
    studies = pd.DataFrame({"site": ["A", "B"], "method": "service", "m": [300, 500]})
    studies = studies.assign(**{"Proportion": 0.3, "CI low": 0.2, "CI high": 0.4})
    assert suspects(studies, inputs.read_sites) == {
        "Proportion": "p",
        "CI low": "p_lower",
        "CI high": "p_upper",
    }
    finished = studies.drop(columns=["m", "Proportion"]).assign(
        estimate=900, **{"CI low": 700, "CI high": 1200}
    )
    assert suspects(finished, inputs.read_sites) == {"CI low": "lower", "CI high": "upper"}


def test_the_report_repeats_the_account_without_naming_a_choice_or_a_hidden_site():
    survey = one_site(network_size="Q107").assign(
        **{"venue/Blue Bar": 0, "venue/street": 1, "Avelith clinic": 1}
    )
    options = {"survey": survey, "columns": {"network_size": "Q107"}, "n_boot": 50}
    out = run_question("survey", **options)
    assert "Q107: the network size" in out.at("record") and "schooling, venue/…, Avelith clinic" in out.at(
        "record"
    )
    assert "Blue Bar" not in out.sent
    assert "Avelith" not in run_question("survey", hide_site_names=True, **options).sent


def test_a_third_list_is_never_left_out_in_silence():
    met = np.random.default_rng(1).random((2000, 3)) < 0.3
    lists = pd.DataFrame(met[met.any(axis=1)].astype(int), columns=["Clinic", "Outreach", "Bracelet"])
    two = {"capture_1": "Clinic", "capture_2": "Outreach"}
    with pytest.raises(Refusal, match="`Bracelet` looks like another list"):
        kpnb.analyse("local-size", captures=lists, columns=two)
    on_either = lists[lists["Clinic"] + lists["Outreach"] > 0]
    assert kpnb.analyse("local-size", captures=on_either, columns=two).has("column_unused")
    for said in (
        {"columns": two, "unused_columns": "Bracelet"},
        {"columns": two | {"capture_3": "Bracelet"}},
    ):
        result = kpnb.analyse("local-size", captures=lists, **said)
        low, high = result.leading[0].interval
        assert low < 2000 < high and not result.has("column_unused")
    assert (
        suspects(
            on_either.drop(columns="Bracelet").assign(
                hiv=[0, 1] * (len(on_either) // 2) + [0] * (len(on_either) % 2), met=1
            ),
            inputs.read_captures,
            Reading(two),
        )
        == {}
    )


def scored(*scores):
    studies = pd.DataFrame(
        {"site": "A", "method": ["service", "object", "census"], "estimate": [900, 1500, 700]}
    )
    reading = Reading()
    return inputs.read_sites(reading.hold("sites", studies.assign(**{"Design Confidence": scores})), reading)


@pytest.mark.parametrize("scores", [(90, 15, 0), (0.9, 0.15, 0), ("90%", "15%", "0%")])
def test_a_workshops_confidence_is_a_fraction_and_zero_leaves_a_study_out(scores):
    table = scored(*scores)
    assert list(table.frame["confidence"]) == [0.9, 0.15] and table.left_out == {"A confidence of 0": [4]}


@pytest.mark.parametrize("scores", [(5, 3, 1), (90, 0.5, 20), ("150%", "10%", "10%"), (0, 0, 0)])
def test_confidence_on_no_clear_scale_is_refused(scores):
    with pytest.raises(Refusal, match="Design Confidence"):
        scored(*scores)


def two_samples(header, first, second):
    """Two coupon surveys, with a column that says which is which."""
    survey = practice("survey", dtype=str)[:800][["id", "recruiter_id", "network_size", "hiv"]]
    return with_coupons(survey).assign(**{header: [first] * 400 + [second] * 400})


@pytest.mark.parametrize(
    "values", [(2022, 2026), ("IBBS 2022", "IBBS 2026"), ("2021/22", "2025/26"), ("Baseline", "Endline")]
)
def test_rounds_are_known_by_their_values(values):
    survey = two_samples("Wave", *values)
    assert suspects(survey, question="shares") == {"Wave": "survey"}
    assert suspects(survey[["hiv", "Wave"]], question="shares", weights="none") == {"Wave": "survey"}


def test_samples_that_no_coupon_crosses_are_asked_about():
    survey = two_samples("Q2", 1, 2)
    assert suspects(survey, question="shares") == {"Q2": "site"}
    assert suspects(survey.assign(site="Aval"), question="shares") == {"Q2": "survey"}
    assert suspects(survey.assign(site=survey["Q2"]), question="shares") == {}


def test_a_column_in_which_ids_start_again_is_asked_about():
    reading = Reading()
    survey = two_samples("Q2", 1, 2)[["hiv", "Q2"]].assign(id=[*range(1, 401)] * 2)
    path = reading.hold("file", survey)
    with pytest.raises(inputs.InputError, match="start again in each site or round"):
        inputs.read_survey(path, reading, question="shares", weights="none")
    assert reading.seen[path, "survey"].like_sites == ["Q2"]


def test_a_wave_of_recruitment_and_a_seeds_number_are_no_rounds():
    survey, wave, seed = practice("survey", dtype=str), {}, {}
    for woman, recruiter in zip(survey["id"], survey["recruiter_id"], strict=True):
        wave[woman], seed[woman] = wave.get(recruiter, -1) + 1, seed.get(recruiter, woman)
    numbers = survey["id"].map(seed).groupby(survey["site"]).rank("dense")
    survey = survey.drop(columns="survey").assign(Wave=survey["id"].map(wave), Seed=numbers)
    assert suspects(survey, question="shares") == {}


@pytest.mark.parametrize("header", ["% positive", "Positive (%)", "positive_pct", "Positive (per cent)"])
def test_a_percentage_is_never_taken_for_a_count(write, header):
    file = write(f"age,tested,Reactive,{header}\n20,400,80,20\n21,400,100,25\n")
    with pytest.raises(inputs.InputError, match="has no column `positive`.\nIts columns"):
        inputs.read_prevalence(file)
    beside_its_count = write(f"age,tested,{header},Positive\n20,400,20,80\n21,400,25,100\n")
    assert list(inputs.read_prevalence(beside_its_count).frame["positive"]) == [80, 100]


def test_a_95_per_cent_limit_is_still_a_size(write):
    file = write("site,method,estimate,Lower (95% CI),Upper (95 %)\nAval,other,500,400,650\n")
    assert list(inputs.read_sites(file).frame.loc[2, ["lower", "upper"]]) == [400, 650]


def test_a_few_different_viral_loads_are_not_taken_for_codes():
    survey = one_site().drop(columns="viral_load").assign(**{"Copies per ml": np.resize([20, 12000], 400)})
    assert suspects(survey, question="recency") == {"Copies per ml": "viral_load"}


@pytest.mark.parametrize(
    "rows", ["A,NEG,\nB,POS,Recent\nC,POS,Recent\n", "1,NEG,\n2,POS,Recent\n3,POS,Long-term\n"]
)
@pytest.mark.parametrize("title", ["", "Laboratory export\n\n"])
def test_an_answer_that_is_a_columns_name_does_not_make_its_row_the_header(write, title, rows):
    reading, file = Reading(), write(f"{title}Barcode,Result,LAg\n{rows}")
    with pytest.raises(inputs.InputError, match="Its columns are: Barcode, Result, LAg"):
        inputs.read_survey(file, reading, question="recency")


@pytest.mark.parametrize("question", ["recency", "brief"])
def test_a_viral_load_beside_a_result_of_recent_is_asked_about(question):
    survey = one_site(viral_load="VL copies").drop(columns=["odn", "aware", "on_art"]).assign(recent="no")
    assert suspects(survey, question=question) == {"VL copies": "viral_load"}


def test_known_positives_who_were_not_retested_are_not_left_out_of_prevalence():
    survey = one_site()
    knew = survey["aware"].astype(float) == 1
    with pytest.raises(
        inputs.InputError, match="most participants who reported being HIV-positive.*write positive"
    ):
        suspects(survey.assign(hiv=survey["hiv"].mask(knew)), question="shares")
    assert suspects(survey.assign(hiv=survey["hiv"].mask(survey.index % 5 == 0)), question="shares") == {}


@pytest.mark.parametrize(
    ("first", "unused", "is_cautioned"), [(2012, [], True), (2024, [], False), (2012, ["IBBS"], False)]
)
def test_studies_from_years_apart_are_cautioned_about(write, first, unused, is_cautioned):
    file = write(f"site,method,estimate,IBBS\nAval,other,2010,{first}\nAval,other,2040,2025\n")
    table = inputs.read_sites(file, Reading(columns={"year": "none"}, unused_columns=unused))
    assert any("years apart" in caution for caution in table.cautions) == is_cautioned


def test_a_column_of_women_beside_the_population_is_asked_about():
    frame = pd.DataFrame(
        {"site": ["A", "B"], "stratum": "x", "Population": [8000, 4000], "Women 15-49": [2000, 900]}
    )
    assert suspects(frame, inputs.read_frame) == {"Women 15-49": "population"}
    assert suspects(frame, inputs.read_frame, Reading({"population": "Women 15-49"})) == {}
    assert suspects(frame.rename(columns={"Women 15-49": "Female sex workers"}), inputs.read_frame) == {}


def test_pse_is_the_estimate_and_no_standard_error():
    studies = pd.DataFrame({"site": ["A", "B"], "method": "other", "PSE": [800, 400]})
    assert suspects(studies, inputs.read_sites) == {"PSE": "estimate"}


def test_a_price_of_something_else_can_be_left_out(write):
    reading = Reading(codes={"item": {"Fuel": "missing"}})
    table = inputs.read_costs(write("item,cost\noral_prep,90\nFuel,5\n"), reading)
    assert table.frame["cost"].to_dict() == {"oral_prep": 90} and table.left_out == {"No item": [3]}
