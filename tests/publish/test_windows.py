"""Windows' code pages, locks and permissions, as far as any system can imitate them."""

import errno
import io
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from kpnb.errors import Refusal
from kpnb.inputs.formats.files import check_file, read_grids
from kpnb.publish.documents.record import write_workbook
from kpnb.publish.output_folder import check_free, deliver
from kpnb.questions.running.parameters import read_parameter_file
from kpnb.startup import make_output_safe


@pytest.fixture
def lock(monkeypatch):
    """Refuse what Windows refuses when another program holds a file: writing, and perhaps opening or reading."""
    real = io.open

    class Unreadable(io.FileIO):
        def read(self, *_):
            raise PermissionError(errno.EACCES, "Permission denied")

    def hold(path, against):
        def guarded(file, mode="r", *others, **options):
            if str(file) == str(path):
                if against == "opening" or set(mode) & set("wa+"):
                    raise PermissionError(errno.EACCES, "Permission denied", str(file))
                if against == "reading":
                    return Unreadable(file)
            return real(file, mode, *others, **options)

        monkeypatch.setattr(io, "open", guarded)
        monkeypatch.setattr("builtins.open", guarded)

    return hold


@pytest.fixture
def staged(tmp_path):
    (tmp_path / "staged/figures").mkdir(parents=True)
    for name in ("results.xlsx", "figures/1.svg"):
        (tmp_path / "staged" / name).write_bytes(b"1")
    return tmp_path / "staged"


@pytest.mark.parametrize(
    ("name", "reader", "against"),
    [
        ("data.xlsx", check_file, "opening"),
        ("data.xlsx", read_grids, "opening"),
        ("data.xlsx", read_grids, "reading"),
        ("data.csv", read_grids, "opening"),
        ("data.csv", read_grids, "reading"),
        ("parameters.yml", read_parameter_file, "opening"),
    ],
)
def test_a_locked_input_gets_a_plain_message(write, lock, name, reader, against):
    path = write("seed: 1\n", name)
    if name.endswith("xlsx"):
        write_workbook({"survey": [["id"], [1]]}, path)
    reader(path)
    lock(path, against)
    with pytest.raises(Refusal, match=f"^{name} is open in another program, such as Excel"):
        reader(path)


def test_an_input_that_excel_shares_is_read(write, lock):
    lock(path := write("id,hiv\n1,0\n"), "writing")
    assert len(read_grids(path)[""].rows) == 2


@pytest.mark.parametrize("against", ["opening", "reading", "writing"])
def test_a_locked_output_is_named_before_the_work_starts(staged, tmp_path, lock, against):
    deliver(staged, out := tmp_path / "out", "run")
    lock(out / "results.xlsx", against)
    with pytest.raises(Refusal, match="results.xlsx is open in another program, such as Excel"):
        check_free(out, "run", ["results.xlsx"])


def test_an_output_that_cannot_be_moved_leaves_the_earlier_ones(staged, tmp_path, monkeypatch):
    deliver(staged, out := tmp_path / "out", "run")
    before, replace = {p: p.is_file() and p.read_bytes() for p in out.rglob("*")}, Path.replace

    def held(source, target):
        if source == out / "results.xlsx":
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held)
    (staged / ".kpnb-run.json").unlink()
    (staged / "figures/1.svg").write_bytes(b"2")
    with pytest.raises(Refusal, match="Close any of its files"):
        deliver(staged, out, "run")
    assert {p: p.is_file() and p.read_bytes() for p in out.rglob("*")} == before


def test_no_output_is_made_in_a_folder_for_its_owner_only(staged, tmp_path, monkeypatch):
    """Windows turns the mode 0o700 into an access list, which files inherit and keep when they are moved."""
    modes, mkdir = [], os.mkdir

    def noted(path, mode=0o777):
        modes.append(mode)
        mkdir(path, mode)

    monkeypatch.setattr(os, "mkdir", noted)
    deliver(staged, tmp_path / "out", "run")
    assert set(modes) == {0o777}


def test_an_output_has_the_permissions_of_any_new_file(staged, tmp_path):
    (staged / "results.xlsx").chmod(stat.S_IRUSR)
    deliver(staged, out := tmp_path / "out", "run")
    (out / "plain").touch()
    assert (out / "results.xlsx").stat().st_mode == (out / "plain").stat().st_mode


def test_a_code_page_stops_no_command(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "kpnb", "template", "national-pse", "--out", "Côte − Ọyọ ≠ ም"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        encoding="cp1252",
    )
    assert done.returncode == 0, done.stderr
    assert "Côte - Oyo \\u2260 \\u121d" in done.stdout


def test_messages_that_are_saved_to_a_file_lose_nothing(monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "cp1252"))
    make_output_safe()
    for stream in (sys.stdout, sys.stderr):
        print("≥ Ọyọ \udce9", end="", file=stream, flush=True)
        assert stream.buffer.getvalue().decode() == "≥ Ọyọ \\udce9"
