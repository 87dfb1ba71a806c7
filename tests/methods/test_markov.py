import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from kpnb import inputs
from kpnb.book import data_file
from kpnb.errors import Refusal
from kpnb.methods import markov
from kpnb.methods.markov.prep import prep_coverage

START = inputs.read_populations(data_file("nsanzimana-2020/populations.csv")).frame.to_numpy()
ASSUMED = inputs.read_assumptions(data_file("nsanzimana-2020/assumptions.csv")).frame
TARGETS = inputs.read_targets(data_file("nsanzimana-2020/targets.csv")).frame
BASE = ASSUMED["value"].to_dict()

parameter_sets = st.fixed_dictionaries(
    {name: st.floats(p["lower"], p["upper"]) for name, p in ASSUMED.dropna().iterrows()}
).map(lambda p: BASE | p)
starts = st.lists(st.integers(0, 10**6), min_size=15, max_size=15).map(lambda n: np.reshape(n, (3, 5)))
levers = st.builds(
    markov.Levers,
    prep_final_coverage=st.floats(0, 1),
    testing_factor=st.floats(0, 100),
    failure_factor=st.floats(0, 100),
    condom_change_sex_work=st.floats(-1, 1),
    sex_worker_factor=st.floats(0.01, 100),
)


@given(starts, parameter_sets, levers, st.sampled_from([0, 3]))
def test_people_are_conserved_and_never_negative(start, parameters, moved, runs):
    run = markov.project(start, parameters, moved, n_simulations=runs, rng=1)
    assert run.states.min() >= 0
    assert run.states.sum(axis=(1, 2)) + run.deaths.sum(axis=1) - run.births == approx(
        start.sum(), rel=1e-9, abs=1e-6
    )


@given(parameter_sets, levers)
def test_no_infection_without_a_source(parameters, moved):
    run = markov.project(START * [1, 0, 0, 0, 0], parameters, moved)
    assert not run.infections.any() and not run.outcome("living_with_hiv", "all").any()


@given(
    parameter_sets,
    st.sampled_from(["prep_final_coverage", "condom_change_sex_work", "condom_change_general"]),
    st.floats(0, 0.5),
    st.floats(0, 0.5),
)
def test_more_protection_never_raises_incidence(parameters, lever, level, more):
    less, better = (
        markov.project(START, parameters, markov.Levers(**{lever: x})) for x in (level, level + more)
    )
    assert (better.hazard <= less.hazard * (1 + 1e-9)).all()


def test_first_hazards_by_hand():
    start = [[50, 50, 0, 0, 0], [360, 20, 0, 20, 0], [10_000, 0, 0, 0, 0]]
    p = BASE | {
        "clients_per_year": 40,
        "acts_per_client": 1,
        "general_acts": 1,
        "condom_use_sex_work": 0.5,
        "condom_use_general": 0,
        "art_efficacy": 0.9,
    }
    infectious_clients = 0.05 + 0.05 * 0.1
    expected = [
        40 * infectious_clients * 0.003 * 0.6,
        10 * 0.5 * 0.0038 * 0.6,
        0.04 * infectious_clients * 0.001,
    ]
    assert markov.project(start, p).hazard[0, :, 0] == approx(expected)


def test_deaths_and_growth_by_hand():
    p = BASE | {"population_growth": -0.2, "sex_work_growth": 0}
    healthy = START * [1, 0, 0, 0, 0]
    assert markov.project(healthy, p).outcome("size", "all")[-1, 0] == approx(healthy.sum() * math.exp(-0.06))
    grown = markov.project(START, BASE, markov.Levers(sex_worker_factor=1.5))
    assert grown.outcome("size", "all")[-1, 0] == approx(START.sum() * 1.024**10)
    assert [grown.outcome("size", who)[-1, 0] for who in ("fsw", "clients")] == approx(
        START.sum(axis=1)[:2] * 1.5 * 1.024**10
    )


def test_prep_follows_the_papers_schedule():
    assert [prep_coverage(year, BASE) for year in (2018, 2019, 2020, 2023.5, 2027)] == approx(
        [0, 0, 0.25, 0.45, 0.65]
    )


def test_levers_leave_earlier_years_alone():
    moved = markov.project(START, BASE, markov.Levers(None, 0.5, 0.9, 2, 2, 0.5, 0.2, 0.2, 0.5))
    still = markov.project(START, BASE)
    assert (moved.states[:3] == still.states[:3]).all() and (moved.hazard[:2] == still.hazard[:2]).all()
    assert (moved.hazard[3] < still.hazard[3]).all()


def test_the_mean_of_chance_runs_is_the_expected_run():
    chance = markov.project(START, BASE, n_simulations=1000, rng=1).states[-1]
    error = chance.std(axis=2) / math.sqrt(1000)
    assert (chance % 1 == 0).all() and error.min() > 0
    assert (np.abs(chance.mean(axis=2) - markov.project(START, BASE).states[-1, :, :, 0]) < 4 * error).all()


def test_a_batch_is_the_same_as_single_runs():
    batch = markov.project(START, BASE | {"risk_to_women": np.array([0.002, 0.01])})
    assert batch.states[..., 1] == approx(
        markov.project(START, BASE | {"risk_to_women": 0.01}).states[..., 0]
    )


def test_calibration_recovers_a_known_parameter_and_reports_a_bound():
    known = ASSUMED.copy()
    known.loc[known.index != "risk_to_women", ["lower", "upper"]] = np.nan
    value = markov.project(START, BASE | {"risk_to_women": 0.008}).outcome("incidence", "fsw")[0, 0]
    target = pd.DataFrame(
        [
            {
                "quantity": "incidence",
                "population": "fsw",
                "year": 2017,
                "scenario": "prep",
                "value": value,
                "tolerance": 0.01,
            }
        ]
    )
    assert markov.calibrate(START, known, target).parameters["risk_to_women"] == approx(0.008, rel=1e-3)
    beyond = markov.calibrate(START, known, target.assign(value=10 * value))
    assert beyond.table.at["risk_to_women", "on_bound"] == "upper" and "misses 1 of 1" in beyond.cautions[0]


def test_every_member_of_the_ensemble_meets_the_targets_and_they_differ():
    sets, kept = markov.ensemble(START, ASSUMED, TARGETS, size=20, rng=1)
    assert kept >= 10 and np.ptp(sets["condom_use_sex_work"]) > 0.1
    assert markov.project(START, sets).outcome("prevalence", "fsw")[-1] == approx(37.37, rel=0.07)


def test_scenarios_move_from_the_base_levers():
    base = markov.Levers(prep_final_coverage=0.4, testing_factor=2)
    effects = markov.scenario_effects(
        START,
        BASE,
        {("x", "best"): {"prep_final_coverage": 0.1, "testing_factor": 2}, ("y", "best"): {}},
        base=base,
    )
    ends = [
        markov.project(START, BASE, moved).outcome("infections", "fsw")[-1, 0]
        for moved in (base, markov.Levers(prep_final_coverage=0.5, testing_factor=4))
    ]
    assert effects["infections_averted"][0] == approx(ends[0] - ends[1])
    assert markov.robustness(effects, population="fsw")[["helps", "first"]].to_numpy().tolist() == [
        [100, 100],
        [0, 0],
    ]


@pytest.mark.parametrize(("name", "value"), [("risk_to_men", 1.5), ("mortality", -1), ("end_year", 2000)])
def test_impossible_parameters_are_refused_by_name(name, value):
    with pytest.raises(Refusal, match=name):
        markov.project(START, BASE | {name: value})
