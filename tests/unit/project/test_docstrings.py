"""Everything in the reference explains itself, and every example in a docstring runs."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import ctbn_explorer as ce

PACKAGE = Path(ce.__file__).parent
REFERENCE = PACKAGE.parent / "docs" / "reference.md"
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in PACKAGE.rglob("*.py")
    if ">>> " in path.read_text(encoding="utf-8")
)


def is_ours(value):
    return (getattr(value, "__module__", None) or "").startswith(ce.__name__)


def exported(module):
    if hasattr(module, "__all__"):
        return [getattr(module, name) for name in module.__all__]
    public = [value for name, value in vars(module).items() if not name.startswith("_")]
    return [value for value in public if getattr(value, "__module__", None) == module.__name__]


def public_methods(kind):
    for name in dir(kind):
        member = getattr(kind, name, None)
        if not name.startswith("_") and inspect.isroutine(member) and is_ours(member):
            yield member


def documented():
    """Every function, class and method that the package exports or the reference shows."""
    listed = re.findall(r"^::: (\S+)", REFERENCE.read_text(encoding="utf-8"), re.MULTILINE)
    values = exported(ce)
    for value in map(pkgutil.resolve_name, listed):
        values += exported(value) if inspect.ismodule(value) else [value]
    found = [value for value in values if callable(value) and is_ours(value)]
    methods = [method for kind in filter(inspect.isclass, found) for method in public_methods(kind)]
    return {f"{value.__module__}.{value.__qualname__}": value for value in found + methods}


def omissions(value):
    """List what a docstring lacks. A class that users never construct need not list arguments."""
    text = inspect.getdoc(value) or ""
    if not re.match(r"[A-Z`].*[.?]$", text.partition("\n")[0]):
        yield "a first line that is a sentence"
    if ">>> " not in text:
        yield "an example"
    if inspect.isclass(value) and (
        value.__name__ not in ce.__all__ or issubclass(value, Exception)
    ):
        return
    signature = inspect.signature(value)
    for name in signature.parameters.keys() - {"self"}:
        if not re.search(rf"^ +\**{name}: ", text, re.MULTILINE):
            yield f"the argument {name}"
    gives_something = signature.return_annotation not in (None, "None")
    if not inspect.isclass(value) and gives_something and not re.search("(Returns|Yields):", text):
        yield "what it returns"


def test_public_names_state_their_arguments_and_result_and_give_an_example():
    lacking = {name: list(omissions(value)) for name, value in documented().items()}
    assert {name: found for name, found in lacking.items() if found} == {}


def test_a_bare_docstring_is_noticed():
    def double(number: float) -> float:
        """Twice"""

    assert len(list(omissions(double))) == 4


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    results = doctest.testmod(importlib.import_module(name), optionflags=flags)
    assert results.attempted > 0
    assert results.failed == 0
