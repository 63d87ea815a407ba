"""The cardiac assist system: Boudali and Dugan's fault tree (2005). Rates: DFTCalc's."""

import itertools
from collections.abc import Callable

from ctbn_explorer.model import Evidence, Network, Node, Scenario

FAILURE = [
    {"Switch": "failed"},
    {"Supervisor": "failed"},
    {"CPU": "failed", "Spare CPU": "failed"},
    {"Motor": "failed", "Spare motor": "failed"},
    {"Motor": "failed", "Motor switch": "failed early"},
    {"Pump A": "failed", "Pump B": "failed", "Spare pump": "failed"},
]

_STATES = ("ok", "failed")


def _part(name: str, at: tuple[int, int], rate: Callable[[bool], float], *parents: str) -> Node:
    """`rate` is told whether any parent has failed."""
    configurations = itertools.product(_STATES, repeat=len(parents))
    rates = {given: [[0, rate("failed" in given)], [0, 0]] for given in configurations}
    return Node(name, _STATES, parents=parents, rates=rates, initial=[1, 0], position=at)


def cardiac_assist() -> Scenario:
    """The motor's switch matters only if it fails before the motor, so it remembers the order."""
    early, late = [[0, 0.01, 0], [0] * 3, [0] * 3], [[0, 0, 0.01], [0] * 3, [0] * 3]
    nodes = [
        _part("Switch", (0, 0), lambda _: 0.2),
        _part("Supervisor", (130, 0), lambda _: 0.2),
        _part("CPU", (260, 0), lambda _: 0.5),
        _part("Spare CPU", (400, 0), lambda needed: 0.5 if needed else 0.25, "CPU"),
        _part("Motor", (200, 85), lambda _: 1),
        _part("Spare motor", (370, 85), lambda needed: 1 if needed else 0, "Motor"),
        Node(
            "Motor switch",
            ["ok", "failed early", "failed late"],
            parents=["Motor"],
            rates={"ok": early, "failed": late},
            initial=[1, 0, 0],
            position=(30, 85),
        ),
        _part("Pump A", (30, 170), lambda _: 1),
        _part("Pump B", (370, 170), lambda _: 1),
        _part("Spare pump", (200, 170), lambda needed: 1 if needed else 0, "Pump A", "Pump B"),
    ]
    return Scenario(Network(nodes), Evidence(1))
