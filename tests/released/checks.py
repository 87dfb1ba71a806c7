"""Comparisons with what is stored here: a release's names, and the results of each chapter.

`results` holds each chapter's results.csv, by default and from its template. When a number is meant to
change, copy the new results.csv over the stored one, and say why in the commit.
"""

import csv
import hashlib
import inspect
from functools import reduce
from importlib import import_module
from pathlib import Path

import pandas as pd

RESULTS = Path(__file__).with_name("results")
NUMBERS = ["estimate", "lower", "upper"]


def checksum(folder):
    """One short checksum of the names and contents of a folder's files, hidden ones apart."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()):
        if "/." not in f"/{name}":
            digest.update(name.encode() + (folder / name).read_bytes())
    return digest.hexdigest()[:16]


def _check_name(line):
    """Raise an error unless a line of names.txt is still there, and takes the calls that it took."""
    path, bracket, listed = line.removesuffix(")").partition("(")
    module, name = path.split(":")
    *owners, attribute = name.split(".")
    owner = reduce(getattr, owners, import_module(module))
    if not bracket and attribute in getattr(owner, "__dataclass_fields__", ()):
        return  # a field without a default is no attribute of its class
    target = getattr(owner, attribute)
    if not bracket:
        return
    signature = inspect.signature(target)
    arguments = {argument.strip("/*="): argument for argument in listed.split(", ") if argument}
    unnamed = [name for name, argument in arguments.items() if argument.startswith("/")]
    named = [name for name in arguments if name not in unnamed]
    required = [name for name in named if not arguments[name].endswith("=")]
    in_order = [name for name in named if not arguments[name].startswith("*")]
    signature.bind(*unnamed, **dict.fromkeys(named))
    signature.bind(*unnamed, **dict.fromkeys(required))
    assert list(signature.bind_partial(*unnamed, *in_order).arguments)[len(unnamed) :] == in_order


def broken_names(path):
    """The lines of a names.txt that no longer hold, each with its error.

    A line is `module:name(arguments)`. `*` marks a keyword, `/` a positional-only argument, and `=` a default.
    """
    broken = []
    for line in path.read_text("utf-8").splitlines():
        try:
            _check_name(line)
        except (AttributeError, ImportError, TypeError, AssertionError) as error:
            broken.append(f"{line}: {error!r}")
    return broken


def result_names(path):
    """The quantity, site and group of each row of a CSV file."""
    with path.open(encoding="utf-8", newline="") as stream:
        _, *rows = csv.reader(stream)
    assert rows
    return {tuple(row[:3]) for row in rows}


def read_results(path):
    """A results.csv in its own order, indexed by quantity, site and group."""
    table = pd.read_csv(
        path,
        dtype={"site": str, "group": str} | dict.fromkeys(NUMBERS, float),
        keep_default_na=False,
        na_values=dict.fromkeys(NUMBERS, [""]),
    )
    return table.set_index(["quantity", "site", "group"])


def assert_results_as_stored(path, stored_name):
    """Names, units and methods are equal, and numbers differ by no more than a processor's rounding."""
    # The programme model's fit magnifies rounding error, to 5e-9 under another processor's instructions.
    tolerance = 1e-6 if stored_name.startswith("rwanda-markov") else 1e-9
    stored, computed = read_results(RESULTS / f"{stored_name}.csv"), read_results(path)
    assert list(computed.index) == list(stored.index)
    pd.testing.assert_frame_equal(computed, stored, check_exact=False, rtol=tolerance, atol=1e-12)
