"""Risk factors, from a file to the results, the report and the workbook."""

import numpy as np
import pandas as pd
import pytest

import kpnb
from kpnb import display
from kpnb.errors import Refusal
from tests.chapters import run_question
from tests.methods.test_risk_ratios import FROM_R, households
from tests.support import practice

QUANTITIES = ["prevalence_ratio", "adjusted_prevalence_ratio", "odds_ratio", "adjusted_odds_ratio"]


def analyse(survey, factors, **given):
    return kpnb.analyse("survey", survey=survey, risk_factors=factors, n_boot=50, **given)


def ratios(result):
    return {
        (quantity, group): row for (quantity, _, group), row in result.rows.items() if quantity in QUANTITIES
    }


def counted(*cells):
    """A survey from tuples of those with HIV, those without, their site and their typology."""
    rows = [(y, *rest) for yes, no, *rest in cells for y in [1] * yes + [0] * no]
    return pd.DataFrame(rows, columns=["hiv", "site", "typology"])


def test_a_household_survey_meets_r():
    survey = households()[["cluster", "region", "indweight", "sex", "older", "knows"]]
    survey = survey.rename(columns={"region": "stratum", "indweight": "weight", "sex": "gender"})
    found = ratios(analyse(survey, "gender,older", outcome="knows", weights="given"))
    assert len(found) == 8
    terms = {"sex": "gender=Male vs Female", "older": "older=yes vs no"}
    for (factor, model), answers in FROM_R.items():
        for quantity, answer in zip(("prevalence_ratio", "odds_ratio"), answers, strict=True):
            name = quantity if model == "crude" else f"adjusted_{quantity}"
            (ratio,) = (
                row for (q, group), row in found.items() if q == name and group.endswith(terms[factor])
            )
            assert (ratio.value, *ratio.interval) == pytest.approx(answer, abs=5e-4)


def test_the_adjusted_model_removes_confounding_by_site():
    survey = counted(
        (16, 64, "A", "bar"), (8, 32, "A", "street"), (24, 16, "B", "bar"), (48, 32, "B", "street")
    )
    found = ratios(analyse(survey, "typology", weights="none"))
    values = [found[quantity, "hiv=positive; typology=street vs bar"].value for quantity in QUANTITIES]
    assert values == pytest.approx([56 / 40, 1, 56 / 64 * 2, 1])


def test_an_rds_survey_is_unweighted_and_says_so():
    survey = practice("survey").head(400)
    result = analyse(survey, "age_group")
    young, older = survey.groupby(survey["age"] >= 25)["hiv"].mean()
    ratio = ratios(result)["prevalence_ratio", "hiv=positive; age_group=25+ vs <25"]
    assert ratio.value == pytest.approx(older / young) and ratio.method.startswith("unweighted")
    shown = str(display.risk_factors.risk_factors(result))
    assert "Unweighted prevalence" in shown and f"| {100 * young:.1f} | Ref." in shown


def test_the_latest_round_is_used_and_named():
    first, second = practice("survey"), practice("second-survey")
    both, alone = (ratios(analyse(survey, "schooling")) for survey in (pd.concat([first, second]), second))
    assert both.keys() == alone.keys() and len(both) == 8
    for name, ratio in both.items():
        assert (ratio.value, *ratio.interval) == pytest.approx((alone[name].value, *alone[name].interval))
        assert ratio.method.endswith("survey=Round 2")


def test_what_follows_from_the_outcome_is_left_out_with_a_note():
    survey = practice("survey").head(400)
    survey["result"] = survey["hiv"].map({0: "clear", 1: "reactive"})
    survey["on_prep"] = np.where(survey["hiv"] == 0, np.where(survey.index % 2, "yes", "no"), None)
    result = analyse(survey, "hiv,aware,result,on_prep,site,age_group", outcome="hiv,schooling")
    assert {group for _, group in ratios(result)} == {"hiv=positive; age_group=25+ vs <25"}
    assert len(result.checks_of("risk_factor_from_outcome")) == 4
    assert result.has("risk_factor_one_level") and result.has("risk_factors_not_yes_or_no")


def test_missing_answers_leave_complete_cases():
    survey = practice("survey").head(800)
    survey.loc[::20, "schooling"] = None
    result = analyse(survey, "age_group,schooling")
    (table,) = result.risk_factors
    assert table.complete == "760" and table.adjusted_for == ["age_group", "schooling", "site"]
    assert sum(int(level.prevalence.answers) for level in table.factors["age_group"]) == 800


def test_an_empty_cell_keeps_its_row_and_says_why():
    survey = counted((20, 80, "A", "bar"), (0, 40, "A", "home"), (40, 60, "A", "street"))
    frame = analyse(survey, "typology", weights="none").to_frame()
    rows = frame[frame["group"] == "hiv=positive; typology=home vs bar"]
    assert list(rows["quantity"]) == QUANTITIES and rows["estimate"].isna().all()
    assert rows["method"].str.contains("nobody, or everybody").all()


@pytest.mark.parametrize(
    ("factors", "given", "mend"),
    [
        ("age", {}, "age_group"),
        ("clients", {}, "Group its values"),
        ("age_group", {"outcome": "schooling"}, "yes-or-no"),
        ("schooling", {"multiple_choice": "schooling"}, "several answers"),
    ],
)
def test_a_refusal_says_the_mend(factors, given, mend):
    with pytest.raises(Refusal, match=mend):
        analyse(practice("survey").head(400), factors, **given)


def test_the_report_has_one_table_and_one_plot_and_the_workbook_every_outcome(write):
    out = run_question(
        "rds-survey",
        survey=write(practice("survey").head(800).to_csv(index=False)),
        outcome="hiv,condom_last_client",
        risk_factors="age_group,schooling",
        labels={"schooling": "Education"},
        n_boot=50,
    )
    (table,) = (part for part in out.report if "Crude PR (95% CI)" in part.get("head", ()))
    assert [row[0].strip().lower() for row in table["body"]] == [
        *("age group", "<25", "25+"),
        *("education", "none", "primary", "secondary"),
    ]
    assert table["body"][1][3:] == ["Ref."] * 4 and "Age group; Education; Site" in " ".join(table["notes"])
    exact = out.results["adjusted_odds_ratio", "", "hiv=positive; age_group=25+ vs <25"]
    assert table["body"][2][-1].split() == "{:.2f} ({:.2f} to {:.2f})".format(*exact[:3]).split()
    assert {row["series"] for row in out.charts("Factors associated")[-1]} == {"Crude PR", "Adjusted PR"}
    assert len({row[0] for row in out.tables["Risk factors"][1:]}) == 2
    assert "Poisson regression" in out.methods
