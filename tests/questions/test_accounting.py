"""A template's invented settings, its columns for a multiplier's share, and settings or sheets that are not used."""

import re

import openpyxl
import pandas as pd
import pytest

import kpnb
from kpnb.book import data_file
from kpnb.language import speaking
from kpnb.publish.catalogue import chapter
from kpnb.publish.templates import write_template
from kpnb.questions import find
from kpnb.questions.running import jobs
from kpnb.questions.running.accounting import job_cautions
from kpnb.questions.running.parameters import check_given, read_parameter_file
from tests.support import all_text
from tests.support import kpnb as command

SITES = pd.DataFrame({"site": ["Nord", "Sud"], "method": "census", "estimate": [300, 500]})
FRAME = pd.DataFrame({"site": ["Nord", "Sud", "Est"], "stratum": "town", "population": [9000, 15000, 8000]})


def practice(name):
    return str(data_file(f"practice/{name}.csv"))


def cautions(question, **given):
    return {caution.key: caution for caution in job_cautions(jobs.start(find(question), given))}


def rewrite(path, **values):
    text = path.read_text("utf-8")
    for name, value in values.items():
        text = re.sub(rf"(?m)^{name}:.*$", f"{name}: {value}", text)
    path.write_text(text, "utf-8")


def fill(sheet, rows):
    sheet.delete_rows(2, sheet.max_row)
    head = [cell.value for cell in sheet[1]]
    for row in rows:
        sheet.append([row.get(name) for name in head])


@pytest.mark.parametrize("language", ["en", "fr"])
@pytest.mark.parametrize(
    ("question", "file", "left"),
    [
        ("national-size", "parameters.yml", {"hotspot_share", "national_population"}),
        ("local-size", "parameters.yml", {"female_population"}),
        (
            "brief",
            "parameters.yml",
            {"hotspot_share", "national_population", "adult_population", "adult_prevalence"},
        ),
        (
            "programme",
            "six-numbers.yml",
            {"sex_workers", "fsw_prevalence", "fsw_incidence", "adult_population", "adult_prevalence"},
        ),
    ],
)
def test_every_invented_number_of_a_template_is_cautioned_about(question, file, left, language, tmp_path):
    with speaking(language):
        write_template(chapter(question), tmp_path)
    given = check_given(read_parameter_file(tmp_path / file, mark_invented=True), find(question).defaults)
    assert set(cautions(question, **given)["template_values"].settings) == left


def test_one_invented_number_beside_her_own_files_reaches_the_report(tmp_path):
    write_template(chapter("national-size"), tmp_path)
    SITES.to_csv(tmp_path / "sites.csv", index=False)
    FRAME.to_csv(tmp_path / "frame.csv", index=False)
    own = {
        "sites": "sites.csv",
        "frame": "frame.csv",
        "survey": "",
        "title": "Ours",
        "national_population": 90000,
    }
    rewrite(tmp_path / "parameters.yml", **own)
    command("run", "national-size", "-f", "parameters.yml", "--out", "out", cwd=tmp_path)
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert "invented values: hotspot_share." in report and "invented example" in report
    assert "from the template)" not in all_text(tmp_path / "out")


def test_the_same_number_is_hers_where_she_types_it(tmp_path):
    assert not cautions("national-size", sites=SITES, frame=FRAME, hotspot_share=0.9)
    (tmp_path / "saved.yml").write_text(
        "# kpnb run national-pse -f parameters.yml\nhotspot_share: 0.9\n", "utf-8"
    )
    assert not cautions(
        "national-size",
        sites=SITES,
        frame=FRAME,
        **read_parameter_file(tmp_path / "saved.yml", mark_invented=True),
    )
    write_template(chapter("national-size"), tmp_path)
    rewrite(tmp_path / "parameters.yml", hotspot_share="90%", national_population=90000)
    assert not cautions(
        "national-size", **read_parameter_file(tmp_path / "parameters.yml", mark_invented=True)
    )


def test_a_workbooks_invented_share_is_cautioned_about_however_it_is_given(tmp_path):
    write_template(chapter("brief"), tmp_path)
    book = openpyxl.load_workbook(path := tmp_path / "data.xlsx")
    fill(book["settings"], [{"name": "hotspot_share", "value": 0.9}, {"name": "start_year", "value": 2027}])
    book.create_sheet("Nord, to ask").append(["Who keeps the register?"])
    book["Nord, to ask"].append(["And since when?"])
    book.save(path)
    whole = cautions("brief", workbook=path)
    assert whole["template_values"].settings == ("hotspot_share",) and "2027" in whole["template_year"]
    assert whole["sheets_unread"].endswith(": 1.") and "Nord" not in whole["sheets_unread"]
    assert "template_values" in cautions("national-size", sites=path, frame=path, hotspot_share=0.9)
    assert not cautions("national-size", sites=path, frame=path, hotspot_share=0.8)


@pytest.mark.parametrize("question", ["national-size", "brief"])
def test_a_multipliers_share_is_typed_in_the_template(question, tmp_path):
    write_template(chapter(question), tmp_path)
    book = openpyxl.load_workbook(path := tmp_path / "data.xlsx")
    assert any("p_lower and p_upper" in str(cell) for row in book["start here"].values for cell in row)
    row = {"site": "Nord", "method": "service", "m": 300, "p": 0.25, "p_lower": 0.2, "p_upper": 0.3}
    fill(book["sites"], [row])
    book.save(path)
    result = kpnb.analyse(question, sites=path, multiplier_interval="inverted")
    size = result.rows["size_service", "Nord", ""]
    assert (size.value, size.lower, size.upper) == pytest.approx((300 / 0.25, 300 / 0.3, 300 / 0.2))


@pytest.mark.parametrize(
    ("question", "given", "setting", "value", "needed"),
    [
        (
            "local-size",
            {"captures": "captures"},
            "visibility",
            0.5,
            {"household": "household", "known_groups": "known-groups"},
        ),
        ("brief", {"sites": "sites"}, "mdri_days", 130, {"survey": "survey"}),
        ("national-size", {"sites": "sites"}, "hotspot_share", 0.8, {"frame": "frame"}),
    ],
)
def test_a_setting_with_nothing_to_apply_to_gets_a_note(question, given, setting, value, needed):
    files = {name: practice(file) for name, file in given.items()} | {setting: value}
    assert setting in cautions(question, **files)["setting_unused"]
    assert not cautions(question, **files, **{name: practice(file) for name, file in needed.items()})


def test_four_counts_use_the_assay_but_no_population():
    counts = {"n_tested": 5000, "n_positive": 1000, "n_recency_tested": 1000, "n_recent": 100}
    result = kpnb.analyse("incidence-recency", **counts, mdri_days=200, population_size=9000)
    [note] = result.checks_of("setting_unused")
    assert "population_size" in note and "mdri_days" not in note


def test_age_cuts_and_population_size_are_noted_where_the_survey_gives_them_no_use():
    women = pd.read_csv(practice("survey")).query("site == 'Avelith'")
    assert kpnb.analyse("survey", survey=women, age_cuts=30, n_boot=100).has("age_cuts_unused")
    used = kpnb.analyse("survey", survey=women, age_cuts=30, by="age_group", population_size=2000, n_boot=100)
    assert not used.has("age_cuts_unused") and not used.has("population_size_unused")
    result = kpnb.analyse("incidence-by-age", survey=women, population_size=2000, n_boot=100)
    assert result.has("population_size_unused")


def test_a_retired_setting_gets_its_note():
    assert "`n_boot` has no effect" in cautions("programme", n_boot=500)["retired"]
