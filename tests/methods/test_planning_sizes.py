"""Floors, reach as a predictor, and sizes that add up: against scipy, hand calculations and brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from kpnb import methods
from kpnb.methods import Estimate, SiteSize
from kpnb.methods.size import hierarchy, reach
from kpnb.methods.size.adding_up import Parts
from kpnb.methods.size.floors import NormalDraws, floored_sizes

from .test_size_models import study

TOWNS = list("ABCDEFGHIJ")


def modelled(reached=None, sizes=None, **options):
    """Ten towns of 10,000. Six were studied twice, and each has about 340."""
    frame = pd.DataFrame({"site": TOWNS, "stratum": "x", "population": 10_000})
    if reached is not None:
        frame["reached"] = frame["site"].map(reached)
    sizes = sizes or [study(site, method, 340) for site in TOWNS[:6] for method in ("service", "object")]
    return methods.modelled_national_size(sizes, frame, **{"hotspot_share": 0.9} | options, rng=1)


@pytest.mark.parametrize("floor", [-np.inf, -1, 0.3, 1.2])
def test_a_floor_truncates_the_normal_law(floor):
    levels = np.linspace(0.001, 0.999, 41)
    drawn = NormalDraws(0.3, 0.5, stats.norm.ppf(levels)).above(floor)
    assert drawn == approx(stats.truncnorm.ppf(levels, (floor - 0.3) / 0.5, np.inf, 0.3, 0.5))


def test_a_far_floor_widens_the_error_and_does_not_squeeze_the_draws_against_it():
    levels = np.array([0.025, 0.5, 0.975])
    drawn = NormalDraws(0, 0.01, stats.norm.ppf(levels)).above(1)
    assert drawn == approx(stats.truncnorm.ppf(levels, 3, np.inf, 0, 1 / 3))


def test_a_tilt_is_the_posterior_under_a_power_law_for_the_share_counted():
    logs = np.linspace(0, 6, 60_001)
    density = stats.norm.pdf(logs, 0.4, 0.7) * stats.beta.pdf(np.exp(-logs), 1.5, 1) * np.exp(-logs)
    chance, levels = density / density.sum(), np.array([0.025, 0.5, 0.975])
    draws = NormalDraws(0.4, 0.7, stats.norm.ppf(levels))
    assert draws.above(0, 1.5) == approx(np.interp(levels, chance.cumsum(), logs), abs=1e-3)
    assert draws.rise(0, 1.5) == approx(
        chance @ np.exp(logs) / stats.lognorm.mean(0.7, scale=np.exp(0.4)), rel=1e-3
    )


def test_right_floors_leave_the_total_where_it_was():
    """300 places follow the model, and 30 to 70% of each was counted. Truncation alone adds a fifth."""
    rng = np.random.default_rng(1)
    truth, population = 100 * rng.lognormal(0, 0.7, 300), np.full(300, 1e6)
    floors, shape = truth * rng.uniform(0.3, 0.7, 300), (500, 300)
    draws = NormalDraws(np.full(shape, np.log(1e-4)), np.full(shape, 0.7), rng.standard_normal(shape))
    balanced, truncated = (
        floored_sizes(draws, population, floors, np.full(300, each)) for each in (False, True)
    )
    assert (balanced >= floors).all() and truncated.mean() > 1.2 * truth.mean()
    assert balanced.mean() == approx(100 * np.exp(0.7**2 / 2), rel=0.02)


def test_parts_by_hand():
    """The totals are 2, 9, 11, 13, 30 and 100. The middle four have means of 9 and 6.75, and the median is 12."""
    draws = np.array([[1.0, 1], [1, 8], [9, 2], [6, 7], [20, 10], [50, 50]])
    parts = Parts.of(draws, ["A", "B"], "people")
    assert parts.values == approx([9 * 12 / 15.75, 6.75 * 12 / 15.75])
    assert parts.sum_of(["A", "B"]).value == approx(12)
    assert Parts.of(draws, ["A", "B"], "people", floors=[1, 0]).values == approx(
        [1 + 8 * 11 / 14.75, 6.75 * 11 / 14.75]
    )


def test_a_well_known_part_is_not_scaled_for_the_doubt_about_the_others():
    """Scaling medians, or plain means, would move it by a fifth or more."""
    rng = np.random.default_rng(1)
    draws = np.column_stack([np.full(4000, 1000.0), 100 * rng.lognormal(0, 1.2, (4000, 10))])
    assert np.median(draws.sum(axis=1)) / np.median(draws, axis=0).sum() > 1.2
    assert Parts.of(draws, list(map(str, range(11))), "people").values[0] == approx(1000, rel=0.02)


def test_the_places_add_up_to_the_national_size_and_have_its_draws():
    model = modelled({"A": 300})
    sizes = model.planning
    assert list(sizes) == [*TOWNS, "(outside hotspots)"]
    assert sum(size.value for size in sizes.values()) == approx(model.national.value, rel=1e-12)
    assert sizes["(outside hotspots)"].value == approx(0.1 * model.national.value, rel=0.06)
    assert sizes["J"].interval == approx(np.percentile(model.draws.people[:, -1], [2.5, 97.5]))


def test_nobody_is_outside_if_all_are_in_hotspots():
    assert modelled(hotspot_share=1).planning["(outside hotspots)"].interval == approx((0, 0), abs=1e-9)


def test_a_count_is_a_floor_in_every_draw_and_raises_no_other_town():
    plain, floored = modelled(), modelled({"A": 900})
    size = floored.planning["A"]
    assert plain.planning["A"].upper < 900 <= floored.draws.people[:, 0].min()
    assert 900 < size.lower < size.value < size.upper and size.upper > 1.25 * 900
    assert floored.reach.queried == floored.reach.raised == ["A"]
    assert floored.reach.without.value == plain.national.value
    assert floored.planning["B"].value == approx(plain.planning["B"].value, rel=0.03)


def test_a_count_a_little_above_the_size_raises_it_and_is_not_queried():
    found = modelled({"A": 400, "B": 200, "J": 5000}).reach
    assert (found.raised, found.queried) == (["A", "J"], ["J"])


def test_a_study_s_own_count_is_a_floor():
    sizes = [study(site, "service", 340) for site in TOWNS[:6]]
    sizes[0] = replace(sizes[0], counted=320)
    assert modelled(sizes=sizes).draws.people[:, 0].min() >= 320 > modelled(sizes=sizes).planning["B"].lower


def test_a_count_that_is_set_aside_does_nothing():
    assert modelled({"A": 900}, reach_set_aside=["A"]).planning == modelled().planning


def test_a_hotspot_with_only_an_opinion_was_not_measured():
    sizes = [study("A", "service", 340), SiteSize("B", "expert", Estimate(300, 200, 400))]
    assert list(modelled(sizes=sizes).draws.hotspots.query("measured").index) == ["A"]


def test_the_predictor_gives_the_posterior_of_its_dense_covariance():
    frame = pd.DataFrame(
        {"stratum": list("xxxyyy"), "population": [9e3, 2e3, 5e3, 4e4, 2e4, 1e5]}, list("ABCDEF")
    )
    given = [("A", "service", 200), ("B", "service", 90), ("C", "object", 60), ("D", "object", 300)]
    at, method = np.arange(4), np.array([g[1] for g in given])
    women, stratum = np.log(frame["population"].to_numpy()), frame["stratum"].to_numpy()
    y, x = np.log([g[2] for g in given]) - women[at], women - women[at].mean()
    values = np.array([-4.5, -3.6, np.nan, -5.2, -6.5, np.nan])
    unknown = np.isnan(values)
    line = np.polyval(np.polyfit(women[~unknown], values[~unknown], 1), women)
    u = np.where(unknown, line, values)
    added, u = 0.5 * np.var((u - line)[~unknown]) * unknown, u - u[at].mean()
    elsewhere = u * (np.arange(6) > 3)
    fixed = 9 + 0.4**2 * np.outer(x, x) + 0.5**2 * (np.outer(u, u) + np.outer(unknown, unknown))
    fixed += 0.25**2 * np.outer(elsewhere, elsewhere) + np.diag(added)
    expected = y.mean() + 0.5 * u
    chances, means, variances = [], [], []
    for strata, sites, method_spread in product(*[np.arange(0.05, 2.6, 0.1)] * 2, np.arange(0.05, 1.2, 0.1)):
        prior = fixed + strata**2 * (stratum[:, None] == stratum) + sites**2 * np.eye(6)
        seen = prior[:4, :4] + 0.4**2 * (method[:, None] == method) + (0.1**2 + method_spread**2) * np.eye(4)
        inverse, gap = np.linalg.inv(seen), y - expected[at]
        misfit = gap @ inverse @ gap + np.linalg.slogdet(seen)[1]
        chances.append(np.exp(-(misfit + (strata**2 + sites**2) / 0.7**2 + (method_spread / 0.3) ** 2) / 2))
        means.append(expected + prior[:, at] @ inverse @ gap)
        variances.append(np.diag(prior - prior[:, at] @ inverse @ prior[at]))
    mean = np.average(means, axis=0, weights=chances)
    spread = np.sqrt(np.average(variances + (means - mean) ** 2, axis=0, weights=chances))
    draws, _ = hierarchy.log_share_laws(
        [study(*g) for g in given],
        frame,
        0.4,
        100_000,
        np.random.default_rng(1),
        predictor=hierarchy.Predictor(values, 0.5, 0.5, 0.25),
    )
    draws = draws.values
    assert draws.mean(axis=0) == approx(mean, abs=0.02) and draws.std(axis=0) == approx(spread, rel=0.02)


def by_reach(**changes):
    """The programme reaches 30% everywhere, and the six studied towns are the busiest."""
    truth = dict(zip(TOWNS, [1600, 1200, 900, 700, 500, 400, 200, 200, 200, 200], strict=True))
    sizes = [study(site, method, truth[site]) for site in TOWNS[:6] for method in ("service", "object")]
    options = {name: changes.pop(name) for name in list(changes) if name not in TOWNS}
    return modelled({site: 0.3 * size for site, size in truth.items()} | changes, sizes, **options)


def test_reach_finds_the_quiet_towns_unless_it_is_switched_off_or_incomplete():
    assert by_reach().reach.is_predictor and by_reach().planning["J"].value == approx(200, rel=0.25)
    for model in by_reach(reach_as_predictor=False), by_reach(G=np.nan):
        assert not model.reach.is_predictor and model.planning["J"].value > 600


@pytest.mark.parametrize("count", [0, 6])
def test_a_town_with_no_programme_is_not_found_to_need_none(count):
    size = by_reach(J=count).planning["J"]
    assert size.value > 200 and size.lower < 200 and size.upper > 1000


def test_a_queried_count_predicts_nothing():
    queried, set_aside = by_reach(F=5000), by_reach(F=5000, reach_set_aside=["F"])
    assert queried.reach.queried == ["F"] and set_aside.reach.is_predictor
    assert queried.planning["J"].interval == approx(set_aside.planning["J"].interval)


def test_coverage_and_the_gap_by_hand():
    size = Estimate(1000, 625, 2500, "people")
    assert (reach.coverage(size, 500).value, *reach.coverage(size, 500).interval) == (50, 20, 80)
    assert (reach.not_reached(size, 500).value, *reach.not_reached(size, 500).interval) == (500, 125, 2000)
