"""Keeps the import paths of earlier releases working. New code has no use for this module.

May import: nothing.
"""

import importlib
import sys
from types import ModuleType

# Each old path under the package, and where the same module is now. A folder comes before its
# modules. `inference` itself is now the top level.
_MOVED = {
    "experiments": "teaching.experiments",
    "inference": None,
    "inference.diagnostics": None,
    "inference.diagnostics.verdict": "diagnostics.verdict",
    "inference.exact": "exact",
    "inference.exact.posterior": "exact.posterior",
    "inference.methods": "samplers.methods",
    "inference.results": None,
    "inference.results.one_update": "results.one_update",
    "inference.running": None,
    "inference.running.run": "runs.run",
    "inference.samplers": None,
    "inference.samplers.base": "samplers.base",
    "inference.samplers.gibbs": "samplers.gibbs",
    "inference.variational": None,
    "inference.variational.mean_field": "approximate.mean_field",
}


def keep_old_paths(package: str) -> None:
    """Make each old path another name for the module that has moved."""
    for old, new in _MOVED.items():
        path = f"{package}.{old}"
        module = importlib.import_module(f"{package}.{new}") if new else _empty_folder(path)
        sys.modules[path] = module
        folder, _, name = path.rpartition(".")
        setattr(sys.modules[folder], name, module)


def _empty_folder(path: str) -> ModuleType:
    """Return a package that holds nothing but the old paths under it."""
    folder = ModuleType(path)
    folder.__path__ = []
    return folder
