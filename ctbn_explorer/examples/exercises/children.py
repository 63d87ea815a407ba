"""The cases in which X has children, whose stays and jumps are evidence about it."""

from collections.abc import Sequence

import numpy as np

from ctbn_explorer.examples.exercises.exercise import (
    HORIZON,
    RATES,
    START,
    Exercise,
    X,
    scenario,
    seen_path,
    switch,
)
from ctbn_explorer.model import Node, Point, Scenario


def _child(name: str, on: Sequence[float], off: Sequence[float]) -> Node:
    """Return a child of X, given its rates of going on and of going off under each state of X."""
    rates = {x: [[0, up], [down, 0]] for x, up, down in zip(X.states, on, off, strict=True)}
    return Node(name, ["off", "on"], parents=["X"], rates=rates)


def _still_child() -> Scenario:
    child = _child("Y", on=[3, 0.2, 1.5], off=[1, 1, 1])
    return scenario([X, child], [START, *seen_path("Y", {0: "off"})])


def _child_in_another_state() -> Scenario:
    """The child's one jump has the same rate whatever X is, so only its stays say anything of X."""
    rates = {
        "a": [[0, 1, 0], [0.1, 0, 0.1], [1, 1, 0]],
        "b": [[0, 1, 0], [3, 0, 0.1], [1, 1, 0]],
        "c": [[0, 1, 0], [0.1, 0, 3], [1, 1, 0]],
    }
    child = Node("Y", ["p", "q", "r"], parents=["X"], rates=rates)
    return scenario([X, child], [START, *seen_path("Y", {0: "p", 0.75: "q"})])


def _jumping_child() -> Scenario:
    """The child leaves at the same rate whatever X is, so only where it goes says anything of X."""
    forwards = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]])  # p → q → r → p
    backwards = forwards.T
    share_forwards = {"a": 0.1, "b": 0.9, "c": 0.3}
    rates = {
        x: 2 * (share * forwards + (1 - share) * backwards) for x, share in share_forwards.items()
    }
    child = Node("Y", ["p", "q", "r"], parents=["X"], rates=rates)
    return scenario([X, child], [START, *seen_path("Y", {0: "p", 0.5: "q", 1.5: "p"})])


def _hurried_child() -> Scenario:
    """The child has only one place to go, so the probability of its jump is 1 whatever X is."""
    child = _child("Y", on=[0.1, 1.5, 0.3], off=[0.1, 0.2, 1.5])
    return scenario([X, child], [START, *seen_path("Y", {0: "off", 0.5: "on", 1.5: "off"})])


def _two_children() -> Scenario:
    first = _child("Y", on=[0.1, 1, 0.1], off=[0.1, 2.5, 0.1])
    second = _child("Z", on=[0.1, 0.1, 1], off=[0.1, 0.1, 4])
    first_path = seen_path("Y", {0: "off", 0.5: "on"})
    second_path = seen_path("Z", {0: "off", 1.25: "on"})
    return scenario([X, first, second], [START, *first_path, *second_path])


def _other_parent() -> Scenario:
    """X is the child's second parent. The first changes which state of X hurries the child."""
    while_off = _child("Y", on=[0.1, 0.1, 3], off=[0.1, 3, 0.1]).rates
    while_on = _child("Y", on=[0.1, 1.5, 0.1], off=[3, 0.1, 3]).rates
    rates = {}
    for x in X.states:
        rates["off", x] = while_off[(x,)]
        rates["on", x] = while_on[(x,)]
    child = Node("Y", ["off", "on"], parents=["W", "X"], rates=rates)
    other_path = seen_path("W", {0: "off", 0.25: "on", 1.25: "off"})
    child_path = seen_path("Y", {0: "off", 0.5: "on"})
    return scenario([X, switch("W"), child], [START, *other_path, *child_path])


def _cycle_of_two() -> list[Node]:
    x = X.replace(parents=["Y"], rates={"off": RATES, "on": 1.5 * np.transpose(RATES)})
    return [x, _child("Y", on=[0.3, 1.5, 0.3], off=[2, 0.3, 1])]


def _cycle() -> Scenario:
    return scenario(_cycle_of_two(), [START, *seen_path("Y", {0: "off", 0.5: "on"})])


def _hidden_neighbour() -> Scenario:
    ends = [Point("Y", "off", 0), Point("Y", "on", HORIZON)]
    return scenario(_cycle_of_two(), [START, *ends])


EXERCISES = (
    Exercise(
        "a child that stays put",
        _still_child,
        builds_on=("a choice of next state",),
        term="the child's exit rate on the diagonal of R",
        hint="A child that does not jump is evidence: subtract its exit rate, under each state of "
        "X, from the diagonal of R. The rows of R then no longer sum to zero.",
    ),
    Exercise(
        "a child in another state",
        _child_in_another_state,
        builds_on=("a child that stays put",),
        term="the exit rate from the child's present state",
        hint="In each interval, use the child's whole rate of leaving the state that it is in "
        "during that interval, which is the sum of its rates to all its other states.",
    ),
    Exercise(
        "a child that jumps",
        _jumping_child,
        builds_on=("a choice of next state",),
        term="the factor at a child's jump",
        hint="When a child jumps from y to y', multiply both p_future and p_past, once, by its "
        "rate from y to y' under each state of X.",
    ),
    Exercise(
        "a child in a hurry",
        _hurried_child,
        builds_on=("a child in another state", "a child that jumps"),
        term="the rate of a child's jump, not its probability",
        hint="That a child jumped just then is evidence, as well as where it went. Do not divide "
        "the rate of its jump by its exit rate.",
    ),
    Exercise(
        "two children",
        _two_children,
        builds_on=("a child in a hurry",),
        term="every child",
        hint="Cut time at the jumps of all the children. Add up all their exit rates on the "
        "diagonal of R, and at each jump use the rate of the child that jumped.",
    ),
    Exercise(
        "a child's other parent",
        _other_parent,
        builds_on=("a child in a hurry",),
        term="the present state of a child's other parents",
        hint="They are in the Markov blanket. Cut time at their jumps too, and index the child's "
        "rates by their states in each interval. X need not be the child's first parent.",
    ),
    Exercise(
        "a cycle",
        _cycle,
        builds_on=("a parent that jumps", "a child in a hurry"),
        term="a neighbour that is both parent and child",
        hint="Y sets the rates of X, and is also evidence about X. Count it once in each role.",
    ),
    Exercise(
        "a hidden neighbour",
        _hidden_neighbour,
        builds_on=("a cycle",),
        term="the neighbours' present paths",
        hint="Here X and Y are redrawn in turn. Redraw the node that you are given, and at every "
        "call read the others' paths from the trajectory, not from the evidence.",
    ),
)
