"""What users wrote or stored with the first release still works.

`files` holds that release's seven notebooks, its six templates with the names of their results, and its
public names with their arguments. Never edit them.
"""

import re
from pathlib import Path

import pytest

from kpnb.publish import catalogue
from kpnb.publish.documents import html
from kpnb.publish.documents.record import find_record
from kpnb.publish.execute import execute
from kpnb.publish.run import Run
from kpnb.questions.running.parameters import read_parameter_file
from tests.chapters import in_kernel, run_question
from tests.released.checks import broken_names, checksum, result_names

FILES = Path(__file__).with_name("files")
CHAPTERS = sorted(folder.name for folder in (FILES / "templates").iterdir())


def notebook(name):
    return FILES / "notebooks" / f"{name}.ipynb"


def test_the_stored_files_have_not_been_edited():
    assert checksum(FILES) == "533c64c545fac457"


def test_every_name_is_there_and_takes_the_same_calls():
    assert broken_names(FILES / "names.txt") == []


@pytest.mark.slow
@pytest.mark.parametrize("name", CHAPTERS)
def test_a_learners_copy_runs_whole_and_agrees_with_todays_chapter(name):
    in_copy = "bool(panel.controls), panel.parameters, run.results"
    (has_sliders, parameters, results), _ = in_kernel(notebook(name), in_copy, live=True)
    # A copy states every default, and those for weights and the interval have changed.
    changed = {"south-africa-incidence": {"use_weights": False}, "rds-survey": {"bootstrap": "tree"}}.get(
        name, {}
    )
    assert has_sliders and parameters == changed
    then = results.set_index(["quantity", "site", "group"])["estimate"]
    now = run_question(name, **changed).results
    assert set(then.index) <= set(now)
    standing = [key for key in then.index if now[key][0] is not None]
    assert len(standing) > 0.9 * len(then)
    # A copy's own cells fit one hazard, where today's chapter may find that two fit better.
    # Nor do they hold a consensus to the women counted.
    differing = [key for key in standing if then[key] != pytest.approx(now[key][0])]
    assert differing == [
        key for key in standing if re.search("two hazards|raised to the people counted", now[key][-1])
    ]


@pytest.mark.slow
def test_a_learners_copy_of_the_closing_exercise_runs():
    _, shown = in_kernel(notebook("closing-exercise"))
    assert "intervals hold the truth" in shown[-1]["text/plain"]


def test_a_parameter_that_a_copy_lacks_gets_its_default():
    assert "weights" not in notebook("national-pse").read_text("utf-8").split("# Your table")[1][:2000]
    in_copy = "weights, run.parameters['weights'], shared_bias"
    values, _ = in_kernel(notebook("national-pse"), in_copy, {"n_boot": 50}, leave_out={"classroom"})
    assert values == ("rds-ii", "rds-ii", 0.4)


def test_a_copys_own_variable_is_not_taken_for_a_newer_parameter():
    namespace = {"hotspot_share": 0.95, "n_boot": 50}
    namespace["run"] = Run("national-pse", namespace)
    namespace["weights"] = [0.5, 1.5]  # as if one of its cells had used the name
    namespace["run"].finish()
    namespace["run"] = Run("national-pse", namespace)
    assert namespace["weights"] == "rds-ii"
    for _ in range(2):  # the learner now adds it to her parameters
        namespace["weights"] = "none"
        namespace["run"] = Run("national-pse", namespace)
        assert namespace["run"].parameters["weights"] == "none"


@pytest.mark.slow
def test_a_copy_runs_in_a_kernel_and_its_record_makes_a_page():
    done = execute(notebook("manicaland-guidelines"), {"n_boot": 50})
    page = html.render(done, find_record(done), catalogue.chapter("manicaland-guidelines"))
    assert "Capture-recapture at bars gives 60" in page and "size_chapman_bounded" in page


@pytest.mark.slow
@pytest.mark.parametrize("name", CHAPTERS)
def test_a_filled_in_template_gives_every_result_that_it_gave(name):
    folder = FILES / "templates" / name
    results = run_question(name, **read_parameter_file(folder / "parameters.yml"), n_boot=100).results
    assert result_names(folder / "names.csv") - set(results) == set()
