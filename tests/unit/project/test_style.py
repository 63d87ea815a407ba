"""The source keeps to the habits in CONTRIBUTING.md that ruff and mypy cannot check."""

import ast
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[3] / "ctbn_explorer"
FILES = sorted(PACKAGE.rglob("*.py"))


@cache
def parse(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def packed_assignments(tree):
    """Find `a, b = 1, 2`. A swap is one idea, and is allowed."""
    for node in ast.walk(tree):
        if not (isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple)):
            continue
        if not isinstance(target := node.targets[0], ast.Tuple):
            continue
        if sorted(map(ast.unparse, target.elts)) != sorted(map(ast.unparse, node.value.elts)):
            yield node


def is_sequence(node):
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return is_text or isinstance(node, ast.List | ast.Tuple | ast.JoinedStr)


def is_condition(node):
    if isinstance(node, ast.Call):
        return ast.unparse(node.func) in ("bool", "any", "all", "isinstance")
    is_negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return is_negation or isinstance(node, ast.Compare)


def sequences_times_conditions(tree):
    """Find `[x] * (a > b)` and `"s" * (n != 1)`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
            sides = (node.left, node.right)
            if any(map(is_sequence, sides)) and any(map(is_condition, sides)):
                yield node


def lists_grown_while_looped_over(tree):
    for loop in ast.walk(tree):
        if not isinstance(loop, ast.For):
            continue
        name = ast.unparse(loop.iter)
        for node in ast.walk(loop):
            if isinstance(node, ast.AugAssign) and ast.unparse(node.target) == name:
                yield node
            growers = (f"{name}.append", f"{name}.extend")
            if isinstance(node, ast.Call) and ast.unparse(node.func) in growers:
                yield node


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def names_defined(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and is_own(node):
            yield node.attr


def is_own(attribute):
    return ast.unparse(attribute.value) in ("self", "cls", "super()")


@cache
def private_names_of_the_package():
    return {name for path in FILES for name in names_defined(parse(path)) if is_private(name)}


def private_names_of_other_modules(tree):
    foreign = private_names_of_the_package() - set(names_defined(tree))
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node.attr in foreign and not is_own(node):
            yield node
        if isinstance(node, ast.ImportFrom) and {alias.name for alias in node.names} & foreign:
            yield node


def public_names_without_docstrings(tree):
    for node in tree.body:
        is_definition = isinstance(node, ast.FunctionDef | ast.ClassDef)
        if is_definition and not is_private(node.name) and not ast.get_docstring(node):
            yield node


def is_number(node):
    parts = list(ast.walk(node))
    arithmetic = ast.Constant | ast.BinOp | ast.UnaryOp | ast.operator | ast.unaryop
    numbers = [part.value for part in parts if isinstance(part, ast.Constant)]
    only_numbers = all(type(number) in (int, float) for number in numbers)
    return only_numbers and all(isinstance(part, arithmetic) for part in parts)


def unexplained_constants(source):
    """Find a module's numbers that have no comment, beside them or above their paragraph."""
    lines = source.splitlines()
    for node in ast.parse(source).body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value and is_number(node.value):
            paragraph = "\n".join(lines[: node.lineno]).rpartition("\n\n")[2]
            beside = "#" in lines[node.lineno - 1]
            above = lines[node.lineno - 2].startswith("#") or paragraph.lstrip().startswith("#")
            if not beside and not above:
                yield node


RULES = {
    packed_assignments: "a, b = 1, 2",
    sequences_times_conditions: "[x] * (a > b)",
    lists_grown_while_looped_over: "for x in xs: xs.append(x)",
    private_names_of_other_modules: "sampler._run()",
    public_names_without_docstrings: "def f(): pass",
}


def place(path, node):
    return f"{path.relative_to(PACKAGE)}:{node.lineno}"


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.__name__)
def test_the_source_has_no(rule):
    assert list(rule(ast.parse(RULES[rule]))), "the rule must catch its own example"
    assert [place(path, node) for path in FILES for node in rule(parse(path))] == []


def test_every_numeric_constant_is_explained():
    assert len(list(unexplained_constants("A = 1  # why\nB = 2 * 3\n\n# Why.\nC = 4"))) == 1
    found = {path: unexplained_constants(path.read_text(encoding="utf-8")) for path in FILES}
    assert [place(path, node) for path, nodes in found.items() for node in nodes] == []


def test_no_two_classes_share_a_name():
    places = defaultdict(list)
    for path in FILES:
        for node in ast.walk(parse(path)):
            if isinstance(node, ast.ClassDef):
                places[node.name.lstrip("_")].append(place(path, node))
    assert {name: found for name, found in places.items() if len(found) > 1} == {}
