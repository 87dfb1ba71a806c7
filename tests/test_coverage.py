"""A quick version of the coverage study. Its bounds are 93% to 98%, widened by its own Monte Carlo error."""

import math

import pytest

from benchmarks import coverage as study

# The papers' own intervals, which the full study shows to fail. They must carry a caution instead.
CAUTIONED = {"RDS-II, tree bootstrap*", "Schnabel*", "Year-on-year, ages 25-39*", "Recency, chain bootstrap*"}


@pytest.mark.parametrize(
    ("simulation", "size", "surveys"),
    [
        (study.rds, 500, 200),
        (study.successive, 500, 200),
        (study.multipliers, 500, 1000),
        (study.captures, 500, 200),
        (study.national, 30, 200),
        (study.by_age, 2000, 200),
        (study.recency_counts, 400, 1000),
        (study.recency_chains, 400, 200),
    ],
)
def test_default_intervals_cover_or_carry_a_caution(simulation, size, surveys):
    results = study.measure(simulation, size, surveys)
    defaults = results[results["estimator"].str.endswith("*")]
    low, high = (p + sign * 2.5 * math.sqrt(p * (100 - p) / surveys) for p, sign in ((93, -1), (98, 1)))
    assert len(defaults)
    for row in defaults.itertuples():
        if row.estimator in CAUTIONED:
            assert row.cautioned > 99, row
        else:
            assert low <= row.covered <= min(high, 99.9) and abs(row.median_bias) < 10, row
