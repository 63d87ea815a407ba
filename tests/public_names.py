"""Lists the public names and their parameters. Run it at a release to rewrite released.json."""

import importlib
import inspect
import json
from pathlib import Path

import ctbn_explorer as ce

RELEASED = Path(__file__).with_name("released.json")
MODULES = ["", ".examples", ".experiments", ".plots", ".errors", ".limits", ".io.models"]


def parameters(value):
    """[name, kind, whether it may be left out, a plain default] of each; None if it takes none."""
    try:
        found = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [p.name, p.kind.name, p.default is not p.empty, p.default if is_plain(p.default) else None]
        for p in found
    ]


def is_plain(value):
    return isinstance(value, bool | int | float | str)


def is_ours(value):
    return getattr(value, "__module__", "").startswith(ce.__name__)


def members(label, value):
    """Of a class or of a result. What other libraries' base classes add is theirs to keep."""
    kind = value if isinstance(value, type) else type(value)
    own = {name for base in kind.__mro__ if is_ours(base) for name in vars(base)}
    names = own if value is kind else own | set(getattr(value, "__dict__", ()))
    for name in sorted(name for name in names if not name.startswith("_")):
        member = inspect.getattr_static(value, name)
        yield f"{label}.{name}", parameters(member) if inspect.isfunction(member) else None


def module_names(path):
    module = importlib.import_module(ce.__name__ + path)
    for name in getattr(module, "__all__", None) or vars(module):
        value = getattr(module, name)
        defined_here = getattr(value, "__module__", None) == module.__name__ or name.isupper()
        if not name.startswith("_") and (hasattr(module, "__all__") or defined_here):
            yield f"ce{path}.{name}", parameters(value) if callable(value) else None
            if isinstance(value, type):
                yield from members(f"ce{path}.{name}", value)


def results():
    """One of each kind of thing that the public functions return."""
    scenario = ce.examples.load("two_components")
    run = ce.sample(scenario, seed=1)
    update = ce.gibbs_update(scenario, "X", seed=1)
    paths = ce.simulate_many(scenario.network, 2, 5, seed=1)
    return {
        "run": run,
        "verdict": run.verdict,
        "exact": ce.exact_posterior(scenario),
        "update": update,
        "stay": update.stays[0],
        "interval": update.intervals[0],
        "fit": ce.fit(scenario.network, [path.observe() for path in paths]),
        "result": ce.compare(scenario, ["gibbs"], seconds=0.01, progress=False),
    }


def public_names():
    names = {name: found for path in MODULES for name, found in module_names(path)}
    for label, value in results().items():
        names.update(members(label, value))
    return names


if __name__ == "__main__":
    rows = (f"{json.dumps(name)}: {json.dumps(found)}" for name, found in public_names().items())
    RELEASED.write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")
