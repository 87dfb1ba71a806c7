"""The three kinds of output as files, and what a run leaves behind when it is stopped."""

import errno
import os
import signal
import subprocess
import sys
import time
import zipfile
from types import SimpleNamespace

import openpyxl
import pytest

from benchmarks.disclosure.surveys import towns
from kpnb import scratch
from kpnb.errors import Refusal
from kpnb.publish import output_folder
from tests.support import kpnb, results

posix_only = pytest.mark.skipif(os.name != "posix", reason="it sends signals")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    towns([200, 100], 1).to_csv(folder / "s.csv", index=False)
    process = kpnb(
        "run", "rds-survey", "-p", "survey", "s.csv", "-p", "n_boot", 100, "--out", "out", cwd=folder
    )
    return folder / "out", process.stdout


def test_the_archive_holds_what_may_be_sent_and_nothing_else(finished):
    out, _ = finished
    figures = {f"figures/{path.name}" for path in (out / "figures").iterdir()}
    with zipfile.ZipFile(out / "to-send.zip") as archive:
        assert set(archive.namelist()) == {"report.html", "report.docx", "tables.xlsx", *figures}
        assert all(archive.read(name) == (out / name).read_bytes() for name in archive.namelist())
    assert figures and not [name for name in figures if "running" in name or "tree" in name]


def test_the_workbook_to_send_is_rounded_and_the_analysts_is_exact(finished):
    out, _ = finished
    exact = results(out).at[("proportion", "Town A", "hiv=positive"), "estimate"]

    def estimate(file):
        rows = openpyxl.load_workbook(out / file)["results"].values
        return next(row[3] for row in rows if row[:3] == ("proportion", "Town A", "hiv=positive"))

    assert (
        estimate("tables.xlsx")
        == round(exact, 1)
        != exact
        == pytest.approx(estimate("results.xlsx"), abs=1e-12)
    )


def test_the_command_and_the_folder_say_which_is_which(finished):
    out, stdout = finished
    to_send, to_keep = stdout.splitlines()[-2:]
    assert to_send.startswith("To send:") and "to-send.zip" in to_send
    assert to_keep.startswith("Do not send: results.csv, results.xlsx and the notebook")
    note = (out / "WHAT-TO-SEND.txt").read_text("utf-8")
    assert note.index("SEND: to-send.zip") < note.index("DO NOT SEND: results.csv") < note.index("NEVER SEND")


def test_the_charts_that_follow_individuals_are_private_and_the_report_keeps_their_verdicts(finished):
    out, _ = finished
    checks, report = ((out / name).read_text("utf-8") for name in ("private/checks.html", "report.html"))
    for title in ("Running estimate of", "Each large tree", "Smallest network size allowed"):
        assert title in checks and title not in report
    for verdict in ("Convergence reached", "Bottleneck detected"):
        assert verdict in checks and verdict in report


def stopped(tmp_path, how):
    """Stop a run once its private files are written. Returns its exit status and the temporary directory."""
    towns([100], 1).to_csv(tmp_path / "s.csv", index=False)
    (temporary := tmp_path / "tmp").mkdir()
    waits = "import time, kpnb.publish.output_kinds as o, kpnb.cli; o.pack = lambda out: time.sleep(600); kpnb.cli.main()"
    command = [
        sys.executable,
        "-c",
        waits,
        "run",
        "rds-survey",
        "-p",
        "survey",
        "s.csv",
        "-p",
        "n_boot",
        "20",
    ]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | {"TMPDIR": str(temporary)}) as process:
        while not list(temporary.glob("*/private/checks.html")):
            assert process.poll() is None
            time.sleep(0.1)
        process.send_signal(how)
    return process.returncode, temporary


@pytest.mark.slow
@posix_only
def test_a_run_that_is_asked_to_stop_leaves_nothing(tmp_path):
    status, temporary = stopped(tmp_path, signal.SIGTERM)
    assert status == 128 + signal.SIGTERM and not list(temporary.glob("kpnb*"))


@pytest.mark.slow
@posix_only
def test_what_a_killed_run_left_goes_at_the_next_start(tmp_path, monkeypatch):
    _, temporary = stopped(tmp_path, signal.SIGKILL)
    assert list(temporary.glob("kpnb*/private"))
    kept = [temporary / f"kpnb-tmp-{os.getpid()}-running", temporary / "kpnb-rds-survey"]
    for folder in kept:
        folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    kpnb("list", cwd=tmp_path)
    assert set(temporary.glob("kpnb*")) == set(kept)


def test_a_full_disk_gets_one_plain_line(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    message = f"The disk that holds {tmp_path} is full. Free some space, and try again."
    with pytest.raises(Refusal) as refusal, scratch.folder(tmp_path):
        full()
    assert str(refusal.value) == message and not list(tmp_path.iterdir())

    with pytest.raises(RuntimeError), scratch.folder(tmp_path):
        raise RuntimeError("another process failed")
    with monkeypatch.context() as patch:
        patch.setattr(scratch.shutil, "disk_usage", lambda _: SimpleNamespace(free=0))
        with pytest.raises(Refusal, match="is full"), scratch.folder(tmp_path):
            raise RuntimeError("another process failed")

    (staged := tmp_path / "staged").mkdir()
    (staged / "report.html").write_text("new", "utf-8")
    monkeypatch.setattr(output_folder.shutil, "copyfile", full)
    with pytest.raises(Refusal, match="^The disk that holds .* is full. Free some space, and try again.$"):
        output_folder.deliver(staged, tmp_path / "out", "run")
