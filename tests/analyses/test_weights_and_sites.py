"""Ready-made weights in every chapter, and the sites table as studies really fill it."""

import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx

import kpnb
from kpnb import methods, simulate
from kpnb.analyses.survey.weighting import with_ranges
from kpnb.errors import Refusal
from kpnb.methods.estimate import Z
from tests.chapters import run_question
from tests.support import practice, reference


def share(frame, **options):
    return methods.rds_proportions(frame["y"], methods.rds_design(frame, weights="given", **options), rng=1)[
        1
    ].estimate


def test_clusters_and_strata_meet_r():
    people = pd.read_csv(reference("scale_up_survey.csv")).dropna(subset="sex.workers")
    frame = people.rename(columns={"indweight": "weight", "cluster": "chain", "region": "site"})
    estimate = share(frame.assign(y=frame["sex.workers"] > 0))
    assert estimate.value == approx(12.076, abs=0.01) and estimate.interval == approx((10.44, 13.93), abs=0.3)


@pytest.mark.parametrize("chapter", ["rds-survey", "zimbabwe-incidence", "south-africa-incidence"])
def test_a_site_without_recruiters_among_others_is_named(chapter, write):
    women = practice("survey")
    women.loc[women["site"] == "Rilvado", "recruiter_id"] = None
    found = kpnb.analyse(chapter, survey=write(women.to_csv(index=False)), n_boot=50)
    (caution,) = found.checks_of("few_recruiters_at_sites")
    assert "Rilvado" in caution and "Avelith" not in caution


def test_many_clusters_are_trusted_with_their_own_variance():
    """Each household cluster has much the same share of men, so R's interval is narrower than the weights alone give."""
    columns = {"weight": "indweight", "stratum": "region", "site": "none"}
    found = run_question(
        "rds-survey", survey=reference("scale_up_survey.csv"), outcome="sex", weights="given", columns=columns
    )
    assert found.results["proportion", "", "sex=Male"][1:3] == approx((42.7, 46.0), abs=0.06)


@pytest.mark.parametrize(("clusters", "trusted"), [(10, False), (100, True)])
def test_few_clusters_keep_the_floor(clusters, trusted):
    """Clusters of ten hold four and six cases in turn: a variance of 0.01 / clusters, against 0.025 for independent women."""
    chain = np.repeat(np.arange(clusters), 10)
    frame = pd.DataFrame(
        {"chain": chain, "weight": 1.0, "y": np.tile(np.arange(10), clusters) < 4 + chain % 2 * 2}
    )
    layout = methods.Layout(methods.rds_design(frame, weights="given"))
    in_tables = methods.Shares.of(methods.Replicates(layout, rng=1), frame[["y"]]).estimate(methods.Place())
    margin = 100 * Z * np.sqrt((0.01 if trusted else 0.025) / clusters)
    for estimate in (share(frame), in_tables):
        assert (estimate.upper - estimate.lower) / 2 == approx(margin, rel=0.1)


@pytest.mark.slow
def test_the_interval_holds_the_truth_only_if_it_is_told_of_the_chains():
    """Twelve unequal chains, whose own prevalences vary about 40%; log-normal weights."""
    rng, held = np.random.default_rng(2026), {"told": 0, "not told": 0}
    for _ in range(300):
        chain = np.repeat(np.arange(12), rng.integers(5, 60, 12))
        y = rng.random(len(chain)) < rng.beta(4, 6, 12)[chain]
        frame = pd.DataFrame({"y": y, "chain": chain, "weight": rng.lognormal(0, 0.6, len(y))})
        for name, survey in (("told", frame), ("not told", frame.drop(columns="chain"))):
            lower, upper = share(survey).interval
            held[name] += lower < 40 < upper
    assert held["not told"] < 255 and 270 <= held["told"] <= 297


def test_given_weights_keep_their_balance_between_sites_unless_sizes_are_given():
    frame = pd.DataFrame({"y": [1, 1, 0, 0], "site": list("AABB"), "weight": [3, 3, 1, 1]})
    assert [share(frame).value, share(frame, population_size={"A": 100, "B": 400}).value] == approx([75, 20])


@pytest.fixture
def weighted(write):
    women = practice("survey").head(800)
    women["weight"] = np.random.default_rng(1).uniform(10, 90, len(women)).round(1)
    women.loc[5, "weight"] = np.nan
    women["chain"] = women.index // 40
    women = women.drop(columns=["network_size", "recruiter_id"])
    return women.dropna(subset="weight"), write(women.to_csv(index=False))


@pytest.mark.parametrize("weights", ["given", "none"])
def test_every_chapter_takes_ready_made_weights(weighted, write, weights):
    women, path = weighted
    women = women if weights == "given" else pd.read_csv(path).assign(weight=1)

    def mean(rows, column="hiv"):
        return np.average(rows[column], weights=rows["weight"])

    options = {"survey": path, "weights": weights, "n_boot": 100}
    rds = run_question("rds-survey", **options)
    assert rds.results["proportion", "", "hiv=positive"][0] == approx(100 * mean(women))
    assert "chains, but not for similarity" in rds.text
    assert "Recruitment diagnostics for" not in rds.text
    assert ([7, "weight"] in [row[1:3] for row in rds.private]) == (weights == "given")
    recency = run_question("south-africa-incidence", use_weights=True, **options)
    assert recency.results["hiv_prevalence", "", ""][0] == approx(100 * mean(women))
    by_age = run_question("zimbabwe-incidence", max_years_selling=60, **options)
    assert by_age.results["prevalence_by_age", "", "25-39"][0] == approx(
        100 * mean(women[women["age"].between(25, 39)])
    )
    sizes = run_question(
        "national-pse", sites=write("site,method,m\nAvelith,service,700\n", "s.csv"), **options
    )
    assert sizes.results["size_service", "Avelith", ""][0] == approx(
        700 / mean(women[women["site"] == "Avelith"], "used_service")
    )


def test_the_laboratory_results_win_over_a_recent_column(write):
    women = practice("recency-survey").head(900)
    women["viral_load"] = pd.to_numeric(women["viral_load"], errors="coerce")
    expected = run_question(
        "south-africa-incidence", survey=write(women.to_csv(index=False)), n_boot=50
    ).results
    assert (
        run_question(
            "south-africa-incidence", survey=write(women.assign(recent="?!").to_csv(index=False)), n_boot=50
        ).results
        == expected
    )
    recent = ((women["odn"] <= 1.5) & (women["viral_load"] >= 1000)).where(
        women[["odn", "viral_load"]].notna().all(axis=1)
    )
    only = women.drop(columns=["odn", "viral_load"]).assign(recent=recent)
    assert (
        run_question("south-africa-incidence", survey=write(only.to_csv(index=False)), n_boot=50).results
        == expected
    )


def test_each_estimate_by_one_method_has_a_row(write):
    text = "site,method,estimate,label\nA,service,100,Clinic\nA,service,300,Outreach\nA,SS-PSE,900,\nB,mapping,50,\nB,mapping,70,\n"
    results = {name: row[0] for name, row in run_question("national-pse", sites=write(text)).results.items()}
    assert [results["size_service", "A", label] for label in ("Clinic", "Outreach")] == [100, 300]
    assert [
        results["size_mapping", "B", "2"],
        results["size_sspse", "A", ""],
        results["size_median", "A", ""],
    ] == [
        70,
        900,
        300,
    ]
    assert results["mean_difference", "", "service vs sspse"] == approx(100 * (200 - 900) / 300)


def test_a_row_without_an_answer_stops_nothing_but_a_wrong_one_does(write):
    header = "site,method,m,p,c1,c2,r2\n"
    out = run_question(
        "national-pse", sites=write(header + "A,object,100,0.25,,,\nB,object,100,0,,,\nC,service,,,,,\n")
    )
    assert {site for _, site, _ in out.results} == {"A"} and "B has no object estimate. P is zero" in out.text
    for rows, message in (
        ("A,object,100,0.25,,,\nB,crc,,,10,10,11\n", "more recaptures"),
        ("B,object,100,0,,,\n", "No site has an estimate"),
    ):
        with pytest.raises(Refusal, match=message):
            run_question("national-pse", sites=write(header + rows))


def test_a_lower_limit_of_zero_leaves_the_upper_one_to_give_the_error():
    vague, whole = (
        methods.consensus([methods.SiteSize("A", "service", methods.Estimate(1000, lower, 4000))])
        for lower in (0, 250)
    )
    assert vague.interval == approx(whole.interval) and vague.lower < 250
    cut, plain = (
        methods.multiplier(100, 0.05, **given) for given in ({"p_limits": (0, 0.2)}, {"p_se": 0.15 / Z})
    )
    assert cut.upper == approx(plain.upper)


@pytest.mark.parametrize("lists", [6, 10])
def test_many_lists_meet_statsmodels_and_find_a_planted_dependence(lists):
    rng = np.random.default_rng(1)
    caught = simulate.capture_lists(2000, [0.15] * lists, rng=rng).to_numpy().copy()
    caught[:, -1] = np.where(rng.random(len(caught)) < 0.5, caught[:, 0], caught[:, -1])
    caught = caught[caught.any(axis=1)]
    fits = methods.loglinear(caught)
    assert {6: "16", 10: "1&10"}[lists] in fits[0].model.split(",")
    cells = (np.arange(1, 2**lists)[:, None] >> np.arange(lists)) & 1
    counts = np.bincount(caught @ 2 ** np.arange(lists), minlength=2**lists)[1:]
    intercept = sm.GLM(counts, sm.add_constant(cells), family=sm.families.Poisson()).fit().params[0]
    independent = next(fit for fit in fits if fit.model == ",".join(str(i + 1) for i in range(lists)))
    assert independent.estimate.value == approx(len(caught) + math.exp(intercept), rel=1e-6)


@pytest.mark.parametrize("size", [[1200, 900], [1200, 0, 1600], {"North": [1200, 1300, 1600]}])
def test_a_size_with_an_impossible_range_names_the_setting_that_mends_it(size):
    with pytest.raises(Refusal, match="three numbers") as refusal:
        with_ranges(size)
    assert refusal.value.settings == ("population_size",)
