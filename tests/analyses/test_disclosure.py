"""Nothing outside `private/` holds an id, a rare label, a row number or the result of a small group.

The rules are restated here from the manual, on counts taken from the generated files.
"""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from kpnb import defaults
from kpnb.analyses import disclosure
from tests.chapters import run_question
from tests.support import all_text, kpnb, results

SECRETS = re.compile("ZQX|informer|Hamlet", re.IGNORECASE)
SITE_SIZES = st.lists(st.sampled_from([2, 4, 7, 12, 18, 24, 25, 40, 90]), min_size=1, max_size=4).filter(
    lambda n: sum(n) > 11
)
random_surveys = given(sizes=SITE_SIZES, seed=st.integers(0, 10**6))
few_examples = settings(
    max_examples=20, phases=[Phase.generate], suppress_health_check=[HealthCheck.function_scoped_fixture]
)


def survey(sizes, seed):
    """Ids hold ZQX, up to two women are informers, and a site of under five is a Hamlet."""
    rng, n = np.random.default_rng(seed), sum(sizes)
    first = np.repeat(np.cumsum([0, *sizes[:-1]]), sizes)
    hiv = rng.random(n) < np.repeat(rng.choice([0.05, 0.3, 0.5, 0.95], len(sizes)), sizes)
    hiv[:2] = True, False
    job = rng.choice(["bar", "street"], n).astype(object)
    job[rng.choice(n, 2)] = "informer"
    women = pd.DataFrame(
        {
            "id": [f"ZQX{i}" for i in range(n)],
            "recruiter_id": [
                f"ZQX{rng.integers(top, i)}" if i > top + 1 else "" for i, top in enumerate(first)
            ],
            "site": np.repeat(
                [f"{'Town' if size > 4 else 'Hamlet'} {'ABCDE'[k]}" for k, size in enumerate(sizes)], sizes
            ),
            "network_size": np.where(rng.random(n) < 0.05, 999, rng.integers(2, 30, n)),
            "age": rng.integers(18, 28, n),
            "hiv": hiv * 1,
            "treated": np.where(
                hiv,
                rng.choice(["yes", "no", "refused"], n, p=[0.6, 0.35, 0.05]),
                rng.choice(["", "Not applicable"]),
            ),
            "recent": np.where(hiv, (rng.random(n) < 0.2) * 1, None),
            "job": job,
            "aid": [f"condoms {j}" if i % 3 else "tests" for i, j in enumerate(job)],
        }
    )
    women.loc[0, ["treated", "recent"]] = "yes", 0
    women.loc[n - 1, "recruiter_id"] = "ZQX-nobody"
    return women


def run_twice(write, chapter, women, role="survey", **parameters):
    """Run on a file, and check that nothing sendable changes when every row's number does."""
    header, rows = women.to_csv(index=False).split("\n", 1)
    runs = [
        run_question(chapter, **{role: write(text)}, n_boot=40, **parameters)
        for text in (f"{header}\n{rows}" + "\n" * 300, header + "\n" * 301 + rows)
    ]
    texts = [re.sub(r"[0-9a-f]{64}", "", out.text) for out in runs]
    assert texts[0] == texts[1] and not SECRETS.search(texts[0])
    assert not re.search(r"\b[1-4] rows?\b", " ".join(runs[0].record["cautions"]))
    return runs[0]


def too_few(*sides):
    return sum(sides) < 25 and min(sides) < 5


def check_groups(counts, estimates, total, *, asked_of_all=True):
    """`counts` holds each group's people on each side, and `estimates` the groups that have a number.

    A question that is asked of all women loses no more than these rules call for.
    """
    hidden = counts.drop(list(estimates))
    assert not any(too_few(*counts.loc[group]) for group in estimates)
    assert total is None or not too_few(*counts.sum())
    if len(hidden) and estimates:
        assert len(hidden) > 1 and not too_few(*hidden.sum())
    if asked_of_all and not too_few(*counts.sum()):
        assert total is not None and (hidden.empty or any(too_few(*row) for row in counts.to_numpy()))


def left_out(sizes, women):
    """The sites under 25, if they hold under 50 women in all, and no more than a fifth."""
    small = {site: n for site, n in zip(women["site"].unique(), sizes, strict=True) if n < 25}
    return set(small) if sum(small.values()) <= min(49, sum(sizes) / 5) else set()


def standing(out, quantity, group=None):
    rows = {name: row for name, row in out.results.items() if name[0] == quantity}
    for row in rows.values():
        assert row[0] is not None or (row[1:3] == [None, None] and row[4].startswith("withheld"))
    return {
        name[1] if group else name[2]
        for name, row in rows.items()
        if row[0] is not None and group in (None, name[2])
    } - {""}


@few_examples
@random_surveys
def test_an_rds_survey(write, sizes, seed):
    women = survey(sizes, seed)
    out = run_twice(
        write,
        "rds-survey",
        women,
        outcome="hiv,treated,job",
        multiple_choice="aid",
        codes={"job": {"informer": "informer"}},
    )
    for group, y in (
        ("hiv=positive", women["hiv"]),
        ("treated=yes", women["treated"].map({"yes": 1, "no": 0})),
    ):
        counts = pd.DataFrame({side: y == side for side in (0, 1)}).groupby(women["site"]).sum()
        shown = standing(out, "proportion", group)
        assert standing(out, "design_effect", group) <= shown
        counts = counts[(counts.sum(axis=1) > 0) | (women["site"].value_counts()[counts.index] < 25)]
        assert not any(too_few(*counts.loc[site]) for site in shown)
        sent = {n[1] for n, row in out.sent_results.items() if n[::2] == ("proportion", group) and row[0]}
        counted = counts[[site not in left_out(sizes, women) for site in counts.index]]
        check_groups(counted, sent - {""}, "" in sent or None, asked_of_all=False)
        name = group.split("=")[0]
        for title, field in ((f"Running estimate of {name}", "series"), (f"{name} = ", "label")):
            drawn = {row[field] for rows in out.charts(title) for row in rows}
            assert drawn & set(women["site"]) <= shown
    assert all(
        row[0] is None or row[0] >= 5 for name, row in out.results.items() if name[0] == "participants"
    )
    assert {column for _, _, column, _ in out.private} <= {"network_size", "recruiter_id"}
    assert ["data.csv", len(women) + 1, "recruiter_id"] in [row[:3] for row in out.private]


@few_examples
@random_surveys
def test_prevalence_by_age(write, sizes, seed):
    women = survey(sizes, seed).drop(columns="recruiter_id")
    out = run_twice(write, "zimbabwe-incidence", women, age_bands="18-19,20-27")
    counts = pd.crosstab(women["age"].astype(str), women["hiv"])
    ages = standing(out, "prevalence_by_single_age")
    assert not any(too_few(*counts.loc[age]) for age in ages)
    assert {str(row["label"]) for rows in out.charts("prevalence by age") for row in rows} == ages
    for band in standing(out, "prevalence_by_age"):
        inside = counts.loc[band[:2] : band[3:]]
        hidden = inside.drop(list(ages), errors="ignore")
        assert not too_few(*inside.sum()) and (hidden.empty or not too_few(*hidden.sum()))
    for band in standing(out, "incidence_by_age_smooth") | standing(out, "odds_ratio_age"):
        assert not too_few(*counts.loc[band[:2] : band[3:]].sum())


@few_examples
@random_surveys
def test_recent_infection(write, sizes, seed):
    women = survey(sizes, seed)
    out = run_twice(write, "south-africa-incidence", women, by="job,site")
    positive, recent = women["hiv"].sum(), women["recent"].sum()
    secret = too_few(positive, len(women) - positive) or too_few(recent, positive - recent)
    hiv_share, recent_share = (out.results[f"{name}_prevalence", "", ""][0] for name in ("hiv", "recent"))
    assert (recent_share is None) == secret
    window = (defaults.MDRI_DAYS - defaults.FRR * defaults.CUTOFF_DAYS) / 365.25
    too_high = (
        not secret and (recent_share / 100 - defaults.FRR) / window * hiv_share / (100 - hiv_share) >= 1
    )
    assert (out.results["incidence_recency", "", ""][0] is None) == (secret or too_high)
    shown = standing(out, "incidence_recency")
    assert not (secret and (shown or out.charts("Method 3")))
    for name in ("job", "site"):
        for value, subgroup in women.groupby(name):
            assert f"{name}={value}" not in shown or not too_few(
                subgroup["recent"].sum(), len(subgroup) - subgroup["recent"].sum()
            )
    assert "recent" not in {column for _, _, column, _ in out.private}


@few_examples
@random_surveys
def test_an_enumeration(write, sizes, seed):
    women = survey(sizes, seed)
    found_by = pd.Series(
        np.random.default_rng(seed).choice(
            ["place only", "both", "snowball only"], len(women), p=[0.5, 0.1, 0.4]
        )
    )
    women = women[["id", "site", "hiv"]].assign(
        place=found_by != "snowball only", snowball=found_by != "place only"
    )
    out = run_twice(write, "manicaland-guidelines", women, "enumeration", female_population=5000)
    total, groups = out.results["hiv_prevalence", "", ""][0], standing(out, "hiv_prevalence")
    areas = {
        site
        for (quantity, site, _), row in out.results.items()
        if quantity == "hiv_prevalence" and site and row[0] is not None
    }
    check_groups(pd.crosstab(women["site"], women["hiv"]), areas, total)
    counts = pd.crosstab(found_by, women["hiv"])
    check_groups(counts, groups - {"place", "snowball"}, total)
    # No sum or difference of the shares that stand may single out a group that is too small.
    parts = {"": counts.index, "place": ["place only", "both"], "snowball": ["both", "snowball only"]}
    known = [counts.index.isin(parts.get(group, [group])) for group in (*groups, "")]
    for at, row in enumerate(counts.to_numpy()):
        if too_few(*row) and total is not None:
            assert np.linalg.matrix_rank(
                np.array([*known, np.arange(len(counts)) == at], float)
            ) > np.linalg.matrix_rank(np.array(known, float))
    assert all(
        row[0] is None or not 0 < row[0] < 5 for name, row in out.results.items() if name[0] == "enumerated"
    )


def test_every_file_that_a_run_writes(tmp_path):
    women = survey([90, 40, 12, 3], 1)
    header, rows = women.to_csv(index=False).split("\n", 1)
    (tmp_path / "s.csv").write_text(header + "\n" * 7001 + rows, "utf-8")
    kpnb(
        "run",
        "rds-survey",
        "-p",
        "survey",
        "s.csv",
        "-p",
        "outcome",
        "hiv,treated,job",
        "--out",
        "out",
        cwd=tmp_path,
    )
    out = tmp_path / "out"
    sent = re.sub(r"(?s)<script>.*?</script>|base64,[^\"]*", "", all_text(out))
    assert not SECRETS.search(sent) and not re.search(r"(?i)rows? 7,?[01]\d\d|\b7146\b|href=\"private", sent)
    assert np.isnan(results(out).at[("proportion", "Town C", "hiv=positive"), "estimate"])
    private = pd.read_csv(out / "private/rows-to-check.csv")
    assert list(private) == ["file", "row", "column", "reason"] and 7146 in set(private["row"])
    assert "Do not send" in (out / "private/DO-NOT-SEND.txt").read_text("utf-8")


def test_a_small_count_cannot_be_read_from_an_areas_limits(write):
    rows = "".join(
        f"{area},{h},{n}\n"
        for area, area_counts in {"A": (60, 50, 20), "B": (40, 30, 12), "C": (6, 3, 2)}.items()
        for h, n in zip(("1,0", "0,1", "1,1"), area_counts, strict=True)
    )
    out = run_question("manicaland-guidelines", captures=write("area,c1,c2,count\n" + rows))
    assert (
        standing(out, "size_chapman_bounded", "de facto")
        == standing(out, "size_chapman", "de facto")
        == {"A"}
    )
    assert out.results["size_chapman", "", "de facto stratified"][0] is None
    assert out.results["size_chapman", "A", "de facto"][0] == pytest.approx(81 * 71 / 21 - 1)


def test_four_counts(write):
    stands = run_question(
        "south-africa-incidence", n_tested=1000, n_positive=400, n_recency_tested=400, n_recent=4
    )
    assert (
        stands.results["recent_prevalence", "", ""][0] == 1
        and stands.record["parameters"]["n_recent"] == "<5"
    )
    small = run_question(
        "south-africa-incidence",
        n_tested=60,
        n_positive=20,
        n_recency_tested=20,
        n_recent=2,
        second_survey="900,400,400,9",
    )
    assert {name[0] for name, row in small.results.items() if row[0] is not None} == {"hiv_prevalence"}


def test_a_multiplier_whose_p_is_from_a_small_group(write):
    women = survey([90, 12], 3).assign(used_service=[1, 0, 0] * 30 + [1] + [0] * 11)
    sites = write("site,method,m\nTown A,service,300\nTown B,service,40\n", "sites.csv")
    out = run_question("national-pse", sites=sites, survey=write(women.to_csv(index=False)), n_boot=50)
    assert {site for (_, site, _), row in out.results.items() if row[0] is not None} == {"Town A"}
    assert ("size_service", "Town B", "") in out.results


@pytest.mark.parametrize(
    ("values", "kept"),
    [(["yes"] * 30 + ["no"], ["no", "yes"]), (["bar"] * 5 + ["a"] * 4 + ["b"], ["bar", disclosure.RARE])],
)
def test_only_yes_and_no_may_be_rare_and_named(values, kept):
    assert list(disclosure.without_rare(pd.Series(values, dtype="category")).cat.categories) == kept


def test_skips_are_not_counted_file_by_file(write):
    """A file may be one small site, whose skips are then its women without HIV."""
    women = survey([90, 12], 3).assign(
        treated=["yes", "no", "Not applicable"] * 30 + ["yes"] + ["Not applicable"] * 11
    )
    files = [
        str(write(at_site.to_csv(index=False), f"{site}.csv")) for site, at_site in women.groupby("site")
    ]
    out = run_question("rds-survey", survey=files, outcome="treated", n_boot=40)
    counted = [line for line in out.record["cautions"] if "Column treated" in line]
    assert len(counted) == 1 and "in 41 rows" in counted[0]
    assert [list((read["left_out"] | read["of_all"]).values()) for read in out.record["inputs"]] == [
        [],
        ["41"],
    ]
    assert "Town B | withheld | withheld" in out.text and "among those who answered" in out.at("answer")
    assert "in 41 rows" not in out.sent  # less Town A's 30, that would be Town B's


@pytest.mark.parametrize("with_hiv", [2, 20, 22])
def test_a_tiny_survey_does_not_say_in_another_way_how_many_have_hiv(write, with_hiv):
    hiv = np.arange(22) < with_hiv
    women = survey([22], 1).assign(hiv=hiv * 1, treated=np.where(hiv, "no", ""), age=np.arange(22) % 6 + 28)
    lab = write(women.loc[hiv, ["id", "hiv", "recent"]].to_csv(index=False), "lab.csv")
    files = {"survey": write(women.drop(columns="recent").to_csv(index=False)), "join": lab, "n_boot": 40}
    rds, recency = (
        run_question("rds-survey", outcome="hiv,treated", **files),
        run_question("south-africa-incidence", **files),
    )
    assert {name[2] for name in rds.results if name[0] == "proportion"} == {
        "hiv=positive",
        "treated=no",
        "treated=yes",
    }
    assert 'The total for "Treated" is withheld' in rds.at("answer") and "Treated (no)" not in rds.at(
        "answer", "table", "rest"
    )
    for out in (rds, recency):
        messages = [
            *out.record["cautions"],
            *(str(read[part]) for read in out.record["inputs"] for part in ("left_out", "matched")),
        ]
        assert not re.search(rf"<5 rows: no joined|'<5'|(?<!Method )\b{with_hiv}\b", " ".join(messages))
    assert all(row[0] is None for row in recency.results.values()) and not re.search(
        r"prevalence \d", recency.text
    )


def test_a_share_does_not_give_back_how_many_were_asked(write):
    """17 of Town C's 20 women have HIV. Unweighted, 47.06% untreated would say so."""
    hiv = np.array([True, False] * 75 + [True] * 17 + [False] * 3)
    women = survey([90, 60, 20], 1).assign(
        hiv=hiv * 1, treated=np.where(hiv, ["yes", "yes", "no", "no"] * 42 + ["no"] * 2, "")
    )
    out = run_question(
        "rds-survey",
        survey=write(women.to_csv(index=False)),
        outcome="hiv,treated",
        weights="none",
        n_boot=40,
    )
    for group in ("hiv=positive", "treated=no"):
        assert standing(out, "proportion", group) == {"Town A", "Town B"}
        assert out.sent_results["proportion", "Town C", group][0] is None
    assert out.sent_results["proportion", "", "hiv=positive"][0] == 50  # of Town A and Town B alone


def alike(runs):
    return len({re.sub(r"[0-9a-f]{64}", "", out.text) for out in runs}) == 1


def test_a_withheld_band_looks_the_same_whoever_has_hiv(write):
    def run(with_hiv):
        rows = "".join(f"{age},{10 + age},200\n" for age in range(17, 25))
        rows += "".join(f"{age},{n},2\n" for age, n in zip((41, 42, 43), with_hiv, strict=True))
        out = run_question(
            "zimbabwe-incidence", prevalence=write("age,positive,tested\n" + rows), age_bands="18-24,41-43"
        )
        return {name: row for name, row in out.results.items() if name[2] == "41-43"}

    assert len(run([0, 0, 0])) == 5 and run([0, 0, 0]) == run([0, 1, 2]) == run([2, 2, 2])


def test_a_withheld_recency_report_looks_the_same_whoever_has_hiv(write):
    def run(with_hiv):
        hiv = np.arange(20) < with_hiv
        women = pd.DataFrame(
            {"hiv": hiv * 1, "odn": np.where(hiv, 3, None), "viral_load": np.where(hiv, 5000, None)}
        )
        path = write(women.assign(job=["bar", "street"] * 10).to_csv(index=False))
        return run_question("south-africa-incidence", survey=path, by="job", n_boot=40)

    assert alike(map(run, (0, 2, 18, 20)))


def test_a_small_survey_does_not_say_that_nobody_skipped_a_question(write):
    women = survey([20], 1).assign(network_size=5, treated="yes")
    out = run_question("rds-survey", survey=write(women.to_csv(index=False)), outcome="treated", n_boot=40)
    assert list(out.record["inputs"][0]["left_out"].values()) == ["withheld"]
