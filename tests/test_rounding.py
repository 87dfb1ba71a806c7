"""Each processor rounds a sum in its own way. No result may depend on that, to six digits."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from kpnb import analyses, inputs, methods
from kpnb.book import data_file
from kpnb.methods import Layout, Place, Replicates, Shares, nation, resampling, stable_order
from kpnb.methods.markov import calibration
from tests.chapters import run_question, template

QUICK = {"n_boot": 200}
CHAPTERS = {
    "rds-survey": QUICK,
    "national-pse": QUICK,
    "south-africa-incidence": QUICK,
    "country-brief": QUICK | {"n_draws": 100},
}


def disturbed(values, rng):
    """The same numbers but for their last digit, in whatever precision they have."""
    values = np.asarray(values)
    return values + np.spacing(values) * rng.integers(-2, 3, values.shape).astype(values.dtype) * (
        values != 0
    )


def numbers(results):
    return {
        (*name, side): number
        for name, row in results.items()
        for side, number in zip(("value", "lower", "upper"), row, strict=False)
        if number is not None
    }


def assert_same(one, other):
    assert numbers(other) == approx(numbers(one), rel=1e-6, abs=1e-9, nan_ok=True)


@pytest.fixture
def disturb_the_sums(monkeypatch):
    def disturb():
        rng, by_level, by_batch = np.random.default_rng(1), Replicates._totals, resampling.systematic_resample

        def totals(*given):
            return {
                level: sums._replace(replicated=disturbed(sums.replicated, rng))
                for level, sums in by_level(*given).items()
            }

        def systematic_resample(weight, along, stream):
            return by_batch(disturbed(weight, rng), disturbed(along, rng), stream)

        monkeypatch.setattr(Replicates, "_totals", totals)
        monkeypatch.setattr(resampling, "systematic_resample", systematic_resample)

    return disturb


@pytest.mark.slow
@pytest.mark.parametrize("weights", ["rds-ii", "none"])
@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_does_not_depend_on_the_last_digits_of_its_sums(chapter, weights, disturb_the_sums):
    given = template(chapter) | CHAPTERS[chapter] | {"weights": weights}
    before = run_question(chapter, **given).results
    disturb_the_sums()
    assert_same(before, run_question(chapter, **given).results)


@pytest.mark.slow
def test_a_brief_does_not_depend_on_the_order_of_adding(monkeypatch):
    given = template("country-brief") | CHAPTERS["country-brief"]
    before, forwards = run_question("country-brief", **given).results, resampling.weighted_sums
    monkeypatch.setattr(
        resampling, "weighted_sums", lambda values, counts: forwards(values[:, ::-1].copy(), counts[:, ::-1])
    )
    assert_same(before, run_question("country-brief", **given).results)


def test_replicates_are_summed_in_double_precision():
    """Every replicate of a constant is that constant."""
    women = inputs.read_survey(data_file("practice/survey.csv"), question="shares").frame
    drawn = Replicates(Layout(methods.rds_design(women)), n_boot=100, rng=1)
    found = drawn.ratios(np.full((len(women), 1), 0.3)).drawn
    assert np.nanmax(np.abs(found - 0.3)) < 1e-13


def test_sums_in_batches_are_the_whole_product(monkeypatch):
    rng = np.random.default_rng(1)
    values, counts = rng.random((3, 50)), rng.integers(300, size=(100, 50), dtype=np.uint16)
    monkeypatch.setattr(resampling, "BATCH_CELLS", 1)
    assert resampling.weighted_sums(values, counts) == approx(values @ counts.T, rel=1e-13)


def test_ties_keep_their_order_and_real_differences_do_not():
    values = [0.1 + 0.2, np.nan, 0.3, np.inf, 0.3 - 1e-8, 3e12 + 1e-3, 3e12, np.inf, -1e-17, 0, -2e-17]
    assert stable_order.order(values).tolist() == [8, 9, 10, 4, 0, 2, 5, 6, 3, 7, 1]
    assert stable_order.order([]).tolist() == []


def test_tied_replicates_are_paired_alike():
    rng = np.random.default_rng(1)
    sizes, moves = rng.normal(size=500), np.log(rng.integers(20, 30, 500) / 25.5)
    one, other = (
        nation.paired(sizes, own, np.random.default_rng(2)) for own in (moves, disturbed(moves, rng))
    )
    assert one.tolist() == other.tolist()


def test_a_draw_on_the_edge_between_two_replicates_takes_the_first():
    weight, rng = np.tile([0.1, 0.3], 50), np.random.default_rng(1)
    drawn = resampling.systematic_resample(disturbed(weight, rng), np.arange(100.0), rng)
    assert sorted(drawn) == list(range(100))


def test_rounding_error_is_not_stretched_into_a_limit():
    errors = np.r_[np.full(900, -1e-17), np.linspace(0.01, 0.1, 100)]
    assert methods.errors_scaled_to_limits(errors, -0.05, 0.2).min() == 0
    assert set(methods.errors_scaled_to_limits(errors * 1e-15, -0.05, 0.2)) == {-0.05, 0.2}


def test_a_share_with_few_values_has_the_same_replicates_in_any_order_of_adding(disturb_the_sums):
    women = pd.DataFrame({"parent": [-1] * 30, "network_size": 3})
    y = (np.arange(30) < 3)[:, None] * 1.0

    def replicated():
        drawn = Replicates(Layout(methods.rds_design(women)), leading=y[:, 0], n_boot=200, rng=1)
        return Shares.of(drawn, y).replicated(Place())

    before = replicated()
    disturb_the_sums()
    assert replicated() == approx(before, abs=1e-12)


@cache
def rwandas_tables():
    return [
        getattr(inputs, f"read_{name}")(data_file(f"nsanzimana-2020/{name}.csv"))
        for name in ("populations", "assumptions", "targets")
    ]


def test_a_fit_and_its_chance_runs_do_not_depend_on_the_models_last_digits(monkeypatch):
    def results():
        fit = analyses.fit_model(*rwandas_tables(), n_draws=20, rng=1)
        plan = analyses.programme_effect(fit, rng=1)
        rows = analyses.across_parameters(plan, n_ensemble=20, rng=1).rows
        return {name: (row.value, *row.interval) for name, row in rows.items() if row}

    before, rng, modelled = results(), np.random.default_rng(1), calibration._Problem.modelled
    monkeypatch.setattr(calibration._Problem, "modelled", lambda *given: disturbed(modelled(*given), rng))
    assert_same(before, results())
