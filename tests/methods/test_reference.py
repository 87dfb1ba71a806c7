"""Against the answers of the R packages RDS 0.9-10, RDStreeboot 1.0, survey 4.1 and Rcapture 1.4-4."""

import pandas as pd
import pytest
from pytest import approx

from kpnb import inputs, methods
from tests.support import reference

NEEDS = ["recruitment", "network_size"]
JAZZ = {
    "max": [72.1388, 75.0588, 24.0637],
    "drop": [72.0388, 74.9231, 23.8447],
    "median": [72.5774, 75.6588, 25.0285],
}
OUTCOMES = ["Gender.MF.", "Airplay.yn.", "Union.yn."]


@pytest.mark.parametrize("name", ["nyjazz.csv", "nyjazz.rdsat"])
@pytest.mark.parametrize("rule", JAZZ)
def test_jazz_survey(name, rule):
    table = inputs.read_survey(reference(name), needs=NEEDS, groups=OUTCOMES)
    design = methods.rds_design(table.frame, missing_network_size=rule)
    found = [
        methods.rds_proportions(table.frame[f"group:{o}"], design, n_boot=10, rng=1)[0] for o in OUTCOMES
    ]
    assert [r.category for r in found] == ["1"] * 3
    assert [r.estimate.value for r in found] == approx(JAZZ[rule], abs=5e-5)
    assert (len(table.frame), design.forest.n_seeds, table.frame["network_size"].isna().sum()) == (
        264,
        13,
        21,
    )
    assert any("used twice" in c for c in table.cautions) and any("matches none" in c for c in table.cautions)


def test_weighted_logistic_is_svyglm():
    jazz = pd.read_csv(reference("nyjazz.csv"))
    jazz["weight"] = 1 / methods.fill_network_sizes(jazz["network.size"], "max")
    jazz = jazz.dropna(subset=["Union.yn.", "Age", "Gender.MF."])
    predictors = pd.DataFrame({"age": jazz["Age"], "gender": (jazz["Gender.MF."] == 2) * 1.0})
    fit = methods.weighted_logistic(jazz["Union.yn."] == 1, predictors, jazz["weight"])
    assert len(jazz) == 257
    assert fit["coefficient"].tolist() == approx([-3.17727, 0.051732, -1.10061], rel=2e-5)
    assert fit["se"].tolist() == approx([0.79335, 0.016179, 0.43323], rel=1e-4)


@pytest.mark.parametrize(
    ("options", "value", "within", "interval", "limits_within"),
    [
        ({}, 16.4149, 5e-5, (10.5, 23.5), 0.5),
        ({"weights": "gile-ss", "population_size": 1000, "bootstrap": "gile"}, 19.47, 0.1, (16.5, 22.4), 1),
    ],
)
def test_fauxmadrona(options, value, within, interval, limits_within):
    survey = inputs.read_survey(reference("fauxmadrona.csv"), needs=NEEDS, groups=["disease"]).frame
    found = methods.rds_proportions(
        survey["group:disease"], methods.rds_design(survey, **options), n_boot=10_000, rng=1
    )[1]
    assert found.estimate.value == approx(value, abs=within)
    assert found.estimate.interval == approx(interval, abs=limits_within)


def test_rome_lists():
    histories = inputs.read_captures(reference("rome_hiv_lists.csv")).frame
    fits = {
        fit.model: fit for fit in methods.loglinear(histories.filter(like="capture_"), histories["count"])
    }
    expected = {
        "1,2,3,4": (11124.6, 904.8, 13.026, 90.062, (9532, 13114)),
        "12,3,4": (12318.5, 1188.7, 7.614, 86.650, (10266, 14992)),
    }
    for model, (size, se, deviance, aic, interval) in expected.items():
        assert (fits[model].estimate.value, fits[model].se) == approx((size, se), abs=0.05)
        assert (fits[model].deviance, fits[model].aic) == approx((deviance, aic), abs=5e-4)
        assert fits[model].estimate.interval == approx(interval, rel=0.02)
    assert [fit.aic for fit in fits.values()] == approx(sorted(fit.aic for fit in fits.values()))
