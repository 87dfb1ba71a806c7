"""A survey's diagnostics are by round, the latest first, and no second outcome takes a warning off the first."""

import numpy as np
import pandas as pd
import pytest

import kpnb
from kpnb.analyses.disclosure import Withheld
from kpnb.book import data_file
from kpnb.cautions import Weight
from kpnb.display import reports


def practice(name, *sites):
    frame = pd.read_csv(data_file(f"practice/{name}.csv"), dtype=str)
    return frame[frame["site"].isin(sites)] if sites else frame


def analyse(*frames, **settings):
    return kpnb.analyse("survey", survey=pd.concat(frames, ignore_index=True), **settings)


def chains(site, when, length, seeds, hiv):
    """Unbranched chains of equal weights. `hiv` gives the result at each seed and wave."""
    return pd.DataFrame(
        {
            "id": f"{site}{when}-{seed}-{wave}",
            "recruiter_id": f"{site}{when}-{seed}-{wave - 1}" if wave else None,
            "site": site,
            "survey": when,
            "network_size": 10,
            "hiv": int(hiv(seed, wave)),
        }
        for seed in range(seeds)
        for wave in range(length)
    )


def mixed(seed, wave):
    return (seed + wave) % 4 < 2


def apart(seed, wave):
    return seed % 2


def weights(result):
    return {caution.key: caution.weight for caution in reports.to_send(result).cautions}


@pytest.fixture(scope="module")
def two_rounds():
    return analyse(practice("survey"), practice("second-survey"))


def test_each_round_is_checked_as_it_would_be_alone(two_rounds):
    assert list(two_rounds.diagnostics) == ["Round 2", "Round 1"]
    for when, name in (("Round 2", "second-survey"), ("Round 1", "survey")):
        alone, together = analyse(practice(name)), two_rounds.diagnostics[when]
        assert together.by_outcome["hiv"].by_site == alone.by_outcome["hiv"].by_site
        assert together.trees.deep == alone.trees.deep
        assert list(together.trees.layouts) == alone.sites
        assert together.networks.heaviest == pytest.approx(alone.networks.heaviest)
    assert two_rounds.trees is two_rounds.diagnostics["Round 2"].trees


def test_the_report_has_one_table_and_the_private_page_leads_with_the_latest_round(two_rounds):
    report, private = str(reports.report(two_rounds)), str(reports.private_checks(two_rounds))
    assert report.count("Recruitment diagnostics for") == 1
    table = report[report.index("Recruitment diagnostics for") :]
    assert table.index("Round 2 | Avelith | 10 |") < table.index("Round 1 | Rilvado | 10 | 7 | Yes | Yes |")
    assert private.index("Recruitment trees (Round 2)") < private.index("Recruitment trees (Round 1)")


def test_only_the_latest_rounds_faults_are_limitations():
    mended = analyse(chains("A", 2020, 12, 8, apart), chains("A", 2024, 12, 8, mixed))
    assert weights(mended)["bottleneck"] == weights(mended)["homophily"] == Weight.NOTE
    assert "A (2020)" in mended.checks_of("bottleneck")[0]
    worse = analyse(chains("A", 2020, 12, 8, mixed), chains("A", 2024, 12, 8, apart))
    assert "In A (2024), HIV prevalence differed" in " ".join(c.problem for c in reports.concerns(worse))
    # All 88 pairs are alike in one round, and half of them in the other, where chance gives half.
    by_round = [checks.by_outcome["hiv"].homophily.value for checks in worse.diagnostics.values()]
    assert by_round == pytest.approx([2, 1])
    assert worse.rows["homophily", "", "hiv"].value == pytest.approx(1.5)


def test_a_good_earlier_round_does_not_hide_the_latest_rounds_faults():
    latest = chains("A", 2024, 3, 4, mixed)
    latest.loc[:1, "hiv"] = np.nan
    result = analyse(chains("A", 2020, 24, 8, mixed), latest)
    assert result.has("shallow") and result.checks_of("few_seeds")
    latest = chains("A", 2024, 12, 8, mixed)
    latest.loc[:14, "hiv"] = np.nan  # 16% of this round, and 5% of both
    result = analyse(chains("A", 2020, 24, 8, mixed), latest)
    assert {c.key for c in analyse(latest).concerns} <= {c.key for c in result.concerns}
    assert analyse(latest).concerns


def test_an_outcome_that_one_round_did_not_ask_is_not_assessed_there():
    first, second = practice("survey", "Avelith"), practice("second-survey", "Avelith")
    result = analyse(first, second, outcome=["hiv", "used_service"])
    at_site = result.by_outcome["used_service"].by_site["Avelith"]
    assert (at_site.converged, at_site.bottleneck) == (None, None) and not at_site.homophily
    assert "Round 2 | Avelith | 10 | 6 | Not assessed" in str(reports.private_checks(result))


@pytest.mark.parametrize("sites", [("Avelith", "Kestuvi"), ("Calenox", "Rilvado")])
def test_more_outcomes_change_no_warning_about_the_first(sites):
    survey = practice("survey", *sites)
    one, more = (
        analyse(survey, outcome=names) for names in (["hiv"], ["hiv", "condom_last_client", "schooling"])
    )
    assert reports.concerns(more) == reports.concerns(one)
    assert reports.answer(more).doubt == reports.answer(one).doubt
    assert (
        ("due to chance" in str(reports.answer(more)))
        == ("due to chance" in str(reports.answer(one)))
        == (one.sites_p_value >= 0.05)
    )


def test_hivs_warning_stays_when_another_outcome_is_put_first():
    result = analyse(practice("survey", "Rilvado"), outcome=["schooling", "hiv"])
    assert any("HIV prevalence differed" in concern.problem for concern in reports.concerns(result))


def test_a_withheld_sites_homophily_cannot_be_had_by_subtraction():
    few = chains("B", 2024, 12, 8, lambda seed, wave: seed == 0 and wave < 3)
    shown = reports.to_send(analyse(chains("A", 2024, 12, 8, mixed), few)).by_outcome["hiv"].by_site
    assert all(isinstance(site.homophily, Withheld) for site in shown.values())
    assert (shown["B"].converged, shown["B"].bottleneck) == (None, None)
    both = analyse(chains("A", 2024, 12, 8, mixed), chains("B", 2024, 12, 8, apart))
    assert [site.homophily.value for site in reports.to_send(both).by_outcome["hiv"].by_site.values()] == [
        1,
        2,
    ]
