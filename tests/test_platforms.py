"""The pins install, with no compiler, wherever the README says that they do. These tests ask the package index."""

import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import uv
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from kpnb.book import root
from kpnb.errors import Refusal
from scripts.kit import pack, wheels
from tests.support import unavailable

pytestmark = pytest.mark.slow

# The README's name for a system: uv's name, then its `sys_platform` and `platform_machine`.
SYSTEMS = {
    "Windows (x64)": ("x86_64-pc-windows-msvc", "win32", "AMD64"),
    "macOS 12+ (Intel)": ("x86_64-apple-darwin", "darwin", "x86_64"),
    "macOS 12+ (Apple silicon)": ("aarch64-apple-darwin", "darwin", "arm64"),
    "Linux (x64)": ("x86_64-manylinux_2_28", "linux", "x86_64"),
    "Linux (ARM64)": ("aarch64-manylinux_2_28", "linux", "aarch64"),
}
PINS = [Requirement(line) for line in wheels.PINS.read_text("utf-8").splitlines() if not line.startswith("#")]


def resolve(target, python, **options):
    try:
        return wheels.resolve(target, python, env={"MACOSX_DEPLOYMENT_TARGET": "12.0"}, **options)
    except Refusal as refusal:
        if "Failed to fetch" in str(refusal):
            unavailable("the package index cannot be reached")
        raise


def test_the_readme_names_what_is_tested():
    text = " ".join((root() / "README.md").read_text("utf-8").split())
    lowest, highest, systems = re.search(r"It installs on Python (\S+) to (\S+), on (.*?)\. ", text).groups()
    assert re.split(", | and ", systems) == list(SYSTEMS)
    allowed = wheels.pythons()  # from `requires-python`
    assert (lowest, highest) == (next(iter(allowed.values())), list(allowed)[-1])


@pytest.mark.skipif(sys.platform != "linux", reason="it reads a new shell's PATH from bash's own files")
def test_the_readme_installs_with_the_python_at_hand_and_a_new_shell_finds_the_command(tmp_path):
    lines = re.search(
        r"```text\n(uv tool install.*?)```", (root() / "README.md").read_text("utf-8"), re.DOTALL
    )[1]
    for page in ("docs/installing.md", "chapters/en-francais.md", ".github/workflows/systems.yml"):
        assert lines.splitlines()[0] in (root() / page).read_text("utf-8")
    (programs := tmp_path / "programs").mkdir()
    (programs / "uv").symlink_to(uv.find_uv_bin())
    (programs / "python3").symlink_to(Path(sys.executable).resolve())
    laptop = {
        name: value for name, value in os.environ.items() if not name.startswith(("XDG_", "VIRTUAL_"))
    } | {
        "HOME": str(tmp_path),
        "SHELL": "/bin/bash",
        "PATH": f"{programs}:/usr/bin:/bin",
        "UV_PYTHON_DOWNLOADS": "never",
        "UV_CACHE_DIR": wheels.tool("uv", "cache", "dir").strip(),
    }

    def typed(*arguments, cwd):
        return subprocess.run(
            ["bash", *arguments], env=laptop, cwd=cwd, capture_output=True, encoding="utf-8"
        )

    installed = typed("-ec", lines, cwd=root())
    if "Failed to fetch" in installed.stderr:
        unavailable("the package index cannot be reached")
    assert installed.returncode == 0, installed.stderr
    assert "not found" in typed("-c", "kpnb list", cwd=tmp_path).stderr  # in the terminal that was open
    assert "rds-survey" in typed("-lc", "kpnb list", cwd=tmp_path).stdout


@pytest.mark.parametrize("python", wheels.pythons().values())
@pytest.mark.parametrize("system", SYSTEMS)
def test_all_that_is_needed_is_pinned_and_has_a_wheel(system, python):
    target, platform, machine = SYSTEMS[system]
    there = {"sys_platform": platform, "platform_machine": machine}
    pins = {
        f"{canonicalize_name(p.name)}{p.specifier}" for p in PINS if not p.marker or p.marker.evaluate(there)
    }
    needed = set(resolve(target, python, extras=["test"]))
    assert len(needed) > 100 and needed - pins == set()


@pytest.mark.parametrize(
    ("target", "python", "reason"),
    [
        ("aarch64-pc-windows-msvc", "3.13", "no usable wheels"),
        ("i686-pc-windows-msvc", "3.13", "no usable wheels"),
        ("x86_64-pc-windows-msvc", "3.15", "no usable wheels"),
        ("x86_64-pc-windows-msvc", "3.11.4", "Python>=3.11.5"),
    ],
)
def test_the_stated_limits_are_real(target, python, reason):
    with pytest.raises(Refusal) as refusal:
        resolve(target, python)
    assert reason in " ".join(str(refusal.value).split())


def test_a_kit_for_windows_gets_the_packages_of_windows(tmp_path):
    needed = {line.partition("==")[0]: line for line in resolve(pack.WINDOWS.target, "3.13")}
    assert {"colorama", "pywinpty"} <= set(needed) and not {"appnope", "ptyprocess", "pytest"} & set(needed)
    wheels.download([needed["pyyaml"]], pack.WINDOWS.tags, "3.13", tmp_path)
    (wheel,) = tmp_path.iterdir()
    with zipfile.ZipFile(wheel) as archive:
        assert "yaml/_yaml.cp313-win_amd64.pyd" in archive.namelist()
