"""Keeps programs that were written for an earlier release working. Nothing else in kpnb depends on this folder.

`paths` lists what has moved. The import hook here forwards each path, and loads nothing until it is asked for.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from .paths import MODULES, NAMES, PACKAGES

_PARENTS = {path.rpartition(".")[0] for path in MODULES}
_WITH_OLD_NAMES = {*NAMES, *PACKAGES, *(MODULES.get(parent, parent) for parent in _PARENTS)}


def _load(path: str) -> ModuleType:
    return import_module(f"kpnb.{path}")


def _add_old_names(module: ModuleType, path: str) -> None:
    """Let a module that has just been loaded answer to its released names and submodules."""
    lazy_getattr = vars(module).get("__getattr__")
    old_parents = [path, *(parent for parent in _PARENTS if MODULES.get(parent) == path)]
    submodules = {
        old.rpartition(".")[2]: new for old, new in MODULES.items() if old.rpartition(".")[0] in old_parents
    }

    def __getattr__(name: str) -> Any:
        if name in NAMES.get(path, {}):
            where, _, attribute = NAMES[path][name].partition(":")
            target = _load(where or path)
            return getattr(target, attribute) if attribute else target
        if name in submodules:
            return _load(submodules[name])
        if path in PACKAGES and not name.startswith("_") and not PathFinder.find_spec(name, module.__path__):
            return getattr(_load(PACKAGES[path]), name)
        if lazy_getattr:
            return lazy_getattr(name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = __getattr__
    for name in submodules.keys() & vars(module).keys():
        # A first import of the old path would set the module over a function of the same name.
        sys.modules.setdefault(f"kpnb.{path}.{name}", _load(submodules[name]))


class _Alias(Loader):
    """Makes a released path another name of today's module."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = _load(MODULES[module.__name__.removeprefix("kpnb.")])


class _Finder(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, name = fullname.partition(".")
        if package != "kpnb":
            return None
        if name in MODULES:
            return ModuleSpec(fullname, _Alias())
        if name not in _WITH_OLD_NAMES:
            return None
        spec = PathFinder.find_spec(fullname, path)
        if spec is None or spec.loader is None:
            return None
        execute = spec.loader.exec_module

        def execute_and_extend(module: ModuleType) -> None:
            execute(module)
            _add_old_names(module, name)

        vars(spec.loader)["exec_module"] = execute_and_extend
        return spec


def forward() -> None:
    """Install the import hook, unless it is there."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
