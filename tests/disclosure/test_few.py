"""With one to four women on a side, what may be sent is the same whoever they are."""

import json
import re

import numpy as np
import pytest
from scipy.stats import binomtest

from benchmarks.disclosure.surveys import towns
from kpnb.book import data_file
from tests.chapters import quick, run_question
from tests.support import practice

OF_HIV = ["odn", "viral_load", "aware", "on_art", "arv_detected"]


def few_with_hiv(women, seed, how_many):
    """The survey, in which only these many women, chosen at random, have HIV."""
    hiv = women.index.isin(np.random.default_rng(seed).choice(women.index, how_many, replace=False))
    answers = dict(zip(OF_HIV, (3.0, 50.0, 1, 1, 1), strict=True))
    return women.assign(
        hiv=hiv * 1, **{name: np.where(hiv, answer, np.nan) for name, answer in answers.items()}
    )


def few_recent(women, seed, how_many):
    positive = women.index[women["hiv"] == 1]
    recent = women.index.isin(np.random.default_rng(seed).choice(positive, how_many, replace=False))
    return women.drop(columns=["odn", "viral_load"]).assign(recent=np.where(women["hiv"], recent, np.nan))


def run(write, chapter, women, **given):
    return run_question(chapter, survey=write(women.to_csv(index=False)), **({"n_boot": 50} | given))


def assert_alike(runs):
    """What may be sent does not tell the runs apart, though the analyst's results do."""
    assert len({json.dumps(out.record["results"]) for out in runs}) == len(runs)
    first, *others = (json.dumps(json.loads(out.sent), indent=0).splitlines() for out in runs)
    for other in others:
        assert other == first


@pytest.mark.parametrize(
    ("chapter", "given"),
    [
        ("rds-survey", {"by": "age_group,schooling", "outcome": "hiv,condom_last_client"}),
        ("zimbabwe-incidence", {}),
        ("zimbabwe-incidence", {"incidence_trend": "-0.1 (-0.15 to -0.02)"}),
        ("south-africa-incidence", {"by": "age_group,site"}),
    ],
)
def test_few_with_hiv(write, chapter, given):
    women = towns([150, 100], 1)
    runs = [
        run(write, chapter, few_with_hiv(women, seed, n), **given) for seed, n in enumerate((1, 1, 2, 4, 4))
    ]
    assert_alike(runs)
    assert re.search(r"Fewer than five participants tested positive: .* under \d+%", runs[0].at("answer"))


def test_the_limits_of_what_the_reader_knows_are_no_checksum_of_who_has_hiv(write):
    """She could otherwise run kpnb on each set of results that she thinks possible, and compare the limits."""
    women, rng = (
        towns([60], 1)[["id", "recruiter_id", "network_size", "age", "hiv"]],
        np.random.default_rng(1),
    )
    runs = [
        run(write, "rds-survey", women.assign(hiv=rng.permutation(women["hiv"])), measures="age")
        for _ in "ab"
    ]
    one, other = ({name: row for name, row in out.results.items() if name[2] == "age"} for out in runs)
    assert one and one == other


def test_a_prevalence_of_none_or_of_all_is_a_bound_too(write):
    women = towns([250], 1)[["id", "recruiter_id", "network_size", "age"]]
    for most in (0, 1):
        surveys = [women.assign(hiv=np.where(women.index < n, 1 - most, most)) for n in (0, 1, 4)]
        runs = [run(write, "rds-survey", survey) for survey in surveys]
        assert_alike(runs)
        assert re.search("over 9" if most else r"under \d%", runs[0].at("answer"))


def test_a_cascade_with_empty_columns_does_not_say_that_nobody_has_hiv(write):
    women = towns([200], 1)[["id", "recruiter_id", "network_size", "age"]]
    assert_alike(
        [
            run(
                write,
                "rds-survey",
                few_with_hiv(women, 1, n).drop(columns=["odn", "viral_load", "arv_detected"]),
            )
            for n in (0, 1, 3)
        ]
    )


def test_which_rows_are_withheld_does_not_say_that_nobody_in_a_subgroup_has_hiv(write):
    women = towns([200], 1).drop(columns=OF_HIV)
    young = women.index[women["age"] < 25]

    def withheld(with_hiv):
        hiv = women["hiv"].mask(women.index.isin(young), women.index.isin(young[:with_hiv]) * 1)
        rows = run(
            write, "rds-survey", women.assign(hiv=hiv), by="age_group", outcome="hiv,prevention_services"
        )
        assert with_hiv > 4 or rows.sent_results["proportion", "", "hiv=positive; age_group=<25"][2] < 30
        return {(name, *row[1:3]) for name, row in rows.sent_results.items() if row[0] is None}

    assert withheld(0) == withheld(1) == withheld(4) != withheld(20)


def test_the_bound_is_the_upper_limit_for_four_women_or_the_share_of_the_heaviest_four(write):
    women = towns([200], 1)[["age"]].assign(hiv=np.arange(200) < 1, weight=1.0)
    wilson = binomtest(4, 200).proportion_ci(method="wilson").high
    name = "proportion", "", "hiv=positive"
    out = run(write, "rds-survey", women, weights="given")
    assert out.sent_results[name][:3] == [None, None, np.ceil(100 * wilson)] and out.results[name][0] == 0.5
    women.loc[196:, "weight"] = 21  # 84 of 280
    assert run(write, "rds-survey", women, weights="given").sent_results[name][2] in (30, 31)


def test_few_at_one_site_cannot_be_had_from_the_total_and_the_others(write):
    women = towns([100, 120, 300], 1)[["id", "recruiter_id", "site", "network_size", "age", "hiv"]]
    women.loc[:99, "hiv"] = (np.arange(100) == 40) * 1
    rows = run(write, "rds-survey", women, by="age_group").sent_results
    shown = {name[1:] for name, row in rows.items() if name[0] == "proportion" and row[0] is not None}
    assert {site for site, _ in shown} == {"", "Town C"}
    assert rows["proportion", "Town A", "hiv=positive"][2] < 20
    assert rows["proportion", "Town A", "hiv=positive; age_group=25+"][:3] == [None] * 3


def test_a_rare_answer_among_several_blurs_the_others_and_no_more(write):
    women = towns([400], 1)[["id", "recruiter_id", "network_size", "hiv"]]
    women["drug"] = np.select([women.index < 2, women.index % 3 == 0], ["heroin", "alcohol"], "none")
    out = run(write, "rds-survey", women, outcome="drug")
    sent = {name[2]: row[0] for name, row in out.sent_results.items() if name[0] == "proportion"}
    assert sent.pop("drug=(rare answers)") is None
    assert sent == {
        group: round(out.results["proportion", "", group][0]) for group in ("drug=alcohol", "drug=none")
    }
    assert "132" not in json.dumps(out.tables["who took part"])  # the women who said alcohol


def test_an_answer_that_is_her_status_in_all_but_a_few_women(write):
    women = towns([300], 1)[["id", "recruiter_id", "network_size", "hiv"]]
    women["told"] = women["hiv"].mask(women.index == women["hiv"].idxmax(), 0)
    rows = run(write, "rds-survey", women, outcome="hiv,told").sent_results
    assert [name[2] for name, row in rows.items() if name[0] == "proportion" and row[0]] == ["hiv=positive"]


def test_few_recent_infections(write):
    women = towns([250, 150], 1)
    surveys = [few_recent(women, seed, n) for seed, n in enumerate((1, 2, 4, 4))]
    runs = [run(write, "south-africa-incidence", survey, by="age_group,site") for survey in surveys]
    assert_alike(runs)
    name = "incidence_recency", "", ""
    bound = runs[0].sent_results[name][2]
    assert f"probably under {bound} per 100" in runs[0].at("answer")
    assert all(out.results[name][0] < bound for out in runs)


@pytest.mark.parametrize("ages", [[], ["age", "age_first_sold"]], ids=["with ages", "without"])
def test_a_brief_with_few_recent_infections(write, ages):
    women = practice("survey").drop(columns=["days_since_negative_test", *ages])
    women["network_size"] = women["network_size"].clip(upper=8)
    women = women[women["site"].isin(women["site"].unique()[:2])]
    sites = practice("sites").dropna(subset="estimate")
    given = quick("country-brief") | {"sites": write(sites.to_csv(index=False), "sites.csv")}
    given |= {"frame": data_file("practice/frame.csv"), "frr": 0.001, "n_draws": 60}
    del given["survey"]
    runs = [run(write, "country-brief", few_recent(women, seed, 4), **given) for seed in range(2)]
    assert all(out.results["infections_averted", "", "all prep"][0] > 0 for out in runs)
    assert_alike(runs)
    assert ("given only as a bound" in json.dumps(runs[0].brief)) == bool(ages)
    assert ("infections_averted" in runs[0].sent) != bool(ages)


def test_few_with_hiv_in_an_enumeration(write):
    women = towns([90, 60], 1)[["site"]].assign(place=np.arange(150) % 3 > 0, snowball=np.arange(150) % 3 < 2)
    files = [women.assign(hiv=women.index.isin(case) * 1).to_csv(index=False) for case in ([0], [7, 140], [])]
    assert_alike([run_question("manicaland-guidelines", enumeration=write(case)) for case in files])


def test_no_share_of_a_consensus_is_sent_beside_a_withheld_multiplier(write):
    women = towns([200, 200], 1)
    women["used_service"] = np.r_[np.arange(200) % 3 == 0, np.arange(200) < 3] * 1
    rows = "Town A,service,300,\nTown A,mapping,,700\nTown B,service,40,\nTown B,mapping,,900\n"
    out = run(write, "national-pse", women, sites=write("site,method,m,estimate\n" + rows, "sites.csv"))
    assert out.results["consensus_share", "Town B", "mapping"][0] > 0
    sent = {
        name[1:]: row[0] for name, row in out.sent_results.items() if name[0] == "consensus_share" and row[0]
    }
    assert set(sent) == {("Town A", "service"), ("Town A", "mapping")}
    assert all(share == round(share) for share in sent.values())


def test_a_multiplier_whose_p_is_of_few_women(write):
    women = towns([200, 200], 1)
    women["used_service"] = np.r_[np.arange(200) % 3 == 0, np.arange(200) < 3] * 1
    sites = write("site,method,m\nTown A,service,300\nTown B,service,40\n", "sites.csv")
    out = run(write, "national-pse", women, sites=sites)
    assert out.results["size_service", "Town B", ""][0] > 0
    assert {name[1] for name, row in out.sent_results.items() if name[0].startswith("size") and row[0]} == {
        "Town A"
    }
