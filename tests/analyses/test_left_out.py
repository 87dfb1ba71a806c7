"""Size studies that are left out, and a brief whose survey lacks a column. Counts are those of the practice files."""

import pandas as pd
import pytest

import kpnb
from kpnb.analyses.disclosure.views.to_send import to_send
from kpnb.book import data_file
from kpnb.display import reports
from kpnb.display.brief import country, five_answers
from kpnb.errors import Refusal

SURVEYED = (
    "Avelith, Borimere, Calenox, Kestuvi, Pomdari, Rilvado"  # each has two multipliers and no other study
)


def practice(name):
    return pd.read_csv(data_file(f"practice/{name}.csv"))


def fourteen():
    """Twelve multipliers with no share, and capture-recapture at two other sites."""
    return practice("sites").head(14)


def brief(**files):
    given = {name: practice(name) for name in ("survey", "sites", "frame")} | files
    return kpnb.analyse(
        "brief", **{name: file for name, file in given.items() if file is not None}, n_boot=100
    )


def first_screen(result):
    shown = to_send(result)
    for _, section in country.in_full(shown):
        assert section is not None
    return " ".join([*country.answer(shown).sentences, *map(str, reports.concerns(shown))])


def test_every_study_without_a_share_is_counted_and_its_site_named():
    result = kpnb.analyse("national-size", sites=fourteen())
    assert result.concerns[0].columns == ("p",)
    first = reports.concerns(result)[0].problem
    assert "12 of the 14 size studies" in first and SURVEYED in first and "Duvequen" not in first
    assert result.methods_used == {"capture-recapture": 2}


def test_studies_left_out_for_other_reasons_are_counted_apart():
    sites = pd.DataFrame(
        {"site": list("ABCD"), "method": "service", "m": [300, 300, 300, 300], "p": [0, 0, None, 0.3]}
    )
    cautions = {caution.key: caution for caution in kpnb.analyse("national-size", sites=sites).concerns}
    assert "2 of the 4 size studies, which gave no usable estimate, at: A, B." in cautions["no_estimate"]
    assert "1 of the 4 size studies" in cautions["no_share"] and "at: C." in cautions["no_share"]


def test_a_national_size_is_refused_once_most_sites_are_left_out():
    with pytest.raises(Refusal, match=f"6 of the 8 studied sites have no estimate: {SURVEYED}") as refused:
        kpnb.analyse("national-size", sites=fourteen(), frame=practice("frame"))
    assert refused.value.columns == ("p",) and "sites" in refused.value.file
    survey = practice("survey").drop(columns=["used_service", "got_object"])
    with pytest.raises(Refusal, match="no column `used_service`") as refused:
        kpnb.analyse("national-size", sites=fourteen(), frame=practice("frame"), survey=survey)
    assert (
        set(refused.value.columns) == {"used_service", "got_object", "p"} and "survey" in refused.value.file
    )


def test_a_national_size_stands_while_half_the_sites_are_left():
    result = kpnb.analyse("national-size", sites=practice("sites").head(18), frame=practice("frame"))
    assert result.modelled and "12 of the 18" in result.concerns[0]


def test_a_brief_with_most_sites_left_out_gives_the_sites_alone():
    result = brief(sites=fourteen(), survey=practice("survey").drop(columns=["used_service", "got_object"]))
    assert result.country is None and len(result.by_site("hiv_prevalence")) == 6
    assert "12 of the 14" in first_screen(result) and "most of the studied sites" in first_screen(result)
    assert "no list" not in str(five_answers.how_many(to_send(result)).parts)


def test_a_brief_without_one_multipliers_column_is_that_of_the_other_studies():
    result = brief(survey=practice("survey").drop(columns="got_object"))
    others = brief(sites=practice("sites").query("method != 'object'"))
    assert result.of("national_size_modelled").value == others.of("national_size_modelled").value
    assert "6 of the 19" in first_screen(result) and "got_object" in result.concerns[0].columns


def test_a_brief_whose_studies_all_fail_still_gives_hiv():
    survey = practice("survey").drop(columns=["used_service", "got_object"])
    result = brief(sites=practice("sites").head(12), survey=survey)
    assert len(result.by_site("hiv_prevalence")) == 6
    assert "none of the size studies could be used" in first_screen(result)


@pytest.mark.parametrize("emptied", [False, True])
def test_a_survey_without_hiv_still_gives_the_multipliers_their_shares(emptied):
    survey = practice("survey").assign(hiv=None) if emptied else practice("survey").drop(columns="hiv")
    result = brief(survey=survey, frame=None)
    sizes = kpnb.analyse("national-size", survey=practice("survey"), sites=practice("sites"), n_boot=100)
    assert result.by_site("size_consensus") == sizes.best and result.hiv is None
    assert "no HIV results were found" in first_screen(result) and result.concerns[0].columns == ("hiv",)


@pytest.mark.parametrize(
    ("survey", "column", "why"),
    [
        (lambda women: women.drop(columns="network_size"), "network_size", "needed to weight it"),
        (lambda women: women.assign(network_size=None), "network_size", "needed to weight it"),
        (lambda women: women.drop(columns="recruiter_id"), "recruiter_id", "needed to weight it"),
        (lambda women: women.drop(columns=["id", "recruiter_id"]), "recruiter_id", "needed to weight it"),
    ],
)
def test_a_survey_that_cannot_be_weighted_gives_no_figure(survey, column, why):
    result = brief(survey=survey(practice("survey")))
    assert result.to_frame().equals(brief(survey=None).to_frame())
    assert why in first_screen(result) and "no survey was given" not in first_screen(result)
    assert result.why_unusable("survey").columns == (column,)
    with pytest.raises(Refusal, match="The survey was not used") as refused:
        brief(survey=survey(practice("survey")), sites=None, frame=None)
    assert refused.value.columns == (column,) and "weights" in refused.value.settings


def test_unweighted_figures_are_given_when_they_are_asked_for():
    result = brief(survey=practice("survey").drop(columns="network_size"), frame=None, weights="none")
    women = practice("survey").query("site == 'Avelith'")
    assert result.of("hiv_prevalence", "Avelith").value == pytest.approx(100 * women["hiv"].mean())


def test_a_survey_without_sites_gives_no_national_figure_on_hiv():
    result = brief(survey=practice("survey").drop(columns="site"))
    assert result.of("national_size_modelled") and result.of("living_with_hiv") is None
    assert "does not record each participant's site" in first_screen(result)


def test_a_column_that_is_wrong_and_not_missing_is_still_refused():
    with pytest.raises(Refusal, match="Q301"):
        brief(survey=practice("survey").drop(columns="hiv"), columns={"hiv": "Q301"})
    with pytest.raises(Refusal, match="hiv"):
        brief(survey=practice("survey").assign(hiv="purple"))
