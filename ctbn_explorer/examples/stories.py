"""Small networks with a story. All their rates are our own, chosen to be easy to watch."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence

from ctbn_explorer.model import (
    Evidence,
    Interval,
    Network,
    Node,
    Observation,
    Point,
    Reading,
    Scenario,
)

_Matrix = list[list[float]]  # of rates: (from, to)
_Rates = _Matrix | Mapping[str, _Matrix] | Mapping[tuple[str, ...], _Matrix]  # by parents' states

_NO_YES = ("no", "yes")
_OK_FAILED = ("ok", "failed")


def _two_states(on: float, off: float) -> _Matrix:
    """Return the rates of a node that enters its second state at rate `on`, and leaves at `off`."""
    return [[0, on], [off, 0]]


def _three_levels(up: float, down: float) -> _Matrix:
    """Return the rates of a node that moves up or down by one level at a time."""
    return [[0, up, 0], [down, 0, up], [0, down, 0]]


def disease_progression() -> Scenario:
    """Build a disease of four stages, the last absorbing, and its treatment. Time is in years."""

    def progression(worse: float, better: float) -> _Matrix:
        return [
            [0, worse, 0, 0.02],
            [better, 0, worse, 0.05],
            [0, better / 2, 0, 0.4],
            [0, 0, 0, 0],
        ]

    treated = Node(
        "Treated",
        _NO_YES,
        parents=["Disease"],
        rates={
            "well": _two_states(0.05, 1),
            "mild": _two_states(0.6, 0.3),
            "severe": _two_states(2, 0.1),
            "dead": _two_states(0.001, 10),
        },
        position=(0, 0),
    )
    disease = Node(
        "Disease",
        ["well", "mild", "severe", "dead"],
        parents=["Treated"],
        rates={"no": progression(0.4, 0.05), "yes": progression(0.2, 0.3)},
        initial=[0.9, 0.1, 0, 0],
        position=(150, 0),
    )
    symptoms = Node(
        "Symptoms",
        _NO_YES,
        parents=["Disease"],
        rates={
            "well": _two_states(0.1, 2),
            "mild": _two_states(1, 1),
            "severe": _two_states(4, 0.2),
            "dead": _two_states(0.001, 10),
        },
        position=(300, 0),
    )
    observations: list[Observation] = [
        Point("Disease", "well", 0),
        Interval("Treated", "no", 0, 3),
        Interval("Symptoms", "yes", 4, 5.5),
        Reading("Disease", 6, {"well": 0.1, "mild": 0.7, "severe": 0.2}),
        Point("Disease", "dead", 10),
    ]
    return Scenario(Network([treated, disease, symptoms]), Evidence(10, observations))


def drug_effect() -> Scenario:
    """Build the drug network of Nodelman, Shelton and Koller (UAI 2002). Time is in hours."""
    observations: list[Observation] = [
        Point("Uptake", "yes", 0),
        Point("Drug", "low", 0),
        Interval("Pain", "yes", 0, 2.5),
        Interval("Pain", "no", 2.5, 5),
        Point("Drowsy", "yes", 4),
        Interval("Eating", "yes", 0.3, 0.8),
    ]
    nodes = [*_eating_cycle(), *_drug_level(), *_effects_of_the_drug()]
    return Scenario(Network(nodes), Evidence(6, observations))


def _eating_cycle() -> list[Node]:
    """Make Hungry → Eating → Stomach → Hungry."""
    hunger = {
        "empty": _two_states(2, 0.05),
        "half": _two_states(0.3, 0.5),
        "full": _two_states(0.02, 4),
    }
    eating = {"no": _two_states(0.05, 4), "yes": _two_states(2, 1)}
    filling = {"no": _three_levels(0.01, 0.5), "yes": _three_levels(4, 0.1)}
    fullness = ["empty", "half", "full"]
    return [
        Node("Hungry", _NO_YES, parents=["Stomach"], rates=hunger, position=(0, 0)),
        Node("Eating", _NO_YES, parents=["Hungry"], rates=eating, position=(0, 110)),
        Node("Stomach", fullness, parents=["Eating"], rates=filling, position=(130, 55)),
    ]


def _drug_level() -> list[Node]:
    """Make the drug's uptake, and its level, which rises fastest on an empty stomach."""
    rates = {}
    for fullness, absorption in {"empty": 3.0, "half": 1.5, "full": 0.6}.items():
        rates["no", fullness] = _three_levels(0.01, 0.5)
        rates["yes", fullness] = _three_levels(absorption, 0.15)
    levels = ["low", "medium", "high"]
    return [
        Node("Uptake", _NO_YES, rates=_two_states(0.02, 0.7), position=(130, 190)),
        Node("Drug", levels, parents=["Uptake", "Stomach"], rates=rates, position=(255, 120)),
    ]


def _effects_of_the_drug() -> list[Node]:
    """Make the pain, which the weather brings on and the drug relieves, and the drowsiness."""
    relief_by_level = {"low": 1, "medium": 4, "high": 10}
    onset_by_pressure = {"falling": 2.0, "steady": 0.6, "rising": 0.3}
    pain = {
        (level, pressure): _two_states(onset / relief, 0.3 * relief)
        for level, relief in relief_by_level.items()
        for pressure, onset in onset_by_pressure.items()
    }
    drowsiness = {
        "low": _two_states(0.05, 1),
        "medium": _two_states(0.4, 0.6),
        "high": _two_states(1.5, 0.2),
    }
    pressures = list(onset_by_pressure)
    return [
        Node("Barometer", pressures, rates=_three_levels(0.2, 0.2), position=(255, 0)),
        Node("Pain", _NO_YES, parents=["Drug", "Barometer"], rates=pain, position=(380, 55)),
        Node("Drowsy", _NO_YES, parents=["Drug"], rates=drowsiness, position=(380, 190)),
    ]


def fault_tree() -> Scenario:
    """Build a cooling system of five parts and three gates, never repaired. Time is in hours."""
    spare_rates = {"ok": _two_states(1e-4, 0), "failed": _two_states(6e-4, 0)}
    nodes = [
        _fault_node("Pump", _two_states(6e-4, 0), position=(0, 0)),
        _fault_node("Spare", spare_rates, position=(100, 0), parents=["Pump"]),
        _fault_node("Power", _two_states(5e-5, 0), position=(200, 0)),
        _fault_node("Valve A", _two_states(3e-4, 0), position=(300, 0)),
        _fault_node("Valve B", _two_states(3e-4, 0), position=(400, 0)),
        _gate("Pumps", all, ["Pump", "Spare"], position=(50, 110)),
        _gate("Valves", all, ["Valve A", "Valve B"], position=(350, 110)),
        _gate("Cooling", any, ["Pumps", "Power", "Valves"], position=(200, 220)),
    ]
    observations = [Point("Cooling", "ok", 300), Point("Cooling", "failed", 1000)]
    return Scenario(Network(nodes), Evidence(1000, observations))


def _fault_node(
    name: str, rates: _Rates, position: tuple[int, int], parents: Sequence[str] = ()
) -> Node:
    """Make a part or a gate of the fault tree, which is ok at first."""
    return Node(name, _OK_FAILED, parents=parents, rates=rates, initial=[1, 0], position=position)


def _gate(
    name: str, logic: Callable[[Iterable[bool]], bool], inputs: list[str], position: tuple[int, int]
) -> Node:
    """Make a node that fails almost at once when `all` or `any` of its inputs have failed."""
    rates = {}
    for input_states in itertools.product(_OK_FAILED, repeat=len(inputs)):
        is_triggered = logic(state == "failed" for state in input_states)
        rates[input_states] = _two_states(100 if is_triggered else 0, 0)
    return _fault_node(name, rates, position, parents=inputs)


def epidemic() -> Scenario:
    """Build a ring of eight people, each of whom can infect two neighbours. Time is in days."""
    names = [f"P{number}" for number in range(1, 9)]
    stages = ["well", "ill", "immune"]
    rates = {}
    for neighbour_stages in itertools.product(stages, repeat=2):
        infection = 0.5 * neighbour_stages.count("ill")
        rates[neighbour_stages] = [[0, infection, 0], [0, 0, 0.2], [0, 0, 0]]

    people = []
    for i, name in enumerate(names):
        angle = 2 * math.pi * i / len(names)
        person = Node(
            name,
            stages,
            parents=[names[i - 1], names[(i + 1) % len(names)]],
            rates=rates,
            initial=[0.9999, 0.0001, 0],
            position=(round(190 * math.sin(angle)), round(-130 * math.cos(angle))),
        )
        people.append(person)

    negative_test = {"well": 0.95, "ill": 0.1, "immune": 0.95}
    observations: list[Observation] = [
        Point("P2", "ill", 4),
        Reading("P7", 6, negative_test),
        Point("P5", "ill", 9),
        Reading("P3", 12, negative_test),
    ]
    return Scenario(Network(people), Evidence(14, observations))
