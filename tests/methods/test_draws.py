"""Draws that are evenly spread, and projected in little memory."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import qmc, rankdata

from kpnb import analyses
from kpnb.methods.markov import Levers, draws
from kpnb.methods.markov.draws import Batches, halton, sample

NAMES = ["fsw_incidence", "sex_workers", "oral_prep"]
RANGES = pd.DataFrame(
    [[0.04, 0.02, 0.08], [1000, 500, 2000], [70, 35, 140]], NAMES, ["value", "lower", "upper"]
)


def discrepancy(*columns):
    return qmc.discrepancy((rankdata(np.column_stack(columns), axis=0) - 0.5) / len(columns[0]))


def at_random(size):
    return np.mean([discrepancy(*np.random.default_rng(seed).random((3, size))) for seed in range(10)])


def test_each_cell_of_the_bases_grid_holds_one_point():
    rng, places = np.random.default_rng(1), np.arange(8 * 9)
    assert len(set(zip(halton(places, 2, rng) // 9, halton(places, 3, rng) // 8, strict=True))) == 8 * 9


def test_draws_are_as_even_as_scipys_halton_sequence():
    ours = np.mean([discrepancy(*sample(RANGES, 500, rng=seed).values()) for seed in range(10)])
    theirs = np.mean([discrepancy(*qmc.Halton(3, seed=seed).random(500).T) for seed in range(10)])
    assert ours < 1.5 * theirs and ours < at_random(500) / 5


def test_prices_stay_even_with_the_draws_that_were_kept():
    first, kept = sample(RANGES[:2], 1000, rng=1), np.delete(np.arange(1000), [3, 140, 141, 600])
    prices = sample(RANGES[2:], len(kept), rng=1, places=kept)["oral_prep"]
    assert discrepancy(*(own[kept] for own in first.values()), prices) < at_random(len(kept)) / 5


def test_joint_draws_stay_together_and_are_even_with_the_others():
    rng = np.random.default_rng(1)
    joint = dict(zip(NAMES[:2], qmc.Halton(2, seed=1).random(1000)[rng.permutation(1000)].T, strict=True))
    drawn = sample(RANGES, 1000, rng=1, joint=joint)
    assert set(zip(*(drawn[name] for name in joint), strict=True)) == set(zip(*joint.values(), strict=True))
    assert discrepancy(*drawn.values()) < discrepancy(*joint.values(), drawn["oral_prep"]) / 3


def test_batches_give_the_projections_of_one_pass(monkeypatch):
    six = {"sex_workers": 40_000, "fsw_prevalence": 0.45, "fsw_incidence": 0.04, "start_year": 2025}
    fit = analyses.simple_start(**six, adult_population=9e6, adult_prevalence=0.11, n_draws=10, rng=1)
    plans = [Levers(prep_final_coverage=n / 10) for n in range(6)]
    monkeypatch.setattr(draws, "MOST_RUNS", 20)
    whole, batches = fit.draws.project(plans), Batches(fit.draws, plans, keep=plans[3:4])
    assert set(batches) == set(plans)
    for plan in (*plans, *plans[::-1]):
        assert batches[plan].states == approx(whole[plan].states, rel=1e-12)
    with pytest.raises(KeyError):
        batches[Levers(testing_factor=2)]
