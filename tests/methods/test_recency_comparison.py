import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from kpnb import methods
from kpnb.methods import Assay, RecencyCounts


def counts(recent, with_hiv):
    return RecencyCounts(2 * with_hiv, with_hiv, with_hiv, recent)


@pytest.mark.parametrize("frr", [0, 0.005])
def test_fourteen_of_800_against_none_of_100_is_no_difference(frr):
    fisher = stats.fisher_exact([[14, 786], [0, 100]]).pvalue
    gap, p = methods.recency_difference(counts(14, 800), counts(0, 100), Assay(145, frr))
    assert p == approx(fisher, abs=0.1) and gap.lower < 0 < gap.upper
    women = pd.DataFrame({"hiv": np.tile([1, 0], 900), "group": np.repeat(["a", "b"], [1600, 200])})
    women["recent"] = (women.index < 28) * women["hiv"].where(women["hiv"] == 1)
    design = methods.ChainDesign(women.assign(chain=women.index, stratum=0, weight=1.0), 500, 1)
    groups = methods.resample_survey(design, by=["group"]).groups["group"]
    (gap,), p = methods.compare_groups(list(groups.values()), Assay(145, frr))
    assert p == approx(fisher, abs=0.1) and gap.lower < 0 < gap.upper


def rejected(first, second, **options):
    """The exact chance of p < 0.05, when these shares of 800 and of 100 are recent."""
    return sum(
        chance
        * (methods.recency_difference(counts(a, 800), counts(b, 100), Assay(145, 0.005), **options)[1] < 0.05)
        for a in range(45)
        for b in range(25)
        if (chance := stats.binom.pmf(a, 800, first) * stats.binom.pmf(b, 100, second)) > 1e-4
    )


def test_it_holds_its_level_and_still_finds_a_real_difference():
    assert rejected(0.015, 0.015) < 0.05 < 0.15 < rejected(0.015, 0.015, interval="delta")
    assert rejected(0.015, 0.1) > 0.9
