import re
import subprocess
import sys

from kpnb.book import root


def test_methods_import_no_other_layer_and_no_notebook_library():
    code = "import sys, kpnb.methods, kpnb.methods.markov; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    banned = (
        "kpnb.inputs",
        "kpnb.analyses",
        "kpnb.display",
        "kpnb.publish",
        "altair",
        "ipywidgets",
        "IPython",
        "jupyter",
        "papermill",
    )
    assert "kpnb.methods.rds" in loaded
    assert [name for name in loaded if name.startswith(banned)] == []


def test_no_layer_imports_a_later_one_even_inside_a_function():
    layers = ["methods", "inputs", "analyses", "display", "publish"]
    for i, layer in enumerate(layers[:-1]):
        for path in (root() / "kpnb" / layer).rglob("*.py"):
            assert not re.search(rf"(from|import) kpnb\.({'|'.join(layers[i + 1 :])})", path.read_text()), (
                path
            )
