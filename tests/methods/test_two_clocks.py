import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx

from kpnb import methods, simulate
from kpnb.methods.estimate import Z
from kpnb.simulate import Conditions


def population(size=60_000, **conditions):
    women = simulate.town(size, Conditions(incidence_before=0.01, **conditions), rng=1).population
    return women["age"], women["age_first_sold"], women["hiv"]


@pytest.fixture(scope="module")
def late():
    return population()


@pytest.mark.filterwarnings("ignore:The Log link")
def test_it_is_a_weighted_binomial_regression_with_a_log_link(late):
    age, entry, hiv = (column[late[0] > late[1]].to_numpy()[:3000] for column in late)
    w, years = np.random.default_rng(1).lognormal(0, 0.5, 3000), np.column_stack([entry - 14.5, age - entry])
    family = sm.families.Binomial(sm.families.links.Log())
    peer = sm.GLM(1 - hiv, -years, family=family, var_weights=w).fit(
        start_params=[0.01, 0.05], cov_type="HC0"
    )
    fit = methods.two_clock_incidence(age, entry, hiv, w)
    assert [fit.before.value, fit.in_sex_work.value] == approx(100 * peer.params, rel=1e-4)
    assert fit.in_sex_work.upper - fit.in_sex_work.value == approx(100 * Z * peer.bse[1], rel=0.05)


def test_late_entry_halves_the_fit_by_age_and_not_this_one(late):
    fit = methods.two_clock_incidence(*late, bands=[(1, 5), (6, 15)])
    rates = [fit.in_sex_work, *fit.by_band.values(), fit.after_entry]
    assert [rate.value for rate in rates] == approx([7] * 4, rel=0.05)
    assert fit.before.value == approx(1, rel=0.1) and not fit.jump
    by_age = methods.prevalence_by_year(late[0], late[2], np.ones(len(late[0])))
    assert methods.constant_hazard(by_age, (18, 39)).value < 4


def test_each_band_has_its_own_rate():
    entry, selling = (grid.ravel() for grid in np.meshgrid([17, 22, 30], np.arange(1, 16)))
    negative = np.exp(
        -0.02 * (entry - 14.5) - 0.1 * np.minimum(selling, 5) - 0.03 * np.maximum(selling - 5, 0)
    )
    fit = methods.two_clock_incidence(
        np.tile(entry + selling, 2),
        np.tile(entry, 2),
        np.repeat([0, 1], len(entry)),
        np.r_[negative, 1 - negative],
        bands=[(1, 5), (6, 15), (20, 30)],
    )
    assert [fit.by_band[band].value for band in ("1-5", "6-15")] == approx([10, 3], rel=1e-3)
    assert fit.by_band["20-30"] is None


def test_exits_lower_it_until_their_rate_is_given():
    women = population(excess_exit=0.05)
    plain, adjusted = (
        methods.two_clock_incidence(*women, excess_exit=m).in_sex_work.value for m in (0, 0.05)
    )
    assert plain < 6 and adjusted == approx(7, rel=0.05)


def test_a_jump_at_entry_is_found_and_set_apart():
    fit = methods.two_clock_incidence(*population(infected_at_entry=0.2), bands=[(1, 5)])
    assert fit.jump and fit.in_sex_work.value > 8 and fit.after_entry.value == approx(7, rel=0.05)


def test_trees_that_differ_widen_the_interval(late):
    age, entry, hiv = (column[:2000] for column in late)
    by_status = hiv * 5 + np.arange(2000) % 5
    alone, alike = (
        methods.two_clock_incidence(age, entry, hiv, clusters=clusters).in_sex_work
        for clusters in (None, methods.Clusters.of(by_status))
    )
    assert alike.value == alone.value and alike.upper - alike.value > 4 * (alone.upper - alone.value)


@pytest.mark.parametrize(
    ("age", "entry", "hiv"),
    [
        ([25] * 40, [20] * 40, [0, 1] * 20),
        ([25, 30] * 20, [20] * 40, [1] * 40),
        ([25, 30] * 20, [20] * 40, [0] * 40),
    ],
)
def test_no_rate_is_given_that_the_data_do_not_determine(age, entry, hiv):
    assert methods.two_clock_incidence(age, entry, hiv).in_sex_work is None
