"""The offline kit's launcher, on a kit whose only package is a stand-in for kpnb."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from dataclasses import replace
from pathlib import Path

import pip
import pytest

from scripts.kit import pack, start
from scripts.kit.wheels import pythons

pytestmark = pytest.mark.slow

HERE = replace(pack.WINDOWS if sys.platform == "win32" else pack.LINUX, platform=sysconfig.get_platform())
PYTHON = "{}.{}".format(*sys.version_info)
WHEEL = "files/wheels/kpnb-1-py3-none-any.whl"
STAND_IN = {
    "kpnb/__main__.py": "import json, os, sys\n"
    "print(json.dumps([os.getcwd(), *sys.argv[1:]]))\n"
    "sys.exit(2 * ('wrong' in sys.argv))",
    "kpnb-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: kpnb\nVersion: 1",
    "kpnb-1.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any",
    "kpnb-1.dist-info/RECORD": "",
}


@pytest.fixture(scope="module")
def pip_wheel(tmp_path_factory):
    packages = Path(pip.__path__[0]).parent
    return shutil.make_archive(tmp_path_factory.mktemp("pip") / "pip", "zip", packages, "pip")


@pytest.fixture
def make(tmp_path, pip_wheel):
    def kit(system=HERE, python=PYTHON, contents=STAND_IN):
        folder = tmp_path / "memory stick (1)" / "kit é"
        (folder / WHEEL).parent.mkdir(parents=True)
        shutil.copyfile(pip_wheel, folder / "files/pip.whl")
        with zipfile.ZipFile(folder / WHEEL, "w") as wheel:
            for name, text in contents.items():
                wheel.writestr(name, text)
        pack.add_launcher(folder, system, python)
        return folder

    return kit


@pytest.fixture
def home(tmp_path):
    (tmp_path / "her home").mkdir()
    return tmp_path / "her home"


@pytest.fixture
def launch(tmp_path, home):
    def run(kit, *arguments, status=0, **settings):
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        env = os.environ | {"HOME": str(home), "USERPROFILE": str(home), "KPNB_HOME": "", "PATH": path}
        shell = ["cmd", "/c", "call"] if sys.platform == "win32" else ["sh"]
        done = subprocess.run(
            [*shell, kit / HERE.launcher, *arguments],
            cwd=tmp_path,
            env=env | settings,
            input="",
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        said = done.stdout + done.stderr
        assert done.returncode == status and "Traceback" not in said, said
        return said

    return run


def listing(folder):
    return {path.relative_to(folder): path.stat().st_mtime_ns for path in folder.rglob("*")}


def test_it_installs_once_and_writes_nothing_in_the_kit(make, launch, home, tmp_path):
    kit = make()
    before = listing(kit)
    said = launch(kit, PIP_TARGET=str(tmp_path / "elsewhere"), PYTHONHOME=str(tmp_path / "another Python"))
    assert "Installing kpnb" in said and json.dumps([str(home), "app"]) in said
    assert listing(kit) == before

    moved = kit.rename(tmp_path / "moved")
    assert launch(moved, "run", "a b.csv").strip() == json.dumps([str(tmp_path), "run", "a b.csv"])
    assert "Installing" not in launch(moved, "wrong", status=2)


def test_an_install_that_was_cut_short_or_lost_its_python_is_made_again(make, launch, home):
    launch(kit := make())
    for lost in (start.READY, start.PYTHON):
        next(home.glob(f".kpnb/*/{lost}")).unlink()
        next(home.rglob("kpnb/__main__.py")).unlink()
        assert '"app"]' in launch(kit)


def test_a_second_double_click_leaves_the_first_to_finish(make, launch, home):
    kit = make()
    place = home / ".kpnb" / start.checksum(kit / "files/kit.json")[:6]
    with start.alone(place):
        (place / "begun").mkdir(parents=True)
        assert "in another window" in launch(kit, status=1)
    assert (place / "begun").exists()


def test_another_python_is_named_plainly(make, launch, home):
    other = next(python for python in pythons() if python != PYTHON)
    said = launch(make(replace(HERE, platform="another"), other), status=1)
    assert f"This kit needs Python {other}" in said and not listing(home)


def test_only_the_python_of_the_wheels_suits():
    major, minor, release = sys.version_info[:3]
    kit = {"python": [major, minor, release], "platform": HERE.platform}
    wrong = [
        {"python": [major, minor - 1, 0]},
        {"python": [major, minor, release + 1]},
        {"platform": "win32"},
    ]
    assert start.suits(kit) and not any(start.suits(kit | change) for change in wrong)


@pytest.mark.parametrize(
    ("name", "harm", "message"),
    [
        (WHEEL, lambda path: os.truncate(path, 100), "any.whl is missing or damaged"),
        (WHEEL, Path.unlink, "any.whl is missing or damaged"),
        ("files/kit.json", lambda path: os.truncate(path, 100), "Copy or unzip the whole folder"),
        ("files", shutil.rmtree, "Copy or unzip the whole folder"),
    ],
)
def test_a_bad_copy_is_named_plainly(make, launch, name, harm, message):
    harm((kit := make()) / name)
    assert message in launch(kit, status=1)


def test_a_path_that_is_too_long_is_found_before_the_install(make, launch):
    assert "is too long" in launch(make(contents=STAND_IN | {"x" * 300: ""}), status=1)


def test_a_folder_that_cannot_be_made_is_named(make, launch, write):
    assert "Cannot install in" in launch(make(), status=1, KPNB_HOME=str(write("", "a file") / "kpnb"))


def test_a_failed_install_keeps_its_log_and_is_not_taken_for_finished(make, launch, home):
    assert "The install did not finish" in launch(make(contents={"kpnb/__main__.py": ""}), status=1)
    assert "ERROR" in next(home.glob(".kpnb/*.log")).read_text("utf-8")
    assert not list(home.glob(f".kpnb/*/{start.READY}"))


def test_the_launcher_for_windows_is_ascii_with_its_line_ends(make):
    text = (make(pack.WINDOWS, "3.13") / "start-kpnb.bat").read_bytes()
    assert text.isascii() and text.count(b"\n") == text.count(b"\r\n") > 10
    assert b"py -3.13" in text and b"\\Python313\\" in text and text.count(b"@") == 1
