"""Files as the field keeps them. Each folder of `tests/cases` holds invented data, and its right answer.

`expected.yml` gives `results` and a pattern that the report `says`; or a `refusal`; or both, where an
`or_refusal` will do instead.
"""

import html
import re
from pathlib import Path

import pytest
import yaml

from kpnb.errors import Refusal
from kpnb.questions.running.parameters import read_parameter_file
from tests.chapters import run_question
from tests.support import all_text, kpnb, prose, results

CASES = Path(__file__).parents[1] / "cases"


@pytest.mark.parametrize("folder", sorted(CASES.iterdir()), ids=lambda folder: folder.name)
def test_case(folder):
    expected = yaml.safe_load((folder / "expected.yml").read_text("utf-8"))
    try:
        out = run_question(expected["chapter"], **read_parameter_file(folder / "parameters.yml"))
    except Refusal as refusal:
        pattern = expected.get("refusal") or expected.get("or_refusal")
        assert pattern and re.search(pattern, " ".join(str(refusal).split()), re.IGNORECASE), refusal
        return
    assert "refusal" not in expected
    for row in expected.get("results", []):
        estimate = out.results[row["quantity"], row["site"], row["group"]][0]
        assert estimate == pytest.approx(row["estimate"], abs=row["tolerance"]), row
    report = html.unescape(re.sub(r"<[^>]*>", " ", " ".join(part.get("html", "") for part in out.report)))
    assert re.search(expected.get("says", ""), " ".join(report.split()), re.IGNORECASE)


@pytest.mark.slow
def test_a_survey_and_its_laboratory_file_in_one_command(tmp_path):
    case, out = CASES / "lab-results-apart", tmp_path / "out"
    done = kpnb(
        "run", "rds-survey", "-p", "survey", "survey.csv", "-p", "join", "lab.xlsx", "--out", out, cwd=case
    )
    assert results(out).at[("proportion", "", "hiv=positive"), "estimate"] == pytest.approx(
        24.53955, abs=1e-3
    )
    matched = "Participants matched: 85 of 89. Rows of this file matched: 85 of 88."
    assert matched in prose(out) and matched in done.stdout and "KB0" not in all_text(out).upper()
    private = (out / "private/rows-to-check.csv").read_text("utf-8")
    assert private.count("lab.xlsx") == 3 and private.count("No joined file has this id") == 4
