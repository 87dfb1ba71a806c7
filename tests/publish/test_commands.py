from pathlib import Path

import pytest

from kpnb.errors import Refusal
from kpnb.publish.catalogue import chapter, chapters
from kpnb.publish.execute import execute
from kpnb.publish.output_folder import deliver
from kpnb.publish.website import build
from kpnb.publish.working_copy import copy_book
from tests.support import kpnb


def test_list(tmp_path):
    assert all(name in kpnb("list", cwd=tmp_path).stdout for name in ["rds-survey", "rwanda-markov"])
    assert "0.005" in kpnb("list", "south-africa-incidence", cwd=tmp_path).stdout
    assert all(meaning for chapter in chapters().values() for meaning in chapter.meanings.values())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["rds-servey"], "Did you mean `rds-survey`"),
        (["rds-survey", "-p", "wieghts", "rds-ii"], "Did you mean `weights`"),
        (["rds-survey", "-p", "n_boot", "300000"], "200,000"),
        (["rds-survey", "-p", "survey", "absent.csv"], "was not found"),
        (["rds-survey", "-p", "seed"], "needs a name and a value"),
        (["rds-survey", "-p", "survey", "bad.csv"], "bad.csv, column `hiv`, rows 2, 3"),
        (["south-africa-incidence", "-p", "mdri_days", "0.4"], "looks like years"),
        (["south-africa-incidence", "-p", "n_tested", "100"], "Give n_positive"),
    ],
)
def test_bad_input_gives_status_2_and_leaves_the_folder_alone(tmp_path, arguments, message):
    (tmp_path / "bad.csv").write_text("id,recruiter_id,network_size,hiv\n1,,5,1\n2,1,5,2\n", "utf-8")
    done = kpnb("run", "--out", "out", *arguments, cwd=tmp_path, status=2)
    assert message in done.stderr and "Traceback" not in done.stderr and len(done.stderr.splitlines()) <= 5
    assert not (tmp_path / "out").exists()


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_text("utf-8")
        for p in folder.rglob("*")
        if p.is_file() and p.name[0] != "."
    }


@pytest.fixture
def send(tmp_path_factory, tmp_path):
    def to_folder(**files):
        staged = tmp_path_factory.mktemp("staged")
        for name, text in files.items():
            (staged / name).write_text(text, "utf-8")
        deliver(staged, tmp_path, "run")

    return to_folder


def test_a_run_replaces_only_its_own_files(send, tmp_path):
    (tmp_path / "notes").write_text("mine", "utf-8")
    send(a="1", stale="1")
    send(a="2")
    assert contents(tmp_path) == {"notes": "mine", "a": "2"}
    with pytest.raises(Refusal, match="notes exists"):
        send(a="3", notes="3")
    (tmp_path / "a").write_text("edited", "utf-8")
    with pytest.raises(Refusal, match="has been changed"):
        send(a="3")
    assert contents(tmp_path) == {"notes": "mine", "a": "edited"}


@pytest.mark.parametrize("moves_before_it", range(6))
def test_an_interruption_leaves_the_earlier_outputs(send, tmp_path, monkeypatch, moves_before_it):
    send(a="1", b="1")
    replace, calls = Path.replace, iter(range(100))

    def interrupted(self, target):
        if next(calls) == moves_before_it:
            raise KeyboardInterrupt
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        send(a="2", b="2")
    assert contents(tmp_path) == {"a": "1", "b": "1"}
    send(a="3")
    assert contents(tmp_path) == {"a": "3"}


def test_the_working_copy_keeps_a_learners_edits(tmp_path):
    copy_book(tmp_path)
    (tmp_path / "chapters/rds-survey.ipynb").write_text("edited", "utf-8")
    (tmp_path / "chapters/national-pse.ipynb").unlink()
    assert copy_book(tmp_path) == 1
    assert (tmp_path / "chapters/rds-survey.ipynb").read_text("utf-8") == "edited"


@pytest.mark.parametrize(
    "remote",
    [
        "git@github.com:OWNER/NAME.git",
        "https://user:secret@github.com/OWNER/NAME",
        "ssh://git@github.com/OWNER/NAME.git",
    ],
)
def test_launch_buttons_follow_the_remote(monkeypatch, remote):
    monkeypatch.setattr(build, "_git", lambda *arguments: remote)
    assert build.launch_settings(None, "main")["repository"]["url"] == "https://github.com/OWNER/NAME"


@pytest.mark.parametrize("remote", ["", "../a-folder"])
def test_no_address_means_no_button(monkeypatch, remote):
    monkeypatch.setattr(build, "_git", lambda *arguments: remote)
    assert build.launch_settings(None, None) == {}


def test_a_refusal_keeps_what_mends_it_on_its_way_out_of_a_kernel():
    with pytest.raises(Refusal, match="`frr` is 5") as refusal:
        execute(chapter("incidence-recency").path, {"frr": "5"})
    assert refusal.value.settings == ("frr",)
