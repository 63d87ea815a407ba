"""The cases in which X has no children: its own rates, the backward pass, and its parents."""

import numpy as np

from ctbn_explorer.examples.exercises.exercise import (
    HORIZON,
    START,
    Exercise,
    X,
    scenario,
    seen_path,
    switch,
)
from ctbn_explorer.model import Node, Point, Scenario

_FORWARDS = np.array([[0, 1, 0.1], [0.1, 0, 1], [1, 0.1, 0]])  # mostly a → b → c → a
_BACKWARDS = _FORWARDS.T


def _alone() -> Scenario:
    x = X.replace(rates=[[0, 3, 0.6], [0.3, 0, 1.2], [2.4, 1.2, 0]])
    return scenario([x], [START])


def _later_observation() -> Scenario:
    """With two states there is no choice of the next, so only the times of the jumps matter."""
    x = Node("X", ["a", "b"], rates=[[0, 0.6], [3, 0]])
    return scenario([x], [START, Point("X", "b", 1), Point("X", "b", HORIZON)])


def _next_state() -> Scenario:
    """From a, X mostly goes to b. But it seldom leaves b, and is seen in c."""
    x = X.replace(rates=[[0, 2, 0.5], [0.1, 0, 0.05], [0.5, 0.5, 0]])
    return scenario([x], [START, Point("X", "c", 1)])


def _jumping_parent() -> Scenario:
    x = X.replace(parents=["U"], rates={"off": _FORWARDS, "on": 2 * _BACKWARDS})
    parent_path = seen_path("U", {0: "off", 1.25: "on"})
    return scenario([x, switch("U")], [START, Point("X", "c", HORIZON), *parent_path])


def _two_parents() -> Scenario:
    """The parents are listed in another order than the network's, and than the alphabet's."""
    rates = {
        ("off", "off"): 0.1 * _FORWARDS,
        ("off", "on"): 2 * _FORWARDS,
        ("on", "off"): 2 * _BACKWARDS,
        ("on", "on"): 0.3 * _BACKWARDS,
    }
    x = X.replace(parents=["V", "U"], rates=rates)
    first_path = seen_path("U", {0: "on", 1.25: "off"})
    second_path = seen_path("V", {0: "off", 0.5: "on"})
    return scenario([switch("U"), switch("V"), x], [START, *first_path, *second_path])


EXERCISES = (
    Exercise(
        "no children",
        _alone,
        builds_on=(),
        term="the node's own rates",
        hint="X is alone, and seen only at time 0. It leaves x at the rate −R[x, x], for x' in "
        "proportion to R[x, x'], and goes on jumping until the horizon.",
    ),
    Exercise(
        "a later observation",
        _later_observation,
        builds_on=("no children",),
        term="the time of a jump, F(t)",
        hint="What is seen later changes when X jumps. For a stay in x from time s, solve "
        "F(t) = ξ, where F(t) = 1 − p_past(t) p_future(t)[x] / p_future(s)[x].",
    ),
    Exercise(
        "a choice of next state",
        _next_state,
        builds_on=("a later observation",),
        term="p_future in the choice of the next state",
        hint="At a jump from x at time τ, weigh each other state x' by R[x, x'] p_future(τ)[x'].",
    ),
    Exercise(
        "a parent that jumps",
        _jumping_parent,
        builds_on=("a choice of next state",),
        term="the parent's state in each interval",
        hint="Cut time at a parent's jump, and give each interval the rates for the parent's "
        "state during it. Carry p_future back through the last interval first.",
    ),
    Exercise(
        "two parents",
        _two_parents,
        builds_on=("a parent that jumps",),
        term="every parent, in its own place",
        hint="Cut time at the jumps of all the parents, and index X's rates by their states in "
        "the order of network[node].parents.",
    ),
)
