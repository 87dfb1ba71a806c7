import pytest

from kpnb.inputs import InputError
from kpnb.publish.catalogue import chapters
from kpnb.questions import every_question, find
from kpnb.questions.running.parameters import RULES, check_given, read_parameter_file

DEFAULTS = {name: value for chapter in chapters().values() for name, value in chapter.defaults.items()}


def test_a_name_has_one_rule_in_every_question():
    for question in every_question():
        assert question.settings.rules().items() <= RULES.items(), question.name


@pytest.mark.parametrize("empty", ["", " ", None, "null", "~", "None"])
def test_an_empty_value_is_not_given_and_takes_the_default(empty):
    settings = find("survey").settings.of({"seed": empty})
    assert (settings.seed, settings.given, check_given({"seed": empty}, DEFAULTS)) == (1, {}, {})


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("title", "007", "007"),
        ("frr", "0.5%", 0.005),
        ("frr", "0,005", 0.005),
        ("frr", "1e-3", 0.001),
        ("n_boot", "10,000", 10_000),
        ("odn_threshold", "1,500", 1.5),
        ("excess_attrition", "-0.05", -0.05),
        ("drop_seeds", "Yes", True),
        ("weights", "Gile_SS", "gile-ss"),
        ("age_bands", "25-39, 18-24", [[18, 24], [25, 39]]),
        ("age_bands", [[18, 24]], [[18, 24]]),
        ("age_bands", "[18-24]", [[18, 24]]),
        ("outcome", "[hiv, prep]", ["hiv", "prep"]),
        ("population_size", "{007: 1200}", {"007": 1200}),
        ("codes", "{hiv: {1: yes}}", {"hiv": {"1": "yes"}}),
    ],
)
def test_values(name, given, expected):
    checked = check_given({name: given}, DEFAULTS)
    assert checked == {name: expected} == check_given(checked, DEFAULTS)
    for question in every_question():
        if name in question.defaults:
            assert question.settings.of({name: given}).given == checked


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("frr", "5"),
        ("frr", "nan"),
        ("n_boot", "200001"),
        ("n_boot", "2.5"),
        ("age_bands", "18-25,25-39"),
        ("weights", "equal"),
        ("drop_seeds", "maybe"),
        ("columns", "Q107"),
        ("codes", "{hiv: 1}"),
        ("mdri_days", "50%"),
        ("population_size", "{A: many}"),
    ],
)
def test_bad_values_are_refused_by_name(name, given):
    with pytest.raises(InputError, match=f"`{name}` is .* It must be") as refusal:
        check_given({name: given}, DEFAULTS)
    assert refusal.value.settings == (name,)


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean `hotspot_share`"):
        check_given({"hotspot_shar": 1}, DEFAULTS)


def test_a_parameter_files_paths_start_from_its_own_folder(write):
    path = write("survey: data\\round 2.csv\ntitle: no\n".encode("utf-16"), "p.yml")
    assert read_parameter_file(path) == {"survey": str(path.parent / "data" / "round 2.csv"), "title": "no"}
    with pytest.raises(InputError, match="line 2: `seed` is given twice|line 1: `seed` is given twice"):
        read_parameter_file(write("seed: 1\nseed: 2\n", "p.yml"))


def test_every_near_name_is_suggested():
    with pytest.raises(InputError, match="Did you mean `mdri_days` or `mdri_rse`"):
        check_given({"mdri": 1}, chapters()["south-africa-incidence"].defaults)


def test_words_that_yaml_would_change_stay_as_typed(write):
    given = read_parameter_file(write("population_size: {no: 900, 007: 800}\nweights: None\n", "p.yml"))
    assert check_given(given, DEFAULTS) == {
        "population_size": {"no": 900, "007": 800},
        "weights": "none",
    }
    with pytest.raises(InputError, match="`1` is given twice"):
        check_given({"codes": "{hiv: {1: yes, 1: no}}"}, DEFAULTS)
