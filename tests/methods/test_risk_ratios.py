"""Prevalence ratios and odds ratios: against R, by hand, under homophily, and where the data give none."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import t

from benchmarks.coverage import risk_factors as study
from kpnb.methods import Clusters, Estimate
from kpnb.methods.risk_ratios import Inestimable, risk_ratios
from tests.support import reference

# From svyglm in R's survey 4.1, for knowing a sex worker: the prevalence ratio, and then the odds ratio.
FROM_R = {
    ("sex", "crude"): [(1.3272, 1.028, 1.713), (1.3805, 1.033, 1.846)],
    ("sex", "adjusted"): [(1.3075, 1.009, 1.694), (1.3576, 1.011, 1.824)],
    ("older", "adjusted"): [(0.8164, 0.637, 1.047), (0.7944, 0.600, 1.052)],
}


def households():
    people = pd.read_csv(reference("scale_up_survey.csv"))
    older = ~people["age.cat"].isin(["[15,25)", "[25,35)"])
    return people.assign(older=older.map({False: "no", True: "yes"}), knows=(people["sex.workers"] > 0) * 1)


def people(*cells):
    """Rows from tuples of the cases, the others, and then the level of each factor."""
    rows = [(y, *levels) for yes, no, *levels in cells for y in [1] * yes + [0] * no]
    frame = pd.DataFrame(rows, columns=["y", *"abc"][: len(rows[0])])
    return frame.pop("y"), frame.astype("category")


def ratios(*cells, odds=False, clusters=None):
    y, factors = people(*cells)
    return risk_ratios(y, factors, np.ones(len(y)), clusters or Clusters.of(range(len(y))), odds=odds)


@pytest.mark.parametrize(("factor", "model"), FROM_R)
@pytest.mark.parametrize("odds", [False, True])
def test_it_meets_r(factor, model, odds):
    survey = households()
    factors = survey[["sex"] if model == "crude" else ["sex", "older"]].astype("category")
    design = Clusters.of(survey["cluster"], survey["region"])
    found = risk_ratios(survey["knows"], factors, survey["indweight"], design, odds=odds)
    ratio = found[factor, factors[factor].cat.categories[1]]
    value, *limits = FROM_R[factor, model][odds]
    assert ratio.value == pytest.approx(value, abs=5e-5) and ratio.interval == pytest.approx(limits, abs=5e-4)


def test_independent_people_have_katzs_and_woolfs_variances():
    cells, spread = [(20, 80, "bar"), (40, 60, "street")], t.ppf(0.975, 198) * np.sqrt(200 / 199)
    by_hand = {False: (2, 1 / 20 + 1 / 40 - 2 / 100), True: (8 / 3, 1 / 20 + 1 / 80 + 1 / 40 + 1 / 60)}
    for odds, (value, variance) in by_hand.items():
        ratio = ratios(*cells, odds=odds)["a", "street"]
        assert [ratio.lower, ratio.value, ratio.upper] == pytest.approx(
            value * np.exp(np.array([-1, 0, 1]) * spread * np.sqrt(variance))
        )


@pytest.mark.parametrize("odds", [False, True])
def test_an_empty_cell_costs_only_its_own_ratio(odds):
    cells = [(20, 80, "p"), (40, 60, "q"), (0, 30, "r"), (30, 0, "s")]
    found = ratios(*cells, odds=odds)
    assert found["a", "r"] is found["a", "s"] is Inestimable.EMPTY_CELL
    assert found["a", "q"].value == pytest.approx(8 / 3 if odds else 2)
    assert set(ratios((0, 50, "p"), *cells[1:], odds=odds).values()) == {Inestimable.EMPTY_CELL}


def test_separation_by_two_factors_together():
    """No cell of either factor's own table is empty, but the sum of the two decides the outcome at both ends."""
    found = ratios((0, 40, "n", "n"), (20, 20, "n", "y"), (20, 20, "y", "n"), (40, 0, "y", "y"), odds=True)
    assert set(found.values()) == {Inestimable.SEPARATED}


def test_collinear_factors_leave_the_others_their_ratios():
    cells = [
        (10, 40, "n", "n", "n"),
        (20, 30, "n", "n", "y"),
        (15, 35, "y", "y", "n"),
        (30, 20, "y", "y", "y"),
    ]
    found = ratios(*cells)
    assert found["a", "y"] is found["b", "y"] is Inestimable.COLLINEAR
    assert found["c", "y"].value == pytest.approx(2)


def test_an_adjusted_model_needs_five_cases_a_slope():
    def with_cases(last):
        return ratios((2, 40, "n", "n"), (2, 40, "n", "y"), (2, 40, "y", "n"), (last, 40, "y", "y"))["a", "y"]

    assert with_cases(3) is Inestimable.FEW_CASES and isinstance(with_cases(4), Estimate)


def test_a_level_at_one_venue_has_no_variance_to_show():
    venues = Clusters.of(np.r_[np.arange(100) % 10, [10] * 100])
    assert (
        ratios((20, 80, "bar"), (40, 60, "street"), clusters=venues)["a", "street"]
        is Inestimable.FEW_CLUSTERS
    )


@pytest.mark.slow
def test_false_positives_stay_low_under_homophily():
    """Intervals for independent people fail this, since the design effect is well above 1."""
    name = "Homophily on both"
    found = study.measure(name, study.NO_EFFECT[name], 300, [("unweighted", "PR")])
    assert 0 < found["excludes_one"].item() < 5 + 2 * 100 * np.sqrt(0.05 * 0.95 / 300)
