import numpy as np
import pandas as pd
from pytest import approx

from kpnb import methods, simulate

WOMEN = pd.DataFrame(
    {
        "place": [1, 1, 0],
        "snowball": [0, 1, 1],
        "hiv": [1, 0, np.nan],
        "sti": np.nan,
        "new_clients": [2, 0, 1],
        "regular_clients": [3, 2, 0],
        "acts_new": [1, np.nan, np.nan],
        "acts_regular": [2, np.nan, np.nan],
        "acts": [10, 4, 0],
        "protected_acts": [5, 4, 0],
    }
)


def test_groups():
    assert {name: int(rows.sum()) for name, rows in methods.method_groups(WOMEN).items()} == {
        "": 3,
        "place": 2,
        "snowball": 2,
        "place only": 1,
        "both": 1,
        "snowball only": 1,
    }


def test_description_by_hand():
    figures = {name: e and e.value for name, e in methods.describe_enumeration(WOMEN).items()}
    assert figures == approx(
        {
            "enumerated": 3,
            "hiv_prevalence": 50,
            "sti_prevalence": None,
            "clients_per_year": (25 + 2 + 11) / 3,
            "acts_per_client": (88 / 25 + 11 + 1) / 3,
            "acts_per_client_as_printed": (88 / 5 + 11 + 11) / 3,
            "acts_protected": 75,
            "acts_per_client_pooled": (88 + 22 + 11) / 38,
        }
    )
    assert methods.describe_enumeration(WOMEN, at_least=5) == {}


def test_modes_of_transmission_against_a_simulation_of_partners():
    rng, shape = np.random.default_rng(1), (400_000, 6)
    per_act = np.where(rng.random(shape) < 0.3, 0.08, 0.02) * (rng.random(shape) < 0.25)
    infected = rng.binomial(2, per_act).any(axis=1).mean()  # half of four acts are unprotected
    number, rate = methods.modes_of_transmission(
        susceptible=200,
        partners=6,
        acts=4,
        protected=0.5,
        partner_prevalence=0.25,
        partner_sti=0.3,
        risk_per_act=0.02,
        sti_factor=4,
    )
    assert (number.value, rate.value) == approx((200 * infected, 100 * infected), rel=0.02)


def test_scale_up_finds_a_simulated_truth():
    hidden, known = simulate.scale_up_survey(
        20_000, population=1e6, hidden_size=5000, known_sizes=[20_000, 9000], rng=1
    )
    assert methods.network_scale_up(hidden, known, [20_000, 9000], n_boot=100, rng=1).value == approx(
        5000, rel=0.03
    )
    assert methods.network_scale_up([1], [[10]], [1000], visibility=0.5, rng=1).value == 200
