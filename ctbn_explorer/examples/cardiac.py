"""The cardiac assist system: the dynamic fault tree of Boudali and Dugan (2005).

The system has a processor unit, a motor unit and a pump unit, and fails when any of them does. Each
unit has a spare, and no part is ever repaired. The rates are those of DFTCalc's model.
"""

import itertools
from collections.abc import Sequence

from ctbn_explorer.model import Evidence, Network, Node, Scenario

# The system has failed when all the parts on any one line have.
FAILURE = [
    {"Switch": "failed"},
    {"Supervisor": "failed"},
    {"CPU": "failed", "Spare CPU": "failed"},
    {"Motor": "failed", "Spare motor": "failed"},
    {"Motor": "failed", "Motor switch": "failed early"},
    {"Pump A": "failed", "Pump B": "failed", "Spare pump": "failed"},
]

_STATES = ("ok", "failed")


def cardiac_assist() -> Scenario:
    """Build the system's ten parts, with a horizon of 1 and nothing observed."""
    nodes = [
        _part("Switch", 0.2, position=(0, 0)),
        _part("Supervisor", 0.2, position=(130, 0)),
        _part("CPU", 0.5, position=(260, 0)),
        _spare("Spare CPU", ["CPU"], idle_rate=0.25, working_rate=0.5, position=(400, 0)),
        _part("Motor", 1, position=(200, 85)),
        _spare("Spare motor", ["Motor"], idle_rate=0, working_rate=1, position=(370, 85)),
        _motor_switch(),
        _part("Pump A", 1, position=(30, 170)),
        _part("Pump B", 1, position=(370, 170)),
        _spare(
            "Spare pump", ["Pump A", "Pump B"], idle_rate=0, working_rate=1, position=(200, 170)
        ),
    ]
    return Scenario(Network(nodes), Evidence(1))


def _part(name: str, rate: float, position: tuple[int, int]) -> Node:
    """Make a part that fails at a constant rate."""
    return Node(name, _STATES, rates=[[0, rate], [0, 0]], initial=[1, 0], position=position)


def _spare(
    name: str,
    primaries: Sequence[str],
    idle_rate: float,
    working_rate: float,
    position: tuple[int, int],
) -> Node:
    """Make a spare, which fails at `working_rate` once any of its `primaries` has failed."""
    rates = {}
    for primary_states in itertools.product(_STATES, repeat=len(primaries)):
        rate = working_rate if "failed" in primary_states else idle_rate
        rates[primary_states] = [[0, rate], [0, 0]]
    return Node(name, _STATES, parents=primaries, rates=rates, initial=[1, 0], position=position)


def _motor_switch() -> Node:
    """Make the switch to the spare motor.

    It matters only if it fails before the motor does, so its state remembers which came first.
    """
    return Node(
        "Motor switch",
        ["ok", "failed early", "failed late"],
        parents=["Motor"],
        rates={
            "ok": [[0, 0.01, 0], [0, 0, 0], [0, 0, 0]],
            "failed": [[0, 0, 0.01], [0, 0, 0], [0, 0, 0]],
        },
        initial=[1, 0, 0],
        position=(30, 85),
    )
