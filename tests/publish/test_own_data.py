import hashlib
import html
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from kpnb.publish.catalogue import chapters
from tests.support import all_text, kpnb, practice, prose, reference, results, run

CASE_STUDIES = re.compile(
    "Zimbabwe|Harare|Bulawayo|South.Africa|Manicaland|Rwanda|the paper|simulated", re.IGNORECASE
)
AWKWARD = ["<b>x</b>", "$a$", "=1+1"]


@pytest.mark.parametrize("name", chapters())
def test_a_template_runs_as_it_is_and_its_report_is_the_users_own(name, tmp_path):
    kpnb("template", name, "--out", "mine", cwd=tmp_path)
    kpnb("run", name, "-f", "mine/parameters.yml", "-p", "n_boot", 200, "--out", "out", cwd=tmp_path)
    out, page = tmp_path / "out", prose(tmp_path / "out")
    assert CASE_STUDIES.findall(page) == []
    assert page.index("Findings") < page.index("Cautions") < page.index("<h2>")
    assert hashlib.sha256((tmp_path / "mine/data.xlsx").read_bytes()).hexdigest() in page
    assert "<math" in page and not re.search(r"\$|\bnan\b|\binf\b|\bNone\b(?! of| were)", page)
    assert not re.search(r"[PR]\d\d-\d{4}", all_text(out)) and str(tmp_path) not in all_text(out)
    assert not results(out).index.get_level_values("quantity").str.startswith("simulated").any()


@pytest.fixture
def awkward(tmp_path):
    for name in ("survey", "sites", "frame"):
        table = practice(name)
        table.replace({"site": dict(zip(["Avelith", "Borimere", "Calenox"], AWKWARD, strict=True))}).to_csv(
            tmp_path / f"{name}.csv", index=False
        )
    return tmp_path


@pytest.mark.parametrize(
    ("name", "files"), [("rds-survey", ["survey"]), ("national-pse", ["survey", "sites", "frame"])]
)
def test_a_sites_name_stays_text(awkward, name, files):
    found, out = run(name, awkward, n_boot=100, **{f: f"{f}.csv" for f in files}), awkward / "out"
    cells = {
        cell.value: cell.data_type
        for row in openpyxl.load_workbook(out / "results.xlsx")["results"]
        for cell in row
    }
    chart = html.unescape(next(iter(sorted((out / "figures").iterdir()))).read_text())
    for site in AWKWARD:
        assert site in found.index.get_level_values("site") and cells[site] == "s"
        assert f"<td>{html.escape(site)}</td>" in prose(out) and f">{site}<" in chart
    assert "<b>x" not in (out / "report.html").read_text()


def test_hidden_site_names_reach_every_output(tmp_path):
    sites = practice("frame")["site"]
    for name in ("survey", "sites", "frame"):
        practice(name).replace({"stratum": {"City": "Avelith"}}).to_csv(
            tmp_path / f"Avelith-{name}.csv", index=False
        )
    sizes = "{" + ", ".join(f"{site}: 2500" for site in practice("survey")["site"].unique()) + "}"
    for name, parameters in (
        ("rds-survey", {"weights": "gile-ss", "population_size": sizes}),
        ("national-pse", {"sites": "Avelith-sites.csv", "frame": "Avelith-frame.csv"}),
        ("south-africa-incidence", {"by": "site"}),
    ):
        run(name, tmp_path, survey="Avelith-survey.csv", hide_site_names=True, n_boot=100, **parameters)
        text = all_text(tmp_path / "out")
        assert "Site 1" in text and [site for site in sites if site.lower() in text.lower()] == []


def test_the_same_inputs_and_seed_give_the_same_bytes(tmp_path):
    practice("survey").head(400).to_csv(tmp_path / "s.csv", index=False)
    outputs = []
    for seed in (5, 5, 6):
        run("rds-survey", tmp_path, survey="s.csv", seed=seed)
        outputs.append((tmp_path / "out/results.csv").read_bytes())
    assert outputs[0] == outputs[1] != outputs[2]


def test_the_untouched_jazz_survey_in_one_command(tmp_path):
    found = run(
        "rds-survey",
        tmp_path,
        survey=reference("nyjazz.csv"),
        outcome="Gender.MF.,Union.yn.",
        missing_network_size="drop",
    )["estimate"]
    assert [found["participants", "", ""], found["seeds", "", ""]] == [264, 13]
    assert found["proportion", "", "Union.yn.=1"] == approx(23.8447, abs=5e-5)
    assert "No network size" in prose(tmp_path / "out") and "14250004" not in all_text(tmp_path / "out")


def test_a_tiny_site_is_withheld(tmp_path):
    survey = practice("survey").head(403)
    survey.to_csv(tmp_path / "s.csv", index=False)
    found = run("rds-survey", tmp_path, survey="s.csv", n_boot=100)
    assert "<td>&lt;5</td>" in prose(tmp_path / "out") and "Borimere" not in all_text(tmp_path / "out")
    shares = found.loc["proportion"].droplevel("group")
    assert shares["estimate"].notna().to_dict() == {"": True, "(small site 1)": False, "Avelith": False}
    assert shares.at["Avelith", "method"].startswith("withheld")  # it and the total would give the other back


def test_a_thin_survey_leads_with_the_constant_hazard(tmp_path):
    practice("survey").head(400)[["age", "hiv"]].to_csv(tmp_path / "s.csv", index=False)
    found = run("zimbabwe-incidence", tmp_path, survey="s.csv", age_bands="18-39,60-69")
    smooth = found.loc["incidence_by_age_smooth", "", "18-39"]
    assert smooth["lower"] < smooth["estimate"] < smooth["upper"]
    assert f"incidence is {smooth['estimate']:.2f}" in prose(tmp_path / "out") and "too few women" in prose(
        tmp_path / "out"
    )


def test_recency_from_counts_alone(tmp_path):
    counts = {
        "n_tested": 5000,
        "n_positive": 1000,
        "n_recency_tested": 1000,
        "n_recent": 100,
        "second_survey": "4000,900,880,60",
    }
    found = run(
        "south-africa-incidence",
        tmp_path,
        **counts,
        mdri_days=200,
        frr=0.01,
        cutoff_days=730,
        mdri_rse=0.05,
        frr_rse=0.2,
        planned_relative_error=0.2,
    )
    assert found.loc[("incidence_recency_delta", "", ""), ["estimate", "lower", "upper"]].tolist() == approx(
        [4.265, 3.232, 5.298], abs=5e-4
    )
    assert found.at[("p_value", "", "first minus second"), "estimate"] == approx(0.118, abs=5e-4)
    assert CASE_STUDIES.findall(prose(tmp_path / "out")) == []


def test_methods_that_cannot_run_are_named(tmp_path):
    survey = practice("recency-survey")
    survey[["hiv", "days_since_negative_test"]].to_csv(tmp_path / "s.csv", index=False)
    found = run("south-africa-incidence", tmp_path, survey="s.csv", n_boot=200)
    cohort = survey[survey["days_since_negative_test"] <= 5 * 365.25]
    years = (cohort["days_since_negative_test"] * np.where(cohort["hiv"], 0.5, 1)).sum() / 365.25
    assert found.at[("incidence_testing_history", "", ""), "estimate"] == approx(
        100 * cohort["hiv"].sum() / years
    )
    assert "Not run: Method 3" in prose(tmp_path / "out") and "Not run: Methods 1 and 4" in prose(
        tmp_path / "out"
    )


def test_sites_without_a_frame_and_captures_without_recaptures(tmp_path):
    (tmp_path / "s.csv").write_text("site,method,estimate\nNorth,census,120\n")
    assert "national_size" not in run("national-pse", tmp_path, sites="s.csv").index
    (tmp_path / "c.csv").write_text("c1,c2,count\n1,0,9\n0,1,9\n")
    found = run("manicaland-guidelines", tmp_path, captures="c.csv").loc["size_chapman", "", "de facto"]
    assert (
        found["estimate"] == 99
        and pd.isna(found["upper"])
        and "Nobody was recaptured" in prose(tmp_path / "out")
    )


def test_another_country_with_its_own_years(tmp_path):
    (tmp_path / "p.csv").write_text(
        "population,negative,undiagnosed,diagnosed,suppressed,unsuppressed\nfsw,8000,500,200,1000,300\nclients,50000,900,300,2000,800\ngeneral,3000000,6000,2000,30000,9000\n"
    )
    (tmp_path / "a.csv").write_text(
        "parameter,value\nstart_year,2025\nend_year,2032\nchange_year,2027\nprep_start_year,2027\n"
    )
    (tmp_path / "t.csv").write_text("quantity,population,year,value\nincidence,fsw,2025,20\n")
    found = run(
        "rwanda-markov", tmp_path, populations="p.csv", assumptions="a.csv", targets="t.csv", n_ensemble=20
    )["estimate"]
    assert found["prevalence", "", "fsw 2025"] == approx(20) and found["incidence", "", "fsw 2025"] == approx(
        20, rel=0.07
    )
    assert found["incidence", "", "fsw 2032 prep"] < found["incidence", "", "fsw 2032 no-prep"]
    assert "meets 1 of 1 targets" in prose(tmp_path / "out")
    run("rwanda-markov", tmp_path, populations="p.csv", n_ensemble=20)
    assert "was not fitted" in prose(tmp_path / "out") and "42.59" not in prose(tmp_path / "out")


def test_a_report_does_not_claim_what_a_tiny_survey_cannot_show(tmp_path):
    survey = practice("survey").head(14).assign(survey=["2019"] * 12 + ["2023"] * 2, odn=3.0)
    survey.to_csv(tmp_path / "s.csv", index=False)
    run("rds-survey", tmp_path, survey="s.csv", n_boot=100)
    assert "too small to check bottlenecks or convergence" in prose(
        tmp_path / "out"
    ) and "holds 2 surveys" in prose(tmp_path / "out")
    run("south-africa-incidence", tmp_path, survey="s.csv", n_boot=100)
    assert "incidence is withheld" in prose(tmp_path / "out")
    practice("survey").head(100).assign(odn=3.0).to_csv(tmp_path / "s.csv", index=False)
    run("south-africa-incidence", tmp_path, survey="s.csv", n_boot=100)
    assert "incidence is not measurable" in prose(tmp_path / "out")
