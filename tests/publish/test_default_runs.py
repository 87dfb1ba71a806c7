"""expected.csv holds an independent recomputation from the papers' tables, and Rwanda's printed targets."""

import json
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

from kpnb.book import root
from kpnb.publish.catalogue import chapters
from kpnb.publish.documents.record import find_record, write_csv
from kpnb.publish.website.reproduction import comparison, page_sections
from tests.chapters import run_question
from tests.released.checks import assert_results_as_stored
from tests.support import prose, run

EXPECTED = pd.read_csv(Path(__file__).with_name("expected.csv"), dtype={"site": str, "group": str}).fillna("")
# In the practice survey, 0 of 7 women aged 16 have HIV. The total would give that back, so the smallest other age goes
# too: 39, with 15 women. Prevalence at 25-39 would then give 39 back, so 38 goes, with 26.
# A year's share at risk goes with the prevalence of the year before, and its incidence with either year's. In the practice recency survey, under 25
# women with HIV and a result are in each of the three oldest bands.
WITHHELD = {
    "zimbabwe-incidence": [
        (f"simulated_{name}_by_single_age", "", str(age))
        for name, ages in (("at_risk", (17, 39)), ("incidence", (17, 38, 39)), ("prevalence", (16, 38, 39)))
        for age in ages
    ],
    "south-africa-incidence": [
        ("simulated_recent_prevalence", "", band) for band in ("50-54", "55-59", "60-64")
    ],
}


@pytest.mark.parametrize("name", EXPECTED["chapter"].unique())
def test_the_default_run_gives_the_papers_numbers(name, tmp_path):
    found = run(name, tmp_path)
    assert_results_as_stored(tmp_path / "out/results.csv", f"{name}-default")
    for row in EXPECTED[EXPECTED["chapter"] == name].itertuples():
        assert found.at[(row.quantity, row.site, row.group), "estimate"] == pytest.approx(
            row.expected, abs=row.tolerance
        ), row
    secret = found["method"].str.startswith("withheld")
    assert list(found.index[secret]) == WITHHELD.get(name, [])
    assert found.index.is_unique and np.isfinite(found["estimate"]).equals(~secret)
    assert found["method"][~secret].str.endswith("]").all()  # each number says what it was computed from
    assert list((tmp_path / "out/figures").glob("*.svg"))

    record = find_record(nbformat.read(tmp_path / "out" / f"{name}.ipynb", 4))
    table = comparison(chapters()[name], record["results"])
    assert "not computed in this run" not in set(table["Status"])
    assert (table.loc[table["Status"].str.contains("differs"), "Note"] != "").all()
    sections = re.split(r"(?=\n## )", (root() / "chapters/reproduction.md").read_text("utf-8"))[1:]
    assert len(sections) == EXPECTED["chapter"].nunique()
    heading = nbformat.read(chapters()[name].path, 4).cells[0].source.splitlines()[0].lstrip("# ")
    assert page_sections({heading: (chapters()[name], record["results"])}) in sections, (
        "Run `make notebooks`."
    )


@pytest.mark.parametrize("name", [name for name in chapters() if name not in set(EXPECTED["chapter"])])
def test_a_chapter_without_a_paper_gives_the_stored_results_by_default(name, tmp_path):
    write_csv(run_question(name).record, tmp_path / "results.csv")
    assert_results_as_stored(tmp_path / "results.csv", f"{name}-default")


@pytest.mark.slow
def test_a_parameter_changes_the_result_and_the_sentence(tmp_path):
    found = run("national-pse", tmp_path, hotspot_share=0.8)
    assert found.at[("national_size", "", ""), "estimate"] == pytest.approx(38465 / 0.8)
    page = prose(tmp_path / "out")
    assert (
        "is 48,000 (" in page
        and "that 80% of this population" in page
        and "40,489" not in page.split("Beside the pub")[0]
    )


@pytest.mark.slow
def test_a_lever_does_not_refit_the_model_or_change_earlier_years(tmp_path):
    base, moved = (
        run("rwanda-markov", tmp_path, n_ensemble=0, n_simulations=0, **lever)["estimate"]
        for lever in ({}, {"prep_final_coverage": 0.9})
    )
    assert moved["parameter"].equals(base["parameter"])
    assert moved["incidence", "", "fsw 2018 prep"] == base["incidence", "", "fsw 2018 prep"]
    assert moved["incidence", "", "fsw 2027 prep"] < base["incidence", "", "fsw 2027 prep"] / 2


def test_the_status_of_a_figure_follows_from_its_numbers():
    def status(*numbers):
        return comparison(chapters()["manicaland-guidelines"], [["size_chapman", "", "de facto", *numbers]])[
            "Status"
        ][0]

    assert [status(59.8, 45.2, 74.6), status(59.8, 49, 87), status(61, 45, 75)] == [
        "matches",
        "matches; interval differs",
        "differs",
    ]


@pytest.mark.slow
def test_plain_papermill_runs_on_a_users_file(tmp_path):
    (tmp_path / "ages.csv").write_text("age,positive,tested\n19,200,1000\n20,240,1000\n", "utf-8")
    command = [
        sys.executable,
        "-m",
        "papermill",
        chapters()["zimbabwe-incidence"].path,
        "out.ipynb",
        "-p",
        "prevalence",
        "ages.csv",
        "-p",
        "age_bands",
        "20-20",
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    record = find_record(nbformat.read(tmp_path / "out.ipynb", 4))
    assert record["results"][0][:4] == ["incidence_by_age", "", "20-20", pytest.approx(5)]
    assert "years_selling" not in json.dumps(record["results"])
