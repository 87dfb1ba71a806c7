"""Old studies and expert opinion: how they are read, how much they count, and what a report says."""

import math
from datetime import date

import numpy as np
import pandas as pd
import pytest

import kpnb
from kpnb import analyses, display, inputs, methods
from kpnb.cautions import key_of
from kpnb.inputs import Reading
from kpnb.methods import Estimate, SiteSize
from kpnb.methods.estimate import Z
from kpnb.methods.size.consensus import consensus_shares, log_errors
from kpnb.methods.size.studies import with_ages

HEAD = "site,method,year,estimate,lower,upper\n"
NEW = "Town,service,2026,6000,4800,7500\nTown,capture-recapture,2026,6400,5100,8000\n"
OLD_AND_OPINION = "Town,mapping,2012,2000,1800,2200\nTown,expert,2026,3000,2500,3600\n"


def size(value=1000, error=0.2, *, site="A", method="other", **more):
    return SiteSize(site, method, Estimate(*(value * np.exp([0, -Z * error, Z * error]))), **more)


@pytest.fixture
def at_sites(write):
    return lambda rows, **options: analyses.size_at_sites(inputs.read_sites(write(HEAD + rows)), **options)


def keys(cautions):
    return {key_of(caution) for caution in cautions}


@pytest.mark.parametrize(
    "cell",
    ["2019", "2019.0", "2019,00", "2 019", "2018/19", "2018-2019", "2016\u201319", "14/03/2019", "03.2019", "2019-03",
     "2019-03-14 10:30:00", "mars 2019", "IBBS 2019"],
)  # fmt: skip
def test_years_as_people_write_them(write, cell):
    table = inputs.read_sites(write(f"Ville;Méthode;Année;Estimation\nA;autre;{cell};500\nB;autre;n/a;600\n"))
    np.testing.assert_array_equal(table.frame["year"], [2019, np.nan])


def test_a_workbooks_date_gives_its_year(tmp_path):
    rows = pd.DataFrame({"site": ["A"], "method": "other", "Date": date(2019, 3, 4), "estimate": 500})
    rows.to_excel(tmp_path / "sites.xlsx", index=False)
    assert inputs.read_sites(tmp_path / "sites.xlsx").frame["year"].tolist() == [2019]


@pytest.mark.parametrize(
    "cell", ["219", "2206", "19", "20199", "recent", "14/03/19", "2012 and 2024", "2019/17"]
)
def test_a_slip_in_a_year_is_refused(write, cell):
    with pytest.raises(inputs.InputError, match=f'row 2.*"{cell}".*Expected a year from 1980 to 2049'):
        inputs.read_sites(write(f"{HEAD}A,other,{cell},500,,\n"))


def test_a_place_with_only_a_year_was_not_studied(write):
    assert set(inputs.read_sites(write(f"{HEAD}{NEW}Village,,2026,,,\n")).frame["site"]) == {"Town"}


@pytest.mark.parametrize(
    ("typed", "method"),
    [("Delphi", "expert"), ("Key informants", "expert"), ("Avis d'experts", "expert"), ("Opinion of clinic staff", "expert"),
     ("Informateurs clés", "expert"), ("Mapping with key informants", "mapping"), ("Literature", "other"), ("Consensus", "other")],
)  # fmt: skip
def test_which_methods_are_opinion(write, typed, method):
    assert inputs.read_sites(write(f"{HEAD}A,{typed},,500,,\n")).frame["method"].tolist() == [method]


@pytest.mark.parametrize(
    ("headers", "reading", "expected"),
    [
        ("year,Published", {}, {"column_unused"}),
        ("Fieldwork,Published", {}, {"column_unused"}),
        ("year,Published", {"unused_columns": ["Published"]}, set()),
        ("year,Published", {"columns": {"year": "Published"}}, set()),
        ("year,Published", {"columns": {"year": "none"}}, {"years_pooled"}),
    ],
)
def test_a_column_of_years_that_is_not_read_is_asked_about(write, headers, reading, expected):
    file = write(f"site,method,estimate,{headers}\nA,other,500,2012,2014\nA,other,900,2024,2025\n")
    table = inputs.read_sites(file, Reading(**reading))
    assert keys(table.cautions) & {"column_unused", "years_pooled"} == expected


def test_errors_by_hand():
    aged = with_ages(
        [
            size(site="A", year=2025),
            size(site="A", year=2015, confidence=0.5),  # its own error is doubled, and its drift is not
            size(site="B", year=2020),
            size(site="C"),
            size(site="D", method="expert", year=2030),  # it ages no study
        ]
    )
    assert [s.age for s in aged] == [0, 10, 5, 0, 0]
    assert log_errors(aged) == pytest.approx(
        [0.2, math.hypot(0.4, 0.7), math.hypot(0.2, 0.35), 0.2, math.hypot(0.2, 0.7)]
    )


@pytest.mark.parametrize("kind", [{"method": "expert"}, {"drift": 0.7}])
def test_many_opinions_or_old_studies_do_not_average_their_common_error_away(kind):
    many = [size(3000, 0.01, **kind)] * 20
    assert np.sum(log_errors(many) ** -2.0) ** -0.5 == pytest.approx(0.7, abs=1e-3)
    assert methods.consensus(many).upper > 3000 * math.exp(Z * 0.7)
    assert consensus_shares([size(2000), *many])[0] > 0.5


def test_shares_give_the_posterior_mean_found_by_brute_force():
    values, errors = np.array([6000, 6400, 2000]), np.array([0.1, 0.2, 0.9])
    log_size, tau = np.meshgrid(np.linspace(2, 15, 2601), np.linspace(0.0025, 3.9975, 800))
    density = np.exp(-2 * tau**2)
    for value, error in zip(values, errors, strict=True):
        variance = error**2 + tau**2
        density = density * np.exp(-((np.log(value) - log_size) ** 2) / (2 * variance)) / np.sqrt(variance)
    shares = consensus_shares([size(*pair) for pair in zip(values, errors, strict=True)])
    assert shares.sum() == pytest.approx(1)
    assert shares @ np.log(values) == pytest.approx(np.average(log_size, weights=density), abs=1e-4)


def test_new_studies_outweigh_an_old_one_and_an_opinion(at_sites):
    result = at_sites(NEW + OLD_AND_OPINION)
    shares = {group: row.value for (name, _, group), row in result.rows.items() if name == "consensus_share"}
    assert sum(shares.values()) == pytest.approx(100)
    assert shares["mapping"] + shares["expert"] < min(shares["service"], shares["capture-recapture"])
    assert 5100 < result.best["Town"].value < 6200  # within the limits of both new studies
    assert result.medians["Town"].value == 6200
    assert result.comparison["pair"].tolist() == ["service vs capture-recapture"]
    assert not result.checks


def test_the_national_model_gives_an_old_study_less_weight_too():
    frame = pd.DataFrame({"site": list("ABCDEF"), "stratum": "all", "population": 50_000.0})
    new = [size(2000, site=site, year=2026) for site in "ABC"]
    old = [size(500, site=site, year=2006) for site in "DEF"]
    without, discounted, in_full = (
        methods.modelled_national_size(sizes, frame, hotspot_share=1, rng=1).national.value
        for sizes in (new, with_ages(new + old), with_ages(new + old, 0))
    )
    assert abs(discounted - without) < abs(discounted - in_full)


def test_old_studies_of_one_time_are_still_compared(at_sites):
    result = at_sites(NEW + "Port,service,2015,500,400,600\nPort,object,2015,2500,2000,3000\n")
    assert keys(result.checks) == {"methods_differ", "old_studies_alone"}


@pytest.mark.parametrize(("year", "floor"), [(2026, 9000), (2025, 9000), (2024, None)])
def test_only_a_recent_count_is_a_floor(at_sites, year, floor):
    result = at_sites(f"{NEW}Town,census,{year},9000,,\n")
    assert getattr(result.floors.get("Town"), "value", None) == floor
    assert (result.best["Town"].value == 9000) == bool(floor)


def test_an_opinion_counts_nobody(write):
    result = analyses.size_at_sites(inputs.read_sites(write("site,method,m,estimate\nA,expert,900,500\n")))
    assert not result.floors
    assert keys(result.checks) == {"opinion_alone"}


def test_a_missing_year_is_named_only_beside_others(at_sites):
    assert at_sites(NEW + "Port,other,,500,400,600\n").checks == [
        "Size estimates with no year were taken to be from 2026, at: Port."
    ]
    assert not at_sites(NEW.replace("2026", "")).checks


def test_the_setting_reaches_the_consensus_and_the_report(write):
    file = write(f"{HEAD}Town,service,2026,4000,2000,8000\nTown,mapping,2012,1000,500,2000\n")
    steady, usual = (kpnb.analyse("national-size", sites=file, size_drift=drift) for drift in (0, 0.07))
    assert steady.best["Town"].value == pytest.approx(2000)
    assert "Town | Mapping | 2012 | 1,000 (500 to 2,000) | 50%" in str(display.report(steady))
    assert usual.best["Town"].value > 2000
    report = str(display.report(usual))
    assert "The sizes refer to 2026." in report
    assert "assumed to be 0.07 for each year of its age" in report
