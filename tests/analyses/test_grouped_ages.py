"""Incidence from a table whose rows are bands of age, and the caution about few seeds."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import gamma

import kpnb
from kpnb import analyses, display, inputs, methods
from kpnb.analyses.disclosure.views.to_send import to_send
from kpnb.errors import Refusal

AGES = np.arange(15, 50)
PREVALENCE = 1 - np.exp(-0.05 * (AGES + 0.5 - 15))  # a hazard of 5 per 100 from the 15th birthday
FIVES = [(first, first + 4) for first in range(15, 45, 5)]


def counts(bands, women=None):
    women = np.full(len(AGES), 20_000) if women is None else women
    rows = [(first <= AGES) & (last >= AGES) for first, last in bands]
    return [(round(women[row].sum()), round(women[row] @ PREVALENCE[row])) for row in rows]


def table(write, labels, numbers=None, header="age"):
    numbers = numbers or [(100, 10 + at) for at in range(len(labels))]
    lines = [f"{label}\t{n}\t{positive}\n" for label, (n, positive) in zip(labels, numbers, strict=True)]
    return inputs.read_prevalence(write(f"{header}\ttested\tpositive\n" + "".join(lines)))


def fitted(write, rows, bands, women=None):
    labels = [f"{first}-{last}" for first, last in rows]
    return analyses.incidence_from_table(table(write, labels, counts(rows, women)), bands)


def spans(read):
    return list(zip(read.frame["age"], read.frame["last_age"], strict=True))


@pytest.mark.parametrize(
    "form",
    ["{}-{}", "{} \u2013 {}", "{} à {} ans", "de {} a {} anos", "{} to {} years", "Age {}-{}", "[{},{}]"],
)
def test_the_wordings_of_a_band(write, form):
    assert spans(table(write, [form.format(*band) for band in FIVES])) == FIVES


@pytest.mark.parametrize("header", ["Age group", "Tranche d'âge", "Faixa etária"])
def test_the_names_of_the_column(write, header):
    assert spans(table(write, ["[15,20)", "[20,25)"], header=header)) == FIVES[:2]


@pytest.mark.parametrize(
    "total", ["15-49", "15-24", "15+", "All", "Total", "Ensemble", "All ages", "Total 15-49"]
)
@pytest.mark.parametrize("at", [0, 2, 3])
def test_a_total_does_not_count_twice(write, total, at):
    labels = ["15-19", "20-24", "25-29"]
    labels.insert(at, total)
    read = table(write, labels)
    assert spans(read) == FIVES[:3] and read.left_out == {"Total row": [at + 2]}


@pytest.mark.parametrize(
    ("low", "high"), [("<20", "30+"), ("Moins de 20 ans", "30 ans et plus"), ("\u226419", "30-64")]
)
def test_an_open_band_is_left_out_aloud(write, low, high):
    read = table(write, [low, "20-24", "25-29", high, "15-64"])
    assert spans(read) == FIVES[1:3] and read.cautions[0].rows == [2, 5]


@pytest.mark.parametrize("date", [datetime(2025, 10, 14), datetime(2014, 10, 1), "Oct-14", "14-oct."])
def test_a_band_that_became_a_date(tmp_path, date):
    frame = pd.DataFrame({"age": [datetime(2025, 9, 5), date, "15-19"], "tested": 90, "positive": 9})
    frame.to_excel(tmp_path / "ages.xlsx", index=False)
    assert spans(inputs.read_prevalence(tmp_path / "ages.xlsx")) == [(5, 9), (10, 14), (15, 19)]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["15-20", "20-25"], "overlap"),
        (["19-15", "20-24"], "first age and then its last"),
        (["<25", "25+"], "first and last age"),
        (["2025-03-07", "20-24"], "2025-03-07"),
    ],
)
def test_bands_that_cannot_be_placed_are_refused(write, labels, message):
    with pytest.raises(Refusal, match=message):
        table(write, labels)


@pytest.mark.parametrize("rows", [FIVES, [(15, 17), (18, 18), (19, 24), (25, 39)]])
def test_a_constant_hazard_is_recovered(write, rows):
    assert fitted(write, rows, "15-39").best["15-39"].value == approx(5, abs=0.005)


def test_skewed_ages_move_the_fit_by_under_five_per_cent(write):
    women = 20_000 * gamma.pdf(AGES + 0.5 - 15, 4, scale=3.5)
    assert fitted(write, FIVES, "15-39", women).best["15-39"].value == approx(5, rel=0.05)


def test_two_hazards_give_their_mean():
    hazard = np.where(AGES < 25, 0.08, 0.03)[:25]
    negative = np.exp(-(np.cumsum(hazard) - hazard / 2))
    rows = pd.DataFrame(FIVES[:5], columns=["age", "last_age"]).assign(
        tested=5000, positive=1000 * (1 - negative).reshape(5, 5).sum(axis=1)
    )
    fit = methods.mean_hazard(methods.prevalence_table(rows), (15, 39))
    assert fit.value == approx(100 * np.average(hazard, weights=negative), rel=0.05)


def test_bands_move_to_whole_rows_and_single_years_are_withheld(write):
    result = fitted(write, FIVES, "18-24,25-39")
    assert list(result.best) == ["15-24", "25-39", "15-39"] and result.has("bands_moved")
    assert result.rows["incidence_by_age", "", "15-39"].method == "withheld: needs single years"
    assert not any("single" in quantity for quantity, _, _ in result.rows)
    report = str(display.report(result))
    assert (
        "At ages 15 to 39, HIV incidence among female sex workers is estimated at 5" in report
        and "needs single years" in report
    )


def test_wide_rows_and_lone_rows_are_cautioned_about(write):
    result = fitted(write, [(15, 24), (25, 34)], "18-24,25-39")
    assert result.has("wide_rows") and result.has("one_row") and result.headline == ["15-34"]
    with pytest.raises(Refusal, match="no row in `age_bands`"):
        fitted(write, FIVES, "50-59")


def test_a_band_beyond_single_years_leaves_them_alone(write):
    rows = [(age, age) for age in range(17, 40)]
    read = table(write, [*range(17, 40), "40-49"], counts([*rows, (40, 49)]))
    result = analyses.incidence_from_table(read, n_boot=50, rng=1)
    assert result.clocks[0].year_on_year["18-39"].value == approx(100 * (1 - np.exp(-0.05)), abs=0.01)


def test_a_fit_to_two_rows_does_not_give_back_a_small_one(write):
    read = table(write, ["15-19", "20-24"], [(40, 2), (300, 90)])
    sent = to_send(analyses.incidence_from_table(read, "15-24"))
    assert not sent.best["15-24"] and not sent.clocks[0].odds[""]["15-24"]
    assert not any(row for (quantity, _, _), row in sent.rows.items() if "incidence" in quantity)


@pytest.mark.parametrize(("seeds", "cautioned"), [(1, True), (4, True), (5, False)])
def test_few_seeds_are_cautioned_about(seeds, cautioned):
    rng, ids = np.random.default_rng(1), np.arange(1, 201)
    age = rng.integers(18, 40, len(ids))
    survey = pd.DataFrame({"id": ids, "age": age, "hiv": rng.random(len(ids)) < PREVALENCE[age - 15]})
    survey = survey.assign(recruiter_id=np.where(ids > seeds, ids - seeds, np.nan), network_size=10)
    assert kpnb.analyse("incidence-by-age", survey=survey, n_boot=50).has("few_seeds") == cautioned
