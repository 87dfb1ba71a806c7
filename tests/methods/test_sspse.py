"""A size from the order of a survey, against hand calculations and simulated truths."""

import math
from itertools import permutations

import numpy as np
import pytest
from pytest import approx

from kpnb import methods, simulate
from kpnb.errors import Refusal
from kpnb.methods.estimate import Z
from kpnb.methods.size.sspse import order_likelihood

TOTALS = np.array([0.1, 1.0, 100.0])


def test_the_chance_of_an_order_of_two_by_hand():
    assert np.exp(order_likelihood([10, 1], TOTALS)[0]) == approx((10 + TOTALS) / (11 + 2 * TOTALS), rel=1e-4)


def test_the_chances_of_all_orders_add_up_to_one():
    every = [np.exp(order_likelihood(order, TOTALS)[0]) for order in permutations([1, 2, 5, 9])]
    assert np.sum(every, axis=0) == approx(1, rel=1e-4)


def test_equal_network_sizes_give_the_prior_back():
    fit = methods.sspse([5] * 90, 300, seeds=10)
    expected = [300, 100 + 200 / math.exp(Z), 100 + 200 * math.exp(Z)]
    assert [fit.estimate.value, *fit.estimate.interval] == approx(expected, rel=1e-3)
    assert fit.narrowing == approx(0, abs=0.01) and not fit.informative
    assert np.trapezoid(fit.after, np.log(fit.sizes)) == approx(1, rel=1e-3)


def test_a_guess_close_to_the_sample_still_reaches_three_times_itself():
    prior = methods.sspse([5] * 100, 110).prior
    assert (prior.value, prior.upper) == approx((110, 330), rel=1e-3)


@pytest.mark.parametrize("guess", [3500, 10_000])
def test_a_survey_of_most_women_finds_their_number_from_any_guess(guess):
    fit = methods.sspse(simulate.ordered_sizes(4000, 3000, rng=1), guess)
    assert fit.informative and fit.estimate.value == approx(4000, rel=0.1)


@pytest.mark.slow
def test_a_guess_far_too_low_is_seldom_a_finding_however_much_it_is_narrowed():
    fits = [methods.sspse(simulate.ordered_sizes(300_000, 3000, rng=rng), 15_000) for rng in range(30)]
    assert sum(fit.narrowing >= 30 for fit in fits) > 10
    assert sum(fit.informative for fit in fits) <= 4  # chance alone bounds about one in twenty


def test_one_wild_answer_does_not_decide():
    sizes = simulate.ordered_sizes(700, 500, rng=1)
    wild = methods.sspse([*sizes, 9000], 1000).estimate.value
    assert wild == approx(methods.sspse(sizes, 1000).estimate.value, rel=0.15)


def test_a_guess_must_be_above_the_sample():
    with pytest.raises(Refusal, match=r"above the number of people surveyed \(110\)"):
        methods.sspse([5] * 100, 110, seeds=10)
