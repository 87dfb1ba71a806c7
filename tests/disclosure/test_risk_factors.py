"""No ratio that is sent gives back a prevalence that is withheld."""

import numpy as np
import pandas as pd

from benchmarks.disclosure.surveys import towns
from tests.disclosure.test_few import assert_alike, few_with_hiv, run


def ratios(results):
    return {
        (name[0], name[2].partition("; ")[2]): row[:3] for name, row in results.items() if "_ratio" in name[0]
    }


def survey_of(*cells):
    """From tuples of those with HIV, those without, their site, their typology and whether they drink."""
    rows = [(y, *rest) for yes, no, *rest in cells for y in [1] * yes + [0] * no]
    return pd.DataFrame(rows, columns=["hiv", "site", "typology", "drinks"])


def test_with_few_cases_what_is_sent_is_the_same_whoever_they_are(write):
    people = towns([150, 100], 1)
    people["drinks"] = np.where(np.arange(250) % 3, "no", "yes")
    runs = [
        run(write, "rds-survey", few_with_hiv(people, seed, n), risk_factors="age_group,drinks,aware")
        for seed, n in enumerate((1, 1, 2, 4, 4))
    ]
    assert_alike(runs)
    assert ratios(runs[0].sent_results) and not any(map(any, ratios(runs[0].sent_results).values()))


def test_adjusted_ratios_do_not_tell_how_many_cases_a_withheld_level_has(write):
    """Cases move between two withheld levels, which keeps every share that is shown."""

    def with_cases(at_home):
        people = survey_of(
            *((30, 70, "A", "bar", "no"), (50, 50, "A", "bar", "yes")),
            *((40, 60, "A", "street", "no"), (55, 45, "A", "street", "yes")),
            *((at_home, 20 - at_home, "A", "home", "no"), (0, 4, "A", "home", "yes")),
            *((10 - at_home, 5 + at_home, "A", "lodge", "no"), (20, 25, "A", "lodge", "yes")),
        )
        return run(write, "rds-survey", people, weights="none", risk_factors="typology,drinks")

    runs = [with_cases(n) for n in (0, 1, 4)]
    assert_alike(runs)
    exact, sent = [ratios(out.results) for out in runs], ratios(runs[0].sent_results)
    name = "adjusted_odds_ratio", "drinks=yes vs no"
    assert len({round(rows[name][0], 2) for rows in exact}) == 3 and sent[name][0]
    assert (
        sent["odds_ratio", "typology=street vs bar"][0] and not sent["odds_ratio", "typology=lodge vs bar"][0]
    )


def test_nor_how_many_a_withheld_site_has(write):
    def with_cases(at_c):
        people = survey_of(
            *((30, 70, "A", "bar", "no"), (50, 50, "A", "street", "no")),
            *((20 - at_c, 20 + at_c, "B", "bar", "no"), (40, 40, "B", "street", "no")),
            *((at_c, 70 - at_c, "C", "bar", "no"), (0, 10, "C", "street", "no")),
        )
        return run(write, "rds-survey", people, weights="none", risk_factors="typology")

    runs, name = [with_cases(n) for n in (1, 4)], ("adjusted_odds_ratio", "typology=street vs bar")
    exact, sent = (
        [ratios(getattr(out, kind))[name][0] for out in runs] for kind in ("results", "sent_results")
    )
    assert abs(exact[0] - exact[1]) > 0.05 and sent[0] == sent[1] > 1


def test_a_few_without_a_value_cannot_be_had_from_the_total(write):
    def with_status(status):
        people = survey_of((30 - status, 70 + status, "A", "bar", "no"), (40, 50, "A", "street", "no"))
        people.loc[len(people)] = status, "A", None, "no"
        return run(write, "rds-survey", people, weights="none", risk_factors="typology")

    assert_alike([with_status(0), with_status(1)])


def test_a_rare_category_is_not_named_and_a_small_one_has_coarse_limits(write):
    cells = [(60, 140, "A", "bar", "no"), (20, 20, "A", "street", "no")]
    people = survey_of(*cells, (10, 20, "A", "lodge", "no"), (1, 2, "A", "harbour", "no"))
    out = run(write, "rds-survey", people, weights="none", risk_factors="typology")
    assert "harbour" not in out.text
    name = "prevalence_ratio", "typology=street vs bar"
    assert np.round(ratios(out.results)[name], 2).tolist() == [1.67, 1.14, 2.43]  # Katz's limits
    assert ratios(out.sent_results)[name[0], f"{name[1]}, or no value"] == [1.7, 1.0, 2.5]
    drawn = out.charts("Factors associated")[-1]
    assert [(row["value"], row["lower"], row["upper"]) for row in drawn] == [(1.1, 0.6, 2.0), (1.7, 1.0, 2.5)]


def test_an_unweighted_ratio_is_not_sent_beside_a_small_groups_weighted_share(write):
    """It would give the group's plain count."""
    people = towns([400], 1).assign(typology=np.where(np.arange(400) % 9 == 0, "street", "bar"))
    name = "prevalence_ratio", "typology=street vs bar"
    alone = run(write, "rds-survey", people, risk_factors="typology")
    beside = run(write, "rds-survey", people, risk_factors="typology", by="typology")
    share = "proportion", "", "hiv=positive; typology=street"
    assert ratios(alone.sent_results)[name][0] and share not in alone.sent_results
    assert beside.sent_results[share][0] and not ratios(beside.sent_results)[name][0]


def test_one_mistyped_answer_costs_a_factor_no_ratio_and_stays_secret(write):
    def with_status(status):
        people = survey_of((20, 80, "A", "bar", "no"), (60 - status, 90 + status, "A", "street", "no"))
        people.loc[len(people)] = status, "A", "stret", "no"
        return run(write, "rds-survey", people, weights="none", risk_factors="typology")

    runs = [with_status(0), with_status(1)]
    assert_alike(runs)
    assert (
        round(ratios(runs[0].results)["prevalence_ratio", "typology=street vs bar"][0], 6) == 2
    )  # 40% / 20%
    assert all(row[0] for row in ratios(runs[0].sent_results).values())
    assert "treated as missing" in runs[0].sent and "stret" not in runs[0].text
