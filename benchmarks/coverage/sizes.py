"""Size studies under stated conditions: multipliers, capture rounds and a site's consensus."""

import math
from dataclasses import replace

import numpy as np

from kpnb import methods, simulate
from kpnb.methods.estimate import Z
from kpnb.methods.size.loglinear import span
from kpnb.simulate import Nation


def multipliers(setting, rng):
    women, likelier = setting
    size, n = 10 * women, women // 2  # a design effect of 2
    while True:
        m, p = rng.binomial(size, 0.25), rng.binomial(n, likelier / (likelier + 3)) / n
        se = math.sqrt(p * (1 - p) / n)
        yield {
            "Multiplier, delta": (methods.multiplier(m, p, p_se=se), size),
            "Multiplier, inverted": (methods.multiplier(m, p, p_se=se, interval="inverted"), size),
        }


def captures(setting, rng):
    size, flaws = setting
    while True:
        lists = simulate.capture_lists(size, [0.3] * 3, **flaws, rng=rng)
        counts, caught = methods.two_rounds(lists.assign(count=1)), lists.to_numpy()
        areas = [
            methods.two_rounds(own.assign(count=1))
            for _, own in lists.groupby(rng.integers(2, size=len(lists)))
        ]
        models = methods.loglinear(lists)
        again = [caught[caught[:, :t].any(axis=1), t].sum() for t in (1, 2)]
        yield {
            "Chapman, bounded": (methods.chapman(*counts), size),
            "Chapman, Seber": (methods.chapman(*counts, interval="seber"), size),
            "Chapman, two areas": (methods.stratified_chapman(areas), size),
            "Schnabel": (methods.schnabel(caught.sum(axis=0), again), size),
            "Schnabel, bounded": (methods.schnabel(caught.sum(axis=0), again, interval="likelihood"), size),
            "Log-linear, all close models": (methods.allowing_for_model_choice(models), size),
            "Log-linear, best model alone": (models[0].estimate, size),
        }


def three_lists(setting, rng):
    size, chances, flaws = setting
    while True:
        lists = simulate.capture_lists(size, chances, **flaws, rng=rng)
        unequal = {fit.model: fit.estimate for fit in methods.heterogeneity(lists)}
        close = methods.close_models(lists)
        lower, upper = span(close.models)
        yield {
            "All models that fit": (close.estimate, size),
            "The same, without two kinds": (replace(close.estimate, lower=lower, upper=upper), size),
            "Linked lists alone": (methods.allowing_for_model_choice(methods.loglinear(lists)), size),
            "Chao (Mth)": (unequal.get("Mth Chao"), size),
            "Darroch (Mth)": (unequal.get("Mth Darroch"), size),
        }


def latent_classes(setting, rng):
    size, chances, flaws = setting
    while True:
        lists = simulate.capture_lists(size, chances, **flaws, rng=rng)
        yield {"Latent classes": (methods.latent_class(lists, rng=rng).estimate, size)}


def one_survey(setting, rng):
    """Two estimates from one survey, and one from elsewhere."""
    error, size = math.hypot(Nation().stated_error, 0.47), 1000
    covariance = error**2 * np.array([[1, setting, 0], [setting, 1, 0], [0, 0, 1]])
    while True:
        values = size * np.exp(rng.multivariate_normal(np.zeros(3), covariance, method="cholesky"))
        apart = [_estimate(value) for value in values]
        shared = [replace(own, source="survey") for own in apart[:2]] + apart[2:]
        yield {
            "Consensus of two from one survey": (methods.consensus(shared[:2]), size),
            "The two, as if independent": (methods.consensus(apart[:2]), size),
            "Consensus of those and a third": (methods.consensus(shared), size),
            "The three, as if independent": (methods.consensus(apart), size),
        }


def _estimate(value):
    margin = Z * Nation().stated_error
    return methods.SiteSize("A", "other", methods.Estimate(*(value * np.exp([0, -margin, margin]))))


def consensus(setting, rng):
    count, spread = setting
    error, size = Nation().stated_error, 1000
    while True:
        values = size * rng.lognormal(0, math.hypot(error, spread), count)
        sizes = [_estimate(value) for value in values]
        yield {
            "Consensus": (methods.consensus(sizes), size),
            "Median, with extreme limits": (methods.site_medians(sizes)["A"], size),
        }


# A town like Zimbabwe's smaller sites; a larger one; and a city like Kampala, whose overlaps show a
# variation of about 0.65, and a link of about 2 between its first two rounds.
TOWN, LARGE, CITY = (500, [0.3] * 3), (4000, [0.3] * 3), (8500, [0.11, 0.11, 0.17])
LINKED, KINDS, SMOOTH = {"dependence": 1.5}, {"unequal_catchability": 0.65}, {"variation": 0.65}
KIND_LISTS = {"Kind, town": (*TOWN, {}), "Kind, large town": (*LARGE, {})}
HARD_LISTS = {
    "Linked, town": (*TOWN, LINKED),
    "Two kinds, town": (*TOWN, KINDS),
    "Linked, two kinds, town": (*TOWN, LINKED | KINDS),
    "Linked, large town": (*LARGE, LINKED),
    "Two kinds, large town": (*LARGE, KINDS),
    "Smooth, large town": (*LARGE, SMOOTH),
    "Linked, two kinds, large town": (*LARGE, LINKED | KINDS),
    "Linked, smooth, city": (*CITY, SMOOTH | {"dependence": 2}),
}
BEYOND_LISTS = {"Half hardly ever met": (*LARGE, {"unequal_catchability": 0.9})}
