"""What users wrote or stored with the second release still works.

`files-2` holds that release's public names, its notebooks, its templates with the names of their results, and
choices that its upload page saved, with simulated data and the results that it gave. Never edit them.
"""

from dataclasses import replace
from pathlib import Path

import pytest

from kpnb.analyses.size import national
from kpnb.analyses.survey import weighting
from kpnb.app.page import Page
from kpnb.methods import RdsDesign
from kpnb.questions.running.parameters import read_parameter_file
from tests.chapters import in_kernel, run_question
from tests.panels import file, give, words
from tests.released.checks import broken_names, checksum, read_results, result_names

FILES = Path(__file__).with_name("files-2")
TEMPLATES = FILES / "templates"
CHAPTERS = sorted(folder.name for folder in TEMPLATES.iterdir() if not folder.name.endswith("-fr"))
OTHER_NOTEBOOKS = sorted({path.stem for path in FILES.glob("notebooks/*.ipynb")} - {*CHAPTERS, "app"})
CHOICES = sorted(folder.name for folder in (FILES / "choices").iterdir())
REDRAWN = [
    "hiv_prevalence",
    "living_with_hiv",
    "cascade",
    "cascade_overall",
    "untreated",
    "incidence",
    "new_infections",
]


def notebook(name):
    return FILES / "notebooks" / f"{name}.ipynb"


def test_the_stored_files_have_not_been_edited():
    assert checksum(FILES) == "eaf9c7c449eaea4c"


def test_every_name_is_there_and_takes_the_same_calls():
    assert broken_names(FILES / "names.txt") == []


@pytest.mark.slow
@pytest.mark.parametrize("name", CHAPTERS)
def test_a_learners_copy_runs_whole_and_agrees_with_todays_chapter(name):
    (parameters, results), _ = in_kernel(notebook(name), "panel.parameters, run.results", live=True)
    # A copy states every default, and those for the number of draws and the interval have changed.
    changed = {"n_draws": 500} if name in ("rwanda-markov", "country-brief") else {}
    if name == "rds-survey":
        changed = {"bootstrap": "tree"}
    assert parameters == changed
    from_copy = results.set_index(["quantity", "site", "group"])["estimate"]
    today = run_question(name, **changed).results
    assert set(from_copy.index) - set(today) == set()
    shown = {key: today[key][0] for key in from_copy.index if today[key][0] is not None}
    assert len(shown) > 0.9 * len(from_copy)
    assert {key: from_copy[key] for key in shown} == pytest.approx(shown)


@pytest.mark.slow
@pytest.mark.parametrize("name", OTHER_NOTEBOOKS)
def test_a_learners_copy_of_a_companion_page_runs_whole(name):
    _, shown = in_kernel(notebook(name))
    assert shown


def test_a_copy_of_the_upload_pages_notebook_runs():
    page_class, _ = in_kernel(notebook("app"), "Page")
    assert page_class is Page


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "start", "names"),
    [
        *((name, "parameters.yml", "names.csv") for name in CHAPTERS),
        ("rwanda-markov", "six-numbers.yml", "six-numbers-names.csv"),
        ("country-brief-fr", "data.xlsx", "names.csv"),
    ],
)
def test_a_filled_in_template_gives_every_result_that_it_gave(folder, start, names):
    parameters = read_parameter_file(TEMPLATES / folder / start) | {"n_boot": 100}
    results = run_question(folder.removesuffix("-fr"), **parameters).results
    assert result_names(TEMPLATES / folder / names) - set(results) == set()


@pytest.fixture
def with_the_bootstrap(monkeypatch):
    """The release's intervals, by which a consensus weighs its multipliers. Only `survey` has a setting for them.

    The release had no floors in the national draws either.
    """
    monkeypatch.setattr(
        national, "_with_floors", lambda at_sites: [replace(size, counted=0) for size in at_sites.for_totals]
    )
    monkeypatch.setattr(RdsDesign, "modelled", False)
    monkeypatch.setattr(weighting, "_has_chains_without_recruiters", lambda survey: True)


def as_released(name, parameters):
    """The release gave a brief's incidence by one method, which is now a choice."""
    return parameters | {"incidence_method": "recency"} if name == "country-brief" else parameters


def assert_estimates_as_released(results, name):
    """Each estimate that the release gave for these choices. It withheld some that are now shown."""
    released = read_results(FILES / "choices" / name / "results.csv")
    assert set(released.index) - set(results) == set()
    for key, row in released.dropna(subset="estimate").iterrows():
        # The release paired a brief's replicates in another order, so that its joint draws were others.
        if key[0] in ("variance_share", "study_gain"):
            expected = pytest.approx(row["estimate"], abs=2)  # percentage points
        elif key[0] in REDRAWN and "joint draws" in row["method"]:
            expected = pytest.approx(row["estimate"], rel=0.01)
        else:
            expected = pytest.approx(row["estimate"], rel=1e-6)
        assert results[key][0] == expected, key


@pytest.mark.usefixtures("with_the_bootstrap")
@pytest.mark.parametrize("name", CHOICES)
def test_saved_choices_give_the_same_estimates_from_the_file(name):
    parameters = read_parameter_file(FILES / "choices" / name / "parameters.yml")
    assert_estimates_as_released(run_question(name, **as_released(name, parameters)).results, name)


@pytest.mark.usefixtures("with_the_bootstrap")
@pytest.mark.parametrize("name", CHOICES)
def test_saved_choices_open_their_question_on_the_page_and_give_the_same_estimates(name):
    folder, page = FILES / "choices" / name, Page()
    page.choose("zimbabwe-incidence").load_choices(file(folder / "parameters.yml"))
    assert page.question.value == name and "are now in use" in words(page.box)
    panel = page.choose(name).panel
    for path in sorted(folder.iterdir()):
        if path.stem in panel.uploads:  # each data file is named for its input
            give(panel, path.stem, path)
    assert all(upload.ready or upload.is_empty for upload in panel.uploads.values()), words(page.box)
    with panel.choices.on_disk(panel.choices.files) as paths:
        results = run_question(name, **as_released(name, panel.parameters | paths)).results
    assert_estimates_as_released(results, name)
