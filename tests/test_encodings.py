"""Text is never read or written in the computer's own encoding, which on Windows is not UTF-8."""

import ast
import json

import pytest
from IPython.core.inputtransformer2 import TransformerManager

from kpnb.book import root

# Where `encoding` stands among the arguments, for calls that are always about text.
TEXT = {"read_text": 0, "write_text": 1, "TextIOWrapper": 1, "FileHandler": 2}
ALWAYS = {"getoutput", "getstatusoutput", "popen"}
TEMPORARY = {"NamedTemporaryFile", "TemporaryFile"}
PROCESSES = {"run", "Popen", "call", "check_call", "check_output"}
BINARY = {"archive", "codec", "Image", "os", "tarfile", "webbrowser"}  # their `open` gives no text


def names_no_encoding(call):
    name = getattr(call.func, "id", getattr(call.func, "attr", ""))
    owner = getattr(getattr(call.func, "value", None), "id", "")
    options = {keyword.arg: keyword.value for keyword in call.keywords}

    def argument(keyword, position, default=None):
        node = options.get(keyword, call.args[position] if position < len(call.args) else None)
        return default if node is None else getattr(node, "value", node)

    if name in TEXT:
        return argument("encoding", TEXT[name]) is None
    if name in TEMPORARY:
        return "b" not in str(argument("mode", 0, "b")) and argument("encoding", 2) is None
    if name == "fdopen" or (name == "open" and owner not in BINARY):
        at = int(isinstance(call.func, ast.Name) or owner in ("io", "os"))  # a path's `open` takes no file
        mode = argument("mode", at, "r")
        return not (isinstance(mode, str) and "b" in mode) and argument("encoding", at + 2) is None
    as_text = {"text", "universal_newlines", "errors"} & set(options)
    return bool(name in ALWAYS or (name in PROCESSES and as_text)) and argument("encoding", 99) is None


def faults(source):
    calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    return sorted(call.lineno for call in calls if names_no_encoding(call))


def sources():
    yield "conftest.py", (root() / "conftest.py").read_text("utf-8")
    for folder in ("benchmarks", "binder", "kpnb", "scripts", "tests"):
        for path in (root() / folder).rglob("*.py"):
            yield path.relative_to(root()).as_posix(), path.read_text("utf-8")
    for path in (root() / "chapters").glob("*.ipynb"):
        cells = json.loads(path.read_text("utf-8"))["cells"]
        code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
        yield path.name, TransformerManager().transform_cell(code)


def test_every_file_and_pipe_names_its_encoding():
    by_name = dict(sources())
    assert {"kpnb/cli.py", "tests/support.py", "rds-survey.ipynb"} <= set(by_name)
    assert [f"{name}:{line}" for name, source in by_name.items() for line in faults(source)] == []


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("(out / 'a').read_text()", "(out / 'a').read_text('utf-8')"),
        ("a.read_text(encoding=None)", "a.read_text(encoding='utf-8')"),
        ("a.write_text(b)", "a.write_text(b, 'utf-8')"),
        ("open('b')", "open('b', 'rb')"),
        ("a.open()", "a.open('rb')"),
        ("a.open('w', newline='')", "a.open('w', encoding='utf-8')"),
        ("os.fdopen(3, 'w')", "os.fdopen(3, 'wb')"),
        ("io.TextIOWrapper(a)", "io.TextIOWrapper(a, 'utf-8')"),
        ("tempfile.NamedTemporaryFile('w')", "tempfile.NamedTemporaryFile()"),
        ("subprocess.run(a, text=True)", "subprocess.run(a, text=True, encoding='utf-8')"),
        ("subprocess.Popen(a, errors='replace')", "subprocess.Popen(a)"),
    ],
)
def test_the_check_tells_them_apart(wrong, right):
    assert (faults(wrong), faults(right)) == ([1], [])
