"""Each route by which a reader got results back, tried as she would. She holds all but the results.

Every attack must work on the analyst's or the private output, and find nothing in what may be sent.
"""

import hashlib
import json
import re
from itertools import product

import numpy as np
import pandas as pd
import pytest

from benchmarks.disclosure import reader
from benchmarks.disclosure.surveys import towns
from tests.chapters import run_question

LISTED = ["id", "recruiter_id", "site", "network_size", "age", "age_first_sold", "schooling"]
each_survey = pytest.mark.parametrize("seed", range(3))


def run(write, women, chapter="rds-survey", **given):
    return run_question(chapter, survey=write(women.to_csv(index=False)), n_boot=50, **given)


def charts(parts, *, title="", slider=None):
    specs = [part["spec"] for part in parts if part["kind"] == "figure" and title in part["title"]]
    if slider:
        specs = [
            spec for spec in specs if slider in [parameter["name"] for parameter in spec.get("params", [])]
        ]
    return [pd.DataFrame(spec["datasets"]["rows"]) for spec in specs]


def by_checksum(text, ids):
    """The results of the `id,hiv` file whose SHA-256 is in the text."""
    digests = set(map(bytes.fromhex, re.findall(r"\b[0-9a-f]{64}\b", text)))
    lines = [[f"{name},{result}\n".encode() for result in (0, 1)] for name in ids]
    for file in product(*lines) if digests else ():
        if hashlib.sha256(b"id,hiv\n" + b"".join(file)).digest() in digests:
            return [int(line[-2:]) for line in file]
    return None


@each_survey
def test_a_checksum(write, seed):
    women = towns([300, 18], seed)
    joined = [
        str(write(at_site[["id", "hiv"]].to_csv(index=False, lineterminator="\n"), f"lab {site}.csv"))
        for site, at_site in women.groupby("site")
    ]
    out, village = run(write, women[LISTED], join=joined), women[women["site"] == "Town B"]
    assert by_checksum(json.dumps(out.checks), village["id"]) == village["hiv"].tolist()
    assert not re.search("[0-9a-f]{64}", out.sent + out.text + json.dumps(out.record))


def test_only_a_plain_file_of_no_person_has_its_checksum_in_the_report(write, tmp_path):
    sites = pd.DataFrame({"site": ["A"], "method": "service", "m": 300, "p": 0.3, "p_se": 0.03})
    plain = write(sites.to_csv(index=False))
    assert hashlib.sha256(plain.read_bytes()).hexdigest() in run_question("national-pse", sites=plain).sent
    with pd.ExcelWriter(book := tmp_path / "all.xlsx") as writer:
        sites.to_excel(writer, sheet_name="sites", index=False)
        towns([30], 0).to_excel(writer, sheet_name="survey", index=False)
    assert not re.search("[0-9a-f]{64}", run_question("national-pse", sites=book).sent)


def by_slider(parts):
    """The result of the one woman whose weight falls at the slider's first step."""
    for rows in charts(parts, slider="smallest_network_size"):
        moved = rows[rows["label"].str.contains("sliders") & (rows["d0"] == 0)].set_index("d1")["value"]
        return int(moved[1] < moved[0])
    return None


@each_survey
@pytest.mark.parametrize("result", [0, 1])
def test_the_slider_that_reweights(write, seed, result):
    women = towns([200], seed)[[*LISTED, "hiv"]]
    women["network_size"] = women["network_size"].clip(lower=4)
    women.loc[50, ["network_size", "hiv"]] = 1, result
    out = run(write, women)
    assert by_slider(out.checks) == result
    assert by_slider(out.report) is None and "what_if" not in out.sent


def by_running_estimate(parts, women):
    """The women who could be the only one with HIV, by the first step at which the running estimate is not zero."""
    waves = {}
    for name, recruiter in zip(women["id"], women["recruiter_id"], strict=True):
        waves[name] = waves.get(recruiter, -1) + 1
    weights = 1 / women["network_size"].iloc[np.argsort(list(waves.values()), kind="stable")]
    for rows in charts(parts, title="Running estimate"):
        first = rows[rows["value"] > 0].iloc[0]
        step = weights.iloc[first["label"] - 25 : first["label"]]
        shares = 100 * step / weights.iloc[: first["label"]].sum()
        return list(step.index[np.isclose(shares, first["value"], rtol=0.005)])
    return list(women.index)


@each_survey
def test_the_running_estimate_with_one_woman_with_hiv(write, seed):
    women, her = towns([250], seed)[LISTED], int(np.random.default_rng(seed).integers(250))
    out = run(write, women.assign(hiv=(women.index == her) * 1))
    candidates = by_running_estimate(out.checks, women)
    assert her in candidates and len(candidates) <= 6
    assert len(by_running_estimate(out.report, women)) == 250
    assert not charts(out.report, title="tree") and charts(out.checks, title="Each large tree")


def subsets(weights):
    """Every set of these women, as rows of 0 and 1, and its weight."""
    members = (np.arange(2 ** len(weights))[:, None] >> np.arange(len(weights))) & 1
    return members, members @ weights


def by_weights(weights, per_cent, within):
    """The results that are the same in every set of women whose weights give this share. Others are NaN."""
    (first, low), (second, high) = (subsets(part) for part in np.array_split(weights, 2))
    order = np.argsort(high)
    second, high = second[order], high[order]
    least, most = ((per_cent + error) / 100 * weights.sum() - low for error in (-within, within))
    start, end = np.searchsorted(high, least), np.searchsorted(high, most, "right")
    covered = np.cumsum(
        np.bincount(start, minlength=len(high) + 1) - np.bincount(end, minlength=len(high) + 1)
    )
    halves = first[end > start], second[covered[:-1] > 0]
    return np.concatenate([np.where(np.ptp(part, axis=0) == 0, part[0], np.nan) for part in halves])


def with_given_weights(sizes, seed):
    women = towns(sizes, seed)[["site", "age", "hiv"]]
    return women.assign(weight=np.random.default_rng(seed).lognormal(0, 0.5, len(women)))


def found_by_age(women, shares, within):
    revealed = 0
    for age, per_cent in shares.items():
        of_age = women[women["age"] == age]
        if 0 < len(of_age) <= 24:
            results = by_weights(of_age["weight"].to_numpy(), per_cent, within)
            assert (results == of_age["hiv"])[~np.isnan(results)].all()
            revealed += np.sum(~np.isnan(results))
    return revealed


@each_survey
@pytest.mark.parametrize("chapter", ["zimbabwe-incidence", "south-africa-incidence"])
def test_single_years_of_age(write, seed, chapter):
    women = with_given_weights([400], seed).query("age <= 39")
    out = run(write, women, chapter, weights="given")

    def drawn(parts):
        rows = pd.concat([pd.DataFrame({"dot": []}), *charts(parts, title="HIV prevalence by age")])
        return {row.label: row.value for row in rows.itertuples() if row.dot}

    assert len(drawn(out.checks)) > 5
    assert drawn(out.report) == {} and "single" not in json.dumps(out.tables)
    if chapter == "zimbabwe-incidence":
        rows = out.results.items()
        exact = {int(n[2]): row[0] for n, row in rows if n[0] == "prevalence_by_single_age" and row[0]}
        assert found_by_age(women, exact, 5e-5) > 50


@each_survey
def test_weights_that_add_up_to_a_small_sites_share(write, seed):
    women = with_given_weights([30] * 6, seed)
    out, name = run(write, women, weights="given"), "hiv=positive"
    shown = 0
    for site, at_site in women.groupby("site"):
        weights = at_site["weight"].to_numpy()
        exact, sent = (rows["proportion", site, name][0] for rows in (out.results, out.sent_results))
        assert by_weights(weights, exact, 1e-11).tolist() == at_site["hiv"].tolist()
        if sent is not None:
            shown += 1
            assert sent == round(exact) and np.isnan(by_weights(weights, sent, 0.5)).all()
    assert shown >= 4
    assert reader.settled(women, women["weight"].to_numpy(), reader.prevalences(out.tables, women)) == []


@each_survey
def test_all_the_tables_of_an_rds_survey_together(write, seed):
    women = towns([300], seed)
    shares = list(reader.prevalences(run(write, women, by="age_group,schooling").tables, women))
    assert len(shares) >= 4 and reader.settled(women, reader.rds_weights(women), shares) == []


@pytest.mark.parametrize("result", [0, 1])
def test_a_share_that_only_the_heaviest_woman_can_explain(write, result):
    """She weighs as much as 15 others. With 6 of 40 positive, the share is 37% if she is one, and 11% if not."""
    women = pd.DataFrame({"site": ["A"] * 40 + ["B"] * 100 + ["C"] * 200, "age": 30, "weight": 1.0})
    women["hiv"] = np.r_[result, np.arange(39) < 6 - result, np.arange(300) % 3 == 0]
    women.loc[0, "weight"] = 15
    women.loc[40:, "weight"] = np.random.default_rng(1).lognormal(0, 0.5, 300)
    out = run(write, women, weights="given")
    exact = out.results["proportion", "A", "hiv=positive"][0]
    assert exact == pytest.approx(100 * (6 + 14 * result) / 54)
    shown = [site for site in "ABC" if out.sent_results["proportion", site, "hiv=positive"][0]]
    assert shown == ["C"]


@each_survey
def test_prevalence_by_age_less_that_by_years_of_selling_sex(write, seed):
    women = with_given_weights([120], seed).query("18 <= age <= 39").reset_index(drop=True)
    women["age_first_sold"] = women["age"] - np.where(women.index < 6, 0, 1 + women.index % 4)
    women.loc[:5, "hiv"] = np.random.default_rng(seed).permutation([0, 0, 0, 0, 1, 1])
    out, weights = run(write, women, "zimbabwe-incidence", weights="given"), women["weight"].to_numpy()
    names = ("prevalence_by_age", "", "18-39"), ("prevalence_by_years_selling", "", "1-15")
    assert all(out.results[name][0] for name in names)
    assert out.sent_results[names[0]][0] and out.sent_results[names[1]][0] is None
    assert not [n for n, row in out.sent_results.items() if n[0] == names[1][0] and row[0] is not None]
    assert out.sent_results["incidence_in_sex_work", "", ""][0] is not None
    # The same sum, by plain weighted shares, does give the six first-year women back.
    hiv = women["hiv"].to_numpy()
    share = 100 * (weights @ hiv - weights[6:] @ hiv[6:]) / weights[:6].sum()
    assert by_weights(weights[:6], share, 1e-9).tolist() == hiv[:6].tolist()


def test_a_quantile_by_hiv_status_is_some_womans_own_value(write):
    women = towns([200], 1)[[*LISTED, "hiv"]]
    women["age"] += np.arange(200) / 1000  # her date of birth is on the list
    out = run(write, women, by="hiv,schooling", measures="age")
    median = out.results["median", "", "age; hiv=positive"][0]
    assert women.loc[np.isclose(women["age"], median, atol=1e-6), "hiv"].tolist() == [1]
    shown = {
        (name[0], name[2]) for name, row in out.sent_results.items() if row[0] is not None and not name[1]
    }
    assert {("mean", "age; hiv=positive"), ("median", "age; schooling=primary")} <= shown
    assert {quantity for quantity, group in shown if group == "age; hiv=positive"} == {"mean"}


def test_many_subgroups_of_the_same_women(write):
    """With 20 such columns for 100 women, one set of results fits every share and limit."""
    women, columns = towns([100], 1)[[*LISTED, "hiv"]].drop(columns="age"), [f"q{n}" for n in range(20)]
    women[columns] = np.random.default_rng(1).choice(["no", "yes"], (100, 20))
    out = run(write, women.drop(columns="age_first_sold"), by=",".join(columns))

    def shown(rows):
        return {name[2]: row[:3] for name, row in rows.items() if name[:2] == ("proportion", "") and row[0]}

    assert len(shown(out.results)) == 41
    sent = {group: numbers for group, numbers in shown(out.sent_results).items() if ";" in group}
    assert set(sent) == {f"hiv=positive; {name}={answer}" for name in columns[:2] for answer in ("no", "yes")}
    assert all(number % 1 == 0 for numbers in sent.values() for number in numbers)


def test_a_small_sites_count_and_limits_are_no_further_equations(write):
    women = towns([30, 34, 200, 200], 1)
    out = run(write, women)
    monitoring = reader.frame(out.tables["Global AIDS Monitoring"]).query("`Age group` == 'All ages'")
    counts = monitoring.query("Indicator == 'HIV prevalence'").set_index("Site")["Numerator"]
    for site in ("Town A", "Town B"):
        exact, sent = (
            rows["proportion", site, "hiv=positive"][1:3] for rows in (out.results, out.sent_results)
        )
        assert sent == [5 * np.floor(exact[0] / 5), 5 * np.ceil(exact[1] / 5)] and counts[site] == "withheld"
    assert counts["Town C"] == women.query("site == 'Town C'")["hiv"].sum()
    asked = reader.frame(out.tables["tables"]).query(
        "Indicator == 'Aware of HIV status, among those with HIV' and Site in ['Town A', 'Town B']"
    )
    assert set(asked["N"]) == {"withheld"}
