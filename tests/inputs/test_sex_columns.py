"""A column of sex that contradicts the key population is asked about."""

import pandas as pd
import pytest

from kpnb.cautions import Weight, key_of
from kpnb.errors import Refusal
from kpnb.questions.incidence_recency import QUESTION as RECENCY
from kpnb.questions.running.jobs import start
from kpnb.questions.survey import QUESTION as SURVEY
from tests.support import practice


@pytest.fixture
def read(write):
    def go(header, counted, **parameters):
        values = [value for value, n in counted.items() for _ in range(n)]
        people = pd.DataFrame({"hiv": [i % 2 for i in range(len(values))], header: values})
        path = write(people.to_csv(index=False))
        return start(SURVEY, {"survey": str(path), "weights": "none"} | parameters).read("survey")

    return go


def cautions(table):
    return [caution for caution in table.cautions if key_of(caution) == "other_sex"]


@pytest.mark.parametrize(
    ("header", "counted", "parameters"),
    [
        ("sex", {"Male": 60}, {}),
        ("Q2. What is your gender?", {"1. Man": 58, "Transgender woman": 2}, {}),
        ("Sexe à la naissance", {"H": 59, "F": 1}, {}),
        ("demographics/sexo", {"Masculino": 60}, {}),
        ("Gender", {"M": 35, "F": 25}, {"key_population": "fsw"}),
        ("sexo", {"M": 50, "H": 10}, {"key_population": "msm"}),
        ("q7", {1: 60}, {"columns": {"sex": "q7"}, "codes": {"q7": {1: "male"}}}),
    ],
)
def test_a_file_mostly_of_the_other_sex_is_refused(read, header, counted, parameters):
    with pytest.raises(Refusal, match="in most rows") as refusal:
        read(header, counted, **parameters)
    assert f"`{header}`" in str(refusal.value)
    assert list(refusal.value.settings) == ["key_population", "unused_columns"]


@pytest.mark.parametrize(
    ("header", "counted", "parameters"),
    [
        ("sex", {"male": 60}, {"key_population": "msm"}),
        ("sex", {"male": 60}, {"key_population": "pwid"}),
        ("sex", {"male": 60}, {"unused_columns": ["sex"]}),
        ("sex", {"male": 60}, {"columns": {"sex": "none"}}),
        ("sex", {1: 50, 2: 10}, {}),
        ("sexo", {"M": 60}, {}),
        ("client_sex", {"male": 60}, {}),
        ("partner/sex", {"male": 60}, {}),
        ("sex_partners", {"men": 60}, {}),
    ],
)
def test_nothing_is_said_where_nothing_is_contradicted(read, header, counted, parameters):
    assert cautions(read(header, counted, **parameters)) == []


def test_a_mixed_file_keeps_its_rows_and_its_subgroups_with_a_weighty_caution(read):
    table = read("sex", {"male": 61, "female": 39}, by="sex")
    (caution,) = cautions(table)
    assert caution.weight == Weight.BIAS and "male in about 60% of the rows" in caution
    assert table.frame["group:sex"].value_counts().to_dict() == {"male": 61, "female": 39}


@pytest.mark.parametrize(("women", "weight"), [(18, Weight.BIAS), (198, Weight.NOTE)])
def test_a_few_of_the_other_sex_are_not_counted_out(read, women, weight):
    table = read("sex", {"M": 2, "F": women})
    (caution,) = cautions(table)
    assert caution.weight == weight and not any(map(str.isdigit, caution)) and len(table.frame) == women + 2


def test_the_value_labels_of_a_stata_file_are_read(tmp_path):
    people = pd.DataFrame({"hiv": [0, 1] * 30, "sex": 2})
    people.to_stata(tmp_path / "men.dta", write_index=False, value_labels={"sex": {1: "Female", 2: "Male"}})
    with pytest.raises(Refusal, match="is male in most rows"):
        start(SURVEY, {"survey": str(tmp_path / "men.dta"), "weights": "none"}).read("survey")


def test_repeat_tests_of_men_are_refused(write):
    tests = practice("repeat-tests").head(400).assign(Sex="M")
    with pytest.raises(Refusal, match="column `Sex`: the sex is male"):
        start(RECENCY, {"repeat_tests": str(write(tests.to_csv(index=False)))}).read("repeat_tests")
