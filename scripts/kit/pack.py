"""Putting the kit together: wheels, perhaps Python, a launcher, and the words that it says."""

import json
import re
import shutil
import tempfile
import unicodedata
import zipfile
from dataclasses import dataclass
from pathlib import Path

from kpnb.book import root
from kpnb.errors import Refusal
from kpnb.language import lookup, mark, spoken, tr, unreviewed
from kpnb.publish.output_folder import check_free, deliver

from .start import checksum
from .wheels import download, pythons, resolve, tool

HERE = Path(__file__).parent


@dataclass(frozen=True)
class System:
    """A kind of laptop."""

    target: str  # as uv names it
    tags: tuple[str, ...]  # as wheels name it
    platform: str  # as its own Python names it
    launcher: str
    newline: str


MANYLINUX = ("1", "2010", "2014", *(f"_2_{minor}" for minor in range(5, 29)))
WINDOWS = System("x86_64-pc-windows-msvc", ("win_amd64",), "win-amd64", "start-kpnb.bat", "\r\n")
LINUX = System(
    "x86_64-manylinux_2_28",
    tuple(f"manylinux{age}_x86_64" for age in MANYLINUX),
    "linux-x86_64",
    "start-kpnb.sh",
    "\n",
)
SYSTEMS = {"windows": WINDOWS, "linux": LINUX}

# What `start.py` says. It runs before kpnb is installed, so these are translated as the kit is made.
MESSAGES = {
    "installing": mark(
        "Installing kpnb in {folder}. This is done once, and takes some minutes. Keep this window open."
    ),
    "installed": mark("kpnb is installed."),
    "busy": mark("kpnb is being installed in another window. Wait for that one to finish."),
    "damaged": mark("{file} is missing or damaged. Copy the whole kit again."),
    "too_long": mark(
        "The name of the folder {folder} is too long. Ask your IT officer to set KPNB_HOME to a shorter one, such as C:\\kpnb."
    ),
    "cannot_write": mark(
        "Cannot install in {folder} ({reason}). Check that the disk has 2 GB free, and start again."
    ),
    "failed": mark(
        "The install did not finish. Check that the disk has 2 GB free, and start again. If it fails again, show {log} to your IT officer."
    ),
}


def _longest_path(wheel: Path) -> int:
    """The length of its longest file name once installed on Windows, counted from the environment's folder."""
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    places = (
        re.sub(r"^Lib/site-packages/[^/]+\.data/data/", "", f"Lib/site-packages/{name}") for name in names
    )
    return max(map(len, places))


def _ascii(text: str) -> str:
    """Text without its accents, for the launcher: Windows' console would show them in another code page."""
    return unicodedata.normalize("NFKD", text.replace("\u2019", "'")).encode("ascii", "ignore").decode()


def add_launcher(kit: Path, system: System, python: str) -> None:
    """Complete a folder that holds `files/wheels`, `files/pip.whl` and perhaps `files/python`."""
    files = kit / "files"
    shutil.copyfile(HERE / "start.py", files / "start.py")
    contents = {
        "platform": system.platform,
        "language": spoken(),
        "python": [int(part) for part in pythons()[python].split(".")],
        "longest_path": max(map(_longest_path, files.glob("wheels/*.whl"))),
        "checksums": {
            p.relative_to(files).as_posix(): checksum(p) for p in sorted(files.rglob("*")) if p.is_file()
        },
        "messages": {key: lookup(message) for key, message in MESSAGES.items()},
    }
    (files / "kit.json").write_text(json.dumps(contents, indent=1), "utf-8")
    needs = tr(
        "This kit needs Python {python} (64-bit, release {release} or later). No other Python, such as a newer one, will do.",
        python=python,
        release=pythons()[python],
    )
    steps = [
        tr("To start kpnb, double-click {launcher}. It needs no internet.", launcher=system.launcher),
        tr("The first start installs kpnb, and takes some minutes. Later starts are quick."),
        tr("A page opens in your browser. Keep the other window open while you work."),
        tr("The kit holds Python too.") if (files / "python").exists() else needs,
        tr("To remove kpnb, delete the folder .kpnb in your own user folder."),
        *[unreviewed()] * (spoken() == "fr"),
    ]
    absent = [tr("The right Python was not found."), needs, tr("Install it, and then start kpnb again.")]
    launcher = (HERE / system.launcher).read_text("utf-8").replace("@PYTHON@", python)
    launcher = launcher.replace("@FOLDER@", "Python" + python.replace(".", ""))
    launcher = launcher.replace(
        "@INCOMPLETE@", _ascii(tr("Part of the kit is missing. Copy or unzip the whole folder first."))
    )
    for path, text in {
        kit / "READ-ME.txt": "\n\n".join(steps) + "\n",
        files / "no-python.txt": _ascii("\n".join(absent)) + "\n",
        kit / system.launcher: launcher,
    }.items():
        path.write_text(text, "utf-8", newline=system.newline)


def _fetch_python(python: str, work: Path) -> Path:
    """uv's build of Python for Windows, which runs from any folder."""
    wanted = f"cpython-{python}-windows-x86_64-none"
    tool("uv", "python", "install", wanted, "--install-dir", work, "--no-bin", "--no-registry")
    folder = next(work.glob(f"cpython-{python}.*/python.exe")).parent
    if (folder / "python").is_symlink():  # uv leaves this link, to nothing, when it runs on another system
        (folder / "python").unlink()
    return folder


def make(out: Path, system: System, python: str, *, with_python: bool = False) -> None:
    """Make the kit. Nothing in `out` changes unless all of it is made."""
    if with_python and system != WINDOWS:
        raise Refusal(tr("Only a kit for Windows can hold Python."))
    check_free(out, "kit", [system.launcher, "READ-ME.txt"])
    with tempfile.TemporaryDirectory(prefix="kpnb-") as folder:
        work, release = Path(folder), pythons()[python]
        wheels = work / "kit/files/wheels"
        if with_python:
            print(tr("Fetching Python {python}...", python=python), flush=True)
            shutil.copytree(_fetch_python(python, work / "python"), wheels.with_name("python"))
        packages = resolve(system.target, release)
        print(tr("Fetching {packages} packages...", packages=len(packages)), flush=True)
        download([*packages, "pip"], system.tags, release, wheels)
        next(wheels.glob("pip-*.whl")).rename(wheels.with_name("pip.whl"))  # not every Python comes with pip
        tool("build", "--no-isolation", "--outdir", work / "dist", root())
        shutil.move(next(work.glob("dist/*.whl")), wheels)
        add_launcher(work / "kit", system, python)
        deliver(work / "kit", out, "kit")
    (out / system.launcher).chmod(0o755)
