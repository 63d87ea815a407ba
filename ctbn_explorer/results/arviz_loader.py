"""Loads ArviZ's estimators for plain arrays, without the libraries that they do not use.

An ordinary `import arviz_stats.base` takes longer than a small run does. The package imports xarray
and pandas if they are installed, and its modules import most of SciPy for density estimates.

Here the few modules that hold the estimators are run as they stand, but with an `import` statement
of their own, which puts off loading each part of SciPy until it is called. They are kept out of
`sys.modules`, so a user who imports ArviZ gets the ordinary package.
"""

import builtins
import importlib.util
import pkgutil
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from types import ModuleType


class _DeferredName:
    """Stands for a dotted name, such as scipy.stats.rankdata, and imports it when it is called."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> "_DeferredName":
        return _DeferredName(f"{self._name}.{attribute}")

    def __call__(self, *arguments: object, **keywords: object) -> object:
        return pkgutil.resolve_name(self._name)(*arguments, **keywords)


def array_module() -> ModuleType:
    """Return a private copy of `arviz_stats.base.array`."""
    try:
        return _private_copy("arviz_stats.base.array")
    except (OSError, ImportError):  # ArviZ's files are laid out otherwise, or are in an archive
        return importlib.import_module("arviz_stats.base.array")


@cache
def _private_copy(name: str) -> ModuleType:
    """Run one of ArviZ's modules, but not the `__init__.py` of the packages above it."""
    package_name, *below = name.split(".")
    package = importlib.util.find_spec(package_name)
    if package is None or package.origin is None:
        raise ModuleNotFoundError(name)
    file = Path(package.origin).parent.joinpath(*below).with_suffix(".py")
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    vars(module)["__builtins__"] = {**vars(builtins), "__import__": _import}
    spec.loader.exec_module(module)
    return module


def _import(
    name: str,
    globals: Mapping[str, object] | None = None,
    locals: Mapping[str, object] | None = None,
    fromlist: Sequence[str] = (),
    level: int = 0,
) -> ModuleType | _DeferredName:
    """Do what Python's `__import__` does, except for `from scipy…` and `from arviz_stats.…`."""
    if fromlist and name.split(".")[0] == "scipy":
        return _DeferredName(name)
    if fromlist and name.startswith("arviz_stats.base."):
        return _private_copy(name)
    return builtins.__import__(name, globals, locals, fromlist, level)
