"""What a user's report leads with, and says, under the conditions that fieldwork meets."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from kpnb import simulate
from kpnb.errors import Refusal
from kpnb.simulate import Conditions
from tests.chapters import run_question, template

SIZES = {"City": 20_000, "Town": 2000}
COLUMNS = ["id", "recruiter_id", "network_size", "hiv", "age", "age_first_sold", "odn", "viral_load"]


def surveyed(women=3000, seeds=30, **conditions):
    survey = simulate.town(10 * women, Conditions(**conditions), rng=1).survey(women, seeds=seeds, rng=1)
    recruiter = (survey["parent"] + 1).astype(str).replace("0", "")
    return survey.assign(id=survey.index + 1, recruiter_id=recruiter)[COLUMNS]


@pytest.fixture(scope="module")
def late():
    return surveyed(incidence_before=0.01, network_ratio=1.3)


@pytest.fixture
def run(write):
    def with_survey(chapter, women, **parameters):
        return run_question(chapter, survey=write(women.to_csv(index=False)), n_boot=50, **parameters)

    return with_survey


def test_the_two_clock_fit_leads_where_the_age_at_entry_is_known(run, late):
    out = run("zimbabwe-incidence", late, excess_exit=0.05)
    value, lower, upper, *_ = out.results["incidence_in_sex_work", "", ""]
    assert out.results["incidence_by_age_smooth", "", "18-39"][2] < lower < 7 < upper
    assert f"at {value:.1f} per 100" in out.at("answer") and "by age" not in out.at("answer", "concerns")
    assert {("incidence_in_sex_work", "", band) for band in ("1-5", "6-15")} <= set(out.results)
    assert out.results["incidence_before_sex_work", "", ""][0] == approx(1, abs=0.5)
    assert out.results["incidence_in_sex_work_with_exit", "", ""][0] > 1.1 * value
    assert "correlation along recruitment trees" in out.methods


@pytest.mark.parametrize("known", [0, 10])
def test_without_it_the_first_screen_says_that_the_figure_may_run_low(run, late, known):
    out = run("zimbabwe-incidence", late.assign(age_first_sold=late["age_first_sold"].head(known)))
    assert "from prevalence by age, and may be too low" in out.at("answer")
    assert "years before participants entered" in out.at("concerns") and "sooner" not in out.at("concerns")


def test_infection_at_entry_reaches_the_first_screen(run):
    out = run("zimbabwe-incidence", surveyed(incidence_before=0.01, infected_at_entry=0.3))
    assert "just begun selling sex" in out.at("concerns")


def test_a_hazard_outside_its_bands_is_explained_beside_it(write):
    """Each band rises by 3 in 100 a year, and a step between them is seen only by the fit to both."""
    ages = np.array([*range(17, 25), *range(29, 40)])
    hazard = 0.1 + 0.03 * (ages - 17) + 0.4 * (ages > 24)
    counts = pd.DataFrame({"age": ages, "tested": 200, "positive": np.rint(-200 * np.expm1(-hazard))})
    table = write(counts.to_csv(index=False))
    text = run_question("zimbabwe-incidence", prevalence=table, age_bands="18-24,30-39", n_boot=50).at("rest")
    letter = re.search(r"\[(\w)\] Overall incidence estimated from prevalence is outside", text)[1]
    assert re.findall(rf'\["([\d-]+)", "[^"]*", "[^"]* \[[\w,]*{letter}[\w,]*\]"', text) == ["18-39"]


def by_hand(women, weights):
    recent = (women["odn"] <= 1.5) & (women["viral_load"] >= 1000)
    positive, negative = weights @ women["hiv"], weights @ (1 - women["hiv"])
    return 100 * (weights @ recent - 0.005 * positive) / negative / ((145 - 0.005 * 730.5) / 365.25)


@pytest.mark.parametrize(
    ("parameters", "weighted"),
    [
        ({}, True),
        ({"use_weights": True}, True),
        ({"use_weights": False}, False),
        ({"use_weights": True, "weights": "none"}, False),
    ],
)
def test_recency_is_weighted_unless_the_user_says_otherwise(run, late, parameters, weighted):
    out = run("south-africa-incidence", late, **parameters)
    weights = 1 / late["network_size"] if weighted else np.ones(len(late))
    assert out.results["incidence_recency", "", ""][0] == approx(by_hand(late, weights))
    assert ("large social networks" in out.at("concerns")) != weighted


@pytest.mark.parametrize("sizes", [np.nan, "5-10"])
def test_recency_runs_unweighted_without_usable_network_sizes(run, late, sizes):
    out = run("south-africa-incidence", late.assign(network_size=sizes))
    assert out.results["incidence_recency", "", ""][0] == approx(by_hand(late, np.ones(len(late))))
    assert "large social networks" in out.at("concerns")
    assert ("could not be read" in out.text) == (sizes == "5-10")


def test_recency_by_age_carries_the_assays_errors(run, late):
    exact, rough = (
        run("south-africa-incidence", late, mdri_rse=error).results["incidence_recency", "", "25"]
        for error in (0, 0.2)
    )
    extra = 1.96 * 0.2 * exact[0] * 145 / (145 - 0.005 * 730.5)
    assert rough[2] - rough[0] == approx(np.hypot(exact[2] - exact[0], extra), rel=1e-3)


@pytest.fixture(scope="module")
def two_sites():
    """A city at 30% and a town at 70%: 33.6% of their women, and 50% of the sample."""
    women = surveyed(400, 8).assign(network_size=5)
    return pd.concat(
        [
            women.assign(site=site, hiv=(women.index % 10 < tenths) * 1, odn=3.0, viral_load=5000)
            for site, tenths in zip(SIZES, (3, 7), strict=True)
        ]
    )


def test_sites_lead_and_their_total_is_pooled(run, two_sites):
    out = run("rds-survey", two_sites)
    value, *_, method = out.results["proportion", "", "hiv=positive"]
    assert value == approx(50) and method.endswith("the sample's average")
    assert (
        0
        < out.at("answer").index("in City")
        < out.at("answer").index("Pooled HIV prevalence across the 2 sites")
    )
    assert "Sites are pooled by sample size" in out.text and "by sample size, not by population" in out.at(
        "concerns"
    )


@pytest.mark.parametrize(
    ("chapter", "row", "parameters"),
    [
        ("rds-survey", ("proportion", "", "hiv=positive"), {}),
        ("south-africa-incidence", ("hiv_prevalence", "", ""), {}),
        ("south-africa-incidence", ("hiv_prevalence", "", ""), {"hide_site_names": True}),
        (
            "zimbabwe-incidence",
            ("prevalence_by_age", "", "1-99"),
            {"age_bands": "1-99", "max_years_selling": 90},
        ),
    ],
)
def test_every_chapter_weights_sites_by_the_sizes_given(run, two_sites, chapter, row, parameters):
    out = run(chapter, two_sites, population_size=SIZES, **parameters)
    assert out.results[row][0] == approx((30 * 20 + 70 * 2) / 22, abs=0.3)
    assert (
        "pooled by sample size" not in out.text.lower()
        and "in proportion to their populations" in out.methods
    )
    assert "in proportion to their sample sizes" in run(chapter, two_sites, **parameters).methods
    with pytest.raises(Refusal, match="gives no size for"):
        run(chapter, two_sites, population_size={"City": 20_000}, **parameters)


def with_a_hamlet(two_sites, women, hiv):
    hamlet = two_sites.head(women).assign(
        site="Hamlet", hiv=hiv, age=np.arange(women) % 15 + 20, age_first_sold=18
    )
    return pd.concat([two_sites, hamlet])


def test_a_total_that_would_show_a_small_site_is_withheld(run, two_sites):
    large, small = (
        run("rds-survey", with_a_hamlet(two_sites, 12, 1), population_size=SIZES | {"Hamlet": size})
        for size in (20_000, 100)
    )
    total, what_if = (("proportion", "", "hiv=positive"), ("proportion_what_if", "", "hiv=positive"))
    assert large.results[total][0] is large.results[what_if][0] is None
    assert large.sent_results[total][0] == round((6000 + 1400) / 220, 1)  # that of the other two sites
    assert "leave out Hamlet" in large.at("head") and "apply only to the other sites" in large.at("concerns")
    assert "apply only to the other sites" not in small.at("concerns")
    # The what-if pools as the total does, so it is no second equation for the sites that are withheld.
    assert small.results[total][0] == approx((6000 + 1400 + 100) / 221) == small.results[what_if][0]


@pytest.mark.parametrize("chapter", ["south-africa-incidence", "zimbabwe-incidence"])
def test_a_small_site_is_not_magnified_in_an_incidence(run, two_sites, chapter):
    women = with_a_hamlet(two_sites, 12, 1)
    out = run(chapter, women, population_size=SIZES | {"Hamlet": 20_000})
    assert out.results == run(chapter, women).results and "could reveal the results" in out.at("concerns")


def test_an_age_in_which_one_woman_outweighs_the_rest_is_withheld(run, two_sites):
    women = with_a_hamlet(two_sites, 40, np.arange(40) % 2)
    heavy, plain = (
        run("zimbabwe-incidence", women, population_size=own) for own in (SIZES | {"Hamlet": 90_000}, None)
    )
    assert heavy.results["prevalence_by_single_age", "", "30"][0] is None
    assert plain.results["prevalence_by_single_age", "", "30"][0] > 0


def test_the_other_bands_do_not_give_back_a_withheld_one(run, late):
    women = late.head(600).assign(age_first_sold=lambda w: np.maximum(w["age_first_sold"], w["age"] - 5))
    women.loc[599, ["age", "age_first_sold"]] = 35, 23
    found = run("zimbabwe-incidence", women).results
    for quantity in (
        "incidence_in_sex_work",
        "incidence_by_years_selling",
        "incidence_by_years_selling_smooth",
    ):
        assert found[quantity, "", "1-5"][0] is found[quantity, "", "6-15"][0] is None
    assert found["incidence_in_sex_work", "", ""][0] > 0
    women["age_first_sold"] = women["age"].mask(women.index == 599, 23)
    alone = run("zimbabwe-incidence", women)
    assert alone.results["incidence_after_entry", "", ""][0] is None and "may be too low" in alone.at(
        "answer"
    )


def test_a_site_that_the_answer_leaves_out_is_named(run, two_sites):
    women = two_sites.assign(age_first_sold=two_sites["age_first_sold"].where(two_sites["site"] == "Town"))
    out = run("zimbabwe-incidence", women, population_size=SIZES)
    assert "lack data that it needs: City" in out.at(
        "concerns"
    ) and "gave their age at first selling sex" in out.at("head")


def test_weights_that_most_women_lack_are_cautioned(run, late):
    out = run("south-africa-incidence", late.assign(network_size=late["network_size"].head(20)))
    assert "is still too high" in out.at("concerns")


def test_a_narrow_bootstrap_is_cautioned_and_never_recommended(run, two_sites):
    assert "separate communities" in run("rds-survey", two_sites, bootstrap="recruitment").at("concerns")
    assert "bootstrap: recruitment" not in run("rds-survey", two_sites).text
    with pytest.raises(Refusal, match="needs `weights: gile-ss`"):
        run("rds-survey", two_sites, bootstrap="gile")


def test_the_report_says_how_much_of_the_range_is_the_shared_error():
    usual, without = (
        run_question("national-pse", **template("national-pse"), shared_bias=b) for b in (0.4, 0)
    )
    wide, narrow = (
        np.diff(np.log(out.results["national_size_modelled", "", ""][1:3]))[0] for out in (usual, without)
    )
    assert f"About {100 * (1 - narrow / wide):.0f}% of the interval" in usual.text
    assert "No allowance is made for a bias common to all sites" in without.at("sureness")


@pytest.mark.parametrize(("counted", "cautioned"), [(200, False), (900, True)])
def test_a_size_below_a_count_made_there_is_cautioned(write, counted, cautioned):
    rows = f"site,method,estimate,lower,upper\nA,census,{counted},,\nA,mapping,400,350,450\nA,sspse,380,300,480\n"
    assert (
        "raised to that count" in run_question("national-pse", sites=write(rows)).at("concerns")
    ) == cautioned
