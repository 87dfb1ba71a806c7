"""`kpnb build`: run every notebook, and build the static site and its zip."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
import yaml

from kpnb import scratch
from kpnb.book import root
from kpnb.errors import Refusal
from kpnb.language import tr
from kpnb.publish import catalogue
from kpnb.publish.documents import figures
from kpnb.publish.execute import execute
from kpnb.publish.output_folder import check_free, deliver
from kpnb.publish.working_copy import copy_book
from kpnb.startup import UTF8

from . import folds, reproduction

ARCHIVE = "kpnb-book"


def _git(*arguments: str) -> str:
    """The output of a git command in the book's folder. Empty without git or a repository."""
    if not ((root() / ".git").exists() and shutil.which("git")):
        return ""
    return subprocess.run(
        ["git", "-C", str(root()), *arguments],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    ).stdout.strip()


def github_address(remote: str) -> str | None:
    """The web address of a GitHub remote, without any password in it. `None` for any other remote."""
    match = re.fullmatch(
        r"(?:\w+://)?(?:[^@/]+@)?github\.com[:/]([\w.-]+/[\w.-]+?)(?:\.git)?/?", remote.strip()
    )
    return f"https://github.com/{match[1]}" if match else None


def launch_settings(repository: str | None, branch: str | None) -> dict[str, Any]:
    """The settings for launch buttons, from the option or the git remote. Empty if there is neither."""
    address = github_address(repository or _git("remote", "get-url", "origin"))
    if repository and not address:
        raise Refusal(
            tr("--repository must be the address of a repository on GitHub, as the browser shows it.")
        )
    if not address:
        return {}
    return {
        "repository": {
            "url": address,
            "branch": branch or _git("branch", "--show-current") or "main",
            "path_to_book": "",
        },
        "launch_buttons": {"notebook_interface": "jupyterlab", "binderhub_url": "https://mybinder.org"},
    }


def _run_notebooks(source: Path, progress: Callable[[str], None]) -> None:
    """Put each executed notebook in `source`, and rewrite the reproduction page from their results."""
    paths, executed = catalogue.notebooks(), {}
    with ThreadPoolExecutor(2) as pool:
        for path, notebook in zip(paths, pool.map(lambda p: execute(p, {}), paths), strict=True):
            executed[path.stem] = notebook
            figures.embed_all(notebook)
            folds.fold_optional(notebook)
            nbformat.write(notebook, source / "chapters" / path.name)
            progress(tr("Ran {chapter}", chapter=path.stem))
    reproduction.write_page(source / "chapters/reproduction.md", executed)


def build_site(
    out: Path,
    *,
    repository: str | None = None,
    branch: str | None = None,
    progress: Callable[[str], None] = print,
) -> None:
    """Build the book, with warnings as errors. Nothing in `out` changes unless the build succeeds."""
    launch = launch_settings(repository, branch)
    check_free(out, "build", ["index.html", f"{ARCHIVE}.zip"])
    with scratch.folder() as folder:
        source = Path(folder, "book")
        copy_book(source)
        shutil.copy(root() / "_toc.yml", source)
        config = yaml.safe_load((root() / "_config.yml").read_text("utf-8")) | launch
        (source / "_config.yml").write_text(yaml.safe_dump(config), "utf-8")
        progress(tr("Running the chapters"))
        _run_notebooks(source, progress)
        progress(tr("Building the pages"))
        command = [
            sys.executable,
            "-c",
            "from jupyter_book.cli.main import main; main()",
            "build",
            str(source),
            "-W",
            "--keep-going",
            "-q",
        ]
        built = subprocess.run(
            command,
            capture_output=True,
            env=os.environ | UTF8,
            encoding="utf-8",
            errors="replace",
            check=False,
        )
        if built.returncode:
            log = f"{built.stdout[-2000:]}\n{built.stderr[-6000:]}"
            raise RuntimeError(tr("The book did not build:\n{log}", log=log))
        html = source / "_build" / "html"
        for path in catalogue.notebooks():  # the download button gives the notebook as written
            shutil.copy(path, html / "_sources" / "chapters")
        shutil.move(shutil.make_archive(str(Path(folder, ARCHIVE)), "zip", html), html)
        deliver(html, out, "build")
