"""An analysis in the background, as in a kernel: it can be stopped, and then shows nothing and leaves nothing."""

import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from threadpoolctl import threadpool_info

from kpnb.app import background, chapter_panel
from kpnb.app.background import Task
from kpnb.language import speaking, spoken
from kpnb.publish.catalogue import chapters
from kpnb.publish.documents.drawing_process import Printer
from tests.app.test_page import opened
from tests.app.test_state import upload_practice
from tests.panels import choose, labels, words

PATIENCE = 120  # seconds, on a busy computer


@pytest.fixture(autouse=True)
def as_in_a_kernel(monkeypatch, tmp_path):
    monkeypatch.setattr("kpnb.app.panel.in_kernel", lambda: True)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def finish():
    until(lambda: not Task._latest_thread.is_alive())


def children():
    return set(psutil.Process().children(recursive=True))


def blas_threads():
    return {pool["filepath"]: pool["num_threads"] for pool in threadpool_info()}


@pytest.fixture
def survey():
    page, panel = opened("survey")
    upload_practice(panel, "survey")
    return page, panel


@pytest.mark.parametrize("stage", ["Analysing", "Making the downloads"])
def test_cancel_leaves_her_choices_and_no_file_process_or_answer(survey, stage, tmp_path):
    page, panel = survey
    parameters, processes, threads = panel.parameters, children(), blas_threads()
    choose(page.box, {"Get the answer": None})
    until(lambda: stage in words(panel.outputs) and children() != processes)
    assert list(tmp_path.rglob("survey.csv"))
    choose(panel.outputs, {"Cancel": None})
    finish()
    assert words(panel.outputs).startswith("The analysis was cancelled") and labels(panel.outputs) == []
    assert "95% CI" not in words(panel.outputs) and panel.parameters == parameters
    assert list(tmp_path.iterdir()) == [] and children() == processes
    assert blas_threads().items() >= threads.items()


def test_a_change_stops_the_analysis_and_the_next_answer_is_of_the_new_choices(survey):
    page, panel = survey
    choose(page.box, {"More settings": None, "[title]": "First", "Get the answer": None, "[seed]": "2"})
    assert "because a file or a setting changed" in words(panel.outputs)
    choose(page.box, {"Get the answer": None})
    choose(page.box, {"[title]": "Second"})
    panel.make_report()  # a program finds the answer when this returns
    assert words(panel.outputs).startswith("Second") and "report.docx" in words(panel.outputs)
    assert not Task._latest_thread.is_alive() and labels(panel.outputs) == []


def test_turning_to_french_stops_the_analysis(survey):
    page, panel = survey
    choose(page.box, {"Get the answer": None})
    for _ in range(2):
        page.language.click()
    finish()
    assert "95% CI" not in words(panel.outputs)


def test_cancel_ends_the_kernel_that_runs_the_books_example(tmp_path, monkeypatch):
    cells_run = []
    monkeypatch.setattr(Printer, "look_at", lambda _, cell, **__: cells_run.append(cell))
    panel, processes = chapter_panel.panel(chapters()["rds-survey"], base={}), children()
    choose(panel.box, {"Get the answer": None})
    until(lambda: cells_run)
    choose(panel.outputs, {"Cancel": None})
    finish()
    assert "cancelled" in words(panel.outputs) and list(tmp_path.iterdir()) == [] and children() == processes


def test_tasks_take_turns_each_in_the_language_in_which_it_was_asked_for():
    events = []

    def work(_):
        events.append(spoken())
        time.sleep(0.1)
        events.append("done")

    for language in ("fr", "en"):
        with speaking(language):
            Task(work).start()
    finish()
    assert events == ["fr", "done", "en", "done"]


def test_endless_work_is_stopped_but_not_while_it_takes_or_releases_a_resource():
    events, entering = [], threading.Event()

    class Resource:
        def __enter__(self):
            entering.set()
            time.sleep(10 * background.RETRY_SECONDS)
            events.append("taken")

        def __exit__(self, *_):
            events.append("released")

    def work(_):
        with Resource():
            until(lambda: False)

    (task := Task(work)).start()
    entering.wait()
    task.cancel()
    task.unless_cancelled(events.append, "shown")
    finish()
    assert events == ["taken", "released"]


def test_work_that_is_starting_threads_is_stopped_too():
    def work(_):
        while True:
            with ThreadPoolExecutor(2) as pool:
                list(pool.map(time.sleep, [0] * 4))

    for delay in range(200):
        (task := Task(work)).start()
        time.sleep(delay / 100_000)
        task.cancel()
        finish()
