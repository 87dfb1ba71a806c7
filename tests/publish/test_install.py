"""Installed away from the checkout, kpnb still carries the whole book.

The book is built once, from an install, for tests/browser/test_pages.py. Both kinds of install hold the same files.
"""

import tarfile

import pytest
import yaml

from kpnb.book import root
from tests.installing import call, install
from tests.support import results

pytestmark = pytest.mark.slow

SOURCES = ["wheel", "git"]


@pytest.fixture(scope="module")
def installations(tmp_path_factory):
    return {source: install(source, tmp_path_factory.mktemp(source)) for source in SOURCES}


def installed_files(installation):
    package = installation.packages / "kpnb"
    return {
        path.relative_to(package).as_posix(): path.read_bytes()
        for path in package.rglob("*")
        if path.is_file() and path.suffix != ".pyc"
    }


def test_the_source_archive_holds_no_private_file(installations):
    with tarfile.open(next(installations["wheel"].project.glob("dist/*.tar.gz"))) as sdist:
        assert [name for name in sdist.getnames() if "private" in name and not name.endswith(".py")] == []


@pytest.mark.parametrize("source", SOURCES)
def test_an_install_holds_the_whole_book_and_no_private_file(installations, source):
    packages = installations[source].packages
    assert not list(packages.rglob("private-survey.*"))
    tracked = call("git", "ls-files", "chapters", "docs", "data", cwd=root()).split()
    assert tracked and [name for name in tracked if not (packages / "kpnb/_book" / name).is_file()] == []


def test_a_wheel_and_git_install_the_same_files(installations):
    from_wheel, from_git = (installed_files(installations[source]) for source in SOURCES)
    assert from_wheel.keys() == from_git.keys()
    assert [name for name in from_wheel if from_wheel[name] != from_git[name]] == []


def test_an_installed_book_has_no_launch_button_until_it_is_given_an_address(installations, tmp_path):
    installation = installations["wheel"]
    config = yaml.safe_load(installed_files(installation)["_book/_config.yml"])
    assert not config["launch_buttons"]["binderhub_url"] and not config["repository"]["url"]
    script = "from kpnb.publish.website.build import launch_settings; print(launch_settings(None, None))"
    assert call(installation.programs / "python", "-c", script, cwd=tmp_path).strip() == "{}"


@pytest.mark.parametrize("source", SOURCES)
def test_an_install_runs_a_chapter_in_french(installations, source, tmp_path):
    kpnb = installations[source].programs / "kpnb"
    call(kpnb, "run", "manicaland-guidelines", "--language", "fr", "--out", "out", cwd=tmp_path)
    assert "Principales limites" in (tmp_path / "out/report.html").read_text("utf-8")
    assert results(tmp_path / "out").at[("size_chapman", "", "de jure"), "estimate"] == 47
