"""Sizes of key populations other than female sex workers: their denominators, priors and words."""

import re

import pandas as pd
import pytest

import kpnb
from kpnb.book import data_file
from kpnb.display import reports
from kpnb.errors import Refusal
from kpnb.language import speaking

DENOMINATORS = {
    ("msm", "en"): "men aged 15 to 49",
    ("pwid", "en"): "adults aged 15 to 49",
    ("msm", "fr"): "hommes de 15 à 49",
    ("pwid", "fr"): "adultes de 15 à 49",
}
GENDERED = re.compile(
    r"\b(wom[ae]n|she|her|sex work\w*|sell sex|sold sex|femmes?|participantes?|professionnelles?|du sexe)\b",
    re.I,
)
REASONS = re.compile("borrowed from|Modes of Transmission|empruntée à|modes de transmission")
SITES = pd.DataFrame(
    {
        "site": ["A", "B"],
        "method": "service",
        "estimate": [1000, 500],
        "lower": [800, 400],
        "upper": [1250, 625],
    }
)


def practice(name):
    return pd.read_csv(data_file(f"practice/{name}.csv"))


def frame(heading="population"):
    return pd.DataFrame({"site": ["A", "B", "C"], "stratum": "Town", heading: [50_000, 25_000, 25_000]})


def household(column="is_member"):
    """Of 200 men, 20 say yes; of 200 women, 10 do."""
    answers = [1] * 20 + [0] * 180 + [1] * 10 + [0] * 190
    return pd.DataFrame({"sex": ["male"] * 200 + ["female"] * 200, column: answers})


def words(result, language):
    with speaking(language):
        return str(reports.report(result)).replace("\u00a0", " ")


def unexplained(report):
    """The sentences that speak of women or sex work, other than to give a reason or to label a prior."""
    return [
        line
        for line in re.split(r"(?<=\.) |\n", report)
        if GENDERED.search(line) and not REASONS.search(line)
    ]


@pytest.mark.parametrize(("population", "language"), DENOMINATORS)
def test_a_national_report_has_its_populations_words_and_one_size(population, language):
    result = kpnb.analyse(
        "national-size",
        sites=SITES,
        frame=frame(),
        national_population=200_000,
        key_population=population,
        language=language,
    )
    report = words(result, language)
    assert not unexplained(report)
    assert DENOMINATORS[population, language] in report
    assert result.share_of_women(result.size).value == pytest.approx(result.size.value / 2000)
    assert {"borrowed_spreads", "borrowed_hotspot_share"} <= {caution.key for caution in result.concerns}
    # 2% of 100,000, over 0.95, is in the results and not in the report.
    assert result.rows["national_size", "", ""].value == pytest.approx(2000 / 0.95)
    assert not re.search("2[, \u202f]105", report)


@pytest.mark.parametrize(("population", "language"), DENOMINATORS)
def test_a_local_report_has_its_populations_words_and_no_model_of_sex_work(population, language):
    people = practice("enumeration")
    survey = practice("household").rename(columns={"known_sex_workers": "known_members"})
    result = kpnb.analyse(
        "local-size",
        captures=practice("captures"),
        enumeration=people[["area", "place", "snowball", "hiv", "sti"]],
        venues=practice("venues"),
        household=survey.drop(columns="sold_sex").assign(is_member=(survey.index % 23 == 0).astype(int)),
        known_groups=practice("known-groups"),
        reference_population=20_000,
        venues_per_person=1.2,
        people_asked=100,
        key_population=population,
        language=language,
    )
    report = words(result, language)
    assert not unexplained(report)
    assert DENOMINATORS[population, language] in report
    assert result.enumeration.everyone["share_of_women"].value == pytest.approx(len(people) / 200)
    assert result.venues.size.value == pytest.approx(result.venues.total.value / 1.2)
    assert result.venues.women_asked == 100


def test_new_infections_are_left_out_with_the_reason_and_their_settings_are_noted():
    result = kpnb.analyse(
        "local-size", enumeration=practice("enumeration"), key_population="msm", client_sti=0.2
    )
    assert ("new_infections", "", "") not in result.rows
    assert "describes sex work" in words(result, "en")
    assert result.checks_of("risks_unused")[0].endswith(": client_sti.")


def test_sex_workers_priors_are_not_called_borrowed():
    assert not kpnb.analyse("national-size", sites=SITES).has("borrowed_spreads")


@pytest.mark.parametrize(("population", "size"), [("fsw", 500), ("msm", 1000), ("pwid", 750)])
def test_a_direct_question_is_a_share_of_the_populations_own_denominator(population, size):
    result = kpnb.analyse(
        "local-size", household=household(), reference_population=10_000, key_population=population
    )
    assert result.size.value == pytest.approx(size)


@pytest.mark.parametrize("population", ["fsw", "msm"])
def test_the_neutral_column_can_be_mapped(population):
    result = kpnb.analyse(
        "local-size",
        household=household("Q7"),
        columns={"is_member": "Q7"},
        reference_population=10_000,
        key_population=population,
    )
    assert result.size.value == pytest.approx({"fsw": 500, "msm": 1000}[population])


def test_columns_about_sex_work_are_not_read_for_another_population():
    with pytest.raises(Refusal, match="is_member"):
        kpnb.analyse(
            "local-size", household=household("sold_sex"), reference_population=10_000, key_population="msm"
        )
    venues = pd.DataFrame({"fsw": [10, 20, 30], "msm": [5, 6, 7]})
    assert kpnb.analyse("local-size", venues=venues, key_population="msm").size.value == 18


@pytest.mark.parametrize(
    ("population", "heading"), [("msm", "Women 15-49"), ("pwid", "Men"), ("fsw", "Hommes")]
)
def test_a_frame_of_the_wrong_sex_is_refused(population, heading):
    with pytest.raises(Refusal, match="must be the number of"):
        kpnb.analyse(
            "national-size",
            sites=SITES,
            frame=frame(heading),
            columns={"population": heading},
            key_population=population,
        )


@pytest.mark.parametrize(("population", "total"), [("fsw", 110_000), ("msm", 100_000), ("pwid", 210_000)])
def test_each_population_takes_its_own_column_of_a_frame(population, total):
    hotspots = frame("men").assign(women=[55_000, 27_500, 27_500], adults=[105_000, 52_500, 52_500])
    result = kpnb.analyse("national-size", sites=SITES, frame=hotspots, key_population=population)
    assert result.hotspots.strata["population"].sum() == total


def test_a_frame_of_all_adults_is_noted_where_men_are_meant():
    result = kpnb.analyse(
        "national-size",
        sites=SITES,
        frame=frame("Adults"),
        columns={"population": "Adults"},
        key_population="msm",
    )
    assert any("must be the number of men" in caution for table in result.files for caution in table.cautions)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"female_population": 5000, "key_population": "msm"}, "men aged 15 to 49 as `reference_population`"),
        ({"female_population": 5000, "reference_population": 6000}, "are one setting"),
        ({"reference_population": 10, "key_population": "msm"}, "`reference_population` .10. is below"),
    ],
)
def test_a_denominator_that_cannot_be_right_is_refused(settings, message):
    with pytest.raises(Refusal, match=message):
        kpnb.analyse("local-size", enumeration=practice("enumeration"), **settings)
