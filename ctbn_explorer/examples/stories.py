"""Small networks with a story. All their rates are our own, chosen to be easy to watch."""

import itertools
import math
from collections.abc import Callable, Iterable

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


def _switch(on: float, off: float) -> list[list[float]]:
    return [[0, on], [off, 0]]


def _ladder(up: float, down: float) -> list[list[float]]:
    return [[0, up, 0], [down, 0, up], [0, down, 0]]


def _no_yes(name: str, parents: list[str], rates: object, at: tuple[int, int]) -> Node:
    return Node(name, ["no", "yes"], parents=parents, rates=rates, position=at)


def drug_effect() -> Scenario:
    """The arcs are those of Nodelman, Shelton and Koller (UAI 2002). Time is in hours."""
    levels, pressures = ["low", "medium", "high"], ["falling", "steady", "rising"]
    stomach = ["empty", "half", "full"]
    absorbed = dict(zip(stomach, (3.0, 1.5, 0.6), strict=True))
    concentration = {
        (uptake, fill): _ladder(rate, 0.15) if uptake == "yes" else _ladder(0.01, 0.5)
        for uptake in ("no", "yes")
        for fill, rate in absorbed.items()
    }
    pain = {
        (level, pressure): _switch(onset / relief, 0.3 * relief)
        for level, relief in zip(levels, (1, 4, 10), strict=True)
        for pressure, onset in zip(pressures, (2.0, 0.6, 0.3), strict=True)
    }
    hunger = dict(
        zip(stomach, (_switch(2, 0.05), _switch(0.3, 0.5), _switch(0.02, 4)), strict=True)
    )
    sleep = dict(zip(levels, (_switch(0.05, 1), _switch(0.4, 0.6), _switch(1.5, 0.2)), strict=True))
    filling = {"no": _ladder(0.01, 0.5), "yes": _ladder(4, 0.1)}
    nodes = [
        _no_yes("Hungry", ["Stomach"], hunger, (0, 0)),
        _no_yes("Eating", ["Hungry"], {"no": _switch(0.05, 4), "yes": _switch(2, 1)}, (0, 110)),
        Node("Stomach", stomach, parents=["Eating"], rates=filling, position=(130, 55)),
        _no_yes("Uptake", [], _switch(0.02, 0.7), (130, 190)),
        Node(
            "Drug", levels, parents=["Uptake", "Stomach"], rates=concentration, position=(255, 120)
        ),
        Node("Barometer", pressures, rates=_ladder(0.2, 0.2), position=(255, 0)),
        _no_yes("Pain", ["Drug", "Barometer"], pain, (380, 55)),
        _no_yes("Drowsy", ["Drug"], sleep, (380, 190)),
    ]
    seen: list[Observation] = [
        Point("Uptake", "yes", 0),
        Point("Drug", "low", 0),
        Interval("Pain", "yes", 0, 2.5),
        Interval("Pain", "no", 2.5, 5),
        Point("Drowsy", "yes", 4),
        Interval("Eating", "yes", 0.3, 0.8),
    ]
    return Scenario(Network(nodes), Evidence(6, seen))


def disease_progression() -> Scenario:
    """Four stages, the last absorbing. Time is in years."""
    stages = ["well", "mild", "severe", "dead"]

    def course(worse: float, better: float) -> list[list[float]]:
        return [[0, worse, 0, 0.02], [better, 0, worse, 0.05], [0, better / 2, 0, 0.4], [0] * 4]

    starting = [_switch(0.05, 1), _switch(0.6, 0.3), _switch(2, 0.1), _switch(0.001, 10)]
    symptoms = [_switch(0.1, 2), _switch(1, 1), _switch(4, 0.2), _switch(0.001, 10)]
    disease = Node(
        "Disease",
        stages,
        parents=["Treated"],
        rates={"no": course(0.4, 0.05), "yes": course(0.2, 0.3)},
        initial=[0.9, 0.1, 0, 0],
        position=(150, 0),
    )
    nodes = [
        _no_yes("Treated", ["Disease"], dict(zip(stages, starting, strict=True)), (0, 0)),
        disease,
        _no_yes("Symptoms", ["Disease"], dict(zip(stages, symptoms, strict=True)), (300, 0)),
    ]
    seen: list[Observation] = [
        Point("Disease", "well", 0),
        Interval("Treated", "no", 0, 3),
        Interval("Symptoms", "yes", 4, 5.5),
        Reading("Disease", 6, {"well": 0.1, "mild": 0.7, "severe": 0.2}),
        Point("Disease", "dead", 10),
    ]
    return Scenario(Network(nodes), Evidence(10, seen))


def fault_tree() -> Scenario:
    """Five parts and three gates, none of which is ever mended. Time is in hours."""
    states = ["ok", "failed"]

    def part(name: str, rates: object, column: int, parents: Iterable[str] = ()) -> Node:
        return Node(
            name,
            states,
            parents=[*parents],
            rates=rates,
            initial=[1, 0],
            position=(100 * column, 0),
        )

    def gate(
        name: str, logic: Callable[[Iterable[bool]], bool], inputs: list[str], at: tuple[int, int]
    ) -> Node:
        rates = {
            given: _switch(100 * logic(state == "failed" for state in given), 0)
            for given in itertools.product(states, repeat=len(inputs))
        }
        return Node(name, states, parents=inputs, rates=rates, initial=[1, 0], position=at)

    nodes = [
        part("Pump", _switch(6e-4, 0), 0),
        part("Spare", {"ok": _switch(1e-4, 0), "failed": _switch(6e-4, 0)}, 1, ["Pump"]),
        part("Power", _switch(5e-5, 0), 2),
        part("Valve A", _switch(3e-4, 0), 3),
        part("Valve B", _switch(3e-4, 0), 4),
        gate("Pumps", all, ["Pump", "Spare"], (50, 110)),
        gate("Valves", all, ["Valve A", "Valve B"], (350, 110)),
        gate("Cooling", any, ["Pumps", "Power", "Valves"], (200, 220)),
    ]
    seen = [Point("Cooling", "ok", 300), Point("Cooling", "failed", 1000)]
    return Scenario(Network(nodes), Evidence(1000, seen))


def epidemic() -> Scenario:
    """Eight people in a ring, each of whom can infect two neighbours. Time is in days."""
    names, stages, nodes = [f"P{i}" for i in range(1, 9)], ["well", "ill", "immune"], []
    for i, name in enumerate(names):
        rates = {
            given: [[0, 0.5 * given.count("ill"), 0], [0, 0, 0.2], [0, 0, 0]]
            for given in itertools.product(stages, repeat=2)
        }
        angle, neighbours = (
            2 * math.pi * i / len(names),
            [names[i - 1], names[(i + 1) % len(names)]],
        )
        position = round(190 * math.sin(angle)), round(-130 * math.cos(angle))
        nodes.append(
            Node(
                name,
                stages,
                parents=neighbours,
                rates=rates,
                initial=[0.9999, 0.0001, 0],
                position=position,
            )
        )
    negative = {"well": 0.95, "ill": 0.1, "immune": 0.95}
    seen: list[Observation] = [
        Point("P2", "ill", 4),
        Reading("P7", 6, negative),
        Point("P5", "ill", 9),
        Reading("P3", 12, negative),
    ]
    return Scenario(Network(nodes), Evidence(14, seen))
