"""How the coverage study scores many hotspots of one country, and what its page says of them."""

import pandas as pd
from pytest import approx

from benchmarks.coverage import nations, page
from benchmarks.coverage.study import STUDIES, missed, summarise
from kpnb.methods import Estimate


def result(value):
    """An estimate of a truth of 100, whose interval is 30 either way."""
    return Estimate(value, value - 30, value + 30), 100


COUNTRY = {
    nations.NATIONAL: result(110),
    nations.FLOOR_ONLY: result(145),
    nations.NO_REACH: result(140),
    nations.MEASURED: [result(120), result(120)],
    nations.UNMEASURED: [result(100), result(100), result(100), result(150)],
    nations.RIGHT: [True, False, False, False, False],
    nations.TOO_HIGH: [],
}


def test_hotspots_are_pooled_and_judged_on_coverage_alone():
    rows = summarise([COUNTRY]).assign(study="reach", condition="Reach follows size")
    assert rows.set_index("estimator").loc[nations.UNMEASURED, "covered"] == approx(75)
    assert {row.estimator: missed(row) for row in rows.itertuples() if missed(row)} == {
        nations.NATIONAL: ["bias"],
        nations.UNMEASURED: ["covers too seldom"],
    }


def test_the_page_computes_the_bias_removed_and_keeps_checks_apart_from_estimates():
    results = pd.concat(
        summarise([COUNTRY]).assign(study="reach", condition=name, surveys=1)
        for name in STUDIES["reach"].conditions
    )
    text = page.reach(results)
    assert "+40.0% without reach, and +10.0% with it. Reach removes 75% of it." in text
    assert "| High coverage | +40.0 | +45.0 | +10.0 |  |" in text
    assert "| High coverage | 20.0 |  |  |  |" in text
    assert nations.RIGHT not in page.tables(results) and "No estimate" not in page.tables(results)
