"""Installing this checkout in a new environment, from a wheel or from git, as a user would."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from dataclasses import dataclass
from pathlib import Path

from kpnb.book import root
from kpnb.startup import UTF8


@dataclass(frozen=True)
class Installation:
    programs: Path
    packages: Path
    project: Path  # the copy of the checkout, moved away after the install


def call(*command, cwd):
    """Run a program that must succeed, and return what it printed."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | UTF8
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, capture_output=True, env=environment, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def install(source, folder):
    """Install from "wheel" or "git", out of a copy of the checkout in which a user has left private files."""
    project, environment = folder / "project", folder / "env"
    shutil.copytree(
        root(),
        project,
        ignore=shutil.ignore_patterns(".*", "_build", "kpnb-*", "__pycache__", "tests", "dist"),
    )
    for place in ("", "data", "data/practice", "chapters", "docs", "kpnb", "kpnb/publish/static"):
        for ending in ("csv", "xlsx", "ipynb", "html"):
            (project / place / f"private-survey.{ending}").write_text("id\n1\n", "utf-8")
    if source == "wheel":
        call(sys.executable, "-m", "build", "--no-isolation", cwd=project)
        requirement = next(project.glob("dist/*.whl"))
    else:
        call("git", "init", cwd=project)
        call("git", "add", ".", cwd=project)
        call("git", "-c", "user.name=test", "-c", "user.email=", "commit", "-m", "Test", cwd=project)
        requirement = f"git+{project.as_uri()}"

    venv.create(environment)  # it borrows this environment's packages, except kpnb itself
    places = sysconfig.get_paths("venv", vars={"base": str(environment)})
    packages, programs = Path(places["purelib"]), Path(places["scripts"])
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"), "utf-8")
    options = ["--no-deps", "--no-build-isolation", "--ignore-installed"]
    call(programs / "python", "-m", "pip", "install", *options, requirement, cwd=folder)
    moved = project.rename(folder / "gone")  # Windows will not delete git's read-only files
    book = call(programs / "python", "-c", "from kpnb.book import root; print(root())", cwd=folder)
    assert book.startswith(str(packages))
    return Installation(programs, packages, moved)
