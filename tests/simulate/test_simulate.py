import re

import numpy as np
import pytest
from pytest import approx

from kpnb import inputs, methods, simulate
from kpnb.book import data_file, practice_truth
from scripts import practice_data
from tests.support import practice


def test_the_practice_files_are_what_the_generator_writes():
    written = practice_data.files()
    assert sorted(written) == sorted(path.name for path in data_file("practice").iterdir())
    assert [
        name for name, content in written.items() if data_file(f"practice/{name}").read_bytes() != content
    ] == []


def test_the_surveyed_sites_have_their_own_initials_and_prevalences():
    sites = practice("survey")["site"].unique()
    truth = practice("truth").query("quantity == 'hiv_prevalence'").set_index("site")["value"][sites]
    assert len({site[0] for site in sites}) == 6 and practice("frame")["site"].str[:3].is_unique
    assert 26 < truth.min() < 30 and 65 < truth.max() < 86  # Kassanjee et al. found 26% to 86%
    readme = data_file("README.md").read_text("utf-8")
    for site, share in truth.items():
        assert re.search(rf"\| {site} \|.*\| {share:.0f}% \|", readme)


def test_the_true_incidence_is_the_sites_own_weighted_by_their_women_without_hiv():
    truth = practice("truth").dropna().pivot(index="site", columns="quantity", values="value")
    at_risk = truth["size"] * (1 - truth["hiv_prevalence"] / 100)
    for name, sites in (
        ("incidence", truth.index),
        ("surveyed_incidence", practice("survey")["site"].unique()),
    ):
        assert practice_truth()[name] == approx(np.average(truth["incidence"][sites], weights=at_risk[sites]))


def test_the_check_of_the_trees_finds_the_site_with_two_networks():
    women = inputs.read_survey(data_file("practice/survey.csv"), question="shares", groups=["hiv"]).frame
    trees, p_values = methods.bottlenecks(women["hiv"], methods.rds_design(women), rng=1)
    assert min(p_values, key=p_values.get) == "Rilvado" and p_values["Rilvado"] < 0.05
    shares = trees.query("site == 'Rilvado'")["per_cent"]
    assert shares.min() < 30 and shares.max() > 55  # the networks' truths are 16% and 70%


def test_seeds_come_from_the_communities_asked_for():
    women = simulate.women(400, rng=1).assign(community=np.arange(400) % 2)
    wanted = [1, 1, 0, 1]
    sample = simulate.Network(women, rng=1).survey(20, seeds=4, seed_communities=wanted, rng=1)
    assert sample["community"][:4].tolist() == wanted and (sample["parent"][:4] == -1).all()


def test_prevalence_follows_the_stated_hazard():
    women = simulate.women(200_000, rng=1)
    assert women.loc[women["age"] == 25, "hiv"].mean() == approx(1 - np.exp(-0.5), abs=0.015)


@pytest.mark.parametrize("fault", [{}, {"infected_at_entry": 0.2}, {"recall_error": 4}])
def test_the_expected_town_is_what_a_large_simulated_one_shows(fault):
    fault = fault | {"incidence_before": 0.01}
    women, cells = (
        simulate.town(40_000, simulate.Conditions(**fault), rng=1).population,
        simulate.expected_town(0.07, **fault),
    )
    for group in ("age < 24", "age - age_first_sold < 3", "age - age_first_sold > 8"):
        group_cells = cells.query(group)
        assert group_cells["weight"].sum() / cells["weight"].sum() == approx(
            len(women.query(group)) / 40_000, abs=0.01
        )
        assert np.average(group_cells["hiv"], weights=group_cells["weight"]) == approx(
            women.query(group)["hiv"].mean(), abs=0.015
        )


def test_a_rate_that_has_fallen_leaves_more_hiv_than_todays_would():
    aged_25 = simulate.expected_town(0.05, incidence_before=0.05, yearly_fall=0.1).query("age == 25")
    hazard = sum(
        0.05 * 0.01 / 0.9**ago for ago in np.arange(0.005, 10.5, 0.01)
    )  # from age 15 to 25 and a half
    assert np.average(aged_25["hiv"], weights=aged_25["weight"]) == approx(1 - np.exp(-hazard), abs=0.005)


def test_waves_forget_their_seeds_but_not_a_preference():
    assert simulate.share_by_wave(0.5, seeds=0, own_kind=0.1, preference=3)[-1] == approx(0.75)
    assert set(simulate.share_by_wave(0.5, seeds=0.8, own_kind=1)) == {0.8}


def test_two_communities_have_one_tie_in_ten_between_them():
    town = simulate.town(20_000, simulate.Conditions(risks=(0.35, 1), between=0.1), rng=1)
    side = town.population["community"].to_numpy()
    across = np.concatenate(
        [side[peers] != community for community, peers in zip(side, town.peers, strict=True)]
    )
    assert across.mean() == approx(0.1, abs=0.01)
    assert town.population.groupby("community")["hiv"].mean().tolist() == approx([0.25, 0.55], abs=0.02)


def test_recruitment_favours_large_networks_and_gives_three_coupons():
    population = simulate.women(20_000, rng=1)
    survey, degree = simulate.Network(population, rng=1).survey(1000, rng=1), population["network_size"]
    assert survey["network_size"].mean() == approx((degree**2).sum() / degree.sum(), rel=0.06)
    assert survey.loc[survey["parent"] >= 0, "parent"].value_counts().max() == 3


@pytest.mark.parametrize(
    ("flaw", "times_truth"),
    [
        ({}, 1),
        ({"mobility": 0.2}, 1 / 0.8),
        ({"tag_loss": 0.5}, 2),
        ({"trap_avoidance": 0.5}, 0.85 / 0.5),
        ({"unequal_catchability": 0.5}, 1 / 1.25),
    ],
)
def test_each_flaw_biases_capture_recapture_as_theory_says(flaw, times_truth):
    assert simulate.flawed_recapture(100_000, 0.3, rng=1, **flaw).value == approx(
        100_000 * times_truth, rel=0.01
    )
