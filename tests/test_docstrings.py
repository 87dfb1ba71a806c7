"""The library reference documents every argument of every exported function and class."""

import importlib
import inspect
import re
from enum import Enum

import pytest

PACKAGES = [
    "kpnb",
    "kpnb.analyses",
    "kpnb.analyses.disclosure",
    "kpnb.inputs",
    "kpnb.methods",
    "kpnb.methods.markov",
    "kpnb.simulate",
    "kpnb.display",
]


def documented_arguments(docstring):
    """The names in a NumPy-style `Parameters` section, without the stars of `*args` and `**kwargs`."""
    sections = re.split(r"(?m)^(\w[\w ]*)\n-{3,}$", docstring)
    body = dict(zip(sections[1::2], sections[2::2], strict=True)).get("Parameters", "")
    entries = [line.partition(":")[0] for line in body.splitlines() if line[:1].strip()]
    return [name.strip(" \\*") for entry in entries for name in entry.split(",")]


def takes_arguments(exported):
    """Whether this is a function, or a class whose constructor is ours to document."""
    if not inspect.isclass(exported):
        return inspect.isfunction(inspect.unwrap(exported))
    if issubclass(exported, Enum):
        return False
    return not issubclass(exported, BaseException) or "__init__" in vars(exported)


def faults(exported):
    """How a docstring's `Parameters` differ from the signature. Empty if they agree."""
    arguments = [name for name in inspect.signature(exported).parameters if not name.startswith("_")]
    documented = documented_arguments(inspect.getdoc(exported) or "")
    names_by_fault = {
        "lacks": [name for name in arguments if name not in documented],
        "has no argument": [name for name in documented if name not in arguments],
        "repeats": sorted({name for name in documented if documented.count(name) > 1}),
    }
    return "; ".join(f"{fault} {', '.join(names)}" for fault, names in names_by_fault.items() if names)


def exports(package):
    """What the library reference shows: its `__all__`, or else the public names that it defines."""
    if hasattr(package, "__all__"):
        return package.__all__
    defined = (
        name for name, value in vars(package).items() if getattr(value, "__module__", "") == package.__name__
    )
    return [name for name in defined if not name.startswith("_")]


@pytest.mark.parametrize("name", PACKAGES)
def test_parameters_name_exactly_the_arguments(name):
    package = importlib.import_module(name)
    offenders = []
    for export in exports(package):
        exported = getattr(package, export)
        if takes_arguments(exported) and (fault := faults(exported)):
            offenders.append(f"{name}.{export}: {fault}")
    assert not offenders, "\n".join(offenders)


def test_a_missing_a_stale_and_a_repeated_argument_are_noticed():
    def example(lower, upper, n_boot, *rows, _cache=None):
        """An example.

        Parameters
        ----------
        lower, upper : float
            The limits: see n_boot.
        *rows, lower, seed

        Returns
        -------
        n_boot : int
        """

    assert faults(example) == "lacks n_boot; has no argument seed; repeats lower"
