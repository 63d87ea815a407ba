"""The cases that need each kind of evidence on X itself, and those in which its start is hidden."""

from ctbn_explorer.examples.exercises.exercise import (
    HORIZON,
    START,
    Exercise,
    X,
    scenario,
    seen_path,
    switch,
)
from ctbn_explorer.model import Entry, Interval, Point, Reading, Scenario


def _interval() -> Scenario:
    return scenario([X], [START, Interval("X", "b", 0.5, 1.5), Point("X", "c", HORIZON)])


def _observed_jump() -> Scenario:
    """X is more likely to be in a than in b, but it enters c far more readily from b."""
    x = X.replace(rates=[[0, 0.6, 0.1], [0.5, 0, 1.5], [0.9, 0.4, 0]])
    return scenario([x], [START, Entry("X", "c", 1.01)])


def _open_start() -> Scenario:
    return scenario([X.replace(initial=[0.75, 0.2, 0.05])], [Point("X", "c", 0.25)])


def _noisy_readings() -> Scenario:
    readings = [
        Reading("X", 0, {"a": 0.2, "b": 0.2, "c": 0.8}),
        Reading("X", 1, {"a": 0.15, "b": 0.6, "c": 0.1}),
        Reading("X", HORIZON, {"a": 0.9, "b": 0.2, "c": 0.2}),
    ]
    return scenario([X], readings)


def _initial_parent() -> Scenario:
    x = X.replace(initial_parents=["U"], initial={"off": [0.8, 0.1, 0.1], "on": [0.1, 0.1, 0.8]})
    return scenario([x, switch("U")], seen_path("U", {0: "on", 1: "off"}))


def _initial_child() -> Scenario:
    initial = {"a": [0.9, 0.1], "b": [0.3, 0.7], "c": [0.85, 0.15]}
    child = switch("Y").replace(initial_parents=["X"], initial=initial)
    return scenario([X, child], seen_path("Y", {0: "on", 1: "off"}))


EXERCISES = (
    Exercise(
        "an interval",
        _interval,
        builds_on=("a choice of next state",),
        term="an observed stay",
        hint="X must be in the observed state when the interval begins, and may not jump until it "
        "ends.",
    ),
    Exercise(
        "an observed jump",
        _observed_jump,
        builds_on=("a choice of next state",),
        term="the factor at an observed jump of the node itself",
        hint="X is seen to enter c, from a state that is not seen. Its path must jump at that very "
        "time, and each state x before it weighs R[x, c].",
    ),
    Exercise(
        "an open start",
        _open_start,
        builds_on=("a choice of next state",),
        term="the first state",
        hint="X is not seen at time 0, nor at the horizon. Draw its first state afresh, in "
        "proportion to its initial probability times p_future(0).",
    ),
    Exercise(
        "noisy readings",
        _noisy_readings,
        builds_on=("an open start",),
        term="the likelihood of a noisy reading",
        hint="A reading does not settle the state. Multiply each state's weight, once, by its "
        "likelihood. Here there are readings at time 0, in the middle and at the horizon.",
    ),
    Exercise(
        "an initial parent",
        _initial_parent,
        builds_on=("an open start",),
        term="the initial parents' states",
        hint="Index network.initial(node) by the states that its initial_parents have at time 0.",
    ),
    Exercise(
        "an initial child",
        _initial_child,
        builds_on=("an open start",),
        term="the first state of a node whose start depends on this one",
        hint="Y has X among its initial_parents. Weigh each first state of X by the probability "
        "that it gives to the state of Y at time 0.",
    ),
)
