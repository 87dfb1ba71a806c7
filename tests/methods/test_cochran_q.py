"""Cochran's Q, against a hand calculation."""

import math

from pytest import approx
from scipy.special import expit

from kpnb.methods import Estimate
from kpnb.methods.cochran_q import heterogeneity_p_value


def share(logit, error=0.2):
    return Estimate(*(100 * expit(logit + z * error) for z in (0, -1.959964, 1.959964)), unit="%")


def test_three_logits_one_error_apart_have_a_q_of_two():
    assert heterogeneity_p_value([share(-1), share(-0.8), share(-0.6)]) == approx(math.exp(-1))


def test_a_limit_of_zero_is_not_used():
    open_below = Estimate(share(-1).value, 0, share(-1).upper, "%")
    assert heterogeneity_p_value([open_below, share(-0.8), share(-0.6)]) == approx(math.exp(-1))


def test_there_is_no_test_of_one_estimate_or_of_a_zero():
    assert heterogeneity_p_value([share(0)]) is None
    assert heterogeneity_p_value([share(0), Estimate(0, 0, 5, "%")]) is None
