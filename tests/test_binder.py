"""`binder/postBuild` on an invented image, and the replay's memory cap. `make binder` is the full check."""

import os
import subprocess
import sys
import time
from contextlib import closing

import packaging
import pytest
from packaging.requirements import Requirement
from traitlets.config import Config, PyFileConfigLoader

from binder.fit_constraints import fit
from kpnb.book import root
from scripts.replay_binder.cap import Capped
from scripts.replay_binder.server import MYBINDER_CONFIG

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="Binder runs on Linux")]

IMAGE = {
    "JupyterLab-1.2": ["anyio[trio]<2", "loose<5", "scipy<1; extra == 'test'"],
    "notebook-3.4": ["jupyterlab<1.3"],
    "anyio-1.0": [],
    "requests-1.0": ["urllib3<1"],  # a pin replaces it, so its needs do not count
}


@pytest.fixture
def built(tmp_path):
    """Run postBuild where Python sees only IMAGE, and pip only keeps the constraints that it is given."""
    for name, needs in IMAGE.items():
        (tmp_path / f"{name}.dist-info").mkdir()
        fields = ["Name: {}\nVersion: {}".format(*name.split("-")), *(f"Requires-Dist: {n}" for n in needs)]
        (tmp_path / f"{name}.dist-info/METADATA").write_text("\n".join(fields), "utf-8")
    (tmp_path / "packaging").symlink_to(packaging.__path__[0])
    (tmp_path / "pip.py").write_text(
        "import shutil, sys; shutil.copy(sys.argv[sys.argv.index('-c') + 1], sys.argv[0] + '.txt')", "utf-8"
    )
    (tmp_path / "python").write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "$@"\n', "utf-8")
    (tmp_path / "python").chmod(0o755)
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "PYTHONPATH": tmp_path, "NB_PYTHON_PREFIX": tmp_path}
    subprocess.run(["bash", "binder/postBuild"], cwd=root(), env=env, check=True)
    return tmp_path


def test_jupyter_keeps_the_images_versions_and_the_rest_keep_their_pins(built):
    lines = set((built / "pip.py.txt").read_text("utf-8").splitlines())
    pins = (root() / "constraints.txt").read_text("utf-8").splitlines()

    def about(names, among):
        return {line for line in among if not line.startswith("#") and Requirement(line).name in names}

    assert about({"jupyterlab", "notebook"}, lines) == {"jupyterlab==1.2", "notebook==3.4"}
    assert about({"anyio", "loose"}, lines) == {"anyio<2", "loose<5"}
    others = {"jupyter-book", "numpy", "requests", "scipy", "urllib3"}
    assert about(others, lines) == about(others, pins) and len(about(others, pins)) == len(others)


def test_only_the_pins_for_this_system_are_kept():
    pins = 'a==1; sys_platform == "linux"\na==2; sys_platform != "linux"\nb==3; sys_platform == "win32"\nc==4'
    assert fit(pins, []) == ["a==1", "c==4"]


def test_mybinders_append_is_not_repeated(built):
    (built / "mybinder.py").write_text(MYBINDER_CONFIG, "utf-8")
    config = Config()
    for path in (built / "mybinder.py", built / "etc/jupyter/jupyter_notebook_config.py"):
        config.merge(PyFileConfigLoader(str(path)).load_config())
    assert config.ServerApp.extra_template_paths == ["/etc/jupyter/templates"]


def test_a_kernel_is_quickened(built):
    lines = (
        PyFileConfigLoader(str(built / "etc/ipython/ipython_kernel_config.py"))
        .load_config()
        .IPKernelApp.exec_lines
    )
    check = "import sys; assert sys.modules['rfc3987_syntax'] is None"
    subprocess.run([sys.executable, "-c", "\n".join([*lines, check])], check=True)


@pytest.mark.parametrize(("cap", "killed"), [(150, True), (400, False)])
def test_the_cap_counts_a_process_and_its_child_together(cap, killed):
    hold = "import os, time; os.fork(); held = b'x' * 100_000_000; time.sleep(60)"
    with closing(Capped([sys.executable, "-c", hold], cap)) as capped:
        deadline = time.monotonic() + 30
        while capped.peak < 150 and time.monotonic() < deadline:
            time.sleep(0.1)
        time.sleep(1)
        assert capped.peak > 150
        assert (capped.process.poll() is not None) == killed
