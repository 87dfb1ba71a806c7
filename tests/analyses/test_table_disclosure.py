"""A reader who knows each woman's site, round and groups adds and subtracts the results. She must find no small group."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from scipy.linalg import null_space

from tests.chapters import run_question

COLUMNS = ["site", "survey", "age_group", "region", "job"]


def survey(sizes, seed):
    rng, n = np.random.default_rng(seed), sum(sizes)
    site = np.repeat(np.arange(len(sizes)), sizes)
    hiv = rng.random(n) < rng.choice([0.1, 0.5, 0.9], len(sizes))[site]
    aware = hiv & (rng.random(n) < 0.7)
    women = pd.DataFrame(
        {
            "site": [f"Town {k}" for k in site],
            "survey": rng.choice(["2021", "2024"], n),
            "age": np.where(rng.random(n) < rng.choice([0, 0.02]), np.nan, rng.integers(17, 45, n)),
            "region": np.array(["East", "West"])[site % 2],
            "job": rng.choice(["bar", "street", "home"], n, p=[0.6, 0.33, 0.07]),
            "hiv": hiv * 1,
            "aware": np.where(hiv, aware, np.nan),
            "on_art": np.where(aware, rng.random(n) < 0.7, np.nan),
        }
    )
    return women


def members(women, site, group, cut):
    groups = women.assign(age_group=np.where(women["age"] < cut, f"<{cut}", f"{cut}+"))
    groups.loc[women["age"].isna(), "age_group"] = ""
    inside = (women["site"] == site) | (site == "")
    for name, level in (part.split("=") for part in group.split("; ")[1:]):
        merged = level.endswith(", or no value")
        inside &= groups[name].isin([level.removesuffix(", or no value"), *[""] * merged])
    return inside.to_numpy()


def small(y):
    return 0 < len(y) < 25 and min(y.sum(), len(y) - y.sum()) < 5


def found_out(shown, candidates, y):
    """The small groups whose total follows from those shown."""
    free = null_space(np.array(shown, float)) if shown else np.eye(len(y))
    return [group.sum() for group in candidates if small(y[group]) and np.abs(group @ free).max() < 1e-8]


@settings(
    max_examples=25, phases=[Phase.generate], suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(
    sizes=st.lists(st.sampled_from([12, 30, 60, 120, 300]), min_size=2, max_size=5),
    seed=st.integers(0, 10**6),
    cut=st.sampled_from([25, 26, 30]),
)
def test_no_sum_or_difference_gives_back_a_small_group(write, sizes, seed, cut):
    women = survey(sizes, seed)
    file = write(women.to_csv(index=False))
    out = run_question(
        "rds-survey", survey=file, weights="none", by="age_group,region,job", age_cuts=cut, n_boot=20
    )
    left_out = re.search("had fewer than 25 participants: (.*?)\\. ", out.sent)
    women = women[~women["site"].isin(left_out[1].split(", ") if left_out else [])]
    is_bound = out.sent_results["indicator", "", "hiv_prevalence"][0] is None
    for names, column in (
        ({("proportion", "hiv=positive"), ("indicator", "hiv_prevalence")}, "hiv"),
        ({("cascade", "aware")}, "aware"),
    ):
        asked = women[column].notna().to_numpy()
        cells = [
            (members(women, site, group, 25 if quantity == "indicator" else cut)[asked], row[0])
            for (quantity, site, group), row in out.sent_results.items()
            if (quantity, group.split(";")[0]) in names and "rare" not in group
        ]
        shown = [cell for cell, share in cells if share is not None]
        candidates = [cell for cell, _ in cells] + list(np.eye(asked.sum(), dtype=bool))
        candidates += [a & ~b for a in shown[:12] for b in shown[:40] if not (b & ~a).any()]
        # No cascade is sent where prevalence itself is only a bound.
        assert cells or (column == "aware" and is_bound), "The test must have something to look at."
        assert found_out(shown, candidates, women[column].to_numpy()[asked]) == []


def test_that_reader_does_find_a_group_that_is_left_open():
    y, first = np.arange(60) % 2, np.arange(60) < 3
    assert found_out([np.ones(60, bool), ~first], [first], y) == [3]


def towns(**sizes):
    site = np.repeat(list(sizes), list(sizes.values()))
    at = np.arange(len(site))
    return pd.DataFrame({"site": site, "hiv": at % 2, "age": 20 + at // 2 % 2 * 10, "weight": 1 + at % 7})


def test_a_region_does_not_give_back_its_small_site(write):
    women = towns(A=28, B=100, C=60, D=200)
    women.loc[:27, "hiv"] = (np.arange(28) < 3) * 1
    women["region"] = women["site"].map({"A": "East", "B": "East", "C": "West", "D": "West"})
    results = run_question(
        "rds-survey", survey=write(women.to_csv(index=False)), weights="given", by="region"
    ).sent_results
    shown = {site: results["proportion", site, "hiv=positive"][0] is not None for site in "ABCD"}
    assert shown == {"A": False, "B": True, "C": False, "D": True}
    assert [results["proportion", "", f"hiv=positive; region={r}"][0] for r in ("East", "West")] == [
        None,
        None,
    ]
    assert results["difference", "", "hiv=positive; region=West vs East"][:3] == [None] * 3


@pytest.mark.parametrize("status", [0, 1])
def test_counts_by_age_do_not_give_back_the_one_woman_without_an_age(write, status):
    women = towns(A=400).astype({"age": float})
    women.loc[0, ["age", "hiv"]] = np.nan, status
    women = women.assign(
        aware=np.where(women["hiv"], women.index % 3 > 0, np.nan), on_art=women["hiv"].replace(0, np.nan)
    )
    out = run_question("rds-survey", survey=write(women.to_csv(index=False)), weights="given", by="age_group")
    sheets = {name: pd.DataFrame(body, columns=head) for name, (head, *body) in out.sheets.items()}
    monitoring, first, every = sheets["Global AIDS Monitoring"], sheets["who took part"], sheets["tables"]
    prevalence = monitoring.query("Indicator == 'HIV prevalence'")
    assert prevalence["Numerator"].tolist() == [200 + status, "withheld", 100]
    assert prevalence["Per cent (weighted)"].between(40, 60).all()
    assert (
        monitoring.query("Indicator == 'ART coverage, self-reported'")["Denominator"].tolist()[1]
        == "withheld"
    )
    assert (
        every.query("Indicator == 'Aware of HIV status, among those with HIV' and Group == '<25'")["N"]
        .eq("withheld")
        .all()
    )
    assert first[first["Indicator"].str.startswith("Age group")]["Estimate"].eq("withheld").all()
    assert "A few participants have no value for" in out.text
    assert "Fill in the values to see them" in " ".join(out.record["cautions"])


@pytest.mark.parametrize("with_hiv", [0, 2, 20])
def test_a_small_site_looks_the_same_however_many_have_hiv(write, with_hiv):
    women = towns(A=20, B=100, C=200)
    women.loc[:19, "hiv"] = (np.arange(20) < with_hiv) * 1
    asked = np.where(women["hiv"], women.index % 3 > 0, np.nan)
    women = women.assign(
        aware=asked,
        on_art=np.where(asked == 1, women.index % 5 > 1, np.nan),
        clients=women["weight"],
        condom=women.index % 3 > 0,
    )
    file, sizes = write(women.to_csv(index=False)), {"A": 100, "B": 500, "C": 1000}
    out = run_question(
        "rds-survey",
        survey=file,
        weights="given",
        outcome="hiv,condom",
        by="hiv",
        measures="clients",
        population_size=sizes,
    )
    assert out.sent_results["untreated", "B", ""][0] > 0
    for results, sheets in ((out.results, out.sheets), (out.sent_results, out.tables)):
        at_site = {name: row[0] for name, row in results.items() if name[1] == "A"}
        about_hiv = [
            name
            for name in at_site
            if "hiv" in name[2] or name[0].startswith(("cascade", "living", "untreated"))
        ]
        assert {("cascade", "A", "aware"), ("mean", "A", "clients; hiv=positive")} <= set(about_hiv)
        assert [name for name in about_hiv if at_site[name] is not None] == []
        hidden = [row for row in sheets["tables"] if row[1] == "A" and (row[3] or row[0].startswith("Know"))]
        assert hidden and {row[4] for row in hidden} == {"withheld"}
    assert out.results["untreated", "C", ""][0] > 0


def test_a_like_for_like_change_does_not_give_back_a_dropped_site(write):
    women = pd.concat([towns(A=8, B=100, C=200).assign(survey=2021), towns(B=100, C=200).assign(survey=2024)])
    results = run_question("rds-survey", survey=write(women.to_csv(index=False)), weights="none").results
    assert results["proportion", "", "hiv=positive; survey=2021"][0] == pytest.approx(50)
    assert results["difference", "", "hiv=positive; survey=2024 vs 2021"][0] is None


def test_the_numbers_of_a_small_group_are_withheld(write):
    women = towns(A=4, B=16, C=100, D=200).assign(clients=lambda frame: frame.index % 8)
    out = run_question(
        "rds-survey", survey=write(women.to_csv(index=False)), weights="none", measures="clients"
    )
    shown = {
        name[:2] for name, row in out.sent_results.items() if name[2] == "clients" and row[0] is not None
    }
    assert {site for _, site in shown} == {"", "C", "D"}


@pytest.mark.parametrize("column", ["hiv", "Q12"])
def test_an_answer_by_status_does_not_give_the_status_of_the_one_woman_who_gave_it(write, column):
    women = towns(A=200, B=200, C=400).assign(
        job="bar", Q12=lambda frame: frame["hiv"].map({0: "negative", 1: "positive"})
    )
    women.loc[[1, *range(200, 230), *range(400, 460)], "job"] = "street"
    file = write(women.to_csv(index=False))
    results = run_question(
        "rds-survey", survey=file, weights="given", outcome="job", by=column, n_boot=20
    ).results
    shown = {
        site: results["proportion", site, f"job=street; {column}=positive"][0] is not None
        for site in ("", *"ABC")
    }
    assert shown == {"": True, "A": False, "B": False, "C": True}
    assert results["proportion", "A", "job=street"][0] > 0
