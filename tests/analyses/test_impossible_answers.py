"""A size or a rate that cannot be true never leads, and the report names the true cause."""

import numpy as np
import pandas as pd
import pytest

from kpnb import analyse, analyses, inputs, methods
from kpnb.analyses.incidence.plausibility import TOO_HIGH
from kpnb.book import data_file
from kpnb.display import reports
from kpnb.errors import Refusal
from tests.chapters import run_question
from tests.support import practice

LABORATORY = ["odn", "viral_load", "aware", "on_art", "arv_detected"]
SIX = {"sex_workers": 20_000, "adult_population": 5e6, "adult_prevalence": 0.05, "start_year": 2027}


def first_screen(result):
    return " ".join([str(reports.answer(result)), *map(str, reports.concerns(result))])


def two_lists(first, second, both, **more):
    return pd.DataFrame({"c1": [1, 0, 1], "c2": [0, 1, 1], "count": [first, second, both], **more})


def three_lists(only_third):
    """Lists 1 and 2 hold 103 and 82 women, and share 32. Chapman's estimate is 104 * 83 / 33 - 1 = 260.6."""
    rows = [(1, 0, 0, 40), (0, 1, 0, 28), (1, 1, 0, 19), (1, 0, 1, 31), (0, 1, 1, 22), (1, 1, 1, 13)]
    return pd.DataFrame([*rows, (0, 0, 1, only_third)], columns=["c1", "c2", "c3", "count"])


def venues(*counts, **more):
    return pd.DataFrame({"venue": [f"V{n}" for n in range(len(counts))], "count": counts, **more})


def town(*, seeds=None):
    women = pd.read_csv(data_file("practice/survey.csv")).query("site == 'Avelith'").copy()
    if seeds:
        later_seeds = women.index[women["recruiter_id"].isna()][seeds:]
        women.loc[later_seeds, "recruiter_id"] = women["id"].iloc[0]
    return women


def with_positives(number):
    """The town, in which only the last so many women have HIV, and every tenth of those is recently infected."""
    women = town().drop(columns="days_since_negative_test")
    row = np.arange(len(women))
    positive = row >= len(women) - number
    women = women.assign(
        odn=np.where(row % 10, 4, 0.5), viral_load=5000.0, aware=1.0, on_art=0.0, arv_detected=0.0
    )
    women.loc[~positive, LABORATORY] = np.nan
    return women.assign(hiv=positive.astype(int))


def test_chapman_is_withheld_below_the_women_on_all_lists():
    result = analyse("local-size", captures=three_lists(305))
    for quantity in ("size_chapman", "size_chapman_bounded"):
        assert "below the number of people captured" in result.rows[quantity, "", "de facto"].method
    assert "458" in result.checks_of("chapman_below_met")[0]
    assert result.size.lower >= 458


def test_chapman_stands_just_above_the_women_on_all_lists():
    size = analyse("local-size", captures=three_lists(107)).rows["size_chapman_bounded", "", "de facto"]
    assert size.value == pytest.approx(104 * 83 / 33 - 1)  # 260 were met
    assert "range_below_met" in [caution.key for caution in size.cautions]


@pytest.mark.parametrize(
    ("data", "women"),
    [
        ({"venues": venues(400, 500)}, 899),
        ({"venues": venues(400, 500), "share_at_venues": 0.5}, 1500),
        ({"captures": two_lists(180, 180, 20)}, 1500),  # 201 * 201 / 21 - 1 = 1,923
        ({"venues": venues(400, 500, site=["North", "South"])}, {"North": 300, "South": 9000}),
    ],
)
def test_a_size_above_all_women_is_refused(data, women):
    with pytest.raises(Refusal, match="above the whole reference population") as refusal:
        analyse("local-size", female_population=women, **data)
    assert "female_population" in refusal.value.settings


def test_a_total_is_not_set_against_the_women_of_some_areas():
    mapped = venues(400, 500, site=["North", "South"])
    assert analyse("local-size", venues=mapped, female_population={"North": 600}).size.value == 900


def test_a_range_stops_at_all_women():
    size = analyse("local-size", captures=two_lists(180, 180, 20), female_population=2000).size
    assert (size.value, size.upper) == (pytest.approx(201 * 201 / 21 - 1), 2000)


def test_a_map_below_the_women_on_the_lists_does_not_lead():
    result = analyse("local-size", captures=two_lists(100, 100, 0), venues=venues(50, 60))
    assert "counted 200 female sex workers" in first_screen(result) and result.has("below_lists")
    assert analyse("local-size", captures=two_lists(100, 100, 0), venues=venues(150, 60)).size.value == 210


def test_a_size_below_one_venues_count_is_refused():
    with pytest.raises(Refusal, match="one venue alone"):
        analyse("local-size", venues=venues(100, 20, 20), venues_per_woman=2)
    assert analyse("local-size", venues=venues(100, 50, 50), venues_per_woman=2).size.value == 100


def programme(**numbers):
    given = SIX | {"fsw_prevalence": 0.5, "fsw_incidence": 0.04} | numbers
    return analyse("programme", n_draws=100, n_simulations=0, n_ensemble=0, **given)


@pytest.mark.parametrize(
    ("prevalence", "incidence", "cautioned", "usable"),
    [  # the bound is (0.5 - 0.05) / (0.5 * 25 * 4) = 0.009
        (0.5, 0.004, True, False),
        (0.5, [0.004, 0.001, 0.02], True, True),
        (0.5, 0.008, True, True),
        (0.5, 0.01, False, True),
        (0.1, 0.004, False, True),
    ],
)
def test_an_incidence_too_low_for_its_prevalence(prevalence, incidence, cautioned, usable):
    result = programme(fsw_prevalence=prevalence, fsw_incidence=incidence)
    assert ("very low for a prevalence" in first_screen(result)) == cautioned
    assert result.programme.usable == usable


@pytest.mark.parametrize(
    ("prices", "says"),
    [
        ({"oral_prep": 0}, "cost nothing at the prices"),
        ({"oral_prep": 0, "treatment": 0}, "cost nothing at the prices"),
        ({"oral_prep": 0, "treatment": 150}, "save more on treatment"),
    ],
)
def test_treatment_saves_money_only_if_it_has_a_price(prices, says):
    result = programme(costs=pd.DataFrame(prices.items(), columns=["item", "cost"]))
    assert says in first_screen(result)
    assert ("saves money" in result.to_frame().to_csv()) == bool(prices.get("treatment"))


def from_counts(positive, recent, **more):
    counts = {"n_tested": 500, "n_positive": positive, "n_recency_tested": positive, "n_recent": recent}
    return analyse("incidence-recency", **counts, mdri_days=365.25 / 2, frr=0, **more)


@pytest.mark.parametrize(("positive", "recent"), [(490, 30), (250, 235), (250, 126), (498, 30)])
def test_counts_never_give_a_rate_of_hundreds(positive, recent):
    result = from_counts(positive, recent, second_survey=[500, 250, 250, 10], planned_relative_error=0.3)
    rows = result.to_frame()
    assert rows[rows["quantity"].str.startswith("incidence")]["estimate"].isna().all()
    assert first_screen(result).startswith(("HIV incidence is not reported", "HIV incidence cannot be"))
    assert ("Nearly all" in first_screen(result)) == (positive > 450)
    assert "to protect" not in first_screen(result)


@pytest.mark.parametrize(("recent", "cautioned"), [(24, False), (26, True), (124, True)])
def test_a_high_rate_is_given_with_a_caution(recent, cautioned):
    result = from_counts(250, recent)
    assert result.leading[0].value == pytest.approx(100 * 2 * recent / 250)
    assert result.has("rarely_seen") == cautioned


def test_a_survey_never_gives_a_rate_of_hundreds():
    women = with_positives(len(town()) - 12)
    result = analyse("incidence-recency", survey=women, weights="none", by="schooling", n_boot=100)
    rows = result.to_frame()
    assert result.leading == [TOO_HIGH]
    assert not (rows[rows["unit"] == TOO_HIGH.unit]["estimate"] >= 100).any()
    assert "Nearly all" in first_screen(result)


@pytest.mark.parametrize("question", ["survey", "incidence-recency", "brief"])
@pytest.mark.parametrize("everyone", [False, True])
def test_one_hiv_status_is_named_to_the_analyst_alone(question, everyone):
    whole = len(town())
    alike, nearly = (
        analyse(question, survey=with_positives(whole - others if everyone else others), n_boot=100)
        for others in (0, 2)
    )
    assert alike.has("one_hiv_status") and not reports.to_send(alike).has("one_hiv_status")
    assert not alike.checks_of("no_cascade", "no_recency", "not_run", "without_incidence", "without_cascade")
    assert first_screen(alike) == first_screen(nearly)
    assert "to protect" not in first_screen(alike) and "Recruit more" not in first_screen(alike)


@pytest.mark.parametrize("question", ["survey", "incidence-recency", "national-size", "brief"])
@pytest.mark.parametrize(("seeds", "cautioned"), [(1, True), (4, True), (5, False)])
def test_few_seeds_are_on_the_first_screen(question, seeds, cautioned):
    more = {"service_count": 776} if question == "national-size" else {}
    result = analyse(question, survey=town(seeds=seeds), n_boot=100, **more)
    assert ("Recruitment started from fewer than five" in first_screen(result)) == cautioned


def test_a_column_of_chains_counts_as_seeds():
    women = town().drop(columns="recruiter_id")
    assert analyse("incidence-recency", survey=women.assign(chain=1), n_boot=100).has("few_seeds")
    assert not analyse("incidence-recency", survey=women, n_boot=100).has("few_seeds")


def test_a_consensus_is_raised_to_the_women_surveyed():
    women = town()
    frame = pd.DataFrame({"site": ["Avelith"], "stratum": "Town", "population": 500})
    result = analyse(
        "national-size", survey=women, service_count=40, frame=frame, hotspot_share=1, n_boot=100
    )
    size = result.at_sites.best["Avelith"]
    assert (size.value, size.lower, size.upper) == (len(women), len(women), 500)
    assert result.rows["size_consensus", "Avelith", ""] == size
    assert len(women) <= result.size.lower <= result.size.upper <= 500
    assert "raised to that count" in first_screen(result)


def test_only_the_lower_limit_moves_where_the_consensus_is_above_the_count():
    sites = pd.DataFrame({"site": ["North"], "method": "service", "m": 600, "p": 0.5, "p_se": 0.03})
    result = analyse("national-size", sites=sites)
    assert (result.best["North"].value, result.best["North"].lower) == (pytest.approx(1200), 600)
    assert not result.has("site_below_count")


def test_a_raised_consensus_has_the_upper_limit_of_the_truncated_posterior():
    rng = np.random.default_rng(1)
    draws = 100 * np.exp(rng.normal(0, np.hypot(0.3, rng.normal(0, 0.5, 2_000_000))))
    size = methods.consensus([methods.SiteSize("A", "other", methods.Estimate(100))], counted=200)
    assert size.upper == pytest.approx(np.quantile(draws[draws > 200], 0.975), rel=0.02)


def test_a_site_above_the_countrys_women_is_refused():
    sites = inputs.read_sites(data_file("fearon-2020/sites.csv"))
    with pytest.raises(Refusal, match="above the whole reference population"):
        analyses.size_at_sites(sites, national_population=10_000)


def national_brief(women):
    places = [*women["site"].unique(), "Elsewhere"]
    sites = pd.DataFrame({"site": places[:-1], "method": "other", "estimate": 2000})
    frame = pd.DataFrame({"site": places, "stratum": "Town", "population": 100_000})
    adults = {name: SIX[name] for name in ("adult_population", "adult_prevalence", "start_year")}
    options = {"weights": "none", "frr": 0, "mdri_days": 365.25 / 2, "n_boot": 100, "n_draws": 100}
    return analyse("brief", survey=women, sites=sites, frame=frame, hotspot_share=0.9, **adults, **options)


def counted(site, negative, old, recent):
    results = np.repeat([[0, np.nan], [1, 0], [1, 1]], [negative, old, recent], axis=0)
    women = pd.DataFrame(results, columns=["hiv", "recent"])
    return women.assign(site=site, id=[f"{site}{n}" for n in women.index])


def test_a_brief_gives_no_rate_of_hundreds():
    result = national_brief(counted("North", 10, 270, 20))
    assert not (result.of("incidence") or result.programme) and "incidence" not in result.missing
    assert "cannot be true" in first_screen(result) and "Nearly all" in first_screen(result)


def test_one_sites_impossible_rate_stays_out_of_the_national_one():
    result = national_brief(pd.concat([counted("North", 10, 270, 20), counted("South", 600, 385, 15)]))
    assert result.of("incidence", "North") == TOO_HIGH
    assert list(result.hiv.measures["incidence"].pooled) == ["South"]
    assert "too high to be true" in first_screen(result)


def test_a_brief_says_when_its_rate_is_very_low_for_its_prevalence():
    result = national_brief(counted("North", 3000, 2995, 5))  # 2 * 5 / 3000 is 0.33 per 100 person-years
    assert "very low for a prevalence" in first_screen(result)


@pytest.mark.parametrize(
    ("share", "words"),
    [
        (0, "few or no participants tested positive"),
        (0.98, "Nearly all participants tested were HIV-positive"),
        (1, "nearly all participants tested positive"),
    ],
)
def test_incidence_by_age_names_a_one_sided_status_as_the_cause(share, words):
    survey = practice("survey")
    survey["hiv"] = (np.random.default_rng(1).random(len(survey)) < share).astype(int)
    assert words in run_question("incidence-by-age", survey=survey, n_boot=50).at("answer", "concerns")


def test_incidence_by_age_withholds_a_rate_above_one_a_woman():
    ages = np.arange(18, 22)
    table = pd.DataFrame(
        {"age": ages, "tested": 100_000, "positive": (100_000 * (1 - np.exp(-1.5 * (ages - 17.5)))).round()}
    )
    assert "cannot be true" in run_question(
        "incidence-by-age", prevalence=table, age_bands="18-21", n_boot=50
    ).at("answer")
